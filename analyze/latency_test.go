package analyze_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/plans"
)

func TestPercentilesAgreeWithAnExactSort(t *testing.T) {
	t.Parallel()
	for seed, n := range []int{1, 7, 160, 1000, 2500, 90_000} {
		random := rand.New(rand.NewPCG(uint64(seed), 3))
		var exact []float64
		var sum float64
		tr := steady(n).with(func(i int, r *history.Record) {
			took := time.Duration(math.Exp(14 + 2.5*random.NormFloat64())) // from microseconds to minutes
			r.Stream, r.Answered = fmt.Sprint("s", i%20), r.Sent+took
			exact, sum = append(exact, float64(took)/1000), sum+float64(took)/1000
		})
		slices.Sort(exact)
		res := judged(t, ran(t, plans.Expect{}, tr))
		l := res.Latency.Response
		for _, s := range res.Streams {
			assert.Equal(t, s.Totals.Requests, s.Latency.Response.Histogram.TotalCount())
		}
		for perMille, got := range map[int]float64{10: l.At(1), 500: l.P50, 900: l.P90, 990: l.P99, 999: l.P999} {
			assert.InEpsilon(t, exact[(n*perMille+999)/1000-1], got, 0.001, "%d‰ of %d", perMille, n)
		}
		assert.Equal(t, exact[n-1], l.Max)
		assert.InDelta(t, sum/float64(n), l.Mean, 0.001)
		assert.Equal(t, []int64{int64(n), int64(n)}, []int64{l.Count, l.Histogram.TotalCount()})
	}
}

func TestAValueBeyondTheRangeIsCounted(t *testing.T) {
	t.Parallel()
	res := judged(t, ran(t, expectWithin(99, 2*time.Hour), steady(10).edited(func(tr traffic) { tr[:1].taking(3 * time.Hour) })))
	l := res.Latency.Response
	assert.Equal(t, []int64{10, 10, 1}, []int64{l.Count, l.Histogram.TotalCount(), l.Beyond})
	assert.Equal(t, 3*3600e6, l.Max)
	assert.Equal(t, analyze.Fail, checkOf(res, "p99").Verdict)
}

func TestThinPercentilesAreMarked(t *testing.T) {
	t.Parallel()
	for n, want := range map[int][]string{9: {"p50", "p90", "p99", "p999"}, 499: {"p99", "p999"}, 500: {"p999"}, 5000: nil} {
		assert.Equal(t, want, judged(t, ran(t, plans.Expect{}, steady(n))).Latency.Response.Thin, n)
	}
}

func TestTheLatenciesOfOneRequest(t *testing.T) {
	t.Parallel()
	l := judged(t, ran(t, plans.Expect{}, steady(1).with(func(_ int, r *history.Record) {
		r.Due, r.Held, r.Sent, r.In, r.Out, r.Answered = 0, 3*ms, 4*ms, 6*ms, 8*ms, 11*ms
	}))).Latency
	assert.Equal(t, []float64{11000, 7000, 1000, 2000, 3000}, []float64{l.Response.P50, l.Service.P50, l.Lag.P50, l.Venue.P50, l.Limiter.P50})
	assert.Nil(t, l.Refused)
}

func TestTheTimelineKeepsEveryPeak(t *testing.T) {
	t.Parallel()
	for _, killed := range []bool{false, true} {
		h := ran(t, plans.Expect{}, steady(25_000).edited(func(tr traffic) { tr[12_345:12_346].taking(777 * ms) }))
		if killed {
			h.Ending = nil
		}
		res := judged(t, h)
		timeline := res.Timeline
		require.Equal(t, 5*sec, timeline.Step)
		assert.Equal(t, timeline, res.Streams[0].Timeline)
		var orders int64
		for i, interval := range timeline.Intervals {
			orders += interval.Totals.Accepted
			assert.InEpsilon(t, 1000, interval.P99, 0.01)
			assert.Equal(t, i == 98, interval.Max == 777_000, "interval %d", i)
		}
		assert.Equal(t, int64(25_000), orders)
	}
}
