package schedule_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

func predict(t *testing.T, plan *plans.Plan) *schedule.Prediction {
	venue, err := registry.Lookup(plan.Venue)
	require.NoError(t, err)
	profile, err := limits.Load(plan.Venue)
	require.NoError(t, err)
	w, err := schedule.Resolve(plan, venue.Facts, venue.Catalog(time.Now()), profile)
	require.NoError(t, err)
	return w.Predict()
}

func predictBuiltin(t *testing.T, name string) *schedule.Prediction {
	plan, err := plans.Load(name)
	require.NoError(t, err)
	return predict(t, plan)
}

func TestBuiltinsExceedOnlyWhatTheyMeanTo(t *testing.T) {
	for name, want := range map[string]string{
		"okx-mix":               "",
		"okx-market-maker":      "",
		"okx-batch-of-one":      "order BTC-USDT-SWAP: peak 90, 90 over",
		"okx-keys":              "order BTC-USD: peak 90, 90 over",
		"okx-shared-budget":     "order BTC-USDT-SWAP: peak 90, 90 over",
		"okx-over-order":        "order BTC-USDT-SWAP: peak 90, 90 over",
		"okx-over-order-batch":  "order-batch BTC-USDT-SWAP: peak 450, 450 over",
		"okx-over-amend":        "amend BTC-USDT-SWAP: peak 90, 90 over",
		"okx-over-amend-batch":  "amend-batch BTC-USDT-SWAP: peak 450, 450 over",
		"okx-over-cancel":       "cancel BTC-USDT-SWAP: peak 90, 60 over",
		"okx-over-cancel-batch": "cancel-batch BTC-USDT-SWAP: peak 600, 300 over",
		"okx-over-algo":         "algo BTC-USDT-SWAP: peak 30, 20 over",
		"okx-over-cancel-algo":  "cancel-algo BTC-USDT-SWAP: peak 40, 40 over",
		"okx-over-elp-taker":    "elp-taker BTC-USDT-SWAP: peak 100, 150 over",
		"okx-over-read":         "orders-pending : peak 90, 90 over",
		"okx-over-sub-account":  "sub-account : peak 1800, 2400 over",
	} {
		got := ""
		for _, b := range predictBuiltin(t, name).Buckets {
			if b.Over > 0 {
				got += fmt.Sprintf("%s %s: peak %d, %d over", b.Rule, b.Key, b.Peak, b.Over)
			}
		}
		assert.Equal(t, want, got, name)
	}
}

func TestNoBuiltinContradictsItsOwnExpectation(t *testing.T) {
	for _, name := range plans.Builtins() {
		assert.NotContains(t, strings.Join(predictBuiltin(t, name).Notes, " "), "The plan expects", name)
	}
}

func TestMixIsJustUnderItsLimits(t *testing.T) {
	var near []string
	for _, b := range predictBuiltin(t, "okx-mix").Buckets {
		require.LessOrEqual(t, b.Usage, 0.9, b)
		if b.Usage >= 0.8 {
			near = append(near, b.Rule)
		}
	}
	require.Equal(t, []string{"order", "order-batch", "algo", "elp-taker"}, slices.Compact(near))
}

func TestNotes(t *testing.T) {
	for text, want := range map[string]string{
		"expect: {throttled: none}, streams: [{op: read, rate: 61/2s}]": "expects no throttling",
		"expect: {throttled: some}, streams: [{op: read, rate: 60/2s}]": "expects some throttling",
		"expect: {throttled: some}, streams: [{op: read, rate: max}]":   "has rate: max",
		"limiter: safe, streams: [{op: read, rate: 61/2s}]":             "before the safe limiter",
	} {
		plan, err := plans.Parse("plan.yaml", []byte("{"+text+"}"))
		require.NoError(t, err)
		notes := predict(t, plan).Notes
		require.Len(t, notes, 1, text)
		assert.Contains(t, notes[0], want)
	}
}
