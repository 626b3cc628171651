package judge

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

func TestOtherLimitsMayNotNeedWhatWasNotRecorded(t *testing.T) {
	weighing := func(weight string) *limits.Profile {
		profile, err := limits.Parse("p.yaml", []byte("venue: acme\nrules: {points: {limit: 9/1s, cost: weight}}\n"+
			"calls: {time: {route: GET /time}, book: {route: GET /book, weight: "+weight+"}}"))
		require.NoError(t, err)
		return profile
	}
	calling := func(endpoint string, own *limits.Profile) *history.History {
		records := []history.Record{{Op: limits.OpRead, Endpoint: endpoint, Orders: []history.Order{{Count: 1}}}}
		return history.New(history.Header{Kind: history.KindLog}, own, records)
	}
	flat, byDepth := weighing("2"), weighing("{by: depth, default: 1, up_to: {20: 1, 200: 10}}")

	assert.ErrorContains(t, UseLimits(calling("book", flat), byDepth), "the parameter depth of the call book")
	assert.NoError(t, UseLimits(calling("time", flat), byDepth))
	h := calling("book", byDepth)
	assert.NoError(t, UseLimits(h, flat))
	assert.Same(t, flat, h.Profile)
}
