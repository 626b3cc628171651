package analyze_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
)

type overs = map[string]int64

func coins(n int, suffix string) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprintf("C%d-USDT%s", i, suffix))
	}
	return names
}

func takers(tr traffic) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Orders[0].ELPTaker = true })
}

// storm is 100 orders at once, of which the 40 that are refused come back four times.
func storm(gap time.Duration, ids bool) traffic {
	tr := join(every(60, 0, 0).ending(history.Accepted, ""), every(200, 0, 0).ending(history.Throttled, "50011"))
	return tr.with(func(i int, r *history.Record) {
		if i >= 60 {
			shift(r, time.Duration((i-60)/40)*gap)
			i = 60 + (i-60)%40
		}
		if ids {
			r.Orders[0].ID = fmt.Sprint("id", i)
		}
	})
}

// throughBucket is a steady demand behind x/time/rate.
func throughBucket(n, demand int, refill rate.Limit, burst int) traffic {
	limiter := rate.NewLimiter(refill, burst)
	return paced(n, 0, demand).with(func(_ int, r *history.Record) {
		now := epoch.Add(r.Sent)
		shift(r, limiter.ReserveN(now, 1).DelayFrom(now))
	})
}

func TestEachMistakeIsNamed(t *testing.T) {
	t.Parallel()
	strikes := []string{"BTC-USD-261225-90000-C", "BTC-USD-261225-95000-C"}
	for _, c := range []struct {
		name    string
		traffic traffic
		over    overs
		kind    string
	}{
		{"token bucket", join(every(60, 0, 0), paced(59, sec/30, 30)), overs{"order": 59}, "burst-equals-limit"},
		{"x/time/rate under a flood", throughBucket(119, 1e6, 30, 60), overs{"order": 59}, "burst-equals-limit"},
		{"x/time/rate under steady demand", throughBucket(300, 100, 30, 60), nil, "burst-equals-limit"},
		{"token bucket over both transports", throughBucket(119, 1e6, 30, 60).with(func(i int, r *history.Record) { r.Via = []string{"rest", "ws"}[i%2] }), nil, "burst-equals-limit"},
		{"batch as one", paced(20, 0, 20).batches(20), overs{"order-batch": 100}, "batch-as-one"},
		{"one-order batches", paced(150, 0, 150).batches(1), overs{"order": 90}, "one-order-batch"},
		{"ccxt", paced(150, 0, 136).batches(1).via("rest"), overs{"order": 90}, "one-order-batch"},
		{"transports", join(paced(40, 0, 40).via("rest"), paced(40, 0, 40).via("ws")), overs{"order": 20}, "split-by-transport"},
		{"transports at once", join(every(40, 0, 0).via("rest"), every(40, 0, 0).via("ws")), overs{"order": 20}, "split-by-transport"},
		{"transports in turn", join(every(40, 0, ms).via("rest"), every(40, 900*ms, ms).via("ws")), overs{"order": 20}, "split-by-transport"},
		{"processes", join(paced(50, 0, 25).from("a.csv"), paced(50, 7*ms, 25).from("b.csv")), overs{"order": 40}, "split-by-process"},
		{"strikes", paced(80, 0, 80).on(strikes...), overs{"order": 20}, "option-family"},
		{"25 swaps", paced(1250, 0, 625).on(coins(25, "-SWAP")...), overs{"sub-account": 250}, "no-sub-account-limit"},
		{"25 swaps over both transports", paced(1250, 0, 625).on(coins(25, "-SWAP")...).with(func(i int, r *history.Record) { r.Via = []string{"rest", "ws"}[i%2] }), overs{"sub-account": 250}, "no-sub-account-limit"},
		{"5 swaps in batches", paced(60, 0, 30).on(coins(5, "-SWAP")...).batches(20), overs{"sub-account": 200}, "no-sub-account-limit"},
		{"takers", takers(every(55, 0, 36*ms)), overs{"elp-taker": 5}, "no-elp-limit"},
		{"takers at once", takers(every(55, 0, 0)), overs{"elp-taker": 5}, "no-elp-limit"},
		{"3 ms early", join(every(60, 0, 0), every(1, 1997*ms, 0)), overs{"order": 1}, "no-headroom"},
		{"retries with ids", storm(0, true), overs{"order": 200}, "retry-storm"},
		{"retries in waves", storm(5*ms, false).ending(history.Unknown, ""), overs{"order": 200}, "retry-storm"},
		{"unlimited", every(100, 0, 100*time.Microsecond).via("ws"), overs{"order": 40}, "no-limiter"},
		{"unlimited takers", takers(every(100, 0, 0)), overs{"order": 40, "elp-taker": 50}, "no-limiter"},

		{"steadily too fast", paced(400, 0, 45), nil, ""},
		{"too fast for a while", paced(180, 0, 45), nil, ""},
		{"one too many", every(61, 0, 0), overs{"order": 1}, ""},
		{"a fixed window", join(every(60, 1800*ms, 0), every(60, 2000*ms, 0)), overs{"order": 60}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := judged(t, logged(t, c.traffic))
			assert.Equal(t, analyze.Fail, res.Verdict)
			assert.NotEmpty(t, checkOf(res, "client").Evidence)
			if c.over != nil {
				assert.Equal(t, c.over, overByRule(res))
			}
			if c.kind == "" {
				assert.Empty(t, res.Findings)
				return
			}
			require.Equal(t, []string{c.kind}, kindsOf(res))
			assert.NotEmpty(t, res.Findings[0].Fix)
			t.Log(res.Reason, res.Findings[0].Summary, res.Findings[0].Fix)
		})
	}
}

func TestTheSameTrafficWithoutTheMistakePasses(t *testing.T) {
	t.Parallel()
	for name, tr := range map[string]traffic{
		"one process":   paced(50, 0, 25),
		"two families":  paced(80, 0, 80).on("BTC-USD-261225-90000-C", "ETH-USD-261225-3000-C"),
		"spot pairs":    paced(1250, 0, 625).on(coins(25, "")...),
		"10 ms to wait": join(every(60, 0, 0), every(1, 2010*ms, 0)),
		"small burst":   throughBucket(600, 1e6, 25.5, 6),
		"two accounts":  paced(100, 0, 50).with(func(i int, r *history.Record) { r.Account = fmt.Sprint("desk", i%2) }),
	} {
		res := judged(t, logged(t, tr))
		assert.Equal(t, analyze.Pass, res.Verdict, "%s: %s", name, res.Reason)
		assert.Empty(t, res.Findings, name)
	}
}

func TestRetryStormCounts(t *testing.T) {
	t.Parallel()
	res := judged(t, watched(t, storm(ms/10, true)))
	assert.Equal(t, analyze.Totals{Requests: 260, Orders: 260, Accepted: 60, Throttled: 200}, res.Totals)
	assert.Contains(t, res.Findings[0].Summary, "160 of the 260")

	res = judged(t, watched(t, storm(ms/10, false)))
	assert.Equal(t, []string{"no-limiter", "retry-storm"}, kindsOf(res), "with neither ids nor waves, both are possible")

	fresh := storm(0, false).with(func(i int, r *history.Record) { r.Orders[0].ID = fmt.Sprint("id", i) })
	assert.Equal(t, []string{"no-limiter"}, kindsOf(judged(t, watched(t, fresh))))

	constant := storm(0, false)[:100].with(func(_ int, r *history.Record) { r.Orders[0].ID = "same" })
	assert.Equal(t, []string{"no-limiter"}, kindsOf(judged(t, watched(t, constant))))
}

func TestStaleSignature(t *testing.T) {
	t.Parallel()
	queued := func(n int) traffic {
		return paced(n, 0, 25).ending(history.Accepted, "").with(func(_ int, r *history.Record) {
			if r.SignatureAge = r.Sent; r.Sent > 30*sec {
				r.Orders[0].Outcome, r.Orders[0].Code = history.Rejected, "50102"
			}
		})
	}
	res := judged(t, watched(t, queued(800)))
	assert.Equal(t, analyze.Fail, res.Verdict)
	assert.Equal(t, []string{"stale-signature"}, kindsOf(res))
	assert.Equal(t, analyze.Totals{Requests: 800, Orders: 800, Accepted: 751, Rejected: 49}, res.Totals)
	assert.Empty(t, overByRule(res))

	res = judged(t, watched(t, queued(300)))
	assert.Equal(t, analyze.Pass, res.Verdict)
	assert.Empty(t, res.Findings)
	assert.Contains(t, res.Notes[0], "12 s old")
}

func TestKeyTooCoarse(t *testing.T) {
	t.Parallel()
	for _, seconds := range []int{3, 4, 60} {
		h := logged(t, paced(30*seconds, 0, 30).on(coins(3, "-SWAP")...))
		res := judged(t, h)
		require.Equal(t, []string{"key-too-coarse"}, kindsOf(res))
		assert.NotContains(t, res.Reason, "not exercised")
		assert.Contains(t, res.Findings[0].Summary, "67% of the budget")
		assert.Empty(t, overByRule(res))
		assert.Equal(t, analyze.Inconclusive, res.Verdict, "no bucket reached half its limit")

		h.Header.MinUsage = 0.3
		res = judged(t, h)
		assert.Equal(t, analyze.Pass, res.Verdict)
		assert.Equal(t, []string{"key-too-coarse"}, kindsOf(res))
	}
}

func TestFindingsGoByTheShapeOfRules(t *testing.T) {
	t.Parallel()
	profile := profileOf(t, "rules:\n  trade: {limit: 72/3s, match: {ops: [order, cancel]}, cost: requests}\n")
	for kind, tr := range map[string]traffic{
		"no-sub-account-limit": paced(200, 0, 40).on("BTC-USDT", "ETH-USDT"),
		"burst-equals-limit":   throughBucket(200, 1e6, 24, 72).batches(5),
		"no-limiter":           every(100, 0, 0).batches(5),
	} {
		h := logged(t, tr)
		h.Profile = profile
		assert.Equal(t, []string{kind}, kindsOf(judged(t, h)))
	}
}

// correctClient keeps a sliding window with headroom for each instrument, under a
// random demand, and its requests arrive with less jitter than that headroom.
func correctClient(random *rand.Rand) traffic {
	headroom := time.Duration(5+random.IntN(200)) * ms
	size, limit := 1, 60
	if random.IntN(3) == 0 {
		size = 2 + random.IntN(19)
		limit = 300 / size
	}
	demand := float64(limit) / 2 * []float64{0.05, 0.2, 0.33, 0.5, 1, 3, 100}[random.IntN(7)]
	length, clump := time.Duration(3+random.IntN(15))*sec, 1+random.IntN(2)*random.IntN(30)
	var all traffic
	for _, instrument := range coins(1+random.IntN(3), "-SWAP") {
		var sent []time.Duration
		for at := time.Duration(0); at < length; {
			if len(sent)%clump == 0 {
				at += time.Duration(random.ExpFloat64() * float64(clump) / demand * float64(sec))
			}
			if len(sent) >= limit {
				at = max(at, sent[len(sent)-limit]+2*sec+headroom)
			}
			sent = append(sent, at)
		}
		all = append(all, every(len(sent), 0, 0).on(instrument).with(func(i int, r *history.Record) {
			shift(r, sent[i]+time.Duration(random.Int64N(int64(headroom-2*ms))))
			r.Via, r.Source = []string{"rest", "ws"}[random.IntN(2)], fmt.Sprint(random.IntN(2), ".csv")
			r.Batch, r.Orders[0].Count = size > 1 || random.IntN(2) == 0, size
		})...)
	}
	return all
}

func TestNoFindingOnACorrectClient(t *testing.T) {
	t.Parallel()
	h, passed := logged(t, nil), 0
	for seed := range uint64(500) {
		res := judged(t, history.New(h.Header, h.Profile, correctClient(rand.New(rand.NewPCG(seed, 1)))))
		require.Empty(t, res.Findings, "seed %d", seed)
		require.Empty(t, overByRule(res), "seed %d", seed)
		if slices.ContainsFunc(res.Buckets, func(b analyze.Bucket) bool { return 2*b.Peak >= b.Limit }) {
			require.Equal(t, analyze.Pass, res.Verdict, "seed %d: %s", seed, res.Reason)
			passed++
		}
	}
	assert.Greater(t, passed, 200)
}

func TestMistakesAreNamedThroughJitter(t *testing.T) {
	t.Parallel()
	for kind, build := range map[string]func() traffic{
		"burst-equals-limit": func() traffic { return throughBucket(300, 1e6, 30, 60) },
		"one-order-batch":    func() traffic { return paced(150, 0, 136).batches(1) },
		"no-headroom":        func() traffic { return paced(300, 0, 30) },
		"split-by-transport": func() traffic { return join(paced(300, 0, 30).via("rest"), paced(300, 0, 30).via("ws")) },
		"no-limiter":         func() traffic { return every(100, 0, 0) },
		"key-too-coarse":     func() traffic { return paced(300, 0, 30).on(coins(3, "-SWAP")...) },
	} {
		for seed := range uint64(20) {
			random := rand.New(rand.NewPCG(seed, 2))
			tr := build().with(func(_ int, r *history.Record) { shift(r, time.Duration(random.Int64N(int64(40*ms)))) })
			assert.Equal(t, []string{kind}, kindsOf(judged(t, watched(t, tr))), "seed %d", seed)
		}
	}
}
