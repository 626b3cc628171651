package sim

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/market"
	"github.com/ratebench/ratebench/internal/venue"
	okx "github.com/ratebench/ratebench/internal/venue/okx/wire"
)

// The account levels.
const (
	levelSpot = 1 + iota
	levelFutures
	levelMultiCurrency
	levelPortfolio
)

type dialect struct {
	host       *simulator.Host
	options    *simulator.Options
	level      int
	refusal    string
	traits     traits
	orderCalls map[route]*simulator.KnownCall // those that carry a list of orders

	instruments  []*instrument
	byID, byCode map[string]*instrument
	indexes      map[string]*instrument // what gives each index its price
	currencies   []string               // of the instruments, sorted

	// The rest needs the Server's lock.
	market     *market.Market
	traders    map[string]*trader
	traderList []*trader // in the order of their first calls
	feeds      []*feed
	timeouts   int
	lastTrade  int64
	push       []byte // the memory of the last push
}

// New makes OKX's side of a simulator.
func New(host *simulator.Host) (simulator.Dialect, error) {
	o := host.Options
	d := &dialect{
		host: host, options: o, level: cmp.Or(o.Account.Level, levelFutures), orderCalls: map[route]*simulator.KnownCall{},
		byID: map[string]*instrument{}, byCode: map[string]*instrument{}, indexes: map[string]*instrument{},
		market: host.Market, traders: map[string]*trader{},
	}
	if err := d.readOptions(); err != nil {
		return nil, err
	}
	for i := range okx.Facts.Calls {
		if call := &okx.Facts.Calls[i]; operations[call.Op] != nil {
			d.orderCalls[route{call.Method, call.Name}] = host.Know(call)
		}
	}
	if err := d.listInstruments(); err != nil {
		return nil, err
	}
	host.IdleTimeout = 30 * time.Second
	host.OnMarketChange(d.onMarketChange)
	return d, nil
}

func (d *dialect) readOptions() (err error) {
	o := d.options
	refusal, bad := input.Choose("form of refusal", cmp.Or(o.Refusal, Refusals[0]), Refusals...)
	switch {
	case bad != nil:
		return bad
	case d.level < levelSpot || d.level > levelPortfolio:
		return input.Errorf("OKX has no account level %d", d.level).Fix("use 1 (spot), 2 (futures), 3 (multi-currency) or 4 (portfolio)")
	case o.Account.LongShort && !d.hasLongShortMode():
		return input.Errorf("account level %d has no long/short mode", d.level).Fix("use level 2 or 3, or net mode")
	}
	d.refusal = refusal
	d.traits, err = parseTraits(strings.Fields(o.Account.Traits))
	return err
}

// client is a connection's state.
type client struct {
	session
	request
	signer signer
}

// request is what Read learnt of the current call.
type request struct {
	call *venue.Call // if it carries orders
	// answered says that it is a known call of another kind. Without a handler, its answer is empty.
	answered bool
	handler  handler

	id, op  string // of a message
	event   bool   // a refusal is an error event, not a reply
	warning string
	expires time.Time
	params  params // of a query, or of a body or message that is one object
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
	case c.Throttle() != "":
	case r.call != nil:
		d.applyOrders(c, r)
	case r.answered:
		d.answer(c, r)
	case isSessionOp(r.op):
		d.applySession(c, r)
	}
}

func (d *dialect) applyOrders(c *simulator.Call, r *client) {
	t, bumped := d.trader(c.Request.Account), false
	for i := range r.items {
		it, result := &r.items[i], &c.Results[i]
		if result.Outcome != history.Accepted {
			continue
		}
		it.require(r.expires.IsZero() || !r.expires.Before(c.Now.Add(c.Hold)), "50037")
		if it.ok() {
			operations[r.call.Op].apply(d, c, t, it)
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
	throttle := c.Throttle()
	switch {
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
	case r.answered:
		r.writeData(c)
	case c.Body == "ping":
		c.Reply = append(c.Reply, "pong"...)
	}
	if c.Socket == nil && !c.Handshake {
		d.rewriteReply(c, r)
	}
}

func refuse(c *simulator.Call, status int, code string) { c.Refuse(status, code, messages[code]) }
