package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
)

// mostLeverage is above what any contract allows, so a margin worked out with it is the least that could be needed.
var mostLeverage = decimal.NewFromInt(150)

type balance struct {
	TotalEq venue.Number
	Details []struct {
		Ccy               string
		AvailBal, AvailEq venue.Number
	}
}

func (b *balance) available(currency string) decimal.Decimal {
	for _, d := range b.Details {
		if d.Ccy == currency {
			return decimal.Max(d.AvailBal.Decimal, d.AvailEq.Decimal)
		}
	}
	return decimal.Zero
}

func (b *balance) covers(currency string, amount decimal.Decimal) bool {
	return b.available(currency).IsPositive() && b.available(currency).GreaterThanOrEqual(amount)
}

// Funds checks that the account holds enough for one of each order, and chooses the currency in which a spot pair is paid for.
func (c *client) Funds(ctx context.Context, call venue.Caller, orders []*venue.Spec) error {
	held, err := fetchOne[balance](ctx, call, "balance")
	if err != nil {
		return err
	}
	if held.Details == nil {
		return unexpected("balance")
	}
	c.held = &held
	for _, order := range orders {
		currency, amount := c.needs(order, mostLeverage)
		borrows := c.config.pooled() && held.TotalEq.IsPositive()
		if held.covers(currency, amount) || c.payOtherwise(order, &held, amount) || borrows {
			continue
		}
		return c.shortOf(currency, held.available(currency), order.Instrument)
	}
	return nil
}

// needs returns the currency that an order draws on, and the amount of it. Leverage applies to swaps and futures.
func (c *client) needs(order *venue.Spec, leverage decimal.Decimal) (currency string, amount decimal.Decimal) {
	params, i := venue.Params(order.Params), order.Instrument
	size, sells := decimal.Max(params.Number("sz"), i.MinSize), params.Text("side") == "sell"
	price := order.Quote.Far(i, false)
	if i.Type != "SPOT" {
		return c.settlementCurrency(i), margin(i, size, price, leverage, sells)
	}
	currency = cmp.Or(params.Text("tradeQuoteCcy"), c.paidIn[i.ID], i.Quote)
	switch {
	case sells:
		return i.Base, size
	case params.Text("ordType") == "market":
		return currency, decimal.Zero // the size may be in either currency
	}
	return currency, size.Mul(price)
}

func (c *client) settlementCurrency(i *venue.Instrument) string {
	if i.Settle == "USD" {
		return cmp.Or(c.config.SettleCcy, i.Settle)
	}
	return i.Settle
}

func margin(i *venue.Instrument, size, price, leverage decimal.Decimal, sells bool) decimal.Decimal {
	worth := size.Mul(i.Value)
	switch {
	case i.Type == "OPTION" && sells, !price.IsPositive():
		return decimal.Zero // any amount is taken to do
	case i.Type == "OPTION":
		return worth.Mul(price) // the premium
	case i.Inverse:
		return worth.Div(price).Div(leverage)
	}
	return worth.Mul(price).Div(leverage)
}

// payOtherwise looks for another currency that the account holds and that a spot buy may be paid in, as USDC for BTC-USD.
func (c *client) payOtherwise(order *venue.Spec, held *balance, amount decimal.Decimal) bool {
	params, i := venue.Params(order.Params), order.Instrument
	if params.Has("tradeQuoteCcy") || params.Text("side") == "sell" {
		return false
	}
	at := slices.IndexFunc(i.OtherQuotes, func(currency string) bool { return held.covers(currency, amount) })
	if at >= 0 {
		c.paidIn[i.ID] = i.OtherQuotes[at]
	}
	return at >= 0
}

func (c *client) shortOf(currency string, available decimal.Decimal, i *venue.Instrument) error {
	unfit := &venue.Unfit{
		Cause:  fmt.Sprintf("the trading account has %s %s available, too little for an order on %s", available, currency, i.ID),
		Remedy: fmt.Sprintf("move %s into the trading account, or leave the instrument out", currency),
	}
	if i.Settle == "USD" {
		unfit.Remedy += ", or change the currency in which USD contracts settle in OKX's trading settings"
	}
	return unfit
}
