package sim

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

const maxSplitTPs = 10

var triggerTypes = []string{"last", "index", "mark"}

// attachedParams are the members of an element of attachAlgoOrds.
var attachedParams = strings.Fields(`attachAlgoId attachAlgoClOrdId tpOrdKind tpTriggerPx tpTriggerRatio tpTriggerPxType tpOrdPx
	slTriggerPx slTriggerRatio slTriggerPxType slOrdPx sz amendPxOnTriggerType callbackRatio callbackSpread activePx failCode failReason`)

// stops is one take-profit, one stop-loss, or both.
type stops struct {
	tp, sl          bool
	limit, atMarket bool // of the take-profit
	costPrice       bool
	triggerType     string
	trigger, price  float64
	size            float64
}

// readStops checks the tp and sl parameters. With ratios, a trigger may be given as a ratio.
func (p *params) readStops(ratios bool) stops {
	s := stops{
		limit:       p.choice("tpOrdKind", "condition", "limit") == "limit",
		triggerType: cmp.Or(p.choice("tpTriggerPxType", triggerTypes...), "last"),
		atMarket:    p.get("tpOrdPx") == "-1",
		costPrice:   p.choice("amendPxOnTriggerType", "0", "1") == "1",
	}
	p.choice("slTriggerPxType", triggerTypes...)
	trigger := func(price, ratio string) string {
		if !p.has(ratio) {
			return price
		}
		p.valid(ratios && !p.has(price), ratio)
		return ratio
	}
	tp, sl := trigger("tpTriggerPx", "tpTriggerRatio"), trigger("slTriggerPx", "slTriggerRatio")
	if s.limit {
		p.need("tpOrdPx")
	} else {
		p.together(tp, "tpOrdPx")
	}
	p.together(sl, "slOrdPx")
	p.positive(sl)
	p.priceOrMarket("slOrdPx")
	s.trigger = p.positive(tp)
	if !s.atMarket {
		s.price = p.positive("tpOrdPx")
	}
	s.tp, s.sl = p.has("tpOrdPx"), p.has("slOrdPx")
	return s
}

// checkAttached checks attachAlgoOrds.
func (it *item) checkAttached(o *order) {
	var all []stops
	for _, p := range it.objects("attachAlgoOrds") {
		s := p.readStops(o.instrument.contract())
		s.size = p.positive("sz")
		p.identifier("attachAlgoClOrdId", 32)
		p.valid(s.tp || s.sl, "attachAlgoOrds")
		p.require(!s.limit || o.instrument.contract(), "51094")
		p.require(!s.limit || !s.atMarket, "51093")
		it.adopt(p.problem)
		all = append(all, s)
		o.attached = append(o.attached, p.keep(attachedParams))
	}
	if len(all) == 0 {
		return
	}
	it.valid(o.tgtCcy == "" || o.Buy == (o.tgtCcy == "quote_ccy"), "tgtCcy")
	tps := slices.DeleteFunc(slices.Clone(all), func(s stops) bool { return !s.tp })
	costPrice := slices.ContainsFunc(all, func(s stops) bool { return s.costPrice })
	it.require(!o.instrument.spot() || len(tps) < 2 && !costPrice, "51077")
	if len(all) > 1 {
		it.require(!slices.ContainsFunc(all, func(s stops) bool { return s.tp && s.sl }), "51076")
		it.require(len(tps) <= maxSplitTPs, "51079")
		it.require(len(all)-len(tps) <= 1, "51084")
	}
	it.require(!costPrice || len(tps) >= 2, "51085")
	if len(tps) > 1 && it.ok() {
		it.checkSplit(tps, o.size)
	}
}

// checkSplit checks several take-profits that share out one order.
func (it *item) checkSplit(tps []stops, size float64) {
	total := 0.0
	for n, s := range tps {
		it.require(s.size > 0, "51089")
		total += s.size
		for _, earlier := range tps[:n] {
			it.require(s.limit == earlier.limit, "51091")
			it.require(s.triggerType == earlier.triggerType, "51080")
			it.require(s.limit || s.trigger != earlier.trigger, "51081")
			it.require(s.atMarket || s.price != earlier.price, "51092")
		}
	}
	it.require(math.Abs(total-size) < size*1e-12, "51083")
}
