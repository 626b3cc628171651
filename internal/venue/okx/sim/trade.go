package sim

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
)

// The caps on pending orders.
const (
	maxPerAccount    = 4000
	maxPerInstrument = 500
)

const leverage = 10

// Why an order was cancelled, as cancelSource says it.
const (
	byUser     = "1"
	byFOK      = "13"
	byIOC      = "14"
	bySwitch   = "20"
	byPostOnly = "31"
)

func isLive(o *simulator.Order) bool { return o != nil && o.State == simulator.Live }

func (d *dialect) place(c *simulator.Call, book *simulator.Book, it *item) {
	o := it.order
	it.require(!isLive(book.ByClientID(o.ClientID, false)), "51016")
	if !o.atMarket() {
		o.Price, o.price = d.withinBand(it, c.Now, o.Price, o.price)
	}
	o.Margin = d.margin(o, c.Now, o.size, o.price)
	it.require(book.Tied+o.Margin <= d.options.Account.Funds(), "51008")
	if o.Type != "ioc" && o.Type != "fok" && !o.atMarket() {
		o.Caps = [2]simulator.Cap{{Kind: "account"}, {Kind: "instrument", Key: o.instrument.ID}}
		it.require(book.Pending(o.Caps[0]) < maxPerAccount, "51025")
		if full := book.Pending(o.Caps[1]) >= maxPerInstrument; o.instrument.option() {
			it.require(!full, "51102")
		} else {
			it.require(!full, "51174")
		}
	}
	if !it.ok() {
		return
	}
	o.ID, o.Created, o.Updated = d.host.NextID(), c.Now, c.Now
	book.Add(&o.Order)
	d.publish(book, o, nil)
	d.trade(c, book, it)
}

// trade settles what becomes of an order that has just been placed or amended.
func (d *dialect) trade(c *simulator.Call, book *simulator.Book, it *item) {
	o := it.order
	if it.elpTaker {
		o.bumpedUntil = c.Now.Add(c.Hold + d.options.SpeedBump)
	}
	crosses := o.atMarket() || d.host.Crosses(o.Listing, c.Now, o.Buy, o.price)
	switch {
	case crosses && slices.Contains([]string{"post_only", "mmp_and_post_only", "elp", "rpi"}, o.Type):
		d.withdraw(book, o, c.Now, byPostOnly)
	case crosses:
		d.fill(book, o, c.Now, d.touch(o, c.Now))
	case c.Fault == simulator.Fill:
		d.fill(book, o, c.Now, o.price)
	case o.Type == "ioc":
		d.withdraw(book, o, c.Now, byIOC)
	case o.Type == "fok":
		d.withdraw(book, o, c.Now, byFOK)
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
		it.adopt(problem{"51006", "Order price is not within the price limit (max buy price: " + i.Format(buy) + ", min sell price: " + i.Format(sell) + ")"})
	}
	return i.Format(edge), edge
}

// margin returns the dollars that an order needs.
func (d *dialect) margin(o *order, now time.Time, size, price float64) float64 {
	i := o.instrument
	if o.tgtCcy == "quote_ccy" {
		return size * i.dollars
	}
	if price == 0 {
		price = d.touch(o, now)
	}
	if i.contract() {
		size /= leverage
	}
	return i.Notional(size, price) * i.dollars
}

func (d *dialect) fill(book *simulator.Book, o *order, now time.Time, price float64) {
	if o.FillPrice, o.filled = o.Listing.Format(price), o.Size; o.tgtCcy == "quote_ccy" {
		o.filled = o.instrument.lot.floor(o.size / price)
	}
	book.Finish(&o.Order, simulator.Filled, now)
	d.publish(book, o, nil)
}

func (d *dialect) withdraw(book *simulator.Book, o *order, now time.Time, source string) {
	o.cancelSource = source
	book.Finish(&o.Order, simulator.Cancelled, now)
	d.publish(book, o, nil)
}

// fillIfReached fills a resting order that the quote has reached.
func (d *dialect) fillIfReached(book *simulator.Book, stored *simulator.Order) {
	if o, now := stored.Detail.(*order), d.host.Now(); !o.Algo && d.host.Crosses(o.Listing, now, o.Buy, o.price) {
		d.fill(book, o, now, o.price)
	}
}

// lookUp returns the order that an id or else a client id names on an instrument, or nil.
func lookUp(book *simulator.Book, i *instrument, algo bool, id, clientID string) *order {
	found := book.ByClientID(clientID, algo)
	if id != "" {
		number, _ := strconv.ParseInt(id, 10, 64) // no order has the id 0
		found = book.ByID(number, algo)
	}
	if found == nil || found.Listing != i.Listing {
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

func (d *dialect) cancel(c *simulator.Call, book *simulator.Book, it *item) {
	if !it.findLive(book, false, "51400") {
		return
	}
	if it.require(!c.Now.Before(it.order.bumpedUntil), "54048"); it.ok() {
		d.withdraw(book, it.order, c.Now, byUser)
	}
}

func (d *dialect) amend(c *simulator.Call, book *simulator.Book, it *item) {
	if !it.findLive(book, false, "51503") {
		return
	}
	o := it.order
	it.require(!c.Now.Before(o.bumpedUntil), "54047")
	free := slices.IndexFunc(o.amendsDone[:], func(done time.Time) bool { return !done.After(c.Now) })
	if it.require(free >= 0, "51513"); !it.ok() {
		return
	}
	sizeText, size := it.sizeOf("newSz", false)
	priceText, price := o.Price, o.price
	if name := it.newPrice(); name != "" {
		priceText, price = it.priceOf(name)
		priceText, price = d.withinBand(it, c.Now, priceText, price)
	}
	size = cmp.Or(size, o.size)
	margin := d.margin(o, c.Now, size, price)
	if it.require(book.Tied-o.Margin+margin <= d.options.Account.Funds(), "51008"); !it.ok() {
		if it.get("cxlOnFail") == "true" {
			d.withdraw(book, o, c.Now, byUser)
		}
		return
	}
	o.Size, o.size, o.Price, o.price = cmp.Or(sizeText, o.Size), size, priceText, price
	o.Updated, o.amendsDone[free] = c.Now, c.Now.Add(c.Hold)
	book.Tie(&o.Order, margin)
	d.publish(book, o, it)
	d.trade(c, book, it)
}
