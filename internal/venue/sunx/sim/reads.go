package sim

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

const defaultPage, maxPage = 10, 100

var states = [...]string{simulator.Live: "new", simulator.Filled: "filled", simulator.Cancelled: "canceled"}

type object = map[string]any

func (d *dialect) readQuery(c *simulator.Call, r *client, query url.Values) {
	p := &r.params
	p.fields = map[string]string{}
	for name := range query {
		p.fields[name] = query.Get(name)
	}
	l := d.contract(p)
	switch r.call.Endpoint {
	case "ticker":
		if l == nil {
			p.code, p.message = "invalid-parameter", "invalid contract code"
		}
	case "order-details":
		p.need("contract_code")
		p.checkReference()
	case "orders-pending":
		if p.fields["from"] != "0" {
			p.id("from")
		}
		p.require(p.id("limit") <= maxPage, "1067", "limit")
		p.require(slices.Contains([]string{"", "next", "prev"}, p.fields["direct"]), "1067", "direct")
	}
	c.Add(limits.Order{Instrument: strings.ToUpper(p.fields["contract_code"])}, "")
	p.refuseIfWrong(c)
}

func (d *dialect) answerRead(c *simulator.Call, r *client) {
	p := &r.params
	l := d.contract(p)
	switch r.call.Endpoint {
	case "instruments":
		r.data = d.describeContracts(l)
	case "ticker":
		bid, ask := d.host.Quote(l, c.Now)
		side := func(price float64) []any { return []any{json.Number(l.Format(price)), 1000} }
		r.data = object{"bid": side(bid), "ask": side(ask), "close": l.Format(bid), "id": c.Now.Unix(), "ts": c.Now.UnixMilli()}
	case "position-mode":
		mode := "single_side"
		if d.options.Account.LongShort {
			mode = "dual_side"
		}
		r.data = object{"position_mode": mode}
	case "balance":
		dollars := func(amount float64) string { return strconv.FormatFloat(amount, 'f', 2, 64) }
		equity := d.options.Account.Funds()
		free := dollars(equity - d.host.Book(c.Request.Account).Tied)
		r.data = object{
			"state": "normal", "equity": dollars(equity), "available_margin": free,
			"details": []object{{"currency": "USDT", "equity": dollars(equity), "available": free, "available_margin": free}},
		}
	case "order-details":
		if o := lookUp(d.host.Book(c.Request.Account), l, p); o != nil {
			r.data = o.describe()
		} else {
			c.Results[0].Reject("1061", messages["1061"])
		}
	case "orders-pending":
		orders := page(open(d.host.Book(c.Request.Account), p), p)
		if d.options.Account.Traits == numericState {
			for _, described := range orders {
				described["state"] = 3
			}
		}
		r.data = orders
	}
}

// page returns the orders after the cursor, or with direct=prev those before it, nearest first.
func page(orders []*order, p *params) []object {
	from, _ := strconv.ParseInt(p.fields["from"], 10, 64) // 0 if it is left out
	backwards := p.fields["direct"] == "prev"
	if backwards {
		slices.Reverse(orders)
	}
	described, size := []object{}, int(cmp.Or(p.id("limit"), defaultPage))
	for _, o := range orders {
		pastCursor := backwards && o.ID < from || !backwards && o.ID > from
		if len(described) < size && (from == 0 || pastCursor) {
			described = append(described, o.describe())
		}
	}
	return described
}

func (o *order) describe() object {
	described := object{}
	for name, value := range o.echo {
		described[name] = value
		if value == "" {
			described[name] = nil
		}
	}
	id, traded := strconv.FormatInt(o.ID, 10), "0"
	if o.State == simulator.Filled {
		traded = o.Size
	}
	for name, value := range map[string]string{
		"id": id, "order_id": id, "client_order_id": cmp.Or(o.ClientID, id), "contract_code": o.Listing.ID, "contract_type": "swap",
		"state":        states[o.State],
		"trade_volume": traded, "trade_avg_price": cmp.Or(o.FillPrice, "0"), "time_in_force": strings.ToLower(o.echo["time_in_force"]),
		"created_time": strconv.FormatInt(o.Created.UnixMilli(), 10), "updated_time": strconv.FormatInt(o.Updated.UnixMilli(), 10),
	} {
		described[name] = value
	}
	described["reduce_only"] = o.echo["reduce_only"] == "1"
	described["price_protect"] = o.echo["price_protect"] == "true"
	described["lever_rate"] = leverage
	return described
}
