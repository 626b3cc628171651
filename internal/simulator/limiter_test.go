package simulator

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/limits"
)

const (
	swap = "BTC-USDT-SWAP"
	ms   = time.Millisecond
)

func okxWith(t testing.TB, rules string) *limits.Profile {
	p, err := limits.Parse("test.yaml", []byte("{version: 1, extends: okx, rules: {"+rules+"}}"))
	require.NoError(t, err)
	return p
}

// offer is so many requests at one instant, and how many of their orders should pass.
type offer struct {
	at              time.Duration
	via, instrument string
	requests, batch int
	want            int
}

func (o offer) admitted(l *Limiter) (n int) {
	for range o.requests {
		for _, rule := range l.Admit(o.at, o.via, orders(o.instrument, o.batch)) {
			if rule == nil {
				n++
			}
		}
	}
	return n
}

func orders(instrument string, count int) *limits.Request {
	return &limits.Request{Op: limits.OpOrder, Orders: []limits.Order{{Instrument: instrument, Count: count}}}
}

func singles(at time.Duration, requests, want int) offer {
	return offer{at, "rest", swap, requests, 1, want}
}

func TestLimiter(t *testing.T) {
	broken := func(b Broken) LimiterOptions { return LimiterOptions{Broken: []Broken{b}} }
	const call, put = "BTC-USD-270101-90000-C", "BTC-USD-270101-90000-P"
	for name, c := range map[string]struct {
		rules   string
		options LimiterOptions
		offers  []offer
	}{
		"sliding": {offers: []offer{singles(0, 1, 1), singles(1900*ms, 99, 59), singles(1999*ms, 9, 0), singles(2000*ms, 99, 1),
			singles(3900*ms, 99, 59)}},
		"anchored": {options: LimiterOptions{Model: limits.Anchored},
			offers: []offer{singles(0, 1, 1), singles(1900*ms, 99, 59), singles(2000*ms, 99, 60)}},
		"bucket": {options: LimiterOptions{Model: limits.TokenBucket}, offers: []offer{singles(0, 99, 60), singles(500*ms, 99, 15)}},

		"the rule's model": {rules: "order: {model: bucket}", offers: []offer{singles(0, 99, 60), singles(500*ms, 99, 15)}},
		"the option's model wins": {rules: "order: {model: bucket}", options: LimiterOptions{Model: limits.Sliding},
			offers: []offer{singles(0, 99, 60), singles(500*ms, 99, 0)}},
		"refusals are free": {offers: []offer{singles(0, 60, 60), singles(1000*ms, 25, 0), singles(2000*ms, 99, 60)}},
		"the rule's refusals count": {rules: "order: {refusals_count: true}",
			offers: []offer{singles(0, 60, 60), singles(1000*ms, 25, 0), singles(2000*ms, 99, 35)}},
		"the option makes them free": {rules: "order: {refusals_count: true}", options: LimiterOptions{RefusalsCount: new(false)},
			offers: []offer{singles(0, 60, 60), singles(1000*ms, 25, 0), singles(2000*ms, 99, 60)}},

		"a refusal spares the other rules": {rules: "sub-account: {limit: 100/2s}",
			offers: []offer{singles(0, 90, 60), {0, "rest", "ETH-USDT-SWAP", 60, 1, 40}}},
		"or is charged to them all": {rules: "sub-account: {limit: 100/2s}",
			options: LimiterOptions{RefusalsCount: new(true)}, offers: []offer{singles(0, 90, 60), {0, "rest", "ETH-USDT-SWAP", 60, 1, 10}}},

		"cut": {offers: []offer{{0, "ws", swap, 17, 18, 300}}},
		"whole": {options: LimiterOptions{WholeBatches: true},
			offers: []offer{{0, "ws", swap, 17, 18, 288}, {0, "ws", swap, 1, 12, 12}}},
		"whole, counted": {options: LimiterOptions{WholeBatches: true, RefusalsCount: new(true)},
			offers: []offer{{0, "ws", swap, 17, 18, 288}, {0, "ws", swap, 1, 2, 0}}},

		"transports share": {offers: []offer{singles(0, 40, 40), {0, "ws", swap, 40, 1, 20}}},
		"a family shares":  {offers: []offer{{0, "ws", call, 40, 1, 40}, {0, "ws", put, 40, 1, 20}}},
		"limit high":       {options: broken(Broken{Limit: 1.1}), offers: []offer{singles(0, 99, 66), {0, "ws", swap, 20, 20, 330}}},
		"one rule's limit low": {options: broken(Broken{Rule: "order", Limit: 0.9}),
			offers: []offer{singles(0, 99, 54), {0, "ws", swap, 20, 20, 300}}},
		"window long": {options: broken(Broken{Window: 1.25}),
			offers: []offer{singles(0, 60, 60), singles(2499*ms, 9, 0), singles(2500*ms, 9, 9)}},
		"key too coarse": {options: broken(Broken{Key: "none"}), offers: []offer{singles(0, 40, 40), {0, "rest", "ETH-USDT", 40, 1, 20}}},
		"key too fine": {options: broken(Broken{Key: "instrument"}),
			offers: []offer{{0, "ws", call, 99, 1, 60}, {0, "ws", put, 99, 1, 60}}},
		"transports split": {options: broken(Broken{SplitTransports: true}), offers: []offer{singles(0, 99, 60), {0, "ws", swap, 99, 1, 60}}},
		"a batch as one":   {options: broken(Broken{BatchAsOne: true}), offers: []offer{{0, "ws", swap, 301, 20, 6000}}},
		"no limiter":       {options: broken(Broken{Off: true}), offers: []offer{singles(0, 2000, 2000)}},
	} {
		l := NewLimiter(okxWith(t, c.rules), c.options)
		for i, o := range c.offers {
			assert.Equal(t, o.want, o.admitted(l), "%s, offer %d", name, i)
		}
	}
}

func TestTheSeedChoosesThePhaseOfFixedWindows(t *testing.T) {
	firstEdge := func(seed int64) time.Duration {
		l := NewLimiter(okxWith(t, ""), LimiterOptions{Model: limits.Fixed, Seed: seed})
		singles(0, 60, 0).admitted(l)
		at := ms
		for singles(at, 60, 0).admitted(l) == 0 {
			at += ms
		}
		assert.Equal(t, 0, singles(at+1998*ms, 1, 0).admitted(l))
		assert.Equal(t, 60, singles(at+2000*ms, 99, 0).admitted(l))
		return at
	}
	assert.Equal(t, firstEdge(1), firstEdge(1))
	assert.NotEqual(t, firstEdge(1), firstEdge(2))
}

func TestWhichRuleRefuses(t *testing.T) {
	profile := okxWith(t, "sub-account: {limit: 60/2s}")
	for last, name := range map[bool]string{false: "order", true: "sub-account"} {
		l := NewLimiter(profile, LimiterOptions{LastRule: last})
		singles(0, 60, 0).admitted(l)
		assert.Same(t, profile.Rule(name), l.Admit(0, "rest", orders(swap, 1))[0])
	}
}

func TestBrokenLimitersLeaveReadsAlone(t *testing.T) {
	l := NewLimiter(okxWith(t, ""), LimiterOptions{Broken: []Broken{{Off: true}}})
	read := &limits.Request{Op: limits.OpRead, Endpoint: "account-rate-limit"}
	assert.Nil(t, l.Admit(0, "rest", read)[0])
	assert.NotNil(t, l.Admit(0, "rest", read)[0])
}

func TestScopesDoNotPileUpAndLiveBudgetsSurviveTheSweep(t *testing.T) {
	l := NewLimiter(okxWith(t, "order: {limit: 60/24h}"), LimiterOptions{})
	singles(0, 60, 0).admitted(l)
	for i := range 4 * sweepEvery {
		l.Admit(time.Duration(i)*time.Second, "rest", &limits.Request{Op: limits.OpControl, Endpoint: "cancel-all-after", Scope: strconv.Itoa(i)})
	}
	assert.Less(t, len(l.budgets)+len(l.index.Buckets()), 3*sweepEvery)
	assert.Zero(t, singles(23*time.Hour, 1, 0).admitted(l))
}

func BenchmarkAdmit(b *testing.B) {
	l, request, at := NewLimiter(okxWith(b, ""), LimiterOptions{}), orders(swap, 1), time.Duration(0)
	b.ReportAllocs()
	for b.Loop() {
		at += 30 * ms
		l.Admit(at, "rest", request)
	}
}
