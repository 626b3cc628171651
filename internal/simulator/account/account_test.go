package account

import (
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/simulator/market"
	"github.com/ratebench/ratebench/internal/venue"
)

func swap(settle string, value int64) Key {
	one := decimal.New(1, 0)
	i := venue.Instrument{Base: "BTC", Settle: settle, Inverse: settle == "BTC", Tick: one, Lot: one, Value: decimal.NewFromInt(value)}
	return Key{Listing: market.NewListing(i, 100), Side: Net}
}

func trade(a *Account, key Key, size, price float64) *Position {
	return a.Book(&Fill{Key: key, Buy: size > 0, Size: max(size, -size), Price: price})
}

func TestAPositionIsAveragedReducedAndReversed(t *testing.T) {
	a, key := New(1000, false, 0), swap("USDT", 1)
	trade(a, key, 1, 100)
	p := trade(a, key, 3, 200)
	assert.Equal(t, []float64{4, 175, 70}, []float64{p.Size, p.Entry, a.Balance("USDT").InPositions})
	trade(a, key, -1, 185)
	assert.Equal(t, []float64{3, 175, 10}, []float64{p.Size, p.Entry, p.Profit})
	trade(a, key, -5, 170)
	assert.Equal(t, []float64{-2, 170, -5, 20}, []float64{p.Size, p.Entry, p.Profit, p.Unrealised(160)})
	assert.InDelta(t, p.Profit+p.Fees, a.Balance("USDT").Change, 1e-12)
}

func TestAnInverseContractEarnsCoins(t *testing.T) {
	a, key := New(1000, false, 0), swap("BTC", 100)
	trade(a, key, 1, 100)
	p := trade(a, key, 1, 400) // $200 for 1.25 coins
	assert.InDelta(t, 160, p.Entry, 1e-9)
	trade(a, key, -2, 200)
	assert.InDelta(t, 0.25, p.Profit, 1e-12)
}

func TestDecimalSizesCloseExactlyAndFreeTheirMargin(t *testing.T) {
	a, key := New(10, false, 0), swap("USDT", 1)
	trade(a, key, 0.1, 100)
	trade(a, key, 0.2, 100)
	assert.False(t, a.Balance("USDT").Covers(8))
	trade(a, key, -0.3, 100)
	assert.Empty(t, a.Positions())
	assert.True(t, a.Balance("USDT").Covers(8))
}

func TestOnlyTheLatestBillsAreKept(t *testing.T) {
	a, key := New(1000, false, 0), swap("USDT", 1)
	for n := range 5 * rememberedBills {
		trade(a, key, 1, float64(n+1))
	}
	require.Len(t, a.Bills(), rememberedBills)
	assert.EqualValues(t, 5*rememberedBills, a.Bills()[rememberedBills-1].Price)
	assert.LessOrEqual(t, len(a.bills), 2*rememberedBills)
}
