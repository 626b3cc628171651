package client

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"github.com/shopspring/decimal"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
)

// reserved parameters say whose order it is and where it is charged, so a plan cannot set them.
var reserved = []string{"instId", "instIdCode", "clOrdId", "algoClOrdId", "ordId", "algoId", "tag"}

// guarded parameters decide what an order is worth, and whether it could take liquidity.
var guarded = []string{
	"side", "ordType", "tdMode", "tgtCcy", "sz", "closeFraction", "px", "pxUsd", "pxVol", "newSz", "newPx", "newPxUsd", "newPxVol",
	"tpTriggerPx", "tpOrdPx", "tpOrdKind", "slTriggerPx", "slOrdPx",
	"triggerPx", "orderPx", "activePx", "chaseType", "chaseVal", "pxLimit",
}

// draft is an item's parameters while its template is made.
type draft struct {
	*venue.Spec
	params   venue.Params
	template venue.Template
	onMargin bool // a spot pair is traded on margin
}

// Template prepares one item: the plan's parameters, and defaults for what they leave out.
func (c *client) Template(spec *venue.Spec) (*venue.Template, error) {
	if spec.Call.Op == limits.OpRead {
		return c.queryTemplate(spec), nil
	}
	d, err := c.newDraft(spec)
	if err != nil {
		return nil, err
	}
	venueIDKey, clientIDKey := "ordId", "clOrdId"
	if spec.Call.Op == limits.OpAlgo || spec.Call.Op == limits.OpCancelAlgo {
		venueIDKey, clientIDKey = "algoId", "algoClOrdId"
	}
	if spec.VenueID != "" {
		d.params[venueIDKey] = spec.VenueID
	}
	object, err := json.Marshal(d.params)
	if err != nil {
		return nil, err
	}
	t := &d.template
	seen := wire.Wire{}.ReadOrder(spec.Call.Op, gjson.ParseBytes(object))
	t.Head, t.Instrument, t.ELPTaker, t.MMP = object, spec.Instrument.ID, seen.ELPTaker, seen.MMP
	if spec.VenueID == "" {
		unclosed := object[:len(object)-1]
		t.Head, t.Tail = fmt.Appendf(unclosed, `,%q:"`, clientIDKey), []byte(`"}`)
	}
	return t, nil
}

// newDraft works out all of an order's, amend's or cancel's parameters but its id.
func (c *client) newDraft(spec *venue.Spec) (*draft, error) {
	d := &draft{Spec: spec, params: venue.NewParams(spec.Params)}
	if err := cmp.Or(d.params.Forbid(reserved...), d.params.CheckCase(guarded...), d.expiry()); err != nil {
		return nil, err
	}
	d.params["instId"] = spec.Instrument.ID
	if spec.Call.Via == "ws" && spec.Instrument.Code != 0 {
		d.params["instIdCode"] = spec.Instrument.Code
	}
	switch spec.Call.Op {
	case limits.OpOrder:
		c.placement(d)
		d.order()
	case limits.OpAlgo:
		c.placement(d)
		return d, d.algo()
	case limits.OpAmend:
		d.amend()
	}
	return d, nil
}

// expiry takes expTime out of the item. A plan gives it as a time after sending.
func (d *draft) expiry() error {
	if !d.params.Has("expTime") {
		return nil
	}
	ttl, err := input.Duration(d.params.Text("expTime"))
	if err != nil {
		return input.Errorf("order: expTime is %.40q", d.params.Text("expTime")).Fix("give the time after sending, such as 500ms")
	}
	d.template.TTL = ttl
	delete(d.params, "expTime")
	return nil
}

// placement sets what ordinary and algo orders have in common.
func (c *client) placement(d *draft) {
	d.params["tag"] = c.access.Mark.Tag
	d.params.Fallback("side", "buy")
	d.template.Sell = strings.EqualFold(d.params.Text("side"), "sell")
	d.params.Fallback("tdMode", c.config.tradeMode(d.Instrument, d.template.Sell))
	mode := strings.ToLower(d.params.Text("tdMode"))
	d.onMargin = mode == "isolated" || mode == "cross" && c.config.Level == futuresMode
	if c.config.PosMode == "long_short_mode" && (d.Instrument.Type == "SWAP" || d.Instrument.Type == "FUTURES") {
		positionSide := "long"
		if d.template.Sell {
			positionSide = "short"
		}
		d.params.Fallback("posSide", positionSide)
	}
	if currency := c.paidIn[d.Instrument.ID]; currency != "" {
		d.params.Fallback("tradeQuoteCcy", currency)
	}
	if d.params.Has("closeFraction") {
		d.template.Notional = math.NaN() // the whole position, however large
		return
	}
	d.params.Fallback("sz", d.Instrument.MinSize)
	d.template.Notional = d.notional("sz")
}

func (d *draft) order() {
	t := &d.template
	if d.Resting {
		d.params.Fallback("ordType", "post_only")
	}
	d.params.Fallback("ordType", "ioc")
	kind := strings.ToLower(d.params.Text("ordType"))
	atMarket := kind == "market" || kind == "optimal_limit_ioc"
	if !atMarket && !d.params.Has("pxUsd", "pxVol") {
		d.params.Fallback("px", d.Quote.Far(d.Instrument, t.Sell))
	}
	if kind == "market" && d.Instrument.Type == "SPOT" {
		if d.Params["sz"] == nil {
			d.params.Fallback("tgtCcy", "base_ccy") // the minimum size is in the base currency
		}
		if d.sizedInQuote() {
			t.Notional = venue.InDollars(d.params.Number("sz"), d.Instrument.Quote)
		}
	}
	t.Rests = !atMarket && kind != "ioc" && kind != "fok"
	t.Takes = atMarket || d.params.Has("pxUsd", "pxVol") || d.Quote.Takes(d.params.Number("px"), t.Sell)
	if t.Takes {
		d.params.Fallback("stpMode", "cancel_taker") // OKX's default cancels whichever of the firm's own orders it meets
	}
	d.markELPTaker()
	price := cmp.Or(d.params.Text("px"), d.params.Text("pxUsd"), d.params.Text("pxVol"), "market")
	t.Summary = fmt.Sprintf("%s %s at %s, %s", d.params.Text("side"), d.params.Text("sz"), price, kind)
}

// sizedInQuote says whether a market order on a spot pair gives its size in the quote currency.
func (d *draft) sizedInQuote() bool {
	target := strings.ToLower(d.params.Text("tgtCcy"))
	if d.onMargin || target != "base_ccy" && target != "quote_ccy" {
		return !d.template.Sell
	}
	return target == "quote_ccy"
}

// takesELP says whether the stream or the order's own parameters make it an ELP taker.
func takesELP(spec *venue.Spec) bool {
	return spec.ELPTaker || wire.Facts.PlannedOrder(limits.OpOrder, spec.Params).ELPTaker
}

// markELPTaker sends the flag under both its names, since OKX has renamed it and the new one wins.
func (d *draft) markELPTaker() {
	if takesELP(d.Spec) {
		d.params["isElpTakerAccess"], d.params["rpiTakerAccess"] = true, true
	}
}

func (d *draft) amend() {
	t := &d.template
	if !d.params.Has("newSz", "newPxUsd", "newPxVol") {
		if d.Alternate {
			d.params.Fallback("newPx", d.Quote.Beside(d.Instrument, d.Sell))
		}
		d.params.Fallback("newPx", d.Quote.Far(d.Instrument, d.Sell))
	}
	if d.params.Has("newSz") {
		t.Notional = d.notional("newSz")
	}
	t.KeepsPrice = !d.params.Has("newPx", "newPxUsd", "newPxVol")
	t.Takes = d.params.Has("newPxUsd", "newPxVol") || d.params.Has("newPx") && d.Quote.Takes(d.params.Number("newPx"), d.Sell)
	d.markELPTaker()
	size, price := cmp.Or(d.params.Text("newSz"), "the same size"), cmp.Or(d.params.Text("newPx"), "the same price")
	t.Summary = fmt.Sprintf("amend to %s at %s", size, price)
}

// notional values a size at the market. An option is valued at its strike.
func (d *draft) notional(sizeKey string) float64 {
	i := d.Instrument
	amount := d.params.Number(sizeKey).Mul(i.Value)
	parts := strings.Split(i.ID, "-")
	switch {
	case !amount.IsPositive():
		return math.NaN()
	case i.Type == "OPTION" && len(parts) == 5:
		strike, _ := decimal.NewFromString(parts[3]) // zero gives NaN below
		return venue.InDollars(amount.Mul(strike), parts[1])
	case i.Inverse:
		return venue.InDollars(amount, i.Quote)
	}
	return venue.InDollars(amount.Mul(d.Quote.Ask), i.Quote)
}
