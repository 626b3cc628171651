package analyze_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

const ordersOnly = "rules:\n  orders: {limit: 60/2s, code: \"-1015\", match: {ops: [order]}}\n"

func TestNoPassCoversAnUnexplainedRefusal(t *testing.T) {
	t.Parallel()
	with := func(outcome history.Outcome, code string, status int) *history.History {
		return logged(t, join(polite(), every(3, sec, ms).ending(outcome, code).status(status)))
	}
	assertVerdicts(t, map[string]verdictCase{
		"throttled":           {with(history.Throttled, "50011", 200), unsure, "3 of 103 requests were throttled though"},
		"a gateway":           {with(history.Throttled, "http-429", 429), unsure, ": HTTP 429"},
		"only the status":     {with(history.Unknown, "", 429), unsure, ": HTTP 429"},
		"status as code":      {with(history.Rejected, "429", 0), unsure, "code 429"},
		"among words":         {with(history.Rejected, "429 Too Many Requests", 0), unsure, "throttled though"},
		"in another case":     {under(t, ordersOnly+"reply: {throttled: [Go slow]}", with(history.Rejected, "GO SLOW", 0)), unsure, "GO SLOW"},
		"part of a number":    {with(history.Rejected, "51429", 0), pass, ""},
		"banned":              {with(history.Rejected, "-1003", 418), unsure, "code -1003"},
		"a rule's code":       {under(t, ordersOnly, with(history.Rejected, "-1015", 0)), unsure, "code -1015"},
		"a listed code":       {under(t, ordersOnly+"reply: {throttled: [slow]}", with(history.Rejected, "slow", 0)), unsure, "code slow"},
		"rejected by status":  {with(history.Rejected, "", 429), unsure, ": HTTP 429"},
		"a call that is free": {under(t, weightRule, logged(t, join(books(80, ms, ""), reads(1, "free").status(429)))), unsure, "HTTP 429"},
		"overload":            {with(history.Rejected, "50013", 429), pass, ""},
		"no funds":            {with(history.Rejected, "51008", 200), pass, ""},
	})

	elsewhere := every(1, sec, 0).on("ETH-USDT").ending(history.Throttled, "50011")
	coverage := checkOf(judged(t, watched(t, join(overdriven(""), elsewhere))), "coverage")
	assert.Equal(t, unsure, coverage.Verdict)
	assert.Contains(t, coverage.Summary, "1 of 101 requests was throttled")
	assert.Contains(t, checkOf(judged(t, watched(t, overdriven(""))), "coverage").Summary, "the limits explain 40 refusals")
}

func TestAThrottledClientIsNotToldToSendMore(t *testing.T) {
	t.Parallel()
	light := func() traffic { return paced(40, 0, 10).accepted() }
	assert.Contains(t, checkOf(judged(t, logged(t, light())), "client").Summary, "more to send")

	res := judged(t, logged(t, join(light(), every(1, sec, 0).ending(history.Throttled, "50011"))))
	assert.Contains(t, res.Reason, "throttled though")
	assert.NotContains(t, checkOf(res, "client").Summary, "more to send")
}

func TestAClientWhoseRequestsWereAllUncountedIsNotToldToSendMore(t *testing.T) {
	t.Parallel()
	idle := watched(t, nil)
	assert.Contains(t, checkOf(judged(t, idle), "client").Summary, "run for longer")
	idle.Ending.Gaps = []history.Gap{{Count: 90, What: "requests that the relay refused"}}
	assert.NotContains(t, checkOf(judged(t, idle), "client").Summary, "run for longer")
}

func TestNoPassCoversAnUncountedRequest(t *testing.T) {
	t.Parallel()
	withGap := func(h *history.History) {
		h.Ending.Gaps = []history.Gap{{Count: 1, What: "lines that could not be read"}, {Count: 3, What: "calls of GET /x", Remedy: "add it"}}
	}
	ownRules := func(tr traffic) *history.History {
		return changed(logged(t, join(polite(), tr)), func(h *history.History) { h.Profile = profileOf(t, ordersOnly) })
	}
	spotExempt := "rules:\n  orders: {limit: 60/2s, match: {ops: [order], except: [SPOT]}}\n"
	mixedBatch := every(1, 0, 0).with(func(_ int, r *history.Record) { r.Add(history.Order{Instrument: "BTC-USDT", Count: 1}) })
	assertVerdicts(t, map[string]verdictCase{
		"gaps":             {changed(logged(t, polite()), withGap), unsure, "3 calls of GET /x; 1 line that could not be read"},
		"a gap in a run":   {changed(ran(t, plans.Expect{}, steady(10)), withGap), unsure, "3 calls of GET /x"},
		"a gap and excess": {changed(logged(t, every(99, 0, 0)), withGap), fail, "39 of 99"},
		"no rule":          {under(t, ordersOnly, logged(t, join(polite(), reads(4, "book")))), unsure, "counts 4 of 104 requests: book"},
		"part of a batch":  {under(t, spotExempt, logged(t, join(polite(), mixedBatch))), unsure, "counts 1 of 101"},
		"built in, within": {ownRules(reads(10, "balance")), pass, ""},
		"built in, over":   {ownRules(reads(11, "balance")), unsure, "by the built-in limits of okx the client is over the balance limit"},
		"built in, either": {ownRules(join(reads(6, "balance").of("a"), reads(6, "balance"))), unsure, "of account a too"},
		"not built in":     {ownRules(reads(1, "no-such-call")), unsure, "no-such-call"},
		"cancels":          {ownRules(every(2, 0, 0).calling(limits.OpCancel, "cancel-order").on(swap)), unsure, "2 of 102 requests: cancel"},
	})
}

func TestNoPassWithoutALogin(t *testing.T) {
	t.Parallel()
	public := func() traffic { return reads(18, "ticker").accepted() }
	assertVerdicts(t, map[string]verdictCase{
		"public reads alone": {logged(t, public()), pass, "90% of the ticker limit"},
		"a wrong key": {
			logged(t, join(public(), reads(9, "balance").ending(history.Rejected, "50111"))),
			unsure, "9 requests were rejected, with code 50111",
		},
		"only HTTP 401": {logged(t, polite().ending(history.Unknown, "").status(401)), unsure, "with HTTP 401"},
		"401 and a time-out": {
			logged(t, join(reads(9, "balance").status(401), reads(1, "balance").ending(history.Unknown, history.CodeTimeout), public())),
			unsure, "needs a login",
		},
		"401 on a limit by address": {logged(t, join(public(), reads(1, "time").status(401))), unsure, "needs a login"},
		"a regional block":          {logged(t, public().ending(history.Rejected, "http-451")), unsure, "No request got through"},
		"only time-outs":            {logged(t, polite().ending(history.Unknown, history.CodeTimeout)), unsure, "known to have got through"},
		"one got through":           {logged(t, join(polite(), reads(3, "balance").status(401))), pass, ""},
		"no order accepted":         {logged(t, join(polite().ending(history.Rejected, "51008"), reads(3, "balance"))), unsure, "Every order"},
	})
}

func TestAFailedSocketLoginRulesOutAPass(t *testing.T) {
	t.Parallel()
	answered := func(code string, others traffic) *history.History {
		session := every(1, 0, 0).calling(limits.OpControl, "session").ending(history.Rejected, code)
		h := logged(t, join(session, reads(18, "ticker").accepted(), others))
		h.Header.Codes = wire.Codes.Meanings
		return h
	}
	for _, code := range []string{"60004", "60005", "60007", "60009", "60011", "60024", "60032"} {
		assertVerdicts(t, map[string]verdictCase{code: {answered(code, nil), unsure, "needs a login"}})
	}
	assertVerdicts(t, map[string]verdictCase{
		"an unknown channel":      {answered("60018", nil), pass, ""},
		"orders without outcomes": {answered("60009", paced(100, 0, 25)), unsure, "needs a login"},
		"then a login":            {answered("60009", join(every(1, ms, 0).calling(limits.OpControl, "session").accepted(), paced(100, 0, 25))), pass, ""},
		"logged in later":         {answered("60009", polite()), pass, ""},
	})
}

func TestThrottledReadsAreMentioned(t *testing.T) {
	t.Parallel()
	res := judged(t, logged(t, join(polite(), reads(12, "balance").ending(history.Throttled, "50011"))))
	assert.Contains(t, res.Notes, "12 other calls were throttled. The totals count only orders.")
}

func TestAPassSaysWhatItLeavesOut(t *testing.T) {
	t.Parallel()
	h := logged(t, polite())
	h.Ending.Ignored = map[string]int64{"candles": 40, "books": 2}
	h.Ending.Logs = []history.Log{{File: "orders.csv", Requests: 100, Omits: "An order history has no cancels. Nor has it reads."}}
	h.Ending.Omits = []string{"No socket was seen."}
	res := judged(t, h)
	assert.Equal(t, pass, res.Verdict)
	assert.Contains(t, res.Reason, "; this leaves out 42 ignored requests; an order history has no cancels; nor has it reads; no socket was seen.")
	assert.Contains(t, checkOf(res, "coverage").Summary, "42 requests were left out on purpose: candles (40) and books (2).")
	assert.Equal(t, h.Ending.Logs, res.Logs)
}

func TestAWeightOfZeroFreesACallOnlyUnderARuleThatCountsWeight(t *testing.T) {
	t.Parallel()
	const profile = `calls:
  book: {route: GET /book, weight: 0, weights: {pool: 5}}
  order: {route: POST /order, op: order}
rules:
  pool: {limit: 100/2s, cost: weight, match: {ops: [order]}}
  orders: {limit: 60/2s, match: {ops: [order]}}
`
	res := judged(t, under(t, profile, logged(t, join(polite(), reads(3, "book")))))
	assert.Equal(t, unsure, res.Verdict)
	assert.Contains(t, res.Reason, "counts 3 of 103 requests: book")
}

func TestCoverageOfAnIdleClientSaysThatNothingWasCounted(t *testing.T) {
	t.Parallel()
	assert.Contains(t, checkOf(judged(t, watched(t, nil)), "coverage").Summary, "no request to count")
}

func TestALogWithAGapIsNotToldToSendMore(t *testing.T) {
	t.Parallel()
	quiet := logged(t, paced(10, 0, 5))
	assert.Contains(t, checkOf(judged(t, quiet), "client").Summary, "more to send")
	quiet.Ending.Gaps = []history.Gap{{Count: 3, What: "lines telling of a refusal"}}
	assert.NotContains(t, checkOf(judged(t, quiet), "client").Summary, "more to send")
}

func TestAProgramThatCrashedIsNotToldToRunForLonger(t *testing.T) {
	t.Parallel()
	idle := watched(t, nil)
	assert.Contains(t, checkOf(judged(t, idle), "client").Summary, "run for longer")
	idle.Ending.ClientError = "exit status 1"
	assert.NotContains(t, checkOf(judged(t, idle), "client").Summary, "run for longer")
}

func TestEachRemedyForAGapIsGivenOnce(t *testing.T) {
	t.Parallel()
	h := logged(t, polite())
	h.Ending.Gaps = []history.Gap{{Count: 3, What: "lines", Remedy: "mend them"}, {Count: 2, What: "rows", Remedy: "mend them"}}
	assert.Equal(t, "Not every request could be counted: 3 lines; 2 rows. Mend them.", checkOf(judged(t, h), "coverage").Summary)
}
