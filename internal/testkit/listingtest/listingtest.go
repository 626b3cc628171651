// Package listingtest writes lists of OKX instruments with the oddities and the contract sizes of real ones, for tests.
package listingtest

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

type row = map[string]any

// minorCoins are enough for the plan that needs the most swaps.
const minorCoins = 40

// Write saves a reply of public/instruments for the simulator, and returns the file's name.
// The rows that a selector should pass over come first, by name too.
func Write(t testing.TB) string {
	rows := []row{
		{"instId": "", "instType": "SWAP", "state": "preopen"},
		swap("AAPL", "1", row{"instCategory": "3"}),
		swap("ABC", "1", row{"ruleType": "pre_market"}),
		swap("ACE", "1", row{"expTime": "1747897384000"}),
		swap("BTC", "0.01", row{"tickSz": "0.1"}),
		swap("ETH", "0.1", row{"tickSz": "0.01"}),
		swap("SOL", "1", row{"tickSz": "0.01"}),
		swap("BTC", "0.01", row{"instId": "BTC-USD_UM-SWAP", "instFamily": "BTC-USD_UM", "uly": "BTC-USD", "settleCcy": "USD", "tickSz": "0.1"}),
		spot("BTC", "AED", "0.0001"),
		spot("BTC", "USD", "0.0001", "USDG", "USDC"),
		spot("BTC", "USDC", "0.0001"),
		spot("BTC", "USDT", "0.00001"),
		spot("ETH", "USDT", "0.0001"),
	}
	for n := range minorCoins {
		rows = append(rows, swap(fmt.Sprintf("B%02d", n), "10", row{"lotSz": "1", "minSz": "1"}))
	}
	for _, name := range strings.Fields("BTC-100000-C BTC-100000-P BTC-110000-C BTC-110000-P ETH-3000-C") {
		rows = append(rows, option(name))
	}
	for n, r := range rows[1:] {
		r["instIdCode"], r["state"] = 2021032601102993+n, "live"
	}
	data, err := json.Marshal(row{"code": "0", "msg": "", "data": rows})
	require.NoError(t, err)
	file := filepath.Join(t.TempDir(), "instruments.json")
	require.NoError(t, os.WriteFile(file, data, 0o600))
	return file
}

func swap(coin, contractValue string, changes row) row {
	r := row{
		"instType": "SWAP", "instId": coin + "-USDT-SWAP", "instFamily": coin + "-USDT", "uly": coin + "-USDT", "settleCcy": "USDT",
		"ctType": "linear", "ctVal": contractValue, "ctMult": "1", "tickSz": "0.0001", "lotSz": "0.01", "minSz": "0.01",
		"instCategory": "1", "ruleType": "normal", "expTime": "",
	}
	maps.Copy(r, changes)
	return r
}

func spot(base, quote, minSize string, otherQuotes ...string) row {
	return row{
		"instType": "SPOT", "instId": base + "-" + quote, "baseCcy": base, "quoteCcy": quote, "tradeQuoteCcyList": append(otherQuotes, quote),
		"tickSz": "0.1", "lotSz": "0.00000001", "minSz": minSize, "instCategory": "1", "ruleType": "normal",
	}
}

// option takes a name such as BTC-100000-C.
func option(name string) row {
	coin, strikeAndKind, _ := strings.Cut(name, "-")
	return row{
		"instType": "OPTION", "instId": coin + "-USD-991225-" + strikeAndKind, "instFamily": coin + "-USD", "uly": coin + "-USD",
		"settleCcy": coin, "ctVal": "1", "ctMult": "0.01", "tickSz": "0.0001", "lotSz": "1", "minSz": "1",
		"instCategory": "1", "ruleType": "normal", "expTime": "4101868800000",
	}
}
