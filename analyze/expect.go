package analyze

import (
	"slices"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/plans"
)

// scope is the requests that one set of expectations covers: a
// stream's own, or the plan's, which covers the streams that do not override it.
type scope struct {
	expect plans.Expect
	cells  []*cell
	prefix string // of a check's id
	where  string // for a clause: " in stream singles"
}

// scopes lists the plan's scope, unless every stream overrides it, and then each stream that does.
func (j *judge) scopes(overrides func(plans.Expect) bool) []scope {
	var own []scope
	for _, s := range j.tally.streams {
		if overrides(s.Expect) {
			own = append(own, scope{s.Expect, s.cells, s.Name + "/", " in stream " + s.Name})
		}
	}
	plan := scope{expect: j.tally.expect, cells: j.tally.cellsWhere(func(c *cell) bool { return !overrides(c.stream.Expect) })}
	switch len(own) {
	case 0:
	case len(j.tally.streams):
		return own
	default:
		plan.where = " in the streams with no bound of their own"
	}
	return append([]scope{plan}, own...)
}

func allows(a plans.Allowance, n, sent int64) bool {
	return a.Some || float64(n) <= a.MaxShare*float64(sent)*(1+1e-12)
}

func allowed(a plans.Allowance) string {
	if a.MaxShare == 0 {
		return "none"
	}
	return percent(a.MaxShare)
}

func (j *judge) errorsCheck() Check {
	var c ruling
	for host, h := range j.histories {
		if h.Ending != nil && h.Ending.Error != "" {
			c.fail("%s", j.about(host, "the run stopped early: "+h.Ending.Error))
		}
	}
	j.ruleOnErrors(&c, history.Rejected, "rejected", func(e plans.Expect) *plans.Allowance { return e.Rejected })
	j.ruleOnErrors(&c, history.Unknown, "left without a clear answer", func(e plans.Expect) *plans.Allowance { return e.Unknown })
	if len(c.passes) == 0 {
		c.pass("no order was rejected or left without an answer")
	}
	if j.res.Totals.sent() == 0 {
		c.doubt("no order was sent, so none could go wrong")
	}
	return c.check("errors")
}

func (j *judge) ruleOnErrors(c *ruling, outcome history.Outcome, fate string, allowance func(plans.Expect) *plans.Allowance) {
	for _, s := range j.scopes(func(e plans.Expect) bool { return allowance(e) != nil }) {
		var a plans.Allowance
		if given := allowance(s.expect); given != nil {
			a = *given
		}
		totals := sumTotals(s.cells)
		switch n := *totals.of(outcome); {
		case n == 0 && a.Some && totals.sent() > 0:
			c.fail("no order was %s%s, and the plan expects some", fate, s.where)
		case n == 0:
		case allows(a, n, totals.sent()):
			c.pass("%s %s%s, which the plan allows%s", were(n, "order"), fate, s.where, j.tally.mainCode(s.cells, outcome))
		default:
			c.fail("%s %s%s, of %s sent, and the plan allows %s%s", were(n, "order"), fate, s.where, number(totals.sent()), allowed(a), j.tally.mainCode(s.cells, outcome))
		}
	}
}

func (j *judge) boundsThrottling(s *stream) bool {
	a := overridden(j.tally.expect, s.Expect).Throttled
	return a != nil && !a.Some
}

func (j *judge) throttledChecks(excess *manufactured, venueAtFault bool) []Check {
	var checks []Check
	for _, s := range j.scopes(func(e plans.Expect) bool { return e.Throttled != nil }) {
		if s.expect.Throttled == nil {
			continue
		}
		var c ruling
		switch totals := sumTotals(s.cells); {
		case totals.sent() == totals.Unknown:
			c.doubt("no order was answered%s, so throttling was not tested", s.where)
		case s.expect.Throttled.Some:
			j.ruleOnSome(&c, s, totals, venueAtFault)
		default:
			ruleOnShare(&c, s, totals, excess)
		}
		checks = append(checks, c.check(s.prefix+"throttled"))
	}
	return checks
}

func (j *judge) ruleOnSome(c *ruling, s scope, totals Totals, venueAtFault bool) {
	reached := slices.ContainsFunc(s.cells, func(c *cell) bool { return c.stream.reached })
	// Without rules, or without the other shards, a refusal is the only sign that a limit was reached.
	blind := len(j.histories[0].Profile.Rules) == 0 || len(j.missingShards()) > 0
	switch {
	case totals.Throttled > 0 && (reached || blind):
		c.pass("%s throttled%s, of %s sent, as the plan expects", were(totals.Throttled, "order"), s.where, number(totals.sent()))
	case !reached:
		c.doubt("the plan expects throttling%s, but its load never went over a limit", s.where)
	case !venueAtFault:
		c.doubt("no order was throttled%s, but the load was not far or long enough over the limit for every window model to refuse some", s.where)
	default:
		c.fail("no order was throttled%s, though the load went over a limit and the plan expects some", s.where)
	}
}

func ruleOnShare(c *ruling, s scope, totals Totals, excess *manufactured) {
	a, n := *s.expect.Throttled, totals.Throttled
	var excused int64
	for stream, throttled := range excess.throttled {
		if slices.ContainsFunc(s.cells, func(c *cell) bool { return c.stream == stream }) {
			excused += throttled
		}
	}
	switch {
	case n == 0:
		c.pass("none of %s was throttled%s", counted(totals.sent(), "order"), s.where)
	case allows(a, n, totals.sent()):
		c.pass("%s throttled%s, of %s sent, within the %s allowed", were(n, "order"), s.where, number(totals.sent()), allowed(a))
	case allows(a, n-excused, totals.sent()):
		c.doubt("%s throttled%s, but on limits that the generator took the run over and the plan did not", were(n, "order"), s.where)
	default:
		c.fail("%s throttled%s, of %s sent, and the plan allows %s", were(n, "order"), s.where, number(totals.sent()), allowed(a))
	}
}

// latencyChecks makes one check for each bound. behind says that the generator lost its schedule.
func (j *judge) latencyChecks(behind bool) []Check {
	var checks []Check
	for _, bound := range j.tally.expect.Latency {
		if s := j.scopes(func(e plans.Expect) bool { return bounds(e, bound.P) })[0]; s.prefix == "" {
			checks = append(checks, latencyCheck(s, bound, behind))
		}
	}
	for _, s := range j.scopes(func(e plans.Expect) bool { return len(e.Latency) > 0 }) {
		for _, bound := range s.expect.Latency {
			if s.prefix != "" {
				checks = append(checks, latencyCheck(s, bound, behind))
			}
		}
	}
	return checks
}

func latencyCheck(s scope, bound plans.Percentile, behind bool) Check {
	var c ruling
	id, name := "max", "the slowest response"
	if bound.P < 100 {
		id = "p" + strconv.FormatFloat(bound.P, 'f', -1, 64)
		name = "the " + id + " response time"
	}
	l := summarise(s.cells, responseTime)
	if l == nil {
		c.doubt("no request was accepted%s, so there is no response time to judge", s.where)
		return c.check(s.prefix + id)
	}
	measured := name + s.where + " was " + fromMicroseconds(l.At(bound.P))
	switch need := samplesToPass(l, bound); {
	case !within(l, bound) && behind && longestNotLag(s.cells) <= bound.Max:
		c.doubt("%s, over the %s allowed, but only because the generator was late", measured, duration(bound.Max))
	case !within(l, bound):
		c.fail("%s, over the %s allowed", measured, duration(bound.Max))
	case l.Count < need:
		c.doubt("%s, but %s too few to show that it is within %s: it takes %s", measured, were(l.Count, "sample"), duration(bound.Max), number(need))
	default:
		c.pass("%s, within the %s allowed (%s)", measured, duration(bound.Max), counted(l.Count, "sample"))
	}
	if unknown := sumTotals(s.cells).Unknown; unknown > 0 {
		c.aside("it leaves out %s with no clear answer", counted(unknown, "order"))
	}
	if slices.ContainsFunc(s.cells, func(c *cell) bool { return c.stream.ClosedLoop }) {
		c.aside("it includes closed-loop requests, in which a stall can hide")
	}
	return c.check(s.prefix + id)
}

// within gives the benefit of the histogram's precision: a percentile that it cannot tell from the bound is within it.
func within(l *Latency, bound plans.Percentile) bool {
	if l.Max <= microseconds(bound.Max) {
		return true
	}
	if bound.P >= 100 || bound.Max >= longestLatency {
		return false
	}
	value := nearestRank(l.Histogram, bound.P)
	return value <= bound.Max || l.Histogram.ValuesAreEquivalent(int64(value), int64(bound.Max))
}

// samplesToPass is the least count at which a percentile within its bound passes. A thin percentile
// is unreliable because a few slow samples decide it. If even the slowest is within the bound they
// decide nothing, and it is enough that there are samples for the percentile to exist: 100 for p99.
func samplesToPass(l *Latency, bound plans.Percentile) int64 {
	switch {
	case bound.P >= 100:
		return 1
	case l.Max <= microseconds(bound.Max):
		return samplesFor(bound.P, 1)
	}
	return samplesFor(bound.P, tailSamples)
}

// longestNotLag is the most that any response could have taken with a punctual generator.
func longestNotLag(cells []*cell) (longest time.Duration) {
	for _, c := range cells {
		longest = max(longest, c.samplers[serviceTime].max+c.samplers[limiterTime].max)
	}
	return longest
}
