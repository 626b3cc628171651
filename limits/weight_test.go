package limits_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/limits"
)

func builtin(t testing.TB, name string) *limits.Profile {
	p, err := limits.Load(name)
	require.NoError(t, err)
	return p
}

const weighted = `
venue: acme
calls:
  plain: {route: GET /plain}
  free: {route: GET /free, weight: 0}
  book: {route: GET /book, weight: {by: depth, default: 3, up_to: {200: 10, 20: 1}}}
  open: {route: GET /open, weight: {by: pair, present: 2, default: 40}}
  test: {route: POST /test, weight: {by: fees, is: {"true": 20}}}
  many: {route: GET /many, weight: {by: pair, present: 1, default: {count: pairs, each: 4, max: 10, default: 50}}}
  several: {route: POST /several, weight: {count: ids, each: 1, plus: 9}}
  place: {route: POST /orders, op: order, orders: ., weight: 2, weights: {Orders: 5}}
rules:
  points: {limit: 100/10s, per: ip, cost: weight}
  orders: {limit: 50/10s, cost: weight, match: {ops: order}}
`

func TestWeights(t *testing.T) {
	p := parseProfile(t, weighted)
	requireSurvivesBeingWritten(t, p)
	index := p.Index()
	for _, test := range []struct{ call, params, want string }{
		{"plain", "", "points 1/100"},
		{"free", "", ""},
		{"book", "", "points 3/100"},
		{"book", "depth=", "points 3/100"},
		{"book", "maxdepth=200", "points 3/100"},
		{"book", "depth=20", "points 1/100"},
		{"book", "depth=20.0", "points 1/100"},
		{"book", "a=1&depth=21", "points 10/100"},
		{"book", "?depth=21", "points 10/100"},
		{"book", "depth=5000", "points 10/100"},
		{"book", "depth=lots", "points 10/100"},
		{"open", "pair=A", "points 2/100"},
		{"open", "", "points 40/100"},
		{"test", "fees=True", "points 20/100"},
		{"test", "fees=false", "points 1/100"},
		{"many", "pair=A", "points 1/100"},
		{"many", "pairs=%5B%22A%22%2C%22B%22%5D", "points 8/100"},
		{"many", "pairs=A,B,C", "points 10/100"},
		{"many", "", "points 50/100"},
		{"several", "ids=1,2,3", "points 12/100"},
		{"place", "", "points 2/100, orders 5/50"},
	} {
		assert.Equal(t, test.want, charged(index, limits.Request{Endpoint: test.call, Params: test.params}), "%s?%s", test.call, test.params)
	}
	assert.Equal(t, "points 2/100, orders 5/50", charged(index, *ordersOf(3, "A", "B")), "a batch is weighed once")
	assert.Equal(t, []string{"pair", "pairs"}, p.Call("many").WeightParams())

	request := &limits.Request{Op: limits.OpRead, Endpoint: "book", Params: "pair=A&depth=100"}
	charges := index.Charges(nil, request)
	assert.Zero(t, testing.AllocsPerRun(100, func() { charges = index.Charges(charges[:0], request) }))
}

// The figures are those of the exchanges' references.
func TestBuiltinCharges(t *testing.T) {
	const raw = ", raw-requests 1/300000"
	const option = "BTC-25DEC26-90000-C-USDT"
	read := func(call, params string) limits.Request { return limits.Request{Endpoint: call, Params: params} }
	orders := func(call, scope, instrument string, count int) limits.Request {
		return limits.Request{Endpoint: call, Scope: scope, Orders: []limits.Order{{Instrument: instrument, Count: count}}}
	}
	for venue, tests := range map[string]map[string]limits.Request{
		"okx": {
			"candles 1/40":                                  read("candles", ""),
			"set-leverage 1/20":                             {Op: limits.OpRead, Endpoint: "set-leverage"},
			"funding-rate BTC-USDT-SWAP 1/10":               orders("funding-rate", "", btcSwap, 1),
			"close-position BTC-USD 1/20":                   orders("close-position", "", "BTC-USD-261225-90000-C", 1),
			"asset-transfer USDT 1/2":                       {Endpoint: "asset-transfer", Scope: "USDT"},
			"create-rfq-12h 1/80, create-rfq 1/5":           read("create-rfq", ""),
			"move-positions-master 1/1, move-positions 1/1": read("move-positions", ""),
			"order BTC-USDT 1/60":                           orders("batch-orders", "", "BTC-USDT", 1),
		},
		"htx": {
			"other-listings 1/10":            read("other-listings", ""),
			"trade 1/72":                     read("other-trade", ""),
			"session 1/50, session-ip 1/100": read("session", ""),
		},
		"binance": {
			"request-weight 5/6000" + raw:                                            read("depth", ""),
			"request-weight 250/6000" + raw:                                          read("depth", "limit=1001"),
			"request-weight 80/6000" + raw:                                           read("open-orders", ""),
			"request-weight 12/6000" + raw:                                           read("ticker", "symbols=A,B,C"),
			"request-weight 4/6000" + raw:                                            read("keep-priority", ""),
			"request-weight 1/6000, orders-10s 1/50, orders-1d 1/160000" + raw:       *ordersOf(1, "BTCUSDT"),
			"request-weight 1/6000, orders-10s 3/50, orders-1d 3/160000" + raw:       read("otoco", ""),
			"raw-requests 1/300000, config-getall 10/12000":                          read("config-getall", ""),
			"orders-10s 2/50, orders-1d 2/160000" + raw + ", margin-oco 1500/180000": read("margin-oco", "sideEffectType=MARGIN_BUY"),
			"request-weight 2/6000, connect 1/300":                                   read("connect", ""),
		},
		"binance-futures": {
			"request-weight 10/2400":                                    read("depth", ""),
			"request-weight 2/2400":                                     read("klines", "limit=100"),
			"orders-10s 1/300, orders-1m 1/1200":                        *ordersOf(1, "BTCUSDT"),
			"request-weight 5/2400, orders-10s 5/300, orders-1m 1/1200": orders("batch-orders", "", "BTCUSDT", 1),
			"funding 1/500":                                             read("funding-info", ""),
		},
		"bybit": {
			"amend 1/10, ip 1/600":                      {Op: limits.OpAmend, Endpoint: "unheard-of"},
			"create 1/10, ip 1/600":                     orders("create", "linear", "BTCUSDT", 1),
			"create spot 1/20, ws-ip 1/3000":            orders("ws-create", "spot", "BTCUSDT", 1),
			"create-batch 1/10, ip 1/600":               orders("create-batch", "inverse", "BTCUSD", 1),
			"cancel-batch 8/10, ip 1/600":               orders("cancel-batch", "linear", "BTCUSDT", 8),
			"create-batch-option option 1/10, ip 1/600": orders("create-batch", "option", option, 20),
			"ip 1/600, realtime 1/50":                   read("realtime", ""),
			"ip 1/600":                                  read("orderbook", ""),
		},
	} {
		index := builtin(t, venue).Index()
		for want, request := range tests {
			assert.Equal(t, want, charged(index, request), "%s %s", venue, request.Endpoint)
		}
	}
}

func TestEveryBuiltinCallIsCounted(t *testing.T) {
	for _, venue := range limits.Builtins() {
		p := builtin(t, venue)
		index := p.Index()
		for _, call := range p.Calls {
			assert.NotEmpty(t, index.Charges(nil, &limits.Request{Op: call.Op, Endpoint: call.Name}), "%s %s", venue, call.Name)
		}
	}
}

func TestHeaviestParams(t *testing.T) {
	p := parseProfile(t, weighted)
	for name, want := range map[string]int{"plain": 1, "free": 0, "book": 10, "open": 40, "test": 20, "many": 50} {
		call := p.Call(name)
		assert.Equal(t, want, call.Weight("points", call.HeaviestParams()), name)
	}
	lists := parseProfile(t, `{rules: {points: {limit: 999/s, cost: weight}}, calls: {
  steps: {ws: a, weight: {count: pairs, up_to: {2: 3, 5: 9}}},
  each: {ws: b, weight: {count: pairs, each: 2, max: 601}}}}`)
	assert.Equal(t, 9, lists.Call("steps").Weight("points", lists.Call("steps").HeaviestParams()))
	assert.Equal(t, 601, lists.Call("each").Weight("points", lists.Call("each").HeaviestParams()))
}
