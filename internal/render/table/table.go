// Package table writes tables for terminals and for Markdown. Whatever a cell holds stays text.
package table

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

// Table is a header and its rows.
type Table struct {
	header []string
	align  tw.Alignment
	rows   [][]string
}

// New returns a table with those columns. A name that starts with ">" is of a column aligned to the right.
func New(columns ...string) *Table {
	t := &Table{}
	for _, column := range columns {
		name, right := strings.CutPrefix(column, ">")
		align := tw.AlignLeft
		if right {
			align = tw.AlignRight
		}
		t.header, t.align = append(t.header, name), append(t.align, align)
	}
	return t
}

// Add appends a row. Cells are printed as fmt.Sprint would.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = fmt.Sprint(cell)
	}
	t.rows = append(t.rows, row)
}

// Len is the number of rows.
func (t *Table) Len() int { return len(t.rows) }

// Write writes the table as Markdown, or else as plain columns two spaces apart.
func (t *Table) Write(w io.Writer, markdown bool) error {
	options := []tablewriter.Option{
		tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithAlignment(t.align),
		tablewriter.WithRenderer(renderer.NewMarkdown()),
	}
	if !markdown {
		options = append(options,
			tablewriter.WithPadding(tw.Padding{Right: "  ", Overwrite: true}),
			tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{
				Borders:  tw.BorderNone,
				Settings: tw.Settings{Lines: tw.LinesNone, Separators: tw.SeparatorsNone},
			})))
	}
	var drawn, out bytes.Buffer
	writer := tablewriter.NewTable(&drawn, options...)
	writer.Header(escapeAll(t.header, markdown))
	for _, row := range t.rows {
		if err := writer.Append(escapeAll(row, markdown)); err != nil {
			return err
		}
	}
	if err := writer.Render(); err != nil {
		return err
	}
	for line := range bytes.Lines(drawn.Bytes()) {
		out.Write(bytes.TrimRight(line, " \n"))
		out.WriteByte('\n')
	}
	_, err := w.Write(out.Bytes())
	return err
}

func escapeAll(cells []string, markdown bool) []string {
	escaped := make([]string, len(cells))
	for i, cell := range cells {
		escaped[i] = Escape(cell, markdown)
	}
	return escaped
}

// Escape returns text as one line that neither a terminal nor, if asked, a Markdown
// renderer takes for an instruction. Control characters are spelt out, as \x1b.
// In Markdown, it is for use within a line: a leading "#" or "-" stays.
func Escape(text string, markdown bool) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case r == '\n', r == '\t', r == '\r':
			out.WriteByte(' ')
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		case markdown && r == '<': // not every renderer honours a backslash here
			out.WriteString("&lt;")
		case markdown && r == '&':
			out.WriteString("&amp;")
		case markdown && strings.ContainsRune("\\`*_[]|~$", r):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
