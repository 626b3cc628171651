package runner_test

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

const resting = `
duration: 40s
streams:
  - {name: quotes, instruments: [2 swaps], rate: 90%, batch: 20, resting: true}
  - {name: stops, instruments: [BTC-USDT], rate: 90%, op: algo}
  - {name: twaps, instruments: [ETH-USDT], rate: 90%, op: algo, order: {ordType: twap}}
expect: {throttled: none}`

func TestSweepsKeepUnderThePendingCapsAndAreCharged(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		result := r.run(resting)
		passes(t, result)
		assert.Empty(t, r.refusals())
		assert.Empty(t, r.open())
		swept := int64(0)
		for _, bucket := range result.Buckets {
			if strings.HasPrefix(bucket.Rule, "cancel") && bucket.Rule != "cancel-all-after" {
				swept += bucket.Offered
			}
		}
		assert.Equal(t, result.Totals.Accepted, swept)
	})
}

func TestSweepsLeavePlannedCancelsTheirBudget(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, distant)
		passes(t, r.run(`
duration: 10s
streams:
  - {name: quotes, instruments: [BTC-USDT], rate: 280/2s, batch: 20, resting: true}
  - {name: more, instruments: [BTC-USDT], rate: 50/2s, resting: true}
  - {name: pulls, instruments: [BTC-USDT], rate: 260/2s, batch: 10, op: cancel}
expect: {throttled: none}`))
		assert.Empty(t, r.refusals())
	})
}

func TestAnInterruptedRunDrainsAndCleansUp(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		ctx, interrupt := context.WithCancel(t.Context())
		time.AfterFunc(5*time.Second, func() {
			assert.NotEmpty(t, r.open())
			interrupt()
		})
		require.NoError(t, r.try(ctx, resting, runner.Job{}))
		result := r.judge()
		assert.Equal(t, analyze.Inconclusive, result.Verdict)
		assert.True(t, result.Histories[0].Ending.Interrupted)
		assert.Zero(t, result.Totals.Unknown)
		assert.Positive(t, result.Totals.Unsent)
		assert.Empty(t, r.open())
	})
}

// abandon starts a run and cuts it off from the venue, as a kill would.
func abandon(r *rig) (dir string, result *analyze.Result) {
	ctx, interrupt := context.WithCancel(r.Context())
	time.AfterFunc(4*time.Second, func() {
		r.setOffline(true)
		interrupt()
	})
	require.NoError(r, r.try(ctx, resting, runner.Job{}))
	r.setOffline(false)
	return r.dir, r.judge()
}

func TestWhatCannotBeCancelledIsReportedAndTheVenuesTimerTakesIt(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		_, result := abandon(r)
		assert.Equal(t, analyze.Fail, result.Verdict)
		assert.NotEmpty(t, result.Leftovers)
		assert.Contains(t, r.progress.String(), "ORDERS MAY STILL BE OPEN")
		assert.Greater(t, len(r.open()), 100)
		time.Sleep(30 * time.Second)
		for _, order := range r.open() {
			assert.True(t, order.Algo, "cancel-all-after covers all but algo orders")
		}
	})
}

func TestAnOrderThatWillNotCancelIsNamed(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant, "overload,after=500ms")
		result := r.run("duration: 1s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 1/s, resting: true}]")
		require.Len(t, result.Leftovers, 1)
		assert.Contains(t, result.Leftovers[0], r.open()[0].ClientID)
		assert.Equal(t, analyze.Fail, result.Verdict)
	})
}

func TestCleanupCancelsOnlyItsRunsOrdersAndCanBeRepeated(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		dir, _ := abandon(r)
		ours := r.open()
		require.Greater(t, len(ours), 100, "more than one page")

		ctx, stop := context.WithCancel(t.Context())
		var other sync.WaitGroup
		defer other.Wait()
		defer stop()
		other.Go(func() {
			assert.NoError(t, r.try(ctx, "duration: 1m\nstreams: [{name: a, instruments: [2 swaps], rate: 20/s, "+
				"op: amend, batch: 20, start: 50s}]", runner.Job{}))
		})
		time.Sleep(3 * time.Second)
		theirs := r.open()[len(ours):]
		require.NotEmpty(t, theirs)

		h, err := history.Open(dir)
		require.NoError(t, err)
		r.options.URL = "" // the folder has it
		for _, want := range []int{len(ours), 0} {
			report, _ := r.cleanUp(h)
			assert.Equal(t, want, report.Cancelled)
			assert.Empty(t, report.Leftovers)
			assert.Equal(t, theirs, r.open())
		}
	})
}

func TestTheTimerIsFedWhileOrdersRestAndOnlyThen(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		r.run(small)
		assert.Empty(t, r.calls(limits.OpControl, "cancel-all-after"))

		result := r.run("duration: 65s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 1/s, op: amend}]")
		passes(t, result) // the orders outlive the timer's 30 s
		timers := r.calls(limits.OpControl, "cancel-all-after")
		assert.Len(t, timers, 8)
		assert.Equal(t, result.Histories[0].Header.Tag, timers[0].Scope)
	})
}

func TestAnUnexpectedFillStopsTheRunAndCleansUp(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, distant, "fill,after=2s,for=100ms")
		result := r.run(resting)
		assert.NotEqual(t, analyze.Pass, result.Verdict)
		assert.Contains(t, result.Histories[0].Ending.Error, "was filled")
		assert.Less(t, result.Run.DurationMS, 2300.0)
		assert.Empty(t, r.open())
	})
}

func TestNoOrdersToWorkOnIsAnError(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, simulator.Options{}, "overload")
		err := r.try(t.Context(), "streams: [{name: a, instruments: [BTC-USDT], rate: 1/s, op: amend}]", runner.Job{})
		require.ErrorIs(t, err, runner.ErrIncomplete)
		assert.ErrorContains(t, err, "50013")
		h, err := history.Open(r.dir)
		require.NoError(t, err)
		assert.Contains(t, h.Ending.Error, "50013")
	})
}
