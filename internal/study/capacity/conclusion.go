package capacity

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/show"
)

// The share of the capacity that is recommended. A queue grows sharply near its limit, and a rule's count does not.
const (
	underRule  = 0.9
	underQueue = 0.8
)

// conclude fills in r.Capacity for a search that ran to its end.
func (b bounds) conclude(r *analyze.Result, st standing, steps int, leftOut LeftOut) (analyze.Verdict, string) {
	c := r.Capacity
	if st.broke != nil {
		c.BoundBy = st.broke.boundBy
	}
	if st.held == nil {
		c.Summary = "No load that was tried held."
		return b.whyNothingHeld(st, steps)
	}
	c.Scale, c.OrdersPerS = st.held.scale, st.held.ordersPerS()
	but := b.caveat(c.Scale, leftOut)
	if doubt := b.whyNotFound(st, steps); doubt != "" {
		c.Summary = "The capacity was not found; " + st.held.load() + " held" + but + "."
		return analyze.Inconclusive, doubt
	}
	c.Summary = b.recommend(c, leftOut)
	if st.ceiling < st.broke.scale/precision {
		r.Notes = append(r.Notes, "The venue lets a short run go over "+c.BoundBy+", as a token bucket does. "+
			"Steps above the rate that it sustains are not counted as held.")
	}
	if st.held.stalled {
		r.Notes = append(r.Notes, fmt.Sprintf("In the hold this machine stalled, and so bunched requests over a limit that the plan "+
			"keeps within. The %s throttled for that did not count against it.", show.Plural(st.held.Totals.Throttled, "order")))
	}
	growth := "can grow to"
	if c.Scale < 1 {
		growth = "has no room to grow: it holds up to"
	}
	return analyze.Pass, fmt.Sprintf("The plan %s %s times its load (%s orders/s), bound by %s%s. It held for %s. At %s times: %s%s",
		growth, show.Number(c.Scale), show.Number(c.OrdersPerS), st.broke.bound(), but,
		show.Span(st.held.Histories[0].Header.Duration), show.Number(st.broke.scale), st.broke.why, st.broke.alsoOver())
}

// caveat is a clause on why the client should not count on a scale that held, if there is a reason.
func (b bounds) caveat(scale float64, leftOut LeftOut) string {
	switch {
	case leftOut.before(scale) && (b.predicted == 0 || leftOut.before(b.predicted)):
		return fmt.Sprintf(", but calls that the plan leaves out would fill %s first, at %s times", leftOut.Limit, show.Number(leftOut.Scale))
	case b.beyondProfile(scale): // as a short peak can be, under a token bucket or fixed windows
		return fmt.Sprintf(", but the profile allows only %s times", show.Number(b.predicted))
	}
	return ""
}

func (b bounds) beyondProfile(scale float64) bool {
	return b.predicted > 0 && scale > b.predicted*precision
}

// before says whether there is such a limit, and the client would fill it below scale.
func (l LeftOut) before(scale float64) bool { return l.Limit != "" && l.Scale < scale }

func (b bounds) whyNothingHeld(st standing, steps int) (analyze.Verdict, string) {
	switch {
	case st.broke == nil || st.broke.scale > b.least:
		return analyze.Inconclusive, fmt.Sprintf("The search did not settle in %s, and no load is known to hold.", show.Plural(steps, "step"))
	case st.broke.boundBy == byGenerator:
		return analyze.Inconclusive, "The generator could not keep its schedule at any scale. " + st.broke.why
	}
	return analyze.Fail, fmt.Sprintf("The plan's expectations held at no load down to %s, bound by %s. %s",
		st.broke.load(), st.broke.bound(), st.broke.why)
}

// whyNotFound says why the highest load that held is not the capacity, or nothing if it is.
func (b bounds) whyNotFound(st standing, steps int) string {
	load := st.held.load()
	switch {
	case st.broke == nil && st.precise(b):
		return "Nothing bound the plan up to --max-scale: " + load + " held."
	case st.broke != nil && st.broke.boundBy == byGenerator:
		return fmt.Sprintf("The generator, not the venue, gave out above %s. %s", load, st.broke.why)
	case !st.precise(b) || !st.held.hold:
		return fmt.Sprintf("The search did not settle in %s; %s held.", show.Plural(steps, "step"), load)
	case st.held.unproven != "":
		return fmt.Sprintf("The hold at %s was too short to prove the latency bounds; give a longer --hold. %s", load, st.held.unproven)
	}
	return ""
}

// recommend sets the operating rate, and returns it with its reason.
func (b bounds) recommend(c *analyze.Capacity, leftOut LeftOut) string {
	share, scale, of := underRule, c.Scale, "the capacity, which leaves room for jitter to bunch requests"
	if c.BoundBy == byLatency || c.BoundBy == byErrors {
		share, of = underQueue, "the capacity, since queues grow sharply near the limit"
	}
	if b.beyondProfile(c.Scale) && b.predicted*underRule < scale*share {
		share, scale, of = underRule, b.predicted, "what the profile allows: the venue took more, but has not promised to"
	}
	if leftOut.before(scale * share / underRule) {
		share, scale, of = underRule, leftOut.Scale, "what "+leftOut.Limit+" allows, if the calls that it counts grow with the rest"
	}
	c.RecommendedOrdersPerS = share * scale / c.Scale * c.OrdersPerS
	return fmt.Sprintf("Stay within %s times the plan (%s orders/s). That is %.0f%% of %s.",
		show.Number(share*scale), show.Number(c.RecommendedOrdersPerS), 100*share, of)
}

func (s *step) load() string {
	return fmt.Sprintf("%s times the plan (%s orders/s)", show.Number(s.scale), show.Number(s.ordersPerS()))
}

// bound words what bound the step.
func (s *step) bound() string {
	b := s.bucket
	if b == nil {
		return s.boundBy
	}
	window := time.Duration(b.WindowMS * float64(time.Millisecond))
	return fmt.Sprintf("%s (%s)", show.TheLimit(b.Rule, b.Key, b.Account), show.Limit(b.Limit, window))
}

// alsoOver is a sentence on the other rules that the step went over, if there are any.
func (s *step) alsoOver() string {
	var rules []string
	for i := range s.Buckets {
		b := &s.Buckets[i]
		refused := b.Over > 0 && b.Throttled > 0
		if refused && b.Rule != s.boundBy && !slices.Contains(rules, b.Rule) {
			rules = append(rules, b.Rule)
		}
	}
	if len(rules) == 0 {
		return ""
	}
	return " That step also went over the limit for " + show.List(rules) + "."
}
