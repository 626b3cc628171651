package sim

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/simulator"
)

const pageSize = 100

var states = map[simulator.State]string{simulator.Live: "live", simulator.Filled: "filled", simulator.Cancelled: "canceled"}

// typeOf returns an order's instType: a spot pair traded on margin is MARGIN.
func (d *dialect) typeOf(o *order) string {
	if o.instrument.spot() && d.level == levelFutures && (o.tdMode == "cross" || o.tdMode == "isolated") {
		return "MARGIN"
	}
	return o.instrument.Type
}

// openOrder appends an order, and leaves its object open.
func (d *dialect) openOrder(b []byte, o *order) []byte {
	side, i := "sell", o.instrument
	if o.Buy {
		side = "buy"
	}
	b = members(append(separate(b), '{'), "instType", d.typeOf(o), "instId", i.ID, "tag", o.Tag, "side", side, "posSide", o.posSide,
		"tdMode", o.tdMode, "ordType", o.Type, "sz", o.Size, "tgtCcy", o.tgtCcy, "reduceOnly", strconv.FormatBool(o.reduceOnly), "state", states[o.State])
	b = digits(digits(b, "cTime", o.Created.UnixMilli()), "uTime", o.Updated.UnixMilli())
	if o.Algo {
		return members(members(digits(b, "algoId", o.ID), "algoClOrdId", o.ClientID), o.algo...)
	}
	var tradeID, fillTime string
	if o.State == simulator.Filled {
		tradeID, fillTime = itoa(o.ID), itoa(o.Updated.UnixMilli())
	}
	filled := cmp.Or(o.filled, "0")
	return members(digits(b, "ordId", o.ID), "clOrdId", o.ClientID, "px", o.Price, "accFillSz", filled, "avgPx", o.FillPrice,
		"fillSz", filled, "fillPx", o.FillPrice, "tradeId", tradeID, "fillTime", fillTime,
		"fee", "0", "feeCcy", cmp.Or(i.Settle, i.Quote), "pnl", "0", "category", "normal", "cancelSource", o.cancelSource)
}

func (d *dialect) orderDetails(q *query) {
	q.need("instId")
	if q.checkReference("ordId", "clOrdId"); !q.ok() {
		return
	}
	o := lookUp(d.host.Book(q.account), q.instrument, false, q.get("ordId"), q.get("clOrdId"))
	if q.require(o != nil, "51603"); q.ok() {
		q.data = append(d.openOrder(q.data, o), '}')
	}
}

func (d *dialect) ordersPending(q *query) {
	types := q.list("ordType")
	for _, name := range types {
		q.valid(slices.Contains(orderTypes, name), "ordType")
	}
	partial := q.choice("state", "live", "partially_filled") == "partially_filled"
	d.page(q, func(o *order) bool { return !o.Algo && !partial && (types == nil || slices.Contains(types, o.Type)) })
}

func (d *dialect) algoPending(q *query) {
	q.need("ordType")
	q.choice("ordType", append([]string{"conditional,oco", "oco,conditional", "iceberg"}, algoTypes...)...)
	types := q.list("ordType")
	d.page(q, func(o *order) bool {
		return o.Algo && slices.Contains(types, o.Type) && q.allows("algoClOrdId", o.ClientID) && q.allows("algoId", itoa(o.ID))
	})
}

// page answers with the wanted orders, newest first. With before, they are the ones next above it.
func (d *dialect) page(q *query, wanted func(*order) bool) {
	q.choice("instType", instrumentTypes...)
	after, before, limit := q.integer("after"), q.integer("before"), cmp.Or(q.integer("limit"), pageSize)
	if q.valid(limit <= pageSize, "limit"); !q.ok() {
		return
	}
	orders := slices.DeleteFunc(d.host.Book(q.account).Open(), func(stored *simulator.Order) bool {
		o := stored.Detail.(*order)
		return !wanted(o) || o.ID <= before || after > 0 && o.ID >= after ||
			!q.allows("instType", d.typeOf(o)) || !q.allows("instFamily", o.instrument.Family) || !q.allows("instId", o.instrument.ID)
	})
	if extra := len(orders) - int(limit); extra > 0 && before > 0 && after == 0 {
		orders = orders[:limit]
	} else if extra > 0 {
		orders = orders[extra:]
	}
	for _, o := range slices.Backward(orders) {
		q.data = append(d.openOrder(q.data, o.Detail.(*order)), '}')
	}
}

func (q *query) integer(name string) int64 {
	n, err := strconv.ParseInt(q.get(name), 10, 64)
	q.valid(!q.has(name) || err == nil && n >= 0, name)
	return n
}

// list returns a parameter's comma-separated values, or nil.
func (q *query) list(name string) []string {
	if !q.has(name) {
		return nil
	}
	return strings.Split(q.get(name), ",")
}

// allows says whether a filter is left out or has that value.
func (q *query) allows(name, value string) bool { return !q.has(name) || q.get(name) == value }
