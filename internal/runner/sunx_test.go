package runner_test

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	sunxsim "github.com/ratebench/ratebench/internal/venue/sunx/sim"
	"github.com/ratebench/ratebench/limits"
)

// verdicts returns the verdict of each check, by id.
func verdicts(result *analyze.Result) map[string]analyze.Verdict {
	byID := map[string]analyze.Verdict{}
	for _, check := range result.Checks {
		byID[check.ID] = check.Verdict
	}
	return byID
}

func extending(t *testing.T, venue, text string) *limits.Profile {
	p, err := limits.Parse("profile.yaml", []byte("extends: "+venue+"\n"+text))
	require.NoError(t, err)
	return p
}

func TestSunXAndHTXBuiltinsPassUnderEveryModel(t *testing.T) {
	for _, name := range []string{"sunx-mix", "sunx-conformance", "htx-mix", "htx-conformance"} {
		for i, model := range []limits.Model{limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket} {
			virtually(t, name+"/"+string(model), func(t *testing.T) {
				o := distant
				o.Model, o.Refusal = model, sunxsim.Refusals[i%len(sunxsim.Refusals)]
				r := newRigOf(t, strings.Split(name, "-")[0], o)
				result := r.run(name)
				passes(t, result)
				assert.Equal(t, analyze.Pass, verdicts(result)["quota-headers"])
				assert.Zero(t, result.Totals.Unsent+result.Totals.Rejected+result.Totals.Unknown)
				assert.EqualValues(t, result.Totals.Throttled, r.refusals()["1032"], "none of the run's own calls is throttled")
				assert.Empty(t, r.open())
			})
		}
	}
}

func TestHTXThrottlesInEveryFormOverBothTransports(t *testing.T) {
	for _, form := range sunxsim.Refusals {
		virtually(t, form, func(t *testing.T) {
			result := newRigOf(t, "htx", simulator.Options{Refusal: form}).run(`
duration: 3s
streams:
  - {name: a, instruments: [BTC-USDT], rate: 50/3s}
  - {name: b, instruments: [ETH-USDT], rate: 50/3s, via: ws}
  - {name: c, op: read, endpoint: instruments, instruments: [ETH-USDT], rate: 250/3s}`)
			passes(t, result)
			assert.Equal(t, analyze.Totals{Requests: 350, Orders: 350, Accepted: 72 + 240, Throttled: 28 + 10}, result.Totals)
		})
	}
}

func TestHTXConformanceFailsWhatIsWrong(t *testing.T) {
	for _, c := range []struct{ fault, enforce, check string }{
		{fault: "limit=115%,rule=trade", check: "claim/trade"},
		{fault: "limit=85%,rule=read", check: "claim/read"},
		{fault: "limit=115%", check: "quota-headers"},
		{fault: "wrong-quota=2%", check: "quota-headers"},
		{fault: "split-transports", check: "claim/transports-shared"},
		{enforce: "rules: {trade: {key: instrument}}", check: "claim/contracts-shared"},
		{enforce: "rules: {read: off, trade: {limit: 144/3s, match: {ops: [order, cancel, read]}}}", check: "claim/trade-read-independent"},
	} {
		virtually(t, cmp.Or(c.fault, c.check), func(t *testing.T) {
			o := distant
			o.Enforce = extending(t, "htx", c.enforce)
			result := newRigOf(t, "htx", o, strings.Fields(c.fault)...).run("htx-conformance")
			assert.Equal(t, analyze.Fail, verdicts(result)[c.check], result.Reason)
		})
	}
}

func TestHTXFaultsAreNeverThrottlesAndLeaveNothing(t *testing.T) {
	for fault, want := range map[string]history.Outcome{
		"overload": history.Rejected, "unavailable": history.Rejected, "revoked": history.Rejected,
		"timeout": history.Unknown, "drop-reply": history.Unknown, "disconnect": history.Unknown,
		"html": history.Unknown, "truncated": history.Unknown, "anonymous-error": history.Unknown,
	} {
		virtually(t, fault, func(t *testing.T) {
			r := newRigOf(t, "htx", distant, fault+"=20%,for=2s")
			result := r.run(`
duration: 3s
streams:
  - {name: a, instruments: [BTC-USDT], rate: 20/3s, resting: true}
  - {name: b, instruments: [ETH-USDT], rate: 40/3s, batch: 2, resting: true, via: ws}`)
			totals := result.Totals
			assert.Positive(t, map[history.Outcome]int64{history.Rejected: totals.Rejected, history.Unknown: totals.Unknown}[want])
			assert.Zero(t, map[history.Outcome]int64{history.Rejected: totals.Unknown,
				history.Unknown: totals.Rejected}[want]+totals.Throttled)
			checks := verdicts(result)
			assert.Equal(t, analyze.Fail, checks["errors"])
			assert.NotEqual(t, analyze.Fail, checks["quota-headers"])
			assert.Empty(t, r.open())
		})
	}
}

func TestOneBudgetForEverythingThrottlesNothingAndLeavesNothing(t *testing.T) {
	for name, streams := range map[string]string{
		"resting":         "{instruments: [BTC-USDT, ETH-USDT], rate: 90%, resting: true}",
		"resting batches": "{instruments: [BTC-USDT], rate: 90%, batch: 5, resting: true}",
		"cancels":         "{op: cancel, instruments: [BTC-USDT], rate: 90%}",
		"cancel batches":  "{op: cancel, instruments: [2 swaps], rate: 60%, batch: 10}",
		"safe limiter":    "{instruments: [4 swaps], rate: max, resting: true}]\nlimiter: safe\n#",
	} {
		virtually(t, name, func(t *testing.T) {
			r := newRigOf(t, "sunx", distant)
			result := r.run("duration: 20s\nexpect: {throttled: none}\nstreams: [" + streams + "]")
			passes(t, result)
			assert.Zero(t, result.Totals.Unsent)
			assert.Empty(t, r.refusals())
			assert.Empty(t, r.open())
		})
	}
}

func TestSunXTakesEveryParameterAndRead(t *testing.T) {
	plan := "duration: 3s\nstreams:\n"
	for i, order := range []string{
		"side: sell, time_in_force: FOK, volume: 3, self_match_prevent: cancel_both, margin_mode: cross",
		"type: market, reduce_only: 1",
		"type: limit, price: 50000.5, reduce_only: false",
		"price_match: optimal_5",
		"tp_trigger_price: 120000, tp_order_price: 120001, tp_type: limit, tp_trigger_price_type: last, price_protect: true",
		"sl_trigger_price: 70000, sl_order_price: 69999, sl_type: limit, sl_trigger_price_type: market, type: post_only",
	} {
		plan += fmt.Sprintf("  - {name: order-%d, instruments: [BTC-USDT], rate: 1/s, order: {%s}}\n", i, order)
	}
	for _, endpoint := range []string{"orders-pending", "order-details", "balance", "position-mode", "instruments", "ticker"} {
		plan += fmt.Sprintf("  - {name: %s, op: read, endpoint: %[1]s, rate: 1/s}\n", endpoint)
	}
	for _, hedged := range []bool{false, true} {
		virtually(t, fmt.Sprint("hedged=", hedged), func(t *testing.T) {
			r := newRigOf(t, "sunx", simulator.Options{Account: simulator.Account{LongShort: hedged}, ClockOffset: -time.Hour})
			passes(t, r.run(plan))
			assert.Empty(t, r.open())
		})
	}
}

func TestHTXSocketSignsWithEd25519AndOutlivesItsPings(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchangeOf(t, "htx", runner.TargetLive, distant)
		r.env["HTX_SECRET_KEY"] = "ed25519:" + strings.Repeat("01", 32)
		passes(t, r.run("duration: 2m\nstreams: [{instruments: [BTC-USDT], rate: 1/40s, via: ws}, {name: c, op: cancel, "+
			"instruments: [BTC-USDT], rate: 2/40s, batch: 2, via: ws}]"))
		assert.Len(t, r.calls(limits.OpControl, "session"), 1, "it logged in once")

		r.env["HTX_SECRET_KEY"] = "ed25519:" + strings.Repeat("02", 32)
		err := r.try(t.Context(), "htx-mix", runner.Job{})
		require.ErrorContains(t, err, "the signature was wrong (1003)")
		assert.NotRegexp(t, "sim-key|0202|Signature", err.Error())
	})
}

func TestWhatAVenueLacksIsRefusedWithTheReason(t *testing.T) {
	for stream, want := range map[string]string{
		"via: ws":                           "sunx takes no orders over WebSocket",
		"op: algo":                          "sunx has no op: algo",
		"op: amend":                         "sunx has no op: amend",
		"elp_taker: true":                   "sunx has no ELP takers",
		"op: cancel, batch: 11":             "use at most 10",
		"op: cancel, batch: 2, mixed: true": "for one instrument only",
		"order: {Client_Order_ID: 5}":       "is set by ratebench",
		"order: {reduce_only: maybe}":       "use true or false",
	} {
		virtually(t, stream, func(t *testing.T) {
			r := newRigOf(t, "sunx", simulator.Options{})
			err := r.try(t.Context(), "streams: [{instruments: [2 swaps], rate: 2/s, "+stream+"}]", runner.Job{})
			require.ErrorContains(t, err, want)
			assert.ErrorAs(t, err, new(*input.Error))
		})
	}
}

func TestWithoutADemoExchangeOnlyLiveLeavesTheMachine(t *testing.T) {
	for _, name := range []string{"sunx", "htx"} {
		for _, o := range []runner.Options{
			{Target: runner.TargetDemo}, {Target: runner.TargetDemo, URL: "http://127.0.0.1:1"}, {URL: "https://gateway.example"},
			{Site: "global", URL: "https://10.0.0.1"},
		} {
			virtually(t, name, func(t *testing.T) {
				r := newRigOf(t, name, simulator.Options{})
				r.options.Target, r.options.URL, r.options.Site = o.Target, o.URL, o.Site
				require.ErrorContains(t, r.try(t.Context(), name+"-mix", runner.Job{}), name+" has no demo exchange")
				assert.Empty(t, r.dialled)
			})
		}
	}
}

func TestLiveAddressesOfSunXAndHTX(t *testing.T) {
	for _, c := range [][3]string{{"sunx", "", "api.sunx.io:443"}, {"htx", "", "api.hbdm.com:443"}, {"htx", "aws", "api.hbdm.vn:443"}} {
		virtually(t, c[2], func(t *testing.T) {
			r := newExchangeOf(t, c[0], runner.TargetLive, simulator.Options{})
			r.options.URL, r.options.Site = "", c[1]
			r.setOffline(true)
			require.Error(t, r.try(t.Context(), c[0]+"-mix", runner.Job{}))
			assert.Equal(t, []string{c[2]}, r.dialled)
		})
	}
}

func TestAShortRunsOwnReadsAreNotTakenForOtherTraffic(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		passes(t, newRigOf(t, "sunx", distant).run("duration: 1s\nstreams: [{instruments: [BTC-USDT], rate: 5/s, resting: true}]"))
	})
}

func TestTheBanIsWarnedOfOnlyWhereAPlanCouldTripIt(t *testing.T) {
	for plan, trips := range map[string]bool{
		"duration: 2m\nstreams: [{instruments: [BTC-USDT], rate: 20/s}]":                           false,
		"duration: 3m\nstreams: [{instruments: [BTC-USDT], rate: 20/s}]":                           true,
		"duration: 1h\nstreams: [{instruments: [BTC-USDT], rate: 4/s}]":                            false,
		"duration: 1h\nstreams: [{instruments: [BTC-USDT], rate: 200/s, batch: 20, duration: 1m}]": true,
		"duration: 3m\nstreams: [{op: cancel, instruments: [BTC-USDT], rate: 20/s}]":               true,
		"duration: 3m\nstreams: [{instruments: [BTC-USDT], rate: max}]":                            true,
		"duration: 1h\nstreams: [{op: read, rate: 20/s}]":                                          false,
	} {
		virtually(t, "", func(t *testing.T) {
			r := newExchangeOf(t, "sunx", runner.TargetLive, simulator.Options{})
			r.options.Guard.Confirm = func(summary string) error {
				assert.Equal(t, trips, strings.Contains(summary, "CANCEL-RATIO BAN"), plan)
				assert.Equal(t, strings.Contains(plan, "cancel"), strings.Contains(summary, "no timer that cancels"), plan)
				return context.Canceled
			}
			require.ErrorIs(t, r.try(t.Context(), plan, runner.Job{}), context.Canceled)
			assert.Empty(t, r.calls(limits.OpOrder, ""))
		})
	}
}

func TestAnUnexpectedFillStopsALiveSunXRun(t *testing.T) {
	const reads = ", {name: reads, op: read, rate: 100%}"
	for name, c := range map[string]struct {
		fault, streams string
		withinMS       float64
	}{
		"a sample shows it": {"fill,after=2s", "{instruments: [2 swaps], rate: 5/s}", 3200},
		"a cancel finds it": {"fill,after=6s,for=300ms", "{instruments: [BTC-USDT], rate: 5/s, " +
			"resting: true}, {name: c, op: cancel, instruments: [BTC-USDT], rate: 5/s}" + reads, 9000},
		"the market reaches it":          {"", "{instruments: [BTC-USDT], rate: 1/s, duration: 1s, resting: true}", 12000},
		"no read is left, until the end": {"fill,after=2s", "{instruments: [BTC-USDT], rate: 5/s}" + reads, 20100},
	} {
		virtually(t, name, func(t *testing.T) {
			o := distant
			if c.fault == "" {
				o.Drift = -0.02
			}
			r := newExchangeOf(t, "sunx", runner.TargetLive, o, strings.Fields(c.fault)...)
			result := r.run("duration: 20s\nstreams: [" + c.streams + "]")
			assert.NotEqual(t, analyze.Pass, result.Verdict)
			assert.Contains(t, result.Histories[0].Ending.Error, "was filled")
			assert.Less(t, result.Run.DurationMS, c.withinMS)
			assert.Empty(t, r.open())
		})
	}
	virtually(t, "sampling disturbs nothing", func(t *testing.T) {
		r := newExchangeOf(t, "sunx", runner.TargetLive, distant)
		result := r.run("sunx-mix")
		passes(t, result)
		assert.GreaterOrEqual(t, len(r.calls(limits.OpRead, "order-details")), 8)
		assert.Contains(t, result.Histories[0].Ending.Notes[0], "a sample of the orders")
		assert.Zero(t, r.refusals()["1032"])
	})
}

func TestSunXCleanupPagesAndSparesOtherRuns(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchangeOf(t, "sunx", runner.TargetLive, distant)
		leave := func() string {
			// The network fails after the last order, as if the process had been killed.
			require.NoError(t, r.try(t.Context(),
				"duration: 3s\nstreams: [{instruments: [2 swaps], rate: 75/3s, batch: 25, resting: true}]", runner.Job{
					Watch: func(*history.History) (func(*history.Record), func(), error) {
						return nil, func() { r.setOffline(true) }, nil
					},
				}))
			r.setOffline(false)
			return r.dir
		}
		leave()
		dir := leave()
		require.Len(t, r.open(), 300)
		theirs := r.open()[:150]
		h, err := history.Open(dir)
		require.NoError(t, err)
		report, _ := r.cleanUp(h)
		assert.Equal(t, 150, report.Cancelled)
		assert.Empty(t, report.Leftovers)
		assert.Equal(t, theirs, r.open())
		assert.Empty(t, r.calls(limits.OpCancel, "cancel-all"))
	})
}
