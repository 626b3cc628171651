package historytest

import (
	"testing"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// Passing is a run over both transports that keeps to the limits.
func Passing(t testing.TB) *history.History {
	h := Run(t, "okx", 10*time.Second,
		Stream{Name: "singles", Instrument: "BTC-USDT-SWAP", Requests: 270, Response: Wander(1, 4*time.Millisecond, 0.4, 0.5)},
		Stream{Name: "spot", Requests: 150, Response: Wander(2, 5*time.Millisecond, 0.3, 0.5)},
		Stream{Name: "quotes", Via: "ws", Instrument: "ETH-USDT-SWAP", Requests: 240, Response: Wander(3, 2*time.Millisecond, 0.3, 0.5)})
	h.Plan = []byte("version: 1\nname: made-up\n")
	return h
}

// Failing is a run that expects no throttling, sends 80 orders against a limit of 60, and has 20 throttled.
func Failing(t testing.TB) *history.History {
	throttleFrom60 := func(n int, r *history.Record) {
		if n >= 60 {
			Throttle(r)
		}
	}
	h := Run(t, "okx", 1600*time.Millisecond,
		Stream{Name: "singles", Requests: 80, Response: Wander(1, 4*time.Millisecond, 0.4, 0.5), Edit: throttleFrom60})
	h.Header.Expect.Throttled = &plans.Allowance{}
	return h
}

// Logged is the log of a client whose token bucket starts with a whole window's orders.
func Logged(t testing.TB) *history.History {
	h := Run(t, "okx", time.Second, Stream{Requests: 240, Edit: func(n int, r *history.Record) {
		at := time.Duration(n)*50*time.Microsecond + time.Duration(max(n-59, 0))*time.Second/30
		*r = history.Record{Sent: at, Due: at, Answered: at, Op: r.Op, Source: "bot.csv", Line: n + 2,
			Orders: []history.Order{{Instrument: "BTC-USDT", Count: 1, Outcome: history.Unknown}}}
	}})
	h.Header.Kind, h.Header.Name, h.Header.Target, h.Header.Streams, h.Header.Duration = history.KindLog, "bot.csv", "", nil, 0
	return h
}

// Results returns a result of every shape that a report must handle, by name.
func Results(t testing.TB) map[string]*analyze.Result {
	probe, capacity := Judge(t, Failing(t)), Judge(t, Passing(t))
	probe.Run.Kind, probe.Checks = history.KindProbe, nil
	probe.Add(analyze.Check{ID: "probe", Verdict: analyze.Pass, Summary: "The measured limit is the profile's."})
	probe.Probe = []analyze.Probe{{
		Rule: "order", Instrument: "BTC-USDT", Limit: 60, WindowMS: 2000, Model: limits.Sliding, Summary: "60 in a sliding window of 2s.",
		Fits: []analyze.Fit{
			{Model: limits.Sliding, Limit: 60, WindowMS: 2000, Fits: true},
			{Model: limits.TokenBucket, RefusalsCount: true, Limit: 58, WindowMS: 2100, Misses: 17},
		},
	}}
	capacity.Run.Kind = history.KindCapacity
	steps := []analyze.Step{
		{Scale: 1, OrdersPerS: 300, Verdict: analyze.Pass, P50: 2000, P99: 5000},
		{Scale: 2, OrdersPerS: 600, Verdict: analyze.Fail, BoundBy: "sub-account", Totals: analyze.Totals{Throttled: 212}, P50: 3100, P99: 19000},
		{Scale: 1.5, OrdersPerS: 450, Hold: true, Verdict: analyze.Pass, P50: 2200, P99: 7400},
	}
	capacity.Capacity = &analyze.Capacity{
		Scale: 1.5, OrdersPerS: 450, BoundBy: "sub-account", RecommendedOrdersPerS: 405, Steps: steps,
		Summary: "450 orders/s held, bound by sub-account. Plan for 405 orders/s.",
	}
	return map[string]*analyze.Result{
		"passing": Judge(t, Passing(t)), "failing": Judge(t, Failing(t)), "logged": Judge(t, Logged(t)),
		"empty": Judge(t, Run(t, "okx", time.Second)), "probe": probe, "capacity": capacity,
	}
}
