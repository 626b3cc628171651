package okx

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// reserved parameters say whose order it is and where it is charged, so a plan cannot set them.
var reserved = []string{"instId", "instIdCode", "clOrdId", "algoClOrdId", "ordId", "algoId", "tag"}

// draft is an item's parameters while its template is made.
type draft struct {
	*venue.Spec
	params   map[string]any
	template venue.Template
}

// Template prepares one item: the plan's parameters, and defaults for what they leave out.
func (c *client) Template(spec *venue.Spec) (*venue.Template, error) {
	d := &draft{Spec: spec, params: map[string]any{}}
	for key, value := range spec.Params {
		d.params[key] = quoteNumbers(value)
	}
	if spec.Instrument != nil {
		d.template.Instrument = spec.Instrument.ID
	}
	if spec.Call.Op == limits.OpRead {
		return d.read(c.access.Mark), nil
	}
	for key := range d.params {
		if slices.ContainsFunc(reserved, func(name string) bool { return strings.EqualFold(name, key) }) {
			return nil, input.Errorf("order: %s is set by ratebench, which needs it to tell its own orders from yours", key).Fix("remove it")
		}
	}
	if err := d.expiry(); err != nil {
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
	object, err := json.Marshal(d.params)
	if err != nil {
		return nil, err
	}
	d.template.Head = append(object[:len(object)-1], `,"`+idKey+`":"`...)
	d.template.Tail = []byte(`"}`)
	return &d.template, nil
}

// quoteNumbers turns a plan's numbers into the strings that OKX wants.
func quoteNumbers(value any) any {
	switch v := value.(type) {
	case json.Number:
		return v.String()
	case []any:
		list := make([]any, len(v))
		for i := range v {
			list[i] = quoteNumbers(v[i])
		}
		return list
	case map[string]any:
		object := maps.Clone(v)
		for key := range v {
			object[key] = quoteNumbers(v[key])
		}
		return object
	}
	return value
}

func (d *draft) has(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return d.params[key] != nil })
}

func (d *draft) text(key string) string {
	if d.params[key] == nil {
		return ""
	}
	return fmt.Sprint(d.params[key])
}

// number is zero for a parameter that is missing or no number.
func (d *draft) number(key string) decimal.Decimal {
	value, err := decimal.NewFromString(d.text(key))
	if err != nil || max(value.Exponent(), -value.Exponent()) > 30 {
		return decimal.Zero
	}
	return value
}

// fallback sets a parameter unless the plan has.
func (d *draft) fallback(key string, value any) {
	if !d.has(key) {
		d.params[key] = fmt.Sprint(value)
	}
}

// expiry takes expTime out of the item. A plan gives it as a time after sending.
func (d *draft) expiry() error {
	if !d.has("expTime") {
		return nil
	}
	ttl, err := input.Duration(d.text("expTime"))
	if err != nil {
		return input.Errorf("order: expTime is %.40q", d.text("expTime")).Fix("give the time after sending, such as 500ms")
	}
	d.template.TTL = ttl
	delete(d.params, "expTime")
	return nil
}

// placement sets what ordinary and algo orders have in common.
func (c *client) placement(d *draft) {
	d.params["tag"] = c.access.Mark.Tag
	d.fallback("tdMode", c.config.tradeMode(d.Instrument))
	d.fallback("side", "buy")
	d.template.Sell = strings.EqualFold(d.text("side"), "sell")
	if c.config.PosMode == "long_short_mode" && (d.Instrument.Type == "SWAP" || d.Instrument.Type == "FUTURES") {
		d.fallback("posSide", map[bool]string{false: "long", true: "short"}[d.template.Sell])
	}
	if d.has("closeFraction") {
		d.template.Notional = math.NaN() // the whole position, however large
		return
	}
	d.fallback("sz", d.Instrument.MinSize)
	d.template.Notional = d.notional("sz")
}

func (d *draft) order() {
	t := &d.template
	d.fallback("ordType", map[bool]string{false: "ioc", true: "post_only"}[d.Resting])
	kind := strings.ToLower(d.text("ordType"))
	atMarket := kind == "market" || kind == "optimal_limit_ioc"
	if !atMarket && !d.has("pxUsd", "pxVol") {
		d.fallback("px", d.Quote.Far(d.Instrument, t.Sell))
	}
	if kind == "market" && d.Instrument.Type == "SPOT" {
		if !d.hasOwn("sz") {
			d.fallback("tgtCcy", "base_ccy") // the minimum size is in the base currency
		}
		if d.text("tgtCcy") == "quote_ccy" || !d.has("tgtCcy") && !t.Sell {
			t.Notional = inDollars(d.number("sz"), d.Instrument.Quote)
		}
	}
	t.MMP = strings.HasPrefix(kind, "mmp")
	t.Rests = !atMarket && kind != "ioc" && kind != "fok"
	t.Takes = atMarket || d.Quote.Takes(d.number("px"), t.Sell)
	d.markELPTaker()
	t.Summary = fmt.Sprintf("%s %s at %s, %s", d.text("side"), d.text("sz"), cmp.Or(d.text("px"), d.text("pxUsd"), d.text("pxVol"), "market"), kind)
}

func (d *draft) hasOwn(key string) bool { return d.Params[key] != nil }

// markELPTaker sends the flag under both its names, since OKX has renamed it and the new one wins.
func (d *draft) markELPTaker() {
	if d.template.ELPTaker = d.ELPTaker || cmp.Or(d.text("rpiTakerAccess"), d.text("isElpTakerAccess")) == "true"; d.template.ELPTaker {
		d.params["isElpTakerAccess"], d.params["rpiTakerAccess"] = true, true
	}
}

func (d *draft) amend() {
	t := &d.template
	if !d.has("newSz", "newPxUsd", "newPxVol") {
		if d.Alternate {
			d.fallback("newPx", d.Quote.Beside(d.Instrument, d.Sell))
		}
		d.fallback("newPx", d.Quote.Far(d.Instrument, d.Sell))
	}
	if d.has("newSz") {
		t.Notional = d.notional("newSz")
	}
	t.Takes = d.has("newPxUsd", "newPxVol") || d.has("newPx") && d.Quote.Takes(d.number("newPx"), d.Sell)
	d.markELPTaker()
	t.Summary = fmt.Sprintf("amend to %s at %s", cmp.Or(d.text("newSz"), "the same size"), cmp.Or(d.text("newPx"), "the same price"))
}

// notional values a size at the market. An option is valued at its strike.
func (d *draft) notional(sizeKey string) float64 {
	i := d.Instrument
	amount := d.number(sizeKey).Mul(i.Value)
	switch parts := strings.Split(i.ID, "-"); {
	case !amount.IsPositive():
		return math.NaN()
	case i.Type == "OPTION" && len(parts) == 5:
		strike, _ := decimal.NewFromString(parts[3]) // zero gives NaN below
		return inDollars(amount.Mul(strike), parts[1])
	case i.Inverse:
		return inDollars(amount, i.Quote)
	}
	return inDollars(amount.Mul(d.Quote.Ask), i.Quote)
}

// inDollars takes a dollar stablecoin for a dollar. Any other currency gives NaN.
func inDollars(amount decimal.Decimal, currency string) float64 {
	if !amount.IsPositive() || !strings.HasPrefix(currency, "USD") {
		return math.NaN()
	}
	return amount.InexactFloat64()
}

// read fills in the parameters that each query needs.
func (d *draft) read(mark venue.Mark) *venue.Template {
	i := cmp.Or(d.Instrument, &venue.Instrument{Instrument: limits.ParseInstrument("BTC-USDT-SWAP")})
	switch d.Call.Endpoint {
	case "orders-pending":
		if d.Instrument != nil {
			d.fallback("instId", i.ID)
		}
	case "algo-pending":
		d.fallback("ordType", "conditional")
	case "order-details":
		d.fallback("instId", i.ID)
		if !d.has("ordId") {
			d.fallback("clOrdId", string(mark.AppendID(nil, 0)))
		}
	case "instruments", "account-instruments":
		d.fallback("instType", i.Type)
		if d.template.Scope = d.text("instType"); d.template.Scope == "OPTION" {
			d.fallback("instFamily", i.Family)
		}
	case "mark-price":
		d.fallback("instType", strings.Replace(i.Type, "SPOT", "MARGIN", 1))
		d.fallback("instId", i.ID)
	case "price-limit", "ticker":
		d.fallback("instId", i.ID)
	}
	query := url.Values{}
	for key := range d.params {
		query.Set(key, d.text(key))
	}
	d.template.Head, d.template.Instrument = []byte(query.Encode()), d.text("instId")
	return &d.template
}
