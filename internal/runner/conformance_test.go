package runner_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

func TestConformancePlansPassFarFromTheVenue(t *testing.T) {
	for venue, model := range map[string]limits.Model{
		"okx":  limits.TokenBucket, // it admits the most cancels, so it needs the most stock
		"sunx": limits.Anchored,
		"htx":  limits.Fixed,
	} {
		virtually(t, venue, func(t *testing.T) {
			o := simulator.Options{Latency: 200 * time.Millisecond, Jitter: 20 * time.Millisecond}
			o.Model = model
			r, began := newRigOf(t, venue, o), time.Now()
			result := r.run(venue + "-conformance")
			passes(t, result)
			assert.Zero(t, result.Totals.Unsent+result.Totals.Rejected)
			assert.Less(t, time.Since(began), time.Minute)
			assert.Empty(t, r.open())
		})
	}
}

func TestAnEmptyFirstWindowRulesOutEarlierTraffic(t *testing.T) {
	for start, want := range map[string]analyze.Verdict{"0s": analyze.Inconclusive, "2.5s": analyze.Fail} {
		virtually(t, start, func(t *testing.T) {
			o, counting := simulator.Options{Latency: 50 * time.Millisecond}, true
			o.RefusalsCount = &counting // refusals then explain each other, so only the first can be unexplained
			result := newRig(t, o, "limit=90%").run("duration: 7s\nstreams: [{name: a, instruments: [BTC-USDT-SWAP], " +
				"rate: 200%, start: " + start + "}]")
			assert.Equal(t, want, verdicts(result)["venue-early"], result.Reason)
		})
	}
}
