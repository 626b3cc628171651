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

// comment writes Markdown. Users' text is escaped and never starts a line, where more would be special.
type comment struct{ *bufio.Writer }

func writeMarkdown(w *bufio.Writer, r *analyze.Result) {
	c := comment{w}
	fmt.Fprintf(c, "## ratebench: %s\n", strings.ToUpper(string(r.Verdict)))
	c.say("\n**Why:** %s\n", r.Reason)
	c.say("\n- Run: %s\n- %s\n", about(r), outcomes(r))
	if len(r.Leftovers) > 0 {
		c.say("\n> **Orders may still be open.** Cancel them with `ratebench cleanup` or at the venue.\n>\n")
		for _, leftover := range r.Leftovers[:min(len(r.Leftovers), markdownRows)] {
			c.say("> - Open: %s\n", leftover)
		}
		c.footer(more(len(r.Leftovers)-markdownRows, "leftover"))
	}
	checks := table.New("Check", "Verdict", "Summary")
	for _, check := range r.Checks {
		checks.Add(check.ID, check.Verdict, beyondReason(r, check))
	}
	c.section("Checks", checks)
	c.findings(r)
	c.measurements(r)

	shown := min(len(r.Buckets), markdownRows)
	c.section("Limits", bucketTable(r.Buckets[:shown], judgesClient(r), !judgesClient(r), whole))
	if shown < len(r.Buckets) {
		c.footer(moreBuckets(r.Buckets[shown:]))
	}
	c.section("Phases", phaseTable(r.Phases, markdownPhaseUse, whole))
	c.section("Orders not accepted", codeTable(r.Codes[:min(len(r.Codes), markdownRows)], whole))
	c.footer(more(len(r.Codes)-markdownRows, "code"))
	if showsLatency(r) {
		byGroup, byKind := groupTable(groups(r, markdownRows), whole), latencyTable(r)
		c.section("Response time by stream", byGroup)
		c.footer(more(len(r.Streams)-markdownRows, "stream"))
		c.section("Latency", byKind)
		c.footer(footnotes(r, byGroup, byKind)...)
	}
	for _, log := range logsRead(r.Logs, markdownRows) {
		c.say("\n**Read:** %s\n", log)
	}
	for _, note := range notes(r) {
		c.say("\n**Note:** %s\n", note)
	}
}

func (c comment) findings(r *analyze.Result) {
	if len(r.Findings) > 0 {
		c.say("\n### Findings\n")
	}
	for _, finding := range r.Findings {
		c.say("\n- **%s:** %s\n  - **Fix:** %s\n", finding.Kind, finding.Summary, finding.Fix)
	}
	if e := firstOffence(r); e != nil {
		c.say("\n### First offending window\n\nIn %s\n", window(e))
		c.table(requestTable(e, markdownRequests))
		c.footer(moreRequests(e, markdownRequests))
	}
}

func (c comment) measurements(r *analyze.Result) {
	for i := range r.Probe {
		c.say("\n### Probe of %s\n\n**Measured:** %s\n", probed(&r.Probe[i]), r.Probe[i].Summary)
		c.table(fitTable(r.Probe[i].Fits))
	}
	if r.Capacity != nil {
		c.say("\n### Capacity\n\n%s\n", r.Capacity.Summary)
		c.table(stepTable(r.Capacity.Steps))
	}
}

// say fills the Markdown in format with plain texts.
func (c comment) say(format string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = table.Escape(text, true)
	}
	fmt.Fprintf(c, format, escaped...)
}

func (c comment) section(title string, t *table.Table) {
	if t.Len() > 0 {
		c.say("\n### %s\n", title)
		c.table(t)
	}
}

func (c comment) table(t *table.Table) { fmt.Fprint(c, "\n", t.Text(true)) }

func (c comment) footer(lines ...string) {
	for _, line := range lines {
		if line != "" {
			c.say("\n_%s_\n", line)
		}
	}
}
