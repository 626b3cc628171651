package client

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Template prepares one item: the plan's parameters, and defaults for what they leave out.
func (c *client) Template(spec *venue.Spec) (*venue.Template, error) {
	p := venue.NewParams(spec.Params)
	if spec.Call.Op == limits.OpRead {
		return c.read(spec, p)
	}
	if err := p.Forbid("contract_code", "client_order_id", "order_id"); err != nil {
		return nil, err
	}
	t := &venue.Template{Instrument: spec.Instrument.ID}
	if spec.Call.Op == limits.OpOrder {
		if err := c.order(t, spec, p); err != nil {
			return nil, err
		}
	}
	p["contract_code"] = spec.Instrument.ID
	if spec.VenueID != "" {
		return cancelByVenueID(t, spec, p)
	}
	object, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	unclosed := object[:len(object)-1]
	t.Head = append(unclosed, `,"client_order_id":`...)
	t.Tail = []byte("}")
	return t, nil
}

// cancelByVenueID makes a template that is a whole request, and so is sent alone.
func cancelByVenueID(t *venue.Template, spec *venue.Spec, p venue.Params) (_ *venue.Template, err error) {
	p["order_id"] = spec.VenueID
	if spec.Call.Batch {
		p["order_id"] = []string{spec.VenueID}
	}
	t.Head, err = json.Marshal(p)
	return t, err
}

// order completes a new order's parameters in p, and says in t what the order will do.
func (c *client) order(t *venue.Template, spec *venue.Spec, p venue.Params) error {
	if err := p.CheckCase("side", "volume", "price", "price_match", "type", "time_in_force"); err != nil {
		return err
	}
	if err := convertFlags(p); err != nil {
		return err
	}
	i := spec.Instrument
	p.Fallback("margin_mode", "cross")
	p.Fallback("side", "buy")
	p.Fallback("volume", i.MinSize)
	t.Sell = strings.EqualFold(p.Text("side"), "sell")
	if c.hedged {
		p.Fallback("position_side", positionSide(t.Sell, p["reduce_only"] == 1))
	}
	c.defaultType(p, spec.Resting)

	kind := strings.ToLower(p.Text("type"))
	timeInForce := strings.ToLower(p.Text("time_in_force"))
	atMarket := kind == "market" || p.Has("price_match")
	if !atMarket {
		p.Fallback("price", spec.Quote.Far(i, t.Sell))
	}
	immediate := timeInForce == "ioc" || timeInForce == "fok"
	t.Rests = kind == "post_only" || (kind != "market" && !immediate)
	t.Takes = atMarket || spec.Quote.Takes(p.Number("price"), t.Sell)
	t.Notional = venue.InDollars(p.Number("volume").Mul(i.Value).Mul(spec.Quote.Ask), i.Quote)
	price := cmp.Or(p.Text("price_match"), p.Text("price"), "market")
	t.Summary = fmt.Sprintf("%s %s at %s, %s", p.Text("side"), p.Text("volume"), price, cmp.Or(timeInForce, kind))
	return nil
}

// defaultType makes an order without a type post-only if it is to rest, and otherwise an IOC limit order.
// One with a time in force of its own becomes a limit order.
func (c *client) defaultType(p venue.Params, resting bool) {
	switch {
	case p.Has("type"):
	case !resting:
		p.Fallback("time_in_force", c.ioc)
	case !p.Has("time_in_force"):
		p["type"] = "post_only"
	}
	p.Fallback("type", "limit")
}

// positionSide names the position that an order works on. A buy opens a long or reduces a short; a sell, the reverse.
func positionSide(sell, reduces bool) string {
	if sell == reduces {
		return "long"
	}
	return "short"
}

// convertFlags gives the two parameters that are not strings their types, however the plan writes them.
func convertFlags(p venue.Params) error {
	type offAndOn struct{ off, on any }
	for key, values := range map[string]offAndOn{"reduce_only": {0, 1}, "price_protect": {false, true}} {
		text := strings.ToLower(p.Text(key))
		switch text {
		case "":
		case "0", "false":
			p[key] = values.off
		case "1", "true":
			p[key] = values.on
		default:
			return input.Errorf("order: %s is %.40q", key, text).Fix("use true or false")
		}
	}
	return nil
}

// read fills in the parameters that each query needs.
func (c *client) read(spec *venue.Spec, p venue.Params) (*venue.Template, error) {
	for key := range p {
		if key == "" || key[0] < 'a' || key[0] > 'z' {
			return nil, input.Errorf("order: %.40q is no parameter of %s", key, c.facts.Name).
				Fix("their names are in lower case, as contract_code")
		}
	}
	endpoint := spec.Call.Endpoint
	if spec.Instrument != nil && slices.Contains([]string{"orders-pending", "order-details", "instruments", "ticker"}, endpoint) {
		p.Fallback("contract_code", spec.Instrument.ID)
	}
	if endpoint == "order-details" || endpoint == "ticker" {
		p.Fallback("contract_code", "BTC-USDT")
	}
	if endpoint == "order-details" && !p.Has("order_id") {
		p.Fallback("client_order_id", string(c.access.Mark.AppendID(nil, 0)))
	}
	return query(p), nil
}

// query encodes parameters as they are signed.
func query(p venue.Params) *venue.Template {
	t := &venue.Template{Instrument: p.Text("contract_code")}
	for _, key := range slices.Sorted(maps.Keys(p)) {
		if len(t.Head) > 0 {
			t.Head = append(t.Head, '&')
		}
		t.Head = appendEscaped(t.Head, key)
		t.Head = append(t.Head, '=')
		t.Head = appendEscaped(t.Head, p.Text(key))
	}
	return t
}
