package market

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/venue"
)

var opened = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func pair(base, quote string, price float64, tick string) *Listing {
	one := decimal.New(1, 0)
	return NewListing(venue.Instrument{Base: base, Quote: quote, Tick: decimal.RequireFromString(tick), Lot: one, Value: one}, price)
}

var btc = pair("BTC", "USDT", 100000, "0.1")

// path returns the bid at each step of a span.
func path(m *Market, l *Listing, from, span time.Duration) (bids []float64) {
	for t := from; t < from+span; t += Step {
		bids = append(bids, m.Mark(l, m.At(opened.Add(t))))
	}
	return bids
}

func meanMove(prices []float64) (mean float64) {
	for n := range prices[1:] {
		mean += math.Abs(prices[n+1]/prices[n]-1) / float64(len(prices)-1)
	}
	return mean
}

func TestASeedGivesOnePathWheneverTheMarketWakes(t *testing.T) {
	afterWaking := func(seed int64, woke time.Duration) []float64 {
		m := New(seed, opened, 0)
		m.Wake(opened.Add(woke))
		assert.Equal(t, []float64{100000}, slices.Compact(path(m, btc, 0, woke+Step)))
		return path(m, btc, woke, time.Minute)
	}
	assert.Equal(t, afterWaking(1, 0), afterWaking(1, 7*time.Second))
	assert.NotEqual(t, afterWaking(1, 0), afterWaking(2, 0))
}

func TestPricesJumpByTenthsOfAPercentOnlyWhileVolatile(t *testing.T) {
	for seed := range int64(5) {
		m := New(seed, opened, 0)
		m.SetVolatile(opened.Add(time.Minute), true)
		m.SetVolatile(opened.Add(80*time.Second), false)
		jumping := path(m, btc, 61*time.Second, 19*time.Second)
		assert.InDelta(t, 0.002, meanMove(jumping), 0.0005)
		assert.Greater(t, slices.Max(jumping)/slices.Min(jumping), 1.005)

		calm := path(m, btc, 81*time.Second, time.Minute)
		assert.Less(t, meanMove(calm), 0.00002)
		assert.InEpsilon(t, 100000, calm[0], 0.002)
	}
}

func TestCrossRatesAgree(t *testing.T) {
	m := New(3, opened, 0)
	m.SetVolatile(opened, true)
	at := m.At(opened.Add(time.Second))
	eth, cross := pair("ETH", "USDT", 3000, "0.01"), pair("ETH", "BTC", 0.03, "0.0000001")
	assert.InEpsilon(t, m.Mark(eth, at)/m.Mark(btc, at), m.Mark(cross, at), 1e-5)
	assert.InEpsilon(t, m.Mark(btc, at), m.Dollars("BTC", at), 1e-5)
	assert.InDelta(t, 1, m.Mark(pair("USDC", "USDT", 1, "0.0001"), at), 1e-9)
}

func TestABookIsOrderedAndStopsAboveZero(t *testing.T) {
	depth := New(0, opened, 0).Depth(pair("ETH", "USDT", 0.05, "0.001"), 0, 400)
	require.Len(t, depth.Bids, 50)
	require.Len(t, depth.Asks, 400)
	slices.Reverse(depth.Bids)
	var below float64
	for _, level := range slices.Concat(depth.Bids, depth.Asks) {
		require.Greater(t, level.Price, below)
		require.Positive(t, level.Size)
		below = level.Price
	}
}

func TestAMinutesCandleIsTheSumOfItsSeconds(t *testing.T) {
	m, from, later := New(4, opened, 0), opened.Add(130*time.Millisecond), opened.Add(time.Hour)
	m.Wake(opened)
	m.SetVolatile(opened.Add(20*time.Second), true)
	m.SetVolatile(opened.Add(30*time.Second), false)
	want := m.Candle(btc, from, from.Add(time.Second), later, FineSamples)
	for s := time.Second; s < time.Minute; s += time.Second {
		c := m.Candle(btc, from.Add(s), from.Add(s+time.Second), later, FineSamples)
		want = Candle{want.Open, max(want.High, c.High), min(want.Low, c.Low), c.Close, want.Volume + c.Volume}
	}
	assert.Equal(t, want, m.Candle(btc, from, from.Add(time.Minute), later, FineSamples))
}
