package okxsim

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// coin is a currency and its made-up price in dollars.
type coin struct {
	name string
	usd  float64
}

// coins each have a swap; the first spotPairs have a spot pair too.
var coins = []coin{
	{"BTC", 100000}, {"ETH", 3000}, {"SOL", 150}, {"XRP", 2}, {"DOGE", 0.2}, {"ADA", 0.6}, {"LTC", 90},
	{"LINK", 15}, {"DOT", 4}, {"AVAX", 20}, {"BNB", 700}, {"TRX", 0.3}, {"BCH", 500}, {"TON", 3},
	{"SUI", 3}, {"APT", 5}, {"ARB", 0.4}, {"OP", 0.7}, {"NEAR", 2.5}, {"ATOM", 4.5}, {"FIL", 2.5},
	{"ETC", 18}, {"UNI", 8}, {"AAVE", 250}, {"XLM", 0.3}, {"HBAR", 0.2}, {"ICP", 5}, {"INJ", 12},
	{"TIA", 2}, {"WLD", 1}, {"CRV", 0.6}, {"LDO", 1}, {"SAND", 0.3}, {"MANA", 0.3}, {"AXS", 2.5},
	{"ALGO", 0.2}, {"GRT", 0.1}, {"IMX", 0.5}, {"STX", 0.7}, {"DYDX", 0.6}, {"COMP", 45}, {"SNX", 0.7},
	{"THETA", 0.8}, {"XTZ", 0.6},
}

const (
	spotPairs = 10
	// wideCode starts codes that need 64 bits, as the demo exchange's do.
	wideCode = 2021032601000000
)

// Catalog returns the instruments that the simulator lists on a given day. Futures and
// options expire on the next three Fridays that are at least two days away.
func Catalog(now time.Time) []venue.Instrument {
	var list []venue.Instrument
	for n, c := range coins[:spotPairs] {
		spot := listed(c, c.name+"-USDT", 3+int64(n), "0.00000001")
		spot.MinSize = power(c.usd, -1, 0)
		list = append(list, spot)
	}
	for n, c := range coins {
		swap := listed(c, c.name+"-USDT-SWAP", wideCode+int64(n), "0.01")
		swap.Value, swap.Settle = power(c.usd, -1, 3), "USDT"
		if n < 2 {
			swap.Code, swap.Value = 10459+2*int64(n), decimal.New(1, int32(n-2))
		}
		list = append(list, swap)
	}
	expiry := now.UTC().Add(3 * 24 * time.Hour).Truncate(24 * time.Hour).Add(8 * time.Hour)
	for expiry.Weekday() != time.Friday {
		expiry = expiry.AddDate(0, 0, 1)
	}
	for week := range 3 {
		list = append(list, expiring(expiry.AddDate(0, 0, 7*week))...)
	}
	return list
}

// expiring returns the futures and options of one expiry. Their codes depend on it alone.
func expiring(expiry time.Time) []venue.Instrument {
	var list []venue.Instrument
	for n, c := range coins[:2] {
		name := c.name + "-USD-" + expiry.Format("060102")
		future := listed(c, name, 0, "0.1")
		future.Value, future.Inverse = decimal.New(1, int32(2-n)), true
		list = append(list, future)
		for _, strike := range []float64{0.9, 1, 1.1} {
			for _, kind := range []string{"C", "P"} {
				option := listed(c, fmt.Sprintf("%s-%.0f-%s", name, c.usd*strike, kind), 0, "1")
				option.Tick, option.Value = decimal.New(1, -4), decimal.New(1, int32(n-2))
				list = append(list, option)
			}
		}
	}
	for n := range list {
		i := &list[n]
		i.Code, i.Expiry, i.Quote, i.Settle = expiry.Unix()/86400*100+int64(n), expiry.UnixMilli(), "USD", i.Base
	}
	return list
}

func listed(c coin, id string, code int64, lot string) venue.Instrument {
	tick := power(c.usd, 1, -4)
	switch c.name {
	case "BTC":
		tick = decimal.New(1, -1)
	case "ETH":
		tick = decimal.New(1, -2)
	}
	size := decimal.RequireFromString(lot)
	return venue.Instrument{
		Instrument: limits.ParseInstrument(id), Code: code, Tick: tick, Lot: size, MinSize: size,
		Value: decimal.New(1, 0), Base: c.name, Quote: "USDT", Live: true, State: "live",
	}
}

// power returns 10^(sign*m + shift), m being the order of magnitude of price.
func power(price float64, sign, shift int32) decimal.Decimal {
	return decimal.New(1, sign*int32(math.Floor(math.Log10(price)+1e-9))+shift)
}

// dollars returns a currency's price. Any that is not among the coins is worth a dollar.
func dollars(currency string) (price float64, known bool) {
	if at := slices.IndexFunc(coins, func(c coin) bool { return c.name == currency }); at >= 0 {
		return coins[at].usd, true
	}
	return 1, false
}
