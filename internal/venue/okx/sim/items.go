package sim

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

// item is one order of a request.
type item struct {
	params
	instrument *instrument
	elpTaker   bool
	order      *order // what is to be placed; then what was placed, amended or cancelled
}

// operation is what is done to each item: check without the lock, then apply with it.
type operation struct {
	check    func(*dialect, *item)
	apply    func(*dialect, *simulator.Call, *trader, *item)
	maxBatch int // where the profile does not say
	// id and clientID are the names of its ids on the wire.
	id, clientID string
	success      string
}

var operations = map[limits.Op]*operation{
	limits.OpOrder:      {(*dialect).checkOrder, (*dialect).place, 20, "ordId", "clOrdId", "Order placed"},
	limits.OpAmend:      {(*dialect).checkAmend, (*dialect).amend, 20, "ordId", "clOrdId", ""},
	limits.OpCancel:     {(*dialect).checkCancel, (*dialect).cancel, 20, "ordId", "clOrdId", ""},
	limits.OpAlgo:       {(*dialect).checkAlgo, (*dialect).placeAlgo, 1, "algoId", "algoClOrdId", ""},
	limits.OpCancelAlgo: {(*dialect).checkCancelAlgo, (*dialect).cancelAlgo, 10, "algoId", "algoClOrdId", ""},
}

// readOrders reads one order, or an array of them. It returns false if they have the wrong shape.
func (d *dialect) readOrders(c *simulator.Call, r *client, orders gjson.Result, expTime string) bool {
	op, objects := r.call.Op, true
	if orders.IsObject() {
		d.readItem(c, r, orders)
	} else {
		orders.ForEach(func(_, order gjson.Result) bool {
			objects = order.IsObject()
			if objects {
				d.readItem(c, r, order)
			}
			return objects
		})
	}
	if !objects || len(r.items) == 0 || !r.call.Batch && len(r.items) > 1 {
		return false
	}
	if most := cmp.Or(d.options.Enforce.MaxBatch[op], operations[op].maxBatch); len(r.items) > most {
		c.Refuse(http.StatusOK, "51111", fmt.Sprintf("Maximum %d orders can be placed in bulk.", most))
	} else if op == limits.OpAmend {
		rejectRepeats(r.items)
	}
	if expTime != "" && (op == limits.OpOrder || op == limits.OpAmend) {
		ms, err := strconv.ParseInt(expTime, 10, 64)
		r.expires = time.UnixMilli(ms)
		if err != nil {
			c.Refuse(http.StatusBadRequest, "51000", "Parameter expTime error")
		} else if r.expires.Before(c.In) {
			refuse(c, http.StatusOK, "50036")
		}
	}
	return true
}

func (d *dialect) readItem(c *simulator.Call, r *client, object gjson.Result) {
	r.items = slices.Grow(r.items, 1)[:len(r.items)+1]
	it, op := &r.items[len(r.items)-1], operations[r.call.Op]
	*it = item{params: it.params}
	it.parse(object)
	charged := limits.Order{Instrument: d.findInstrument(c, r, it)}
	if r.call.Op == limits.OpOrder || r.call.Op == limits.OpAmend {
		it.elpTaker = it.flag("isElpTakerAccess")
		if it.has("rpiTakerAccess") {
			it.elpTaker = it.flag("rpiTakerAccess")
		}
		charged.ELPTaker, charged.MMP = it.elpTaker, isMMP(it.get("ordType"))
	}
	result := c.Add(charged, it.get(op.clientID))
	if it.instrument == nil {
		result.Reject(it.code, it.message) // at once, for there is no budget to charge
		return
	}
	op.check(d, it)
}

// findInstrument sets it.instrument if it can, and returns its name or what the client gave for it.
func (d *dialect) findInstrument(c *simulator.Call, r *client, it *item) string {
	name, code := it.get("instId"), it.get("instIdCode")
	switch {
	case c.Socket == nil:
		it.need("instId")
		it.instrument = d.byID[name]
	case code != "":
		it.instrument = d.byCode[code]
	case name == "" || d.options.Strict:
		it.need("instIdCode")
	default:
		it.instrument = d.byID[name]
		r.warning = "a WebSocket order had instId but no instIdCode; OKX now refuses such orders, as --strict does"
	}
	if it.instrument == nil {
		it.require(false, "51001")
		return cmp.Or(name, code)
	}
	return it.instrument.ID
}

// rejectRepeats rejects each amend of an order that the batch has already named.
func rejectRepeats(items []item) {
	reference := func(it *item) [2]string {
		if it.has("ordId") {
			return [2]string{it.get("ordId")}
		}
		return [2]string{1: it.get("clOrdId")}
	}
	for i := range items {
		for j := range i {
			items[i].require(reference(&items[i]) != reference(&items[j]), "51512")
		}
	}
}
