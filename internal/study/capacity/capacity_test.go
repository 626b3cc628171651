package capacity

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/runnertest"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

const (
	singles = "streams: [{via: ws, instruments: [BTC-USDT], rate: 10/s}]\n"
	swaps   = "streams: [{via: ws, batch: 10, instruments: [5 swaps], rate: 50/s}]\n"
)

// setup is a search against a simulator in memory.
type setup struct {
	plan    string
	sim     simulator.Options
	options Options
	change  func(*runner.Options)
	timeout time.Duration
}

func virtually(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, test)
	})
}

func (s setup) search(t *testing.T) (dir string, err error) {
	plan, err := plans.Parse("plan.yaml", []byte("version: 1\n"+s.plan))
	require.NoError(t, err)
	plan, err = Adapt(plan)
	require.NoError(t, err)
	target := runnertest.Simulate(t, "okx", s.sim)
	if s.change != nil {
		s.change(&target)
	}
	session, err := runner.Open(t.Context(), plan, target)
	require.NoError(t, err)
	defer session.Close()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if s.timeout > 0 {
		time.AfterFunc(s.timeout, cancel)
	}
	dir = filepath.Join(t.TempDir(), "run")
	return dir, Search(ctx, session, dir, s.options)
}

func judged(t *testing.T, dir string) *analyze.Result {
	top, err := history.Open(dir)
	require.NoError(t, err)
	r, err := Judge(top)
	require.NoError(t, err)
	t.Log(r.Reason, r.Capacity.Summary)
	for _, s := range r.Capacity.Steps {
		t.Logf("%g: %.1f/s, hold %t: %s %s", s.Scale, s.OrdersPerS, s.Hold, s.Verdict, s.BoundBy)
	}
	return r
}

func (s setup) run(t *testing.T) *analyze.Result {
	dir, err := s.search(t)
	require.NoError(t, err)
	return judged(t, dir)
}

func enforcing(model limits.Model, counts bool, limit float64) simulator.Options {
	return simulator.Options{LimiterOptions: simulator.LimiterOptions{
		Model: model, RefusalsCount: &counts, Seed: 3, Broken: []simulator.Broken{{Rule: "order", Limit: limit}},
	}}
}

func TestKnownCapacitiesAreFound(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		setup
		boundBy     string
		truth       float64 // orders a second
		recommended float64
		within      time.Duration
	}{
		"sliding":          {setup{plan: singles}, "order", 30, 27, 40 * time.Second},
		"fixed":            {setup{plan: singles, sim: enforcing(limits.Fixed, false, 1)}, "order", 30, 27, time.Minute},
		"anchored":         {setup{plan: singles, sim: enforcing(limits.Anchored, false, 1)}, "order", 30, 27, time.Minute},
		"bucket":           {setup{plan: singles, sim: enforcing(limits.TokenBucket, false, 1)}, "order", 30, 27, time.Minute},
		"lower":            {setup{plan: singles, sim: enforcing(limits.Sliding, false, 0.6)}, "order", 18, 16.2, time.Minute},
		"lower, counting":  {setup{plan: singles, sim: enforcing(limits.Sliding, true, 0.6)}, "order", 18, 16.2, 100 * time.Second},
		"lower bucket":     {setup{plan: singles, sim: enforcing(limits.TokenBucket, false, 0.8)}, "order", 24, 21.6, 100 * time.Second},
		"higher":           {setup{plan: singles, sim: enforcing(limits.Sliding, false, 1.5)}, "order", 45, 27, 100 * time.Second},
		"sub-account":      {setup{plan: swaps}, "sub-account", 500, 450, 40 * time.Second},
		"client limiter":   {setup{plan: singles + "limiter: safe"}, "order", 30, 27, time.Minute},
		"service rate":     {setup{plan: singles + "expect: {p90: 100ms}", sim: simulator.Options{ServiceRate: 20}}, "latency", 20, 16, 80 * time.Second},
		"no rules to tell": {setup{plan: singles, change: func(o *runner.Options) { o.Profile = &limits.Profile{Name: "none"} }}, "throttling", 30, 27, 100 * time.Second},
	} {
		virtually(t, name, func(t *testing.T) {
			began := time.Now()
			r := c.run(t)
			require.Equal(t, analyze.Pass, r.Verdict)
			assert.Equal(t, c.boundBy, r.Capacity.BoundBy)
			assert.InEpsilon(t, c.truth, r.Capacity.OrdersPerS, 0.03)
			assert.LessOrEqual(t, r.Capacity.OrdersPerS, c.truth*1.005)
			assert.InEpsilon(t, c.recommended, r.Capacity.RecommendedOrdersPerS, 0.03)
			assert.True(t, r.Capacity.Steps[len(r.Capacity.Steps)-1].Hold)
			assert.Equal(t, name == "higher", strings.Contains(r.Reason, "but the profile allows only 3 times"))
			assert.LessOrEqual(t, time.Since(began), c.within)
		})
	}
}

// stalling is a timer that oversleeps whenever stall says so.
type stalling struct {
	pacer.Portable
	stall func(d time.Duration) bool
	by    time.Duration
}

func (s stalling) Sleep(ctx context.Context, d time.Duration) {
	if s.stall(d) {
		d += s.by
	}
	s.Portable.Sleep(ctx, d)
}

func withStalls(stall func(time.Duration) bool) func(*runner.Options) {
	return func(o *runner.Options) {
		o.NewTimer = func() pacer.Timer { return stalling{stall: stall, by: time.Second} }
	}
}

func TestSearchesThatDoNotFindIt(t *testing.T) {
	t.Parallel()
	virtually(t, "no load holds", func(t *testing.T) {
		r := setup{plan: singles + "expect: {p50: 5ms}", sim: simulator.Options{Latency: 20 * time.Millisecond}}.run(t)
		assert.Equal(t, analyze.Fail, r.Verdict)
		assert.Equal(t, "latency", r.Capacity.BoundBy)
		assert.Zero(t, r.Capacity.OrdersPerS)
	})
	virtually(t, "errors at every load", func(t *testing.T) {
		r := setup{plan: singles, sim: simulator.Options{Faults: []simulator.Fault{{Kind: simulator.Overload, Share: 0.5}}}}.run(t)
		assert.Equal(t, analyze.Fail, r.Verdict)
		assert.Equal(t, "errors", r.Capacity.BoundBy)
	})
	virtually(t, "the ceiling", func(t *testing.T) {
		r := setup{plan: singles, options: Options{MaxScale: 2}}.run(t)
		assert.Equal(t, analyze.Inconclusive, r.Verdict)
		assert.Contains(t, r.Reason, "--max-scale")
		assert.Equal(t, 2.0, r.Capacity.Scale)
		assert.Zero(t, r.Capacity.RecommendedOrdersPerS)
	})
	virtually(t, "the generator", func(t *testing.T) {
		r := setup{plan: singles, change: withStalls(func(gap time.Duration) bool { return gap > 31*time.Millisecond && gap < 50*time.Millisecond })}.run(t)
		assert.Equal(t, analyze.Inconclusive, r.Verdict)
		assert.Equal(t, "generator", r.Capacity.BoundBy)
		assert.Zero(t, r.Capacity.RecommendedOrdersPerS)
	})
	virtually(t, "too few samples", func(t *testing.T) {
		r := setup{plan: "streams: [{via: ws, instruments: [BTC-USDT], rate: 10/s}]\nexpect: {p99.99: 1s}"}.run(t)
		assert.Equal(t, analyze.Inconclusive, r.Verdict)
		assert.Contains(t, r.Reason, "--hold")
	})
	for _, after := range []time.Duration{7 * time.Second, 25 * time.Second} { // between two steps, and in the hold
		virtually(t, "interrupted", func(t *testing.T) {
			r := setup{plan: singles, timeout: after}.run(t)
			assert.Equal(t, analyze.Inconclusive, r.Verdict)
			assert.True(t, r.Histories[0].Ending.Interrupted)
			assert.Zero(t, r.Capacity.OrdersPerS)
		})
	}
	virtually(t, "killed", func(t *testing.T) {
		dir, err := setup{plan: singles}.search(t)
		require.NoError(t, err)
		require.NoError(t, os.Remove(filepath.Join(dir, "end.json")))
		r := judged(t, dir)
		assert.Equal(t, analyze.Inconclusive, r.Verdict)
		assert.Zero(t, r.Capacity.OrdersPerS)
	})
}

func TestSetbacks(t *testing.T) {
	t.Parallel()
	virtually(t, "one stall is tried again", func(t *testing.T) {
		var sleeps atomic.Int32
		r := setup{plan: singles, change: withStalls(func(time.Duration) bool { return sleeps.Add(1) == 50 })}.run(t)
		assert.Equal(t, analyze.Pass, r.Verdict)
		steps := r.Capacity.Steps
		assert.Equal(t, "generator", steps[0].BoundBy)
		assert.Equal(t, steps[0].Scale, steps[1].Scale)
	})
	virtually(t, "brief stalls in every step are not the bound", func(t *testing.T) {
		var sleeps atomic.Int32
		timer := func() pacer.Timer {
			return stalling{by: 70 * time.Millisecond, stall: func(time.Duration) bool { return sleeps.Add(1)%130 == 40 }}
		}
		r := setup{plan: singles, change: func(o *runner.Options) { o.NewTimer = timer }}.run(t)
		require.Equal(t, analyze.Pass, r.Verdict)
		assert.Equal(t, "generator", r.Capacity.Steps[0].BoundBy)
		assert.InEpsilon(t, 3, r.Capacity.Scale, 0.03)
		assert.LessOrEqual(t, r.Capacity.Scale, 3.0)
		assert.Contains(t, strings.Join(r.Notes, " "), "this machine stalled")
	})
	virtually(t, "a hold that breaks steps down", func(t *testing.T) {
		// A queue that grows slowly stays within the bound for a step, and not for a hold.
		r := setup{plan: singles + "expect: {max: 500ms}", sim: simulator.Options{ServiceRate: 28}}.run(t)
		assert.Equal(t, analyze.Pass, r.Verdict)
		assert.Equal(t, "latency", r.Capacity.BoundBy)
		assert.Equal(t, analyze.Fail, r.Capacity.Steps[2].Verdict)
		assert.True(t, r.Capacity.Steps[2].Hold)
		assert.InEpsilon(t, 28, r.Capacity.OrdersPerS, 0.03)
	})
}

func TestWhatAPlanFromAClientNeeds(t *testing.T) {
	t.Parallel()
	virtually(t, "streams that end are held at their own rate", func(t *testing.T) {
		const plan = "duration: 10s\nstreams:\n" +
			"- {via: ws, batch: 20, instruments: [BTC-USDT, ETH-USDT], rate: 100/2s, duration: 4s}\n" +
			"- {via: ws, instruments: [SOL-USDT], rate: 5/s, start: 6s, duration: 4s}"
		r := setup{plan: plan}.run(t)
		require.Len(t, r.Capacity.Steps, 3)
		assert.Equal(t, r.Capacity.Steps[0].OrdersPerS, r.Capacity.OrdersPerS)
		assert.Regexp(t, `^The plan can grow to 2.94 times its load .*, bound by the order-batch limit on \w+-USDT \(300 per 2 s\)`, r.Reason)
		for _, b := range r.Buckets {
			if b.Rule == "order-batch" {
				assert.Greater(t, *b.SlackMS, 30.0, "a short last batch would come early")
			}
		}
	})
	virtually(t, "a limit that the plan leaves out", func(t *testing.T) {
		first := setup{plan: singles, options: Options{LeftOut: LeftOut{"the candles limit", 1.5}}}.run(t)
		assert.Contains(t, first.Reason, "would fill the candles limit first, at 1.5 times")
		assert.InEpsilon(t, 13.5, first.Capacity.RecommendedOrdersPerS, 0.01)
		later := setup{plan: singles, options: Options{LeftOut: LeftOut{"the candles limit", 4}}}.run(t)
		assert.NotContains(t, later.Reason+later.Capacity.Summary, "candles")
	})
	virtually(t, "a plan that is over a limit", func(t *testing.T) {
		r := setup{plan: "streams: [{via: ws, instruments: [BTC-USDT], rate: 60/s}]"}.run(t)
		assert.Contains(t, r.Reason, "has no room to grow: it holds up to 0.49 times")
	})
}

func TestLiveIsConfirmedOnceForTheHeaviestStep(t *testing.T) {
	t.Parallel()
	for name, answer := range map[string]error{"yes": nil, "no": errors.New("no")} {
		virtually(t, name, func(t *testing.T) {
			var asked []string
			dir, err := setup{plan: singles, sim: simulator.Options{TLS: true}, options: Options{MaxScale: 5}, change: func(o *runner.Options) {
				o.Target, o.Guard = runner.TargetLive, runner.Guard{MaxNotional: 1e6, Confirm: func(summary string) error {
					asked = append(asked, summary)
					return answer
				}}
			}}.search(t)
			require.Equal(t, answer, err)
			require.Len(t, asked, 1)
			assert.Contains(t, asked[0], "order, 800, over ws") // 50 a second for the 16 s of a hold
			if answer != nil {
				assert.NoDirExists(t, dir)
			}
		})
	}
}
