package diagnose_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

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

// behind holds the traffic back by a limiter.
func (tr traffic) behind(l limiter) traffic {
	return tr.with(func(_ int, r *history.Record) { shift(r, l(r.Sent, 1)-r.Sent) })
}

// times repeats the traffic.
func times(n int, period time.Duration, build func(from time.Duration) traffic) (all traffic) {
	for i := range n {
		all = append(all, build(time.Duration(i)*period)...)
	}
	return all
}

func clientCheck(t *testing.T, result *analyze.Result) analyze.Check {
	for _, c := range result.Checks {
		if c.ID == "client" {
			return c
		}
	}
	require.Fail(t, "no client check")
	return analyze.Check{}
}

func TestEachMistakeIsMeasuredAndNamed(t *testing.T) {
	t.Parallel()
	strikes := []string{"BTC-USD-261225-90000-C", "BTC-USD-261225-95000-C"}
	twelveBots := times(12, 13*ms, func(from time.Duration) traffic { return paced(24, from, 4).from(fmt.Sprint(from)) })
	for _, c := range []struct {
		name           string
		traffic        traffic
		kind, measured string
	}{
		{"token bucket", join(every(60, 0, 0), paced(59, sec/30, 30)), "burst-equals-limit", "a token bucket of 60 refilled at 30/s"},
		{"token bucket under steady demand", paced(300, 0, 100).behind(tokenBucket(30, 60)), "burst-equals-limit", "refilled at 30/s"},
		{"token bucket over both transports", every(119, 0, 0).behind(tokenBucket(30, 60)).via("rest", "ws"), "burst-equals-limit", ""},
		{"token bucket that drops", join(every(60, 0, 0), times(4, sec, func(t time.Duration) traffic { return every(30, t+sec, 0) })),
			"burst-equals-limit", "a token bucket of 60"},
		{"three at once", every(40, 0, 0).behind(tokenBucket(10, 3)).calling(limits.OpAlgo, ""),
			"burst-on-top", "a token bucket of 3 refilled at 10/s"},
		{"two at once", every(200, 0, 0).behind(tokenBucket(30, 2)), "burst-on-top", "a token bucket of 2 refilled at 30/s"},
		{"3 ms early", join(every(60, 0, 0), at(1997*ms)), "no-headroom", "keeps to about 60 per 2 s"},
		{"steadily too fast", paced(400, 0, 59), "too-fast", "keeps to about 118 per 2 s"},
		{"twice the figure", times(4, 2100*ms, func(t time.Duration) traffic { return every(120, t, ms) }),
			"too-fast", "about 120 per 2 s"},
		{"a fixed window", join(every(60, 1800*ms, 0), every(60, 2000*ms, 0)), "fixed-window", "a counter of 60 that resets every 2 s"},
		{"a fixed window with hardly a pause", join(every(60, 1510*ms, 8*ms), every(60, 2000*ms, 8*ms)), "fixed-window", ""},
		{"unlimited", every(100, 0, 100*time.Microsecond).via("ws"), "no-limiter", "shows no limiter"},
		{"unlimited batches", every(25, 0, 2*ms).batches(20), "no-limiter", "shows no limiter"},
		{"unlimited takers", every(100, 0, 0).takers(), "no-limiter", ""},
		{"batch as one", paced(20, 0, 20).batches(20), "batch-as-one", ""},
		{"one-order batches", paced(150, 0, 150).batches(1), "one-order-batch", ""},
		{"a few one-order batches", paced(70, 0, 210).batches(1), "one-order-batch", ""},
		{"transports", join(paced(40, 0, 40).via("rest"), paced(40, 0, 40).via("ws")), "split-by-transport", ""},
		{"two processes", join(paced(50, 0, 25).from("a.csv"), paced(50, 7*ms, 25).from("b.csv")), "split-by-process", ""},
		{"twelve small processes", twelveBots, "split-by-process", ""},
		{"strikes", paced(80, 0, 80).on(strikes...), "option-family", ""},
		{"25 swaps", paced(1250, 0, 625).on(coins(25, "-SWAP")...), "no-sub-account-limit", ""},
		{"25 swaps over both transports", paced(1250, 0, 625).on(coins(25, "-SWAP")...).via("rest", "ws"), "no-sub-account-limit", ""},
		{"5 swaps in batches", paced(60, 0, 30).on(coins(5, "-SWAP")...).batches(20), "no-sub-account-limit", ""},
		{"takers", every(55, 0, 36*ms).takers(), "no-elp-limit", ""},
		{"takers at once", every(55, 0, 0).takers(), "no-elp-limit", ""},
		{"retries with ids", storm(0, true), "retry-storm", ""},
		{"retries in waves", storm(5*ms, false).ending(history.Unknown, ""), "retry-storm", ""},
		{"retries in uneven waves", join(every(100, 0, 2*ms), every(39, 250*ms, 2*ms), every(41, 370*ms, 2*ms)), "retry-storm", ""},
		{"twice the limit on the clock's beat", every(120, 1999*ms, 20*time.Microsecond), "no-limiter", "shows no limiter"},
		{"unlimited for half a second", every(160, 0, 4*ms), "no-limiter", "shows no limiter"},
		{"a bucket that has just run empty", join(every(60, 0, 0), paced(12, sec/30, 30)), "burst-equals-limit", "a token bucket of 60"},
		{"batches of one size for long", paced(120, 0, 20).batches(20), "batch-as-one", "keeps to about 800 per 2 s"},
		{"one transport after the other", join(paced(40, 0, 80).via("rest"), paced(40, sec/2, 80).via("ws")), "split-by-transport", ""},
		{"a burst from each process", join(every(60, 1500*ms, ms).from("a.csv"), every(60, 2*sec, ms).from("b.csv")),
			"split-by-process", "sends in bursts"},
		{"no cause", join(every(35, 0, 3*ms), every(35, 700*ms, 3*ms)), "", "keeps to no steady rate"},
	} {
		t.Run(c.name, func(t *testing.T) {
			result := judged(t, logged(okx(), c.traffic))
			assert.Equal(t, analyze.Fail, result.Verdict)
			assert.Contains(t, clientCheck(t, result).Summary, c.measured)
			if c.kind != "no-limiter" {
				assert.NotContains(t, result.Reason, "no limiter")
			}
			if c.kind == "" {
				assert.Empty(t, result.Findings)
				return
			}
			require.Equal(t, []string{c.kind}, kindsOf(result))
			t.Log(result.Reason, result.Findings[0].Summary, result.Findings[0].Fix)
		})
	}
}

func TestTheSameTrafficWithoutTheMistakePasses(t *testing.T) {
	t.Parallel()
	for name, tr := range map[string]traffic{
		"one process":   paced(50, 0, 25),
		"two families":  paced(80, 0, 80).on("BTC-USD-261225-90000-C", "ETH-USD-261225-3000-C"),
		"spot pairs":    paced(1250, 0, 625).on(coins(25, "")...),
		"10 ms to wait": join(every(60, 0, 0), at(2010*ms)),
		"two accounts":  paced(100, 0, 50).with(func(i int, r *history.Record) { r.Account = fmt.Sprint("desk", i%2) }),
	} {
		result := judged(t, logged(okx(), tr))
		assert.Equal(t, analyze.Pass, result.Verdict, "%s: %s", name, result.Reason)
		assert.Empty(t, result.Findings, name)
	}
}

func TestTimesInWholeSecondsMakeNoCauseOfTheirOwn(t *testing.T) {
	t.Parallel()
	rounded := func(tr traffic) *history.History {
		h := logged(okx(), tr.with(func(_ int, r *history.Record) { shift(r, r.Sent.Truncate(sec)-r.Sent) }))
		h.Header.Resolution = sec
		return h
	}
	assert.Equal(t, []string{"too-fast"}, kindsOf(judged(t, rounded(paced(1000, 0, 100)))))
	assert.Equal(t, []string{"no-limiter"}, kindsOf(judged(t, rounded(every(100, 0, ms)))))
	result := judged(t, rounded(every(300, 0, 0).behind(tokenBucket(30, 60))))
	assert.Equal(t, analyze.Fail, result.Verdict)
	assert.Contains(t, result.Reason, "too coarse")
	assert.Empty(t, result.Findings)
}

func TestTwoCausesThatFitAreBothNamed(t *testing.T) {
	t.Parallel()
	result := judged(t, logged(okx(), every(200, 0, 0).batches(2)))
	require.Equal(t, []string{"batch-as-one", "no-limiter"}, kindsOf(result))
	assert.Contains(t, result.Findings[0].Summary, "fits no-limiter as well. To decide, send batches of half the size")
	assert.Contains(t, result.Findings[1].Summary, "fits batch-as-one as well")
}

func TestTwoCausesWithOneFixShareAFinding(t *testing.T) {
	t.Parallel()
	result := judged(t, logged(okx(), every(80, 0, 0).via("rest", "ws")))
	require.Equal(t, []string{"split-by-transport"}, kindsOf(result))
	assert.Contains(t, result.Findings[0].Summary, "fits no-limiter as well. To decide, send a backlog over one transport")
	assert.Contains(t, result.Findings[0].Fix, "a sliding window of 60 per 2.1 s")
}

func TestOneLimiterForTheAccountIsNotTakenForOneOnEachInstrument(t *testing.T) {
	t.Parallel()
	for n := 2; n <= 4; n++ {
		assert.Equal(t, []string{"too-fast"}, kindsOf(judged(t, logged(slow.profile(), paced(300, 0, 10).on(coins(n, "")...)))), n)
	}
	assert.Equal(t, []string{"no-limiter"}, kindsOf(judged(t, logged(slow.profile(), every(90, 0, ms).on(coins(3, "")...)))))
	apart := every(100, 0, ms).on(coins(2, "")...)
	assert.Equal(t, []string{"no-sub-account-limit"}, kindsOf(judged(t, logged(slow.profile(), apart))))
}

func TestAReadIsRetriedIfOnlyRefusedOnesComeBack(t *testing.T) {
	t.Parallel()
	swaps := coins(60, "-SWAP")
	retried := join(every(60, 0, 4*ms).on(swaps...), every(120, 240*ms, 4*ms).on(swaps[20:]...))
	assert.Equal(t, []string{"retry-storm"}, kindsOf(judged(t, logged(okx(), retried.calling(limits.OpRead, "ticker")))))
	polled := every(180, 0, 4*ms).on(swaps...)
	assert.Equal(t, []string{"no-limiter"}, kindsOf(judged(t, logged(okx(), polled.calling(limits.OpRead, "ticker")))))
}

// The figures of a fix are put into a limiter, which must then pass under a backlog with jitter.
func TestTheFiguresOfAFixWork(t *testing.T) {
	t.Parallel()
	for _, s := range allSettings {
		g := newGenerator(1, []setting{s})
		g.size, g.length = max(s.largest, 1), s.window
		result := judged(t, g.record(g.demand(3, backlog)))
		require.NotEmpty(t, result.Findings, s.name)
		figures := bucketFigures.FindStringSubmatch(result.Findings[len(result.Findings)-1].Fix)
		require.NotNil(t, figures, "%s: %v", s.name, result.Findings)
		var burst int
		var refill float64
		_, err := fmt.Sscan(figures[1]+" "+figures[2], &burst, &refill)
		require.NoError(t, err)

		g.length, g.jitter = 10*s.window, 40*ms
		result = judged(t, g.record(g.through(tokenBucket(refill, burst), g.demand(3, backlog))))
		assert.NotEqual(t, analyze.Fail, result.Verdict, "%s: %s", s.name, result.Reason)
		assert.Greater(t, refill, 0.8*g.rate(), s.name)
	}
}

var bucketFigures = regexp.MustCompile(`token bucket of (?:at most )?(\d+),? refilled at ([\d.]+)/s`)

func TestSubAccountsAreNoFixForALimitOnAnAddress(t *testing.T) {
	t.Parallel()
	for name, mark := range map[string]func(int, *history.Record){
		"accounts":  func(i int, r *history.Record) { r.Account = fmt.Sprint("desk", i%10) },
		"processes": func(i int, r *history.Record) { r.Source = fmt.Sprint(i%10, ".csv") },
	} {
		result := judged(t, logged(okx(), every(30, 0, 20*ms).calling(limits.OpRead, "ticker").with(mark)))
		require.Equal(t, []string{"shared-ip"}, kindsOf(result), name)
		assert.Contains(t, result.Findings[0].Summary, "10 "+name)
		assert.Contains(t, result.Findings[0].Fix, "2 per 2.1 s")
		assert.NotContains(t, result.Findings[0].Fix, "sub-account")
	}
}

func TestLateArrivalNeedsTheSignaturesAge(t *testing.T) {
	t.Parallel()
	cold := func(age time.Duration) traffic {
		first := every(60, 470*ms, 0).with(func(_ int, r *history.Record) { r.SignatureAge = age })
		return join(first, every(60, 2150*ms, 0).with(func(_ int, r *history.Record) { r.SignatureAge = 2 * ms }))
	}
	result := judged(t, watched(okx(), cold(400*ms)))
	require.Equal(t, []string{"late-arrival"}, kindsOf(result))
	assert.Contains(t, result.Findings[0].Summary, "398 ms longer")
	assert.Contains(t, result.Reason, "keeps to 60 per 2 s when it signs")
	assert.NotContains(t, kindsOf(judged(t, watched(okx(), cold(2*ms)))), "late-arrival")
}

func TestALeadTradersCapIsMentioned(t *testing.T) {
	t.Parallel()
	profile := okx().Clone()
	profile.LeadInstruments = []string{swap}
	result := judged(t, logged(profile, paced(100, 0, 25)))
	require.Equal(t, []string{"too-fast"}, kindsOf(result))
	assert.Contains(t, result.Findings[0].Summary, "lead trader")
	assert.Contains(t, result.Findings[0].Fix, "4 per 2.1 s")
}

func TestCausesUnderTheModelThatARuleNames(t *testing.T) {
	t.Parallel()
	result := judged(t, logged(aligned.profile(), join(every(100, 11*sec, ms), every(100, 13*sec, ms), every(100, 23*sec, ms))))
	require.Equal(t, []string{"fixed-window"}, kindsOf(result))
	assert.Contains(t, result.Findings[0].Fix, "when the venue does")

	result = judged(t, logged(decaying.profile(), every(200, 0, 0).behind(tokenBucket(3, 90))))
	require.Equal(t, []string{"burst-on-top"}, kindsOf(result))
	assert.Contains(t, result.Findings[0].Fix, "at most 54")
}

func TestAWiderLimitThatIsHalfUsedIsNoMissingWindow(t *testing.T) {
	t.Parallel()
	profile := profileOf("rules:\n  own: {limit: 50/1s, match: {ops: [order]}}\n  ip: {limit: 600/5s, per: ip}\n")
	assert.Equal(t, []string{"too-fast"}, kindsOf(judged(t, logged(profile, paced(400, 0, 70)))))
	assert.Equal(t, []string{"missing-window"}, kindsOf(judged(t, logged(profile, paced(1200, 0, 118)))))
}

func TestRetriesAreCountedOnlyWhereTheyShow(t *testing.T) {
	t.Parallel()
	assert.Contains(t, judged(t, watched(okx(), storm(ms/10, true))).Findings[0].Summary, "160 of the 260")

	result := judged(t, watched(okx(), storm(ms/10, false)))
	require.Equal(t, []string{"no-limiter"}, kindsOf(result))
	assert.Contains(t, result.Findings[0].Summary, "may be retries (retry-storm). To decide, give each order a client id")

	fresh := storm(0, false).with(func(i int, r *history.Record) { r.Orders[0].ID = fmt.Sprint("id", i) })
	assert.Equal(t, []string{"no-limiter"}, kindsOf(judged(t, watched(okx(), fresh))))

	constant := storm(0, false)[:100].with(func(_ int, r *history.Record) { r.Orders[0].ID = "same" })
	assert.Equal(t, []string{"no-limiter"}, kindsOf(judged(t, watched(okx(), constant))))
}

func TestALoopIsMeasuredThoughItsRoundTripsVary(t *testing.T) {
	t.Parallel()
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 4))
		var now time.Duration
		loop := every(40, 0, 0).calling(limits.OpAlgo, "").with(func(_ int, r *history.Record) {
			now += time.Duration(30+random.IntN(60)) * ms
			shift(r, now)
		})
		assert.Equal(t, []string{"too-fast"}, kindsOf(judged(t, logged(okx(), loop))), "seed %d", seed)
	}
}

func TestKeyTooCoarse(t *testing.T) {
	t.Parallel()
	for _, seconds := range []int{3, 4, 60} {
		h := logged(okx(), paced(30*seconds, 0, 30).on(coins(3, "-SWAP")...))
		h.Header.MinUsage = 0.5
		result := judged(t, h)
		require.Equal(t, []string{"key-too-coarse"}, kindsOf(result))
		assert.Contains(t, result.Findings[0].Summary, "67% of the budget")
		assert.Equal(t, analyze.Inconclusive, result.Verdict, "no bucket reached half its limit")

		h.Header.MinUsage = 0.3
		assert.Equal(t, analyze.Pass, judged(t, h).Verdict)
	}
	withHeadroom := logged(okx(), paced(280, 0, 28).on(coins(3, "-SWAP")...))
	assert.Equal(t, []string{"key-too-coarse"}, kindsOf(judged(t, withHeadroom)))
	assert.Empty(t, judged(t, logged(okx(), paced(600, 0, 40).on(coins(3, "-SWAP")...))).Findings)
}

func TestMistakesAreNamedThroughJitter(t *testing.T) {
	t.Parallel()
	for kind, build := range map[string]func() traffic{
		"burst-equals-limit": func() traffic { return every(300, 0, 0).behind(tokenBucket(30, 60)) },
		"one-order-batch":    func() traffic { return paced(150, 0, 136).batches(1) },
		"no-headroom":        func() traffic { return paced(300, 0, 30) },
		"split-by-transport": func() traffic { return join(paced(300, 0, 30).via("rest"), paced(300, 0, 30).via("ws")) },
		"no-limiter":         func() traffic { return every(100, 0, 0) },
		"key-too-coarse":     func() traffic { return paced(300, 0, 30).on(coins(3, "-SWAP")...) },
	} {
		for seed := range uint64(10) {
			random := rand.New(rand.NewPCG(seed, 2))
			tr := build().with(func(_ int, r *history.Record) { shift(r, time.Duration(random.Int64N(int64(40*ms)))) })
			assert.Equal(t, []string{kind}, kindsOf(judged(t, watched(okx(), tr))), "seed %d", seed)
		}
	}
}
