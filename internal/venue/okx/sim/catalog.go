package sim

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/simulator/market"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	// wideCode starts codes that need 64 bits, as the demo exchange's do.
	wideCode     = 2021032601000000
	maxOrderSize = "100000000"
)

// listTime is when every instrument was listed.
var listTime = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

// Catalog returns the instruments that the simulator lists on a given day. Futures and
// options expire on the next three Fridays that are at least two days away.
func Catalog(now time.Time) []venue.Instrument {
	var list []venue.Instrument
	for n, c := range market.Coins {
		spot := listed(c, c.Name+"-USDT", 3+int64(n), "0.00000001")
		spot.MinSize = power(c.USD, -1, 0)
		list = append(list, spot)
	}
	for n, c := range market.Coins {
		swap := listed(c, c.Name+"-USDT-SWAP", wideCode+int64(n), "0.01")
		swap.Value, swap.Settle = power(c.USD, -1, 3), "USDT"
		if n < 2 {
			swap.Code, swap.Value = 10459+2*int64(n), decimal.New(1, int32(n-2))
		}
		list = append(list, swap)
	}
	list = append(list, otherQuotes()...)
	expiry := now.UTC().Add(3 * 24 * time.Hour).Truncate(24 * time.Hour).Add(8 * time.Hour)
	for expiry.Weekday() != time.Friday {
		expiry = expiry.AddDate(0, 0, 1)
	}
	for week := range 3 {
		list = append(list, expiring(expiry.AddDate(0, 0, 7*week))...)
	}
	return list
}

// otherQuotes returns the common instruments that are not a coin against USDT.
func otherQuotes() []venue.Instrument {
	pair := func(base market.Coin, quote string, code int64, tick string) venue.Instrument {
		i := listed(base, base.Name+"-"+quote, code, "0.000001")
		i.Quote, i.Tick, i.MinSize = quote, decimal.RequireFromString(tick), power(base.USD, -1, 0)
		return i
	}
	inverse := func(base market.Coin, code int64, lot string, dollars int64) venue.Instrument {
		i := listed(base, base.Name+"-USD-SWAP", code, lot)
		i.Quote, i.Settle, i.Inverse, i.Value = "USD", base.Name, true, decimal.NewFromInt(dollars)
		return i
	}
	btc, eth, usdc := market.Coins[0], market.Coins[1], market.Coin{Name: "USDC", USD: 1}
	return []venue.Instrument{
		pair(btc, "USDC", 1001, "0.1"), pair(eth, "USDC", 1002, "0.01"), pair(eth, "BTC", 1003, "0.00001"),
		pair(usdc, "USDT", 1004, "0.0001"),
		inverse(btc, 10458, "0.1", 100), inverse(eth, 10460, "0.1", 10),
	}
}

// expiring returns the futures and options of one expiry. Their codes depend on it alone.
func expiring(expiry time.Time) []venue.Instrument {
	var list []venue.Instrument
	for n, c := range market.Coins[:2] {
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

func listed(c market.Coin, id string, code int64, lot string) venue.Instrument {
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

func maxLeverage(instType string) float64 {
	if instType == "SPOT" {
		return 10
	}
	return 100
}

// rowOf returns a catalog instrument's element of a public/instruments reply, with every field that a real one has.
func rowOf(i venue.Instrument) row {
	r := row{
		"instType": i.Type, "instId": i.ID, "instIdCode": i.Code, "instFamily": i.Family, "uly": i.Family, "settleCcy": i.Settle,
		"tickSz": i.Tick.String(), "lotSz": i.Lot.String(), "minSz": i.MinSize.String(), "state": i.State,
		"lever": amount(maxLeverage(i.Type)), "listTime": millis(listTime), "openType": "call_auction", "ruleType": "normal",
		"category": "1", "instCategory": "1", "groupId": "1", "maxLmtAmt": "20000000",
		"futureSettlement": false, "tradeQuoteCcyList": []string{}, "upcChg": []string{},
	}
	for name := range strings.FieldsSeq("maxLmtSz maxMktSz maxStopSz maxTriggerSz maxTwapSz maxIcebergSz") {
		r[name] = maxOrderSize
	}
	for name := range strings.FieldsSeq(`alias auctionEndTime baseCcy contTdSwTime ctMult ctType ctVal ctValCcy expTime freq
		longPosRemainingQuota maxMktAmt maxPlatOILmt method optType posLmtAmt posLmtPct preMktSwTime quoteCcy seriesId
		shortPosRemainingQuota stk`) {
		r[name] = ""
	}
	switch {
	case i.Type == "SPOT":
		r["baseCcy"], r["quoteCcy"], r["tradeQuoteCcyList"], r["maxMktAmt"] = i.Base, i.Quote, []string{i.Quote}, "1000000"
	case i.Type == "OPTION":
		parts := strings.Split(i.ID, "-")
		r["ctVal"], r["ctMult"], r["ctValCcy"] = "1", i.Value.String(), i.Base
		r["stk"], r["optType"], r["lever"] = parts[3], parts[4], ""
	case i.Inverse:
		r["ctVal"], r["ctMult"], r["ctValCcy"], r["ctType"] = i.Value.String(), "1", i.Quote, "inverse"
	default:
		r["ctVal"], r["ctMult"], r["ctValCcy"], r["ctType"] = i.Value.String(), "1", i.Base, "linear"
	}
	if i.Expiry != 0 {
		r["expTime"] = itoa(i.Expiry)
	}
	return r
}
