package analyze_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

var (
	expectNone = plans.Expect{Throttled: &plans.Allowance{}}
	expectSome = plans.Expect{Throttled: &plans.Allowance{Some: true, MaxShare: 1}}
)

func expectWithin(p float64, most time.Duration) plans.Expect {
	return plans.Expect{Latency: []plans.Percentile{{P: p, Max: most}}}
}

// as makes the traffic a stream whose orders are accepted after a millisecond.
func (tr traffic) as(stream string) traffic {
	return tr.via("rest").ending(history.Accepted, "").with(func(_ int, r *history.Record) { r.Stream, r.Answered = stream, r.Sent+ms })
}

func (tr traffic) taking(d time.Duration) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Answered = r.Sent + d })
}

func (tr traffic) late(by time.Duration) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Sent, r.Answered = r.Sent+by, r.Answered+by })
}

func (tr traffic) role(role string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Stream, r.Role = "", role })
}

// edited applies a change to part of the traffic, which shares its records.
func (tr traffic) edited(change func(traffic)) traffic {
	change(tr)
	return tr
}

// ran is a finished run whose plan was exactly the traffic.
func ran(t testing.TB, expect plans.Expect, tr traffic) *history.History {
	header := history.Header{Kind: history.KindRun, Name: "test", Venue: "okx", Start: epoch, Expect: expect, Codes: map[string]string{"51008": "funds were insufficient"}}
	index := map[string]int{}
	for _, r := range tr {
		if r.Role != "" {
			continue
		}
		if _, ok := index[r.Stream]; !ok {
			index[r.Stream] = len(header.Streams)
			header.Streams = append(header.Streams, history.Stream{Name: r.Stream, Op: r.Op, Via: r.Via})
		}
		s := &header.Streams[index[r.Stream]]
		s.Requests++
		for _, o := range r.Orders {
			s.Orders += int64(o.Count)
		}
	}
	return history.New(header, okx(t), tr)
}

func steady(n int) traffic { return paced(n, 0, 25).as("singles") }

// overdriven is 100 orders at once, as a sliding window answers them.
func overdriven(stream string) traffic {
	return every(100, 0, 2*ms).as(stream).edited(func(tr traffic) { tr[60:].ending(history.Throttled, "50011") })
}

// bunched is on plan at 60 in 2.05 s, but the first order leaves 90 ms late and so the 61st is throttled.
func bunched() traffic {
	return join(every(1, 0, 0).as("singles").late(90*ms), every(59, 100*ms, 2*ms).as("singles"), every(1, 2050*ms, 0).as("singles").ending(history.Throttled, "50011"))
}

func TestChecksOfARun(t *testing.T) {
	t.Parallel()
	type verdicts = map[string]analyze.Verdict
	const pass, fail, unsure, absent = analyze.Pass, analyze.Fail, analyze.Inconclusive, analyze.Verdict("")
	var nothing plans.Expect
	first := func(n, of int, outcome history.Outcome, code string) traffic {
		return steady(of).edited(func(tr traffic) { tr[:n].ending(outcome, code) })
	}
	slow := func(n, of int) traffic { return steady(of).edited(func(tr traffic) { tr[:n].taking(80 * ms) }) }
	timed := plans.Expect{Latency: []plans.Percentile{{P: 50, Max: sec}}}
	for _, c := range []struct {
		name    string
		expect  plans.Expect
		traffic traffic
		change  func(*history.History)
		want    analyze.Verdict
		checks  verdicts
		reason  string
	}{
		{"clean", expectNone, steady(250), nil, pass, verdicts{"generator": pass, "client": pass, "errors": pass, "throttled": pass, "load": absent, "cleanup": absent, "shards": absent}, "All 250 orders were accepted"},
		{"empty", expectNone, nil, nil, unsure, verdicts{"generator": unsure, "errors": unsure, "throttled": unsure}, "No order was sent"},
		{"killed", nothing, steady(50), func(h *history.History) { h.Ending = nil }, unsure, verdicts{"generator": unsure}, "is not known"},
		{"interrupted", nothing, steady(50), func(h *history.History) { h.Ending.Interrupted = true }, unsure, verdicts{"generator": unsure}, "interrupted"},
		{"stopped", nothing, steady(50), func(h *history.History) { h.Ending.Error = "the disk is full" }, fail, verdicts{"generator": unsure, "errors": fail}, "the disk is full"},
		{"leftovers", nothing, steady(50), func(h *history.History) { h.Ending.Leftovers = []string{"a"} }, fail, verdicts{"cleanup": fail}, "1 order may still be open"},
		{"records missing", nothing, steady(50), func(h *history.History) { h.Header.Streams[0].Orders++ }, unsure, verdicts{"generator": unsure}, "no record of 1 of the 51"},

		{"one late in 1000", nothing, first(1, 1000, history.Unsent, history.CodeLate), nil, pass, nil, "1 not sent"},
		{"two late in 1000", nothing, first(2, 1000, history.Unsent, history.CodeLate), nil, unsure, verdicts{"generator": unsure}, "dropped 2 of 1,000"},
		{"busy", nothing, first(1, 1000, history.Unsent, history.CodeBusy), nil, unsure, verdicts{"generator": unsure}, "too many requests"},
		{"disconnected", nothing, first(1, 1000, history.Unsent, history.CodeDisconnected), nil, unsure, verdicts{"generator": unsure}, "connection was down"},
		{"rare stalls", expectNone, steady(250).edited(func(tr traffic) { tr[100:120].late(90 * ms) }), nil, pass, nil, ""},
		{"many stalls", nothing, steady(250).edited(func(tr traffic) { tr[100:130].late(60 * ms) }), nil, unsure, verdicts{"generator": unsure}, "10% of requests left 60 ms late"},
		{"always behind", nothing, steady(250).late(25 * ms), nil, unsure, verdicts{"generator": unsure}, "50% of requests"},
		{"waiting in the limiter is not lag", nothing, steady(250).late(sec).with(func(_ int, r *history.Record) { r.Held = sec }), nil, pass, nil, ""},
		{"held back", expectNone, first(10, 100, history.Unsent, history.CodeLimiter), nil, pass, verdicts{"generator": pass, "load": pass}, "10 held back by the client limiter"},
		{"held back under a latency bound", timed, first(10, 100, history.Unsent, history.CodeLimiter), nil, unsure, verdicts{"load": unsure}, "held back 10 of 100"},
		{"one held back under a latency bound", timed, first(1, 100, history.Unsent, history.CodeLimiter), nil, pass, verdicts{"load": pass}, "1 held back"},
		{"held back in a closed loop", expectNone, first(10, 100, history.Unsent, history.CodeLimiter), func(h *history.History) { h.Header.Streams[0] = history.Stream{Name: "singles", ClosedLoop: true} }, pass, verdicts{"load": absent}, ""},
		{"nothing to cancel", nothing, first(10, 100, history.Unsent, history.CodeNoOrder), nil, unsure, verdicts{"load": unsure}, "no resting order"},

		{"rejected", nothing, first(1, 100, history.Rejected, "51008"), nil, fail, verdicts{"errors": fail}, "code 51008: funds were insufficient"},
		{"unknown", nothing, first(1, 100, history.Unknown, history.CodeTimeout), nil, fail, verdicts{"errors": fail}, "no answer came in time"},
		{"rejected, allowed", plans.Expect{Rejected: &plans.Allowance{MaxShare: 0.29}}, first(29, 100, history.Rejected, "51008"), nil, pass, nil, "29 rejected"},
		{"rejected, too many", plans.Expect{Rejected: &plans.Allowance{MaxShare: 0.29}}, first(30, 100, history.Rejected, "51008"), nil, fail, nil, "allows 29%"},
		{"rejected, allowed by the stream", nothing, first(1, 100, history.Rejected, "51008"), func(h *history.History) { h.Header.Streams[0].Expect.Rejected = &plans.Allowance{MaxShare: 0.1} }, pass, nil, ""},
		{"rejections expected", plans.Expect{Rejected: expectSome.Throttled}, steady(10), nil, fail, verdicts{"errors": fail}, "expects some"},

		{"overdriven", nothing, overdriven("a"), nil, pass, verdicts{"client": absent, "throttled": absent}, "40 throttled"},
		{"overdriven on purpose", expectSome, overdriven("a"), nil, pass, verdicts{"client": absent, "throttled": pass}, ""},
		{"overdriven by mistake", expectNone, overdriven("a"), nil, fail, verdicts{"generator": pass, "client": fail, "throttled": fail}, "40 of 100"},
		{"within a share", plans.Expect{Throttled: &plans.Allowance{MaxShare: 0.4}}, overdriven("a"), nil, pass, verdicts{"client": absent}, ""},
		{"beyond a share", plans.Expect{Throttled: &plans.Allowance{MaxShare: 0.39}}, overdriven("a"), nil, fail, verdicts{"throttled": fail}, ""},
		{"limit never reached", expectSome, steady(100), nil, unsure, verdicts{"throttled": unsure}, "never went over a limit"},
		{"throttled below the limit", expectSome, first(5, 100, history.Throttled, "50011"), nil, unsure, verdicts{"throttled": unsure}, ""},
		{"over, but a token bucket would allow it", expectSome, every(80, 0, ms).as("a"), nil, unsure, verdicts{"throttled": unsure, "venue-excess": pass}, "every window model"},
		{"limit not enforced", expectSome, every(200, 0, ms).as("a"), nil, fail, verdicts{"throttled": fail}, ""},
		{"throttled with no profile", expectSome, overdriven("a"), func(h *history.History) { h.Profile = &limits.Profile{} }, pass, nil, ""},
		{"a stream overrides", expectNone, join(overdriven("a").on("ETH-USDT-SWAP"), steady(50)), func(h *history.History) { h.Header.Streams[0].Expect = expectSome }, pass, verdicts{"client": pass, "throttled": pass, "a/throttled": pass}, ""},
		{"a stream is strict", nothing, overdriven("a"), func(h *history.History) { h.Header.Streams[0].Expect = expectNone }, fail, verdicts{"client": fail, "throttled": absent, "a/throttled": fail}, ""},

		{"bunched by the generator", expectNone, bunched(), nil, unsure, verdicts{"generator": unsure, "client": unsure, "throttled": unsure}, "generator's own lateness"},
		{"bunched, and throttling is allowed", nothing, bunched(), nil, pass, nil, ""},
		{"bunched behind the safe limiter", expectNone, bunched(), func(h *history.History) { h.Header.Limiter = "safe" }, fail, verdicts{"generator": pass, "client": fail}, ""},
		{"bunched, and overdriven elsewhere", expectNone, join(bunched(), overdriven("a").on("ETH-USDT-SWAP")), nil, fail, verdicts{"client": fail, "throttled": fail}, "ETH-USDT-SWAP"},
		{"set-up took the budget", expectNone, join(every(60, -sec, 2*ms).as("").role(history.RoleSetup), steady(5).ending(history.Throttled, "50011")), nil, unsure, verdicts{"generator": unsure, "throttled": unsure}, "set-up"},
		{"only clean-up was over", expectNone, join(steady(50), overdriven("").role(history.RoleSweep).with(func(_ int, r *history.Record) { shift(r, 5*sec) })), nil, pass, verdicts{"client": pass}, "All 50"},

		{"p99 holds", expectWithin(99, 50*ms), slow(5, 500), nil, pass, verdicts{"p99": pass}, ""},
		{"p99 broken", expectWithin(99, 50*ms), slow(6, 500), nil, fail, verdicts{"p99": fail}, "The p99 response time was 80 ms, over the 50 ms allowed."},
		{"p99 at its bound", expectWithin(99, ms), slow(1, 500), nil, pass, nil, ""},
		{"p99 thin", expectWithin(99, 50*ms), slow(1, 200), nil, unsure, verdicts{"p99": unsure}, "it takes 500"},
		{"p99 thin, all within", expectWithin(99, 50*ms), steady(100), nil, pass, nil, ""},
		{"p99.9 of a hundred", expectWithin(99.9, 50*ms), steady(100), nil, unsure, verdicts{"p99.9": unsure}, "it takes 1,000"},
		{"max", expectWithin(100, 80*ms-1), slow(1, 500), nil, fail, verdicts{"max": fail}, ""},
		{"no samples", plans.Expect{Rejected: expectSome.Throttled, Latency: expectWithin(100, sec).Latency}, first(5, 5, history.Rejected, "51008"), nil, unsure, verdicts{"max": unsure}, ""},
		{"slow only through lag", expectWithin(99, 20*ms), steady(500).late(30 * ms), nil, unsure, verdicts{"p99": unsure}, "fell behind"},
		{"a stalled server", expectWithin(99, 50*ms), steady(125).edited(func(tr traffic) { tr[0:1].taking(sec); tr[1:25].late(500 * ms) }), nil, fail, verdicts{"p99": fail}, ""},
		{"a stream's own bound", expectWithin(99, 50*ms), join(steady(200).as("slow").on("ETH-USDT-SWAP").taking(80*ms), steady(200)), func(h *history.History) { h.Header.Streams[0].Expect = expectWithin(99, 70*ms) }, fail, verdicts{"p99": pass, "slow/p99": fail}, "in stream slow"},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := ran(t, c.expect, c.traffic)
			if c.change != nil {
				c.change(h)
			}
			res := judged(t, h)
			assert.Equal(t, c.want, res.Verdict, res.Reason)
			assert.Contains(t, res.Reason, c.reason)
			for id, want := range c.checks {
				assert.Equal(t, want, checkOf(res, id).Verdict, "%s: %s", id, checkOf(res, id).Summary)
			}
			t.Log(res.Reason)
		})
	}
}

func TestATokenBucketInARunIsNamed(t *testing.T) {
	t.Parallel()
	tr := throughBucket(119, 1e6, 30, 60).as("singles").with(func(_ int, r *history.Record) { r.Held, r.Due = r.Sent, 0 })
	h := ran(t, expectNone, tr.edited(func(tr traffic) { tr[60:].ending(history.Throttled, "50011") }))
	h.Header.Limiter = "token-bucket"
	res := judged(t, h)
	assert.Equal(t, analyze.Fail, checkOf(res, "client").Verdict)
	assert.Equal(t, []string{"burst-equals-limit"}, kindsOf(res))
	assert.Equal(t, int64(119), res.Latency.Limiter.Count)
	assert.Zero(t, res.Latency.Lag.Max)
}

func TestOutcomesAddUpToThePlan(t *testing.T) {
	t.Parallel()
	partly := every(1, sec, 0).as("batches").via("ws").with(func(_ int, r *history.Record) {
		r.Orders = append(r.Orders, history.Order{Instrument: swap, Count: 4, Outcome: history.Unsent, Code: history.CodeNoOrder})
	})
	h := ran(t, plans.Expect{}, join(
		every(3, -sec, ms).as("").role(history.RoleSetup),
		steady(10).edited(func(tr traffic) {
			tr[:2].ending(history.Rejected, "51008")
			tr[2:3].ending(history.Unknown, history.CodeTimeout).taking(5 * sec)
			tr[3:4].ending(history.Unsent, history.CodeLate)
		}), partly))
	h.Header.Duration = 2 * sec
	h.Header.Streams[0].Requests, h.Header.Streams[0].Orders = 17, 17
	res := judged(t, h)

	assert.Equal(t, analyze.Totals{Requests: 18, Orders: 22, Accepted: 7, Rejected: 2, Unknown: 1, Unsent: 12}, res.Totals)
	assert.Equal(t, analyze.Totals{Requests: 1, Orders: 5, Accepted: 1, Unsent: 4}, res.Streams[1].Totals)
	assert.Equal(t, res.Streams[1].Totals, res.Transports[1].Totals)
	assert.Equal(t, []float64{2000, 5}, []float64{res.Run.DurationMS, res.Run.OrdersPerS})
	require.Len(t, res.Codes, 5)
	assert.Equal(t, []string{"unrecorded", "no-order", "51008"}, []string{res.Codes[0].Code, res.Codes[1].Code, res.Codes[2].Code})
	assert.Equal(t, []any{"order", int64(13)}, []any{res.Buckets[0].Rule, res.Buckets[0].Offered}, "set-up counts, unsent orders do not, and one order left of a batch is a single")
	assert.Equal(t, []int64{7, 2, 10}, []int64{res.Latency.Response.Count, res.Latency.Refused.Count, res.Latency.Lag.Count})
}

func TestARunThatExpectsThrottlingHasNoClientCheck(t *testing.T) {
	t.Parallel()
	unsent := steady(10).ending(history.Unsent, history.CodeStopped)
	assert.Empty(t, checkOf(judged(t, ran(t, plans.Expect{Throttled: &plans.Allowance{Some: true, MaxShare: 1}}, unsent)), "client").ID)
}
