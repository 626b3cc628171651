package reports

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/table"
)

// What a comment on a pull request has room for.
const (
	markdownRows     = 20
	markdownRequests = 10
	markdownPhaseUse = 3
)

// markdown writes Markdown. Users' text is escaped and never starts a line, where more would be special.
type markdown struct{ *bufio.Writer }

func writeMarkdown(w *bufio.Writer, r *analyze.Result) {
	m := markdown{w}
	fmt.Fprintf(m, "## ratebench: %s\n", strings.ToUpper(string(r.Verdict)))
	m.printf("\n**Why:** %s\n", r.Reason)
	m.printf("\n- Run: %s\n- %s\n", about(r), outcomes(r))
	m.leftovers(r.Leftovers)
	m.checks(r)
	m.findings(r)
	m.measurements(r)

	shown := min(len(r.Buckets), markdownRows)
	m.section("Limits", bucketTable(r.Buckets[:shown], judgesClient(r), !judgesClient(r), unclipped))
	if shown < len(r.Buckets) {
		m.footer(moreBuckets(r.Buckets, shown))
	}
	m.section("Phases", phaseTable(r.Phases, markdownPhaseUse, unclipped))
	m.section("Orders not accepted", codeTable(r.Codes[:min(len(r.Codes), markdownRows)], unclipped))
	m.footer(more(len(r.Codes)-markdownRows, "code"))
	if showsLatency(r) {
		byGroup := groupTable(groups(r, markdownRows), unclipped)
		byKind := latencyTable(r)
		m.section("Response time by stream", byGroup)
		m.footer(more(len(r.Streams)-markdownRows, "stream"))
		m.section("Latency", byKind)
		m.footer(footnotes(r, byGroup, byKind)...)
	}
	for _, log := range logsRead(r.Logs, markdownRows) {
		m.printf("\n**Read:** %s\n", log)
	}
	for _, note := range notes(r) {
		m.printf("\n**Note:** %s\n", note)
	}
}

func (m markdown) leftovers(list []string) {
	if len(list) == 0 {
		return
	}
	m.printf("\n> **Orders may still be open.** Cancel them with `ratebench cleanup` or at the venue.\n>\n")
	for _, leftover := range list[:min(len(list), markdownRows)] {
		m.printf("> - Open: %s\n", leftover)
	}
	m.footer(more(len(list)-markdownRows, "leftover"))
}

func (m markdown) checks(r *analyze.Result) {
	checks := table.New("Check", "Verdict", "Summary")
	for _, check := range r.Checks {
		checks.Add(check.ID, check.Verdict, beyondReason(r, check))
	}
	m.section("Checks", checks)
}

func (m markdown) findings(r *analyze.Result) {
	if len(r.Findings) > 0 {
		m.printf("\n### Findings\n")
	}
	for _, finding := range findings(r) {
		m.printf("\n- **%s:** %s\n  - **Fix:** %s\n", finding.Kind, finding.Summary, finding.Fix)
	}
	if e := firstOffendingWindow(r); e != nil {
		m.printf("\n### First offending window\n\nIn %s\n", windowTitle(r, e))
		m.table(requestTable(r, e, markdownRequests))
		m.footer(moreRequests(e, markdownRequests))
	}
}

func (m markdown) measurements(r *analyze.Result) {
	for i := range r.Probe {
		m.printf("\n### Probe of %s\n\n**Measured:** %s\n", probeName(&r.Probe[i]), r.Probe[i].Summary)
		m.table(fitTable(r.Probe[i].Fits))
	}
	if r.Capacity != nil {
		m.printf("\n### Capacity\n\n%s\n", r.Capacity.Summary)
		m.table(stepTable(r.Capacity.Steps))
	}
}

// printf fills the Markdown in format with plain texts.
func (m markdown) printf(format string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = table.Escape(text, true)
	}
	fmt.Fprintf(m, format, escaped...)
}

func (m markdown) section(title string, t *table.Table) {
	if t.Len() > 0 {
		m.printf("\n### %s\n", title)
		m.table(t)
	}
}

func (m markdown) table(t *table.Table) { fmt.Fprint(m, "\n", t.Text(true)) }

func (m markdown) footer(lines ...string) {
	for _, line := range lines {
		if line != "" {
			m.printf("\n_%s_\n", line)
		}
	}
}
