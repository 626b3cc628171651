package explain

import (
	"math"
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
)

// rounding is the part of a token that is put down to floating point.
const rounding = 1e-6

// level tests the token bucket by keeping bounds on its level. Both bounds
// are charged when an interval closes, so they include tokens that open requests may have taken.
type level struct {
	refusals bool // judge refusals as well as admissions
	counting bool // a refusal takes what whole tokens there are

	started    bool
	now        time.Duration
	fast, slow float64 // tokens in a nanosecond, at either extreme of the venue's clock

	high float64
	// since is when high was last known for a fact, and before what had been admitted by then.
	since   time.Duration
	before  int64
	drained bool // that fact was a refusal, not a full bucket

	low            float64
	opened, closed float64 // totals of what may have been taken
	placed         float64 // of the lost orders; see placements

	notes []note // by slot
}

// note is the state at the earlier end of an interval.
type note struct{ high, low, closed float64 }

func (l *level) open(s *sweep, p *point) {
	if !l.started {
		rate := float64(s.limit) / float64(s.window)
		l.started, l.now = true, s.now
		l.fast, l.slow = rate*(1+1.0/driftPart), rate*(1-1.0/driftPart)
		l.high, l.since = float64(s.limit), s.now
		l.low = min(max(float64(s.now-s.unseen)*l.slow, 0), float64(s.limit))
	}
	l.refill(s, 0)
	for len(l.notes) <= int(p.slot) {
		l.notes = append(l.notes, note{})
	}
	l.notes[p.slot] = note{l.high, l.low, l.closed}
	l.opened += l.takes(p)
}

// refill brings the bounds up to the sweep's time. The sweep has just counted closing as closed.
func (l *level) refill(s *sweep, closing int64) {
	limit := float64(s.limit)
	full := limit + float64(s.admitted.opened.total-s.admitted.closed.total+closing)
	l.high += float64(s.now-l.now) * l.fast
	if l.high >= full {
		l.high, l.drained = full, false
		l.since, l.before = s.now, s.admitted.opened.total
	}
	if s.now > s.unseen {
		l.low = min(l.low+float64(s.now-max(l.now, s.unseen))*l.slow, limit)
	}
	l.now = s.now
}

// takes is the most that p can have taken.
func (l *level) takes(p *point) float64 {
	n := p.possible()
	if l.counting && p.refused > 0 {
		n += min(p.refused, int64(p.requests)*(p.need-1))
	}
	return float64(n)
}

func (l *level) close(s *sweep, p *point) *Proof {
	l.refill(s, p.admitted)
	l.high -= float64(p.admitted)
	refilled := float64(p.Hi-p.Lo) * l.fast
	if l.high < -rounding {
		return l.excess(s)
	}
	mostLeft := l.notes[p.slot].high + refilled - float64(p.admitted)
	if p.left > 0 && mostLeft < float64(p.left)-rounding {
		return prove(l.grounds(), s.now-s.window, "%s, when at most %.0f tokens were left", p.surplus(), math.Floor(max(mostLeft, 0)))
	}
	if !l.refusals {
		return nil
	}
	l.take(l.takes(p))
	if p.need == 0 {
		return nil
	}
	left := p.need
	if l.counting && p.refused > 0 {
		left = max(p.need-p.refused, 0) + 1
	}
	inFlight := s.admitted.opened.total - s.admitted.closed.total
	if bound := float64(left+inFlight) + refilled; bound < l.high {
		l.high, l.drained = bound, true
		l.since, l.before = p.Lo, s.admitted.opened.total
	}
	return l.shortage(s, p)
}

func (l *level) take(n float64) {
	l.closed += n
	l.low = max(l.low-n, 0)
}

// shortage wants the level to have been as low as p says, spending lost orders if it must.
func (l *level) shortage(s *sweep, p *point) *Proof {
	note := l.notes[p.slot]
	others := l.opened - note.closed - l.takes(p) + float64(p.possible())
	least := note.low - others
	missing, spare := least-float64(p.need), float64(s.lost)-l.placed
	if missing > spare-rounding { // the level has to be below the need, not at it
		return prove(Refusals, p.Lo-s.window, "%s, when at least %.0f tokens were left", p.shortage(), math.Floor(least-spare))
	}
	if missing > 0 {
		l.placed += missing
		l.opened += missing
		l.take(missing)
	}
	return nil
}

func (l *level) grounds() Grounds {
	if l.refusals {
		return Both
	}
	return Admissions
}

func (l *level) excess(s *sweep) *Proof {
	n, origin := s.admitted.closed.total-l.before, "a full bucket"
	if l.drained {
		origin = "a bucket that had just run short"
	}
	return prove(l.grounds(), l.since, "%d were admitted in %s, where %s, refilled by %d in %s, allows %.0f",
		n, seconds(s.now-l.since), origin, s.limit, show.Duration(s.window), math.Floor(float64(n)+l.high))
}
