package capacity

import (
	"fmt"
	"path/filepath"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/study/series"
)

// Judge concludes a search from its run folder. Beside the curve, the result has the figures of one step: the hold, if there was one.
func Judge(top *history.History) (*analyze.Result, error) {
	b, err := readBounds(top)
	if err != nil {
		return nil, err
	}
	leftOut, err := readLeftOut(top)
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
	verdict, reason := b.conclude(r, st, len(steps), leftOut)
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
		first := top
		if len(parts) > 0 {
			first = parts[0]
		}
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
