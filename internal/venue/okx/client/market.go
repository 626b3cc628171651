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
	"github.com/ratebench/ratebench/limits"
)

// tickerBudget is how many tickers one window allows. Beyond it, derivatives are priced from one list of marks.
const tickerBudget = 20

// get makes a read. pairs are the query's keys and values; empty values are left out.
func get(ctx context.Context, ask venue.Ask, endpoint string, pairs ...string) ([]byte, error) {
	query := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			query.Set(pair[0], pair[1])
		}
	}
	call := Facts.Call("rest", limits.OpRead, endpoint, false)
	template := &venue.Template{Head: []byte(strings.ReplaceAll(query.Encode(), "%2C", ",")), Instrument: query.Get("instId")}
	if endpoint == "instruments" {
		template.Scope = query.Get("instType")
	}
	return ask(ctx, call, template)
}

// fetch is get, with the reply's data decoded.
func fetch[T any](ctx context.Context, ask venue.Ask, endpoint string, pairs ...string) ([]T, error) {
	body, err := get(ctx, ask, endpoint, pairs...)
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
func fetchOne[T any](ctx context.Context, ask venue.Ask, endpoint string, pairs ...string) (item T, err error) {
	items, err := fetch[T](ctx, ask, endpoint, pairs...)
	if err != nil {
		return item, err
	}
	if len(items) == 0 {
		return item, unexpected(endpoint)
	}
	return items[0], nil
}

func unexpected(endpoint string) error {
	path := Facts.Call("rest", limits.OpRead, endpoint, false).Name
	return &venue.Refusal{Call: path, Result: venue.Unreadable, Meaning: "the reply was not in OKX's format"}
}

// Clock returns OKX's time.
func (c *client) Clock(ctx context.Context, ask venue.Ask) (time.Time, error) {
	now, err := fetchOne[struct{ TS venue.Number }](ctx, ask, "time")
	if err == nil && !now.TS.IsPositive() {
		err = unexpected("time")
	}
	return time.UnixMilli(now.TS.IntPart()), err
}

// Instruments lists each type that is wanted; options, by family.
func (c *client) Instruments(ctx context.Context, ask venue.Ask, wanted []venue.Wanted) ([]venue.Instrument, error) {
	var lists []venue.Wanted
	for _, w := range wanted {
		if w.ID != "" {
			named := limits.ParseInstrument(w.ID)
			w = venue.Wanted{Type: cmp.Or(named.Type, "SWAP"), Family: named.Family} // a misspelt name still gets a suggestion
		}
		if w.Type != "OPTION" {
			w.Family = ""
		} else if w.Family == "" {
			w.Family = "BTC-USD"
		}
		if !slices.Contains(lists, w) {
			lists = append(lists, w)
		}
	}
	var instruments []venue.Instrument
	for _, w := range lists {
		body, err := get(ctx, ask, "instruments", "instType", w.Type, "instFamily", w.Family)
		if err != nil {
			return nil, err
		}
		listed, ok := Facts.Wire.ReadInstruments(body)
		if !ok {
			return nil, unexpected("instruments")
		}
		instruments = append(instruments, listed...)
	}
	return instruments, nil
}

type ticker struct {
	InstID             string
	BidPx, AskPx, Last venue.Number
}

type mark struct {
	InstID string
	MarkPx venue.Number
}

// Quotes returns each instrument's best prices and price band.
func (c *client) Quotes(ctx context.Context, ask venue.Ask, instruments []*venue.Instrument) (map[string]venue.Quote, error) {
	marks := map[string]decimal.Decimal{}
	for _, kind := range []string{"SWAP", "FUTURES"} {
		if len(instruments) > tickerBudget && slices.ContainsFunc(instruments, func(i *venue.Instrument) bool { return i.Type == kind }) {
			list, _ := fetch[mark](ctx, ask, "mark-price", "instType", kind) // tickers still serve, more slowly
			for _, m := range list {
				marks[m.InstID] = m.MarkPx.Decimal
			}
		}
	}
	return venue.QuoteEach(ctx, instruments, func(ctx context.Context, i *venue.Instrument) (venue.Quote, error) {
		if price := marks[i.ID]; price.IsPositive() {
			return venue.Quote{Bid: price, Ask: price}, nil
		}
		return quote(ctx, ask, i)
	})
}

func quote(ctx context.Context, ask venue.Ask, i *venue.Instrument) (venue.Quote, error) {
	ticker, err := fetchOne[ticker](ctx, ask, "ticker", "instId", i.ID)
	if err != nil {
		return venue.Quote{}, err
	}
	if ticker.InstID == "" && !ticker.Last.IsPositive() && !ticker.BidPx.IsPositive() {
		return venue.Quote{}, unexpected("ticker")
	}
	q := venue.Quote{Bid: ticker.BidPx.Decimal, Ask: ticker.AskPx.Decimal}
	if !q.Bid.IsPositive() || !q.Ask.IsPositive() { // an empty side is usual in options, and on demo
		reference := ticker.Last.Decimal
		if i.Type != "SPOT" {
			if m, err := fetchOne[mark](ctx, ask, "mark-price", "instType", i.Type, "instId", i.ID); err == nil && m.MarkPx.IsPositive() {
				reference = m.MarkPx.Decimal
			}
		}
		if q, err = q.Completed(i, reference); err != nil {
			return q, err
		}
	}
	// A far price is on the open side of the band, so an order is valid even if the band cannot be had.
	if band, err := fetchOne[struct{ BuyLmt, SellLmt venue.Number }](ctx, ask, "price-limit", "instId", i.ID); err == nil {
		q.MaxBuy, q.MinSell = band.BuyLmt.Decimal, band.SellLmt.Decimal
	}
	return q, ctx.Err()
}
