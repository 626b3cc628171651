package simulator

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/testkit/memnet"
)

func TestTheMarketIsFollowedOnlyWhileItMovesAndSomethingWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, err := Serve(echoFacts, newEcho, Options{Listener: memnet.Listen(), Profile: twoRequests})
		require.NoError(t, err)
		defer s.Close()
		changes, waiting := 0, true
		s.host.OnMarketChange(func(time.Time) bool {
			changes++
			return waiting
		})
		changesAfter := func(act func()) int {
			s.host.After(time.Nanosecond, act)
			time.Sleep(10*time.Second + time.Millisecond)
			s.mu.Lock()
			defer s.mu.Unlock()
			counted := changes
			changes = 0
			return counted
		}
		assert.Zero(t, changesAfter(s.host.FollowMarket), "it is still")
		assert.InDelta(t, 20, changesAfter(s.host.WakeMarket), 1)
		assert.Equal(t, 1, changesAfter(func() { waiting = false }))
		assert.Zero(t, changesAfter(func() {}))
		assert.Equal(t, 1, changesAfter(s.host.FollowMarket))
	})
}
