package okx

import (
	"fmt"
	"strings"

	"github.com/ratebench/ratebench/internal/venue"
)

// algoListings are the ordType values that list every pending algo order between them.
var algoListings = []string{"conditional,oco", "trigger", "move_order_stop", "chase", "twap"}

// algo fills in each type's parameters so that it waits for a price far from the market.
// A buy takes profit below the market and stops a loss above it; a sell, the other way round.
func (d *draft) algo() {
	t := &d.template
	d.fallback("ordType", "conditional")
	kind := strings.ToLower(d.text("ordType"))
	passive, adverse := d.Quote.Far(d.Instrument, t.Sell), d.Quote.Far(d.Instrument, !t.Sell)
	// near says whether a price that the plan may have given is close to being reached, or past it.
	near := func(key string, above bool) bool { return d.has(key) && d.Quote.Takes(d.number(key), above) }

	switch kind {
	case "conditional", "oco":
		if kind == "oco" || d.has("tpTriggerPx") || !d.has("slTriggerPx", "slOrdPx", "tpOrdKind") {
			d.fallback("tpTriggerPx", passive)
			d.fallback("tpOrdPx", passive)
		}
		if kind == "oco" || d.has("slTriggerPx", "slOrdPx") {
			d.fallback("slTriggerPx", adverse)
			d.fallback("slOrdPx", passive)
		}
		t.Takes = near("tpTriggerPx", t.Sell) || near("slTriggerPx", !t.Sell) || d.text("tpOrdKind") == "limit" && near("tpOrdPx", t.Sell)
	case "trigger":
		d.fallback("triggerPx", passive)
		d.fallback("orderPx", passive)
		t.Takes = near("triggerPx", true) && near("triggerPx", false) // it fires from either side
	case "move_order_stop":
		if !d.has("callbackSpread") {
			d.fallback("callbackRatio", "0.05")
		}
		d.fallback("activePx", passive)
		t.Takes = near("activePx", t.Sell)
	case "chase":
		if !d.has("chaseType", "chaseVal") {
			d.params["chaseType"], d.params["chaseVal"] = "ratio", "0.05"
		}
		t.Takes = d.text("chaseType") != "ratio" || d.number("chaseVal").LessThanOrEqual(venue.Near)
	case "twap":
		if !d.has("pxSpread") {
			d.fallback("pxVar", "0.001")
		}
		d.fallback("szLimit", d.Instrument.MinSize)
		d.fallback("pxLimit", passive)
		d.fallback("timeInterval", "60")
		t.Takes = near("pxLimit", t.Sell)
	default:
		t.Takes = true // a type that we cannot reason about
	}
	t.Rests = true
	t.Summary = fmt.Sprintf("%s %s, %s", d.text("side"), d.text("sz"), kind)
}
