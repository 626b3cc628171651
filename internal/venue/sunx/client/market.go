package client

import (
	"context"
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// fetch makes a read and decodes the whole reply into dst.
func (c *client) fetch(ctx context.Context, call venue.Caller, endpoint string, p venue.Params, dst any) error {
	body, err := call(ctx, c.facts.Call("rest", limits.OpRead, endpoint, false), query(p))
	if err == nil && json.Unmarshal(body, dst) != nil {
		err = c.unexpected(endpoint)
	}
	return err
}

func (c *client) unexpected(endpoint string) error {
	path := c.facts.Call("rest", limits.OpRead, endpoint, false).Name
	return &venue.Refusal{Call: path, Result: venue.Unreadable, Meaning: "the reply was not in the venue's format"}
}

// Clock returns the time stamped on a public reply.
func (c *client) Clock(ctx context.Context, call venue.Caller) (time.Time, error) {
	var reply struct{ TS venue.Number }
	err := c.fetch(ctx, call, c.facts.Clock, nil, &reply)
	if err == nil && !reply.TS.IsPositive() {
		err = c.unexpected(c.facts.Clock)
	}
	return time.UnixMilli(reply.TS.IntPart()), err
}

// Instruments lists every perpetual.
func (c *client) Instruments(ctx context.Context, call venue.Caller, _ []venue.Wanted) ([]venue.Instrument, error) {
	body, err := call(ctx, c.facts.Call("rest", limits.OpRead, "instruments", false), query(nil))
	if err != nil {
		return nil, err
	}
	instruments, ok := c.facts.Wire.ReadInstruments(body)
	if !ok {
		return nil, c.unexpected("instruments")
	}
	return instruments, nil
}

// Quotes returns each contract's best prices. A far price is on the open side of the band, so that is not asked for.
func (c *client) Quotes(ctx context.Context, call venue.Caller, instruments []*venue.Instrument) (map[string]venue.Quote, error) {
	return venue.QuoteEach(ctx, instruments, func(ctx context.Context, i *venue.Instrument) (venue.Quote, error) {
		var reply struct {
			Tick *struct {
				Bid, Ask []venue.Number // a price and a size
				Close    venue.Number
			}
		}
		if err := c.fetch(ctx, call, "ticker", venue.Params{"contract_code": i.ID}, &reply); err != nil {
			return venue.Quote{}, err
		}
		if reply.Tick == nil {
			return venue.Quote{}, c.unexpected("ticker")
		}
		quote := venue.Quote{Bid: bestPrice(reply.Tick.Bid), Ask: bestPrice(reply.Tick.Ask)}
		return quote.Completed(i, reply.Tick.Close.Decimal)
	})
}

// bestPrice is zero for an empty side of the book.
func bestPrice(side []venue.Number) decimal.Decimal {
	if len(side) == 0 {
		return decimal.Zero
	}
	return side[0].Decimal
}
