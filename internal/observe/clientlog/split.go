package clientlog

import (
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logfile"
)

var errTooWide = input.Errorf("the row has more than %d values", maxColumns).Fix("leave out the columns that are not needed")

// splitter splits rows as encoding/csv does, which would allocate for each, cannot bound
// one, and cannot try several separators on a line. It also trims every cell.
type splitter struct {
	separator byte
	cells     []string
}

// splitLine splits one line by itself.
func splitLine(line string, separator byte) ([]string, *input.Error) {
	s := splitter{separator: separator}
	return s.split(line, nil)
}

// split returns a row's cells, less the empty ones at its end. They are valid until the
// next call. A quoted cell may go on in the lines that follow, unless more is nil.
func (s *splitter) split(line string, more *logfile.Text) ([]string, *input.Error) {
	cells := s.cells[:0]
	filled := 0 // how many cells there are up to the last that is not empty
	size := len(line)
	for hasMore := true; hasMore; {
		var cell string
		if quoted, ok := strings.CutPrefix(strings.TrimLeft(line, " "), `"`); ok {
			var bad *input.Error
			cell, line, bad = unquote(quoted, more, &size)
			if bad != nil {
				return nil, bad
			}
			line = strings.TrimLeft(line, " ")
			if line != "" && line[0] != s.separator {
				return nil, input.Errorf("a quoted value is followed by more text").Fix(`double any " inside a value`)
			}
			hasMore = line != ""
			if hasMore {
				line = line[1:]
			}
		} else if end := strings.IndexByte(line, s.separator); end >= 0 {
			cell, line = line[:end], line[end+1:]
		} else {
			cell = line
			hasMore = false
		}
		cell = strings.TrimSpace(cell)
		if len(cells) < maxColumns {
			cells = append(cells, cell)
		} else if cell != "" {
			return nil, errTooWide
		}
		if cell != "" {
			filled = len(cells)
		}
	}
	s.cells = cells
	return cells[:filled], nil
}

// unquote reads a cell from just after its opening quote, and adds any further lines to the row's size.
func unquote(line string, more *logfile.Text, size *int) (cell, rest string, bad *input.Error) {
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
			ok := more != nil && *size <= maxRow
			if ok {
				line, ok = more.Next()
				*size += len(line) + 1
			}
			if !ok {
				return "", "", input.Errorf("a quote is opened and not closed").Fix(`close it, and double any " inside a value`)
			}
		}
	}
}
