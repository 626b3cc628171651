package reports

import (
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/page"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/limits"
)

const (
	openCharts    = 6
	foldedCharts  = 300
	openColumns   = 240
	foldedColumns = 9000 // shared by all folded charts
	openRows      = 12
)

// usageView is the buckets' section: the fullest in view, the rest folded.
type usageView struct {
	Charts, FoldedCharts []*page.Chart
	Table, FoldedTable   *table.Table
	Rest, Omitted        string
}

func usage(r *analyze.Result) usageView {
	buckets, client := r.Buckets, judgesClient(r)
	open, listed := min(len(buckets), openRows), min(len(buckets), htmlRows)
	v := usageView{
		Table:       bucketTable(buckets[:open], client, true, whole),
		FoldedTable: bucketTable(buckets[open:listed], client, true, whole),
	}
	if open < len(buckets) {
		v.Rest = moreBuckets(buckets[open:])
	}
	if listed < len(buckets) {
		v.Omitted = moreBuckets(buckets[listed:]) + "; see report.json"
	}
	charted := inOrderOfInterest(r)
	charted = charted[:min(len(charted), openCharts+foldedCharts)]
	for i, b := range charted {
		if i < openCharts {
			v.Charts = append(v.Charts, usageChart(b, offence(r, b), openColumns))
		} else {
			columns := min(foldedColumns/(len(charted)-openCharts), openColumns)
			v.FoldedCharts = append(v.FoldedCharts, usageChart(b, offence(r, b), columns))
		}
	}
	if len(r.Probe) > 0 {
		for _, c := range slices.Concat(v.Charts, v.FoldedCharts) {
			removeAlarm(c)
		}
	}
	return v
}

// inOrderOfInterest returns the buckets that have a chart, the fullest first. The one
// behind a failed check leads, since a venue can refuse on a bucket that is nearly empty.
func inOrderOfInterest(r *analyze.Result) (list []*analyze.Bucket) {
	first := firstOffence(r)
	for i := range r.Buckets {
		switch b := &r.Buckets[i]; {
		case len(b.Usage.Peak) == 0:
		case first != nil && concerns(first, b):
			list = slices.Insert(list, 0, b)
		default:
			list = append(list, b)
		}
	}
	return list
}

func concerns(e *analyze.Evidence, b *analyze.Bucket) bool {
	return e.Rule == b.Rule && e.Key == b.Key && e.Account == b.Account
}

// offence returns the window that a failed check holds against b, if any.
func offence(r *analyze.Result, b *analyze.Bucket) *analyze.Evidence {
	for _, check := range r.Checks {
		for i := range check.Evidence {
			if check.Verdict == analyze.Fail && concerns(&check.Evidence[i], b) {
				return &check.Evidence[i]
			}
		}
	}
	return nil
}

// usageChart draws at most columns steps. Steps that share a column give it their highest peak and all their refusals.
func usageChart(b *analyze.Bucket, offending *analyze.Evidence, columns int) *page.Chart {
	u := &b.Usage
	each := (len(u.Peak) + columns - 1) / columns
	end := u.Start + time.Duration(len(u.Peak))*u.Step
	highest := b.Peak
	if b.Model == limits.TokenBucket { // which refills within a window, so that the chart shows how far it was drained
		highest = int(slices.Max(u.Peak))
	}
	c := &page.Chart{
		Title: bucketName(b), Alarm: b.Over > 0 || offending != nil,
		Note: "peak " + show.Count(highest) + " against " + show.Count(b.Limit),
		X:    page.Times(u.Start, end), Y: page.Counts(float64(max(highest, b.Limit))),
		Level: page.Tick{Value: float64(b.Limit), Label: "limit " + allowance(b)},
	}
	offered := page.Series{Name: "used", Shape: page.Steps, Colour: "c0"}
	refused := page.Series{Name: "throttled", Shape: page.Dots, Colour: "fail"}
	if !c.Alarm {
		refused.Name, refused.Colour = "throttled, within this limit", "c4"
	}
	for from := 0; from < len(u.Peak); from += each {
		to := min(from+each, len(u.Peak))
		peak, throttled := float64(slices.Max(u.Peak[from:to])), int64(0)
		for _, n := range u.Throttled[min(from, len(u.Throttled)):min(to, len(u.Throttled))] {
			throttled += int64(n)
		}
		addStep(c, u.Start+time.Duration(from)*u.Step, u.Start+time.Duration(to)*u.Step)
		offered.Y = append(offered.Y, peak)
		mark, value := math.NaN(), ""
		if throttled > 0 {
			mark, value = peak, show.Count(throttled)
		}
		refused.Y, refused.Values = append(refused.Y, mark), append(refused.Values, value)
	}
	c.Series = []page.Series{offered}
	if b.Throttled > 0 {
		c.Series, c.Note = append(c.Series, refused), c.Note+", "+show.Count(b.Throttled)+" throttled"
	}
	label := "offending window"
	if offending == nil {
		offending, label = b.FirstOver, "first window over"
	}
	if offending != nil {
		c.Band, c.BandLabel = [2]float64{offending.FromMS / 1e3, offending.ToMS / 1e3}, label
	}
	return c
}

// addStep adds a stretch of time to a chart's x values.
func addStep(c *page.Chart, from, to time.Duration) {
	c.At = append(c.At, (from + (to-from)/2).Seconds())
	c.Heads = append(c.Heads, from.String()+" to "+to.String())
}

// removeAlarm takes the alarm off a chart of a probe, where going over is the point.
func removeAlarm(c *page.Chart) { c.BandLabel, c.Alarm = "", false }

// probeView is the evidence for one measured rule.
type probeView struct {
	Name, Summary string
	Chart         *page.Chart
	Fits          *table.Table
}

func probeViews(r *analyze.Result) (views []probeView) {
	for i := range r.Probe {
		p := &r.Probe[i]
		view := probeView{Name: probed(p), Summary: p.Summary, Fits: fitTable(p.Fits)}
		// A probe fills one bucket of its rule, so that is the rule's fullest.
		if at := slices.IndexFunc(r.Buckets, func(b analyze.Bucket) bool { return b.Rule == p.Rule && len(b.Usage.Peak) > 0 }); at >= 0 {
			view.Chart = usageChart(&r.Buckets[at], nil, openColumns)
			removeAlarm(view.Chart)
			view.Chart.Level.Label = "the profile's " + view.Chart.Level.Label
		}
		views = append(views, view)
	}
	return views
}
