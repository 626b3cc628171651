package reports

import (
	"bufio"
	"fmt"
	"regexp"
	"slices"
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
	textLogs      = 3
	textPhaseUse  = 2
)

// Where a terminal's tables cut their cells. One with more columns has less room for a name.
const (
	nameWidth       = 36
	phaseLimitWidth = 30
	streamWidth     = 24
	meaningWidth    = 60
	messageWidth    = 300 // under the table, where it is wrapped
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
	s.checks(r)
	for _, finding := range findings(r) {
		s.blankLine()
		s.hang(show.Yellow, "Finding  ", finding.Kind+": "+finding.Summary)
		s.hang(show.Bold, "Fix      ", finding.Fix)
	}
	if e := firstOffendingWindow(r); e != nil {
		s.blankLine()
		fmt.Fprintln(s, s.Paint(show.Bold, "First offending window"))
		s.hang("", "", windowTitle(r, e))
		s.table(requestTable(r, e, textRequests), moreRequests(e, textRequests))
	}
	s.measurements(r)
	s.buckets(r)
	s.paragraph(phaseTable(r.Phases, textPhaseUse, phaseLimitWidth), "")
	s.codes(r.Codes)
	s.latencies(r)
	s.list(show.Bold, "Read  ", logsRead(r.Logs, textLogs))
	s.list(show.Yellow, "Note  ", notes(r))
}

func (s screen) list(colour show.Colour, label string, items []string) {
	if len(items) > 0 {
		s.blankLine()
	}
	for _, item := range items {
		s.hang(colour, label, item)
	}
}

// codes puts the venue's own words under the table, which has no room for them.
func (s screen) codes(all []analyze.Code) {
	shown := slices.Clone(all[:min(len(all), textCodes)])
	var messages []analyze.Code
	for i := range shown {
		if shown[i].Message != "" {
			messages = append(messages, shown[i])
		}
		shown[i].Message = ""
	}
	s.paragraph(codeTable(shown, meaningWidth), more(len(all)-textCodes, "code"))
	for _, code := range messages {
		message := show.Clip(code.Message, messageWidth)
		s.hang(show.Dim, "  ", fmt.Sprintf("The venue's words for %s: %s", show.Clip(code.Code, nameWidth), message))
	}
}

func (s screen) leftovers(list []string) {
	if len(list) == 0 {
		return
	}
	s.blankLine()
	fmt.Fprintln(s, s.Paint(show.Red, "!!! ORDERS MAY STILL BE OPEN. Cancel them with 'ratebench cleanup' or at the venue."))
	for _, leftover := range list[:min(len(list), textLeftovers)] {
		s.hang(show.Red, "!!! ", leftover)
	}
	if len(list) > textLeftovers {
		s.hang(show.Red, "!!! ", more(len(list)-textLeftovers, "leftover")+" in report.json")
	}
}

// checks gives one line of a passed check, and the whole of any other.
func (s screen) checks(r *analyze.Result) {
	var verdictWidth, idWidth int
	for _, c := range r.Checks {
		verdictWidth = max(verdictWidth, len(c.Verdict))
		idWidth = max(idWidth, min(show.Columns(show.Line(c.ID)), nameWidth))
	}
	if len(r.Checks) > 0 {
		s.blankLine()
	}
	for _, c := range r.Checks {
		verdict := fmt.Sprintf("%-*s  ", verdictWidth, c.Verdict)
		id := show.Line(c.ID)
		id += strings.Repeat(" ", max(idWidth-show.Columns(id), 0)+2)
		indent := len(verdict) + show.Columns(id)
		room := max(show.Width-indent, nameWidth)
		summary := show.Line(beyondReason(r, c))
		if c.Verdict == analyze.Pass {
			summary = shorten(summary, room)
		}
		lines := strings.Join(show.Wrap(summary, room), "\n"+strings.Repeat(" ", indent))
		fmt.Fprintln(s, s.Paint(show.VerdictColour(string(c.Verdict)), verdict)+id+lines)
	}
}

// shorten cuts a summary to the sentences or clauses that fit in width, or else to its first sentence or clause.
func shorten(summary string, width int) string {
	if show.Columns(summary) <= width {
		return summary
	}
	start := show.Clip(summary, width+2) // room for the space after a mark, and for Clip's ellipsis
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
		s.blankLine()
		s.hang(show.Bold, "Probe  ", probeName(p)+": "+p.Summary)
		s.table(fitTable(p.Fits[:min(len(p.Fits), textFits)]), more(len(p.Fits)-textFits, "model"))
	}
	if r.Capacity != nil {
		s.blankLine()
		s.hang(show.Bold, "Capacity  ", r.Capacity.Summary)
		s.table(stepTable(r.Capacity.Steps), "")
	}
}

func (s screen) buckets(r *analyze.Result) {
	// Counting one bucket would take as much room as showing it.
	shown, rest := r.Buckets, ""
	if len(shown) > textBuckets+1 {
		shown = r.Buckets[:textBuckets]
		rest = moreBuckets(r.Buckets, textBuckets)
	}
	s.paragraph(bucketTable(shown, judgesClient(r), !judgesClient(r), nameWidth), rest)
}

func (s screen) latencies(r *analyze.Result) {
	if !showsLatency(r) {
		return
	}
	byGroup := groupTable(groups(r, textStreams), streamWidth)
	byKind := latencyTable(r)
	s.paragraph(byGroup, more(len(r.Streams)-textStreams, "stream"))
	s.paragraph(byKind, strings.Join(footnotes(r, byGroup, byKind), "\n"))
}

func (s screen) hang(colour show.Colour, label, text string) {
	fmt.Fprint(s, s.Hang(colour, label, text))
}

func (s screen) blankLine() { fmt.Fprintln(s) }

// paragraph writes a table as a paragraph of its own.
func (s screen) paragraph(t *table.Table, footer string) {
	if t.Len() > 0 {
		s.blankLine()
		s.table(t, footer)
	}
}

func (s screen) table(t *table.Table, footer string) {
	if header, rows, ok := strings.Cut(t.Text(false), "\n"); ok {
		fmt.Fprint(s, s.Paint(show.Bold, header), "\n", rows)
	}
	if footer != "" {
		fmt.Fprintln(s, s.Paint(show.Dim, footer))
	}
}
