package probe

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/runner/cleanup"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/runnertest"
	"github.com/ratebench/ratebench/limits"
)

func virtually(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, test)
	})
}

// run probes a simulator in memory, and returns the run folder.
func run(ctx context.Context, t *testing.T, o Options, target runner.Options) string {
	p, err := Prepare(ctx, o, target)
	require.NoError(t, err)
	defer p.Close()
	dir := filepath.Join(t.TempDir(), "run")
	require.NoError(t, p.Run(ctx, dir))
	return dir
}

func judged(t *testing.T, dir string) *analyze.Result {
	top, err := history.Open(dir)
	require.NoError(t, err)
	r, err := Judge(top)
	require.NoError(t, err)
	t.Log(r.Reason, r.Totals, r.Codes, r.Notes)
	return r
}

func TestEachKindOfRuleIsMeasured(t *testing.T) {
	t.Parallel()
	const ms = time.Millisecond
	for _, h := range []hidden{
		{rule: "order", limit: 23, window: 1370 * ms, model: limits.Sliding, counts: true, whole: true, latency: 30 * ms, jitter: 20 * ms},
		{rule: "order-batch", limit: 87, window: 700 * ms, model: limits.Anchored, whole: true},
		{rule: "amend", limit: 17, window: 2000 * ms, model: limits.TokenBucket},
		{rule: "cancel", limit: 12, window: 900 * ms, model: limits.Fixed},
		{rule: "algo", limit: 9, window: 1000 * ms, model: limits.Sliding},
		{rule: "cancel-algo", limit: 20, window: 2000 * ms, model: limits.Sliding},
		{rule: "elp-taker", limit: 71, window: 2000 * ms, model: limits.Sliding},
		{rule: "sub-account", limit: 333, window: 1500 * ms, model: limits.Sliding},
		{rule: "balance", limit: 7, window: 500 * ms, model: limits.Anchored},
	} {
		virtually(t, h.rule, func(t *testing.T) {
			began := time.Now()
			dir := run(t.Context(), t, Options{Rules: []string{h.rule}}, runnertest.Simulate(t, "okx", h.simulator(t)))
			assert.Less(t, time.Since(began), timeForRule)
			r := judged(t, dir)
			require.Equal(t, analyze.Pass, r.Verdict)
			p := r.Probe[0]
			assert.Equal(t, h.limit, p.Limit)
			assert.InEpsilon(t, milliseconds(h.window), p.WindowMS, 0.02)
			assert.Equal(t, h.model, p.Model)
			if h.model == limits.Sliding {
				assert.Equal(t, &h.counts, p.RefusalsCount)
			}
			if h.rule != "algo" && h.rule != "balance" {
				assert.Equal(t, map[bool]string{false: cut, true: whole}[h.whole], p.Straddle)
			}
			assert.Equal(t, h.rule != "cancel-algo", p.Differs)
			assert.Empty(t, r.Leftovers)

			path, err := WriteProfile(dir)
			require.NoError(t, err)
			written, err := limits.Load(path)
			require.NoError(t, err)
			rule := written.Rule(h.rule)
			assert.Equal(t, []any{p.Limit, p.WindowMS, p.Model, p.RefusalsCount}, []any{written.LimitOf(rule), milliseconds(rule.Window), rule.Model, rule.RefusalsCount})
			assert.Len(t, written.Rules, len(okx(t).Rules))
		})
	}
}

func TestAVenueThatCountsRequests(t *testing.T) {
	t.Parallel()
	for _, rule := range []string{"trade", "read"} { // the preflight draws on the second
		virtually(t, rule, func(t *testing.T) {
			target := runnertest.Simulate(t, "sunx", simulator.Options{LimiterOptions: simulator.LimiterOptions{Model: limits.Anchored}})
			p := judged(t, run(t.Context(), t, Options{Venue: "sunx", Rules: []string{rule}}, target)).Probe[0]
			assert.Equal(t, []any{72, 3000.0, limits.Anchored, ""}, []any{p.Limit, p.WindowMS, p.Model, p.Straddle})
		})
	}
}

func TestProbesWithoutAnAnswer(t *testing.T) {
	t.Parallel()
	unresolved := func(t *testing.T, dir, reason string) *analyze.Result {
		r := judged(t, dir)
		assert.Equal(t, analyze.Inconclusive, r.Verdict)
		assert.Contains(t, r.Reason, reason)
		path, err := WriteProfile(dir)
		require.NoError(t, err)
		assert.Empty(t, path)
		return r
	}
	virtually(t, "no limit", func(t *testing.T) {
		target := runnertest.Simulate(t, "okx", simulator.Options{Enforce: &limits.Profile{}})
		unresolved(t, run(t.Context(), t, Options{MaxOrders: 800}, target), "no limit up to 200 orders")
	})
	virtually(t, "a long window", func(t *testing.T) {
		target := runnertest.Simulate(t, "okx", hidden{rule: "order", limit: 10, window: time.Minute}.simulator(t))
		r := unresolved(t, run(t.Context(), t, Options{}, target), "not resolved")
		assert.Contains(t, r.Notes[0], "--max-window")
		assert.Zero(t, r.Probe[0].WindowMS)
	})
	virtually(t, "another rule in the way", func(t *testing.T) {
		target := runnertest.Simulate(t, "okx", hidden{rule: "elp-taker", limit: 400, window: 2 * time.Second}.simulator(t))
		r := unresolved(t, run(t.Context(), t, Options{Rules: []string{"elp-taker"}}, target), "the limit of rule order-batch")
		assert.Zero(t, r.Probe[0].Limit)
	})
	virtually(t, "interrupted", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(15*time.Second, cancel)
		r := unresolved(t, run(ctx, t, Options{}, runnertest.Simulate(t, "okx", simulator.Options{})), "interrupted")
		assert.Empty(t, r.Probe)
	})
}

func TestTheCapIsNeverPassed(t *testing.T) {
	t.Parallel()
	virtually(t, "with orders placed to be cancelled", func(t *testing.T) {
		var orders atomic.Int64
		sim := simulator.Options{Record: func(r *history.Record) {
			// Clean-up cancels in batches, and is not held to the cap.
			if r.Op == limits.OpOrder || r.Op == limits.OpCancel && !r.Batch {
				for _, o := range r.Orders {
					orders.Add(int64(o.Count))
				}
			}
		}}
		r := judged(t, run(t.Context(), t, Options{Rules: []string{"cancel"}, MaxOrders: 500}, runnertest.Simulate(t, "okx", sim)))
		assert.InDelta(t, 490, orders.Load(), 10)
		assert.Contains(t, r.Notes[0], "--max-orders")
		assert.Empty(t, r.Leftovers)
	})
}

func TestSeveralRulesLive(t *testing.T) {
	t.Parallel()
	live := func(t *testing.T, confirm func(string) error) runner.Options {
		target := runnertest.Simulate(t, "okx", simulator.Options{TLS: true})
		target.Target, target.Guard = runner.TargetLive, runner.Guard{MaxNotional: 1e6, Confirm: confirm}
		return target
	}
	o := Options{Rules: []string{"balance", "algo"}, MaxOrders: 3000}
	virtually(t, "confirmed", func(t *testing.T) {
		var asked []string
		target := live(t, func(summary string) error { asked = append(asked, summary); return nil })
		dir := run(t.Context(), t, o, target)
		require.Len(t, asked, 1)
		assert.Contains(t, asked[0], "3,000 orders in all")
		r := judged(t, dir)
		assert.Equal(t, analyze.Pass, r.Verdict)
		assert.Equal(t, []int{10, 20}, []int{r.Probe[0].Limit, r.Probe[1].Limit})

		require.NoError(t, os.Remove(filepath.Join(dir, "end.json")))
		assert.Contains(t, judged(t, dir).Reason, "killed")
		h, err := history.Open(dir)
		require.NoError(t, err)
		report, err := cleanup.Folders(t.Context(), []*history.History{h}, target.Session())
		require.NoError(t, err)
		assert.Empty(t, report.Leftovers)
	})
	virtually(t, "declined", func(t *testing.T) {
		no := errors.New("no")
		p, err := Prepare(t.Context(), o, live(t, func(string) error { return no }))
		require.NoError(t, err)
		defer p.Close()
		dir := filepath.Join(t.TempDir(), "run")
		assert.Equal(t, no, p.Run(t.Context(), dir))
		assert.NoDirExists(t, dir)
	})
}
