package sim

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

func (d *dialect) readREST(c *simulator.Call, r *client) {
	path, query, _ := strings.Cut(c.Target, "?")
	call := d.calls[route{c.Method, path}]
	if call == nil {
		if d.calls[route{http.MethodGet, path}] != nil || d.calls[route{http.MethodPost, path}] != nil {
			refuse(c, http.StatusMethodNotAllowed, "50115")
			return
		}
		c.Refuse(http.StatusNotFound, "404", "Not Found")
		r.warning = fmt.Sprintf("a client called %.80q, which the simulator does not serve", path)
		return
	}
	r.call = c.Identify(call)
	if !call.Public {
		d.authenticate(c, r)
	}
	if call.Op == limits.OpRead {
		r.query, _ = url.ParseQuery(query) // a malformed pair is left out, like an unknown one
		d.readQuery(c, r)
		return
	}
	// The body is read even after a refusal, so that the record says what was refused.
	d.readBody(c, r)
}

func (d *dialect) readBody(c *simulator.Call, r *client) {
	switch {
	case c.Body == "":
		refuse(c, http.StatusBadRequest, "50000")
		return
	case !gjson.Valid(c.Body):
		refuse(c, http.StatusBadRequest, "50002")
		return
	case !strings.HasPrefix(strings.ToLower(c.Header("Content-Type")), "application/json"):
		refuse(c, http.StatusBadRequest, "50006")
	}
	body := gjson.Parse(c.Body)
	switch {
	case r.call.Batch && !body.IsArray(), !r.call.Batch && !body.IsObject():
		refuse(c, http.StatusBadRequest, "50002")
	case r.call.Op == limits.OpControl:
		r.params.parse(body)
		readSwitch(c, r)
	default:
		if !d.readOrders(c, r, body, c.Header("expTime")) {
			refuse(c, http.StatusBadRequest, "50002")
		}
	}
	d.requireTrading(c)
}

func (d *dialect) requireTrading(c *simulator.Call) {
	if d.options.Account.ReadOnly {
		refuse(c, http.StatusUnauthorized, "50120")
	}
}
