package analyze_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

func conformance(t testing.TB) *script {
	plan, err := plans.Load("okx-conformance")
	require.NoError(t, err)
	return scriptOf(t, plan, okx(t))
}

// only returns the part of s that one claim needs.
func (s *script) only(c plans.Claim) *script {
	part := &script{header: s.header, profile: s.profile}
	part.header.Claims = []plans.Claim{c}
	for _, r := range s.requests {
		// The time call stands for the set-up, after which the plan leaves a window empty.
		if len(part.requests) == 0 {
			part.requests = append(part.requests, history.Record{Role: history.RoleSetup, Op: limits.OpRead, Endpoint: "time", Orders: []history.Order{{Count: 1}}})
		}
		if slices.Contains(c.Streams, r.Stream) || c.Kind == plans.ClaimExempt && strings.HasPrefix(r.Stream, c.Rules[0]) {
			part.requests = append(part.requests, r)
		}
	}
	return part
}

func TestHonestVenuesPassEveryClaim(t *testing.T) {
	t.Parallel()
	s := conformance(t)
	for _, base := range []world{
		{jitter: ms},
		{jitter: 20 * ms, whole: true, gateway: true, stamps: true, seed: 8},
		{latency: 100 * ms, jitter: 10 * ms, whole: true, gateway: true, stamps: true, seed: 120},
	} {
		for _, w := range base.everyReading() {
			res := venueJudged(t, w.answer(s))
			assert.Equal(t, analyze.Pass, res.Verdict, "%v: %s", w, res.Reason)
			assert.Len(t, res.Checks, 2+len(s.header.Claims))
		}
	}
}

// breaches returns the limiters that make a claim of okx-conformance false.
func breaches(t *testing.T, c plans.Claim) []world {
	broken := func(b simulator.Broken) world {
		b.Rule = c.Rules[0]
		return world{broken: []simulator.Broken{b}}
	}
	matching := func(rule string, change func(*limits.Match)) world {
		p := okx(t)
		change(&p.Rule(rule).Match)
		return world{enforced: p}
	}
	alsoCounts := func(rule string, op limits.Op) world {
		return matching(rule, func(m *limits.Match) { m.Ops = append(slices.Clone(m.Ops), op) })
	}
	if c.Kind == plans.ClaimLimit {
		return []world{broken(simulator.Broken{Limit: 1.1}), broken(simulator.Broken{Limit: 0.9}), broken(simulator.Broken{Window: 1.25}), broken(simulator.Broken{Window: 0.75})}
	}
	return map[string][]world{
		"spot-exempt":              {matching("sub-account", func(m *limits.Match) { m.Except = nil })},
		"cancels-exempt":           {alsoCounts("sub-account", limits.OpCancel)},
		"instruments-independent":  {broken(simulator.Broken{Key: "none"})},
		"single-batch-independent": {matching("order-batch", func(m *limits.Match) { m.Size = "" }), matching("order", func(m *limits.Match) { m.Size = "" })},
		"ops-independent":          {alsoCounts("order", limits.OpAmend), alsoCounts("order", limits.OpCancel), alsoCounts("amend", limits.OpCancel)},
		"family-shared":            {broken(simulator.Broken{Key: "instrument"})},
		"transports-shared":        {broken(simulator.Broken{SplitTransports: true})},
		"elp-shared":               {matching("elp-taker", func(m *limits.Match) { m.Size = "single" })},
		"recovery":                 {broken(simulator.Broken{Window: 1.25}), broken(simulator.Broken{Window: 100})},
		"batch-of-one": {{distort: func(r *history.Record, req *limits.Request) {
			if r.Batch {
				req.Account = "another budget"
			}
		}}},
	}[c.Name]
}

func TestEveryClaimFailsOnALimiterThatBreaksIt(t *testing.T) {
	t.Parallel()
	s := conformance(t)
	for _, c := range s.header.Claims {
		worlds, part := breaches(t, c), s.only(c)
		require.NotEmpty(t, worlds, c.Name)
		for i, base := range worlds {
			base.latency, base.jitter, base.gateway, base.stamps, base.seed = 50*ms, 5*ms, true, true, int64(8*i)
			for _, w := range base.everyReading() {
				check := checkOf(venueJudged(t, w.answer(part)), "claim/"+c.Name)
				if assert.Equal(t, analyze.Fail, check.Verdict, "%s, breach %d, %v: %s", c.Name, i, w, check.Summary) {
					assert.NotEmpty(t, check.Evidence)
				}
			}
		}
	}
}

func TestAClaimThatWasNotExercisedIsInconclusive(t *testing.T) {
	t.Parallel()
	const a, b = "name: a, instruments: [BTC-USDT-SWAP], ", "name: b, instruments: [ETH-USDT-SWAP], "
	gentle := scripted(t, 6*sec, a+"rate: 40%", b+"rate: 40%", "name: c, instruments: [BTC-USDT-SWAP], via: ws, rate: 40%", "name: spot, instruments: [BTC-USDT], rate: 40%")
	for _, c := range []struct {
		kind                 plans.ClaimKind
		rules, streams, says string
	}{
		{plans.ClaimLimit, "order", "a", "would also fit 66 per 2 s"},
		{plans.ClaimLimit, "amend", "a", `stream "a" sent nothing that amend counts`},
		{plans.ClaimLimit, "oder", "a", `no rule "oder"`},
		{plans.ClaimRecovery, "order", "a", "nothing was admitted after a refusal"},
		{plans.ClaimShared, "order", "a c", "would also fit a budget for each"},
		{plans.ClaimShared, "order", "a b", "do not meet"},
		{plans.ClaimIndependent, "order", "b spot", "sharing 60 per 2 s"},
		{plans.ClaimIndependent, "order", "a c", "all draw on order on BTC-USDT-SWAP"},
		{plans.ClaimIndependent, "order cancel", "a b", "nothing was charged to cancel"},
		{plans.ClaimExempt, "sub-account", "spot", "would also fit sub-account counting spot"},
		{plans.ClaimExempt, "sub-account", "a", `sub-account counts stream "a"`},
		{plans.ClaimLimit, "", "", "names no rule"},
		{"newer", "order", "a", "does not know"},
	} {
		gentle.header.Claims = []plans.Claim{{Name: "it", Kind: c.kind, Rules: strings.Fields(c.rules), Streams: strings.Fields(c.streams)}}
		check := checkOf(venueJudged(t, world{}.answer(gentle)), "claim/it")
		assert.Equal(t, analyze.Inconclusive, check.Verdict, c.says)
		assert.Contains(t, check.Summary, c.says)
	}
}

func TestClaimsSurviveTheRunFolder(t *testing.T) {
	t.Parallel()
	s := conformance(t)
	h := world{}.answer(s.only(s.header.Claims[0]))
	assert.Equal(t, analyze.Pass, checkOf(judged(t, saved(t, h)), "claim/order").Verdict)
}
