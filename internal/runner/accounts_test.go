package runner_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/listingtest"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// realAccount is a demo exchange with a realistic listing, and an account of that level and those traits.
func realAccount(t *testing.T, level int, traits string) *rig {
	o := simulator.Options{Account: simulator.Account{Level: level, Traits: traits}, InstrumentFiles: []string{listingtest.Write(t)}}
	return newExchange(t, runner.TargetDemo, o)
}

// oneStream is a short plan whose stream has those keys.
func oneStream(keys string) string {
	return "duration: 2s\nstreams: [{name: a, rate: 3/s, " + keys + "}]"
}

// dryRun returns the instruments that each stream would use.
func (r *rig) dryRun(plan string) (map[string]string, error) {
	opened, err := runner.Open(r.Context(), r.plan(plan), r.options)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	picked := map[string]string{}
	for _, stream := range opened.Workload.Streams {
		for _, instrument := range stream.Listed {
			picked[stream.Name] = strings.TrimSpace(picked[stream.Name] + " " + instrument.ID)
		}
	}
	_, err = opened.DryRun(r.Context(), opened.Workload)
	return picked, err
}

func TestADryRunRefusesWhatTheAccountCannotDo(t *testing.T) {
	for want, c := range map[string]struct {
		level          int
		traits, stream string
	}{
		"--site global, eea or us":                  {2, "other-site", "instruments: [BTC-USDT]"},
		"a gateway or a regional block answered":    {2, "gateway=403", "instruments: [BTC-USDT]"},
		"such as BTC-USD_UM-SWAP":                   {2, "eea", "instruments: [BTC-USDT-SWAP]"},
		"pick at most 1":                            {2, "eea", "instruments: [2 swaps]"},
		"options trading is not activated":          {2, "no-options", "instruments: [2 options of family BTC-USD]"},
		"that has it, such as SOL-USDT-SWAP":        {2, "rpi=SOL-USDT-SWAP", "instruments: [BTC-USDT-SWAP], elp_taker: true"},
		"RPI (ELP) is not enabled for BTC-USDT,":    {2, "rpi=X", "instruments: [1 spot], order: {isElpTakerAccess: true}"},
		"may not place RPI (ELP) orders":            {2, "rpi=X", "instruments: [1 spot], order: {ordType: rpi}"},
		"has 0 USDG available":                      {2, "holds=USDC settle=USDG", "instruments: [BTC-USD_UM-SWAP]"},
		"switch it to futures mode":                 {1, "", "instruments: [1 swap]"},
		"30 connections on the orders channel":      {2, "channel-full", "instruments: [BTC-USDT]"},
		"Please accept the TradFi Perps disclaimer": {3, "no-disclaimer", "instruments: [1 swap, AAPL-USDT-SWAP]"},
		"pre-check of an order on BTC-USDT-SWAP":    {4, "", "instruments: [1 swap], order: {sz: 0.015}"},
		"could not find algo orders of the ordType": {2, "", "op: algo, instruments: [1 swap], order: {ordType: grid}"},
	} {
		virtually(t, want, func(t *testing.T) {
			r := realAccount(t, c.level, c.traits)
			_, err := r.dryRun(oneStream(c.stream))
			require.ErrorContains(t, err, want)
			assert.Empty(t, r.open())
		})
	}
}

func TestARunSuitsItselfToTheAccount(t *testing.T) {
	for name, c := range map[string]struct{ traits, stream, picked string }{
		"ordinary swaps":  {"no-disclaimer preopen", "instruments: [4 swaps]", "BTC-USDT-SWAP ETH-USDT-SWAP SOL-USDT-SWAP B00-USDT-SWAP"},
		"in the EEA":      {"eea holds=USDC settle=USDC", "instruments: [1 swap, 1 spot]", "BTC-USD_UM-SWAP BTC-USD"},
		"RPI":             {"rpi=B07-USDT-SWAP", "instruments: [1 swap], elp_taker: true", "B07-USDT-SWAP"},
		"a smart iceberg": {"", "op: algo, instruments: [1 swap], order: {ordType: smart_iceberg}", "BTC-USDT-SWAP"},
	} {
		virtually(t, name, func(t *testing.T) {
			r := realAccount(t, 2, c.traits)
			picked, err := r.dryRun(oneStream(c.stream))
			require.NoError(t, err)
			assert.Equal(t, c.picked, picked["a"])
			passes(t, r.run(oneStream(c.stream)))
			assert.Empty(t, r.open())
		})
	}
}

func TestEveryBuiltInPlanFindsItsInstrumentsInARealisticListing(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := realAccount(t, 2, "rpi=B30-USDT-SWAP,B31-USDT-SWAP,BTC-USDT")
		for _, name := range plans.Builtins() {
			if !strings.HasPrefix(name, "okx-") {
				continue
			}
			picked, err := r.dryRun(name)
			require.NoError(t, err, name)
			for stream, instruments := range picked {
				assert.NotRegexp(t, `\bA\w+-USDT-SWAP`, instruments, "%s: %s", name, stream)
			}
			if name == "okx-conformance" {
				assert.ElementsMatch(t, []string{"B30-USDT-SWAP", "B31-USDT-SWAP"}, []string{picked["elp"], picked["elp-single"]})
				assert.NotRegexp(t, "B30|B31", picked["sub-account"])
			}
		}
	})
}

func TestARefusalThatNoCallForetellsIsWarnedOfAndStopsTheRun(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := realAccount(t, 2, "no-disclaimer")
		result := r.run(oneStream("instruments: [AAPL-USDT-SWAP]"))
		assert.Contains(t, r.progress.String(), "accepts a disclaimer")
		ending := result.Histories[0].Ending
		assert.Contains(t, ending.Error, "54092")
		assert.Equal(t, "Please accept the TradFi Perps disclaimer.", ending.Messages["54092"])
	})
}

func TestOrdersAnsweredWithACodedServerErrorAreUnknownAndCleanedUp(t *testing.T) {
	for _, code := range []string{"50026", "51054", "59999"} {
		virtually(t, code, func(t *testing.T) {
			r := realAccount(t, 2, "server-error="+code)
			result := r.run(oneStream("op: algo, instruments: [1 swap]"))
			assert.EqualValues(t, 6, result.Totals.Unknown)
			assert.Empty(t, r.open())
		})
	}
}

func TestAGatewaysThrottlingIsNotBlamedOnTheVenue(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		result := realAccount(t, 2, "gateway=429").run(oneStream("instruments: [1 swap]"))
		assert.NotEqual(t, analyze.Pass, result.Verdict)
		assert.Contains(t, result.Reason, "gateway")
		assert.Equal(t, "429 Too Many Requests", result.Histories[0].Ending.Messages["http-429"])
	})
}

func TestAShareOfTheLimitAllowsForAnELPFlagAmongTheParameters(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		const plan = "duration: 5s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 90%, order: {isElpTakerAccess: true}}]"
		assert.Zero(t, newRig(t, simulator.Options{}).run(plan).Totals.Throttled)
	})
}

func TestHTXsNumericStateDoesNotBreakTheCleanUp(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRigOf(t, "htx", simulator.Options{Account: simulator.Account{Traits: "numeric-state"}})
		passes(t, r.run(oneStream("instruments: [BTC-USDT], resting: true")))
		assert.NotEmpty(t, r.calls(limits.OpRead, "orders-pending"))
		assert.Empty(t, r.open())
	})
}

// dryRunText returns what a dry run prints.
func (r *rig) dryRunText(plan string) (string, error) {
	opened, err := runner.Open(r.Context(), r.plan(plan), r.options)
	require.NoError(r, err)
	defer opened.Close()
	samples, err := opened.DryRun(r.Context(), opened.Workload)
	var text strings.Builder
	require.NoError(r, samples.Write(&text, "text"))
	return text.String(), err
}

func TestADryRunSaysWhatItCouldNotRuleOut(t *testing.T) {
	for name, c := range map[string]struct {
		level             int
		stream, says, not string
	}{
		"a stock perpetual":        {2, "instruments: [AAPL-USDT-SWAP]", "54092", "51008"},
		"one that was pre-checked": {3, "instruments: [AAPL-USDT-SWAP]", "51008", "54092"},
		"an RPI taker":             {2, "instruments: [1 swap], elp_taker: true", "54046", "51008"},
		"nothing":                  {2, "instruments: [1 swap], resting: true", "passed", "cannot rule out"},
	} {
		virtually(t, name, func(t *testing.T) {
			text, err := realAccount(t, c.level, "").dryRunText(oneStream(c.stream))
			require.NoError(t, err)
			assert.Contains(t, text, c.says)
			assert.NotContains(t, text, c.not)
		})
	}
}

func TestADryRunAddsUpTheMarginAtTheAccountsLeverage(t *testing.T) {
	// An order is 0.0001 BTC at 40,000, or 4 USDT. The plan has six, and the account 10 USDT.
	const cancels, quotes = "op: cancel, instruments: [BTC-USDT-SWAP]", "resting: true, instruments: [BTC-USDT-SWAP]"
	for name, c := range map[string]struct{ leverage, stream, refusal, doubt string }{
		"sure to be short":   {"2", cancels, "need 12 USDT at once, and the trading account has 10 available", ""},
		"enough":             {"3", cancels, "", ""},
		"leverage not known": {"", cancels, "", "up to 24 USDT"},
		"perhaps short":      {"2", quotes, "", "up to 12 USDT"},
	} {
		virtually(t, name, func(t *testing.T) {
			g := newGateway(t)
			g.reply(map[string]string{
				"balance":       `{"details":[{"ccy":"USDT","availBal":"10"}]}`,
				"ticker":        `{"instId":"BTC-USDT-SWAP","bidPx":"50000","askPx":"50000"}`,
				"price-limit":   `{}`,
				"leverage-info": `{"lever":"` + c.leverage + `"}`,
			})
			text, err := g.dryRunText(oneStream(c.stream))
			if c.refusal != "" {
				require.ErrorContains(t, err, c.refusal)
				return
			}
			require.NoError(t, err)
			assert.Contains(t, text, c.doubt)
			assert.Equal(t, c.doubt != "", strings.Contains(text, "51008"))
		})
	}
}

func TestAServerWithoutTheOptionalCallsRaisesNoFalseAlarm(t *testing.T) {
	const pooled = `{"code":"0","data":[{"acctLv":"3"}]}`
	for _, c := range []struct{ path, reply string }{
		{"account/instruments", `{"code":"0","data":[]}`},
		{"account/instruments", `{"code":"0","data":[{"instId":"BTC-USDT"}]}`},
		{"account/instruments", refusal("50030", "No permission")},
		{"trade/order-precheck", refusal("50014", "Parameter cannot be empty")},
	} {
		virtually(t, c.reply, func(t *testing.T) {
			g := newGateway(t)
			replies := map[string]string{"/api/v5/" + c.path: c.reply, "/api/v5/account/config": pooled}
			g.set(func(r *http.Request, _, _ string) string { return replies[r.URL.Path] })
			_, err := g.dryRun(oneStream("instruments: [BTC-USDT]"))
			assert.NoError(t, err)
		})
	}
}

func TestAnAccountMayBeAllowedNothingOfOneType(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.set(func(r *http.Request, _, _ string) string {
			if strings.HasSuffix(r.URL.RequestURI(), "account/instruments?instType=SWAP") {
				return `{"code":"0","data":[]}`
			}
			return ""
		})
		_, err := g.dryRun(oneStream("instruments: [BTC-USDT-SWAP]"))
		assert.ErrorContains(t, err, "not among what this account may trade")
	})
}

func TestAPageInPlaceOfAWebSocketIsExplained(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.set(func(r *http.Request, _, _ string) string {
			return map[string]string{"/ws/v5/private": "<html>"}[r.URL.Path]
		})
		_, err := g.dryRun(oneStream("instruments: [BTC-USDT]"))
		assert.ErrorContains(t, err, "status: 200; check --ws-url")
	})
}

func TestADryRunFindsThatTheTimerCannotBeArmed(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.refuse("50038", "cancel-all-after")
		_, err := g.dryRun(oneStream("instruments: [BTC-USDT], resting: true"))
		assert.ErrorContains(t, err, "arming the timer")
		assert.True(t, g.timerDisarmed())
	})
}
