package schedule

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/okx"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// listing has spot pairs, 32 swaps, a suspended swap, and two option families with two expiries each.
func listing() []venue.Instrument {
	var listed []venue.Instrument
	add := func(id string, expiry int64) {
		listed = append(listed, venue.Instrument{Instrument: limits.ParseInstrument(id), Live: true, Expiry: expiry})
	}
	for _, coin := range []string{"ETH", "BTC"} {
		add(coin+"-USDT", 0)
		add(coin+"-USDT-SWAP", 0)
		for strike := range 4 {
			add(fmt.Sprintf("%s-USD-270101-%d-C", coin, 100+strike), 1)
			add(fmt.Sprintf("%s-USD-270625-%d-C", coin, 100+strike), 2)
		}
	}
	for i := range 30 {
		add(fmt.Sprintf("X%02d-USDT-SWAP", i), 0)
	}
	return append(listed, venue.Instrument{Instrument: limits.ParseInstrument("AAA-USDT-SWAP"), State: "suspend"})
}

func resolveUnder(t require.TestingT, profileText, planText string) (*Workload, error) {
	profile, err := limits.Parse("limits.yaml", []byte(profileText))
	require.NoError(t, err)
	plan, err := plans.Parse("plan.yaml", []byte(planText))
	require.NoError(t, err)
	return Resolve(plan, okx.Facts, listing(), profile)
}

// workload resolves a plan of ten seconds with those streams.
func workload(t require.TestingT, streams string) *Workload {
	w, err := resolveUnder(t, "extends: okx", "streams: ["+streams+"]")
	require.NoError(t, err)
	return w
}

func shots(w *Workload) []Shot {
	var all []Shot
	for cursor := w.Shots(); ; {
		shot, ok := cursor.Next()
		if !ok {
			return all
		}
		all = append(all, shot)
	}
}

func TestCountIsExactForEveryShape(t *testing.T) {
	for _, arrivals := range []string{"even", "poisson", "burst", "ramp", "sine"} {
		for _, form := range []string{"via: ws", "batch: 20", "batch: 7, mixed: true"} {
			w := workload(t, fmt.Sprintf("{instruments: 3 swaps, rate: 54/2s, arrivals: %s, %s}", arrivals, form))
			s := &w.Streams[0]
			each := map[string]int{}
			var request limits.Request
			for _, shot := range shots(w) {
				s.Request(&request, shot)
				for _, order := range request.Orders {
					each[order.Instrument] += order.Count
				}
			}
			require.Equal(t, map[string]int{"BTC-USDT-SWAP": 270, "ETH-USDT-SWAP": 270, "X00-USDT-SWAP": 270}, each, arrivals, form)
			require.EqualValues(t, 810, s.Orders)
			require.EqualValues(t, len(shots(w)), s.Requests)
		}
	}
}
