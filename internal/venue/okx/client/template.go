package client

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// reserved parameters say whose order it is and where it is charged, so a plan cannot set them.
var reserved = []string{"instId", "instIdCode", "clOrdId", "algoClOrdId", "ordId", "algoId", "tag"}

// guarded parameters decide what an order is worth, and whether it could take liquidity.
var guarded = []string{
	"side", "ordType", "tdMode", "tgtCcy", "sz", "closeFraction", "px", "pxUsd", "pxVol", "newSz", "newPx", "newPxUsd", "newPxVol",
	"tpTriggerPx", "tpOrdPx", "tpOrdKind", "slTriggerPx", "slOrdPx", "triggerPx", "orderPx", "activePx", "chaseType", "chaseVal", "pxLimit",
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
	d := &draft{Spec: spec, params: venue.NewParams(spec.Params)}
	if spec.Instrument != nil {
		d.template.Instrument = spec.Instrument.ID
	}
	if spec.Call.Op == limits.OpRead {
		return d.read(c.access.Mark), nil
	}
	if err := cmp.Or(d.params.Forbid(reserved...), d.params.Spelt(guarded...), d.expiry()); err != nil {
		return nil, err
	}
	idKey := "clOrdId"
	switch spec.Call.Op {
	case limits.OpOrder:
		c.placement(d)
		d.order()
	case limits.OpAlgo:
		c.placement(d)
		d.algo()
		idKey = "algoClOrdId"
	case limits.OpAmend:
		d.amend()
	case limits.OpCancelAlgo:
		idKey = "algoClOrdId"
	}
	d.params["instId"] = spec.Instrument.ID
	if spec.Call.Via == "ws" && spec.Instrument.Code != 0 {
		d.params["instIdCode"] = spec.Instrument.Code
	}
	switch {
	case spec.VenueID == "":
	case spec.Call.Op == limits.OpCancelAlgo:
		d.params["algoId"] = spec.VenueID
	default:
		d.params["ordId"] = spec.VenueID
	}
	object, err := json.Marshal(d.params)
	if err != nil {
		return nil, err
	}
	if d.template.Head = object; spec.VenueID != "" {
		return &d.template, nil
	}
	d.template.Head = append(object[:len(object)-1], `,"`+idKey+`":"`...)
	d.template.Tail = []byte(`"}`)
	return &d.template, nil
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
		d.params.Fallback("posSide", map[bool]string{false: "long", true: "short"}[d.template.Sell])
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
	d.params.Fallback("ordType", map[bool]string{false: "ioc", true: "post_only"}[d.Resting])
	kind := strings.ToLower(d.params.Text("ordType"))
	atMarket := kind == "market" || kind == "optimal_limit_ioc"
	if !atMarket && !d.params.Has("pxUsd", "pxVol") {
		d.params.Fallback("px", d.Quote.Far(d.Instrument, t.Sell))
	}
	if kind == "market" && d.Instrument.Type == "SPOT" {
		if !d.hasOwn("sz") {
			d.params.Fallback("tgtCcy", "base_ccy") // the minimum size is in the base currency
		}
		if d.sizedInQuote() {
			t.Notional = venue.InDollars(d.params.Number("sz"), d.Instrument.Quote)
		}
	}
	t.MMP = strings.HasPrefix(kind, "mmp")
	t.Rests = !atMarket && kind != "ioc" && kind != "fok"
	if t.Takes = atMarket || d.params.Has("pxUsd", "pxVol") || d.Quote.Takes(d.params.Number("px"), t.Sell); t.Takes {
		d.params.Fallback("stpMode", "cancel_taker") // OKX's default cancels whichever of the firm's own orders it meets
	}
	d.markELPTaker()
	t.Summary = fmt.Sprintf("%s %s at %s, %s", d.params.Text("side"), d.params.Text("sz"), cmp.Or(d.params.Text("px"), d.params.Text("pxUsd"), d.params.Text("pxVol"), "market"), kind)
}

// sizedInQuote says whether a market order on a spot pair gives its size in the quote currency.
func (d *draft) sizedInQuote() bool {
	target := strings.ToLower(d.params.Text("tgtCcy"))
	if d.onMargin || target != "base_ccy" && target != "quote_ccy" {
		return !d.template.Sell
	}
	return target == "quote_ccy"
}

func (d *draft) hasOwn(key string) bool { return d.Params[key] != nil }

// markELPTaker sends the flag under both its names, since OKX has renamed it and the new one wins.
func (d *draft) markELPTaker() {
	if d.template.ELPTaker = d.ELPTaker || cmp.Or(d.params.Text("rpiTakerAccess"), d.params.Text("isElpTakerAccess")) == "true"; d.template.ELPTaker {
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
	t.Summary = fmt.Sprintf("amend to %s at %s", cmp.Or(d.params.Text("newSz"), "the same size"), cmp.Or(d.params.Text("newPx"), "the same price"))
}

// notional values a size at the market. An option is valued at its strike.
func (d *draft) notional(sizeKey string) float64 {
	i := d.Instrument
	amount := d.params.Number(sizeKey).Mul(i.Value)
	switch parts := strings.Split(i.ID, "-"); {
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

// read fills in the parameters that each query needs.
func (d *draft) read(mark venue.Mark) *venue.Template {
	i := cmp.Or(d.Instrument, &venue.Instrument{Instrument: limits.ParseInstrument("BTC-USDT-SWAP")})
	switch d.Call.Endpoint {
	case "orders-pending":
		if d.Instrument != nil {
			d.params.Fallback("instId", i.ID)
		}
	case "algo-pending":
		d.params.Fallback("ordType", "conditional")
	case "order-details":
		d.params.Fallback("instId", i.ID)
		if !d.params.Has("ordId") {
			d.params.Fallback("clOrdId", string(mark.AppendID(nil, 0)))
		}
	case "instruments", "account-instruments":
		d.params.Fallback("instType", i.Type)
		if d.template.Scope = d.params.Text("instType"); d.template.Scope == "OPTION" {
			d.params.Fallback("instFamily", i.Family)
		}
	case "mark-price":
		d.params.Fallback("instType", strings.Replace(i.Type, "SPOT", "MARGIN", 1))
		d.params.Fallback("instId", i.ID)
	case "price-limit", "ticker":
		d.params.Fallback("instId", i.ID)
	}
	query := url.Values{}
	for key := range d.params {
		query.Set(key, d.params.Text(key))
	}
	d.template.Head, d.template.Instrument = []byte(query.Encode()), d.params.Text("instId")
	return &d.template
}
