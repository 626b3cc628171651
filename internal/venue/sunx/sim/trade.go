package sim

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/market"
	"github.com/ratebench/ratebench/limits"
)

const (
	leverage = 10
	band     = 0.05 // how far through the market a price may be
	// maxPending bounds the simulator's memory. The venues' own cap is not published.
	maxPending = 20_000
)

// echoed lists the parameters that an order keeps and gives back, with their defaults.
var echoed = map[string]string{
	"margin_mode": "", "position_side": "both", "side": "", "type": "", "price_match": "", "price": "", "volume": "",
	"time_in_force": "gtc", "self_match_prevent": "cancel_taker", "reduce_only": "0", "price_protect": "false",
	"tp_trigger_price": "", "tp_order_price": "", "tp_type": "", "tp_trigger_price_type": "",
	"sl_trigger_price": "", "sl_order_price": "", "sl_type": "", "sl_trigger_price_type": "",
}

type order struct {
	simulator.Order
	price, volume float64
	echo          map[string]string
}

func (d *dialect) applyOrders(c *simulator.Call, r *client) {
	book := d.host.Book(c.Request.Account)
	for i := range r.items {
		it, result := &r.items[i], &c.Results[i]
		switch {
		case result.Outcome != history.Accepted:
			continue
		case r.call.Op == limits.OpOrder:
			d.place(c, book, it)
		default:
			cancel(c, book, it)
		}
		if it.code != "" {
			result.Reject(it.code, it.message)
		}
	}
}

func (d *dialect) place(c *simulator.Call, book *simulator.Book, it *item) {
	o, l := it.order, it.listing
	bid, ask := d.host.Quote(l, c.Now)
	touch, beyond := bid, l.Above(bid*(1-band), o.price)
	if o.Buy {
		touch, beyond = ask, l.Above(o.price, ask*(1+band))
	}
	if o.Type == "market" || o.price == 0 {
		o.price, beyond = touch, false
	}
	earlier := book.ByClientID(o.ClientID, false)
	o.Margin, o.Caps[0] = l.Notional(o.volume, o.price)/leverage, simulator.Cap{Kind: "account"}
	it.require(earlier == nil || earlier.State != simulator.Live, "1050", "")
	it.require(!beyond, "1039", "")
	it.require(book.Tied+o.Margin <= d.options.Account.Funds(), "1047", "")
	it.require(book.Pending(o.Caps[0]) < maxPending, "1234", "")
	if it.code != "" {
		return
	}
	o.ID, o.Created, o.Updated = d.host.NextID(), c.Now, c.Now
	book.Add(&o.Order)
	d.host.FollowMarket()
	switch crosses := d.host.Crosses(l, c.Now, o.Buy, o.price); {
	case crosses && o.Type != "post_only":
		o.fill(book, c.Now, touch)
	case !crosses && c.Fault == simulator.Fill:
		o.fill(book, c.Now, o.price)
	case crosses, o.Type != "post_only" && !strings.EqualFold(o.echo["time_in_force"], "gtc"):
		book.Finish(&o.Order, simulator.Cancelled, c.Now)
	}
}

// fillReached fills the resting orders that the quote has reached, and says whether there were any resting.
func (d *dialect) fillReached(now time.Time) (resting bool) {
	for _, book := range d.host.Books() {
		for _, stored := range book.Open() {
			resting = true
			if o := stored.Detail.(*order); d.host.Crosses(o.Listing, now, o.Buy, o.price) {
				o.fill(book, now, o.price)
			}
		}
	}
	return resting
}

func (o *order) fill(book *simulator.Book, now time.Time, price float64) {
	o.FillPrice = o.Listing.Format(price)
	book.Finish(&o.Order, simulator.Filled, now)
}

// lookUp returns the order that p names on a contract, or nil.
func lookUp(book *simulator.Book, l *market.Listing, p *params) *order {
	found := book.ByClientID(p.fields["client_order_id"], false)
	if id := p.id("order_id"); id != 0 {
		found = book.ByID(id, false)
	}
	if found == nil || found.Listing != l {
		return nil
	}
	return found.Detail.(*order)
}

func cancel(c *simulator.Call, book *simulator.Book, it *item) {
	o := lookUp(book, it.listing, &it.params)
	it.require(o != nil, "1061", "")
	it.require(o == nil || o.State != simulator.Filled, "1063", "")
	it.require(o == nil || o.State != simulator.Cancelled, "1071", "")
	if it.code == "" {
		book.Finish(&o.Order, simulator.Cancelled, c.Now)
		it.order = o
	}
}

// open returns an account's live orders that pass p's filters, oldest first.
func open(book *simulator.Book, p *params) (orders []*order) {
	for _, stored := range book.Open() {
		o := stored.Detail.(*order)
		passes := func(name, value string) bool { return strings.EqualFold(cmp.Or(p.fields[name], value), value) }
		if passes("contract_code", o.Listing.ID) && passes("side", o.echo["side"]) && passes("position_side", o.echo["position_side"]) {
			orders = append(orders, o)
		}
	}
	return orders
}

func (d *dialect) cancelAll(c *simulator.Call, r *client) {
	book, answers := d.host.Book(c.Request.Account), []answer{}
	for _, o := range open(book, &r.params) {
		book.Finish(&o.Order, simulator.Cancelled, c.Now)
		answers = append(answers, answer{Code: 200, Message: "Success", OrderID: strconv.FormatInt(o.ID, 10), ClientID: o.ClientID})
	}
	r.data = answers
}
