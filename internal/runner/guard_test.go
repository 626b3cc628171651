package runner_test

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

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
	for want, c := range map[string]struct {
		plan   string
		change func(*runner.Guard)
	}{
		"needs --max-notional": {small, func(g *runner.Guard) { g.MaxNotional = 0 }},
		"add --yes":            {small, func(g *runner.Guard) { g.Confirm = nil }},
		"declined":             {small, func(g *runner.Guard) { g.Confirm = func(string) error { return errors.New("declined") } }},
		"--allow-taking taker": {taker, func(g *runner.Guard) { g.AllowTaking = []string{"another"} }},
		"--max-notional is 1":  {small, func(g *runner.Guard) { g.MaxNotional = 1 }},
		"--max-notional is 50": {taker, func(g *runner.Guard) { g.MaxNotional, g.AllowTaking = 50, []string{"taker"} }},
		"dollars is not known": {"streams: [{name: a, instruments: [BTC-USDT-SWAP], rate: 1/s, op: algo, order: {closeFraction: 1}}]", func(*runner.Guard) {}},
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
