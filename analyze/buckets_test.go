package analyze_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"
	"pgregory.net/rapid"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// The properties are checked on the same cases every time, unless -rapid.seed says otherwise.
func init() { _ = flag.Set("rapid.seed", "1") }

// inWindow counts the times in (end-window, end].
func inWindow(times []time.Duration, end, window time.Duration) (n int) {
	for _, at := range times {
		if end-window < at && at <= end {
			n++
		}
	}
	return n
}

func anchoredRefuses(times []time.Duration, limit int, window time.Duration) bool {
	for len(times) > 0 {
		n := inWindow(times, times[0]+window-1, window)
		if n > limit {
			return true
		}
		times = times[n:]
	}
	return false
}

func fixedRefuses(times []time.Duration, limit int, window time.Duration) bool {
	for phase := time.Duration(0); phase < window; phase += ms {
		cells := map[time.Duration]int{}
		for _, at := range times {
			if cells[(at+phase)/window]++; cells[(at+phase)/window] > limit {
				return true
			}
		}
	}
	return false
}

// bucketRefuses says that some stretch holds more than a full bucket and its refill.
func bucketRefuses(times []time.Duration, limit int, window time.Duration) bool {
	for i := range times {
		for k := i; k < len(times); k++ {
			if time.Duration(k-i+1-limit)*window > time.Duration(limit)*(times[k]-times[i]) {
				return true
			}
		}
	}
	return false
}

func TestBucketsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		limit, window := rapid.IntRange(1, 12).Draw(rt, "limit"), time.Duration(rapid.IntRange(1, 40).Draw(rt, "window"))*ms
		var tr traffic
		var times, admitted []time.Duration
		var at time.Duration
		for _, gap := range rapid.SliceOfN(rapid.IntRange(0, 25), 1, 60).Draw(rt, "gaps") {
			at += time.Duration(gap) * ms
			size := rapid.IntRange(1, 4).Draw(rt, "size")
			tr, times = append(tr, every(1, at, 0).batches(size)...), append(times, slices.Repeat([]time.Duration{at}, size)...)
		}
		h := watched(t, tr)
		h.Profile = profileOf(t, fmt.Sprintf("rules:\n  all: {limit: %d/%s, match: {ops: [order]}}\n", limit, window))
		b := judged(t, h).Buckets[0]

		peak, slack, firstOver := 0, time.Hour, time.Duration(-1)
		for i, at := range times {
			peak = max(peak, inWindow(times, at, window))
			if inWindow(admitted, at, window) < limit {
				admitted = append(admitted, at)
			} else if firstOver < 0 {
				firstOver = at
			}
			if i >= limit {
				slack = min(slack, at-times[i-limit]-window)
			}
		}
		require.Equal(rt, []int{len(times), peak, len(times) - len(admitted)}, []int{int(b.Offered), b.Peak, int(b.Over)})
		if require.Equal(rt, len(times) > limit, b.SlackMS != nil); b.SlackMS != nil {
			require.Equal(rt, float64(slack/ms), *b.SlackMS)
		}
		for model, refuses := range map[limits.Model]bool{
			limits.Sliding: firstOver >= 0, limits.Fixed: fixedRefuses(times, limit, window),
			limits.Anchored: anchoredRefuses(times, limit, window), limits.TokenBucket: bucketRefuses(times, limit, window),
		} {
			require.Equal(rt, !refuses, slices.Contains(b.Survives, model), model)
		}
		if require.Equal(rt, firstOver >= 0, b.FirstOver != nil); b.FirstOver != nil {
			require.Equal(rt, float64(firstOver/ms), b.FirstOver.ToMS)
			require.Greater(rt, b.FirstOver.Orders, limit)
			require.Less(rt, b.FirstOver.ToMS-b.FirstOver.FromMS, b.WindowMS)
		}
		for step, got := range b.Usage.Peak {
			from, want := b.Usage.Start+time.Duration(step)*b.Usage.Step, 0
			for end := from; end < from+b.Usage.Step || step == len(b.Usage.Peak)-1 && end <= at; end += ms {
				want = max(want, inWindow(times, end, window))
			}
			require.Equal(rt, want, int(got), "step %d", step)
		}
	})
}

func TestTokenBucketAgreesWithXTimeRate(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		limiter, allowed := rate.NewLimiter(30, 60), true
		var tr traffic
		var at time.Duration
		for _, gap := range rapid.SliceOfN(rapid.IntRange(0, 900), 1, 30).Draw(rt, "gaps") {
			// The odd microseconds keep clear of exact ties, which its floats could round either way.
			at += time.Duration(gap)*ms + 7*time.Microsecond
			n := rapid.IntRange(1, 25).Draw(rt, "orders")
			tr, allowed = append(tr, every(n, at, 0)...), allowed && limiter.AllowN(epoch.Add(at), n)
		}
		b := judged(t, watched(t, tr)).Buckets[0]
		require.Equal(rt, allowed, slices.Contains(b.Survives, limits.TokenBucket))
	})
}

func TestTheAnswerForABucket(t *testing.T) {
	t.Parallel()
	res := judged(t, logged(t, join(every(60, 0, 0), every(1, 2010*ms, 0))))
	b := res.Buckets[0]
	assert.Equal(t, []any{"order", swap, "default", 60, 2000.0, 60, 10.0}, []any{b.Rule, b.Key, b.Account, b.Limit, b.WindowMS, b.Peak, *b.SlackMS})
	assert.Len(t, b.Survives, 4)
	assert.Nil(t, res.Buckets[1].SlackMS, "the sub-account never held its limit")

	b = judged(t, logged(t, join(every(60, 0, 0), paced(59, sec/30+ms, 30)).from("bot.csv"))).Buckets[0]
	assert.Equal(t, []limits.Model{limits.TokenBucket}, b.Survives)
	require.Len(t, b.FirstOver.Requests, 61)
	assert.Equal(t, analyze.Request{AtMS: 34, AnsweredMS: 34, Instrument: swap, Orders: 1, Source: "bot.csv", Line: 2}, b.FirstOver.Requests[60])
}

func TestALongWindowKeepsItsEnds(t *testing.T) {
	t.Parallel()
	e := judged(t, logged(t, paced(1250, 5*sec, 625).on(coins(25, "-SWAP")...))).Buckets[0].FirstOver
	assert.Equal(t, []int{1001, 100, 901}, []int{e.Orders, len(e.Requests), e.Omitted})
	assert.Equal(t, []int{2, 1002}, []int{e.Requests[0].Line, e.Requests[99].Line})
}

func TestMixedBatchesAreChargedOrderByOrder(t *testing.T) {
	t.Parallel()
	tr := every(1, 0, 0).with(func(_ int, r *history.Record) {
		r.Orders = []history.Order{
			{Instrument: swap, Count: 3, Outcome: history.Accepted},
			{Instrument: "ETH-USDT", Count: 4, Outcome: history.Accepted},
			{Instrument: swap, Count: 2, Outcome: history.Throttled, ELPTaker: true},
		}
	})
	got := map[string][2]int64{}
	for _, b := range judged(t, watched(t, tr)).Buckets {
		got[b.Rule+" "+b.Key] = [2]int64{b.Offered, b.Throttled}
	}
	assert.Equal(t, map[string][2]int64{
		"order-batch " + swap: {5, 2}, "order-batch ETH-USDT": {4, 0}, "elp-taker " + swap: {2, 2}, "sub-account ": {5, 2},
	}, got)
}
