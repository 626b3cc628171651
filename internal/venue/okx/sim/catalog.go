package sim

import (
	"fmt"
	"math"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	// Every coin has a swap, and the first spotPairs have a spot pair too.
	spotPairs = 10
	// wideCode starts codes that need 64 bits, as the demo exchange's do.
	wideCode = 2021032601000000
)

// Catalog returns the instruments that the simulator lists on a given day. Futures and
// options expire on the next three Fridays that are at least two days away.
func Catalog(now time.Time) []venue.Instrument {
	var list []venue.Instrument
	for n, c := range simulator.Coins[:spotPairs] {
		spot := listed(c, c.Name+"-USDT", 3+int64(n), "0.00000001")
		spot.MinSize = power(c.USD, -1, 0)
		list = append(list, spot)
	}
	for n, c := range simulator.Coins {
		swap := listed(c, c.Name+"-USDT-SWAP", wideCode+int64(n), "0.01")
		swap.Value, swap.Settle = power(c.USD, -1, 3), "USDT"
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
	for n, c := range simulator.Coins[:2] {
		name := c.Name + "-USD-" + expiry.Format("060102")
		future := listed(c, name, 0, "0.1")
		future.Value, future.Inverse = decimal.New(1, int32(2-n)), true
		list = append(list, future)
		for _, strike := range []float64{0.9, 1, 1.1} {
			for _, kind := range []string{"C", "P"} {
				option := listed(c, fmt.Sprintf("%s-%.0f-%s", name, c.USD*strike, kind), 0, "1")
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

func listed(c simulator.Coin, id string, code int64, lot string) venue.Instrument {
	tick := power(c.USD, 1, -4)
	switch c.Name {
	case "BTC":
		tick = decimal.New(1, -1)
	case "ETH":
		tick = decimal.New(1, -2)
	}
	size := decimal.RequireFromString(lot)
	return venue.Instrument{
		Instrument: limits.ParseInstrument(id), Code: code, Tick: tick, Lot: size, MinSize: size,
		Value: decimal.New(1, 0), Base: c.Name, Quote: "USDT", Live: true, State: "live",
	}
}

// power returns 10^(sign*m + shift), m being the order of magnitude of price.
func power(price float64, sign, shift int32) decimal.Decimal {
	return decimal.New(1, sign*int32(math.Floor(math.Log10(price)+1e-9))+shift)
}
