package capacity

import (
	"fmt"
	"path/filepath"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/study/series"
)

// The share of the capacity that is recommended. A queue grows sharply near its limit, and a rule's count does not.
const (
	underRule  = 0.9
	underQueue = 0.8
)

// Judge concludes a search from its run folder. Beside the curve, the result has the figures of one step: the hold, if there was one.
func Judge(top *history.History) (*analyze.Result, error) {
	b, err := readBounds(top)
	if err != nil {
		return nil, err
	}
	parts, err := series.Parts(top)
	if err != nil {
		return nil, err
	}
	var steps []*step
	for _, h := range parts {
		if series.Ends(h) {
			break
		}
		s, err := readStep(h)
		if err != nil {
			return nil, err
		}
		steps = append(steps, s)
	}
	st := standingAfter(steps)
	r, err := figures(top, st, parts)
	if err != nil {
		return nil, err
	}
	r.Capacity = &analyze.Capacity{Steps: curve(steps, st)}
	if trouble := series.Trouble(append(parts, top)...); len(trouble) > 0 {
		r.Capacity.Summary = "The search was cut short, so it has no result."
		r.Add(trouble...)
		return r, nil
	}
	verdict, reason := b.conclude(r, st, len(steps))
	r.Add(analyze.Check{ID: "capacity", Verdict: verdict, Summary: reason})
	return r, nil
}

// figures returns the result of the step that says most, without its checks.
func figures(top *history.History, st standing, parts []*history.History) (r *analyze.Result, err error) {
	switch {
	case st.held != nil:
		r = new(*st.held.Result)
	case st.broke != nil:
		r = new(*st.broke.Result)
	default:
		first := append(parts, top)[0]
		r, err = analyze.Judge(first)
		if err != nil {
			return nil, err
		}
	}
	if shown := r.Histories[0]; shown != top {
		const note = "The totals, limits and latencies are those of %s. Every step has a run folder of its own."
		r.Notes = append(r.Notes, fmt.Sprintf(note, filepath.Base(shown.Dir)))
	}
	r.Run.Kind, r.Run.Start = history.KindCapacity, top.Header.Start
	r.Checks, r.Findings, r.Leftovers = []analyze.Check{}, nil, nil
	r.Histories = series.Shown(top, r.Histories...)
	for _, h := range parts {
		if h.Ending != nil {
			r.Leftovers = append(r.Leftovers, h.Ending.Leftovers...)
		}
	}
	return r, nil
}

func curve(steps []*step, st standing) []analyze.Step {
	points := []analyze.Step{}
	for _, s := range steps {
		p := analyze.Step{Scale: s.scale, OrdersPerS: s.ordersPerS(), Hold: s.hold, Verdict: analyze.Fail, BoundBy: s.boundBy, Totals: s.Totals}
		switch {
		case s.boundBy == byGenerator:
			p.Verdict = analyze.Inconclusive
		case s.boundBy != "":
		case s.scale >= st.ceiling && s.scale < st.broke.scale: // it held only while a token bucket had tokens left
			p.Verdict, p.BoundBy = analyze.Inconclusive, st.broke.boundBy
		default:
			p.Verdict = analyze.Pass
		}
		if l := s.Latency.Response; l != nil {
			p.P50, p.P99 = l.P50, l.P99
		}
		points = append(points, p)
	}
	return points
}

// conclude fills in r.Capacity for a search that ran to its end.
func (b bounds) conclude(r *analyze.Result, st standing, steps int) (analyze.Verdict, string) {
	c := r.Capacity
	if st.broke != nil {
		c.BoundBy = st.broke.boundBy
	}
	if st.held == nil {
		c.Summary = "No load that was tried held."
		switch {
		case st.broke == nil || st.broke.scale > b.least:
			return analyze.Inconclusive, fmt.Sprintf("The search did not settle in %s, and no load is known to hold.", show.Plural(steps, "step"))
		case c.BoundBy == byGenerator:
			return analyze.Inconclusive, "The generator could not keep its schedule at any scale. " + st.broke.why
		}
		return analyze.Fail, fmt.Sprintf("The plan's expectations held at no scale down to %s (%s orders/s), bound by %s. %s",
			show.Number(st.broke.scale), show.Number(st.broke.ordersPerS()), c.BoundBy, st.broke.why)
	}
	c.Scale, c.OrdersPerS = st.held.scale, st.held.ordersPerS()
	load := fmt.Sprintf("%s orders/s (%s times the plan)", show.Number(c.OrdersPerS), show.Number(c.Scale))
	c.Summary = "The capacity was not found; " + load + " held."
	switch {
	case st.broke == nil && st.precise(b):
		return analyze.Inconclusive, "Nothing bound the plan up to --max-scale: " + load + " held."
	case c.BoundBy == byGenerator:
		return analyze.Inconclusive, fmt.Sprintf("The generator, not the venue, gave out above %s. %s", load, st.broke.why)
	case !st.precise(b) || !st.held.hold:
		return analyze.Inconclusive, fmt.Sprintf("The search did not settle in %s; %s held.", show.Plural(steps, "step"), load)
	case st.held.unproven != "":
		return analyze.Inconclusive, fmt.Sprintf("The hold at %s was too short to prove the latency bounds; give a longer --hold. %s",
			load, st.held.unproven)
	}
	r.Notes = append(r.Notes, b.recommend(c))
	c.Summary = fmt.Sprintf("%s held, bound by %s. Plan for %s orders/s.", load, c.BoundBy, show.Number(c.RecommendedOrdersPerS))
	if st.ceiling < st.broke.scale/precision {
		r.Notes = append(r.Notes, "The venue lets a short run go over "+c.BoundBy+", as a token bucket does. "+
			"Steps above the rate that it sustains are not counted as held.")
	}
	return analyze.Pass, fmt.Sprintf("The capacity is %s, bound by %s. It held for %s. At %s times the plan: %s",
		load, c.BoundBy, show.Span(st.held.Histories[0].Header.Duration), show.Number(st.broke.scale), st.broke.why)
}

// recommend sets the operating rate, and returns it with its reason.
func (b bounds) recommend(c *analyze.Capacity) string {
	share, of, why := underRule, c.OrdersPerS, "of the capacity, which leaves room for jitter to bunch requests"
	if c.BoundBy == byLatency || c.BoundBy == byErrors {
		share, why = underQueue, "of the capacity, since queues grow sharply near the limit"
	}
	if b.predicted > 0 && c.Scale > b.predicted*precision && c.Scale*share > b.predicted*underRule {
		share, of, why = underRule, of*b.predicted/c.Scale, "of what the profile allows: the venue took more, but has not promised to"
	}
	c.RecommendedOrdersPerS = share * of
	return fmt.Sprintf("The recommended %s orders/s is %.0f%% %s.", show.Number(c.RecommendedOrdersPerS), 100*share, why)
}
