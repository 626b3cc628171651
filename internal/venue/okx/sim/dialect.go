package sim

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	okx "github.com/ratebench/ratebench/internal/venue/okx/client"
	"github.com/ratebench/ratebench/limits"
)

// The account levels.
const (
	levelSpot = 1 + iota
	levelFutures
	levelMultiCurrency
	levelPortfolio
)

type dialect struct {
	host    *simulator.Host
	options *simulator.Options
	level   int
	refusal string
	traits  traits
	calls   map[route]*venue.Call

	instruments []*instrument
	byID        map[string]*instrument
	byCode      map[string]*instrument

	// The rest needs the Server's lock.
	watchers map[string][]*simulator.Socket // of the orders channel, by account
	switches map[string]map[string]*time.Timer
	timeouts int
	push     []byte
}

// route finds a call. A WebSocket op has no method.
type route struct{ method, name string }

// New makes OKX's side of a simulator.
func New(host *simulator.Host) (simulator.Dialect, error) {
	o := host.Options
	d := &dialect{
		host: host, options: o, level: cmp.Or(o.Account.Level, levelFutures), calls: map[route]*venue.Call{},
		byID: map[string]*instrument{}, byCode: map[string]*instrument{},
		watchers: map[string][]*simulator.Socket{}, switches: map[string]map[string]*time.Timer{},
	}
	var bad *input.Error
	if d.refusal, bad = input.Choose("form of refusal", cmp.Or(o.Refusal, Refusals[0]), Refusals...); bad != nil {
		return nil, bad
	}
	switch {
	case d.level < levelSpot || d.level > levelPortfolio:
		return nil, input.Errorf("OKX has no account level %d", d.level).Fix("use 1 (spot), 2 (futures), 3 (multi-currency) or 4 (portfolio)")
	case o.Account.LongShort && (d.level == levelSpot || d.level == levelPortfolio):
		return nil, input.Errorf("account level %d has no long/short mode", d.level).Fix("use level 2 or 3, or net mode")
	}
	var err error
	if d.traits, err = parseTraits(strings.Fields(o.Account.Traits)); err != nil {
		return nil, err
	}
	for i := range okx.Facts.Calls {
		call := &okx.Facts.Calls[i]
		d.calls[route{call.Method, call.Name}] = call
	}
	if err := d.listInstruments(); err != nil {
		return nil, err
	}
	host.IdleTimeout = 30 * time.Second
	if o.Drift != 0 {
		host.FillAsPricesMove(d.fillIfReached)
	}
	return d, nil
}

// client is a connection's state.
type client struct {
	session
	request
	signer signer
}

// request is what Read learnt of the current call.
type request struct {
	call    *venue.Call // nil for a handshake, a ping, or what is not served
	id, op  string      // of a message
	event   bool        // a refusal is an error event, not a reply
	warning string
	expires time.Time
	query   url.Values
	params  params // of a body or message that is one object
	items   []item
	data    []byte // of a read: the elements of the reply's array
}

func stateOf(c *simulator.Call) *client {
	if c.State == nil {
		c.State = &client{}
	}
	return c.State.(*client)
}

func (d *dialect) Read(c *simulator.Call) {
	r := stateOf(c)
	r.request = request{params: params{fields: r.params.fields[:0]}, items: r.items[:0], data: r.data[:0]}
	switch {
	case c.Socket != nil:
		d.readMessage(c, r)
	case c.Handshake:
		d.readHandshake(c, r)
	default:
		d.readREST(c, r)
	}
}

func (d *dialect) Apply(c *simulator.Call) {
	r := stateOf(c)
	switch {
	case r.call == nil, c.Throttle() != "":
	case r.call.Op == limits.OpRead:
		d.answerRead(c, r)
	case r.call.Endpoint == "session":
		d.applySession(c, r)
	case r.call.Endpoint == "cancel-all-after":
		d.setSwitch(c, r)
	default:
		d.applyOrders(c, r)
	}
}

func (d *dialect) applyOrders(c *simulator.Call, r *client) {
	book, bumped := d.host.Book(c.Request.Account), false
	for i := range r.items {
		it, result := &r.items[i], &c.Results[i]
		if result.Outcome != history.Accepted {
			continue
		}
		it.require(r.expires.IsZero() || !r.expires.Before(c.Now.Add(c.Hold)), "50037")
		if it.ok() {
			operations[r.call.Op].apply(d, c, book, it)
		}
		if !it.ok() {
			result.Reject(it.code, it.message)
		}
		bumped = bumped || it.ok() && it.elpTaker
	}
	if bumped {
		c.Hold += d.options.SpeedBump
	}
}

func (d *dialect) Write(c *simulator.Call) {
	r := stateOf(c)
	if r.warning != "" {
		d.host.Warn(r.warning)
	}
	switch c.Fault {
	case simulator.Overload:
		refuse(c, http.StatusTooManyRequests, "50013")
	case simulator.Unavailable:
		refuse(c, http.StatusServiceUnavailable, "50001")
	case simulator.Revoked:
		refuse(c, http.StatusUnauthorized, "50111")
	case simulator.AnonymousError:
		r.illegal(c)
	}
	switch throttle := c.Throttle(); {
	case c.Refused:
		r.writeError(c, c.Code, c.Message)
	case c.Fault == simulator.Timeout:
		d.writeTimeout(c, r)
	case throttle != "" && (d.refusal != refuseItem || len(r.items) == 0):
		d.writeThrottle(c, r, throttle)
	case len(r.items) > 0:
		r.writeItems(c)
	case c.Handshake:
		c.Status = http.StatusSwitchingProtocols
	case c.Socket == nil:
		c.Reply = append(append(append(c.Reply, `{"code":"0","msg":"","data":[`...), r.data...), "]}"...)
	case r.call == nil:
		c.Reply = append(c.Reply, "pong"...)
	}
}

func refuse(c *simulator.Call, status int, code string) { c.Refuse(status, code, messages[code]) }
