package pacer

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/internal/load/schedule"
)

func every(step time.Duration, count int64) func() (schedule.Shot, bool) {
	seq := int64(-1)
	return func() (schedule.Shot, bool) {
		seq++
		return schedule.Shot{Seq: seq, Due: time.Duration(seq) * step}, seq < count
	}
}

func TestShotsGoExactlyWhenDue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start, sent := time.Now(), 0
		p := Pacer{Start: start, MaxLag: time.Millisecond, Timer: Portable{}, Send: func(shot schedule.Shot) {
			assert.Equal(t, shot.Due, time.Since(start))
			sent++
		}}
		p.Run(t.Context(), every(37*time.Millisecond, 270))
		assert.Equal(t, 270, sent)
	})
}

func TestCatchingUpAfterAStallIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start, dropped, sentAt := time.Now(), 0, map[time.Duration]int{}
		p := Pacer{Start: start, MaxLag: 100 * time.Millisecond, Timer: Portable{}}
		p.Drop = func(schedule.Shot) { dropped++ }
		p.Send = func(shot schedule.Shot) {
			if sentAt[time.Since(start)]++; shot.Seq == 100 {
				time.Sleep(time.Second)
			}
		}
		p.Run(t.Context(), every(10*time.Millisecond, 500))
		assert.Equal(t, 89, dropped, "those due from 1.01 s to 1.89 s")
		assert.Equal(t, 11, sentAt[2*time.Second], "those due from 1.90 s to 2.00 s")
		assert.Len(t, sentAt, 500-89-10)
	})
}

func TestEndingTheContextStopsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 2500*time.Millisecond)
		defer cancel()
		start, sent := time.Now(), 0
		p := Pacer{Start: start, MaxLag: time.Second, Timer: Portable{}, Send: func(schedule.Shot) { sent++ }}
		p.Run(ctx, every(time.Second, 100))
		assert.Equal(t, 3, sent)
		assert.Equal(t, 2500*time.Millisecond, time.Since(start))
	})
}

func TestTheSystemTimerIsNeverEarly(t *testing.T) {
	timer := NewTimer()
	defer timer.Close()
	start, sent := time.Now(), 0
	p := Pacer{Start: start, MaxLag: time.Minute, Timer: timer, Send: func(shot schedule.Shot) {
		assert.GreaterOrEqual(t, time.Since(start), shot.Due)
		sent++
	}}
	p.Run(t.Context(), every(300*time.Microsecond, 100))
	assert.Equal(t, 100, sent)
}
