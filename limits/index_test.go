package limits_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/limits"
)

// charged lists what r costs, as "rule key cost/limit".
func charged(index *limits.Index, r limits.Request) string {
	var parts []string
	for _, c := range index.Charges(nil, &r) {
		parts = append(parts, strings.Join(strings.Fields(fmt.Sprintf("%s %s %d/%d", c.Bucket.Rule.Name, c.Bucket.Key, c.Cost, c.Bucket.Limit)), " "))
	}
	return strings.Join(parts, ", ")
}

func TestOKXCharges(t *testing.T) {
	type order = limits.Order
	const spot, swap, lead = "BTC-USDT", "BTC-USDT-SWAP", "SOL-USDT-SWAP"
	const call, put = "BTC-USD-261225-90000-C", "BTC-USD-270326-80000-P"
	index := parseProfile(t, "{extends: okx, lead_instruments: [sol-usdt-swap]}").Index(limits.Instrument{ID: "ETH-BTC", Type: "MARGIN"})
	for _, test := range []struct {
		op     limits.Op
		orders []order
		want   string
	}{
		{"order", []order{{Instrument: swap}}, "order BTC-USDT-SWAP 1/60, sub-account 1/1000"},
		{"order", []order{{Instrument: swap, Count: 1}}, "order BTC-USDT-SWAP 1/60, sub-account 1/1000"},
		{"order", []order{{Instrument: swap, Count: 20}}, "order-batch BTC-USDT-SWAP 20/300, sub-account 20/1000"},
		{"order", []order{{Instrument: swap}, {Instrument: spot}, {Instrument: swap, Count: 2}}, "order-batch BTC-USDT-SWAP 3/300, sub-account 3/1000, order-batch BTC-USDT 1/300"},
		{"order", []order{{Instrument: spot}}, "order BTC-USDT 1/60"},
		{"order", []order{{Instrument: "ETH-BTC"}}, "order ETH-BTC 1/60"},
		{"order", []order{{Instrument: "BTC-USD-261225"}}, "order BTC-USD-261225 1/60, sub-account 1/1000"},
		{"order", []order{{Instrument: call}, {Instrument: put}}, "order-batch BTC-USD 2/300, sub-account 2/1000"},
		{"order", []order{{Instrument: "BTC-USD_UM-261225-90000-C"}}, "order BTC-USD_UM 1/60, sub-account 1/1000"},
		{"order", []order{{Instrument: call, MMP: true}}, "order BTC-USD 1/60"},
		{"order", []order{{Instrument: spot, ELPTaker: true}}, "order BTC-USDT 1/60, elp-taker BTC-USDT 1/50"},
		{"order", []order{{Instrument: spot, Count: 3, ELPTaker: true}, {Instrument: spot}}, "order-batch BTC-USDT 4/300, elp-taker BTC-USDT 3/50"},
		{"amend", []order{{Instrument: swap}}, "amend BTC-USDT-SWAP 1/60, sub-account 1/1000"},
		{"amend", []order{{Instrument: swap, Count: 2}}, "amend-batch BTC-USDT-SWAP 2/300, sub-account 2/1000"},
		{"cancel", []order{{Instrument: swap}}, "cancel BTC-USDT-SWAP 1/60"},
		{"cancel", []order{{Instrument: put, Count: 2}}, "cancel-batch BTC-USD 2/300"},
		{"algo", []order{{Instrument: swap}}, "algo BTC-USDT-SWAP 1/20"},
		{"cancel-algo", []order{{Instrument: swap, Count: 10}}, "cancel-algo BTC-USDT-SWAP 10/20"},
		{"order", []order{{Instrument: lead}}, "order SOL-USDT-SWAP 1/4, sub-account 1/1000"},
		{"order", []order{{Instrument: lead, Count: 2}}, "order-batch SOL-USDT-SWAP 2/4, sub-account 2/1000"},
		{"algo", []order{{Instrument: lead}}, "algo SOL-USDT-SWAP 1/1"},
		{"cancel", []order{{Instrument: lead}}, "cancel SOL-USDT-SWAP 1/60"},
	} {
		assert.Equal(t, test.want, charged(index, limits.Request{Op: test.op, Orders: test.orders}))
	}
	assert.Equal(t, "orders-pending 1/60", charged(index, limits.Request{Op: "read", Endpoint: "orders-pending"}))
	assert.Equal(t, "instruments SWAP 1/20", charged(index, limits.Request{Op: "read", Endpoint: "instruments", Scope: "SWAP"}))
	assert.Equal(t, "", charged(index, limits.Request{Op: "read", Endpoint: "unheard-of"}))
}

func TestFillRatioTiers(t *testing.T) {
	for ratio, want := range map[float64]int{0: 1000, 0.99: 1000, 1: 1250, 2: 1500, 4.9: 1750, 5: 2000, 10: 2500, 20: 3000, 99: 10000} {
		p := parseProfile(t, fmt.Sprintf("{extends: okx, fill_ratio: %g}", ratio))
		buckets := p.Index().Of(&limits.Request{Op: "order", Orders: []limits.Order{{Instrument: "BTC-USDT-SWAP"}}}, 0)
		assert.Equal(t, want, buckets[1].Limit, ratio)
	}
}

func TestAccountsShareOnlyLimitsByIP(t *testing.T) {
	index := parseProfile(t, "extends: okx").Index()
	bucket := func(account, endpoint string) *limits.Bucket {
		return index.Of(&limits.Request{Op: "read", Account: account, Endpoint: endpoint}, 0)[0]
	}
	require.Same(t, bucket("", "balance"), bucket("default", "balance"))
	require.NotSame(t, bucket("", "balance"), bucket("desk2", "balance"))
	require.Same(t, bucket("", "time"), bucket("desk2", "time"))
}

func TestARuleOnRequestsChargesABatchOnce(t *testing.T) {
	index := parseProfile(t, "rules: {trade: {limit: 72/3s, match: {ops: order}, cost: requests}}").Index()
	request := limits.Request{Op: "order", Orders: []limits.Order{{Instrument: "A-B", Count: 5}, {Instrument: "C-D"}}}
	require.Equal(t, "trade 1/72", charged(index, request))
	charges := index.Charges(nil, &request)
	require.Zero(t, testing.AllocsPerRun(100, func() { charges = index.Charges(charges[:0], &request) }))
}

func TestALeadLimitNeverRaisesALimit(t *testing.T) {
	index := parseProfile(t, "{extends: okx, lead_instruments: A-B, rules: {order: 2/2s}}").Index()
	require.Equal(t, "order A-B 1/2", charged(index, limits.Request{Op: "order", Orders: []limits.Order{{Instrument: "A-B"}}}))
}

func ExampleIndex_Charges() {
	profile, err := limits.Load("okx")
	if err != nil {
		panic(err)
	}
	batch := &limits.Request{Op: limits.OpOrder, Orders: []limits.Order{
		{Instrument: "BTC-USD-261225-90000-C", Count: 3},
		{Instrument: "BTC-USD-261225-95000-C", Count: 2},
	}}
	for _, charge := range profile.Index().Charges(nil, batch) {
		fmt.Printf("%s %q: %d of %d\n", charge.Bucket.Rule.Name, charge.Bucket.Key, charge.Cost, charge.Bucket.Limit)
	}
	// Output:
	// order-batch "BTC-USD": 5 of 300
	// sub-account "": 5 of 1000
}

func TestAddressesAndConnectionsHaveTheirOwnBuckets(t *testing.T) {
	index := builtin(t, "okx").Index()
	bucket := func(r limits.Request) *limits.Bucket { return index.Of(&r, 0)[0] }
	assert.NotSame(t, bucket(limits.Request{Endpoint: "time", IP: "a"}), bucket(limits.Request{Endpoint: "time", IP: "b"}))
	assert.Same(t, bucket(limits.Request{Endpoint: "balance", IP: "a"}), bucket(limits.Request{Endpoint: "balance", IP: "b"}))

	// A hundred connections are more than the index scans in a line.
	first := bucket(limits.Request{Endpoint: "session", Connection: "c0"})
	for range 2 {
		for i := range 100 {
			name := fmt.Sprint("c", i)
			assert.Equal(t, name, bucket(limits.Request{Endpoint: "session", Connection: name}).Key)
		}
	}
	assert.Len(t, index.Buckets(), 103)
	assert.Same(t, first, bucket(limits.Request{Op: limits.OpControl, Endpoint: "session", Scope: "c0"}), "a scope may name the connection")

	byScope := parseProfile(t, "rules: {session: {limit: 480/1h, match: {ops: control}, per: ip, key: scope}}").Index()
	assert.Equal(t, "session c7 1/480", charged(byScope, limits.Request{Op: limits.OpControl, Endpoint: "session", Connection: "c7"}))
}

func TestInstrumentNames(t *testing.T) {
	okx := builtin(t, "okx")
	for _, id := range []string{"1INCH-USDT", btcSwap, "DOGE-USD_UM-SWAP", "BTC-USD_UM_XPERP-310404", "BTC-USD_UM-260428-72000-P"} {
		instrument, possible := okx.Instrument(id)
		assert.True(t, possible, id)
		assert.Equal(t, limits.ParseInstrument(id), instrument)
	}
	for _, id := range []string{"BTC-USDT_PERP", "BTCUSDT", "BTC/USDT:USDT", "BTC-USDT-PERP", ""} {
		_, possible := okx.Instrument(id)
		assert.False(t, possible, id)
	}
	_, possible := builtin(t, "none").Instrument("anything")
	assert.True(t, possible)
}

func TestAMisspeltWordInGoIsReported(t *testing.T) {
	for want, rule := range map[string]limits.Rule{
		`Key has "instruments"`:  {Key: "instruments"},
		`Per has "IP"`:           {Per: "IP"},
		`Cost has "request"`:     {Cost: "request"},
		`Model has "leaky"`:      {Model: "leaky"},
		`Match.Size has "many"`:  {Match: limits.Match{Size: "many"}},
		`Match.Ops has "orders"`: {Match: limits.Match{Ops: []limits.Op{"orders"}}},
	} {
		p := &limits.Profile{Rules: []limits.Rule{rule}}
		assert.ErrorContains(t, p.Validate(), want)
	}
}

func TestALimiterTakesAProfileThatIsNotValid(t *testing.T) {
	orders := limits.Match{Ops: []limits.Op{limits.OpOrder}}
	p := &limits.Profile{Rules: []limits.Rule{{Limit: 1, Window: time.Hour, Match: orders, Per: "user", Key: "instruments"}}}
	limiter := limits.NewLimiter(p, limits.LimiterOptions{})
	_, first := limiter.Try(ordersOf(1, "A-B"))
	_, second := limiter.Try(ordersOf(1, "C-D"))
	assert.True(t, first)
	assert.False(t, second)
}

func TestARuleAddedInGoMayHaveTheNameOfAnother(t *testing.T) {
	p := builtin(t, "okx")
	fills := limits.Match{Ops: []limits.Op{limits.OpRead}, Endpoints: []string{"fills"}}
	p.Rules = append(p.Rules, limits.Rule{Name: "fills", Limit: 5, Window: time.Second, Match: fills})
	request := limits.Request{Op: limits.OpRead, Endpoint: "fills"}
	assert.Equal(t, "fills 1/60, fills 1/5", charged(p.Index(), request))

	text, err := p.YAML()
	require.NoError(t, err)
	assert.Equal(t, "fills call 1/60, fills 1/5", charged(parseProfile(t, string(text)).Index(), request))
}

func BenchmarkCharges(b *testing.B) {
	index, request := builtin(b, "okx").Index(), ordersOf(1, btcSwap)
	var charges []limits.Charge
	b.ReportAllocs()
	for b.Loop() {
		charges = index.Charges(charges[:0], request)
	}
}
