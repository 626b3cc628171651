package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/page"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

const (
	plottedStreams  = 36 // of each transport, on the percentile plots
	streamTimelines = 16
	htmlStreams     = 200
	streamBars      = 12
)

// timingView is the sections on latency.
type timingView struct {
	Percentiles, MorePercentiles []*page.Chart
	ByGroup, ByKind              *table.Table
	Footnotes                    []string
	OverTime                     *page.Chart
	StreamsOverTime              []*page.Chart
	Bars                         []timeBar
	Legend                       []timePart
}

// timing returns nil if no request was timed.
func timing(r *analyze.Result) *timingView {
	v := &timingView{ByGroup: groupTable(groups(r, htmlStreams), whole), ByKind: latencyTable(r)}
	if !showsLatency(r) || v.ByKind.Len() == 0 {
		return nil
	}
	v.Footnotes = footnotes(r, v.ByGroup, v.ByKind)
	if rest := more(len(r.Streams)-htmlStreams, "stream"); rest != "" {
		v.Footnotes = append(v.Footnotes, rest+" in report.json")
	}
	v.Percentiles, v.MorePercentiles = percentileCharts(r)
	v.OverTime = timelineChart("All streams", &r.Timeline)
	for _, stream := range r.Streams {
		if c := timelineChart(stream.Name, &stream.Timeline); c != nil && len(r.Streams) > 1 && len(v.StreamsOverTime) < streamTimelines {
			v.StreamsOverTime = append(v.StreamsOverTime, c)
		}
	}
	v.Bars, v.Legend = timeBars(r)
	return v
}

// percentileCharts puts REST beside WebSocket, on the same axes. Streams that a palette has no colours left for go to further charts.
func percentileCharts(r *analyze.Result) (first, rest []*page.Chart) {
	var all []page.Curve
	byTitle := map[string][]page.Curve{}
	for _, stream := range r.Streams {
		title := cmp.Or(map[string]string{"rest": "REST", "ws": "WebSocket"}[stream.Via], "Streams")
		curve := page.Curve{Name: stream.Name, Latency: stream.Latency.Response}
		if page.Drawable(curve.Latency) && len(byTitle[title]) < plottedStreams {
			all = append(all, curve)
			byTitle[title] = append(byTitle[title], curve)
		}
	}
	if whole := cmp.Or(r.Latency.Response, r.Latency.Service); len(all) == 0 && page.Drawable(whole) {
		byTitle["All requests"] = []page.Curve{{Name: "all", Latency: whole}}
	}
	for _, title := range []string{"REST", "WebSocket", "Streams", "All requests"} {
		list := &first
		for curves := range slices.Chunk(byTitle[title], len(page.Palette)) {
			*list = append(*list, page.Percentiles(title, curves, all))
			list = &rest
		}
	}
	return first, rest
}

// timelineChart returns nil for a timeline without samples. It draws every step, so no peak is lost.
func timelineChart(title string, t *analyze.Timeline) *page.Chart {
	c := &page.Chart{Title: title, X: page.Times(t.Start, t.Start+time.Duration(len(t.Intervals))*t.Step)}
	c.Series = []page.Series{{Name: "slowest", Colour: "c4"}, {Name: "p99", Colour: "c1"}, {Name: "p50", Colour: "c0"}}
	least, most := math.Inf(1), 0.0
	for i, step := range t.Intervals {
		if step.Totals.Requests == 0 && step.Count == 0 {
			continue // a slow stream has nothing in most steps, which is no gap in its latency
		}
		addStep(c, t.Start+time.Duration(i)*t.Step, t.Start+time.Duration(i+1)*t.Step)
		values := []float64{math.NaN(), math.NaN(), math.NaN()}
		if step.Count > 0 {
			values = []float64{step.Max, step.P99, step.P50}
			least, most = min(least, step.P50), max(most, step.Max)
		}
		for j, value := range values {
			c.Series[j].Shape, c.Series[j].Y = page.Line, append(c.Series[j].Y, value)
		}
	}
	if most == 0 {
		return nil
	}
	// In a step of under a hundred samples, p99 is the slowest.
	if !slices.ContainsFunc(t.Intervals, func(step analyze.Interval) bool { return step.Count >= 100 }) {
		c.Series = slices.Delete(c.Series, 1, 2)
		c.Series[0].Colour = "c1"
	}
	c.Y, c.Note = page.Latencies(least, most), "in steps of "+show.Span(t.Step)
	return c
}

// timeBar splits a mean response time.
type timeBar struct {
	Name, Total string
	Parts       []timePart
}

type timePart struct {
	Name, Colour, Value string
	us                  float64
	Width               float64 // percent of the longest bar
}

func timeBars(r *analyze.Result) (bars []timeBar, legend []timePart) {
	list := groups(r, streamBars)
	if len(list) != 1 {
		list = append(list, analyze.Group{Name: "whole run", Latency: r.Latency})
	}
	list = slices.DeleteFunc(list, func(g analyze.Group) bool { return mean(g.Latency.Response) == 0 })
	longest := 0.0
	for _, g := range list {
		longest = max(longest, g.Latency.Response.Mean)
	}
	for _, g := range list {
		bar := timeBar{Name: g.Name, Total: show.Micros(g.Latency.Response.Mean)}
		for _, part := range timeParts(&g.Latency) {
			if part.us <= 0 {
				continue
			}
			part.Value, part.Width = show.Micros(part.us), math.Round(1e4*part.us/longest)/100
			bar.Parts = append(bar.Parts, part)
			if !slices.ContainsFunc(legend, func(known timePart) bool { return known.Name == part.Name }) {
				legend = append(legend, part)
			}
		}
		bars = append(bars, bar)
	}
	return bars, legend
}

// timeParts adds up to the mean response. Means add, where percentiles would not. Limiter and
// lag also hold refused requests, so they give only the proportion in which the wait to send is split.
func timeParts(l *analyze.Latencies) []timePart {
	service, held := min(mean(l.Service), mean(l.Response)), 0.0
	wait, venue := mean(l.Response)-service, min(mean(l.Venue), service)
	if mean(l.Limiter) > 0 {
		held = wait * mean(l.Limiter) / (mean(l.Limiter) + mean(l.Lag))
	}
	network := timePart{Name: "network", Colour: "c0", us: service - venue}
	if l.Venue == nil {
		network.Name, network.Colour = "network and venue", "c4"
	}
	return []timePart{
		{Name: "client limiter", Colour: "c3", us: held},
		{Name: "generator", Colour: "c1", us: wait - held},
		network,
		{Name: "venue", Colour: "c2", us: venue},
	}
}

func mean(l *analyze.Latency) float64 {
	if l == nil {
		return 0
	}
	return l.Mean
}

// capacityChart plots latency against load, and marks each step with its verdict.
func capacityChart(capacity *analyze.Capacity) *page.Chart {
	if capacity == nil || len(capacity.Steps) == 0 {
		return nil
	}
	steps := slices.Clone(capacity.Steps)
	slices.SortStableFunc(steps, func(a, b analyze.Step) int { return cmp.Compare(a.OrdersPerS, b.OrdersPerS) })
	loads := page.Between(steps[0].OrdersPerS, steps[len(steps)-1].OrdersPerS)
	c := &page.Chart{Title: "Response time against load", XLabel: "orders/s", X: loads}
	c.Series = []page.Series{{Name: "p99", Shape: page.Line, Colour: "c4"}, {Name: "p50", Shape: page.Line, Colour: "c0"}}
	least, most := math.Inf(1), 0.0
	for _, step := range steps {
		c.At = append(c.At, step.OrdersPerS)
		c.Heads = append(c.Heads, fmt.Sprintf("%s orders/s", show.Number(step.OrdersPerS)))
		p99, p50 := math.NaN(), math.NaN()
		if step.P50 > 0 {
			p99, p50 = step.P99, step.P50
			least, most = min(least, p50), max(most, p99)
		}
		c.Series[0].Y, c.Series[1].Y = append(c.Series[0].Y, p99), append(c.Series[1].Y, p50)
	}
	c.Y = page.Latencies(min(least, most), most)
	for _, verdict := range []analyze.Verdict{analyze.Pass, analyze.Inconclusive, analyze.Fail} {
		marks := page.Series{Name: string(verdict), Shape: page.Dots, Colour: string(verdict), Values: make([]string, len(steps))}
		for i, step := range steps {
			marks.Y = append(marks.Y, math.NaN())
			if step.Verdict == verdict {
				marks.Y[i], marks.Values[i] = step.P99, show.Count(step.Totals.Throttled)+" throttled"
			}
		}
		if slices.ContainsFunc(steps, func(step analyze.Step) bool { return step.Verdict == verdict }) {
			c.Series = append(c.Series, marks)
		}
	}
	return c
}
