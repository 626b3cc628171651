// Package sim is the simulated side of SunX and HTX: it checks requests as they document, and words the replies.
package sim

import (
	"cmp"
	"compress/gzip"
	"net/http"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	sunx "github.com/ratebench/ratebench/internal/venue/sunx/wire"
	"github.com/ratebench/ratebench/limits"
)

// numericState is the trait under which an open order's state is a number, as in HTX's documented sample.
const numericState = "numeric-state"

type dialect struct {
	facts   *venue.Facts
	host    *simulator.Host
	options *simulator.Options
	refusal string
	calls   map[route]*simulator.KnownCall

	deflater *gzip.Writer // needs the Server's lock
}

// route finds a call. A WebSocket op has no method.
type route struct{ method, name string }

// New returns what makes the simulated side of one of the two venues.
func New(facts *venue.Facts) simulator.NewDialect {
	return func(host *simulator.Host) (simulator.Dialect, error) {
		o := host.Options
		d := &dialect{facts: facts, host: host, options: o, calls: map[route]*simulator.KnownCall{}}
		var bad *input.Error
		d.refusal, bad = input.Choose("form of refusal", cmp.Or(o.Refusal, Refusals[0]), Refusals...)
		switch {
		case bad != nil:
			return nil, bad
		case o.Account.Level != 0:
			return nil, input.Errorf("%s has no account levels", facts.Name).Fix("remove --account-level")
		case o.Account.Traits != "" && o.Account.Traits != numericState:
			return nil, input.Errorf("%s accounts have no trait %.40q", facts.Name, o.Account.Traits).
				Fix("the only one is %s", numericState)
		case o.Account.Environment == "demo":
			return nil, input.Errorf("%s has no demo exchange", facts.Name).Fix("remove --environment")
		}
		for i := range facts.Calls {
			d.calls[route{facts.Calls[i].Method, facts.Calls[i].Name}] = host.Know(&facts.Calls[i])
		}
		if err := d.listContracts(); err != nil {
			return nil, err
		}
		host.Binary, host.Quotas = true, true
		host.OnMarketChange(d.fillReached)
		return d, nil
	}
}

// client is a connection's state.
type client struct {
	session
	request
}

// request is what Read learnt of the current call.
type request struct {
	call    *venue.Call // nil for a handshake, a pong, or what is not served
	op, cid string      // of a message
	params  params      // of a query, or of a body that is one object
	items   []item
	data    any // of a reply that is not one answer for each item

	// For one of publicReads.
	read  publicRead
	query url.Values
	reply object
}

func stateOf(c *simulator.Call) *client {
	if c.State == nil {
		c.State = &client{}
	}
	return c.State.(*client)
}

func (d *dialect) Read(c *simulator.Call) {
	r := stateOf(c)
	r.request = request{}
	switch {
	case c.Socket != nil:
		d.readMessage(c, r)
	case c.Handshake:
		d.readHandshake(c)
	default:
		d.readREST(c, r)
	}
}

func (d *dialect) readREST(c *simulator.Call, r *client) {
	path, rawQuery, _ := strings.Cut(c.Target, "?")
	call := d.calls[route{c.Method, path}]
	if call == nil {
		d.readOther(c, r, path, rawQuery)
		return
	}
	r.call = c.Identify(call)
	query, _ := url.ParseQuery(rawQuery) // a malformed pair is left out, which spoils the signature
	if !call.Public {
		if code := d.authenticate(c, c.Method, c.Header("Host"), path, query); code != "" {
			refuse(c, code)
		}
	}
	if call.Op == limits.OpRead {
		d.readQuery(c, r, query)
		return
	}
	// The body is read even after a refusal, so that the record says what was refused.
	if !gjson.Valid(c.Body) || !strings.HasPrefix(strings.ToLower(c.Header("Content-Type")), "application/json") {
		refuse(c, "1030")
	}
	d.readTrade(c, r, gjson.Parse(c.Body))
}

// readOther reads a call that only the profile knows. Unless it is one of publicReads, it is counted and then refused.
func (d *dialect) readOther(c *simulator.Call, r *client, path, rawQuery string) {
	if !d.host.Identify(c) {
		c.Refuse(http.StatusNotFound, "404", "Not Found")
		return
	}
	query, _ := url.ParseQuery(rawQuery)
	if read := publicReads[path]; read != nil && c.Method == http.MethodGet {
		r.read, r.query = read, query
		return
	}
	c.Empty = c.Name
	if !query.Has("AccessKeyId") {
		return
	}
	if code := d.authenticate(c, c.Method, c.Header("Host"), path, query); code != "" {
		refuse(c, code)
	}
}

func (d *dialect) Apply(c *simulator.Call) {
	r := stateOf(c)
	switch {
	case r.op == "pong":
		r.unanswered = 0
	case c.Throttle() != "":
	case c.Empty != "":
		c.Refuse(http.StatusOK, "1030", "The simulator counts this call, but does not carry it out.")
	case r.read != nil:
		r.reply = r.read(d, r.query, c.Now)
	case r.call == nil:
	case r.call.Op == limits.OpControl:
		r.account = c.Request.Account
	case r.call.Op == limits.OpRead:
		d.answerRead(c, r)
	case r.call.Endpoint == sunx.CancelAll:
		d.cancelAll(c, r)
	default:
		d.applyOrders(c, r)
	}
}

// refuse turns a request away. These venues do so with HTTP 200.
func refuse(c *simulator.Call, code string) { c.Refuse(http.StatusOK, code, messages[code]) }
