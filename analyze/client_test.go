package analyze_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

func reads(n int, endpoint string) traffic {
	return every(n, 0, ms).on("").with(func(_ int, r *history.Record) { r.Op, r.Endpoint = limits.OpRead, endpoint })
}

func TestVerdictsOnAClient(t *testing.T) {
	t.Parallel()
	good := func() traffic { return paced(100, 0, 25).ending(history.Accepted, "") }
	wholeSeconds := func(h *history.History) { h.Header.Resolution = sec }
	for _, c := range []struct {
		name    string
		history *history.History
		change  func(*history.History)
		want    analyze.Verdict
		reason  string
	}{
		{"good", watched(t, good()), nil, analyze.Pass, "reached 83.3% of the order limit"},
		{"empty", watched(t, nil), nil, analyze.Inconclusive, "sent no orders"},
		{"only reads", watched(t, reads(10, "balance")), nil, analyze.Pass, "sent no orders, kept within every limit, and reached 100%"},
		{"a few reads", watched(t, reads(1, "account-rate-limit")), nil, analyze.Inconclusive, "next to nothing"},
		{"restarting", watched(t, paced(30, 0, 2).calling(limits.OpControl, "connect")), nil, analyze.Inconclusive, "next to nothing"},
		{"opening three sockets", logged(t, every(3, 0, ms).calling(limits.OpControl, "connect")), nil, analyze.Inconclusive, "next to nothing"},
		{"reads over", watched(t, join(good(), reads(11, "balance"))), nil, analyze.Fail, "11 requests in one window against the balance limit"},
		{"light", watched(t, join(every(29, 0, ms), reads(10, "balance"))), nil, analyze.Inconclusive, "not exercised"},
		{"half", watched(t, every(30, 0, ms)), nil, analyze.Pass, "50%"},
		{"no minimum", watched(t, every(1, 0, 0)), func(h *history.History) { h.Header.MinUsage = 0 }, analyze.Pass, ""},
		{"no rules", watched(t, good()), func(h *history.History) { h.Profile = &limits.Profile{} }, analyze.Inconclusive, "No rule"},
		{"crash", watched(t, good()), func(h *history.History) { h.Ending.ClientError = "exit status 7" }, analyze.Inconclusive, "The program crashed: exit status 7."},
		{"crash and excess", watched(t, every(99, 0, 0)), func(h *history.History) { h.Ending.ClientError = "exit status 7" }, analyze.Fail, "39 of 99"},
		{"killed", watched(t, good()), func(h *history.History) { h.Ending = nil }, analyze.Inconclusive, "killed"},
		{"throttled within the limits", logged(t, join(good(), every(1, sec, 0).ending(history.Throttled, "50011"))), nil, analyze.Inconclusive, "1 of 101 requests was throttled though"},
		{"read throttled", watched(t, join(good(), reads(1, "balance").ending(history.Throttled, "50011"))), nil, analyze.Inconclusive, "1 of 101 requests was throttled though"},
		{"overload", watched(t, join(good(), every(5, sec, 0).ending(history.Rejected, "50013"))), nil, analyze.Pass, ""},
		{"all rejected", watched(t, good().ending(history.Rejected, "50113")), nil, analyze.Inconclusive, "code 50113"},
		{"exact times, no slack", watched(t, paced(200, 0, 30)), nil, analyze.Pass, "100%"},
		{"rounded times, no slack", logged(t, paced(200, 0, 30)), nil, analyze.Inconclusive, "precise to 1 ms"},
		{"1 ms inside", logged(t, join(every(60, 0, 0), every(1, 2001*ms, 0))), nil, analyze.Pass, ""},
		{"1 ms over", logged(t, join(every(60, 0, 0), every(1, 1999*ms, 0))), nil, analyze.Fail, ""},
		{"seconds, unsure", logged(t, join(every(50, 0, 0), every(50, 2*sec, 0))), wholeSeconds, analyze.Inconclusive, "precise to 1 s"},
		{"seconds, over", logged(t, join(every(50, 0, 0), every(50, sec, 0))), wholeSeconds, analyze.Fail, ""},
		{"seconds, inside", logged(t, join(every(50, 0, 0), every(50, 3*sec, 0))), wholeSeconds, analyze.Pass, ""},
	} {
		if c.change != nil {
			c.change(c.history)
		}
		res := judged(t, c.history)
		assert.Equal(t, c.want, res.Verdict, "%s: %s", c.name, res.Reason)
		assert.Contains(t, res.Reason, c.reason, c.name)
	}
}

func TestAClientHasOnlyTheSectionsThatApply(t *testing.T) {
	t.Parallel()
	res := judged(t, logged(t, join(paced(50, 0, 25), reads(3, "balance"))))
	assert.Equal(t, analyze.Totals{Requests: 50, Orders: 50, Unknown: 50}, res.Totals)
	assert.Equal(t, int64(3), res.OtherCalls)
	text, err := json.Marshal(res)
	require.NoError(t, err)
	for _, section := range []string{"latency", "codes", "streams", "hosts", "findings"} {
		assert.NotContains(t, string(text), `"`+section+`"`)
	}

	res = judged(t, watched(t, paced(50, 0, 25).ending(history.Accepted, "").with(func(_ int, r *history.Record) { r.Answered += time.Millisecond })))
	assert.Equal(t, 1000.0, res.Latency.Service.Max)
	assert.Nil(t, res.Latency.Response)
	assert.Nil(t, res.Latency.Lag)
}

func TestAProbeGetsItsChecksFromItsCaller(t *testing.T) {
	t.Parallel()
	h := watched(t, every(100, 0, 0))
	h.Header.Kind = history.KindProbe
	res := judged(t, h)
	assert.Equal(t, analyze.Inconclusive, res.Verdict)
	assert.Equal(t, int64(40), res.Buckets[0].Over)

	for _, step := range []struct {
		add, want analyze.Verdict
		reason    string
	}{
		{analyze.Pass, analyze.Pass, "It is pass."},
		{analyze.Inconclusive, analyze.Inconclusive, "It is inconclusive."},
		{analyze.Fail, analyze.Fail, "It is fail."},
		{analyze.Inconclusive, analyze.Fail, "It is fail."},
	} {
		res.Add(analyze.Check{ID: "probe", Verdict: step.add, Summary: "It is " + string(step.add) + ". More follows."})
		assert.Equal(t, step.want, res.Verdict)
		assert.Equal(t, step.reason, res.Reason)
	}
}

func TestStaleSignature(t *testing.T) {
	t.Parallel()
	queued := func(n int) traffic {
		return paced(n, 0, 25).ending(history.Accepted, "").with(func(_ int, r *history.Record) {
			if r.SignatureAge = r.Sent; r.Sent > 30*sec {
				r.Orders[0].Outcome, r.Orders[0].Code = history.Rejected, "50102"
			}
		})
	}
	res := judged(t, watched(t, queued(800)))
	assert.Equal(t, analyze.Fail, res.Verdict)
	assert.Equal(t, []string{"stale-signature"}, kindsOf(res))
	assert.Equal(t, analyze.Totals{Requests: 800, Orders: 800, Accepted: 751, Rejected: 49}, res.Totals)
	assert.Empty(t, overByRule(res))

	assert.Contains(t, res.Findings[0].Fix, "after the limiter")

	login := every(1, sec, 0).calling(limits.OpControl, "session").ending(history.Rejected, "50102")
	assert.Contains(t, judged(t, watched(t, join(polite(), login))).Findings[0].Fix, "each login afresh")

	res = judged(t, watched(t, queued(300)))
	assert.Equal(t, analyze.Pass, res.Verdict)
	assert.Empty(t, res.Findings)
	assert.Contains(t, res.Notes[0], "12 s old")
}

func TestTheRoomForJitterIsSaidWhereThereIsAny(t *testing.T) {
	t.Parallel()
	summary := func(tr traffic) string { return checkOf(judged(t, logged(t, tr)), "client").Summary }
	assert.Contains(t, summary(join(every(60, 0, 0), every(1, 2010*ms, 0))), "Jitter of more than 10 ms could take it over")
	assert.NotContains(t, summary(every(60, 0, 0)), "Jitter", "no spacing of so few is over")
}

func TestOnlyARelayedExcessIsPutDownToTheNetwork(t *testing.T) {
	t.Parallel()
	coarse := changed(logged(t, join(every(60, 0, 0), every(1, 1500*ms, 0))), func(h *history.History) { h.Header.Resolution = sec })
	assert.Contains(t, judged(t, coarse).Reason, "the times are only precise to 1 s")
}
