package reports

import (
	"cmp"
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
	v := &timingView{ByGroup: groupTable(groups(r, htmlStreams), unclipped), ByKind: latencyTable(r)}
	if !showsLatency(r) || v.ByKind.Len() == 0 {
		return nil
	}
	v.Footnotes = footnotes(r, v.ByGroup, v.ByKind)
	if rest := more(len(r.Streams)-htmlStreams, "stream"); rest != "" {
		v.Footnotes = append(v.Footnotes, rest+" in report.json")
	}
	v.Percentiles, v.MorePercentiles = percentileCharts(r)
	v.OverTime = timelineChart("All streams", &r.Timeline)
	v.StreamsOverTime = streamTimelineCharts(r.Streams)
	v.Bars, v.Legend = timeBars(r)
	return v
}

// streamTimelineCharts returns none for a single stream, whose chart is that of the whole run.
func streamTimelineCharts(streams []analyze.Group) []*page.Chart {
	if len(streams) == 1 {
		return nil
	}
	var charts []*page.Chart
	for i := 0; i < len(streams) && len(charts) < streamTimelines; i++ {
		if c := timelineChart(streams[i].Name, &streams[i].Timeline); c != nil {
			charts = append(charts, c)
		}
	}
	return charts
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
	overall := cmp.Or(r.Latency.Response, r.Latency.Service)
	if len(all) == 0 && page.Drawable(overall) {
		byTitle["All requests"] = []page.Curve{{Name: "all", Latency: overall}}
	}
	for _, title := range []string{"REST", "WebSocket", "Streams", "All requests"} {
		for i, curves := range slices.Collect(slices.Chunk(byTitle[title], len(page.Palette))) {
			chart := page.Percentiles(title, curves, all)
			if i == 0 {
				first = append(first, chart)
			} else {
				rest = append(rest, chart)
			}
		}
	}
	return first, rest
}

// timelineChart returns nil for a timeline without samples. It draws every step, so no peak is lost.
func timelineChart(title string, t *analyze.Timeline) *page.Chart {
	startOf := func(step int) time.Duration { return t.Start + time.Duration(step)*t.Step }
	c := &page.Chart{Title: title, Note: "in steps of " + show.Span(t.Step), X: page.Times(t.Start, startOf(len(t.Intervals)))}
	slowest := page.Series{Name: "slowest", Shape: page.Line, Colour: "c4"}
	p99 := page.Series{Name: "p99", Shape: page.Line, Colour: "c1"}
	p50 := page.Series{Name: "p50", Shape: page.Line, Colour: "c0"}
	least, most := math.Inf(1), 0.0
	for i, step := range t.Intervals {
		if step.Totals.Requests == 0 && step.Count == 0 {
			continue // a slow stream has nothing in most steps, which is no gap in its latency
		}
		addStep(c, startOf(i), startOf(i+1))
		timed := step.Count > 0
		slowest.Y = append(slowest.Y, valueOrGap(step.Max, timed))
		p99.Y = append(p99.Y, valueOrGap(step.P99, timed))
		p50.Y = append(p50.Y, valueOrGap(step.P50, timed))
		if timed {
			least, most = min(least, step.P50), max(most, step.Max)
		}
	}
	if most == 0 {
		return nil
	}
	c.Y = page.Latencies(least, most)
	c.Series = []page.Series{slowest, p99, p50}
	// In a step of under a hundred samples, p99 is the slowest.
	if !slices.ContainsFunc(t.Intervals, func(step analyze.Interval) bool { return step.Count >= 100 }) {
		slowest.Colour = p99.Colour
		c.Series = []page.Series{slowest, p50}
	}
	return c
}

// valueOrGap returns v if it is known, and otherwise NaN, which a chart leaves out.
func valueOrGap(v float64, known bool) float64 {
	if !known {
		return math.NaN()
	}
	return v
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
			part.Value = show.Micros(part.us)
			part.Width = math.Round(1e4*part.us/longest) / 100 // to two decimals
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
	service := min(mean(l.Service), mean(l.Response))
	venue := min(mean(l.Venue), service)
	wait := mean(l.Response) - service
	held := 0.0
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
