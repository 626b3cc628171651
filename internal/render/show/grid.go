package show

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/render/table"
)

// Grid is a table that is built once and shown in any format.
type Grid struct {
	Columns []string // a name that starts with ">" is of a column aligned to the right
	Rows    [][]string
}

// NewGrid returns a Grid without rows.
func NewGrid(columns ...string) *Grid { return &Grid{Columns: columns} }

// Add appends a row, which has a cell for each column.
func (g *Grid) Add(cells ...string) { g.Rows = append(g.Rows, cells) }

// Trim drops the columns in which every cell is empty, and returns g.
func (g *Grid) Trim() *Grid {
	for at := len(g.Columns) - 1; at >= 0; at-- {
		if slices.ContainsFunc(g.Rows, func(row []string) bool { return row[at] != "" }) {
			continue
		}
		g.Columns = slices.Delete(g.Columns, at, at+1)
		for i := range g.Rows {
			g.Rows[i] = slices.Delete(g.Rows[i], at, at+1)
		}
	}
	return g
}

// Text returns the grid as plain columns or as Markdown, and nothing if it has no rows.
func (g *Grid) Text(markdown bool) string {
	if len(g.Rows) == 0 {
		return ""
	}
	t := table.New(g.Columns...)
	for _, row := range g.Rows {
		cells := make([]any, len(row))
		for i, cell := range row {
			cells[i] = cell
		}
		t.Add(cells...)
	}
	var out strings.Builder
	_ = t.Write(&out, markdown) // strings into memory cannot fail
	return out.String()
}
