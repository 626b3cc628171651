package analyze_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/plans"
)

func TestTheHeadlineSaysWhoseTimeItWas(t *testing.T) {
	t.Parallel()
	stalled := func() traffic { return steady(600).edited(func(tr traffic) { tr[100:120].late(63 * ms) }) }
	res := judged(t, ran(t, plans.Expect{}, stalled()))
	assert.Equal(t, pass, res.Verdict)
	assert.Contains(t, res.Reason, "within 64 ms, but up to 63 ms of that was the generator's own lateness, and the service time was 1 ms.")
	assert.NotContains(t, checkOf(res, "generator").Summary, "kept its schedule")
	assert.Contains(t, judged(t, ran(t, expectWithin(99, 50*ms), stalled())).Reason, "the service time was 1 ms")

	res = judged(t, ran(t, plans.Expect{}, steady(600).taking(60*ms).late(2*ms)))
	assert.NotContains(t, res.Reason, "lateness")
	assert.Contains(t, checkOf(res, "generator").Summary, "kept its schedule")
}

func TestTheResultSaysHowRepliesWereTimed(t *testing.T) {
	t.Parallel()
	shards := sharded(t, plans.Expect{}, steady(10), 2)
	shards[0].Header.KernelStamps = true
	assert.True(t, judged(t, shards[0]).Run.KernelStamps)
	assert.False(t, judged(t, shards...).Run.KernelStamps)
}

func TestACodeHasTheVenuesWordsBesideOurs(t *testing.T) {
	t.Parallel()
	h := ran(t, plans.Expect{}, steady(5).ending(history.Rejected, "51008"))
	h.Ending.Messages = map[string]string{"51008": "Order failed. Insufficient USDT"}
	res := judged(t, h)
	assert.Equal(t, []string{"funds were insufficient", "Order failed. Insufficient USDT"}, []string{res.Codes[0].Meaning, res.Codes[0].Message})
	assert.Contains(t, res.Reason, `funds were insufficient; the venue says "Order failed. Insufficient USDT").`)
}

func TestAGatewayIsNotTheVenue(t *testing.T) {
	t.Parallel()
	refused := func(code string) traffic {
		return every(3, 3*sec, ms).as("singles").ending(history.Throttled, code).status(429)
	}
	run := func(parts ...traffic) *history.History { return ran(t, plans.Expect{}, join(parts...)) }
	atTheLimit := overdriven("a").edited(func(tr traffic) { tr[60:].ending(history.Throttled, "http-429") })
	assertVerdicts(t, map[string]verdictCase{
		"the venue":    {run(steady(100), refused("50011")), fail, "The venue refused orders below"},
		"a gateway":    {run(steady(100), refused("http-429")), unsure, "A gateway in front of the venue refused 3 orders"},
		"at the start": {run(refused("http-429").after(-3 * sec)), unsure, "A gateway in front"},
		"both":         {run(steady(100), refused("http-429"), refused("50011").after(sec/2)), fail, "sent at 3.500 s was refused"},
		"at the limit": {run(atTheLimit), pass, ""},
	})
}

func TestAKilledRunMayHaveLeftOrdersOpen(t *testing.T) {
	t.Parallel()
	killed := func(target string) *history.History {
		h := saved(t, ran(t, plans.Expect{}, steady(5)))
		h.Ending, h.Header.Target = nil, target
		return h
	}
	demo := killed("demo")
	unlisted := func(h *history.History) { h.Ending.Leftovers = []string{"any order with a client id that starts rb1"} }
	assertVerdicts(t, map[string]verdictCase{
		"demo":     {demo, unsure, "its orders may still be open: run ratebench cleanup " + demo.Dir},
		"unlisted": {changed(ran(t, plans.Expect{}, steady(5)), unlisted), fail, "An unknown number of orders"},
	})
	assert.Empty(t, checkOf(judged(t, killed("sim")), "cleanup").ID)
}
