package venue

import (
	"context"

	"github.com/shopspring/decimal"
	"golang.org/x/sync/errgroup"
)

var (
	one = decimal.NewFromInt(1)
	// far is how far from the market default orders are priced; options move more, so theirs are further.
	far, farOption = decimal.RequireFromString("0.2"), decimal.RequireFromString("0.5")
	// Near is the distance from the other side's best price within which an order could take liquidity.
	Near = decimal.RequireFromString("0.02")
)

type quoter = func(context.Context, *Instrument) (Quote, error)

// QuoteEach gets each instrument's quote, a few at a time, and returns them by ID.
func QuoteEach(ctx context.Context, instruments []*Instrument, get quoter) (map[string]Quote, error) {
	quotes := make([]Quote, len(instruments))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(4)
	for at, i := range instruments {
		group.Go(func() (err error) {
			quotes[at], err = get(ctx, i)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	byID := make(map[string]Quote, len(instruments))
	for at, i := range instruments {
		byID[i.ID] = quotes[at]
	}
	return byID, nil
}

// Completed fills in an empty side of the book from the other side and a reference price, which may be zero.
func (q Quote) Completed(i *Instrument, reference decimal.Decimal) (Quote, error) {
	switch {
	case q.Bid.IsPositive() && q.Ask.IsPositive():
	case q.Ask.IsPositive() && reference.IsPositive():
		q.Bid = decimal.Min(reference, q.Ask)
	case q.Ask.IsPositive():
		q.Bid = q.Ask
	case q.Bid.IsPositive():
		q.Ask = decimal.Max(reference, q.Bid)
	case reference.IsPositive():
		q.Bid, q.Ask = reference, reference
	default:
		return q, &Unfit{Cause: i.ID + " has no price to place orders away from", Remedy: "choose an instrument that trades"}
	}
	return q, nil
}

// Far returns a price well away from the market, on the tick and inside the band:
// below it for a buy, above it for a sell.
func (q Quote) Far(i *Instrument, sell bool) decimal.Decimal {
	distance := far
	if i.Type == "OPTION" {
		distance = farOption
	}
	if sell {
		price := decimal.Max(q.Ask.Mul(one.Add(distance)), q.MinSell)
		return price.Div(i.Tick).Ceil().Mul(i.Tick)
	}
	price := q.Bid.Mul(one.Sub(distance))
	if q.MaxBuy.IsPositive() {
		price = decimal.Min(price, q.MaxBuy)
	}
	onTick := price.Div(i.Tick).Floor().Mul(i.Tick)
	return decimal.Max(onTick, i.Tick)
}

// Beside returns the price one tick from Far, for an amend to move between the two.
func (q Quote) Beside(i *Instrument, sell bool) decimal.Decimal {
	price := q.Far(i, sell)
	if sell || price.Equal(i.Tick) {
		return price.Add(i.Tick)
	}
	return price.Sub(i.Tick)
}

// Reaches says whether the last price, which may be anywhere in the spread, is near or past a
// trigger that waits for it to rise, or else to fall.
func (q Quote) Reaches(trigger decimal.Decimal, rising bool) bool {
	return Quote{Bid: q.Ask, Ask: q.Bid}.Takes(trigger, rising)
}

// Takes says whether a price is near or through the other side's best. Without a market to compare, it is.
func (q Quote) Takes(price decimal.Decimal, sell bool) bool {
	if !price.IsPositive() || !q.Bid.IsPositive() || !q.Ask.IsPositive() {
		return true
	}
	if sell {
		return price.LessThanOrEqual(q.Bid.Mul(one.Add(Near)))
	}
	return price.GreaterThanOrEqual(q.Ask.Mul(one.Sub(Near)))
}
