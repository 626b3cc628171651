package analyze_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const (
	alignedRule = "rules:\n  all: {limit: 50/10s, model: fixed, aligned: true}\n"
	bucketRule  = "rules:\n  all: {limit: 20/20s, model: bucket}\n"
	weightRule  = `calls:
  book: {route: GET /book, weight: {by: depth, default: 1, up_to: {20: 1, 200: 30}}}
  free: {route: GET /free, weight: 0}
rules:
  all: {limit: 100/10s, per: ip, cost: weight}
`
)

func books(n int, gap time.Duration, params string) traffic {
	return every(n, 0, gap).calling(limits.OpRead, "book").with(func(_ int, r *history.Record) { r.Params = params })
}

func TestAlignedWindowsBeginOnTheClock(t *testing.T) {
	t.Parallel()
	straddling := func(start, offset time.Duration) *history.History {
		h := under(t, alignedRule, logged(t, join(every(50, 9*sec, ms), every(50, 10*sec, ms))))
		h.Header.Start, h.Header.ClockOffset = epoch.Add(start).In(time.FixedZone("", 3)), offset
		return h
	}
	unaligned := under(t, "rules:\n  all: {limit: 50/10s, model: fixed}\n", straddling(0, 0))
	assertVerdicts(t, map[string]verdictCase{
		"either side of an edge":        {straddling(0, 0), pass, "100%"},
		"in one window":                 {straddling(3*sec, 0), fail, "50 of 100"},
		"by the venue's clock":          {straddling(0, 3*sec), fail, "50 of 100"},
		"edges between the log's times": {changed(straddling(0, 0), func(h *history.History) { h.Header.Resolution = 3 * sec }), unsure, ""},
		"edges unknown":                 {unaligned, fail, "50 of 100"},
	})
	b := judged(t, straddling(0, 0)).Buckets[0]
	assert.Equal(t, []any{limits.Fixed, 50, int64(0), 0.0}, []any{b.Model, b.Peak, b.Over, *b.SlackMS})

	late := under(t, alignedRule, logged(t, join(every(30, 9*sec, ms), every(51, 12*sec, ms))))
	first := judged(t, late).Buckets[0].FirstOver
	assert.Equal(t, []any{51, 12000.0}, []any{first.Orders, first.FromMS})
}

func TestATokenBucketRefills(t *testing.T) {
	t.Parallel()
	burstThen := func(gap time.Duration) *history.History {
		return under(t, bucketRule, logged(t, join(every(20, 0, 0), every(40, gap, gap))))
	}
	assertVerdicts(t, map[string]verdictCase{
		"as it refills":    {burstThen(1010 * ms), pass, "100%"},
		"just as fast":     {burstThen(sec), unsure, "too close to call"},
		"faster":           {burstThen(900 * ms), fail, "which allows 20 at once, refilled at 20 per 20 s"},
		"one whole bucket": {under(t, bucketRule, logged(t, every(20, 0, 0))), pass, ""},
	})
	b := judged(t, burstThen(1010*ms)).Buckets[0]
	assert.Equal(t, []any{limits.TokenBucket, 39, int64(0), 1.0}, []any{b.Model, b.Peak, b.Over, b.Use})
	assert.Equal(t, int64(4), judged(t, burstThen(900*ms)).Buckets[0].Over)
}

func TestAWeightIsRefusedWhole(t *testing.T) {
	t.Parallel()
	res := judged(t, under(t, weightRule, logged(t, join(books(4, ms, "depth=100"), books(5, ms, "").after(sec)))))
	b := res.Buckets[0]
	assert.Equal(t, []any{"weight", 125, int64(30)}, []any{b.Unit, b.Peak, b.Over})
	assert.Contains(t, res.Reason, "sent a weight of 125 in one window")
	require.Len(t, b.FirstOver.Requests, 4)

	res = judged(t, under(t, weightRule, logged(t, join(books(80, ms, ""), reads(500, "free")))))
	assert.Equal(t, pass, res.Verdict, res.Reason)
}

func TestTheExchangesCountIsHeldAgainstOurs(t *testing.T) {
	t.Parallel()
	// counted is 80 calls in 8 s, of which the exchange says that call i has used so much of that limit.
	counted := func(limit int, used func(i int) int) *history.History {
		return under(t, weightRule, logged(t, books(80, 100*ms, "").with(func(i int, r *history.Record) {
			r.Quota = &history.Quota{Limit: limit, Window: 10 * sec, Remaining: max(limit-used(i), 0)}
		})))
	}
	same := func(i int) int { return i + 1 }
	over := func(limit int) *history.History {
		return changed(counted(limit, same), func(h *history.History) { h.Profile.Rules[0].Limit = 70 })
	}
	burst := func(i, from, to int) int {
		if from <= i && i < to {
			return 1
		}
		return 0
	}
	// What was there at the first answer has left the window after 10 s.
	allAlong := changed(under(t, weightRule, logged(t, books(30, sec, "").with(func(i int, r *history.Record) {
		r.Quota = &history.Quota{Limit: 100, Window: 10 * sec, Remaining: 50 - min(i+1, 10)}
	}))), anyUse)
	longer := changed(counted(100, same), func(h *history.History) { h.Profile.Rules[0].Window = 11 * sec })
	assertVerdicts(t, map[string]verdictCase{
		"the same":         {counted(100, same), pass, ""},
		"overtaken":        {counted(100, func(i int) int { return min(i+8, 80) }), pass, ""},
		"twice as much":    {counted(100, func(i int) int { return 2 * (i + 1) }), unsure, "other traffic shares the budget"},
		"for a moment":     {counted(100, func(i int) int { return i + 1 + 40*burst(i, 10, 15) }), unsure, "other traffic"},
		"one late line":    {counted(100, func(i int) int { return i + 1 + 40*burst(i, 10, 11) }), pass, ""},
		"all along":        {allAlong, unsure, "other traffic"},
		"a lower limit":    {counted(75, same), unsure, "out of date: the exchange gives the all limit as 75 per 10 s"},
		"lower, and kept":  {counted(90, same), pass, ""},
		"another window":   {longer, unsure, "out of date"},
		"a higher limit":   {over(100), unsure, "but within the 100 that the exchange gives"},
		"higher, and over": {over(75), fail, ""},
	})
	summary := func(h *history.History) string { return checkOf(judged(t, h), "exchange-count").Summary }
	assert.Contains(t, summary(counted(90, same)), "The profile is out of date")
	assert.Contains(t, summary(counted(200, func(i int) int { return i + 100 })), "gives the all limit as 200")
	assert.Contains(t, summary(counted(100, func(i int) int { return 60 })), "Other traffic had already taken 39 of the all limit")
	assert.Empty(t, summary(logged(t, polite())))
	assert.Equal(t, 1, strings.Count(summary(counted(75, same)), "out of date"), "a doubt is not repeated as a remark")

	cheaper := counted(100, func(i int) int { return i/10 + 1 })
	cheaper.Profile.Rules[0].Model, cheaper.Profile.Rules[0].Aligned = limits.Fixed, true
	assert.Contains(t, summary(cheaper), "counted at most 8 against the all limit where the profile counts 80")
}

func TestASmallSteadySurplusInTheExchangesCount(t *testing.T) {
	t.Parallel()
	counted := func(surplus func(i int) int) *history.History {
		tr := paced(40, 0, 5).accepted().with(func(i int, r *history.Record) {
			r.Quota = &history.Quota{Limit: 10, Window: sec, Remaining: 10 - min(i+1, 5) - surplus(i)}
		})
		return under(t, "rules:\n  orders: {limit: 10/1s}\n", logged(t, tr))
	}
	assertVerdicts(t, map[string]verdictCase{
		"none":         {counted(func(int) int { return 0 }), pass, ""},
		"now and then": {counted(func(i int) int { return i % 2 * 2 }), pass, ""},
		"always":       {counted(func(int) int { return 2 }), unsure, "counted about 2 more"},
	})
}
