package reports

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

const (
	thinMark       = "?"
	thinNote       = thinMark + " too few samples to trust this percentile"
	closedLoopNote = "closed-loop: no schedule, so a stall can hide in these latencies"
)

// timingMethod says how replies were timed, and at what priority the generator ran.
func timingMethod(r *analyze.Result) string {
	var priorities []string
	for _, h := range r.Histories {
		if h.Header.Priority != "" && !slices.Contains(priorities, h.Header.Priority) {
			priorities = append(priorities, h.Header.Priority)
		}
	}
	text := "Replies were timed " + show.Stamping(r.Run.KernelStamps) + "."
	if len(priorities) > 0 {
		text += " The generator's priority: " + strings.Join(priorities, ", ") + "."
	}
	return text
}

var percentileColumns = []string{">p50", ">p90", ">p99", ">p99.9", ">Max"}

// percentiles returns the cells under percentileColumns.
func percentiles(l *analyze.Latency) []string {
	if l == nil || l.Count == 0 {
		return make([]string, len(percentileColumns))
	}
	return []string{
		percentile(l, "p50", l.P50), percentile(l, "p90", l.P90), percentile(l, "p99", l.P99), percentile(l, "p999", l.P999),
		show.Micros(l.Max),
	}
}

func percentile(l *analyze.Latency, name string, us float64) string {
	if slices.Contains(l.Thin, name) {
		return show.Micros(us) + thinMark
	}
	return show.Micros(us)
}

// groups returns up to most streams, then the transports and hosts that differ from the whole run.
func groups(r *analyze.Result, most int) []analyze.Group {
	list := slices.Clone(r.Streams[:min(len(r.Streams), most)])
	for _, transport := range r.Transports {
		if !repeatsARow(r, list, transport.Name) {
			transport.Name, transport.Via = "all "+transport.Name, ""
			list = append(list, transport)
		}
	}
	return append(list, r.Hosts[:min(len(r.Hosts), most)]...)
}

// repeatsARow says whether a transport's figures are those of the whole run, or of one of the streams shown.
func repeatsARow(r *analyze.Result, shown []analyze.Group, via string) bool {
	count := func(streams []analyze.Group) (n int) {
		for _, stream := range streams {
			if stream.Via == via {
				n++
			}
		}
		return n
	}
	wholeRun := len(r.Transports) == 1
	oneShownStream := count(r.Streams) == 1 && count(shown) == 1
	return wholeRun || oneShownStream
}

// groupTable gives each group's response time, or its service time if it had no schedule of ours.
func groupTable(list []analyze.Group, width int) *table.Table {
	t := table.New(slices.Concat([]string{"Stream", "Via", ">Orders", ">Accepted", ">Throttled"}, percentileColumns)...)
	for _, one := range list {
		name := show.Clip(one.Name, width)
		if one.ClosedLoop {
			name += " (closed-loop)"
		}
		cells := []string{name, one.Via, show.Count(one.Totals.Orders), show.Count(one.Totals.Accepted), show.Count(one.Totals.Throttled)}
		t.AddRow(append(cells, percentiles(cmp.Or(one.Latency.Response, one.Latency.Service))...))
	}
	return t.Trim()
}

// latencyTable gives each kind of latency over the whole run.
func latencyTable(r *analyze.Result) *table.Table {
	l := &r.Latency
	t := table.New(slices.Concat([]string{"Latency", "Measures", ">Samples"}, percentileColumns)...)
	add := func(name, meaning string, one *analyze.Latency) {
		if one != nil && one.Count > 0 && one.Max > 0 {
			t.AddRow(append([]string{name, meaning, show.Count(one.Count)}, percentiles(one)...))
		}
	}
	if !judgesClient(r) { // whose requests are due when they are sent
		add("response", "due to answered", l.Response)
	}
	add("service", "sent to answered", l.Service)
	add("venue", "by its own clock", l.Venue)
	add("lag", "generator lateness", l.Lag)
	add("limiter", "held by the client", l.Limiter)
	add("refused", "response, if refused", l.Refused)
	return t
}

// footnotes explains the marks in the latency tables, and how the times were taken.
func footnotes(r *analyze.Result, tables ...*table.Table) (list []string) {
	isThin := func(cell string) bool { return strings.HasSuffix(cell, "s"+thinMark) || cell == "0"+thinMark }
	for _, t := range tables {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return slices.ContainsFunc(row, isThin) }) {
			list = []string{thinNote}
		}
	}
	if slices.ContainsFunc(r.Streams, func(g analyze.Group) bool { return g.ClosedLoop }) {
		list = append(list, closedLoopNote)
	}
	if r.Run.Kind == history.KindRun {
		list = append(list, timingMethod(r))
	}
	return list
}
