package sim

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/simulator"
)

func (d *dialect) readREST(c *simulator.Call, r *client) {
	path, query, _ := strings.Cut(c.Target, "?")
	called := route{c.Method, path}
	if call := d.orderCalls[called]; call != nil {
		r.call = c.Identify(call)
		d.authenticate(c, r)
		// The body is read even after a refusal, so that the record says what was refused.
		d.readOrderBody(c, r)
		return
	}
	r.handler = handlers[called]
	if !d.host.Identify(c) && r.handler.answer == nil {
		d.refuseUnknown(c, path)
		return
	}
	r.answered = true
	if d.isSigned(c, path) {
		d.authenticate(c, r)
	}
	if c.Method == http.MethodGet {
		r.params.parseQuery(query)
	} else {
		d.readBody(c, r)
	}
	if called == post("trade/cancel-all-after") {
		checkSwitch(c, &r.params)
	}
	d.checkInstrument(c, r)
}

func (d *dialect) refuseUnknown(c *simulator.Call, path string) {
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		if d.host.Knows(method, path) {
			refuse(c, http.StatusMethodNotAllowed, "50115")
		}
	}
	c.Refuse(http.StatusNotFound, "404", "Not Found")
}

// isSigned says whether a call must be signed. Where public and private calls share a folder, the profile tells them apart.
func (d *dialect) isSigned(c *simulator.Call, path string) bool {
	folder, _, _ := strings.Cut(strings.TrimPrefix(path, api), "/")
	switch {
	case slices.Contains([]string{"market", "public", "system", "rubik", "support"}, folder), path == api+"asset/exchange-list":
		return false
	case slices.Contains([]string{"account", "trade", "asset", "users"}, folder):
		return true
	}
	return c.Header("OK-ACCESS-KEY") != "" || d.host.CountsByAccount(c.Name)
}

// checkInstrument refuses a call for an instrument that is not listed, which has no budget to charge.
func (d *dialect) checkInstrument(c *simulator.Call, r *client) {
	id := r.params.get("instId")
	if id != "" && r.handler.answer != nil && r.handler.flags&checksInstID == 0 && d.byID[id] == nil {
		refuse(c, http.StatusOK, "51001")
	}
}

func (p *params) parseQuery(query string) {
	values, _ := url.ParseQuery(query) // a malformed pair is left out, like an unknown one
	for name := range values {
		p.add(name, values.Get(name))
	}
}

// parseBody returns the body, if it is JSON.
func parseBody(c *simulator.Call) (body gjson.Result, ok bool) {
	switch {
	case c.Body == "":
		refuse(c, http.StatusBadRequest, "50000")
		return body, false
	case !gjson.Valid(c.Body):
		refuse(c, http.StatusBadRequest, "50002")
		return body, false
	case !strings.HasPrefix(strings.ToLower(c.Header("Content-Type")), "application/json"):
		refuse(c, http.StatusBadRequest, "50006")
	}
	return gjson.Parse(c.Body), true
}

func (d *dialect) readOrderBody(c *simulator.Call, r *client) {
	body, ok := parseBody(c)
	if !ok {
		return
	}
	rightShape := r.call.Batch && body.IsArray() || !r.call.Batch && body.IsObject()
	if !rightShape || !d.readOrders(c, r, body, c.Header("expTime")) {
		refuse(c, http.StatusBadRequest, "50002")
	}
	d.requireTrading(c)
}

// readBody reads the parameters of a call that has a handler. What the other calls take is not known.
func (d *dialect) readBody(c *simulator.Call, r *client) {
	if r.handler.answer == nil {
		return
	}
	body, ok := parseBody(c)
	if ok && body.IsObject() {
		r.params.parse(body)
	} else {
		refuse(c, http.StatusBadRequest, "50002")
	}
	d.requireTrading(c)
}

func (d *dialect) requireTrading(c *simulator.Call) {
	if d.options.Account.ReadOnly {
		refuse(c, http.StatusUnauthorized, "50120")
	}
}
