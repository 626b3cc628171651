package sim

import (
	"encoding/json"
	"net/url"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
)

// publicRead returns the whole reply to a public GET that bots make and ratebench's own client does not.
type publicRead func(d *dialect, query url.Values, now time.Time) object

// publicReads holds them by path. ccxt does not start until each of HTX's other markets lists something, so each has one halted row.
var publicReads = map[string]publicRead{
	"/linear-swap-ex/market/depth": (*dialect).depth,
	"/v1/common/timestamp":         func(_ *dialect, _ url.Values, now time.Time) object { return withData(now.UnixMilli()) },
	"/v2/reference/currencies":     func(*dialect, url.Values, time.Time) object { return object{"code": 200, "data": []object{}} },
	"/v1/common/symbols": oneRow(object{
		"symbol": "btcusdt", "base-currency": "btc", "quote-currency": "usdt", "state": "suspend", "api-trading": "disabled",
		"price-precision": 2, "amount-precision": 6, "value-precision": 8,
	}),
	"/swap-api/v1/swap_contract_info": oneRow(object{
		"symbol": "BTC", "contract_code": "BTC-USD", "contract_size": 100, "price_tick": 0.1, "contract_status": suspended,
		"create_date": "20250901", "delivery_time": "",
	}),
	"/api/v1/contract_contract_info": oneRow(object{
		"symbol": "BTC", "contract_code": "BTC251226", "contract_size": 100, "price_tick": 0.01, "contract_status": suspended,
		"contract_type": "quarter", "create_date": "20250901", "delivery_date": "20251226", "delivery_time": "1766736000000",
	}),
}

func withData(data any) object { return object{"status": "ok", "data": data} }

func oneRow(row object) publicRead {
	return func(*dialect, url.Values, time.Time) object { return withData([]object{row}) }
}

// depth gives the same levels for every type, without merging prices.
func (d *dialect) depth(query url.Values, now time.Time) object {
	const levels = 150
	l := d.host.Listing(strings.ToUpper(query.Get("contract_code")))
	if l == nil {
		return object{"status": "error", "err-code": "invalid-parameter", "err-msg": "invalid contract code"}
	}
	d.host.WakeMarket()
	at := d.host.Market.At(now)
	depth, version := d.host.Market.Depth(l, at, levels), d.host.Market.Sequence(at)
	channel := "market." + l.ID + ".depth." + query.Get("type")
	return object{"status": "ok", "ch": channel, "tick": object{
		"bids": describeLevels(l, depth.Bids), "asks": describeLevels(l, depth.Asks),
		"ch": channel, "id": now.Unix(), "mrid": version, "version": version, "ts": now.UnixMilli(),
	}}
}

func describeLevels(l *market.Listing, levels []market.Level) [][2]json.Number {
	described := make([][2]json.Number, len(levels))
	for i, level := range levels {
		described[i] = [2]json.Number{json.Number(l.Format(level.Price)), json.Number(l.FormatSize(level.Size))}
	}
	return described
}
