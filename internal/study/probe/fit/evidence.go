// Package fit finds the limits and windows that can explain a limiter's answers.
//
// It works by refutation. Each answer is known only to have been given within an interval, and a
// reading is dropped only if no instants in those intervals explain it. So the true reading always
// survives, and noise can leave a range wide but cannot make it wrong. The limiter must have been
// idle before the first event. Nothing here is shared with the code that enforces limits.
//
// A cell is one window of a fixed or anchored limiter, from its opening to its end.
package fit

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Event is one request, in the units that its limit counts.
type Event struct {
	From, To time.Duration // the decision fell between these
	Accepted int
	Refused  int
	Unsure   int // may or may not have used quota
	// Room is the most that the limiter can have had left, if it refused any.
	Room int
}

// Reading is a model, and whether a refusal uses quota under it.
type Reading struct {
	Model         limits.Model
	RefusalsCount bool
}

// Readings returns all eight.
func Readings() []Reading {
	var all []Reading
	for _, model := range []limits.Model{limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket} {
		all = append(all, Reading{model, false}, Reading{model, true})
	}
	return all
}

// intervals holds the two ends of the interval of each unit of quota, each list sorted on its own.
// However the intervals overlap, the kth unit was used between from[k] and to[k].
type intervals struct{ from, to []time.Duration }

func newIntervals(events []Event, units func(*Event) int) *intervals {
	l := &intervals{}
	for i := range events {
		for range units(&events[i]) {
			l.from, l.to = append(l.from, events[i].From), append(l.to, events[i].To)
		}
	}
	slices.Sort(l.from)
	slices.Sort(l.to)
	return l
}

// before counts the times that are earlier than t.
func before(times []time.Duration, t time.Duration) int {
	n, _ := slices.BinarySearch(times, t)
	return n
}

// answer is an event with its place in each intervals.
type answer struct {
	Event
	accepted int // units surely accepted by the end of its interval, its own included
	sure     int // units surely charged before it, and those that it was granted
	possible int // units of other events that may have been charged before it

	reach time.Duration // the latest end of an interval, of this answer and those before it
}

// Evidence is a list of events, prepared for testing one reading. It is not safe for concurrent use.
type Evidence struct {
	Reading
	answers                  []answer // by From
	accepted, sure, possible *intervals
	start, end               time.Duration
	blur                     time.Duration // the median width of an interval
	pivot                    time.Duration // what the phase of a fixed window counts from
	peaks                    []float64     // scratch
}

// NewEvidence prepares events, of which there must be at least one, for a reading.
func NewEvidence(events []Event, r Reading) *Evidence {
	sure, possible := r.charges()
	e := &Evidence{
		Reading: r, answers: make([]answer, len(events)),
		accepted: newIntervals(events, func(v *Event) int { return v.Accepted }),
		sure:     newIntervals(events, sure), possible: newIntervals(events, possible),
		start: events[0].From, end: events[0].To,
	}
	widths := make([]time.Duration, len(events))
	for i := range events {
		v := &events[i]
		e.start, e.end, widths[i] = min(e.start, v.From), max(e.end, v.To), v.To-v.From
		e.answers[i] = answer{
			Event: *v, accepted: before(e.accepted.to, v.To+1), sure: before(e.sure.to, v.From) + v.Accepted,
			possible: before(e.possible.from, v.To+1) - possible(v),
		}
	}
	slices.SortStableFunc(e.answers, func(a, b answer) int { return cmp.Compare(a.From, b.From) })
	reach := e.start
	for i := range e.answers {
		reach = max(reach, e.answers[i].To)
		e.answers[i].reach = reach
	}
	e.pivot = e.middle()
	slices.Sort(widths)
	e.blur = widths[len(widths)/2]
	return e
}

// middle returns the time of the median refusal, which is likely to have many others around it.
// A wrong phase shows there within a cell or two, before the window has to be known closely.
func (e *Evidence) middle() time.Duration {
	times := []time.Duration{e.start}
	for i := range e.answers {
		if e.answers[i].Refused > 0 {
			times = append(times, e.answers[i].From)
		}
	}
	return times[len(times)/2]
}

// charges returns the least and the most that an event costs.
func (r Reading) charges() (sure, possible func(*Event) int) {
	if !r.RefusalsCount {
		return func(v *Event) int { return v.Accepted }, func(v *Event) int { return v.Accepted + v.Unsure }
	}
	sure = func(v *Event) int { return v.Accepted + v.Refused }
	if r.Model == limits.Sliding {
		return sure, func(v *Event) int { return v.Accepted + v.Refused + v.Unsure }
	}
	// A cell or a bucket cannot be more than used up, so a refusal takes only what room there was.
	return sure, func(v *Event) int { return v.Accepted + v.Unsure + max(min(v.Refused, v.Room-v.Accepted), 0) }
}

// RefusalsMatter says whether the events can tell a model's two readings apart. Only a sliding window
// remembers a refusal; under the others it has an effect only if there may have been room left to lose.
func RefusalsMatter(events []Event, model limits.Model) bool {
	return model == limits.Sliding || slices.ContainsFunc(events, func(v Event) bool { return v.Refused > 0 && v.Room > v.Accepted })
}

// since returns the answers whose intervals start at t or later.
func (e *Evidence) since(t time.Duration) []answer {
	return e.answers[sort.Search(len(e.answers), func(i int) bool { return e.answers[i].From >= t }):]
}

// reaching returns the answers from the first whose interval ends at t or later.
func (e *Evidence) reaching(t time.Duration) []answer {
	return e.answers[sort.Search(len(e.answers), func(i int) bool { return e.answers[i].reach >= t }):]
}

// blurred says whether a box's cells are so short that few answers can be placed in any one of them.
func (e *Evidence) blurred(b box) bool {
	return (e.Model == limits.Fixed || e.Model == limits.Anchored) && b.Longest < 3*e.blur
}
