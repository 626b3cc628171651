package analyze

import (
	"fmt"
	"strconv"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/plans"
)

// scope is the requests that one set of expectations covers: a
// stream's own, or the plan's, which covers the streams that do not override it.
type scope struct {
	expect plans.Expect
	cells  measure.Cells
	prefix string // of a check's id; empty for the plan's
	where  string // for a clause: " in stream singles"
}

// scopes returns the plan's scope, unless every stream overrides it, and the scope of each stream that does.
func (r *run) scopes(overrides func(plans.Expect) bool) (plan, own []scope) {
	for _, s := range r.tally.Streams {
		if overrides(s.Expect) {
			own = append(own, scope{s.Expect, s.Cells, s.Name + "/", " in stream " + s.Name})
		}
	}
	rest := scope{expect: r.tally.Expect}
	rest.cells = r.tally.Cells.Where(func(c *measure.Cell) bool { return !overrides(c.Stream.Expect) })
	switch len(own) {
	case 0:
	case len(r.tally.Streams):
		return nil, own
	default:
		rest.where = " in the streams with no bound of their own"
	}
	return []scope{rest}, own
}

func allows(a plans.Allowance, n, sent int64) bool {
	const rounding = 1 + 1e-12
	return a.Some || float64(n) <= a.MaxShare*float64(sent)*rounding
}

func allowed(a plans.Allowance) string {
	if a.MaxShare == 0 {
		return "none"
	}
	return show.Percent(a.MaxShare)
}

func (r *run) errorsCheck() *verdict.Check {
	c := verdict.New("errors")
	for host, h := range r.set.Histories {
		if h.Ending != nil && h.Ending.Error != "" {
			c.Fail("%s", r.set.About(host, "the run stopped early: "+h.Ending.Error))
		}
	}
	r.judgeErrors(c, history.Rejected, "rejected", func(e plans.Expect) *plans.Allowance { return e.Rejected })
	r.judgeErrors(c, history.Unknown, "left without a clear answer", func(e plans.Expect) *plans.Allowance { return e.Unknown })
	if r.totals.Rejected+r.totals.Unknown == 0 {
		c.Pass("no order was rejected or left without an answer")
	}
	if r.totals.Sent() == 0 && c.Verdict() != verdict.Fail {
		c.Doubt("no order was sent, so none could go wrong")
	}
	return c
}

// judgeErrors holds the orders of one outcome, which fate words, to their allowance.
func (r *run) judgeErrors(c *verdict.Check, outcome history.Outcome, fate string, allowanceOf func(plans.Expect) *plans.Allowance) {
	plan, own := r.scopes(func(e plans.Expect) bool { return allowanceOf(e) != nil })
	for _, s := range append(plan, own...) {
		var allowance plans.Allowance
		if given := allowanceOf(s.expect); given != nil {
			allowance = *given
		}
		totals := s.cells.Totals()
		n, sent := totals.Of(outcome), totals.Sent()
		happened := show.Were(n, "order") + " " + fate + s.where
		code := mainCode(r.set, s.cells, outcome)
		switch {
		case n == 0 && allowance.Some && sent > 0:
			c.Fail("no order was %s%s, and the plan expects some", fate, s.where)
		case n == 0:
		case allows(allowance, n, sent):
			c.Pass("%s, which the plan allows%s", happened, code)
		default:
			c.Fail("%s, of %s sent, and the plan allows %s%s", happened, show.Count(sent), allowed(allowance), code)
		}
	}
}

func (r *run) throttledChecks(venueFailed bool) []*verdict.Check {
	var checks []*verdict.Check
	plan, own := r.scopes(func(e plans.Expect) bool { return e.Throttled != nil })
	for _, s := range append(plan, own...) {
		if s.expect.Throttled == nil {
			continue
		}
		c := verdict.New(s.prefix + "throttled")
		totals := s.cells.Totals()
		switch {
		case totals.Sent() == totals.Unknown:
			c.Doubt("no order was answered%s, so throttling was not tested", s.where)
		case s.expect.Throttled.Some:
			r.judgeSomeThrottled(c, s, venueFailed)
		default:
			r.judgeShareThrottled(c, s)
		}
		checks = append(checks, c)
	}
	return checks
}

func (r *run) judgeSomeThrottled(c *verdict.Check, s scope, venueFailed bool) {
	totals := s.cells.Totals()
	overdriven := s.cells.AnyStream(func(s *measure.Stream) bool { return s.Overdriven })
	// Without rules, or without the other shards, a refusal is the only sign that a limit was reached.
	cannotTell := len(r.set.Profile.Rules) == 0 || len(r.set.MissingShards()) > 0
	switch {
	case totals.Throttled > 0 && (overdriven || cannotTell):
		c.Pass("%s throttled%s, of %s sent, as the plan expects", show.Were(totals.Throttled, "order"), s.where, show.Count(totals.Sent()))
	case !overdriven:
		c.Doubt("the plan expects throttling%s, but its load never went over a limit", s.where)
	case !venueFailed:
		c.Doubt("no order was throttled%s, but the load was not far or long enough over the limit for every window model to refuse some",
			s.where)
	default:
		c.Fail("no order was throttled%s, though the load went over a limit and the plan expects some", s.where)
	}
}

func (r *run) judgeShareThrottled(c *verdict.Check, s scope) {
	totals, allowance := s.cells.Totals(), *s.expect.Throttled
	n, sent := totals.Throttled, totals.Sent()
	var excused int64
	for stream, throttled := range r.excess.Throttled {
		if s.cells.AnyStream(func(s *measure.Stream) bool { return s == stream }) {
			excused += throttled
		}
	}
	happened := show.Were(n, "order") + " throttled" + s.where
	switch {
	case n == 0:
		c.Pass("none of %s was throttled%s", show.Plural(sent, "order"), s.where)
	case allows(allowance, n, sent):
		c.Pass("%s, of %s sent, within the %s allowed", happened, show.Count(sent), allowed(allowance))
	case allows(allowance, n-excused, sent):
		c.Doubt("%s, but on limits that the generator took the run over and the plan did not", happened)
	default:
		c.Fail("%s, of %s sent, and the plan allows %s%s",
			happened, show.Count(sent), allowed(allowance), mainCode(r.set, s.cells, history.Throttled))
	}
}

// latencyChecks makes one check for each bound. behind says that the generator lost its schedule.
func (r *run) latencyChecks(behind bool) []*verdict.Check {
	var checks []*verdict.Check
	for _, bound := range r.tally.Expect.Latency {
		plan, _ := r.scopes(func(e plans.Expect) bool { return measure.Bounds(e, bound.P) })
		for _, s := range plan {
			checks = append(checks, latencyCheck(s, bound, behind))
		}
	}
	_, own := r.scopes(func(e plans.Expect) bool { return len(e.Latency) > 0 })
	for _, s := range own {
		for _, bound := range s.expect.Latency {
			checks = append(checks, latencyCheck(s, bound, behind))
		}
	}
	return checks
}

func latencyCheck(s scope, bound plans.Percentile, behind bool) *verdict.Check {
	id, name := "max", "the slowest response"
	if bound.P < 100 {
		id = "p" + strconv.FormatFloat(bound.P, 'f', -1, 64)
		name = "the " + id + " response time"
	}
	c := verdict.New(s.prefix + id)
	response := s.cells.Latency(measure.Response)
	if response == nil {
		c.Doubt("no request was accepted%s, so there is no response time to judge", s.where)
		return c
	}
	measured := fmt.Sprintf("%s%s was %s", name, s.where, show.DurationOfMicros(response.At(bound.P)))
	whose := whoseTime(response, s.cells.Latency(measure.Lag), s.cells.Latency(measure.Service), bound.P)
	most, needed := show.Duration(bound.Max), samplesToPass(response, bound)
	within := response.Within(bound.P, bound.Max)
	switch {
	case !within && behind && s.cells.LongestWithoutLag() <= bound.Max:
		c.Doubt("%s, over the %s allowed, but only because the generator was late", measured, most)
	case !within:
		c.Fail("%s, over the %s allowed%s", measured, most, whose)
	case response.Count < needed:
		c.Doubt("%s, but %s too few to show that it is within %s: it takes %s",
			measured, show.Were(response.Count, "sample"), most, show.Count(needed))
	default:
		c.Pass("%s, within the %s allowed (%s)", measured, most, show.Plural(response.Count, "sample"))
	}
	if unknown := s.cells.Totals().Unknown; unknown > 0 {
		c.Aside("it leaves out %s with no clear answer", show.Plural(unknown, "order"))
	}
	if s.cells.ClosedLoop() {
		c.Aside("it includes closed-loop requests, in which a stall can hide")
	}
	return c
}

// samplesToPass is the least count at which a percentile within its bound passes. A thin percentile
// is unreliable because a few slow samples decide it. If even the slowest is within the bound they
// decide nothing, and it is enough that there are samples for the percentile to exist: 100 for p99.
func samplesToPass(l *measure.Latency, bound plans.Percentile) int64 {
	switch {
	case bound.P >= 100:
		return 1
	case l.Within(100, bound.Max):
		return measure.SamplesFor(bound.P, 1)
	}
	return measure.SamplesFor(bound.P, measure.TailSamples)
}
