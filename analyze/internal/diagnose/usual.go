package diagnose

import "time"

// This file measures what a client does before it is refused.

// recentRate counts requests in the current slot of two seconds, and in the one before.
type recentRate struct {
	slot              int64
	current, previous int
}

const rateSlot = 2 * time.Second

func (r *recentRate) add(at time.Duration) {
	r.moveTo(at)
	r.current++
}

func (r *recentRate) perSecond(at time.Duration) float64 {
	r.moveTo(at)
	return float64(max(r.current, r.previous)) / rateSlot.Seconds()
}

func (r *recentRate) moveTo(at time.Duration) {
	slot := int64(at / rateSlot)
	switch slot {
	case r.slot:
	case r.slot + 1:
		r.previous, r.current = r.current, 0
	default:
		r.previous, r.current = 0, 0
	}
	r.slot = slot
}

// timer notices a client that sends in rounds, with about the same long pause after each.
type timer struct {
	previous, latest time.Duration // the last two long pauses
	latestEnd        time.Duration
}

// add takes the gap before a request that was sent at that time.
func (t *timer) add(gap, at time.Duration) {
	if gap >= longPause/2 {
		t.previous, t.latest, t.latestEnd = t.latest, gap, at
	}
}

// pauseAt returns the pause between rounds, or zero if the client is not sending in rounds at that time.
func (t *timer) pauseAt(at time.Duration) time.Duration {
	alike := (t.latest - t.previous).Abs() <= t.latest/10
	if !alike || at-t.latestEnd > t.latest {
		return 0
	}
	return t.latest
}
