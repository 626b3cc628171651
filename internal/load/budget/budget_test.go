package budget

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/limits"
)

var cancelOne = &limits.Request{Op: limits.OpCancel, Orders: []limits.Order{{Instrument: "BTC-USDT"}}}

func okx(t *testing.T) *Budget {
	profile, err := limits.Load("okx")
	require.NoError(t, err)
	return New(profile.Index())
}

// drain takes all the room that there is, with instant replies.
func drain(b *Budget) (n int) {
	for done, ok := b.Try(cancelOne); ok; done, ok = b.Try(cancelOne) {
		done()
		n++
	}
	return n
}

func TestASlotComesFreeAWindowAfterItsReply(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, start := okx(t), time.Now()
		slow, ok := b.Try(cancelOne)
		require.True(t, ok)
		assert.Equal(t, 59, drain(b))
		time.Sleep(time.Second)
		slow()
		assert.Equal(t, start.Add(3*time.Second+margin), b.ClearAt(cancelOne))

		done, err := b.Wait(t.Context(), cancelOne)
		require.NoError(t, err)
		done()
		assert.Equal(t, 2*time.Second+margin, time.Since(start))
		assert.Equal(t, 58, drain(b))

		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		_, err = b.Wait(ctx, cancelOne)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	})
}

func TestPlannedTrafficIsLeftItsRoomOnBothSides(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, start := okx(t), time.Now()
		b.Reserve(cancelOne, start.Add(10*time.Second), start.Add(20*time.Second), func(time.Duration) float64 { return 54 })
		for _, step := range []struct{ at, room int }{{0, 60}, {8, 6}, {15, 6}, {21, 6}, {24, 60}} {
			time.Sleep(time.Until(start.Add(time.Duration(step.at) * time.Second)))
			assert.Equal(t, step.room, drain(b), "at %d s", step.at)
		}
	})
}

func TestAnEarlyEndFreesTheReservationAWindowLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := okx(t)
		b.Reserve(cancelOne, time.Now(), time.Now().Add(time.Hour), func(time.Duration) float64 { return 1e9 })
		b.End(time.Now())
		assert.Zero(t, drain(b))
		time.Sleep(2*time.Second + margin)
		b.Configure(b.index, 3)
		assert.Equal(t, 20, drain(b), "a third of it, with three hosts")
	})
}
