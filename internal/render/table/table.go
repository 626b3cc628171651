// Package table writes tables for terminals and for Markdown. Whatever a cell holds stays text.
package table

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

// Table is built once and shown in any format.
type Table struct {
	Columns []string // a name that starts with ">" is of a column aligned to the right
	Rows    [][]string
}

// New returns a table with those columns and no rows.
func New(columns ...string) *Table { return &Table{Columns: columns} }

// Add appends a row. Cells are printed as fmt.Sprint would.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = fmt.Sprint(cell)
	}
	t.AddRow(row)
}

// AddRow appends a row, which has a cell for each column.
func (t *Table) AddRow(row []string) { t.Rows = append(t.Rows, row) }

// Len is the number of rows.
func (t *Table) Len() int { return len(t.Rows) }

// Trim drops the columns in which every cell is empty, and returns t.
func (t *Table) Trim() *Table {
	for at := len(t.Columns) - 1; at >= 0; at-- {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[at] != "" }) {
			continue
		}
		t.Columns = slices.Delete(t.Columns, at, at+1)
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], at, at+1)
		}
	}
	return t
}

// Text returns what Write writes, or nothing if the table has no rows.
func (t *Table) Text(markdown bool) string {
	if t.Len() == 0 {
		return ""
	}
	var out strings.Builder
	_ = t.Write(&out, markdown) // strings into memory cannot fail
	return out.String()
}

// header returns the columns' names and how each is aligned.
func (t *Table) header() (names []string, alignment tw.Alignment) {
	for _, column := range t.Columns {
		name, right := strings.CutPrefix(column, ">")
		align := tw.AlignLeft
		if right {
			align = tw.AlignRight
		}
		names = append(names, name)
		alignment = append(alignment, align)
	}
	return names, alignment
}

// Write writes the table as Markdown, or else as plain columns two spaces apart.
func (t *Table) Write(w io.Writer, markdown bool) error {
	names, alignment := t.header()
	options := []tablewriter.Option{
		tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithAlignment(alignment),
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
	writer.Header(escapeAll(names, markdown))
	for _, row := range t.Rows {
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
