package client

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"github.com/shopspring/decimal"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
)

// Foresee checks the funds for all the orders together, and names the refusals that no call could rule out.
func (c *client) Foresee(ctx context.Context, call venue.Caller, all []venue.Outstanding) (unchecked []string, err error) {
	for _, orders := range all {
		if doubt := orders.Instrument.Doubt; doubt != nil && !c.prechecked[orders.Instrument.ID] {
			unchecked = append(unchecked, doubt.Error()+".")
		}
		if takesELP(&orders.Spec) {
			unchecked = append(unchecked, "No call tells whether the account may take RPI (ELP) orders. If it may not, OKX answers 54046.")
		}
	}
	if c.held == nil || c.config.pooled() {
		return append(unchecked, "The margin of all the orders together was not worked out. If it is too little, OKX answers 51008."), nil
	}
	algo := func(orders venue.Outstanding) bool { return orders.Call.Op == limits.OpAlgo } // it ties up nothing until it fires
	shortfalls, err := c.checkMargin(ctx, call, slices.DeleteFunc(slices.Clone(all), algo))
	return append(unchecked, shortfalls...), err
}

// tiedUp is how much of a currency the run's orders are sure to tie up at once, and how much they may.
type tiedUp struct{ least, most decimal.Decimal }

// checkMargin refuses orders that are sure to need more than the account has, and describes each shortfall that is only possible.
func (c *client) checkMargin(ctx context.Context, call venue.Caller, all []venue.Outstanding) (shortfalls []string, err error) {
	byCurrency := c.tieUp(all, nil)
	amply := true
	for currency, tied := range byCurrency {
		amply = amply && c.held.covers(currency, tied.most)
	}
	if amply { // even without leverage
		return nil, nil
	}
	byCurrency = c.tieUp(all, leverages(ctx, call, all))
	for _, currency := range slices.Sorted(maps.Keys(byCurrency)) {
		tied, available := byCurrency[currency], c.held.available(currency)
		has := fmt.Sprintf("%s at once, and the trading account has %s available", currency, available)
		switch {
		case tied.least.GreaterThan(available):
			return nil, &venue.Unfit{
				Cause:  fmt.Sprintf("the orders that the run keeps to amend or cancel need %s %s", roughly(tied.least), has),
				Remedy: "move more in, or lower the rates of the streams that amend and cancel",
			}
		case tied.most.GreaterThan(available):
			const text = "The orders may need up to %s %s. If that is too little, OKX answers 51008."
			shortfalls = append(shortfalls, fmt.Sprintf(text, roughly(tied.most), has))
		}
	}
	return shortfalls, ctx.Err()
}

// tieUp adds up what the orders need of each currency. A leverage that is not given may be any.
func (c *client) tieUp(all []venue.Outstanding, known map[string]decimal.Decimal) map[string]tiedUp {
	byCurrency := map[string]tiedUp{}
	for _, orders := range all {
		lowest, highest := decimal.NewFromInt(1), mostLeverage
		if leverage := known[leverageQuery(&orders.Spec)]; leverage.IsPositive() {
			lowest, highest = leverage, leverage
		}
		currency, leastEach := c.needs(&orders.Spec, highest)
		_, mostEach := c.needs(&orders.Spec, lowest)
		tied := byCurrency[currency]
		tied.least = tied.least.Add(leastEach.Mul(decimal.NewFromInt(orders.Least)))
		tied.most = tied.most.Add(mostEach.Mul(decimal.NewFromInt(orders.Most)))
		byCurrency[currency] = tied
	}
	return byCurrency
}

// leverages asks for the account's leverage on each swap and future, until a call fails. The keys are from leverageQuery.
func leverages(ctx context.Context, call venue.Caller, all []venue.Outstanding) map[string]decimal.Decimal {
	found := map[string]decimal.Decimal{}
	for _, orders := range all {
		i, query := orders.Instrument, leverageQuery(&orders.Spec)
		_, asked := found[query]
		if asked || i.Type == "SPOT" || i.Type == "OPTION" {
			continue
		}
		body, err := call(ctx, &wire.Leverage, &venue.Template{Head: []byte(query), Instrument: i.ID})
		if err != nil {
			break
		}
		// Isolated long and short positions have one each. The higher cannot give a false alarm.
		var highest decimal.Decimal
		for _, lever := range gjson.GetBytes(body, "data.#.lever").Array() {
			leverage, _ := decimal.NewFromString(lever.String()) // zero is taken as not known
			highest = decimal.Max(highest, leverage)
		}
		found[query] = highest
	}
	return found
}

func leverageQuery(order *venue.Spec) string {
	mode := cmp.Or(venue.Params(order.Params).Text("tdMode"), "cross")
	return url.Values{"instId": {order.Instrument.ID}, "mgnMode": {mode}}.Encode()
}

// roughly rounds an amount up: to cents, or to a millionth if it is less than one.
func roughly(amount decimal.Decimal) decimal.Decimal {
	if amount.LessThan(decimal.NewFromInt(1)) {
		return amount.RoundUp(6)
	}
	return amount.RoundUp(2)
}
