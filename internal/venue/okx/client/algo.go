package client

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/venue"
)

// algoListings are the ordType values that list every pending algo order between them.
var algoListings = []string{"conditional,oco", "trigger", "move_order_stop", "chase", "twap"}

// algo fills in each type's parameters so that it waits for a price far from the market.
// A buy takes profit below the market and stops a loss above it; a sell, the other way round.
func (d *draft) algo() {
	t := &d.template
	d.params.Fallback("ordType", "conditional")
	kind := strings.ToLower(d.params.Text("ordType"))
	passive, adverse := d.Quote.Far(d.Instrument, t.Sell), d.Quote.Far(d.Instrument, !t.Sell)
	// near says whether a price that the plan may have given is close to being reached, or past it.
	near := func(key string, above bool) bool {
		return d.params.Has(key) && d.Quote.Reaches(d.params.Number(key), above)
	}

	switch kind {
	case "conditional", "oco":
		if kind == "oco" || d.params.Has("tpTriggerPx") || !d.params.Has("slTriggerPx", "slOrdPx", "tpOrdKind") {
			d.params.Fallback("tpTriggerPx", passive)
			d.params.Fallback("tpOrdPx", passive)
		}
		if kind == "oco" || d.params.Has("slTriggerPx", "slOrdPx") {
			d.params.Fallback("slTriggerPx", adverse)
			d.params.Fallback("slOrdPx", passive)
		}
		t.Takes = near("tpTriggerPx", t.Sell) || near("slTriggerPx", !t.Sell) || strings.EqualFold(d.params.Text("tpOrdKind"), "limit") && near("tpOrdPx", t.Sell)
	case "trigger":
		d.params.Fallback("triggerPx", passive)
		d.params.Fallback("orderPx", passive)
		t.Takes = near("triggerPx", true) && near("triggerPx", false) // it fires from either side
	case "move_order_stop":
		if !d.params.Has("callbackSpread") {
			d.params.Fallback("callbackRatio", "0.05")
		}
		d.params.Fallback("activePx", passive)
		t.Takes = near("activePx", t.Sell)
	case "chase":
		if !d.params.Has("chaseType", "chaseVal") {
			d.params["chaseType"], d.params["chaseVal"] = "ratio", "0.05"
		}
		t.Takes = d.params.Text("chaseType") != "ratio" || d.params.Number("chaseVal").LessThanOrEqual(venue.Near)
	case "twap":
		if !d.params.Has("pxSpread") {
			d.params.Fallback("pxVar", "0.001")
		}
		d.params.Fallback("szLimit", d.Instrument.MinSize)
		d.params.Fallback("pxLimit", passive)
		d.params.Fallback("timeInterval", "60")
		t.Takes = near("pxLimit", t.Sell)
	default:
		t.Takes = true // a type that we cannot reason about
	}
	// A price of -1 stands for a market order, whose size on spot may be in either currency.
	atMarket := slices.ContainsFunc([]string{"tpOrdPx", "slOrdPx", "orderPx"}, func(key string) bool { return d.params.Number(key).IsNegative() })
	if atMarket && d.Instrument.Type == "SPOT" && d.sizedInQuote() {
		t.Notional = max(t.Notional, venue.InDollars(d.params.Number("sz"), d.Instrument.Quote))
	}
	t.Rests, t.Scarce = true, kind == "twap" || kind == "move_order_stop"
	t.Summary = fmt.Sprintf("%s %s, %s", d.params.Text("side"), d.params.Text("sz"), kind)
}
