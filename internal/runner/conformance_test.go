package runner_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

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
