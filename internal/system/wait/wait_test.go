package wait

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAWaitEndsWithItsTimeOrItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()

		assert.NoError(t, For(ctx, time.Second))
		assert.Equal(t, time.Second, time.Since(start))

		assert.ErrorIs(t, For(ctx, time.Hour), context.DeadlineExceeded)
		assert.Equal(t, 3*time.Second, time.Since(start))

		assert.ErrorIs(t, For(ctx, 0), context.DeadlineExceeded)
	})
}

// Under -race, this crashes if For makes a timer.
func TestManyMayWaitForATimeThatHasPassed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		var callers sync.WaitGroup
		for range 8 {
			callers.Go(func() {
				for range 20_000 {
					assert.NoError(t, For(t.Context(), -time.Second))
				}
			})
		}
		callers.Wait()
		assert.Zero(t, time.Since(start))
	})
}

func TestEveryPausesFirstAndStopsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 2500*time.Millisecond)
		defer cancel()
		var calls []time.Duration
		Every(ctx, time.Second, func() { calls = append(calls, time.Since(start)) })
		assert.Equal(t, []time.Duration{time.Second, 2 * time.Second}, calls)
	})
}
