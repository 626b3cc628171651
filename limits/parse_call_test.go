package limits_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

func TestCallMistakes(t *testing.T) {
	const calls = "rules: {all: {limit: 9/s, cost: weight}}\ncalls:\n  a: {route: GET /a}\n  "
	const rules = "extends: okx\nrules:\n  "
	for text, want := range map[string]string{
		calls + "book: {}":                                         `p:4: call "book" has no route`,
		calls + "b: {route: /b}":                                   "write a method and a path",
		calls + "b: {route: GTE /b}":                               `did you mean "GET"?`,
		calls + "b: {route: 'GET /b?x=1'}":                         "has a query",
		calls + "b: {route: get /a}":                               `p:4: the calls "a" and "b" both have GET /a`,
		calls + "b: {ws: b, per: ip}":                              `per belongs to a limit, and call "b" has none`,
		calls + "b: {ws: b, weight: -1}":                           "p:4: weight:",
		calls + "b: {ws: b, weight: {up_to: {1: 1}}}":              "needs the one parameter",
		calls + "b: {ws: b, weight: {by: x}}":                      "exactly one of",
		calls + "b: {ws: b, weight: {by: x, up_to: {}}}":           "table is empty",
		calls + "b: {ws: b, weights: {al: 1}}":                     `did you mean "all"?`,
		calls + "b: {ws: b, limit: 1/s, weights: {b: 1}}":          `rule "b" does not count weight`,
		"calls: {a: {ws: a, weight: 2, limit: 1/s}}":               "no rule counts weight",
		calls + "b: {route: 'GET /b/:id'}":                         "write it in braces",
		calls + "b: {route: GET /b/{id}}":                          "put a route with braces in quotes",
		calls + "b: {ws: b, cost: 2}":                              "as weight: 2",
		calls + "b: {ws: b, limit: [1/s, 5/m]}":                    "a rule of its own",
		calls + "all: {ws: b, limit: 1/s}":                         `p:1: "all" already has a limit, on line 4`,
		calls + "b: {ws: b, weight: {by: x, up_to: {1-5: 1}}}":     "upper end",
		calls + "b: {ws: b, weight: {by: x, present: 1, plus: 9}}": "go with each",
		"calls: {a: {ws: a}}":                                      "the profile has no rules",
		"{extends: okx, calls: {candels: {limit: 1/s}}}":           `did you mean "candles"?`,
		"{extends: okx, calls: {candles: {op: order}}}":            "would never count candles",
		"{extends: okx, hosts: {live: 'https://a.test'}}":          "not a host name",
		"{extends: okx, instruments: {SPOT: '('}}":                 "regular expression",
		"{venue: okex, rules: {}}":                                 `did you mean "okx"?`,
		"rules: {order: {limit: 60/2s}}":                           "would count every call",
		rules + "ordr: {limit: 1/s}":                               `did you mean "order"?`,
		rules + "order: {aligned: true}":                           "add model: fixed",
		rules + "order: {scope_limits: {spot: 1}}":                 "add key: scope",
		rules + "x: {limit: 1/s, match: {endpoints: zzzzz}}":       `p:3: unknown endpoint "zzzzz"`,

		rules + "x: {limit: 1/s, match: {endpoints: apy-history}}":                            "use one of stable-rewards-apy-history, ",
		rules + "x: {limit: 1/s, match: {ops: algo, size: batch}}":                            "can never match: none of its calls takes a batch",
		rules + "x: {limit: 1/s, match: {ops: read, elp_taker: true}}":                        "can never match: only orders",
		rules + "order: {match: {except: [SPOT, MARGIN, SWAP, FUTURES, OPTION]}}":             "can never match: it exempts every type",
		rules + "x: {limit: 1/s, match: {endpoints: candles, except_endpoints: candles}}":     "can never match",
		"{extends: sunx, rules: {x: {limit: 1/s, match: {ops: amend}}}}":                      "can never match: no call has its ops",
		"{extends: sunx, rules: {x: {limit: 1/s, match: {ops: read, except_endpoints: tx}}}}": `unknown endpoint "tx"`,
	} {
		_, err := limits.Parse("p", []byte(text))
		require.ErrorAs(t, err, new(*input.Error), text)
		assert.ErrorContains(t, err, want)
	}
}

func TestAnEndpointMayBeNamedByMoreOfItsPath(t *testing.T) {
	p := okxWith(t, "mine: {limit: 1/s, match: {ops: read, endpoints: [market-books, GET /api/v5/account/positions, set-leverage]}}")
	want := limits.Match{
		Ops:       []limits.Op{limits.OpRead, limits.OpControl},
		Endpoints: []string{"books", "positions", "set-leverage"},
	}
	assert.Equal(t, want, p.Rule("mine").Match)
}

func TestTheLimitOfACallCanBeChangedFromEitherSide(t *testing.T) {
	for _, change := range []string{
		"rules: {candles: 30/2s}",
		"calls: {candles: {limit: 30/2s}}",
		"rules: {candles: {limit: 30/2s, match: {ops: read, endpoints: candles}}}",
	} {
		p := parseProfile(t, "{extends: okx, "+change+"}")
		assert.Equal(t, "candles 1/30", charged(p.Index(), limits.Request{Endpoint: "candles"}), change)
		assert.Equal(t, "ip", p.Rule("candles").Per)
		requireSurvivesBeingWritten(t, p)
	}
}

func TestANewRuleMayHaveTheNameOfACall(t *testing.T) {
	p := okxWith(t, "trades: {limit: 5/s, match: {ops: order}}")
	requireSurvivesBeingWritten(t, p)
	assert.Equal(t, "order-batch BTC-USDT 2/300, trades 2/5", charged(p.Index(), *ordersOf(2, "BTC-USDT")))
	assert.Equal(t, "trades call 1/100", charged(p.Index(), limits.Request{Endpoint: "trades"}))
}

func TestEndpointsOfAProfileWithoutCalls(t *testing.T) {
	const byHand = "venue: okx, fill_ratio: 0, rules: {mine: {limit: 1/s, match: {ops: read, endpoints: [time, unheard-of]}}}"
	text := []byte("{version: 1, name: mine, " + byHand + "}")
	file := filepath.Join(t.TempDir(), "mine.yaml")
	require.NoError(t, os.WriteFile(file, text, 0o644))
	_, err := limits.Load(file)
	require.ErrorContains(t, err, `unknown endpoint "unheard-of"`)

	_, err = limits.Parse(file, []byte("{"+byHand+"}"))
	require.ErrorContains(t, err, `unknown endpoint "unheard-of"`)

	stored, err := limits.Parse(file, text)
	require.NoError(t, err, "a run may have stored it")
	assert.Equal(t, "mine 1/1", charged(stored.Index(), limits.Request{Op: limits.OpRead, Endpoint: "unheard-of"}))
}

func TestWhateverAProgramAddsCanBeStored(t *testing.T) {
	p := builtin(t, "sunx").Clone()
	p.Calls = append(p.Calls, limits.Call{Name: "routeless", Op: limits.OpRead})
	for name, match := range map[string]limits.Match{
		"no-such-call": {Ops: []limits.Op{limits.OpRead}, Endpoints: []string{"unheard-of"}},
		"no-such-op":   {Ops: []limits.Op{limits.OpAmend}},
	} {
		p.Rules = append(p.Rules, limits.Rule{Name: name, Limit: 1, Window: time.Second, Match: match, Per: "ip", Key: "none", Cost: "orders"})
	}
	assert.Equal(t, p.Rules, requireSurvivesBeingWritten(t, p).Rules)
}
