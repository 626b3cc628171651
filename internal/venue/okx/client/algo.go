package client

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
)

// algoType is one ordType of algo order.
type algoType struct {
	// complete fills in what the plan leaves out, so that the order waits for a price far from the market.
	// It says whether the order could take liquidity all the same.
	complete func(*draft) (takes bool)
	scarce   bool // an account may have only a few pending
}

// algoTypes has every type that can be sent. The clean-up lists each of them.
var algoTypes = map[string]algoType{
	"conditional":     {complete: (*draft).conditional},
	"oco":             {complete: (*draft).oco},
	"trigger":         {complete: (*draft).trigger},
	"chase":           {complete: (*draft).chase},
	"move_order_stop": {complete: (*draft).trailing, scarce: true},
	"twap":            {complete: (*draft).twap, scarce: true},
	"smart_iceberg":   {complete: (*draft).smartIceberg, scarce: true},
	"iceberg":         {complete: func(*draft) bool { return true }, scarce: true}, // its parameters are no longer documented
}

// algoListings returns the ordType values that list every pending algo order between them. Only these two can be combined.
func algoListings() []string {
	kinds := slices.Sorted(maps.Keys(algoTypes))
	kinds = slices.DeleteFunc(kinds, func(kind string) bool { return kind == "conditional" || kind == "oco" })
	return append([]string{"conditional,oco"}, kinds...)
}

func (d *draft) algo() error {
	d.params.Fallback("ordType", "conditional")
	name := strings.ToLower(d.params.Text("ordType"))
	kind, known := algoTypes[name]
	if !known {
		return input.Errorf("order: the clean-up could not find algo orders of the ordType %.40q", name).
			Fix("use one of %s", strings.Join(slices.Sorted(maps.Keys(algoTypes)), ", "))
	}
	t := &d.template
	t.Takes, t.Rests, t.Scarce = kind.complete(d), true, kind.scarce

	// A price of -1 stands for a market order, whose size on spot may be in either currency.
	isMarket := func(key string) bool { return d.params.Number(key).IsNegative() }
	atMarket := isMarket("tpOrdPx") || isMarket("slOrdPx") || isMarket("orderPx")
	if atMarket && d.Instrument.Type == "SPOT" && d.sizedInQuote() {
		t.Notional = max(t.Notional, venue.InDollars(d.params.Number("sz"), d.Instrument.Quote))
	}
	t.Summary = fmt.Sprintf("%s %s, %s", d.params.Text("side"), d.params.Text("sz"), name)
	return nil
}

// fallbackFar sets prices that the plan leaves out to one at which the order would not trade.
func (d *draft) fallbackFar(keys ...string) {
	for _, key := range keys {
		d.params.Fallback(key, d.Quote.Far(d.Instrument, d.template.Sell))
	}
}

// near says whether the market is close to a price of the order's, or past it, for one that waits for a rise or else a fall.
func (d *draft) near(key string, rising bool) bool {
	return d.params.Has(key) && d.Quote.Reaches(d.params.Number(key), rising)
}

func (d *draft) conditional() bool {
	stopsLoss := d.params.Has("slTriggerPx", "slOrdPx")
	takesProfit := d.params.Has("tpTriggerPx") || !stopsLoss && !d.params.Has("tpOrdKind")
	return d.profitAndLoss(takesProfit, stopsLoss)
}

func (d *draft) oco() bool { return d.profitAndLoss(true, true) }

// profitAndLoss has a buy take profit below the market and stop a loss above it; a sell, the other way round.
func (d *draft) profitAndLoss(takesProfit, stopsLoss bool) bool {
	sell := d.template.Sell
	if takesProfit {
		d.fallbackFar("tpTriggerPx", "tpOrdPx")
	}
	if stopsLoss {
		d.params.Fallback("slTriggerPx", d.Quote.Far(d.Instrument, !sell))
		d.fallbackFar("slOrdPx")
	}
	restsAtOnce := strings.EqualFold(d.params.Text("tpOrdKind"), "limit")
	return d.near("tpTriggerPx", sell) || d.near("slTriggerPx", !sell) || restsAtOnce && d.near("tpOrdPx", sell)
}

func (d *draft) trigger() bool {
	d.fallbackFar("triggerPx", "orderPx")
	return d.near("triggerPx", true) && d.near("triggerPx", false) // it fires from either side
}

func (d *draft) trailing() bool {
	if !d.params.Has("callbackSpread") {
		d.params.Fallback("callbackRatio", "0.05")
	}
	d.fallbackFar("activePx")
	return d.near("activePx", d.template.Sell)
}

func (d *draft) chase() bool {
	if !d.params.Has("chaseType", "chaseVal") {
		d.params["chaseType"], d.params["chaseVal"] = "ratio", "0.05"
	}
	return d.params.Text("chaseType") != "ratio" || d.params.Number("chaseVal").LessThanOrEqual(venue.Near)
}

func (d *draft) twap() bool {
	if !d.params.Has("pxSpread") {
		d.params.Fallback("pxVar", "0.001")
	}
	d.params.Fallback("szLimit", d.Instrument.MinSize)
	d.params.Fallback("timeInterval", "60")
	d.fallbackFar("pxLimit")
	return d.near("pxLimit", d.template.Sell)
}

func (d *draft) smartIceberg() bool {
	d.params.Fallback("szLimit", d.Instrument.MinSize)
	d.params.Fallback("lmtOrderNumber", "1")
	d.params.Fallback("aggressiveness", "conservative")
	d.fallbackFar("pxLimit")
	return true // it queues at the best price, and the reference does not say that pxLimit keeps it away
}
