package venue

import "github.com/shopspring/decimal"

var (
	one = decimal.NewFromInt(1)
	// far is how far from the market default orders are priced; options move more, so theirs are further.
	far, farOption = decimal.RequireFromString("0.2"), decimal.RequireFromString("0.5")
	// Near is the distance from the other side's best price within which an order could take liquidity.
	Near = decimal.RequireFromString("0.02")
)

// Far returns a price well away from the market, on the tick and inside the band:
// below it for a buy, above it for a sell.
func (q Quote) Far(i *Instrument, sell bool) decimal.Decimal {
	distance := far
	if i.Type == "OPTION" {
		distance = farOption
	}
	if sell {
		return decimal.Max(q.Ask.Mul(one.Add(distance)), q.MinSell).Div(i.Tick).Ceil().Mul(i.Tick)
	}
	price := q.Bid.Mul(one.Sub(distance))
	if q.MaxBuy.IsPositive() {
		price = decimal.Min(price, q.MaxBuy)
	}
	return decimal.Max(price.Div(i.Tick).Floor().Mul(i.Tick), i.Tick)
}

// Beside returns the price one tick from Far, for an amend to move between the two.
func (q Quote) Beside(i *Instrument, sell bool) decimal.Decimal {
	price := q.Far(i, sell)
	if sell || price.Equal(i.Tick) {
		return price.Add(i.Tick)
	}
	return price.Sub(i.Tick)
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
