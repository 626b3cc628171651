package probe

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/runnertest"
	"github.com/ratebench/ratebench/limits"
)

func TestALimitOnRequestsIsMeasuredOnALiveVenue(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		venue, rule, via string
		model            limits.Model
	}{
		{"sunx", "trade", "rest", limits.Anchored}, {"sunx", "read", "rest", limits.Anchored},
		{"htx", "trade", "ws", limits.TokenBucket}, {"htx", "read", "rest", limits.Fixed},
		{"htx", "public", "rest", limits.Anchored},
	} {
		virtually(t, fmt.Sprint(c), func(t *testing.T) {
			o := simulator.Options{TLS: true, Latency: 10 * time.Millisecond}
			o.Model = c.model
			target := runnertest.Simulate(t, c.venue, o)
			target.Target, target.Guard = runner.TargetLive, runner.Guard{MaxNotional: 1e6, Confirm: func(string) error { return nil }}
			r := judged(t, run(t.Context(), t, Options{Venue: c.venue, Rules: []string{c.rule}, Via: c.via}, target))
			require.Equal(t, analyze.Pass, r.Verdict)
			assert.Equal(t, c.model, r.Probe[0].Model)
			assert.False(t, r.Probe[0].Differs)
		})
	}
}
