package sim

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/market"
	sunx "github.com/ratebench/ratebench/internal/venue/sunx/wire"
	"github.com/ratebench/ratebench/limits"
)

// maxBatch holds where the profile does not say.
var maxBatch = map[limits.Op]int{limits.OpOrder: 25, limits.OpCancel: 10}

var (
	best = []string{"optimal_5", "optimal_10", "optimal_20"}
	// choices lists, in the order in which they are checked, the parameters of an order that take one of a few values.
	choices = []struct {
		name   string
		values []string
	}{
		{"margin_mode", []string{"cross"}},
		{"position_side", []string{"long", "short", "both"}},
		{"side", []string{"buy", "sell"}},
		{"type", []string{"market", "limit", "post_only"}},
		{"price_match", append([]string{"opponent"}, best...)},
		{"reduce_only", []string{"0", "1"}},
		{"time_in_force", []string{"GTC", "IOC", "FOK", "gtc", "ioc", "fok"}},
		{"tp_type", append([]string{"market", "limit"}, best...)},
		{"sl_type", append([]string{"market", "limit"}, best...)},
		{"tp_trigger_price_type", []string{"last", "market", "mark"}},
		{"sl_trigger_price_type", []string{"last", "market", "mark"}},
		{"price_protect", []string{"true", "false"}},
		{"self_match_prevent", []string{"cancel_taker", "cancel_maker", "cancel_both"}},
	}
	// plainNumber has no exponent, which could make a number of any size.
	plainNumber = regexp.MustCompile(`^\d{1,20}(\.\d{1,20})?$`)
)

// params is an object or a query being checked. It keeps the first thing found
// wrong, so checks can follow each other without testing for errors.
type params struct {
	fields        map[string]string // a number as it was written; a null or an empty string is left out
	code, message string
}

func parse(object gjson.Result) params {
	p := params{fields: map[string]string{}}
	object.ForEach(func(name, value gjson.Result) bool {
		if value.Type == gjson.String {
			p.fields[name.Str] = value.Str
		} else if value.Type != gjson.Null {
			p.fields[name.Str] = value.Raw
		}
		return true
	})
	return p
}

// require blames a parameter, if it names one, unless the condition holds.
func (p *params) require(condition bool, code, name string) {
	if !condition && p.code == "" {
		p.code, p.message = code, strings.Replace(messages[code], "%s", name, 1)
	}
}

func (p *params) need(names ...string) {
	for _, name := range names {
		p.require(p.fields[name] != "", "1066", name)
	}
}

// id returns an identifier, or 0 if it is left out.
func (p *params) id(name string) int64 {
	n, err := strconv.ParseInt(p.fields[name], 10, 64)
	p.require(p.fields[name] == "" || err == nil && n > 0, "1067", name)
	return n
}

// multiple returns a positive multiple of step, or 0 if the parameter is left out.
func (p *params) multiple(name string, step decimal.Decimal, code string) float64 {
	if !plainNumber.MatchString(p.fields[name]) {
		p.require(p.fields[name] == "", "1067", name)
		return 0
	}
	value := decimal.RequireFromString(p.fields[name])
	p.require(value.IsPositive() && value.Mod(step).IsZero(), code, name)
	return value.InexactFloat64()
}

// contract returns the one that p names, in any letter case, or nil.
func (d *dialect) contract(p *params) *market.Listing {
	l := d.host.Listing(strings.ToUpper(p.fields["contract_code"]))
	p.require(l != nil || p.fields["contract_code"] == "", "1014", "")
	return l
}

// item is one order to place or to cancel.
type item struct {
	params
	listing *market.Listing
	order   *order // as checked, or as found
}

// readTrade reads the body of a call that places or cancels.
func (d *dialect) readTrade(c *simulator.Call, r *client, body gjson.Result) {
	op, isList := r.call.Op, r.call.Batch && !r.call.OneInstrument
	switch {
	case isList && !body.IsArray(), !isList && !body.IsObject():
		refuse(c, "1030")
		return
	case d.options.Account.ReadOnly:
		refuse(c, "1205")
	}
	if r.call.Endpoint == sunx.CancelAll {
		r.params = parse(body)
		d.contract(&r.params)
		r.params.refuseIfWrong(c)
		return
	}
	list := []params{parse(body)}
	if isList {
		list = list[:0]
		for _, element := range body.Array() {
			list = append(list, parse(element))
		}
	} else if r.call.Batch {
		list = cancelsIn(body)
	}
	if most := cmp.Or(d.options.Enforce.MaxBatch[op], maxBatch[op]); len(list) > most {
		refuse(c, "1052")
		list = list[:most+1] // enough for the record
	}
	if len(list) == 0 {
		refuse(c, "1030")
	}
	for _, p := range list {
		it := item{params: p}
		it.need("contract_code")
		it.listing = d.contract(&it.params)
		if op == limits.OpOrder {
			d.checkOrder(&it)
		} else {
			it.checkReference()
		}
		result := c.Add(limits.Order{Instrument: strings.ToUpper(it.fields["contract_code"])}, it.fields["client_order_id"])
		if it.code != "" {
			result.Reject(it.code, it.message)
		}
		r.items = append(r.items, it)
	}
}

func (p *params) refuseIfWrong(c *simulator.Call) {
	if p.code != "" {
		c.Refuse(c.Status, p.code, p.message)
	}
}

// cancelsIn splits a batch of cancels into single ones. Order ids win over client ids.
func cancelsIn(body gjson.Result) (list []params) {
	name := "order_id"
	if len(body.Get(name).Array()) == 0 {
		name = "client_order_id"
	}
	if ids := body.Get(name); ids.IsArray() {
		for _, id := range ids.Array() {
			list = append(list, params{fields: map[string]string{"contract_code": body.Get("contract_code").Str, name: id.String()}})
		}
	}
	return list
}

func (p *params) checkReference() {
	p.require(p.id("order_id") != 0 || p.id("client_order_id") != 0, "1066", "order_id")
}

func (d *dialect) checkOrder(it *item) {
	it.need("margin_mode", "side", "type", "volume")
	for _, choice := range choices {
		given := it.fields[choice.name]
		it.require(given == "" || slices.Contains(choice.values, given), "1067", choice.name)
	}
	side := cmp.Or(it.fields["position_side"], "both")
	it.require(d.options.Account.LongShort == (side != "both"), "1067", "position_side")
	it.id("client_order_id")
	if it.code != "" {
		return
	}
	l := it.listing
	it.require(l.Live, "1058", "")
	o := &order{volume: it.multiple("volume", l.Lot, "1040"), price: it.multiple("price", l.Tick, "1038"), echo: map[string]string{}}
	o.Order = simulator.Order{ClientID: strings.Clone(it.fields["client_order_id"]), Listing: l, Buy: it.fields["side"] == "buy", Detail: o}
	if it.fields["price_match"] != "" {
		it.require(o.price == 0, "1067", "price_match")
	} else if it.fields["type"] != "market" {
		it.need("price")
	}
	for _, leg := range []string{"tp_", "sl_"} {
		it.multiple(leg+"trigger_price", l.Tick, "1038")
		if it.multiple(leg+"order_price", l.Tick, "1038") != 0 || it.fields[leg+"type"] == "limit" {
			it.need(leg+"trigger_price", leg+"order_price")
		}
	}
	for name, fallback := range echoed {
		o.echo[name] = strings.Clone(cmp.Or(it.fields[name], fallback))
	}
	o.Type, o.Price, o.Size, it.order = o.echo["type"], o.echo["price"], o.echo["volume"], o
}
