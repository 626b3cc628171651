package explain

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
)

// maxEvents bounds the requests kept in one proof.
const maxEvents = 80

// sweep passes over a budget's intervals in time order and shows each end to the tests.
type sweep struct {
	budget *Budget
	limit  int64
	window time.Duration
	// unseen is the time until which traffic that the sweep is not shown may have used the budget.
	unseen      time.Duration
	skipOpening bool // leave opening refusals unjudged

	now      time.Duration
	admitted flow
	possible flow  // the admitted, and whatever else may have used quota under every reading
	refused  flow  // by this budget and no other
	lost     int64 // so far
	inFlight int
	maxNeed  int64 // of the refusals so far

	trials []trial
	proofs Proofs
	point  point
}

// point is an event as one sweep understands it.
type point struct {
	*entry
	admitted, refused int64
	need              int64 // if positive, less than this much room was left after it
	left              int64 // at least this much room was left after it
}

// test is a condition that a reading puts on the history.
type test interface {
	// open is called at the earlier end of an interval, before the sweep counts it.
	open(s *sweep, p *point)
	// close is called at the later end, after the sweep has counted it. It returns the proof of a breach.
	close(s *sweep, p *point) *Proof
}

// trial is a test with the readings that must pass it.
type trial struct {
	test
	readings Readings
}

func newSweep(b *Budget, unseen time.Duration, lost int64, skipOpening bool) *sweep {
	s := &sweep{budget: b, limit: int64(b.Limit), window: b.Window, unseen: unseen, lost: lost, skipOpening: skipOpening}
	for _, t := range []trial{
		{slidingExcess{}, sliding},
		{&cells{}, fixed},
		{&cells{anchored: true}, anchored},
		{&level{}, tokens},

		{&shortfall{}, Free},
		{&shortfall{counting: true}, (fixed | anchored) & Counting},
		{&slidingCount{lastClosed: Never}, sliding & Counting},
		{&cells{refusals: true}, fixed & Free},
		{&cells{refusals: true, counting: true}, fixed & Counting},
		{&cells{anchored: true, refusals: true}, anchored & Free},
		{&cells{anchored: true, refusals: true, counting: true}, anchored & Counting},
		{&level{refusals: true}, tokens & Free},
		{&level{refusals: true, counting: true}, tokens & Counting},
	} {
		t.readings &= b.Allowed
		if t.readings != 0 {
			s.trials = append(s.trials, t)
		}
	}
	return s
}

func (s *sweep) visit(e *entry, closing bool) {
	if len(s.trials) == 0 {
		return
	}
	p := s.understand(e)
	s.now = s.budget.now
	if !closing {
		for _, t := range s.trials {
			t.open(s, p)
		}
		s.count(p, false)
		s.inFlight++
		s.lost += int64(e.Lost)
		if p.refused > 0 {
			s.maxNeed = max(s.maxNeed, p.need)
		}
		return
	}
	s.count(p, true)
	for i := 0; i < len(s.trials); i++ {
		proof := s.trials[i].close(s, p)
		if proof != nil {
			proof.Readings = s.trials[i].readings
			s.record(proof, e)
			s.trials = slices.Delete(s.trials, i, i+1)
			i--
		}
	}
	s.inFlight--
}

func (s *sweep) understand(e *entry) *point {
	p := &s.point
	*p = point{entry: e, admitted: int64(e.Admitted)}
	judged := !s.budget.Partial && (!s.skipOpening || !e.Opening)
	if e.HasLeft {
		p.left = int64(e.Left)
	}
	switch {
	case judged && e.Blamed():
		p.refused, p.need = int64(e.Refused), int64(e.Need)
	case judged && e.HasLeft:
		p.need = p.left + 1
	}
	return p
}

// possible is what p may have used even if this budget's refusals are free. An order that
// another budget refused is among it: this one may have been charged first.
func (p *point) possible() int64 { return int64(p.Admitted+p.Maybe+p.Refused) - p.refused }

func (s *sweep) count(p *point, closing bool) {
	s.admitted.add(s.now, p.admitted, closing)
	s.possible.add(s.now, p.possible(), closing)
	s.refused.add(s.now, p.refused, closing)
}

func (s *sweep) forget(t time.Duration) {
	s.admitted.forget(t - (cellsTogether-1)*s.window)
	s.possible.forget(t)
	s.refused.forget(t)
}

// prove starts a proof about the window that begins at from.
func prove(grounds Grounds, from time.Duration, format string, args ...any) *Proof {
	return &Proof{Grounds: grounds, From: from, Reason: fmt.Sprintf(format, args...)}
}

// record completes a proof with the requests in its window and the culprit, and keeps it.
func (s *sweep) record(proof *Proof, culprit *entry) {
	proof.To = s.now
	log := s.budget.log[s.budget.head:]
	for i := range log {
		e := &log[i]
		used := int(e.Admitted)
		inside := e.Lo >= proof.From && e.Hi <= proof.To
		if proof.Grounds != Admissions {
			inside = e.Hi >= proof.From && e.Lo <= proof.To
			used = e.Cost()
			if e.Blamed() && proof.Readings != sliding&Counting {
				used -= int(e.Refused)
			}
		}
		if e == culprit || !inside || used == 0 {
			continue
		}
		proof.Used += used
		if len(proof.Events) < maxEvents-1 {
			proof.Events = append(proof.Events, e.Event)
		} else {
			proof.Omitted++
		}
	}
	proof.Used += int(culprit.Admitted)
	proof.Events = append(proof.Events, culprit.Event)
	s.proofs = append(s.proofs, proof)
}

// shortage words what p says of the room left.
func (p *point) shortage() string {
	switch {
	case p.refused == 0:
		return fmt.Sprintf("the request sent at %s was told that %d remained", seconds(p.Sent), p.left)
	case p.refused > 1:
		return fmt.Sprintf("%d orders sent at %s were refused", p.refused, seconds(p.Sent))
	}
	return fmt.Sprintf("the request sent at %s was refused", seconds(p.Sent))
}

// surplus words what p says of the room that there was.
func (p *point) surplus() string {
	if p.left > 0 {
		return fmt.Sprintf("the request sent at %s was told that %d remained", seconds(p.Sent), p.left)
	}
	return fmt.Sprintf("the request sent at %s was admitted", seconds(p.Sent))
}

func seconds(d time.Duration) string { return show.Instant(d.Seconds() * 1e3) }
