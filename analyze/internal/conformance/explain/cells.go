package explain

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
)

// maxSpans bounds the pieces of a set of instants. Beyond it the set is left too large, which is safe.
const maxSpans = 32

// cellsTogether is the longest row of cells whose admissions are added up.
const cellsTogether = 3

// span is a range of instants, both ends included.
type span struct{ from, to time.Duration }

// cells tests the fixed and anchored models by keeping every instant at which the current cell
// may have begun. An answer strikes out the beginnings that cannot explain it, and a beginning that
// lasts a whole window gives rise to the next: at once if fixed, with the next request if anchored.
type cells struct {
	anchored bool
	refusals bool // judge refusals as well as admissions
	counting bool

	started bool
	now     time.Duration
	starts  []span // in order
	// An anchored budget may be between cells, since idleSince at the latest.
	idle      bool
	idleSince time.Duration
	// When a request finds no cell open, all that is admitted until firstEnd is in one cell,
	// wherever that began. before is what had been admitted earlier.
	firstEnd time.Duration
	before   int64
}

func (c *cells) open(s *sweep, _ *point) {
	if !c.started {
		c.started, c.now = true, s.now
		c.idle, c.idleSince = c.anchored, s.now-1
		c.firstEnd = Never
		if !c.anchored || s.lost > 0 || s.unseen > s.now-s.window-Drift(s.window) {
			c.starts = append(c.starts, span{s.now - s.window, s.now})
		}
	}
	c.advance(s)
	if len(c.starts) == 0 {
		c.firstEnd, c.before = s.now+s.window, s.admitted.opened.total
	}
}

func (c *cells) close(s *sweep, p *point) *Proof {
	c.advance(s)
	if p.admitted > 0 {
		// A cell that began by this time, together with so many before it, holds more than their limits.
		// One cell at a time is not enough: doubtful requests at an edge would be left out of both.
		for earlier := range int64(cellsTogether) {
			first := s.admitted.opened.reach(s.admitted.closed.total - (earlier+1)*s.limit)
			c.strike(Never, first+time.Duration(earlier)*(s.window-Drift(s.window)), s.now-s.window)
		}
	}
	if p.left > 0 {
		excess := s.admitted.closed.before(p.Lo) + p.admitted + p.left - s.limit
		c.strike(Never, min(s.admitted.opened.reach(excess), p.Lo), s.now-s.window)
	}
	if c.refusals && p.need > 0 {
		need := p.need
		if c.counting {
			need = max(need, s.maxNeed)
		}
		// A cell that began after this time cannot have been full.
		lastFull := s.possible.closed.reach(s.possible.opened.total + s.lost + need - s.limit)
		c.strike(lastFull+1, p.Lo, s.now-s.window)
	}
	if p.Lo > c.idleSince && (p.admitted > 0 || c.refusals && p.refused > 0) {
		c.idle = false
	}
	overfull := s.now < c.firstEnd && s.admitted.closed.total-c.before > s.limit
	if !overfull && (c.idle || len(c.starts) > 0) {
		return nil
	}
	return c.proof(s, p)
}

func (c *cells) proof(s *sweep, p *point) *Proof {
	if !c.refusals {
		return prove(Admissions, s.now-s.window, "wherever its windows of %s begin, one had admitted more than %d by the time %s",
			show.Duration(s.window), s.limit, p.surplus())
	}
	last := p.surplus()
	if p.need > 0 {
		last = p.shortage()
	}
	return prove(Both, p.Lo-s.window, "wherever its windows of %s begin, one had admitted more than %d, or run short with fewer, "+
		"by the time %s", show.Duration(s.window), s.limit, last)
}

// advance brings the set up to the sweep's time.
func (c *cells) advance(s *sweep) {
	if !c.anchored {
		c.turn(s.now, s.window)
		return
	}
	if c.now < s.unseen {
		c.wait(min(s.now, s.unseen), s.window, true)
	}
	c.wait(s.now, s.window, s.inFlight > 0 || s.lost > 0)
}

// turn replaces each fixed cell that has ended by the next one.
func (c *cells) turn(now, window time.Duration) {
	drift := Drift(window)
	for len(c.starts) > 0 && c.starts[0].from <= now-window {
		first := c.starts[0]
		if Drift(now-first.from) > window { // the phase may be anything by now
			c.starts = append(c.starts[:0], span{now - window + 1, now + drift})
			return
		}
		ended := span{first.from, min(first.to, now-window)}
		c.expire(ended.to)
		c.add(span{ended.from + window - drift, ended.to + window + drift})
	}
}

// wait ends anchored cells up to now, and begins new ones if a request may have come meanwhile.
func (c *cells) wait(now, window time.Duration, requests bool) {
	drift, from := Drift(window), Forever
	if c.idle {
		from = c.now
	} else if len(c.starts) > 0 {
		from = max(c.starts[0].from+window-drift, c.now)
	}
	if requests && from <= now {
		c.add(span{from, now})
	}
	if len(c.starts) > 0 && c.starts[0].from <= now-window {
		lastStart := c.expire(now - window)
		c.idle, c.idleSince = true, lastStart+window+drift
	}
	c.now = now
}

// expire removes the instants up to t and returns the latest of them.
func (c *cells) expire(t time.Duration) (latest time.Duration) {
	for len(c.starts) > 0 && c.starts[0].from <= t {
		if first := &c.starts[0]; first.to > t {
			first.from = t + 1
			return t
		}
		latest, c.starts = c.starts[0].to, slices.Delete(c.starts, 0, 1)
	}
	return latest
}

// add joins a span that is later than the others, or nearly so.
func (c *cells) add(s span) {
	for n := len(c.starts); n > 0 && (c.starts[n-1].to+1 >= s.from || n >= maxSpans); n-- {
		s = span{min(s.from, c.starts[n-1].from), max(s.to, c.starts[n-1].to)}
		c.starts = c.starts[:n-1]
	}
	c.starts = append(c.starts, s)
}

// strike removes a range of instants, as far as it lies after oldest.
func (c *cells) strike(from, to, oldest time.Duration) {
	from = max(from, oldest+1)
	if from > to {
		return
	}
	for i := len(c.starts) - 1; i >= 0 && c.starts[i].to >= from; i-- {
		switch s := c.starts[i]; {
		case s.from > to:
		case s.from < from && s.to > to:
			c.starts[i].to = from - 1
			c.starts = slices.Insert(c.starts, i+1, span{to + 1, s.to})
		case s.from < from:
			c.starts[i].to = from - 1
		case s.to > to:
			c.starts[i].from = to + 1
		default:
			c.starts = slices.Delete(c.starts, i, i+1)
		}
	}
}
