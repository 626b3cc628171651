package progress

import "time"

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
		g.counts[at&(slots-1)] += int32(n)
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
	for g.newest = max(g.newest, at-slots); g.newest < at; {
		g.newest++
		g.total -= int(g.counts[g.newest&(slots-1)])
		g.counts[g.newest&(slots-1)] = 0
	}
	return at
}
