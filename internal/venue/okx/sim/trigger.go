package sim

import (
	"cmp"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
)

// algoRun is an algo order's terms, and how far it has come. Last, mark and index prices all trigger at the mark price.
type algoRun struct {
	terms params

	startPrice float64   // when it was placed or amended; a trigger order fires on reaching its price from there
	best       float64   // that a trailing stop has seen since it became active; 0 until then
	nextSlice  time.Time // of a TWAP or iceberg order

	orders    []*order // the latest that it has placed
	placed    float64  // the sum of their sizes
	triggered time.Time
	side      string // "tp" or "sl"
	failCode  string
}

// maxListedOrders bounds an algo order's ordIdList.
const maxListedOrders = 100

// atMarketPrice is the order price that asks for a market order.
const atMarketPrice = "-1"

// term returns a number among the terms, or 0.
func (a *algoRun) term(name string) float64 {
	value, _ := strconv.ParseFloat(a.terms.get(name), 64)
	return value
}

func (d *dialect) markNow(o *order, now time.Time) float64 {
	return d.market.Mark(o.Listing, d.market.At(now))
}

// reached says whether the price has come to a level, from below if rising. There is no level at 0.
func (o *order) reached(price, level float64, rising bool) bool {
	if rising {
		return level > 0 && !o.Listing.Above(level, price)
	}
	return level > 0 && !o.Listing.Above(price, level)
}

// followStop fires a take-profit or a stop-loss. For a sell, the profit is above the market and the loss below.
func (d *dialect) followStop(t *trader, o *order, now time.Time) {
	a, price := o.algo, d.markNow(o, now)
	takeProfit := a.term("tpTriggerPx")
	if a.terms.get("tpOrdKind") == "limit" {
		takeProfit = a.term("tpOrdPx")
	}
	switch {
	case o.reached(price, a.term("slTriggerPx"), o.Buy):
		a.side = "sl"
		d.fire(t, o, now, a.terms.get("slOrdPx"))
	case o.reached(price, takeProfit, !o.Buy):
		a.side = "tp"
		d.fire(t, o, now, a.terms.get("tpOrdPx"))
	}
}

func (d *dialect) followTrigger(t *trader, o *order, now time.Time) {
	level := o.algo.term("triggerPx")
	if o.reached(d.markNow(o, now), level, level > o.algo.startPrice) {
		d.fire(t, o, now, o.algo.terms.get("orderPx"))
	}
}

// followTrailing fires when the price has come back so far from its best: its highest for a sell, its lowest for a buy.
func (d *dialect) followTrailing(t *trader, o *order, now time.Time) {
	a, price := o.algo, d.markNow(o, now)
	activeAt := a.term("activePx")
	if a.best == 0 && activeAt > 0 && !o.reached(price, activeAt, !o.Buy) {
		return
	}
	if a.best == 0 || o.reached(price, a.best, !o.Buy) {
		a.best = price
	}
	if o.reached(price, o.trailingLevel(), o.Buy) {
		d.fire(t, o, now, atMarketPrice)
	}
}

func (o *order) trailingLevel() float64 {
	a := o.algo
	distance := cmp.Or(a.term("callbackSpread"), a.best*a.term("callbackRatio"))
	if o.Buy {
		return a.best + distance
	}
	return a.best - distance
}

// followSlices trades a TWAP or iceberg order one slice at a time, while the price is within its limit.
func (d *dialect) followSlices(t *trader, o *order, now time.Time) {
	const longestInterval = 24 * 60 * 60 // seconds
	a := o.algo
	limit := a.term("pxLimit")
	if now.Before(a.nextSlice) || limit > 0 && !d.host.Crosses(o.Listing, now, o.Buy, limit) {
		return
	}
	a.nextSlice = now.Add(time.Duration(min(a.term("timeInterval"), longestInterval)) * time.Second)
	slice := min(max(a.term("szLimit"), o.instrument.minSize), o.size-a.placed)
	d.placeFor(t, o, now, slice, atMarketPrice)
	if a.failCode != "" || o.size-a.placed < o.instrument.minSize/2 {
		t.book.Finish(&o.Order, simulator.Filled, now)
	}
	d.pushOrder(t, o, now, nil)
}

// followChase joins the best price of its own side once, and does not chase it further.
func (d *dialect) followChase(t *trader, o *order, now time.Time) {
	price, ask := d.host.Quote(o.Listing, now)
	if !o.Buy {
		price = ask
	}
	d.fire(t, o, now, o.Listing.Format(price))
}

// fire ends an algo order by placing its plain order.
func (d *dialect) fire(t *trader, o *order, now time.Time, price string) {
	size := o.size
	if o.algo.terms.has("closeFraction") {
		size = t.Reducible(o.positionKey(), o.Buy)
	}
	t.book.Finish(&o.Order, simulator.Filled, now)
	d.placeFor(t, o, now, size, price)
	d.pushOrder(t, o, now, nil)
}

// placeFor places a plain order on behalf of an algo order.
func (d *dialect) placeFor(t *trader, algo *order, now time.Time, size float64, price string) {
	a, o := algo.algo, algo.derive(algo.Buy)
	a.triggered = now
	if size == 0 {
		a.failCode = "51023"
		return
	}
	o.Type, o.triggeredBy, o.attached = "market", algo, algo.attached
	o.resize(size)
	if price == atMarketPrice {
		o.tgtCcy = algo.tgtCcy
	} else {
		limit, _ := strconv.ParseFloat(price, 64) // it was checked with the algo order
		o.Type, o.price = "limit", o.Listing.Round(limit)
		o.Price = o.Listing.Format(o.price)
	}
	a.failCode = d.submit(t, o, now).code
	if a.failCode == "" {
		a.placed += size
		a.orders = append(a.orders[max(len(a.orders)+1-maxListedOrders, 0):], o)
	}
}

// derive starts an order on the same instrument and position as o.
func (o *order) derive(buy bool) *order {
	next := &order{instrument: o.instrument, tdMode: o.tdMode, posSide: o.posSide, reduceOnly: o.reduceOnly}
	next.Listing, next.Tag, next.Buy, next.Detail = o.Listing, o.Tag, buy, next
	return next
}

// placeAttached turns the take-profits and stop-losses of an order that has filled into algo orders.
func (d *dialect) placeAttached(t *trader, filled *order, now time.Time) {
	for _, terms := range filled.attached {
		o := filled.derive(!filled.Buy)
		o.Algo, o.algo = true, &algoRun{terms: terms.clone()}
		o.Type, o.ClientID, o.reduceOnly = "conditional", terms.get("attachAlgoClOrdId"), !o.instrument.spot()
		if terms.has("tpOrdPx") && terms.has("slOrdPx") {
			o.Type = "oco"
		}
		o.resize(cmp.Or(o.algo.term("sz"), filled.fill.Size))
		gain := 1.0
		if !filled.Buy {
			gain = -1
		}
		o.triggerAtRatio("tp", filled.fill.Price, gain)
		o.triggerAtRatio("sl", filled.fill.Price, -gain)
		d.admitAlgo(t, &item{instrument: o.instrument, order: o}, now) // past the cap it is not placed, as on OKX
	}
}

// triggerAtRatio sets a trigger price that was given as a share of the fill price, in a direction of 1 or -1.
func (o *order) triggerAtRatio(side string, fillPrice, direction float64) {
	if share := o.algo.term(side + "TriggerRatio"); share > 0 {
		o.algo.terms.set(side+"TriggerPx", o.Listing.Format(o.Listing.Round(fillPrice*(1+direction*share))))
	}
}
