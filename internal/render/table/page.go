package table

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
)

// Page is paragraphs, lists and tables, with a blank line between them.
type Page struct {
	markdown bool
	out      bytes.Buffer
	err      error
}

// Print writes value as JSON for the format "json". For "text" and "markdown", it writes the page that fill makes.
func Print(w io.Writer, format string, value any, fill func(*Page)) error {
	if format == "json" {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	}
	p := &Page{markdown: format == "markdown"}
	fill(p)
	if p.err != nil {
		return p.err
	}
	_, err := w.Write(p.out.Bytes())
	return err
}

// Textf adds a paragraph.
func (p *Page) Textf(format string, args ...any) {
	p.separate()
	p.line("", fmt.Sprintf(format, args...))
}

// List adds a list, unless it is empty.
func (p *Page) List(items []string) {
	if len(items) > 0 {
		p.separate()
	}
	for _, item := range items {
		p.line("- ", item)
	}
}

// Table adds a table, unless it is empty.
func (p *Page) Table(t *Table) {
	if t.Len() > 0 {
		p.separate()
		p.err = cmp.Or(p.err, t.Write(&p.out, p.markdown))
	}
}

// blockStart matches what would make a Markdown line a heading, a quotation or a list.
var blockStart = regexp.MustCompile(`^\s*(\d*)([#>+-]+ |[.)] |>)`)

func (p *Page) line(prefix, text string) {
	text = Escape(text, p.markdown)
	if p.markdown {
		text = blockStart.ReplaceAllString(text, `$1\$2`)
	}
	p.out.WriteString(prefix + text + "\n")
}

func (p *Page) separate() {
	if p.out.Len() > 0 {
		p.out.WriteByte('\n')
	}
}
