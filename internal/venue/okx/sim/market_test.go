package sim

import (
	"fmt"
	"maps"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

func (d *desk) socketAt(kind string) socket {
	s, err := d.dial(strings.Replace(d.server.WSURL, "private", kind, 1))
	require.NoError(d, err)
	return s
}

// follow subscribes to a channel of an instrument, on a socket of its own.
func (d *desk) follow(kind, channel, instrument string) socket {
	s := d.socketAt(kind)
	require.Equal(d, "subscribe", s.call("subscribe", obj{"channel": channel, "instId": instrument}).at("event"))
	return s
}

func (d *desk) row(path string) reply {
	r := d.get(path)
	require.Equal(d, "0", r.code(), r.Raw)
	return reply{Result: r.Get("data.0")}
}

func (d *desk) bid() string { return d.row("market/ticker?instId=" + swap).at("bidPx") }

// volatile is a simulator whose market begins to jump 5 s after the first request.
var volatile = simulator.Options{Profile: &limits.Profile{}, Scenario: simulator.Volatile}

// localBook is a book as a client keeps it: sizes by price, for each side.
type localBook map[string]map[string]string

func (b localBook) apply(t *testing.T, data gjson.Result) {
	for _, side := range []string{"asks", "bids"} {
		if b[side] == nil {
			b[side] = map[string]string{}
		}
		for _, level := range data.Get(side).Array() {
			price, size := level.Get("0").Str, level.Get("1").Str
			if size == "0" {
				require.Contains(t, b[side], price)
				delete(b[side], price)
			} else {
				b[side][price] = size
			}
		}
	}
}

func TestUpdatesKeepAClientsBookEqualToTheVenues(t *testing.T) {
	simulate(t, volatile, func(d *desk) {
		s, book, sequence := d.follow("public", "books", swap), localBook{}, int64(-1)
		for n := range 40 {
			push := s.next()
			require.Equal(d, n == 0, push.at("action") == "snapshot")
			require.Equal(d, sequence, push.Get("data.0.prevSeqId").Int())
			require.Greater(d, push.Get("data.0.seqId").Int(), sequence)
			require.Equal(d, "0", push.Get("data.0.checksum").Raw)
			sequence = push.Get("data.0.seqId").Int()
			book.apply(d.T, push.Get("data.0"))
		}
		whole, rest := localBook{}, d.row("market/books?sz=400&instId="+swap)
		whole.apply(d.T, rest.Result)
		assert.Equal(d, sequence, rest.Get("seqId").Int())
		assert.Equal(d, whole, book)
		assert.Len(d, book["bids"], 400)
	})
}

func TestEveryViewOfTheMarketAgrees(t *testing.T) {
	simulate(t, volatile, func(d *desk) {
		trades := d.follow("public", "trades", swap)
		var prices []float64
		var last reply
		for time.Now().Second() < 10 {
			last = reply{Result: trades.next().Get("data.0")}
			prices = append(prices, last.Get("px").Float())
		}
		ticker, book := d.row("market/ticker?instId="+swap), d.row("market/books?instId="+swap)
		assert.NotEqual(d, "100000", ticker.at("bidPx"))
		assert.Equal(d, ticker.list("[bidPx,bidSz,askPx,askSz]"), book.list("[bids.0.0,bids.0.1,asks.0.0,asks.0.1]"))
		assert.Equal(d, last.list("[px,sz]"), ticker.list("[last,lastSz]"))
		assert.Equal(d, last.list("[tradeId,px]"), d.row("market/trades?instId="+swap).list("[tradeId,px]"))
		assert.Equal(d, ticker.at("bidPx"), d.row("public/mark-price?instType=SWAP&instId="+swap).at("markPx"))
		assert.Equal(d, ticker.at("bidPx"), d.row("market/index-tickers?instId="+spot).at("idxPx"))
		assert.Equal(d, ticker.at("bidPx"), d.row("market/mark-price-candles?instId="+swap).at("4"))
		for channel, price := range map[string]string{"tickers": "bidPx", "bbo-tbt": "bids.0.0", "books5": "bids.0.0", "mark-price": "markPx"} {
			assert.Equal(d, ticker.at("bidPx"), d.follow("public", channel, swap).next().at("data.0."+price), channel)
		}

		candle := d.row("market/candles?instId=" + swap)
		assert.Equal(d, candle.Raw, d.follow("business", "candle1m", swap).next().Get("data.0").Raw)
		assert.Equal(d, []float64{slices.Max(prices), slices.Min(prices), last.Get("px").Float(), 0},
			[]float64{candle.Get("2").Float(), candle.Get("3").Float(), candle.Get("4").Float(), candle.Get("8").Float()})

		rate := d.row("public/funding-rate?instId=" + swap)
		assert.Equal(d, rate.at("settFundingRate"), d.row("public/funding-rate-history?instId="+swap).at("realizedRate"))
		assert.Equal(d, rate.at("fundingRate"), d.follow("public", "funding-rate", swap).next().at("data.0.fundingRate"))
	})
}

func TestCandlesPageBackThroughAMadeUpPast(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		starts := func(query string) []string {
			return d.get("market/history-candles?instId=" + swap + query).list("data.#.0")
		}
		ago := func(span time.Duration) string { return millis(time.Now().Add(-span)) }
		assert.Equal(d, []string{ago(0), ago(time.Hour)}, starts("&bar=1H&limit=2"))
		assert.Equal(d, []string{ago(2 * time.Hour), ago(3 * time.Hour)}, starts("&bar=1H&after="+ago(time.Hour)+"&before="+ago(4*time.Hour)))
		assert.Equal(d, []string{ago(8 * time.Hour)}, starts("&bar=1D&limit=1"), "a day opens by Hong Kong time")
		assert.Equal(d, []string{ago(0), ago(31 * 24 * time.Hour)}, starts("&bar=1Mutc&limit=2"))
		assert.Len(d, starts("&limit=9999"), 300)
		closes := d.get("market/candles?instId=" + swap).list("data.#.4")
		assert.Greater(d, len(slices.Compact(closes)), 90)
		assert.Equal(d, "51000", d.get("market/candles?bar=7m&instId="+swap).code())
	})
}

func TestTheMarketIsStillUntilAClientWatchesIt(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		d.place(resting.with("px", "100000"))
		d.place(resting.with("px", "100000.1", "side", "sell"))
		time.Sleep(time.Minute)
		assert.Equal(d, "100000", d.bid())
		assert.Equal(d, 2, d.open())

		d.get("market/books?instId=" + swap)
		time.Sleep(time.Minute)
		assert.Less(d, d.open(), 2)
		assert.InEpsilon(d, 100000, gjson.Parse(d.bid()).Float(), 0.002)
	})
}

// exampleQuery has a value for the parameters that reads require.
const exampleQuery = "?instType=SWAP&instId=" + swap + "&ordType=trigger&state=canceled&mgnMode=cross&tdMode=cross&limit=3"

// requireDistinctNames fails if any object in a value has a member twice.
func requireDistinctNames(t *testing.T, value gjson.Result) {
	seen := map[string]bool{}
	value.ForEach(func(name, member gjson.Result) bool {
		require.False(t, value.IsObject() && seen[name.Str], "%s twice in %s", name.Str, value.Raw)
		seen[name.Str] = true
		if member.Type == gjson.JSON {
			requireDistinctNames(t, member)
		}
		return true
	})
}

func TestEveryCallOfTheProfileIsAnsweredAndRecorded(t *testing.T) {
	simulate(t, simulator.Options{}, func(d *desk) {
		d.place(resting.with("ordType", "market"))
		unreached := maps.Clone(handlers)
		for _, call := range profile(t, "name: all").Calls {
			for _, text := range call.Routes {
				method, path, _ := strings.Cut(text, " ")
				if call.Op.CarriesOrders() && handlers[route{method, path}].answer == nil {
					continue
				}
				delete(unreached, route{method, path})
				var got reply
				if method == http.MethodGet {
					got = d.get(strings.TrimPrefix(path, api) + exampleQuery)
				} else {
					got = d.do(method, strings.TrimPrefix(path, api), encode(onSwap))
				}
				require.True(d, got.Get("data").IsArray(), "%s: %s", text, got.Raw)
				require.Equal(d, call.Name, d.last().Endpoint)
				requireDistinctNames(d.T, got.Result)
			}
		}
		assert.Equal(d, []route{{name: "mass-cancel"}}, slices.Collect(maps.Keys(unreached)))
	})
}

func TestReadsAreThrottledWhetherOrNotTheyHaveARealAnswer(t *testing.T) {
	simulate(t, simulator.Options{}, func(d *desk) {
		for path, limit := range map[string]int{"account/positions": 10, "account/greeks": 10, "market/books?instId=" + swap: 40} {
			for range limit {
				require.Equal(d, "0", d.get(path).code(), path)
			}
			assert.Equal(d, "50011", d.get(path).code(), path)
			assert.Equal(d, history.Throttled, d.last().Orders[0].Outcome)
		}
	})
}

func TestAnyKeyIsAnAccountUnderAMadeUpName(t *testing.T) {
	simulate(t, simulator.Options{AnyKey: true}, func(d *desk) {
		for n, key := range []string{"a-real-key", "another"} {
			d.key = key
			assert.Equal(d, "0", d.post("order", resting, "OK-ACCESS-SIGN", "unknown", "OK-ACCESS-PASSPHRASE", "other").code())
			assert.Equal(d, fmt.Sprint("key-", n+1), d.last().Account)
			assert.Len(d, d.get("trade/orders-pending").list("data"), 1)
		}
		assert.Equal(d, "50102", d.post("order", resting, "OK-ACCESS-TIMESTAMP", "1999-01-01T00:00:00.000Z").code())
		d.login()
		assert.Equal(d, "key-2", d.last().Account)
		assert.NotContains(d, encode(d.records), "a-real-key")
	})
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// tradeFor follows the market for a while on a new socket, and makes a round trip.
func (d *desk) tradeFor(span time.Duration) {
	s := d.follow("public", "bbo-tbt", swap)
	for end := time.Now().Add(span); time.Now().Before(end); {
		_, err := s.read(time.Minute)
		require.NoError(d, err)
	}
	s.conn.Close()
	d.post("batch-orders", append(times(10, resting.with("ordType", "market")),
		times(10, resting.with("ordType", "market", "side", "sell"))...))
	d.mu.Lock()
	d.records = nil
	d.mu.Unlock()
}

func TestMemoryStaysFlatOverADay(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		const rounds = 432 // half of them fill the account's memory of orders and bills
		var atNoon int64
		for n := range rounds {
			d.tradeFor(24 * time.Hour / rounds)
			if n == rounds/2 {
				atNoon = heapInUse()
			}
		}
		growth := heapInUse() - atNoon
		t.Logf("the heap was %d kB at noon, and grew by %d kB until midnight", atNoon>>10, growth>>10)
		assert.Less(d, growth, int64(1<<20))
	})
}
