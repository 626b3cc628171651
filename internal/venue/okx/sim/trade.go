package sim

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/account"
)

// The caps on pending orders.
const (
	maxPerAccount    = 4000
	maxPerInstrument = 500
)

// Why an order was cancelled, as cancelSource says it.
const (
	byUser           = "1"
	byFOK            = "13"
	byIOC            = "14"
	byPositionClosed = "17"
	bySwitch         = "20"
	byPostOnly       = "31"
)

const asMaker, asTaker = true, false

func isLive(o *simulator.Order) bool { return o != nil && o.State == simulator.Live }

func (d *dialect) place(c *simulator.Call, t *trader, it *item) {
	it.checkPositionMode(t)
	d.admit(t, it, c.Now)
	if it.ok() {
		d.startSpeedBump(c, it)
		d.match(t, it.order, c.Now, c.Fault == simulator.Fill)
	}
}

// submit places an order that the venue itself has made.
func (d *dialect) submit(t *trader, o *order, now time.Time) problem {
	it := &item{instrument: o.instrument, order: o}
	d.admit(t, it, now)
	if it.ok() {
		d.match(t, o, now, false)
	}
	return it.problem
}

// admit enters a new order in the book, unless its id, its price, the funds or the caps forbid it.
func (d *dialect) admit(t *trader, it *item, now time.Time) {
	d.checkRoom(t, it, now)
	if !it.ok() {
		return
	}
	o := it.order
	o.backing.Hold(o.held)
	d.enter(t, o, now)
	d.pushBalances(t, now, o.backing)
}

// checkRoom makes the checks that depend on the account and the market, and finds what the order would hold.
func (d *dialect) checkRoom(t *trader, it *item, now time.Time) {
	o := it.order
	it.require(!isLive(t.book.ByClientID(o.ClientID, false)), "51016")
	if !o.atMarket() {
		o.Price, o.price = d.withinBand(it, now, o.Price, o.price)
	}
	o.backing, o.held = d.needs(t, o, now, o.size, o.price)
	it.require(o.held == 0 || o.backing.Covers(o.held), "51008")
	if o.Type != "ioc" && o.Type != "fok" && !o.atMarket() {
		it.checkCaps(t.book)
	}
}

func (it *item) checkCaps(book *simulator.Book) {
	o, tooManyOnInstrument := it.order, "51174"
	if o.instrument.option() {
		tooManyOnInstrument = "51102"
	}
	o.Caps = [2]simulator.Cap{{Kind: "account"}, {Kind: "instrument", Key: o.instrument.ID}}
	it.require(book.Pending(o.Caps[0]) < maxPerAccount, "51025")
	it.require(book.Pending(o.Caps[1]) < maxPerInstrument, tooManyOnInstrument)
}

// enter makes a plain or algo order live.
func (d *dialect) enter(t *trader, o *order, now time.Time) {
	o.ID, o.Created, o.Updated = d.host.NextID(), now, now
	if o.instrument.contract() {
		o.leverage = t.Leverage(o.Listing, o.tdMode == "isolated")
	}
	t.book.Add(&o.Order)
	d.pushOrder(t, o, now, nil)
	d.host.FollowMarket()
}

func (d *dialect) startSpeedBump(c *simulator.Call, it *item) {
	if it.elpTaker {
		it.order.bumpedUntil = c.Now.Add(c.Hold + d.options.SpeedBump).UnixNano()
	}
}

// match settles what becomes of an order that has just been placed or amended.
func (d *dialect) match(t *trader, o *order, now time.Time, fillAnyway bool) {
	crosses := o.atMarket() || d.host.Crosses(o.Listing, now, o.Buy, o.price)
	switch {
	case crosses && slices.Contains([]string{"post_only", "mmp_and_post_only", "elp", "rpi"}, o.Type):
		d.withdraw(t, o, now, byPostOnly)
	case crosses:
		d.fill(t, o, now, d.touch(o, now), asTaker)
	case fillAnyway:
		d.fill(t, o, now, o.price, asMaker)
	case o.Type == "ioc":
		d.withdraw(t, o, now, byIOC)
	case o.Type == "fok":
		d.withdraw(t, o, now, byFOK)
	}
}

// touch returns the best price on the other side.
func (d *dialect) touch(o *order, now time.Time) float64 {
	bid, ask := d.host.Quote(o.Listing, now)
	if o.Buy {
		return ask
	}
	return bid
}

// band returns the highest price for a buy and the lowest for a sell.
func (d *dialect) band(i *instrument, now time.Time) (buy, sell float64) {
	width := 0.05
	if i.option() {
		width = 0.5
	}
	bid, ask := d.host.Quote(i.Listing, now)
	return i.Round(ask * (1 + width)), i.Round(bid * (1 - width))
}

// withinBand returns the price, moved to the band's edge if it is beyond it and the order allows that.
func (d *dialect) withinBand(it *item, now time.Time, text string, price float64) (string, float64) {
	i := it.instrument
	buy, sell := d.band(i, now)
	edge, beyond := sell, i.Above(sell, price)
	if it.order.Buy {
		edge, beyond = buy, i.Above(price, buy)
	}
	if !beyond {
		return text, price
	}
	if it.get("pxAmendType") != "1" {
		const message = "Order price is not within the price limit (max buy price: %s, min sell price: %s)"
		it.adopt(problem{"51006", fmt.Sprintf(message, i.Format(buy), i.Format(sell))})
	}
	return i.Format(edge), edge
}

// needs returns the balance that would back an order of that size and price, and how much of it.
func (d *dialect) needs(t *trader, o *order, now time.Time, size, price float64) (*account.Balance, float64) {
	if price == 0 {
		price = d.touch(o, now)
	}
	if o.tgtCcy == "quote_ccy" {
		size /= price
	}
	if o.onlyReduces() && t.Reducible(o.positionKey(), o.Buy) > 0 {
		size = 0
	}
	return t.Needs(o.Listing, o.tdMode == "isolated", o.Buy, size, price)
}

// fill trades all of an order. One that may only reduce a position is cut to that, or cancelled if there is none.
func (d *dialect) fill(t *trader, o *order, now time.Time, price float64, maker bool) {
	if o.onlyReduces() {
		reducible := t.Reducible(o.positionKey(), o.Buy)
		if reducible == 0 {
			d.withdraw(t, o, now, byPositionClosed)
			return
		}
		o.resize(min(o.size, reducible))
	}
	size := o.size
	if o.tgtCcy == "quote_ccy" {
		size = o.instrument.lot.floor(o.size / price)
	}
	o.FillPrice = o.Listing.Format(price)
	o.fill = &account.Fill{
		Key: o.positionKey(), TradeID: d.nextTradeID(), OrderID: o.ID, ClientID: o.ClientID, Tag: o.Tag,
		Buy: o.Buy, Maker: maker, Size: size, Price: price, Time: now,
	}
	o.backing.Release(o.held)
	position := t.Book(o.fill)
	t.book.Finish(&o.Order, simulator.Filled, now)
	d.pushOrder(t, o, now, nil)
	d.pushFill(t, o)
	d.pushSettlement(t, o.fill, position, now)
	d.placeAttached(t, o, now)
	d.awaitFunding(t, now)
}

// nextTradeID returns rising ids of few enough digits for a float64, as real ones have.
func (d *dialect) nextTradeID() int64 {
	d.lastTrade = max(d.lastTrade+1, d.host.Clock(0).UnixMilli())
	return d.lastTrade
}

// withdraw cancels a live plain order.
func (d *dialect) withdraw(t *trader, o *order, now time.Time, source string) {
	o.cancelSource = source
	o.backing.Release(o.held)
	t.book.Finish(&o.Order, simulator.Cancelled, now)
	d.pushOrder(t, o, now, nil)
	d.pushBalances(t, now, o.backing)
}

// lookUp returns the order that an id or else a client id names, or nil. If i is not nil, the order must be on it.
func lookUp(book *simulator.Book, i *instrument, algo bool, id, clientID string) *order {
	found := book.ByClientID(clientID, algo)
	if id != "" {
		number, _ := strconv.ParseInt(id, 10, 64) // no order has the id 0
		found = book.ByID(number, algo)
	}
	if found == nil || i != nil && found.Listing != i.Listing {
		return nil
	}
	return found.Detail.(*order)
}

// findLive sets it.order to the live order that it names, or rejects it with the code.
func (it *item) findLive(book *simulator.Book, algo bool, code string) bool {
	id, clientID := it.get("ordId"), it.get("clOrdId")
	if algo {
		id, clientID = it.get("algoId"), it.get("algoClOrdId")
	}
	it.order = lookUp(book, it.instrument, algo, id, clientID)
	it.require(it.order != nil && it.order.State == simulator.Live, code)
	return it.ok()
}

func (d *dialect) cancel(c *simulator.Call, t *trader, it *item) {
	if !it.findLive(t.book, false, "51400") {
		return
	}
	it.require(c.Now.UnixNano() >= it.order.bumpedUntil, "54048")
	if it.ok() {
		d.withdraw(t, it.order, c.Now, byUser)
	}
}

func (d *dialect) amend(c *simulator.Call, t *trader, it *item) {
	if !it.findLive(t.book, false, "51503") {
		return
	}
	o := it.order
	freeSlot := slices.IndexFunc(o.amendsDone[:], func(done int64) bool { return done <= c.Now.UnixNano() })
	it.require(c.Now.UnixNano() >= o.bumpedUntil, "54047")
	it.require(freeSlot >= 0, "51513")
	if !it.ok() {
		return
	}
	sizeText, size := it.sizeOf("newSz", false)
	size = cmp.Or(size, o.size)
	priceText, price := o.Price, o.price
	if name := it.newPrice(); name != "" {
		priceText, price = it.priceOf(name)
		priceText, price = d.withinBand(it, c.Now, priceText, price)
	}
	_, needed := d.needs(t, o, c.Now, size, price)
	it.require(needed <= o.held || o.backing.Covers(needed-o.held), "51008")
	if !it.ok() {
		if it.get("cxlOnFail") == "true" {
			d.withdraw(t, o, c.Now, byUser)
		}
		return
	}
	o.backing.Release(o.held)
	o.backing.Hold(needed)
	o.Size, o.size, o.Price, o.price, o.held = cmp.Or(sizeText, o.Size), size, priceText, price, needed
	o.Updated, o.amendsDone[freeSlot] = c.Now, c.Now.Add(c.Hold).UnixNano()
	d.pushOrder(t, o, c.Now, &it.params)
	d.pushBalances(t, c.Now, o.backing)
	d.startSpeedBump(c, it)
	d.match(t, o, c.Now, c.Fault == simulator.Fill)
}
