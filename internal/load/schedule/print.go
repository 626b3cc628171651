package schedule

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

// Write writes the prediction in the format "text", "markdown" or "json".
func (p *Prediction) Write(w io.Writer, format string) error {
	return table.Print(w, format, p, func(page *table.Page) {
		page.Textf("%s sends %s in %s over %s. %s",
			p.Name, show.Plural(p.Totals.Orders, "order"), show.Plural(p.Totals.Requests, "request"), p.duration, p.Summary())
		page.Table(p.streamTable())
		page.Table(p.bucketTable())
		page.List(p.Notes)
	})
}

// Summary is a sentence on how near the limits the load comes.
func (p *Prediction) Summary() string {
	if len(p.Buckets) == 0 {
		return "No limit counts them."
	}
	if n := p.Exceeded(); n > 0 {
		return fmt.Sprintf("Buckets over their limit: %d of %d.", n, len(p.Buckets))
	}
	return fmt.Sprintf("The fullest bucket reaches %s of its limit.", show.Share(p.Fullest(), 1))
}

func (p *Prediction) streamTable() *table.Table {
	t := table.New("Stream", "Op", "Via", "Instruments", ">Rate", ">Requests", ">Orders")
	for _, s := range p.Streams {
		op, instruments := string(s.Op), strings.Join(s.Instruments, ", ")
		if s.Batch > 0 {
			op = fmt.Sprintf("%s x%d", op, s.Batch)
		}
		if len(s.Instruments) > 1 && len(instruments) > 40 {
			instruments = fmt.Sprintf("%s and %d more", s.Instruments[0], len(s.Instruments)-1)
		}
		t.Add(s.Name, op, s.Via, instruments, s.Rate, s.Totals.Requests, s.Totals.Orders)
	}
	return t
}

func (p *Prediction) bucketTable() *table.Table {
	t := table.New("Rule", "Key", ">Limit", ">Peak", ">Usage", ">Over")
	named := slices.ContainsFunc(p.Buckets, func(b BucketLoad) bool { return b.Account != "" && b.Account != "default" })
	for _, b := range p.Buckets {
		key := b.Key
		if named && b.Account != "" {
			key = strings.TrimSpace(fmt.Sprintf("%s (%s)", key, b.Account))
		}
		t.Add(b.Rule, key, fmt.Sprintf("%d/%s", b.Limit, b.window), b.Peak, show.Share(b.Usage, 1), b.Over)
	}
	return t
}
