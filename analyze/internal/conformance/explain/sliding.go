package explain

import (
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
)

// slidingExcess holds every window to the limit.
type slidingExcess struct{}

func (slidingExcess) open(*sweep, *point) {}

func (slidingExcess) close(s *sweep, p *point) *Proof {
	from := s.now - s.window
	if p.admitted > 0 {
		if n := s.admitted.surely(from, s.now+1); n > s.limit {
			return prove(Admissions, from, "%d were admitted within %s, and the limit is %d",
				n, show.Duration(s.window), s.limit)
		}
	}
	if p.left > 0 {
		if n := s.admitted.surely(from, p.Lo) + p.admitted; n+p.left > s.limit {
			return prove(Admissions, from, "%s, with %d of %d used in the last %s",
				p.surplus(), n, s.limit, show.Duration(s.window))
		}
	}
	return nil
}

// shortfall wants enough use in the window before each refusal. That is all that a sliding window
// asks, and the other models ask it too: a cell lies within that window, and a token bucket lacks
// no more than the window took from it.
//
// If refusals count, the first one in a cell still has to be explained without the others.
type shortfall struct {
	counting bool
	lost     placements
}

func (*shortfall) open(*sweep, *point) {}

func (t *shortfall) close(s *sweep, p *point) *Proof {
	if p.need == 0 {
		return nil
	}
	need, from := p.need, p.Lo-s.window
	if t.counting {
		need = max(need, s.maxNeed)
	}
	return t.lost.require(s, p, from, s.possible.possibly(from), need)
}

// placements spends the orders whose fate is unknown. Each can explain refusals for one
// window only, so each is placed as late as it can be, which serves the most refusals to come.
type placements struct{ placed curve }

// require makes up the use since from to what leaves less room than need, or proves that it cannot be.
func (l *placements) require(s *sweep, p *point, from time.Duration, used, need int64) *Proof {
	if s.lost > 0 {
		l.placed.forget(s.now - s.budget.longest - s.window)
		used += l.placed.total - l.placed.before(from)
	}
	missing, spare := s.limit+1-need-used, s.lost-l.placed.total
	if missing <= spare {
		l.placed.add(s.now, missing)
		return nil
	}
	return prove(Refusals, from, "%s, with at most %d of %d used in the %s before",
		p.shortage(), used+spare, s.limit, show.Duration(s.window))
}

// slidingCount tests a sliding window in which refusals use quota.
type slidingCount struct {
	lost       placements
	lastClosed time.Duration // the latest refusal
	// After a window without refusals, the first of the next ones cannot lean on the others.
	// It came before any of them closed; fresh is set from when one opens until then.
	fresh     bool
	freshFrom time.Duration
}

func (t *slidingCount) open(s *sweep, p *point) {
	if p.refused > 0 && s.refused.opened.total == s.refused.closed.total && t.lastClosed < p.Lo-s.window {
		t.fresh, t.freshFrom = true, p.Lo-s.window
	}
}

func (t *slidingCount) close(s *sweep, p *point) *Proof {
	if p.admitted+p.left > 0 {
		from := s.now - s.window
		if refused := s.refused.surely(from, p.Lo); refused > 0 {
			if n := refused + s.admitted.surely(from, p.Lo); n+p.admitted+p.left > s.limit {
				return prove(Both, from, "%s after %d admitted or refused within %s, and the limit is %d",
					p.surplus(), n, show.Duration(s.window), s.limit)
			}
			// Whichever admission came last, it was no earlier than p, and so followed these refusals too.
			if n := s.admitted.surely(from, s.now+1); p.admitted > 0 && refused+n > s.limit {
				return prove(Both, from, "%d were admitted, the last of them after %d refusals, within %s, and the limit is %d",
					n, refused, show.Duration(s.window), s.limit)
			}
		}
	}
	if p.need == 0 {
		return nil
	}
	if p.refused > 0 {
		t.lastClosed = s.now
		if t.fresh {
			t.fresh = false
			return t.lost.require(s, p, t.freshFrom, s.possible.possibly(t.freshFrom), s.maxNeed)
		}
	}
	from := p.Lo - s.window
	return t.lost.require(s, p, from, s.possible.possibly(from)+s.refused.possibly(from)-p.refused, p.need)
}
