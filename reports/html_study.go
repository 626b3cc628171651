package reports

import (
	"cmp"
	"math"
	"slices"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/page"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

// capacityChart plots latency against load, and marks each step with its verdict.
func capacityChart(capacity *analyze.Capacity) *page.Chart {
	if capacity == nil || len(capacity.Steps) == 0 {
		return nil
	}
	steps := slices.Clone(capacity.Steps)
	slices.SortStableFunc(steps, func(a, b analyze.Step) int { return cmp.Compare(a.OrdersPerS, b.OrdersPerS) })
	loads := page.Between(steps[0].OrdersPerS, steps[len(steps)-1].OrdersPerS)
	c := &page.Chart{Title: "Response time against load", XLabel: "orders/s", X: loads}
	p99 := page.Series{Name: "p99", Shape: page.Line, Colour: "c4"}
	p50 := page.Series{Name: "p50", Shape: page.Line, Colour: "c0"}
	least, most := math.Inf(1), 0.0
	for _, step := range steps {
		c.At = append(c.At, step.OrdersPerS)
		c.Hover = append(c.Hover, show.Number(step.OrdersPerS)+" orders/s")
		timed := step.P50 > 0
		p99.Y = append(p99.Y, valueOrGap(step.P99, timed))
		p50.Y = append(p50.Y, valueOrGap(step.P50, timed))
		if timed {
			least, most = min(least, step.P50), max(most, step.P99)
		}
	}
	c.Y = page.Latencies(min(least, most), most)
	c.Series = []page.Series{p99, p50}
	for _, verdict := range []analyze.Verdict{analyze.Pass, analyze.Inconclusive, analyze.Fail} {
		if slices.ContainsFunc(steps, func(step analyze.Step) bool { return step.Verdict == verdict }) {
			c.Series = append(c.Series, verdictMarks(steps, verdict))
		}
	}
	return c
}

// verdictMarks puts a dot on the p99 of each step that has the verdict.
func verdictMarks(steps []analyze.Step, verdict analyze.Verdict) page.Series {
	marks := page.Series{Name: string(verdict), Shape: page.Dots, Colour: string(verdict), Values: make([]string, len(steps))}
	for i, step := range steps {
		marks.Y = append(marks.Y, valueOrGap(step.P99, step.Verdict == verdict))
		if step.Verdict == verdict {
			marks.Values[i] = show.Count(step.Totals.Throttled) + " throttled"
		}
	}
	return marks
}

// probeView is the evidence for one measured rule.
type probeView struct {
	Name, Summary string
	Chart         *page.Chart
	Fits          *table.Table
}

func probeViews(r *analyze.Result) (views []probeView) {
	for i := range r.Probe {
		p := &r.Probe[i]
		view := probeView{Name: probeName(p), Summary: p.Summary, Fits: fitTable(p.Fits)}
		// A probe fills one bucket of its rule, so that is the rule's fullest.
		at := slices.IndexFunc(r.Buckets, func(b analyze.Bucket) bool { return b.Rule == p.Rule && len(b.Usage.Peak) > 0 })
		if at >= 0 {
			view.Chart = usageChart(&r.Buckets[at], nil, openColumns)
			removeAlarm(view.Chart)
			view.Chart.Level.Label = "the profile's " + view.Chart.Level.Label
		}
		views = append(views, view)
	}
	return views
}
