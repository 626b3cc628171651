package client

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// fetch makes a read and decodes the whole reply into dst.
func (c *client) fetch(ctx context.Context, ask venue.Ask, endpoint string, p venue.Params, dst any) error {
	body, err := ask(ctx, c.facts.Call("rest", limits.OpRead, endpoint, false), query(p))
	if err == nil && json.Unmarshal(body, dst) != nil {
		err = c.unexpected(endpoint)
	}
	return err
}

func (c *client) unexpected(endpoint string) error {
	return &venue.Refusal{Call: c.facts.Call("rest", limits.OpRead, endpoint, false).Name, Result: unreadable, Meaning: "the reply was not in the venue's format"}
}

// Clock returns the time stamped on a public reply.
func (c *client) Clock(ctx context.Context, ask venue.Ask) (time.Time, error) {
	var reply struct{ TS venue.Number }
	err := c.fetch(ctx, ask, c.facts.Clock, nil, &reply)
	if err == nil && !reply.TS.IsPositive() {
		err = c.unexpected(c.facts.Clock)
	}
	return time.UnixMilli(reply.TS.IntPart()), err
}

// Contract is one entry of the reply to the instruments call.
type Contract struct {
	Code     string       `json:"contract_code"`
	Size     venue.Number `json:"contract_size"`
	Tick     venue.Number `json:"price_tick"`
	Status   venue.Number `json:"contract_status"`
	Delivery venue.Number `json:"delivery_time"`
}

// Instrument returns c as a perpetual, or as a future if its code has a date. ok is false if it lacks what an order needs.
func (c *Contract) Instrument() (i venue.Instrument, ok bool) {
	parts := strings.Split(c.Code, "-")
	if len(parts) < 2 || !c.Size.IsPositive() || !c.Tick.IsPositive() {
		return i, false
	}
	one := decimal.NewFromInt(1)
	i = venue.Instrument{
		Instrument: limits.Instrument{ID: c.Code, Type: "SWAP", Family: parts[0] + "-" + parts[1]},
		Tick:       c.Tick.Decimal, Lot: one, MinSize: one, Value: c.Size.Decimal,
		Base: parts[0], Quote: parts[1], Settle: parts[1],
		Live: c.Status.Equal(one), State: "contract_status " + c.Status.String(),
	}
	if len(parts) > 2 {
		i.Type, i.Expiry = "FUTURES", c.Delivery.IntPart()
	}
	return i, true
}

// Instruments lists every perpetual.
func (c *client) Instruments(ctx context.Context, ask venue.Ask, _ []venue.Wanted) ([]venue.Instrument, error) {
	var reply struct{ Data []Contract }
	if err := c.fetch(ctx, ask, "instruments", nil, &reply); err != nil {
		return nil, err
	}
	var instruments []venue.Instrument
	for _, contract := range reply.Data {
		if i, ok := contract.Instrument(); ok {
			instruments = append(instruments, i)
		}
	}
	if len(instruments) == 0 {
		return nil, c.unexpected("instruments")
	}
	return instruments, nil
}

// Quotes returns each contract's best prices. A far price is on the open side of the band, so that is not asked for.
func (c *client) Quotes(ctx context.Context, ask venue.Ask, instruments []*venue.Instrument) (map[string]venue.Quote, error) {
	return venue.QuoteEach(ctx, instruments, func(ctx context.Context, i *venue.Instrument) (venue.Quote, error) {
		var reply struct {
			Tick *struct {
				Bid, Ask []venue.Number // a price and a size
				Close    venue.Number
			}
		}
		if err := c.fetch(ctx, ask, "ticker", venue.Params{"contract_code": i.ID}, &reply); err != nil {
			return venue.Quote{}, err
		}
		if reply.Tick == nil {
			return venue.Quote{}, c.unexpected("ticker")
		}
		price := func(side []venue.Number) decimal.Decimal { return append(side, venue.Number{})[0].Decimal }
		return venue.Quote{Bid: price(reply.Tick.Bid), Ask: price(reply.Tick.Ask)}.Completed(i, reply.Tick.Close.Decimal)
	})
}
