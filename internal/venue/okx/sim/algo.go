package sim

import (
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
)

// algoKind is one type of algo order.
type algoKind struct {
	check  func(*item, *order)
	follow func(*dialect, *trader, *order, time.Time) // is shown each change of the market
	cap    algoCap
	// channel is where it is pushed, and source marks the orders that it places.
	channel, source string
}

// algoCap names the pending orders that an algo order is counted among. most is their bound, and code refuses one more.
type algoCap struct {
	name string
	most int
	code string
}

var stopCap = algoCap{"tp/sl", 100, "51261"} // for each instrument

var algoTypes = []string{"chase", "conditional", "move_order_stop", "oco", "smart_iceberg", "trigger", "twap"}

var algoKinds map[string]algoKind

// The table is filled here because following an order leads back to it.
func init() {
	stop := algoKind{(*item).checkStop, (*dialect).followStop, stopCap, algoChannel, "7"}
	algoKinds = map[string]algoKind{
		"conditional":     stop,
		"oco":             stop,
		"trigger":         {(*item).checkTrigger, (*dialect).followTrigger, algoCap{"trigger", 500, "51299"}, algoChannel, "6"},
		"move_order_stop": {(*item).checkTrailing, (*dialect).followTrailing, algoCap{"trailing", 50, "51260"}, advancedAlgoChannel, "25"},
		"twap":            {(*item).checkTWAP, (*dialect).followSlices, algoCap{"twap", 20, "51263"}, advancedAlgoChannel, "13"},
		"smart_iceberg":   {(*item).checkIceberg, (*dialect).followSlices, algoCap{"iceberg", 100, "51262"}, advancedAlgoChannel, "13"},
		// OKX gives no cap for these.
		"chase": {(*item).checkChase, (*dialect).followChase, algoCap{"chase", maxPerAccount, "51025"}, algoChannel, "34"},
	}
}

// echoedTerms are an algo order's parameters that are given back under the same name.
var echoedTerms = strings.Fields(`closeFraction tpTriggerPx tpTriggerPxType tpOrdPx slTriggerPx slTriggerPxType slOrdPx triggerPx
	triggerPxType callbackRatio callbackSpread activePx pxVar pxSpread szLimit pxLimit timeInterval chaseType chaseVal maxChaseType
	maxChaseVal lmtOrderNumber aggressiveness`)

var algoTerms = append([]string{"orderPx", "tpOrdKind"}, echoedTerms...)

func (d *dialect) checkAlgo(it *item) {
	o := d.newOrder(it, "algoClOrdId", algoTypes)
	o.Algo = true
	if !it.ok() {
		return
	}
	o.setUnit(o.Type == "conditional" && (it.get("slOrdPx") == "-1" || it.get("tpOrdPx") == "-1"))
	if it.oneOf("sz", "closeFraction") == "closeFraction" {
		d.checkClosing(it, o)
	}
	o.Size, o.size = it.sizeOf("sz", o.tgtCcy == "quote_ccy")
	algoKinds[o.Type].check(it, o)
	o.algo = &algoRun{terms: it.keep(algoTerms)}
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

func (it *item) checkIceberg(*order) {
	it.need("szLimit", "lmtOrderNumber", "aggressiveness")
	it.positive("szLimit")
	it.positive("lmtOrderNumber")
	it.choice("aggressiveness", "radical", "mid", "conservative")
	it.number("pxLimit")
}

func (it *item) checkChase(o *order) {
	it.valid(o.instrument.contract(), "ordType")
	it.choice("chaseType", "distance", "ratio")
	it.choice("maxChaseType", "distance", "ratio")
	it.together("maxChaseType", "maxChaseVal")
	it.number("chaseVal")
	it.number("maxChaseVal")
}
