package client

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
)

// tickerBudget is how many tickers one window allows. Beyond it, derivatives are priced from one list of marks.
const tickerBudget = 20

// get makes a read. pairs are the query's keys and values; empty values are left out.
func get(ctx context.Context, call venue.Caller, endpoint string, pairs ...string) ([]byte, error) {
	query := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			query.Set(pair[0], pair[1])
		}
	}
	read := wire.Facts.Call("rest", limits.OpRead, endpoint, false)
	template := &venue.Template{Head: []byte(strings.ReplaceAll(query.Encode(), "%2C", ",")), Instrument: query.Get("instId")}
	if strings.HasSuffix(endpoint, "instruments") {
		template.Scope = query.Get("instType")
	}
	return call(ctx, read, template)
}

// fetch is get, with the reply's data decoded.
func fetch[T any](ctx context.Context, call venue.Caller, endpoint string, pairs ...string) ([]T, error) {
	body, err := get(ctx, call, endpoint, pairs...)
	if err != nil {
		return nil, err
	}
	var reply struct{ Data []T }
	if json.Unmarshal(body, &reply) != nil || reply.Data == nil {
		return nil, unexpected(endpoint)
	}
	return reply.Data, nil
}

// fetchOne is fetch for a reply with exactly one item.
func fetchOne[T any](ctx context.Context, call venue.Caller, endpoint string, pairs ...string) (item T, err error) {
	items, err := fetch[T](ctx, call, endpoint, pairs...)
	if err != nil {
		return item, err
	}
	if len(items) == 0 {
		return item, unexpected(endpoint)
	}
	return items[0], nil
}

func unexpected(endpoint string) error {
	path := wire.Facts.Call("rest", limits.OpRead, endpoint, false).Name
	return &venue.Refusal{Call: path, Result: venue.Unreadable, Meaning: "the reply was not in OKX's format"}
}

// Clock returns OKX's time.
func (c *client) Clock(ctx context.Context, call venue.Caller) (time.Time, error) {
	now, err := fetchOne[struct{ TS venue.Number }](ctx, call, "time")
	if err == nil && !now.TS.IsPositive() {
		err = unexpected("time")
	}
	return time.UnixMilli(now.TS.IntPart()), err
}

// instrumentList is one of the lists in which OKX gives its instruments: a type's, or an option family's.
type instrumentList struct{ instType, family string }

func listOf(instType, family string) instrumentList {
	if instType != "OPTION" {
		return instrumentList{instType: instType}
	}
	return instrumentList{instType, cmp.Or(family, "BTC-USD")}
}

type listParser func(body []byte) (instruments []venue.Instrument, ok bool)

func (l instrumentList) read(ctx context.Context, call venue.Caller, endpoint string, parse listParser) ([]venue.Instrument, error) {
	body, err := get(ctx, call, endpoint, "instType", l.instType, "instFamily", l.family)
	if err != nil {
		return nil, err
	}
	instruments, ok := parse(body)
	if !ok {
		return nil, unexpected(endpoint)
	}
	return instruments, nil
}

// Instruments lists each type that is wanted; options, by family.
func (c *client) Instruments(ctx context.Context, call venue.Caller, wanted []venue.Wanted) ([]venue.Instrument, error) {
	var instruments []venue.Instrument
	done := map[instrumentList]bool{}
	for _, w := range wanted {
		list := listOf(w.Type, w.Family)
		if w.ID != "" {
			named := limits.ParseInstrument(w.ID)
			list = listOf(cmp.Or(named.Type, "SWAP"), named.Family) // a misspelt name still gets a suggestion
		}
		if done[list] {
			continue
		}
		done[list] = true
		listed, err := list.read(ctx, call, "instruments", wire.Wire{}.ReadInstruments)
		if err != nil {
			return nil, err
		}
		instruments = append(instruments, listed...)
	}
	return instruments, nil
}

type ticker struct {
	InstID             string
	BidPx, AskPx, Last venue.Number
}

type markPrice struct {
	InstID string
	MarkPx venue.Number
}

// Quotes returns each instrument's best prices and price band.
func (c *client) Quotes(ctx context.Context, call venue.Caller, instruments []*venue.Instrument) (map[string]venue.Quote, error) {
	marks := map[string]decimal.Decimal{}
	for _, kind := range []string{"SWAP", "FUTURES"} {
		wanted := slices.ContainsFunc(instruments, func(i *venue.Instrument) bool { return i.Type == kind })
		if wanted && len(instruments) > tickerBudget {
			list, _ := fetch[markPrice](ctx, call, "mark-price", "instType", kind) // tickers still serve, more slowly
			for _, m := range list {
				marks[m.InstID] = m.MarkPx.Decimal
			}
		}
	}
	return venue.QuoteEach(ctx, instruments, func(ctx context.Context, i *venue.Instrument) (venue.Quote, error) {
		if price := marks[i.ID]; price.IsPositive() {
			return venue.Quote{Bid: price, Ask: price}, nil
		}
		return quote(ctx, call, i)
	})
}

func quote(ctx context.Context, call venue.Caller, i *venue.Instrument) (venue.Quote, error) {
	ticker, err := fetchOne[ticker](ctx, call, "ticker", "instId", i.ID)
	if err != nil {
		return venue.Quote{}, err
	}
	if ticker.InstID == "" && !ticker.Last.IsPositive() && !ticker.BidPx.IsPositive() {
		return venue.Quote{}, unexpected("ticker")
	}
	q := venue.Quote{Bid: ticker.BidPx.Decimal, Ask: ticker.AskPx.Decimal}
	if !q.Bid.IsPositive() || !q.Ask.IsPositive() { // an empty side is usual in options, and on demo
		q, err = q.Completed(i, markOr(ctx, call, i, ticker.Last.Decimal))
		if err != nil {
			return q, err
		}
	}
	// A far price is on the open side of the band, so an order is valid even if the band cannot be had.
	band, err := fetchOne[struct{ BuyLmt, SellLmt venue.Number }](ctx, call, "price-limit", "instId", i.ID)
	if err == nil {
		q.MaxBuy, q.MinSell = band.BuyLmt.Decimal, band.SellLmt.Decimal
	}
	return q, ctx.Err()
}

// markOr returns an instrument's mark price, or last if it has none.
func markOr(ctx context.Context, call venue.Caller, i *venue.Instrument, last decimal.Decimal) decimal.Decimal {
	if i.Type == "SPOT" {
		return last
	}
	mark, err := fetchOne[markPrice](ctx, call, "mark-price", "instType", i.Type, "instId", i.ID)
	if err != nil || !mark.MarkPx.IsPositive() {
		return last
	}
	return mark.MarkPx.Decimal
}
