package compare

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
)

var pairs = flag.Int("pairs", 100, "pairs of runs in TestFalseAlarmsAndPower")

type stream = historytest.Stream

func run(t *testing.T, streams ...stream) *analyze.Result {
	return historytest.Judge(t, historytest.Run(t, "none", 10*time.Second, streams...))
}

func steady(seed uint64, requests int, median time.Duration) stream {
	return stream{Name: "singles", Requests: requests, Response: historytest.Wander(seed, median, 0.1, 0)}
}

func compare(t *testing.T, base, next *analyze.Result) *Comparison {
	c, err := Runs(base, next, Options{Tolerance: 0.1})
	require.NoError(t, err)
	return c
}

// stalling adds to latencies a queue that now and then stalls for 40 ms and drains over 80 requests.
func stalling(seed uint64, latencies func() time.Duration) func() time.Duration {
	random, queue := rand.New(rand.NewPCG(seed, 2)), time.Duration(0)
	return func() time.Duration {
		if queue = max(queue-500*time.Microsecond, 0); random.IntN(2000) == 0 {
			queue += 40 * time.Millisecond
		}
		return latencies() + queue
	}
}

// TestFalseAlarmsAndPower compares runs of three streams whose successive samples are strongly correlated.
func TestFalseAlarmsAndPower(t *testing.T) {
	trials := *pairs
	for name, latencies := range map[string]func(seed uint64) func() time.Duration{
		"correlation 0.95": func(seed uint64) func() time.Duration { return historytest.Wander(seed, 5*time.Millisecond, 0.2, 0.95) },
		"stalls": func(seed uint64) func() time.Duration {
			return stalling(seed, historytest.Wander(seed, 5*time.Millisecond, 0.2, 0.9))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			seed := uint64(0)
			fresh := func(slowdown float64) *analyze.Result {
				seed += 3
				first := latencies(seed)
				return run(t, stream{Name: "a", Requests: 2000, Response: func() time.Duration { return time.Duration(slowdown * float64(first())) }},
					stream{Name: "b", Requests: 1000, Response: latencies(seed + 1)}, stream{Name: "c", Requests: 500, Response: latencies(seed + 2)})
			}
			var different, caught int
			next := fresh(1)
			for trial := range trials {
				base := next
				next = fresh(1)
				same := compare(t, base, next)
				if len(same.found(Worse))+len(same.found(Better))+len(same.found(WithinTolerance)) > 0 {
					different++
				}
				if trial%4 == 0 && compare(t, base, fresh(1.3)).Verdict == analyze.Fail {
					caught++
				}
			}
			t.Logf("%s: %d of %d pairs of one set-up differed; %d of %d with one stream 30%% slower failed", name, different, trials, caught, trials/4)
			assert.LessOrEqual(t, different, trials*5/100)
			assert.GreaterOrEqual(t, caught, trials/4*80/100)
		})
	}
}

func TestStudentT(t *testing.T) {
	assert.InDelta(t, 2.262, studentT(0.05), 0.001)
	assert.InDelta(t, 4.781, studentT(0.001), 0.001)
}

func TestVerdicts(t *testing.T) {
	const ms = time.Millisecond
	base := run(t, steady(1, 500, 10*ms))
	throttling := func(median time.Duration, when func(n int) bool) stream {
		s := steady(2, 500, median)
		s.Edit = func(n int, r *history.Record) {
			if when(n) {
				historytest.Throttle(r)
			}
		}
		return s
	}
	swinging := func(median time.Duration) stream {
		return stream{Name: "singles", Requests: 90, Edit: func(n int, r *history.Record) {
			r.Answered = r.Due + []time.Duration{3 * ms, median, 100 * ms}[n/30]
		}}
	}
	for name, c := range map[string]struct {
		next    stream
		verdict analyze.Verdict
		reason  string
	}{
		"same":             {steady(2, 500, 10*ms), analyze.Pass, "No change beyond the noise"},
		"a little slower":  {steady(2, 500, 10800*time.Microsecond), analyze.Pass, "No change beyond the tolerance of 10%"},
		"slower":           {steady(2, 500, 13*ms), analyze.Fail, "Worse: p50 of singles"},
		"faster":           {steady(2, 500, 7*ms), analyze.Pass, "Better: p50 of singles"},
		"few samples":      {steady(2, 19, 10*ms), analyze.Inconclusive, "Too few samples"},
		"other stream":     {stream{Name: "other", Requests: 500}, analyze.Inconclusive, "no stream in common"},
		"noisy":            {swinging(10 * ms), analyze.Pass, "Noise could hide up to"},
		"noisy, slower":    {swinging(21 * ms), analyze.Inconclusive, "Too noisy"},
		"faster, refused":  {throttling(5*ms, func(n int) bool { return n%5 == 0 }), analyze.Fail, "refused share of singles went from 0% to 20%"},
		"refused in burst": {throttling(5*ms, func(n int) bool { return n < 20 }), analyze.Fail, "from 0% to 4%"},
		"one refused":      {throttling(10*ms, func(n int) bool { return n == 7 }), analyze.Inconclusive, "from 0% to 0.2%"},
		"all refused":      {throttling(10*ms, func(int) bool { return true }), analyze.Fail, "from 0% to 100%"},
	} {
		t.Run(name, func(t *testing.T) {
			got := compare(t, base, run(t, c.next))
			assert.Equal(t, c.verdict, got.Verdict)
			assert.Contains(t, got.Reason, c.reason)
			for _, format := range []string{"text", "markdown", "json", "html"} {
				var out bytes.Buffer
				require.NoError(t, got.Write(&out, format))
				assert.Contains(t, strings.Join(strings.Fields(out.String()), " "), c.reason, format)
				assert.NotContains(t, out.String(), "NaN", format)
			}
		})
	}
}

func TestASlowdownThatOnlyTheNumberOfStreamsHidesIsUnclear(t *testing.T) {
	streams := func(median time.Duration) (list []stream) {
		for n := range 30 {
			list = append(list, stream{Name: fmt.Sprint(n), Requests: 50, Response: historytest.Wander(1, time.Millisecond, 0.3, 0)})
		}
		list[0].Response = historytest.Wander(1, median, 0.3, 0)
		return list
	}
	base, next := run(t, streams(time.Millisecond)...), run(t, streams(1350*time.Microsecond)...)
	assert.Equal(t, Unclear, compare(t, base, next).Changes[0].Result)

	alone, err := Runs(base, next, Options{Tolerance: 0.1, Streams: []string{"0"}})
	require.NoError(t, err)
	assert.Equal(t, analyze.Fail, alone.Verdict)
}

func TestMoreThrottlingOfAnOverdrivenLimitIsNotHiddenByFasterAnswers(t *testing.T) {
	overdriven := func(requests, limit int, median time.Duration) *analyze.Result {
		s := steady(1, requests, median)
		s.Edit = func(n int, r *history.Record) {
			if n%90 >= limit {
				historytest.Throttle(r)
			}
		}
		return run(t, s)
	}
	for requests, want := range map[int]analyze.Verdict{270: analyze.Inconclusive, 900: analyze.Fail} {
		base := overdriven(requests, 60, 10*time.Millisecond)
		assert.Equal(t, analyze.Pass, compare(t, base, overdriven(requests, 60, 5*time.Millisecond)).Verdict)
		assert.Equal(t, want, compare(t, base, overdriven(requests, 42, 5*time.Millisecond)).Verdict, requests)
	}
}

func TestARunThatWasCutShortNeverPasses(t *testing.T) {
	killed := historytest.Run(t, "none", 10*time.Second, steady(2, 500, time.Millisecond))
	killed.Ending = nil
	c := compare(t, run(t, steady(1, 500, time.Millisecond)), historytest.Judge(t, killed))
	assert.Equal(t, analyze.Inconclusive, c.Verdict)
	assert.Contains(t, c.Reason, "The new run did not keep to its plan")
}

func TestWarnsOfDifferentSetUps(t *testing.T) {
	base, other := historytest.Passing(t), historytest.Passing(t)
	base.Header.URL, other.Header.URL = "http://127.0.0.1:1001", "http://127.0.0.1:1002"
	assert.Empty(t, compare(t, historytest.Judge(t, base), historytest.Judge(t, other)).Warnings)

	other.Plan, other.Header.Target, other.Header.Settings = []byte("changed"), "url", map[string]string{"latency": "5ms"}
	assert.Equal(t, []string{
		"The plans differ, though they have one name.",
		"The targets differ: okx sim, then okx url http://127.0.0.1:1002.",
		"The values of --latency differ: none, then 5ms.",
	}, compare(t, historytest.Judge(t, base), historytest.Judge(t, other)).Warnings)
}

func TestNamedStreams(t *testing.T) {
	r := run(t, steady(1, 500, time.Millisecond), stream{Name: "rare", Requests: 3})
	assert.Equal(t, analyze.Inconclusive, compare(t, r, r).Verdict)

	c, err := Runs(r, r, Options{Streams: []string{"singles"}})
	require.NoError(t, err)
	assert.Equal(t, analyze.Pass, c.Verdict)

	_, err = Runs(r, r, Options{Streams: []string{"doubles"}})
	assert.ErrorAs(t, err, new(*input.Error))
}

func TestJSONHasAnIntervalOnlyWhereThereIsOne(t *testing.T) {
	var out bytes.Buffer
	require.NoError(t, compare(t, run(t, steady(1, 500, time.Millisecond)), run(t, steady(2, 500, 2*time.Millisecond))).Write(&out, "json"))
	var got struct{ Changes []map[string]any }
	require.NoError(t, json.Unmarshal(out.Bytes(), &got))
	median, p99 := got.Changes[0], got.Changes[2]
	assert.Less(t, median["low"], 1.0)
	assert.Greater(t, median["high"], 1.0)
	assert.Equal(t, "too few samples", p99["result"])
	assert.NotContains(t, p99, "change")
}

// late makes the generator send each request of s late by so much, which the response time then includes.
func late(s stream, by time.Duration) stream {
	s.Edit = func(_ int, r *history.Record) {
		r.Sent += by
		r.Answered += by
	}
	return s
}

func onAnExchange(r *analyze.Result) *analyze.Result {
	r.Histories[0].Header.Target, r.Histories[0].Header.KernelStamps = "demo", true
	return r
}

func TestABusierGeneratorIsNotASlowerVenue(t *testing.T) {
	const ms = time.Millisecond
	c := compare(t, run(t, steady(1, 2000, 5*ms)), run(t, late(steady(2, 2000, 5*ms), 4*ms)))
	assert.Empty(t, c.found(Worse))
	assert.NotEqual(t, analyze.Fail, c.Verdict)
	assert.True(t, c.Changes[0].Service)
	assert.InDelta(t, 5000, c.Changes[0].New, 200)
	assert.Contains(t, strings.Join(c.Warnings, " "), "The generator ran later")
}

func TestAQuieterGeneratorDoesNotHideASlowerVenue(t *testing.T) {
	const ms = time.Millisecond
	c := compare(t, run(t, late(steady(1, 2000, 5*ms), 4*ms)), run(t, steady(2, 2000, 8*ms)))
	assert.Equal(t, analyze.Fail, c.Verdict)
	assert.Contains(t, c.Reason, "service p50")
}

func TestASlowerServiceOnABusyMachineCountsOnlyIfTheMachineCannotHaveCausedIt(t *testing.T) {
	const ms = time.Millisecond
	runs := func() (base, next *analyze.Result) {
		return run(t, steady(1, 2000, 5*ms)), run(t, late(steady(2, 2000, 8*ms), 4*ms))
	}
	base, next := runs()
	c := compare(t, base, next)
	assert.Equal(t, analyze.Inconclusive, c.Verdict)
	assert.Contains(t, c.Reason, "The machine was busier")

	base, next = runs()
	assert.Equal(t, analyze.Fail, compare(t, onAnExchange(base), onAnExchange(next)).Verdict)
}

func TestTimeInTheClientsLimiterIsNotTheGenerators(t *testing.T) {
	const ms = time.Millisecond
	held := steady(2, 2000, 5*ms)
	held.Edit = func(_ int, r *history.Record) { r.Held, r.Sent, r.Answered = 4*ms, r.Sent+4*ms, r.Answered+4*ms }
	c := compare(t, run(t, steady(1, 2000, 5*ms)), run(t, held))
	assert.Equal(t, analyze.Fail, c.Verdict)
	assert.False(t, c.Changes[0].Service)
}
