package compare

import (
	"bufio"
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/page"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

const plottedStreams = 100

//go:embed compare.html
var body string

// Write renders c as "text", "markdown", "json" or "html".
func (c *Comparison) Write(w io.Writer, format string) error {
	out := bufio.NewWriter(w)
	var err error
	switch format {
	case "json":
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(c)
	case "html":
		view := map[string]any{"C": c, "Runs": c.runs(), "Table": c.table(), "Notes": c.notes(), "Charts": c.charts()}
		err = page.Template(body, nil).Execute(out, view)
	case "markdown":
		c.markdown(out)
	default:
		c.text(out, show.PainterFor(w))
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

func (c *Comparison) text(w io.Writer, painter show.Painter) {
	fmt.Fprint(w, painter.Hang(show.VerdictColour(string(c.Verdict)), strings.ToUpper(string(c.Verdict))+"  ", c.Reason))
	for _, run := range c.runs() {
		fmt.Fprint(w, painter.Hang("", "", run))
	}
	for _, warning := range c.Warnings {
		fmt.Fprint(w, painter.Hang(show.Yellow, "Warning  ", warning))
	}
	if len(c.Changes) > 0 {
		fmt.Fprint(w, "\n", c.table().Text(false), "\n")
	}
	for _, note := range c.notes() {
		fmt.Fprint(w, painter.Hang("", "", note))
	}
}

func (c *Comparison) markdown(w io.Writer) {
	fmt.Fprintf(w, "## ratebench compare: %s\n\n**Why:** %s\n\n", strings.ToUpper(string(c.Verdict)), table.Escape(c.Reason, true))
	for _, run := range c.runs() {
		fmt.Fprintf(w, "- %s\n", table.Escape(run, true))
	}
	for _, warning := range c.Warnings {
		fmt.Fprintf(w, "- **Warning:** %s\n", table.Escape(warning, true))
	}
	fmt.Fprint(w, "\n", c.table().Text(true))
	for _, note := range c.notes() {
		fmt.Fprintf(w, "\n_%s_\n", note)
	}
}

func (c *Comparison) runs() []string {
	about := func(r analyze.Run) string {
		return fmt.Sprintf("%s, %s, %s", r.Name, strings.TrimSpace(r.Venue+" "+r.Target), r.Start.UTC().Format("2006-01-02 15:04:05 UTC"))
	}
	return []string{"Base: " + about(c.Base), "New: " + about(c.New)}
}

// table leaves the tail percentiles that have too few samples to notes.
func (c *Comparison) table() *table.Table {
	t := table.New("Stream", "Measure", ">Base", ">New", ">Change", ">Interval", "Result", ">Samples")
	for _, ch := range c.Changes {
		if ch.Result == TooFew && ch.Measure != percentiles[median].name {
			continue
		}
		var change, span string
		if ch.Estimate != nil {
			change, span = ch.signed(ch.Change), ch.signed(ch.Low)+" to "+ch.signed(ch.High)
		}
		t.Add(ch.Stream, ch.label(), ch.value(ch.Base, ch.BaseSamples), ch.value(ch.New, ch.NewSamples), change, span, string(ch.Result),
			show.Count(ch.BaseSamples)+" / "+show.Count(ch.NewSamples))
	}
	return t.Trim()
}

func (c *Comparison) notes() []string {
	if len(c.Changes) == 0 {
		return nil
	}
	notes := []string{fmt.Sprintf("Response times. All intervals together have %s confidence. Tolerance %s.",
		show.Percent(c.Confidence), show.Percent(c.Tolerance))}
	var thin []string
	for _, p := range percentiles[median+1:] {
		streams := 0
		for _, ch := range c.found(TooFew) {
			if ch.Measure == p.name {
				streams++
			}
		}
		if streams > 0 {
			thin = append(thin, fmt.Sprintf("%s of %s (it takes %s)",
				Change{Measure: p.name}.label(), show.Plural(streams, "stream"), show.Count(p.samples)))
		}
	}
	if len(thin) > 0 {
		notes = append(notes, "Too few samples to compare: "+strings.Join(thin, ", ")+".")
	}
	return notes
}

func (c *Comparison) charts() (charts []*page.Chart) {
	for _, p := range c.pairs[:min(len(c.pairs), plottedStreams)] {
		if page.Drawable(&p.base.response) && page.Drawable(&p.next.response) {
			curves := []page.Curve{{Name: "base", Latency: &p.base.response}, {Name: "new", Latency: &p.next.response}}
			charts = append(charts, page.Percentiles(p.base.Name, curves, nil))
		}
	}
	return charts
}

func (ch Change) label() string {
	label := strings.Replace(ch.Measure, "p999", "p99.9", 1)
	if ch.Service {
		return "service " + label
	}
	return label
}

func (ch Change) value(v float64, samples int64) string {
	switch {
	case samples == 0:
		return "-"
	case ch.Measure == refusedMeasure:
		return show.Percent(v)
	}
	return show.Micros(v)
}

func (ch Change) signed(change float64) string {
	if ch.Measure == refusedMeasure {
		return fmt.Sprintf("%+.1fpt", 100*change)
	}
	const needsADecimal = 0.1
	if math.Abs(change) < needsADecimal {
		return fmt.Sprintf("%+.1f%%", 100*change)
	}
	return fmt.Sprintf("%+.0f%%", 100*change)
}

// describe words the first of some changes, and counts the rest.
func describe(changes []Change) string {
	ch := changes[0]
	text := fmt.Sprintf("%s of %s went from %s to %s (%s, interval %s to %s)", ch.label(), ch.Stream,
		show.Micros(ch.Base), show.Micros(ch.New), ch.signed(ch.Change), ch.signed(ch.Low), ch.signed(ch.High))
	if ch.Measure == refusedMeasure {
		text = fmt.Sprintf("the refused share of %s went from %s to %s", ch.Stream, show.Percent(ch.Base), show.Percent(ch.New))
	}
	if len(changes) > 1 {
		text += ", and " + show.Plural(len(changes)-1, "other measure")
	}
	return text
}
