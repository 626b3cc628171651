package probe

import (
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/study/probe/fit"
	"github.com/ratebench/ratebench/limits"
)

// tolerance is how far a reported window may be from any that fits.
const tolerance = 0.02

// survivor is a reading that explains every answer, with the limits and windows under which it does.
type survivor struct {
	fit.Reading
	fit.Range
}

// measurement is what a trace leaves standing.
type measurement struct {
	*trace
	timing    timing
	survivors []survivor
	fit.Range // of all the survivors
}

// measure fits every reading. It takes a narrower timing only if the wider
// ones leave the answer open, and never one under which nothing fits.
func measure(t *trace) *measurement {
	m := &measurement{trace: t}
	for _, by := range t.timings() {
		narrower := t.narrow(m.survivors, by)
		if narrower.Empty() {
			break
		}
		m = narrower
		if m.settled() {
			break
		}
	}
	return m
}

// narrow returns what is left of some readings under one timing. Nil stands for all of them.
func (t *trace) narrow(candidates []survivor, by timing) *measurement {
	m := &measurement{trace: t, timing: by}
	if t.totals.Refused == 0 || t.totals.Accepted == 0 {
		return m
	}
	if candidates == nil {
		for _, reading := range fit.Readings() {
			candidates = append(candidates, survivor{reading, fit.Anything})
		}
	}
	m.survivors = survivors(t.events(by), candidates)
	for _, s := range m.survivors {
		m.Range = m.Join(s.Range)
	}
	return m
}

func survivors(events []fit.Event, candidates []survivor) (left []survivor) {
	for _, c := range candidates {
		last := len(left) - 1
		switch {
		case !c.RefusalsCount || fit.RefusalsMatter(events, c.Model):
			c.Range = fit.NewEvidence(events, c.Reading).Survivors(c.Range)
		case last >= 0 && left[last].Model == c.Model:
			c.Range = left[last].Range // the two readings are one
		default:
			continue
		}
		if !c.Empty() {
			left = append(left, c)
		}
	}
	return left
}

// resolved says whether all that can be known is known.
func (m *measurement) resolved() bool { return m.limit() > 0 && m.window() > 0 && m.modelKnown() }

// modelKnown says whether one model fits and, for a sliding window, one reading of refusals.
// Under the others both may fit for good, since a full cell or an empty bucket has nothing more to lose.
func (m *measurement) modelKnown() bool {
	if m.model() == limits.Sliding {
		return m.refusalsCount() != nil
	}
	return m.model() != ""
}

func (m *measurement) mayBe(model limits.Model) bool { return slices.Contains(m.models(), model) }

// settled says whether m is resolved with so much to spare that there is no point in going on.
func (m *measurement) settled() bool {
	return m.resolved() && float64(m.Longest) <= float64(m.Shortest)*(1+1.5*tolerance)
}

// limit is 0 unless exactly one fits.
func (m *measurement) limit() int {
	if m.Least != m.Most {
		return 0
	}
	return m.Least
}

// window is the roundest of those that fit and are within tolerance of all that do, or 0 if none is.
func (m *measurement) window() time.Duration {
	from := max(m.Shortest, time.Duration(float64(m.Longest)*(1-tolerance)))
	to := min(m.Longest, time.Duration(float64(m.Shortest)*(1+tolerance)))
	if m.Empty() || from > to {
		return 0
	}
	return roundest(from, to)
}

// roundest returns the time from a to b that has the fewest digits, and of those the nearest to the middle.
func roundest(a, b time.Duration) time.Duration {
	for unit := time.Duration(math.Pow10(12)); ; unit /= 10 {
		if t := ((a + b) / 2).Round(unit); a <= t && t <= b {
			return t
		}
	}
}

func (m *measurement) models() (all []limits.Model) {
	for _, s := range m.survivors {
		all = append(all, s.Model)
	}
	return slices.Compact(all)
}

// model is empty unless exactly one fits.
func (m *measurement) model() limits.Model {
	if all := m.models(); len(all) == 1 {
		return all[0]
	}
	return ""
}

// refusalsCount is nil unless exactly one reading fits.
func (m *measurement) refusalsCount() *bool {
	if m.Empty() || m.allows(func(s survivor) bool { return s.RefusalsCount != m.survivors[0].RefusalsCount }) {
		return nil
	}
	return &m.survivors[0].RefusalsCount
}

func (m *measurement) allows(test func(survivor) bool) bool {
	return slices.ContainsFunc(m.survivors, test)
}
