package sim

import (
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
)

func (d *dialect) placeAlgo(c *simulator.Call, t *trader, it *item) {
	it.checkPositionMode(t)
	d.admitAlgo(t, it, c.Now)
}

// admitAlgo enters an algo order in the book. It ties up no funds.
func (d *dialect) admitAlgo(t *trader, it *item, now time.Time) {
	o, limit := it.order, algoKinds[it.order.Type].cap
	o.Caps[0].Kind = limit.name
	if limit == stopCap {
		o.Caps[0].Key = o.instrument.ID
	}
	it.require(!isLive(t.book.ByClientID(o.ClientID, true)), "51065")
	it.require(t.book.Pending(o.Caps[0]) < limit.most, limit.code)
	it.valid(o.Caps[1].Kind == "" || t.book.Pending(o.Caps[1]) == 0, "closeFraction")
	if it.ok() {
		o.algo.startPrice = d.markNow(o, now)
		d.enter(t, o, now)
	}
}

func (d *dialect) cancelAlgo(c *simulator.Call, t *trader, it *item) {
	if it.findLive(t.book, true, "51400") {
		d.withdrawAlgo(t, it.order, c.Now)
	}
}

func (d *dialect) withdrawAlgo(t *trader, o *order, now time.Time) {
	t.book.Finish(&o.Order, simulator.Cancelled, now)
	d.pushOrder(t, o, now, nil)
}

// amendedTerms gives the term that each parameter of amend-algos replaces.
var amendedTerms = map[string]string{
	"newTpTriggerPx": "tpTriggerPx", "newTpOrdPx": "tpOrdPx", "newTpTriggerPxType": "tpTriggerPxType",
	"newSlTriggerPx": "slTriggerPx", "newSlOrdPx": "slOrdPx", "newSlTriggerPxType": "slTriggerPxType",
	"newTriggerPx": "triggerPx", "newOrdPx": "orderPx", "newTriggerPxType": "triggerPxType",
}

func (d *dialect) amendAlgo(q *query) {
	q.checkReference("algoId", "algoClOrdId")
	reqID, cancelOnFailure := q.identifier("reqId", 32), q.flag("cxlOnFail")
	if !q.needInstrument() {
		return
	}
	t, it := d.trader(q.account), &item{params: q.params, instrument: q.instrument}
	id, clientID := q.get("algoId"), q.get("algoClOrdId")
	if it.findLive(t.book, true, "51503") {
		id, clientID = itoa(it.order.ID), it.order.ClientID
		d.changeTerms(t, it, q.now)
		if !it.ok() && cancelOnFailure {
			d.withdrawAlgo(t, it.order, q.now)
		}
	}
	code := "0"
	if !it.ok() {
		code, q.itemFailed = it.code, it.problem
	}
	q.data = object(q.data, "algoId", id, "algoClOrdId", clientID, "reqId", reqID, "sCode", code, "sMsg", it.message)
}

// changeTerms amends a stop or trigger order, if the new terms pass the checks of a new one.
func (d *dialect) changeTerms(t *trader, it *item, now time.Time) {
	o := it.order
	it.valid(o.Type == "conditional" || o.Type == "oco" || o.Type == "trigger", "algoId")
	amended := &item{params: o.algo.terms.clone(), instrument: o.instrument}
	for name, term := range amendedTerms {
		if it.has(name) {
			amended.set(term, it.get(name))
		}
	}
	for _, side := range []string{"tp", "sl"} {
		if amended.get(side+"TriggerPx") == "0" || amended.get(side+"OrdPx") == "0" { // zero deletes it
			amended.set(side+"TriggerPx", "")
			amended.set(side+"OrdPx", "")
		}
	}
	algoKinds[o.Type].check(amended, o)
	it.adopt(amended.problem)
	sizeText, size := it.sizeOf("newSz", o.tgtCcy == "quote_ccy")
	if !it.ok() {
		return
	}
	if size > 0 {
		o.Size, o.size = sizeText, size
	}
	o.Updated, o.algo.terms, o.algo.startPrice = now, amended.keep(algoTerms), d.markNow(o, now)
	d.pushOrder(t, o, now, &it.params)
}

func (o *order) algoState() string {
	switch {
	case o.algo.failCode != "":
		return "order_failed"
	case o.State == simulator.Filled:
		return "effective"
	}
	return states[o.State]
}

var algoRest = constants(`amendPxOnTriggerType=0 linkedOrd:{"ordId":""} triggerParams:[] clOrdId advanceOrdType quickMgnType`)

// openAlgo appends an algo order, and leaves its object open.
func (d *dialect) openAlgo(b []byte, o *order, now time.Time) []byte {
	a, i := o.algo, o.instrument
	var lastID, lastPrice, triggerTime, trailingLevel string
	var ids []string
	for _, placed := range a.orders {
		lastID, lastPrice = itoa(placed.ID), placed.Price
		ids = append(ids, lastID)
	}
	if !a.triggered.IsZero() {
		triggerTime = millis(a.triggered)
	}
	if a.best > 0 {
		trailingLevel = i.Format(o.trailingLevel())
	}
	b = members(d.openAnyOrder(b, o), "algoId", itoa(o.ID), "algoClOrdId", o.ClientID, "state", o.algoState(), "failCode", a.failCode,
		"ordPx", a.terms.get("orderPx"), "ordId", lastID, "actualSz", i.FormatSize(a.placed), "actualPx", lastPrice, "actualSide", a.side,
		"triggerTime", triggerTime, "moveTriggerPx", trailingLevel, "last", i.Format(d.market.Trade(i.Listing, d.market.At(now)).Price))
	b = openArray(a.terms.echo(b, echoedTerms), "ordIdList")
	for _, id := range ids {
		b = quote(separate(b), id)
	}
	return append(append(b, ']'), algoRest...)
}

// openPushedAlgo is openAlgo for a push. OKX documents isTradeBorrowMode as a boolean on one channel, and as a string elsewhere.
func (d *dialect) openPushedAlgo(b []byte, o *order, now time.Time) []byte {
	b = members(d.openAlgo(b, o, now), "pTime", millis(now), "count", itoa(int64(len(o.algo.orders))))
	if algoKinds[o.Type].channel == advancedAlgoChannel {
		return append(b, `,"isTradeBorrowMode":false`...)
	}
	return members(b, "isTradeBorrowMode", "")
}
