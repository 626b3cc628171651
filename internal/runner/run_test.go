package runner_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	okxsim "github.com/ratebench/ratebench/internal/venue/okx/sim"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

var distant = simulator.Options{Latency: 20 * time.Millisecond, Jitter: 10 * time.Millisecond, Strict: true}

func TestEveryBuiltinPassesAndLeavesNothing(t *testing.T) {
	models := []limits.Model{limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket}
	for i, name := range slices.DeleteFunc(plans.Builtins(), func(name string) bool { return !strings.HasPrefix(name, "okx-") }) {
		virtually(t, name, func(t *testing.T) {
			o := distant
			o.Model = models[i%len(models)]
			r := newRig(t, o)
			result := r.run(name)
			passes(t, result)
			assert.Zero(t, result.Totals.Unsent+result.Totals.Rejected+result.Totals.Unknown)
			assert.Empty(t, r.open())
			refusals := r.refusals()
			assert.EqualValues(t, result.Totals.Throttled, refusals["50011"]+refusals["50061"], "none of the run's own calls is throttled")
		})
	}
}

func TestEveryWireFormOfARefusalIsAThrottle(t *testing.T) {
	for _, form := range okxsim.Refusals {
		virtually(t, form, func(t *testing.T) {
			result := newRig(t, simulator.Options{Refusal: form}).run(`
duration: 2s
streams:
  - {name: a, instruments: [BTC-USDT], rate: 100/2s}
  - {name: b, instruments: [ETH-USDT], rate: 100/2s, via: ws}
  - {name: c, instruments: [BTC-USDT], rate: 400/2s, batch: 20}
  - {name: d, instruments: [ETH-USDT], rate: 400/2s, batch: 20, via: ws}`)
			passes(t, result)
			assert.Equal(t, analyze.Totals{Requests: 240, Orders: 1000, Accepted: 720, Throttled: 280}, result.Totals)
		})
	}
}

func TestEveryAlgoTypeAndReadIsAccepted(t *testing.T) {
	plan := "duration: 30s\nstreams:\n"
	for _, kind := range []string{"conditional", "oco", "trigger", "move_order_stop", "chase", "twap"} {
		for _, side := range []string{"buy", "sell"} {
			plan += fmt.Sprintf("  - {name: %s-%s, op: algo, instruments: [BTC-USDT-SWAP], rate: 1/2s, "+
				"order: {ordType: %[1]s, side: %[2]s}}\n", kind, side)
		}
	}
	for _, endpoint := range []string{"orders-pending", "algo-pending", "order-details", "account-rate-limit", "account-config",
		"balance", "account-instruments", "currencies", "instruments", "time", "price-limit", "mark-price", "ticker"} {
		plan += fmt.Sprintf("  - {name: %s, op: read, endpoint: %[1]s, instruments: [BTC-USDT-SWAP], rate: 1/3s}\n", endpoint)
	}
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, distant)
		passes(t, r.run(plan))
		assert.Empty(t, r.open())
	})
}

func TestAFrozenServerShowsInResponseAndDoesNotSlowTheSchedule(t *testing.T) {
	for _, via := range []string{"rest", "ws"} {
		virtually(t, via, func(t *testing.T) {
			r := newRig(t, simulator.Options{}, "freeze=1s,after=2s")
			result := r.run("duration: 5s\nstreams: [{name: a, instruments: [16 swaps], rate: 20/s, via: " + via +
				"}]\nexpect: {p99: 100ms}")
			assert.Equal(t, analyze.Fail, result.Verdict)
			assert.EqualValues(t, 1600, result.Totals.Accepted)
			assert.InDelta(t, 950_000, result.Latency.Response.P99, 10_000)
			assert.Less(t, result.Latency.Lag.Max, 1000.0)
		})
	}
}

func TestWorkInFlightIsBounded(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, simulator.Options{}, "freeze=1s,after=2s")
		r.options.MaxConnections = 10
		result := r.run("duration: 5s\nstreams: [{name: a, instruments: [4 swaps], rate: 25/s}]")
		assert.Equal(t, analyze.Inconclusive, result.Verdict)
		assert.InDelta(t, 80, unsent(result, history.CodeBusy), 2)
	})
}

// stalling is a timer that oversleeps once.
type stalling struct {
	pacer.Portable
	sleeps int
}

func (s *stalling) Sleep(ctx context.Context, d time.Duration) {
	if s.sleeps++; s.sleeps == 100 {
		d += time.Second
	}
	s.Portable.Sleep(ctx, d)
}

func TestAStalledGeneratorMakesNoBurstAndNoPass(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, simulator.Options{})
		r.options.NewTimer = func() pacer.Timer { return &stalling{} }
		result := r.run("streams: [{name: a, instruments: [BTC-USDT], rate: 54/2s}]\nexpect: {throttled: none}")
		assert.Equal(t, analyze.Inconclusive, result.Verdict)
		assert.Zero(t, result.Totals.Throttled)
		assert.EqualValues(t, 25, unsent(result, history.CodeLate))
	})
}

func TestTheSafeLimiterIsNeverThrottledAndATokenBucketIs(t *testing.T) {
	const streams = "\nstreams: [{name: a, instruments: [BTC-USDT, ETH-USDT], rate: max}, {name: b, " +
		"instruments: [BTC-USDT], rate: max, via: ws}]\nexpect: {throttled: none}"
	virtually(t, "safe", func(t *testing.T) {
		result := newRig(t, distant).run("limiter: safe" + streams)
		passes(t, result)
		assert.EqualValues(t, 600, result.Totals.Accepted)
	})
	virtually(t, "token-bucket", func(t *testing.T) {
		result := newRig(t, distant).run("limiter: {kind: token-bucket, rate: 30/s, burst: 60}" + streams)
		assert.Equal(t, analyze.Fail, result.Verdict)
		require.NotEmpty(t, result.Findings)
		assert.Equal(t, "burst-equals-limit", result.Findings[0].Kind)
	})
}

func TestTimeInTheLimiterIsKeptApartFromLag(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		result := newRig(t, distant).run("limiter: safe\nstreams: [{name: a, instruments: [BTC-USDT], rate: 100/2s}, " +
			"{name: b, instruments: [ETH-USDT], rate: 10/2s}]")
		assert.Zero(t, result.Totals.Throttled)
		assert.EqualValues(t, 500-360, unsent(result, history.CodeLimiter))
		assert.Less(t, result.Latency.Lag.Max, 1000.0)
		assert.Greater(t, result.Streams[0].Latency.Limiter.Max, 1e6)
		assert.Less(t, result.Streams[1].Latency.Response.Max, 31_000.0, "one instrument does not hold up another")
	})
}

func TestABatchThatCanNeverPassTheLimiterIsRefused(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		err := newRig(t, distant).try(t.Context(), "limiter: {kind: token-bucket, burst: 5}\nstreams: [{name: a, "+
			"instruments: [BTC-USDT], batch: 20, rate: 20/s}]", runner.Job{})
		assert.ErrorContains(t, err, `plan.yaml:5: stream "a": a request costs 20`)
	})
}

func TestAClosedLoopKeepsItsConnectionsBusy(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, simulator.Options{Latency: 10 * time.Millisecond})
		result := r.run("duration: 1s\nconnections: 4\nstreams: [{name: a, instruments: [16 swaps], rate: max}]")
		assert.InDelta(t, 400, result.Totals.Accepted, 4)
		assert.True(t, result.Streams[0].ClosedLoop)
	})
}

func TestAccountsHaveTheirOwnBudgets(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		result := newRig(t, distant).run(`
duration: 4s
streams:
  - {name: a, instruments: [BTC-USDT], rate: 90%, account: desk2, via: ws}
  - {name: b, instruments: [BTC-USDT], rate: 90%}
expect: {throttled: none}`)
		passes(t, result)
		assert.EqualValues(t, 216, result.Totals.Accepted)
	})
}

func TestUnderEveryFaultOutcomesAddUpAndNothingIsLeft(t *testing.T) {
	const plan = `
duration: 6s
streams:
  - {name: a, instruments: [BTC-USDT-SWAP], rate: 20/2s}
  - {name: b, instruments: [BTC-USDT-SWAP], rate: 20/2s, via: ws, resting: true}
  - {name: c, instruments: [ETH-USDT-SWAP], rate: 100/2s, batch: 5, resting: true}
  - {name: d, instruments: [ETH-USDT-SWAP], rate: 20/2s, op: amend, via: ws}
  - {name: e, instruments: [BTC-USDT-SWAP], rate: 10/2s, op: cancel}
  - {name: f, instruments: [BTC-USDT-SWAP], rate: 6/2s, op: algo}`
	for fault, outcome := range map[string]history.Outcome{
		"overload=20%": history.Rejected, "unavailable=20%": history.Rejected, "anonymous-error=20%": history.Unknown,
		"timeout=20%": history.Unknown, "drop-reply=20%": history.Unknown, "disconnect=10%": history.Unknown,
		"html=20%": history.Unknown, "truncated=20%": history.Unknown, "oversized=2%": history.Unknown,
		"upgrade=1s,after=2s": "", "clock=-45s": "", "freeze=7s,after=1s": history.Unknown,
	} {
		virtually(t, fault, func(t *testing.T) {
			r := newExchange(t, runner.TargetDemo, distant, fault)
			result := r.run(plan)
			totals := result.Totals
			assert.Equal(t, outcome == history.Rejected, totals.Rejected > 0, "%+v", result.Codes)
			assert.Equal(t, outcome == history.Unknown, totals.Unknown > 0, "%+v", result.Codes)
			assert.Equal(t, outcome == "", result.Verdict == analyze.Pass, result.Reason)
			assert.Positive(t, totals.Accepted)
			assert.Empty(t, result.Leftovers)
			assert.Empty(t, r.open())
			for _, check := range result.Checks {
				assert.False(t, strings.HasPrefix(check.ID, "venue-") && check.Verdict == analyze.Fail, check.Summary)
			}
		})
	}
}

func TestAWebSocketReconnectsWithinTheConnectionLimit(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, distant, "disconnect,for=3s")
		result := r.run("streams: [{name: a, instruments: [BTC-USDT], rate: 20/s, via: ws}]")
		assert.Greater(t, len(r.calls(limits.OpControl, "session")), 6)
		assert.Zero(t, r.refusals()["50011"])
		assert.Positive(t, result.Totals.Unknown)
		assert.Greater(t, result.Totals.Accepted, int64(110))
	})
}

func TestShardsSendExactlyTheWholeSchedule(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r, done := newRig(t, distant), make(chan *history.History)
		startAt := time.Now().Add(time.Minute)
		for i := range 3 {
			go func() {
				time.Sleep(time.Duration(i) * 3 * time.Second)
				session, err := runner.Open(t.Context(),
					r.plan("limiter: safe\nstreams: [{name: a, instruments: [2 swaps], rate: 200/2s}]"), r.options)
				require.NoError(t, err)
				job := runner.Job{Dir: t.TempDir(), StartAt: startAt, Shard: history.Shard{Index: i, Count: 3, Group: "g"}}
				require.NoError(t, session.Run(t.Context(), session.Workload, job))
				session.Close()
				h, err := history.Open(job.Dir)
				require.NoError(t, err)
				done <- h
			}()
		}
		result, err := analyze.Judge(<-done, <-done, <-done)
		require.NoError(t, err)
		assert.EqualValues(t, 2000, result.Totals.Orders)
		assert.EqualValues(t, 720, result.Totals.Accepted)
		assert.Zero(t, result.Totals.Throttled, "each keeps to its share of the limit")
	})
}

func TestAStartThatHasPassedIsRefused(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, distant)
		assert.ErrorContains(t, r.try(t.Context(), "okx-mix", runner.Job{StartAt: time.Now()}), "after --start-at")
		assert.Empty(t, r.calls(limits.OpOrder, ""))
	})
}
