package fit

import (
	"math"
	"slices"
	"time"
)

const never = time.Duration(math.MaxInt64 / 2)

// span is an instant that is known to lie between two others.
type span struct{ from, to time.Duration }

// cell counts the misses among the answers that were surely given in one cell, which ends no earlier than end.
func (e *Evidence) cell(b box, start span, end time.Duration, enough int) (misses int) {
	answers := e.since(start.to)
	full, spare := never, 0 // by when something had been refused, and the most room that this can have left
	for i := 0; i < len(answers) && answers[i].From < end && misses < enough; i++ {
		a := &answers[i]
		if a.To >= end {
			continue
		}
		acceptedWhenFull := a.From > full && a.Accepted > spare
		if acceptedWhenFull || e.overfilled(a, b.Most, start.to-1) || e.unfilled(a, b.Least, start.from-1) {
			misses++
		}
		if a.Refused > 0 && a.To < full {
			full, spare = a.To, a.Room-a.Accepted
			if e.RefusalsCount {
				spare = 0
			}
		}
	}
	return misses
}

// fixed works outwards from the pivot both ways, for as long as the box places the cells at all.
func (e *Evidence) fixed(b box, enough int) (misses int) {
	first := span{e.pivot + b.phase.from, e.pivot + b.phase.to}
	for start := first; start.from <= e.end && start.to < start.from+b.Shortest && misses < enough; {
		misses += e.cell(b, start, start.from+b.Shortest, enough-misses)
		start = span{start.from + b.Shortest, start.to + b.Longest}
	}
	for end := first; end.from > e.start && misses < enough; {
		start := span{end.from - b.Longest, end.to - b.Shortest}
		if start.to >= end.from {
			break
		}
		misses += e.cell(b, start, end.from, enough-misses)
		end = start
	}
	return misses
}

// opening is a time at which an anchored cell may have been opened, and the fewest misses on the way to it.
type opening struct {
	span
	inside time.Duration // from when a request is surely in the cell: it has opened, or the last has ended
	misses int
}

// anchored follows every chain of cells that the events allow, and returns the misses of the best.
func (e *Evidence) anchored(b box, enough int) int {
	pending, best := e.openings(nil, b, span{e.start, e.start}, 0, enough), enough
	for len(pending) > 0 && best > 0 {
		o := pending[0]
		pending = pending[1:]
		if o.from == never {
			best = min(best, o.misses)
			continue
		}
		end := span{o.from + b.Shortest, o.to + b.Longest}
		misses := o.misses + e.cell(b, span{o.from, o.inside}, end.from, best-o.misses)
		if misses < best {
			pending = e.openings(pending, b, end, misses, best)
		}
	}
	return best
}

// openings adds to pending the ways in which the next cell can start, after one that ended within end.
func (e *Evidence) openings(pending []opening, b box, end span, misses, enough int) []opening {
	// The first request that surely came after the end opens a cell, unless an earlier one has.
	latest := never
	for _, a := range e.since(end.to) {
		if a.From > latest {
			break
		}
		if a.Accepted+a.Refused > 0 {
			latest = min(latest, a.To)
		}
	}
	if latest == never {
		pending = append(pending, opening{span{never, never}, never, misses})
	}
	for _, a := range e.reaching(end.from) {
		if a.From > latest {
			break
		}
		if a.To < end.from {
			continue
		}
		o := opening{span{max(a.From, end.from), min(a.To, latest)}, min(a.To, end.to), misses}
		if a.Refused > 0 && a.Room < b.Least {
			o.misses++ // a new cell would have had room for it
		}
		if o.misses < enough {
			pending = join(pending, o, b.Longest-b.Shortest+b.Shortest/100)
		}
	}
	return pending
}

// join adds o to a list in order of time. It merges near neighbours, which costs precision and not soundness.
func join(pending []opening, o opening, near time.Duration) []opening {
	at := len(pending)
	for i, p := range pending {
		if p.from <= o.from && o.from <= p.to+near {
			pending[i] = opening{span{p.from, max(p.to, o.to)}, max(p.inside, o.inside), min(p.misses, o.misses)}
			return pending
		}
		if p.from > o.from {
			at = i
			break
		}
	}
	return slices.Insert(pending, at, o)
}
