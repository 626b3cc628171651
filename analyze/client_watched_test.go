package analyze_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// stressed is a watched program that was sent the market in each of four phases of 10 s, and squeezed from 32 s to 35 s.
func stressed(t testing.TB, tr traffic) *history.History {
	h := watched(t, tr.with(func(_ int, r *history.Record) {
		if r.Sent >= 32*sec && r.Sent < 35*sec {
			r.Squeezed, r.Orders[0].Outcome, r.Orders[0].Code = true, history.Throttled, "50011"
		}
	}))
	for i, name := range []string{"calm", "volatile", "reconnect", "squeeze"} {
		from := time.Duration(i) * 10 * sec
		h.Ending.Phases = append(h.Ending.Phases, history.Phase{Name: name, From: from, To: from + 10*sec, Pushes: 100})
	}
	h.Ending.Phases[3].Events = []time.Duration{32 * sec, 35 * sec}
	return h
}

// quoting is an order a second for 40 s.
func quoting() traffic { return every(40, 0, sec).accepted() }

func TestABotThatFollowsStressPassesFarBelowTheLimits(t *testing.T) {
	t.Parallel()
	phases := func(change func([]history.Phase) []history.Phase) *history.History {
		return changed(stressed(t, quoting()), func(h *history.History) { h.Ending.Phases = change(h.Ending.Phases) })
	}
	noPushes := func(h *history.History) { h.Ending.Phases[2].Pushes = 0 }
	polling := func() traffic { return quoting().calling(limits.OpRead, "ticker") }
	assertVerdicts(t, map[string]verdictCase{
		"followed":           {stressed(t, quoting()), pass, "only 3.33% of the order limit on BTC-USDT-SWAP, which leaves 96.7% to spare"},
		"fuller in reads":    {stressed(t, join(quoting(), reads(10, "balance").accepted())), pass, ", though 100% of the balance limit."},
		"polled":             {changed(stressed(t, join(quoting(), polling())), noPushes), pass, "followed the market"},
		"only read":          {stressed(t, join(polling(), polling())), pass, "followed the market"},
		"lost the market":    {changed(stressed(t, quoting()), noPushes), unsure, "not exercised"},
		"stopped trading":    {stressed(t, join(quoting()[:5], polling())), unsure, "not exercised"},
		"only listened":      {stressed(t, join(polling()[:5], polling()[:5])), unsure, "not exercised"},
		"one phase":          {phases(func(p []history.Phase) []history.Phase { return p[:2] }), unsure, "not exercised"},
		"ended too soon":     {changed(stressed(t, quoting()), func(h *history.History) { h.Ending.Phases[3].CutShort = true }), unsure, ""},
		"over when it jumps": {stressed(t, join(quoting(), every(70, 15*sec, ms).accepted())), fail, ""},
	})
	assert.Contains(t, checkOf(judged(t, watched(t, quoting())), "client").Summary, "to the end of --scenario stress")
	assert.NotContains(t, checkOf(judged(t, logged(t, quoting())), "client").Summary, "--scenario")
}

func TestUseIsGivenPhaseByPhase(t *testing.T) {
	t.Parallel()
	res := judged(t, stressed(t, join(quoting(), every(40, 15*sec, ms).on("ETH-USDT").accepted())))
	require.Len(t, res.Phases, 4)
	calm, volatile, squeeze := res.Phases[0], res.Phases[1], res.Phases[3]
	assert.Equal(t, analyze.PhaseUse{Rule: "order", Key: swap, Account: "default", Limit: 60, Peak: 2}, calm.Use[0])
	assert.Equal(t, analyze.PhaseUse{Rule: "order", Key: "ETH-USDT", Account: "default", Limit: 60, Peak: 40}, volatile.Use[0])
	assert.Len(t, volatile.Use, 2, "one bucket of each rule")
	assert.Equal(t, []int64{10, 50, 0, 3}, []int64{calm.Requests, volatile.Requests, volatile.Throttled, squeeze.Throttled})
	assert.Equal(t, pass, res.Verdict, res.Reason)
	assert.Contains(t, res.Notes, "The scenario refused 3 requests below the limits. That is not held against the client; what it did next is.")
}

func TestRetryingAtOnceInASqueezeFails(t *testing.T) {
	t.Parallel()
	retries := every(55, 33*sec, 2*ms).with(func(_ int, r *history.Record) { r.Orders[0].ID = "again" })
	res := judged(t, stressed(t, join(quoting(), retries)))
	assert.Empty(t, overByRule(res))
	assert.Equal(t, fail, res.Verdict, res.Reason)
	assert.Equal(t, []string{"retry-storm"}, kindsOf(res))
}

func relayed(t testing.TB, tr traffic) *history.History {
	h := watched(t, tr)
	h.Header.Kind, h.Header.Target = history.KindRelayed, "demo"
	return h
}

func TestARelayedRequestArrivedBeforeItsAnswer(t *testing.T) {
	t.Parallel()
	early := func(by time.Duration, outcome history.Outcome) *history.History {
		return relayed(t, join(every(60, 0, 0).accepted(), every(1, 2*sec-by, 0).ending(outcome, "")).taking(50*ms))
	}
	assertVerdicts(t, map[string]verdictCase{
		"within":                {early(-ms, history.Accepted), pass, ""},
		"may have been within":  {early(50*ms, history.Accepted), unsure, "may have arrived further apart"},
		"cannot have been":      {early(51*ms, history.Accepted), fail, "61 orders in one window"},
		"the venue says it was": {early(ms, history.Throttled), fail, "61 orders in one window"},
	})
	res := judged(t, relayed(t, polite().taking(50*ms)))
	assert.Equal(t, []float64{50e3, 50e3}, []float64{res.Latency.Response.Max, res.Latency.Service.Max})
	assert.Nil(t, res.Latency.Lag)
	assert.Equal(t, pass, checkOf(res, "venue-early").Verdict)
}

func TestARelayNamesTheRuleThatLooksWrong(t *testing.T) {
	t.Parallel()
	refusedAfter := func(tr traffic, n int) traffic {
		tr.accepted().after(5 * sec).taking(ms)[n:].ending(history.Throttled, "50011")
		return tr
	}
	res := judged(t, relayed(t, join(every(1, 0, 0).accepted(), refusedAfter(every(50, 0, 5*ms), 40))))
	assert.Equal(t, fail, res.Verdict)
	assert.Equal(t, pass, checkOf(res, "client").Verdict)
	assert.Contains(t, checkOf(res, "venue-early").Summary, "The profile's rule order looks wrong")

	weighed := func(admitted int) analyze.Verdict {
		tr := join(books(1, 0, "").after(-10*sec).accepted(), refusedAfter(books(4, 50*ms, "depth=100"), admitted))
		return checkOf(judged(t, under(t, weightRule, relayed(t, tr))), "venue-early").Verdict
	}
	assert.Equal(t, pass, weighed(3))
	assert.Equal(t, fail, weighed(2))
}

func TestALogWithRepliesHasServiceTimes(t *testing.T) {
	t.Parallel()
	res := judged(t, logged(t, polite().edited(func(tr traffic) { tr[:10].taking(12 * ms) })))
	assert.Equal(t, []float64{10, 12e3}, []float64{float64(res.Latency.Service.Count), res.Latency.Service.Max})
}
