package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	pageSize = 100
	maxPages = 2000
)

// Account reads the position mode, from which position_side follows. No call tells a key's permissions.
func (c *client) Account(ctx context.Context, call venue.Caller) error {
	var reply struct {
		Data struct {
			Mode string `json:"position_mode"`
		}
	}
	if err := c.fetch(ctx, call, "position-mode", nil, &reply); err != nil {
		return err
	}
	c.hedged = reply.Data.Mode == "dual_side"
	if !c.hedged && reply.Data.Mode != "single_side" {
		return c.unexpected("position-mode")
	}
	return nil
}

// AccountID is empty: none of the futures calls tells it.
func (*client) AccountID() string { return "" }

// Adjust changes nothing: an account's own limit shows only in the headers, which are judged.
func (*client) Adjust(context.Context, venue.Caller, *limits.Profile) ([]string, error) {
	return nil, nil
}

// Restrict changes nothing: no call tells which contracts an account may trade.
func (*client) Restrict(context.Context, venue.Caller, []venue.Instrument) error { return nil }

// Permits knows of no order that the account may not place.
func (*client) Permits(*venue.Spec) error { return nil }

// Precheck does nothing: there is no such call.
func (*client) Precheck(context.Context, venue.Caller, []*venue.Spec) ([]string, error) {
	return nil, nil
}

// Foresee can rule out nothing more.
func (*client) Foresee(context.Context, venue.Caller, []venue.Outstanding) ([]string, error) {
	return []string{"The margin of the orders was not worked out. If it is too little, the venue answers 1047."}, nil
}

// Funds checks that the account has some margin. It does not work out how much is needed:
// a shortfall shows as a run of 1047, which stops the run.
func (c *client) Funds(ctx context.Context, call venue.Caller, orders []*venue.Spec) error {
	type holding struct {
		Currency  string
		Available venue.Number
	}
	var reply struct {
		Data struct {
			Margin  *venue.Number `json:"available_margin"`
			Details []holding
		}
	}
	if err := c.fetch(ctx, call, "balance", nil, &reply); err != nil {
		return err
	}
	balance := reply.Data
	if balance.Margin == nil && balance.Details == nil {
		return c.unexpected("balance")
	}
	if balance.Margin != nil && balance.Margin.IsPositive() { // all currencies are pooled
		return nil
	}
	for _, order := range orders {
		i := order.Instrument
		covers := func(h holding) bool { return strings.EqualFold(h.Currency, i.Settle) && h.Available.IsPositive() }
		if !slices.ContainsFunc(balance.Details, covers) {
			return &venue.Unfit{
				Cause:  "the account has no margin available for an order on " + i.ID,
				Remedy: fmt.Sprintf("move %s into the futures account", i.Settle),
			}
		}
	}
	return nil
}

// stringOrNumber is a value that comes as a string or as a number, which may be too long for a float64.
type stringOrNumber string

func (w *stringOrNumber) UnmarshalJSON(data []byte) error {
	if string(data) != "null" {
		*w = stringOrNumber(strings.Trim(string(data), `"`))
	}
	return nil
}

type listedOrder struct {
	Cursor   stringOrNumber `json:"id"`
	OrderID  stringOrNumber `json:"order_id"`
	ClientID stringOrNumber `json:"client_order_id"`
	Contract string         `json:"contract_code"`
	Traded   venue.Number   `json:"trade_volume"`
	State    stringOrNumber `json:"state"`
}

func (o *listedOrder) filled() bool {
	// The state is a word, or one of the older API's numbers: 4 and 5 are partly filled, 6 is filled.
	state := string(o.State)
	return o.Traded.IsPositive() || strings.HasSuffix(state, "filled") || slices.Contains([]string{"4", "5", "6"}, state)
}

// OpenOrders pages through the account's open orders, and keeps those with the run's prefix.
func (c *client) OpenOrders(ctx context.Context, call venue.Caller, _ bool) (open []venue.OpenOrder, err error) {
	const endpoint = venue.EndpointOpenOrders
	p := venue.Params{"limit": pageSize, "direct": "next"}
	for range maxPages {
		var reply struct{ Data json.RawMessage }
		if err := c.fetch(ctx, call, endpoint, p, &reply); err != nil {
			return open, err
		}
		var page []listedOrder
		if json.Unmarshal(reply.Data, &page) != nil { // a reply without data does not show that nothing is open
			break
		}
		for _, o := range page {
			if number, ours := c.access.Mark.Number(string(o.ClientID)); ours {
				open = append(open, venue.OpenOrder{Instrument: o.Contract, Order: number, Filled: o.filled(), ID: string(o.OrderID)})
			}
		}
		if len(page) < pageSize {
			return open, nil
		}
		last := page[len(page)-1]
		cursor := string(cmp.Or(last.Cursor, last.OrderID))
		if cursor == p.Text("from") { // the venue gave the same page again
			break
		}
		p["from"] = cursor
	}
	return open, c.unexpected(endpoint)
}

// Filled asks for the state of one order.
func (c *client) Filled(ctx context.Context, call venue.Caller, order venue.OpenOrder) (bool, error) {
	var reply struct{ Data listedOrder }
	p := venue.Params{"contract_code": order.Instrument, "client_order_id": string(c.access.Mark.AppendID(nil, order.Order))}
	err := c.fetch(ctx, call, venue.EndpointOrder, p, &reply)
	return reply.Data.filled(), err
}

// CancelAfter is unsupported. HTX's timer would cancel the account's other orders too, and none is known for SunX.
func (*client) CancelAfter(context.Context, venue.Caller, time.Duration) error {
	return errors.ErrUnsupported
}
