package schedule

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	okx "github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

func TestSelectors(t *testing.T) {
	backwards := listing()
	slices.Reverse(backwards)
	for selectors, want := range map[string]string{
		"eth-usdt-swap":                    "ETH-USDT-SWAP",
		"3 swaps":                          "BTC-USDT-SWAP ETH-USDT-SWAP X00-USDT-SWAP",
		"2 swaps after 3":                  "X01-USDT-SWAP X02-USDT-SWAP",
		"[1 swap, BTC-USDT-SWAP]":          "ETH-USDT-SWAP BTC-USDT-SWAP",
		"{count: 1, type: spot, skip: 1}":  "ETH-USDT",
		"2 live options of family eth-usd": "ETH-USD-270625-100-C ETH-USD-270625-101-C",
	} {
		w := workload(t, "{rate: 1/s, instruments: "+selectors+"}")
		assert.Equal(t, want, strings.Join(w.Predict().Streams[0].Instruments, " "))
		again, err := Resolve(w.Plan, okx.Facts, backwards, w.profile)
		require.NoError(t, err)
		assert.Equal(t, w.Streams[0].Listed, again.Streams[0].Listed, "the order of the listing does not matter")
	}
}

func TestResolveRefuses(t *testing.T) {
	for stream, want := range map[string]string{
		"rate: 1/s, instruments: BTC-USDT-SWP":                         `does not list "BTC-USDT-SWP"; did you mean "BTC-USDT-SWAP"?`,
		"rate: 1/s, instruments: AAA-USDT-SWAP":                        `not live: its state is "suspend"`,
		"rate: 1/s, instruments: [BTC-USDT, btc-usdt]":                 "names BTC-USDT twice",
		"rate: 1/s, instruments: 5 swaps after 30":                     "at most 2 are left",
		"rate: 1/s, instruments: 2 futures":                            "lists no live futures",
		"rate: 1/s, instruments: 2 options of family BTC-USDT":         `did you mean "BTC-USD"?`,
		"rate: 1/s, instruments: BTC-USDT, batch: 21":                  "use at most 20",
		"rate: 1/s, instruments: BTC-USDT, op: algo, via: ws":          "does not take op: algo over WebSocket",
		"rate: 1/s, instruments: BTC-USDT, op: algo, batch: 2":         "no batch call",
		"rate: 1/s, op: read, endpoint: balances":                      `did you mean "balance"?`,
		"rate: 1/s, op: read, endpoint: order-details":                 "add instruments",
		"rate: 1000000/s, instruments: 25 swaps":                       "more than 10000000 orders a second",
		"rate: 1000000/s, instruments: BTC-USDT":                       "more than 100000000000 orders",
		"rate: 0.000000000000000000001/s, instruments: [BTC-USDT]":     "below one order in 31 days",
		"rate: 1/ms, instruments: BTC-USDT, batch: 2, arrivals: burst": "more than 50000000 bursts",
	} {
		_, err := resolveUnder(t, "extends: okx", "duration: 30d\nstreams:\n  - {"+stream+"}")
		var bad *input.Error
		require.ErrorAs(t, err, &bad, stream)
		assert.Equal(t, 3, bad.Line, stream)
		assert.ErrorContains(t, err, want)
	}
	_, err := resolveUnder(t, "extends: none", "streams: [{rate: 90%, instruments: BTC-USDT}]")
	require.ErrorContains(t, err, "90% is a share of nothing")
}

func TestResolveRefusesWhatAVenueLacks(t *testing.T) {
	plain := &venue.Facts{Name: "plain", Calls: []venue.Call{{Via: "rest", Op: limits.OpOrder}}}
	for key, want := range map[string]string{
		"elp_taker: true": "plain has no ELP takers",
		"via: ws":         "plain takes no orders over WebSocket",
		"op: amend":       "plain has no op: amend",
	} {
		plan, err := plans.Parse("plan.yaml", []byte("streams: [{rate: 1/s, instruments: BTC-USDT, "+key+"}]"))
		require.NoError(t, err)
		_, err = Resolve(plan, plain, listing(), &limits.Profile{})
		assert.ErrorContains(t, err, want)
		_, err = Resolve(plan, plain, listing(), &limits.Profile{Venue: "other"})
		assert.ErrorContains(t, err, "are for other")
	}
}

// FuzzResolve checks that whatever plan is accepted can be walked.
func FuzzResolve(f *testing.F) {
	f.Add("streams: [{instruments: 3 swaps, rate: 90%, batch: 7, arrivals: burst}]")
	f.Add("{duration: 31d, streams: [{instruments: 9 options, rate: 0.00001/7ms, batch: 20, arrivals: sine}]}")
	f.Add("{duration: 31d, streams: [{instruments: BTC-USDT, rate: 1/31d, batch: 20, arrivals: burst}]}")
	f.Add("{duration: 31d, streams: [{instruments: BTC-USDT, rate: 0.001/1ns, duration: 1d, batch: 2, arrivals: burst}]}")
	f.Add("{duration: 1ns, streams: [{op: read, rate: 0.3333333333333333/1.000000007s, arrivals: poisson}, {op: read, rate: max}]}")
	profile, err := limits.Load("okx")
	require.NoError(f, err)
	listed := listing()
	f.Fuzz(func(t *testing.T, text string) {
		plan, err := plans.Parse("plan.yaml", []byte(text))
		if err != nil {
			return
		}
		w, err := Resolve(plan, okx.Facts, listed, profile)
		if err != nil {
			require.ErrorAs(t, err, new(*input.Error))
			return
		}
		if w.predict(1000).Totals.Requests <= 1000 {
			all := shots(w)
			requireCounts(t, w, all)
			for _, shot := range all {
				require.True(t, shot.Due >= 0 && shot.Due < plan.Duration)
			}
		}
	})
}

func TestPredictionSaysWhereItStopped(t *testing.T) {
	p := workload(t, "{op: read, rate: 10/s}").predict(11)
	require.Equal(t, []string{"Peaks and excesses cover only the first 1s (11 requests)."}, p.Notes)
	require.Equal(t, 11, p.Buckets[0].Peak)
	require.EqualValues(t, 100, p.Totals.Requests)
}

func TestAShareOfAWeightedLimitCountsTheCallsWeight(t *testing.T) {
	const profile = `
calls: {place: {route: POST /api/v5/trade/order, op: order, weight: 5}}
rules: {points: {limit: 100/1s, cost: weight}}`
	w, err := resolveUnder(t, profile, "duration: 1s\nstreams: [{instruments: [BTC-USDT], rate: 50%}]")
	require.NoError(t, err)
	assert.EqualValues(t, 10, w.Streams[0].Orders)
}
