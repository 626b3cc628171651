package reports

import (
	"bufio"
	"fmt"
	"regexp"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

// What one screen has room for. Checks and findings are always shown in full.
const (
	textBuckets   = 5
	textStreams   = 8
	textCodes     = 4
	textRequests  = 6
	textLeftovers = 10
	textFits      = 4
)

// screen writes the terminal summary.
type screen struct {
	*bufio.Writer
	show.Painter
}

func writeText(w *bufio.Writer, painter show.Painter, r *analyze.Result) {
	s := screen{w, painter}
	s.hang(show.VerdictColour(string(r.Verdict)), strings.ToUpper(string(r.Verdict))+"  ", r.Reason)
	s.hang("", "", about(r))
	s.hang("", "", outcomes(r))
	s.leftovers(r.Leftovers)
	s.checks(r.Checks)
	for _, finding := range r.Findings {
		s.gap()
		s.hang(show.Yellow, "Finding  ", finding.Kind+": "+finding.Summary)
		s.hang(show.Bold, "Fix      ", finding.Fix)
	}
	if e := firstOffence(r); e != nil {
		s.gap()
		fmt.Fprintln(s, s.Paint(show.Bold, "First offending window"))
		s.hang("", "", window(e))
		s.grid(requestGrid(e, textRequests), moreRequests(e, textRequests))
	}
	s.measurements(r)
	s.buckets(r)
	s.table(codeGrid(r.Codes[:min(len(r.Codes), textCodes)], 60), more(len(r.Codes)-textCodes, "code"))
	s.latencies(r)
	for i, note := range notes(r) {
		if i == 0 {
			s.gap()
		}
		s.hang(show.Yellow, "Note  ", note)
	}
}

func (s screen) leftovers(list []string) {
	if len(list) == 0 {
		return
	}
	s.gap()
	fmt.Fprintln(s, s.Paint(show.Red, "!!! ORDERS MAY STILL BE OPEN. Cancel them with 'ratebench cleanup' or at the venue."))
	for _, leftover := range list[:min(len(list), textLeftovers)] {
		s.hang(show.Red, "!!! ", leftover)
	}
	if len(list) > textLeftovers {
		s.hang(show.Red, "!!! ", more(len(list)-textLeftovers, "leftover")+" in report.json")
	}
}

// checks gives the gist of a passed check, and the whole of any other.
func (s screen) checks(checks []analyze.Check) {
	var verdictWidth, idWidth int
	for _, c := range checks {
		verdictWidth, idWidth = max(verdictWidth, len(c.Verdict)), max(idWidth, min(len([]rune(show.Line(c.ID))), nameWidth))
	}
	for i, c := range checks {
		if i == 0 {
			s.gap()
		}
		verdict, id := fmt.Sprintf("%-*s  ", verdictWidth, c.Verdict), fmt.Sprintf("%-*s  ", idWidth, show.Line(c.ID))
		indent := len(verdict) + len([]rune(id))
		summary, room := show.Line(c.Summary), max(show.Width-indent, nameWidth)
		if c.Verdict == analyze.Pass {
			summary = gist(summary, room)
		}
		lines := strings.Join(show.Wrap(summary, room), "\n"+strings.Repeat(" ", indent))
		fmt.Fprintln(s, s.Paint(show.VerdictColour(string(c.Verdict)), verdict)+id+lines)
	}
}

// gist shortens a summary to the sentences or clauses that fit in width, or else to its first sentence or clause.
func gist(summary string, width int) string {
	if len([]rune(summary)) <= width {
		return summary
	}
	start := string([]rune(summary)[:width+1])
	for _, mark := range []string{". ", "; ", ": "} {
		if end := strings.LastIndex(start, mark); end > 0 {
			return start[:end] + "."
		}
	}
	if end := clauseEnd.FindStringIndex(summary); end != nil {
		return summary[:end[0]] + "."
	}
	return summary
}

var clauseEnd = regexp.MustCompile(`[.;:] `)

func (s screen) measurements(r *analyze.Result) {
	for i := range r.Probe {
		p := &r.Probe[i]
		s.gap()
		s.hang(show.Bold, "Probe  ", probed(p)+": "+p.Summary)
		s.grid(fitGrid(p.Fits[:min(len(p.Fits), textFits)]), more(len(p.Fits)-textFits, "reading"))
	}
	if r.Capacity != nil {
		s.gap()
		s.hang(show.Bold, "Capacity  ", r.Capacity.Summary)
		s.grid(stepGrid(r.Capacity.Steps), "")
	}
}

func (s screen) buckets(r *analyze.Result) {
	// Counting one bucket would take as much room as showing it.
	shown, rest := r.Buckets, ""
	if len(shown) > textBuckets+1 {
		shown, rest = shown[:textBuckets], moreBuckets(shown[textBuckets:])
	}
	s.table(bucketGrid(shown, judgesClient(r), nameWidth), rest)
}

func (s screen) latencies(r *analyze.Result) {
	if judgesClient(r) {
		return // the times are the simulator's or a log's, and say nothing of the client
	}
	byGroup, byKind := groupGrid(groups(r, textStreams), nameWidth-12), latencyGrid(&r.Latency)
	s.table(byGroup, more(len(r.Streams)-textStreams, "stream"))
	s.table(byKind, strings.Join(footnotes(r, byGroup, byKind), "\n"))
}

func (s screen) hang(colour show.Colour, label, text string) {
	fmt.Fprint(s, s.Hang(colour, label, text))
}

func (s screen) gap() { fmt.Fprintln(s) }

// table writes a grid as a paragraph of its own.
func (s screen) table(g *table.Table, footer string) {
	if len(g.Rows) > 0 {
		s.gap()
		s.grid(g, footer)
	}
}

func (s screen) grid(g *table.Table, footer string) {
	if header, rows, ok := strings.Cut(g.Text(false), "\n"); ok {
		fmt.Fprint(s, s.Paint(show.Bold, header), "\n", rows)
	}
	if footer != "" {
		fmt.Fprintln(s, s.Paint(show.Dim, footer))
	}
}

// more counts what a list leaves out, if anything.
func more(n int, noun string) string {
	if n <= 0 {
		return ""
	}
	return "and " + show.Plural(n, "more "+noun)
}
