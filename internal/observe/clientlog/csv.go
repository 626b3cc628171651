package clientlog

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

const (
	maxColumns = 1000
	separators = ",;\t|"
)

// readCSV reads the rows below the header.
func (f *file) readCSV(s *splitter, columns *layout) *input.Error {
	f.meet(columns)
	for {
		line, ok := f.lines.next()
		if f.line = f.lines.number; !ok {
			return f.lines.err
		}
		if isComment(line) && (columns.fields[0] == fieldTime || strings.Count(line, string(s.separator)) < 2) { // a row may start with an id such as #12
			f.skip()
			continue
		}
		cells, bad := s.split(line, f.lines)
		switch {
		case bad != nil:
			return bad
		case len(cells) > len(columns.names):
			return input.Errorf("the row has %d values and the header has %d", len(cells), len(columns.names)).
				Fix("put quotes round any value that holds a %q, such as a time with a decimal comma", string(s.separator))
		case len(cells) == 0, slices.Equal(cells, columns.names): // blank, or the header of a file that was appended
			continue
		}
		if f.lines.number > f.line {
			if bad := f.checkQuoted(cells, s.separator, columns); bad != nil {
				return bad
			}
		}
		v := columns.values(cells)
		if bad := f.add(&v, columns.unit); bad != nil {
			return bad
		}
	}
}

// values sorts a row's cells, of which there are no more than columns, by field.
func (l *layout) values(cells []string) (v values) {
	for i, cell := range cells {
		if field := l.fields[i]; field != unused {
			v[field] = cell
		}
	}
	return v
}

// headerSearch looks for the header, and remembers what was wrong with the line that came nearest.
type headerSearch struct {
	naming      *naming
	problem     *input.Error
	line, known int
}

// try tries each separator on a line. It returns nil unless the columns that a log needs appear.
func (h *headerSearch) try(line string, number int) (*splitter, *layout) {
	for _, separator := range []byte(separators) {
		s := &splitter{separator: separator}
		names, _ := s.split(line, nil) // a title may hold anything
		columns, bad := h.check(names)
		if bad == nil {
			return s, columns
		}
		known := len(slices.DeleteFunc(names, func(name string) bool { return h.naming.field(name) == unused }))
		if known > h.known {
			h.problem, h.line, h.known = bad, number, known
		}
	}
	return nil, nil
}

func (h *headerSearch) check(names []string) (*layout, *input.Error) {
	if bad := h.naming.checkChosen(names); bad != nil {
		return nil, bad
	}
	columns, bad := h.naming.layout(names)
	switch {
	case bad != nil:
		return nil, bad
	case columns.missing() != unused:
		return nil, columns.lacks(columns.missing())
	case !columns.has(fieldInstrument):
		return nil, columns.lacks(fieldInstrument)
	}
	return columns, nil
}

// splitter splits rows as encoding/csv does, which would allocate for each, cannot bound
// one, and cannot try several separators on a line. It also trims every cell.
type splitter struct {
	separator byte
	cells     []string
}

// split returns a row's cells, less the empty ones at its end. They are valid until the
// next call. A quoted cell may go on in the lines that follow, unless more is nil.
func (s *splitter) split(line string, more *lines) ([]string, *input.Error) {
	cells, filled := s.cells[:0], 0
	for found, size := true, len(line); found; {
		var cell string
		if quoted, ok := strings.CutPrefix(strings.TrimLeft(line, " "), `"`); ok {
			var bad *input.Error
			if cell, line, bad = unquote(quoted, more, &size); bad != nil {
				return nil, bad
			}
			if line = strings.TrimLeft(line, " "); line != "" && line[0] != s.separator {
				return nil, input.Errorf("a quoted value is followed by more text").Fix(`double any " inside a value`)
			}
			found, line = line != "", line[min(len(line), 1):]
		} else if end := strings.IndexByte(line, s.separator); end >= 0 {
			cell, line = line[:end], line[end+1:]
		} else {
			cell, found = line, false
		}
		if cell = strings.TrimSpace(cell); len(cells) < maxColumns {
			cells = append(cells, cell)
		} else if cell != "" {
			return nil, input.Errorf("the row has more than %d values", maxColumns).Fix("leave out the columns that are not needed")
		}
		if cell != "" {
			filled = len(cells)
		}
	}
	s.cells = cells
	return cells[:filled], nil
}

// unquote reads a cell from just after its opening quote, and adds any further lines to the row's size.
func unquote(line string, more *lines, size *int) (cell, rest string, bad *input.Error) {
	var long strings.Builder
	for {
		text, rest, closed := strings.Cut(line, `"`)
		switch {
		case closed && strings.HasPrefix(rest, `"`):
			long.WriteString(line[:len(text)+1])
			line = rest[1:]
		case closed && long.Len() == 0:
			return text, rest, nil
		case closed:
			return long.String() + text, rest, nil
		default:
			long.WriteString(text + "\n")
			ok := more != nil && *size <= maxLine
			if ok {
				line, ok = more.next()
				*size += len(line) + 1
			}
			if !ok {
				return "", "", input.Errorf("a quote is opened and not closed").Fix(`close it, and double any " inside a value`)
			}
		}
	}
}
