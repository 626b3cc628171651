package progress

import "time"

// slots is a power of two, so that a mask finds a slot's place, for a negative time too.
const slots = 64

// gauge counts a bucket's last window in slots. The newest slot is still filling, so
// it can read a slot's worth low, and never shows more than some window really held.
type gauge struct {
	slot   time.Duration
	newest int64
	total  int
	counts [slots]int32
}

// add takes uses in any order, and ignores one that has already left the window.
func (g *gauge) add(t time.Duration, n int) {
	at := g.advance(t)
	if at > g.newest-slots {
		*g.count(at) += int32(n)
		g.total += n
	}
}

func (g *gauge) used(now time.Duration) int {
	g.advance(now)
	return g.total
}

// advance empties the slots that have left the window by t, and returns t's slot.
func (g *gauge) advance(t time.Duration) int64 {
	at := int64(t / g.slot)
	g.newest = max(g.newest, at-slots) // one round empties them all
	for g.newest < at {
		g.newest++
		count := g.count(g.newest)
		g.total -= int(*count)
		*count = 0
	}
	return at
}

func (g *gauge) count(slot int64) *int32 { return &g.counts[slot&(slots-1)] }
