package clientlog

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

// Titles and the inside of quotes are not read as requests. The checks here make sure that none
// hides there, since a log that has lost rows may pass where the client should fail.

// title is a line above the header or the first object that is not a comment.
type title struct {
	text string
	line int
}

// checkCSVTitles refuses a file that starts in the middle of one log and goes on with another.
func (f *file) checkCSVTitles(titles []title, separator byte, columns *layout) *input.Error {
	for _, t := range titles {
		if f.isRow(t.text, separator, columns) {
			f.line = t.line
			return input.Errorf("this request is above the header").Fix("put the header first")
		}
	}
	return nil
}

// checkJSONTitles refuses a request behind a logger's prefix.
func (f *file) checkJSONTitles(titles []title) *input.Error {
	o := &objects{naming: f.naming, nested: f.naming.nested()}
	for _, t := range titles {
		if start := strings.IndexByte(t.text, '{'); start < 0 || o.split(t.text[start:]) != nil {
			continue
		}
		if keys, bad := f.naming.layout(o.names); bad == nil && keys.missing() == unused {
			f.line = t.line
			return input.Errorf("this request has text before its JSON object").Fix("leave only the object on each line")
		}
	}
	return nil
}

// checkQuoted refuses a row of several lines in which two stray quotes enclose other rows.
func (f *file) checkQuoted(cells []string, separator byte, columns *layout) *input.Error {
	for _, cell := range cells {
		if slices.ContainsFunc(strings.Split(cell, "\n")[1:], func(line string) bool { return f.isRow(line, separator, columns) }) {
			return input.Errorf("a quoted value runs on to line %d, and takes in other requests", f.lines.number).
				Fix(`close the quote, and double any " inside a value`)
		}
	}
	return nil
}

// isRow reports whether a line has a time and a call in the columns for them.
func (f *file) isRow(line string, separator byte, columns *layout) bool {
	cells, _ := (&splitter{separator: separator}).split(line, nil) // what cannot be split is no row
	v := columns.values(cells[:min(len(cells), len(columns.fields))])
	f.dropQueries(&v)
	_, noTime := new(clock).parse(timeText(&v), columns.unit)
	_, noCall := findCall(f.options.Facts, v[fieldMethod], v[fieldOp], v[fieldEndpoint])
	return noTime == nil && noCall == nil
}
