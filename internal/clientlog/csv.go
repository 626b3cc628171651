package clientlog

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

const (
	maxTitleLines = 50
	maxColumns    = 1000
	separators    = ",;\t|"
)

// readCSV finds the header, starting at line, and then reads the rows.
func (f *file) readCSV(line string) *input.Error {
	s, columns, bad := f.findHeader(line)
	if bad != nil {
		return bad
	}
	f.meet(columns)
	for {
		line, ok := f.lines.next()
		if f.line = f.lines.number; !ok {
			return f.lines.err
		}
		if strings.HasPrefix(line, "#") && strings.Count(line, string(s.separator)) < len(columns.names)-1 {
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
		var v values
		for i, cell := range cells {
			if field := columns.fields[i]; field != unused {
				v[field] = cell
			}
		}
		if bad := f.add(&v, columns.unit); bad != nil {
			return bad
		}
	}
}

// findHeader tries each separator on each line until the columns that a log needs appear.
func (f *file) findHeader(line string) (*splitter, *layout, *input.Error) {
	problem := input.Errorf("there is no header row with time, op and instrument").Fix("add one, or name yours with --column time=NAME")
	problemLine, mostKnown := 0, 0
	for ok := true; ok && f.skipped < maxTitleLines; line, ok = f.lines.nextFilled() {
		f.line = f.lines.number
		for _, separator := range []byte(separators) {
			s := &splitter{separator: separator}
			names, _ := s.split(line, nil) // a title may hold anything
			known := len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return f.naming.field(name) == unused }))
			if known <= mostKnown && known < 3 {
				continue
			}
			columns, bad := f.header(names)
			if bad == nil {
				return s, columns, nil
			}
			if known > mostKnown {
				problem, problemLine, mostKnown = bad, f.line, known
			}
		}
		f.skip()
	}
	if f.lines.err != nil && mostKnown == 0 {
		f.line = f.lines.number
		return nil, nil, f.lines.err
	}
	f.line = problemLine
	return nil, nil, problem
}

func (f *file) header(names []string) (*layout, *input.Error) {
	if bad := f.naming.checkChosen(names); bad != nil {
		return nil, bad
	}
	columns, bad := f.naming.layout(names)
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
