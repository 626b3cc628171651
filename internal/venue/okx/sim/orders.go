package sim

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
)

var (
	orderRest = constants(`category=normal isTpLimit=false rebate=0 stpMode=cancel_maker linkedAlgoOrd:{"algoId":""} pxUsd pxVol pxType
		attachAlgoClOrdId tpTriggerPx tpTriggerPxType tpOrdPx slTriggerPx slTriggerPxType slOrdPx stpId quickMgnType outcome`)
	unfilled     = constants(`accFillSz=0 fillSz=0 fee=0 pnl=0 fillPx tradeId fillTime`)
	unfilledPush = constants(`avgPx=0 fillFee=0 fillPnl=0 fillFeeCcy execType fillNotionalUsd fillMarkPx fillIdxPx`) + optionFillRest
	notAmended   = constants(`reqId amendResult amendSource`)
	notTriggered = constants(`source algoId algoClOrdId`)
)

var states = [...]string{simulator.Live: "live", simulator.Filled: "filled", simulator.Cancelled: "canceled"}

// typeOf returns an order's instType: a spot pair traded on margin is MARGIN.
func (d *dialect) typeOf(o *order) string {
	if o.instrument.spot() && d.level == levelFutures && (o.tdMode == "cross" || o.tdMode == "isolated") {
		return "MARGIN"
	}
	return o.instrument.Type
}

// openAnyOrder appends what plain and algo orders have in common, and leaves the object open.
func (d *dialect) openAnyOrder(b []byte, o *order) []byte {
	i := o.instrument
	b = members(open(b), "instType", d.typeOf(o), "instId", i.ID, "tag", o.Tag, "side", sideOf(o.Buy), "posSide", o.posSide,
		"tdMode", o.tdMode, "ordType", o.Type, "sz", o.Size, "tgtCcy", o.tgtCcy, "reduceOnly", strconv.FormatBool(o.reduceOnly),
		"ccy", i.Settle, "tradeQuoteCcy", i.tradeQuote())
	b = number(b, "lever", o.leverage)
	b = digits(b, "cTime", o.Created.UnixMilli())
	b = digits(b, "uTime", o.Updated.UnixMilli())
	b = openArray(b, "attachAlgoOrds")
	for n := range o.attached {
		b = append(o.attached[n].echo(open(b), attachedParams), '}')
	}
	return append(b, ']')
}

// openOrder appends what a plain order has both in a reply and in a push, and leaves the object open.
func (d *dialect) openOrder(b []byte, o *order) []byte {
	i := o.instrument
	feeCurrency, rebateCurrency := i.Settle, i.Settle
	if i.spot() && o.Buy {
		feeCurrency, rebateCurrency = i.Base, i.Quote
	} else if i.spot() {
		feeCurrency, rebateCurrency = i.Quote, i.Base
	}
	b = members(digits(d.openAnyOrder(b, o), "ordId", o.ID), "clOrdId", o.ClientID, "px", o.Price, "state", states[o.State],
		"feeCcy", feeCurrency, "rebateCcy", rebateCurrency, "cancelSource", o.cancelSource)
	if algo := o.triggeredBy; algo != nil {
		b = members(b, "source", algoKinds[algo.Type].source, "algoId", itoa(algo.ID), "algoClOrdId", algo.ClientID)
	} else {
		b = append(b, notTriggered...)
	}
	if f := o.fill; f != nil {
		size := i.FormatSize(f.Size)
		b = members(b, "accFillSz", size, "fillSz", size, "fee", amount(f.Fee), "pnl", amount(f.Profit),
			"fillPx", o.FillPrice, "tradeId", itoa(f.TradeID), "fillTime", millis(f.Time))
	} else {
		b = append(b, unfilled...)
	}
	return append(b, orderRest...)
}

// appendOrder appends a plain or algo order as REST gives it.
func (d *dialect) appendOrder(b []byte, o *order, now time.Time) []byte {
	if o.Algo {
		return append(members(d.openAlgo(b, o, now), "isTradeBorrowMode", ""), '}')
	}
	return append(members(d.openOrder(b, o), "avgPx", o.FillPrice, "cancelSourceReason", ""), '}')
}

func (d *dialect) appendPushedOrder(b []byte, o *order, now time.Time, amend *params) []byte {
	i, at := o.instrument, d.market.At(now)
	last := d.market.Trade(i.Listing, at).Price
	if o.Algo {
		b = d.openPushedAlgo(b, o, now)
	} else {
		b = d.appendPushedFill(d.openOrder(b, o), o)
		b = members(b, "lastPx", i.Format(last), "code", "0", "msg", "")
	}
	b = number(b, "notionalUsd", o.dollars(cmp.Or(o.price, last)))
	if amend == nil {
		return append(append(b, notAmended...), '}')
	}
	return append(members(b, "reqId", amend.get("reqId"), "amendResult", "0", "amendSource", "1"), '}')
}

func (d *dialect) appendPushedFill(b []byte, o *order) []byte {
	f := o.fill
	if f == nil {
		return append(b, unfilledPush...)
	}
	b = members(b, "avgPx", o.FillPrice, "fillFee", amount(f.Fee), "fillPnl", amount(f.Profit), "fillFeeCcy", f.FeeCurrency,
		"execType", execType(f), "fillNotionalUsd", amount(o.dollars(f.Price)))
	return d.appendPricesAtFill(b, o.instrument, f.Time)
}

func (d *dialect) appendPricesAtFill(b []byte, i *instrument, when time.Time) []byte {
	at := d.market.At(when)
	return append(members(b, "fillMarkPx", d.markPrice(i, at), "fillIdxPx", d.indexPrice(i, at)), optionFillRest...)
}

// dollars returns what an order is worth at price.
func (o *order) dollars(price float64) float64 {
	if o.tgtCcy == "quote_ccy" {
		return o.size * o.instrument.dollars
	}
	return o.instrument.Notional(o.size, price) * o.instrument.dollars
}

func (d *dialect) orderDetails(q *query) {
	q.need("instId")
	q.checkReference("ordId", "clOrdId")
	if q.ok() {
		d.details(q, lookUp(d.trader(q.account).book, q.instrument, false, q.get("ordId"), q.get("clOrdId")))
	}
}

func (d *dialect) algoDetails(q *query) {
	q.checkReference("algoId", "algoClOrdId")
	if q.ok() {
		d.details(q, lookUp(d.trader(q.account).book, nil, true, q.get("algoId"), q.get("algoClOrdId")))
	}
}

func (d *dialect) details(q *query, o *order) {
	q.require(o != nil, "51603")
	if q.ok() {
		q.data = d.appendOrder(q.data, o, q.now)
	}
}

func (d *dialect) ordersPending(q *query) {
	q.choice("state", "live", "partially_filled")
	d.listOrders(q, d.trader(q.account).book.Open())
}

func (d *dialect) orderHistory(q *query) {
	q.need("instType")
	q.choice("state", "canceled", "filled", "mmp_canceled")
	d.listOrders(q, d.trader(q.account).book.Finished())
}

func (d *dialect) listOrders(q *query, orders []*simulator.Order) {
	for _, name := range q.list("ordType") {
		q.valid(slices.Contains(orderTypes, name), "ordType")
	}
	d.orderPage(q, orders, func(o *order) bool { return !o.Algo && q.allows("state", states[o.State]) })
}

func (d *dialect) algoPending(q *query) { d.listAlgos(q, d.trader(q.account).book.Open()) }

func (d *dialect) algoHistory(q *query) {
	q.present(q.has("state") || q.has("algoId"), "state")
	q.choice("state", "effective", "canceled", "order_failed")
	d.listAlgos(q, d.trader(q.account).book.Finished())
}

func (d *dialect) listAlgos(q *query, orders []*simulator.Order) {
	q.need("ordType")
	q.choice("ordType", append([]string{"conditional,oco", "oco,conditional", "iceberg"}, algoTypes...)...)
	d.orderPage(q, orders, func(o *order) bool {
		return o.Algo && q.allows("state", o.algoState()) && q.allows("algoClOrdId", o.ClientID) && q.allows("algoId", itoa(o.ID))
	})
}

// orderPage answers with the orders that pass the common filters and are wanted.
func (d *dialect) orderPage(q *query, orders []*simulator.Order, wanted func(*order) bool) {
	var rows []*order
	for _, stored := range orders {
		o := stored.Detail.(*order)
		if wanted(o) && q.allows("ordType", o.Type) && q.allowsInstrument(o.instrument, d.typeOf(o)) && q.allowsTime(o.Created) {
			rows = append(rows, o)
		}
	}
	for _, o := range page(q, rows, func(o *order) int64 { return o.ID }) {
		q.data = d.appendOrder(q.data, o, q.now)
	}
}
