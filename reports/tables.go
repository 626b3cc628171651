package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/limits"
)

// The tables here are shared by text, Markdown and HTML, so all three give the same figures.

// nameWidth is where a terminal's tables cut a name. Other formats pass whole.
const (
	nameWidth = 36
	whole     = 1 << 20
)

// bucketTable lists buckets. With detail, it adds the window models that the client or the venue fits.
func bucketTable(buckets []analyze.Bucket, client, detail bool, width int) *table.Table {
	t := table.New("Limit", ">Allows", ">Peak", ">Use", ">Over", ">Throttled", ">Room for jitter", "Safe under", "Venue fits")
	for i := range buckets {
		b := &buckets[i]
		var slack, survives, fits, throttled string
		if b.SlackMS != nil {
			slack = show.Millis(*b.SlackMS)
		}
		if detail && client {
			survives = models(b.Survives)
		}
		if detail && len(b.Models) > 0 && b.Over > 0 {
			fits = models(b.Models)
		}
		if !client || b.Throttled > 0 {
			throttled = show.Count(b.Throttled)
		}
		name := show.Clip(bucketName(b), width)
		t.Add(name, allowance(b), show.Count(b.Peak), show.Share(use(b), 1), show.Count(b.Over), throttled, slack, survives, fits)
	}
	return t.Trim()
}

// use returns the greatest share of b's limit that was taken.
func use(b *analyze.Bucket) float64 {
	if b.Use == 0 && b.Limit > 0 { // a Result that was not made by Judge
		return float64(b.Peak) / float64(b.Limit)
	}
	return b.Use
}

// allowance writes a bucket's limit, and whatever is unusual in how it is counted.
func allowance(b *analyze.Bucket) string {
	text := rate(b.Limit, b.WindowMS)
	if b.Unit == "weight" {
		text += " weight"
	}
	switch b.Model {
	case limits.Fixed:
		text += " by the clock"
	case limits.TokenBucket:
		text += " refilling"
	}
	return text
}

// moreBuckets counts the buckets that a table leaves out.
func moreBuckets(rest []analyze.Bucket) string {
	over, fullest := 0, 0.0
	for i := range rest {
		if rest[i].Over > 0 {
			over++
		}
		fullest = max(fullest, use(&rest[i]))
	}
	if over > 0 {
		return fmt.Sprintf("and %s more, %s of them over the limit", show.Count(len(rest)), show.Count(over))
	}
	return fmt.Sprintf("and %s more, none above %s", show.Count(len(rest)), show.Share(fullest, 1))
}

// phaseTable gives, for each phase of a scenario, the use of up to most limits.
func phaseTable(phases []analyze.Phase, most, width int) *table.Table {
	t := table.New("Phase", ">Use", "Fullest limits", ">Peak", ">From", ">Requests", ">Throttled", ">Recovered in")
	for _, phase := range phases {
		recovery := ""
		if phase.RecoveryMS > 0 {
			recovery = show.Millis(phase.RecoveryMS)
		}
		name := phase.Name
		counts := []string{show.Millis(phase.FromMS), show.Count(phase.Requests), show.Count(phase.Throttled), recovery}
		if len(phase.Use) == 0 {
			t.AddRow(append([]string{name, "", "", ""}, counts...))
		}
		for _, u := range phase.Use[:min(len(phase.Use), most)] {
			limit := show.Clip(show.Bucket(u.Rule, u.Key, u.Account), width)
			peak := show.Count(u.Peak) + " of " + show.Count(u.Limit)
			t.AddRow(append([]string{name, show.Share(float64(u.Peak), float64(u.Limit)), limit, peak}, counts...))
			name, counts = "", make([]string, len(counts)) // only a phase's first row has them
		}
	}
	return t.Trim()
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
	return wholeRun || count(r.Streams) == 1 && count(shown) == 1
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

// requestTable lists the requests of a window. Of more than most it keeps both ends,
// which are what make it a window.
func requestTable(e *analyze.Evidence, most int) *table.Table {
	t := table.New(">Sent", ">Answered", "Stream", "Via", "Instrument", ">Orders", "Outcome", "Client id", "Log line")
	head, skipped := len(e.Requests), 0
	if len(e.Requests) > most {
		head, skipped = most/2, len(e.Requests)-most
	}
	for i, q := range e.Requests {
		if i == head {
			t.Add("…", "", "", "", "", "", "", "", "")
		}
		if i >= head && i < head+skipped {
			continue
		}
		answered, line, outcome := show.Instant(q.AnsweredMS), "", string(q.Outcome)
		if q.Source != "" && q.Line > 0 {
			line = fmt.Sprintf("%s:%d", q.Source, q.Line)
			outcome = strings.TrimSuffix(outcome, "unknown") // a log seldom has one
		}
		if q.AnsweredMS == q.AtMS {
			answered = ""
		}
		t.Add(show.Instant(q.AtMS), answered, q.Stream, q.Via, q.Instrument, show.Count(q.Orders), outcome, q.ID, line)
	}
	return t.Trim()
}

// moreRequests counts those that requestTable leaves out, if any.
func moreRequests(e *analyze.Evidence, most int) string {
	if shown, all := min(len(e.Requests), most), len(e.Requests)+e.Omitted; shown < all {
		return fmt.Sprintf("%s of its %s requests shown", show.Count(shown), show.Count(all))
	}
	return ""
}

// codeTable lists the refusals. The venue's own words are cut to width, like ours.
func codeTable(codes []analyze.Code, width int) *table.Table {
	t := table.New("Outcome", "Code", ">Orders", "Meaning", "The venue's words")
	for _, c := range codes {
		t.Add(c.Outcome, show.Clip(c.Code, width), show.Count(c.Orders), show.Clip(c.Meaning, width), show.Clip(c.Message, width))
	}
	return t.Trim()
}

func fitTable(fits []analyze.Fit) *table.Table {
	t := table.New("Model", "Refusals", ">Limit", ">Answers it gets wrong", "Fits")
	for _, f := range fits {
		refusals, verdict := "are free", "no"
		if f.RefusalsCount {
			refusals = "use quota"
		}
		if f.Fits {
			verdict = "yes"
		}
		t.Add(string(f.Model), refusals, rate(f.Limit, f.WindowMS), show.Count(f.Misses), verdict)
	}
	return t
}

func stepTable(steps []analyze.Step) *table.Table {
	t := table.New("Step", ">Scale", ">Orders/s", "Verdict", "Bound by", ">Throttled", ">p50", ">p99")
	for i, s := range steps {
		name := show.Count(i + 1)
		if s.Hold {
			name += " (hold)"
		}
		t.Add(name, show.Number(s.Scale), show.Number(s.OrdersPerS), string(s.Verdict), cmp.Or(s.BoundBy, "-"),
			show.Count(s.Totals.Throttled), show.Micros(s.P50), show.Micros(s.P99))
	}
	return t
}
