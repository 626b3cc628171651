package runner_test

import (
	"errors"
	"math"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

const taker = "duration: 2s\nstreams: [{name: taker, instruments: [BTC-USDT-SWAP], rate: 5/s, order: {ordType: market}}]"

func TestLiveRefusesWhatWasNotAllowed(t *testing.T) {
	const onSwap = "streams: [{name: a, instruments: [BTC-USDT-SWAP], "
	bound := func(dollars float64) func(*runner.Guard) { return func(g *runner.Guard) { g.MaxNotional = dollars } }
	for want, c := range map[string]struct {
		plan   string
		change func(*runner.Guard)
	}{
		"needs --max-notional": {small, bound(0)},
		"add --yes":            {small, func(g *runner.Guard) { g.Confirm = nil }},
		"declined":             {small, func(g *runner.Guard) { g.Confirm = func(string) error { return errors.New("declined") } }},
		"--allow-taking taker": {taker, func(g *runner.Guard) { g.AllowTaking = []string{"another"} }},
		"--max-notional is 1":  {small, bound(1)},
		"--max-notional is 50": {taker, func(g *runner.Guard) { g.MaxNotional, g.AllowTaking = 50, []string{"taker"} }},
		"--max-notional is 60": {onSwap + "rate: 20/s, batch: 20}]", bound(60)},
		"--max-notional is 70": {onSwap + "rate: 9/s, op: cancel}]", bound(70)},
		"dollars is not known": {onSwap + "rate: 1/s, op: algo, order: {closeFraction: 1}}]", bound(1e6)},
	} {
		virtually(t, want, func(t *testing.T) {
			r := newExchange(t, runner.TargetLive, simulator.Options{})
			c.change(&r.options.Guard)
			require.ErrorContains(t, r.try(t.Context(), c.plan, runner.Job{}), want)
			assert.Empty(t, append(r.calls(limits.OpOrder, ""), r.calls(limits.OpAlgo, "")...))
			assert.NoDirExists(t, r.dir)
		})
	}
}

func TestLiveShowsItsOrdersAndTakesWhereAllowed(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r, shown := newExchange(t, runner.TargetLive, distant), ""
		r.options.Guard.AllowTaking = []string{"taker"}
		r.options.Guard.Confirm = func(summary string) error {
			assert.Empty(t, r.calls(limits.OpOrder, ""))
			shown = summary
			return nil
		}
		passes(t, r.run(taker))
		assert.Regexp(t, `BTC-USDT-SWAP: buy 0.01 at market, market, worth \$\d+\.\d\d, COULD TAKE LIQUIDITY`, shown)
		assert.Contains(t, shown, "fill ratio")
	})
}

func TestRestingOrdersAreSweptToStayUnderMaxNotional(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, distant)
		r.options.Guard.MaxNotional = 200 // about twenty orders
		passes(t, r.run("streams: [{name: a, instruments: [BTC-USDT-SWAP], rate: 20/s, resting: true}]"))
	})
}

func TestARunStopsExactlyBeforeItWouldPassMaxNotional(t *testing.T) {
	const takers = "\n  - {name: taker, instruments: [BTC-USDT-SWAP], rate: max, order: {ordType: market}}"
	const amends = "\n  - {name: moves, instruments: [BTC-USDT-SWAP], rate: 4/s, op: amend, start: 5s}"
	for name, c := range map[string]struct {
		streams, fault string
		shards         int
	}{
		"market orders":                  {streams: takers, shards: 1},
		"that get no answer":             {streams: takers, shards: 1, fault: "timeout"},
		"on one of four shards":          {streams: takers, shards: 4},
		"beside orders of the run's own": {streams: takers + amends, shards: 1},
	} {
		virtually(t, name, func(t *testing.T) {
			const bound = 205.0
			r, summary := newExchange(t, runner.TargetLive, distant, strings.Fields(c.fault)...), ""
			r.options.Guard = runner.Guard{MaxNotional: bound, AllowTaking: []string{"taker"}, Confirm: func(shown string) error {
				summary = shown
				return nil
			}}
			job := runner.Job{Shard: history.Shard{Count: c.shards, Group: "g"}}
			require.NoError(t, r.try(t.Context(), "connections: 1\nstreams:"+c.streams, job))
			result := r.judge()
			assert.NotEqual(t, analyze.Pass, result.Verdict)
			assert.Contains(t, result.Histories[0].Ending.Error, "past --max-notional")

			each := numberIn(summary, `at market, market, worth \$([\d.]+)`)
			own := numberIn(summary, `(\d+) at a time`) * numberIn(summary, `at a time: .* worth \$([\d.]+)`)
			assert.Equal(t, strings.Contains(c.streams, "amend"), own > each)
			assert.EqualValues(t, math.Floor((bound/float64(c.shards)-own)/each), result.Totals.Accepted+result.Totals.Unknown)
		})
	}
}

// numberIn returns the number that a pattern's group matches, or 0.
func numberIn(text, pattern string) (number float64) {
	if match := regexp.MustCompile(pattern).FindStringSubmatch(text); match != nil {
		number, _ = strconv.ParseFloat(match[1], 64) // the patterns match only numbers
	}
	return number
}

func TestOrdersThatAreCancelledOrExpireNoLongerCount(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, distant)
		r.options.Guard.MaxNotional = 300 // about forty orders, of the two hundred that are placed
		passes(t, r.run(`
duration: 20s
streams:
  - {name: expire, instruments: [BTC-USDT-SWAP], rate: 5/s}
  - {name: pulls, instruments: [BTC-USDT-SWAP], rate: 5/s, op: cancel}`))
	})
}

func TestARunStopsWhenTheMarketComesNearAFixedPrice(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, simulator.Options{Drift: -0.002})
		result := r.run("duration: 10m\nstreams: [{name: a, instruments: [BTC-USDT-SWAP], rate: 1/s, order: {px: 50000}}]")
		assert.Contains(t, result.Histories[0].Ending.Error, "the market moved")
	})
}

func TestOrdersOfTheRunsOwnThatAreRefusedNoLongerCount(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, distant, "overload,for=2s")
		r.options.Guard.MaxNotional = 100 // the six orders that it keeps, and not twice as many
		result := r.run("duration: 1s\nstreams: [{name: a, instruments: [BTC-USDT-SWAP], rate: 8/s, op: amend}]")
		passes(t, result)
		assert.Greater(t, r.refusals()[busy], 20)
	})
}

// quoteLive makes the gateway a live exchange on which BTC-USDT has the bid and ask that quote returns.
func (g *gateway) quoteLive(quote func() (bid, ask string)) {
	g.options.Target = runner.TargetLive
	g.options.Guard = runner.Guard{MaxNotional: 1e6, Confirm: func(string) error { return nil }}
	g.set(func(_ *http.Request, call, _ string) string {
		if call != "ticker" {
			return ""
		}
		bid, ask := quote()
		return `{"code":"0","data":[{"instId":"BTC-USDT","bidPx":"` + bid + `","askPx":"` + ask + `"}]}`
	})
}

func TestTheRunPlacesNoOrderOfItsOwnThatCouldTake(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.quoteLive(func() (bid, ask string) { return "0.0001", "0.0001" }) // below the lowest price on the tick
		err := g.try(t.Context(), "streams: [{name: a, instruments: [BTC-USDT], rate: 1/s, op: cancel}]", runner.Job{})
		assert.ErrorContains(t, err, "no price far enough")
		assert.Empty(t, g.calls(limits.OpOrder, ""))
	})
}

func TestARunStopsWhenTheBidComesNearThePriceThatSellOrdersAreAmendedTo(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g, began := newGateway(t), time.Now()
		g.quoteLive(func() (bid, ask string) {
			if time.Since(began) < 4*time.Second {
				return "100000", "130000"
			}
			return "120000", "130000"
		})
		result := g.run(`
streams:
  - {name: asks, instruments: [BTC-USDT], rate: 1/s, resting: true, order: {side: sell}}
  - {name: moves, instruments: [BTC-USDT], rate: 1/s, op: amend, order: {newPx: 115000}}`)
		assert.Contains(t, result.Histories[0].Ending.Error, "the market moved")
	})
}
