package sim

import (
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/simulator"
)

// algoKind is one type of algo order.
type algoKind struct {
	check func(*item, *order)
	// cap names the pending orders that it is counted among; most is their bound, and code refuses one more.
	cap  string
	most int
	code string
}

var algoKinds = map[string]algoKind{
	"conditional":     {(*item).checkStop, "tp/sl", 100, "51261"},
	"oco":             {(*item).checkStop, "tp/sl", 100, "51261"},
	"trigger":         {(*item).checkTrigger, "trigger", 500, "51299"},
	"move_order_stop": {(*item).checkTrailing, "trailing", 50, "51260"},
	"twap":            {(*item).checkTWAP, "twap", 20, "51263"},
	"chase":           {(*item).checkChase, "chase", maxPerAccount, "51025"}, // OKX gives no figure
}

var algoTypes = slices.Sorted(maps.Keys(algoKinds))

// algoParams are given back in the list of pending algo orders.
var algoParams = []string{
	"closeFraction", "tpTriggerPx", "tpTriggerPxType", "tpOrdPx", "slTriggerPx", "slTriggerPxType", "slOrdPx",
	"triggerPx", "triggerPxType", "orderPx", "callbackRatio", "callbackSpread", "activePx",
	"pxVar", "pxSpread", "szLimit", "pxLimit", "timeInterval", "chaseType", "chaseVal", "maxChaseType", "maxChaseVal",
}

func (d *dialect) checkAlgo(it *item) {
	o := d.newOrder(it, "algoClOrdId", algoTypes)
	if o.Algo = true; !it.ok() {
		return
	}
	o.setUnit(o.Type == "conditional" && (it.get("slOrdPx") == "-1" || it.get("tpOrdPx") == "-1"))
	if it.oneOf("sz", "closeFraction") == "closeFraction" {
		d.checkClosing(it, o)
	}
	o.Size, o.size = it.sizeOf("sz", o.tgtCcy == "quote_ccy")
	algoKinds[o.Type].check(it, o)
	for _, name := range algoParams {
		text := it.get(name)
		if len(text) > 40 {
			text = "" // no type that uses it would have let it pass
		}
		o.algo = append(o.algo, strings.Replace(name, "orderPx", "ordPx", 1), strings.Clone(text))
	}
}

// checkClosing checks an order that closes a whole position.
func (d *dialect) checkClosing(it *item, o *order) {
	atMarket := func(name string) bool { return !it.has(name) || it.get(name) == "-1" }
	it.valid(it.number("closeFraction") == 1 && o.instrument.contract() && d.level != levelPortfolio, "closeFraction")
	it.valid((o.Type == "conditional" || o.Type == "oco") && atMarket("tpOrdPx") && atMarket("slOrdPx"), "closeFraction")
	it.valid(o.posSide != "net" || o.reduceOnly, "reduceOnly")
	o.Caps[1] = simulator.Cap{Kind: "closing " + o.posSide, Key: o.instrument.ID}
}

func (it *item) checkStop(o *order) {
	s := it.readStops(false)
	it.present(s.tp || o.Type == "conditional", "tpTriggerPx")
	it.present(s.sl || s.tp && o.Type == "conditional", "slTriggerPx")
	it.require(!s.limit || !s.atMarket, "51093")
	it.valid(!it.flag("cxlOnClosePos") || o.reduceOnly, "reduceOnly")
}

func (it *item) checkTrigger(o *order) {
	it.valid(!o.instrument.option(), "ordType")
	it.need("triggerPx", "orderPx")
	it.positive("triggerPx")
	it.priceOrMarket("orderPx")
	it.choice("triggerPxType", triggerTypes...)
	it.checkAttached(o)
}

func (it *item) checkTrailing(*order) {
	it.positive(it.oneOf("callbackRatio", "callbackSpread"))
	it.valid(it.number("callbackRatio") <= 1, "callbackRatio")
	it.positive("activePx")
}

func (it *item) checkTWAP(*order) {
	name := it.oneOf("pxVar", "pxSpread")
	variance := it.number(name)
	it.valid(name != "pxVar" || 0.0001 <= variance && variance <= 0.01, name)
	it.need("szLimit", "pxLimit", "timeInterval")
	it.positive("szLimit")
	it.number("pxLimit")
	it.positive("timeInterval")
}

func (it *item) checkChase(o *order) {
	it.valid(o.instrument.contract(), "ordType")
	it.choice("chaseType", "distance", "ratio")
	it.choice("maxChaseType", "distance", "ratio")
	it.together("maxChaseType", "maxChaseVal")
	it.number("chaseVal")
	it.number("maxChaseVal")
}

// placeAlgo stores an algo order. It ties up no funds, and never triggers.
func (d *dialect) placeAlgo(c *simulator.Call, book *simulator.Book, it *item) {
	o, kind := it.order, algoKinds[it.order.Type]
	if o.Caps[0].Kind = kind.cap; kind.cap == "tp/sl" {
		o.Caps[0].Key = o.instrument.ID
	}
	it.require(!isLive(book.ByClientID(o.ClientID, true)), "51065")
	it.require(book.Pending(o.Caps[0]) < kind.most, kind.code)
	it.valid(o.Caps[1].Kind == "" || book.Pending(o.Caps[1]) == 0, "closeFraction")
	if it.ok() {
		o.ID, o.Created, o.Updated = d.host.NextID(), c.Now, c.Now
		book.Add(&o.Order)
	}
}

func (d *dialect) cancelAlgo(c *simulator.Call, book *simulator.Book, it *item) {
	if it.findLive(book, true, "51400") {
		book.Finish(&it.order.Order, simulator.Cancelled, c.Now)
	}
}
