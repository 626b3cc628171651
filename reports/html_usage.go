package reports

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/page"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/limits"
)

// What is open is in view when the page loads; what is folded takes a click.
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
	buckets := r.Buckets
	open := min(len(buckets), openRows)
	listed := min(len(buckets), htmlRows)
	v := usageView{
		Table:       bucketTable(buckets[:open], judgesClient(r), true, unclipped),
		FoldedTable: bucketTable(buckets[open:listed], judgesClient(r), true, unclipped),
	}
	if open < len(buckets) {
		v.Rest = moreBuckets(buckets, open)
	}
	if listed < len(buckets) {
		v.Omitted = moreBuckets(buckets, listed) + "; see report.json"
	}
	charted := inOrderOfInterest(r)
	charted = charted[:min(len(charted), openCharts+foldedCharts)]
	for i, b := range charted {
		if i < openCharts {
			v.Charts = append(v.Charts, usageChart(b, offendingWindow(r, b), openColumns))
		} else {
			columns := min(foldedColumns/(len(charted)-openCharts), openColumns)
			v.FoldedCharts = append(v.FoldedCharts, usageChart(b, offendingWindow(r, b), columns))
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
	first := firstOffendingWindow(r)
	for i := range r.Buckets {
		b := &r.Buckets[i]
		switch {
		case len(b.Usage.Peak) == 0:
		case first != nil && isEvidenceOf(first, b):
			list = slices.Insert(list, 0, b)
		default:
			list = append(list, b)
		}
	}
	return list
}

// usageChart draws how full b was over time, in at most columns steps. offending may be nil.
func usageChart(b *analyze.Bucket, offending *analyze.Evidence, columns int) *page.Chart {
	u := &b.Usage
	end := u.Start + time.Duration(len(u.Peak))*u.Step
	highest := b.Peak
	if b.Model == limits.TokenBucket { // which refills within a window, so that the chart shows how far it was drained
		highest = int(slices.Max(u.Peak))
	}
	c := &page.Chart{
		Title: bucketName(b),
		Alarm: b.Over > 0 || offending != nil,
		Note:  "peak " + show.Count(highest) + " against " + show.Count(b.Limit),
		X:     page.Times(u.Start, end),
		Y:     page.Counts(float64(max(highest, b.Limit))),
		Level: page.Tick{Value: float64(b.Limit), Label: "limit " + allowance(b)},
	}
	addUsageSeries(c, b, columns)
	switch {
	case offending != nil:
		shade(c, offending, "offending window")
	case b.FirstOver != nil:
		shade(c, b.FirstOver, "first window over")
	}
	return c
}

// addUsageSeries gives each column the highest peak and all the refusals of the steps that share it.
func addUsageSeries(c *page.Chart, b *analyze.Bucket, columns int) {
	u := &b.Usage
	used := page.Series{Name: "used", Shape: page.Steps, Colour: "c0"}
	refused := page.Series{Name: "throttled", Shape: page.Dots, Colour: "fail"}
	if !c.Alarm {
		refused.Name, refused.Colour = "throttled, within this limit", "c4"
	}
	stepsPerColumn := (len(u.Peak) + columns - 1) / columns
	for from := 0; from < len(u.Peak); from += stepsPerColumn {
		to := min(from+stepsPerColumn, len(u.Peak))
		peak := float64(slices.Max(u.Peak[from:to]))
		var throttled int64
		for i := from; i < min(to, len(u.Throttled)); i++ {
			throttled += int64(u.Throttled[i])
		}
		hover := ""
		if throttled > 0 {
			hover = show.Count(throttled)
		}
		addStep(c, u.Start+time.Duration(from)*u.Step, u.Start+time.Duration(to)*u.Step)
		used.Y = append(used.Y, peak)
		refused.Y = append(refused.Y, valueOrGap(peak, throttled > 0))
		refused.Values = append(refused.Values, hover)
	}
	c.Series = []page.Series{used}
	if b.Throttled > 0 {
		c.Series = append(c.Series, refused)
		c.Note += ", " + show.Count(b.Throttled) + " throttled"
	}
}

func shade(c *page.Chart, e *analyze.Evidence, label string) {
	c.Band = [2]float64{e.FromMS / 1e3, e.ToMS / 1e3}
	c.BandLabel = label
}

// addStep adds a stretch of time to a chart's x values.
func addStep(c *page.Chart, from, to time.Duration) {
	c.At = append(c.At, (from + (to-from)/2).Seconds())
	c.Hover = append(c.Hover, from.String()+" to "+to.String())
}

// removeAlarm takes the alarm off a chart of a probe, where going over is the point.
func removeAlarm(c *page.Chart) {
	c.Alarm = false
	c.BandLabel = ""
}
