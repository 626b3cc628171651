package clientlog

import (
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logfile"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

const (
	separators = ",;\t|"
	// maxTitleLines is how far into a file its header may be.
	maxTitleLines = 50
)

// header is the first row of a CSV file.
type header struct {
	line      int
	separator byte
	names     []string
	columns   []*column
}

// findHeader returns nil if the file is not CSV. A line that is nearly a header stops the reading.
func (f *file) findHeader() *header {
	var nearest *header
	var problem *input.Error
	mostKnown, freeText := 0, false
	head := logfile.FromString(f.text.Head())
	for line, ok := head.Next(); ok && head.Line() <= maxTitleLines; line, ok = head.Next() {
		if strings.HasPrefix(strings.TrimSpace(line), "{") {
			return nil
		}
		if nearest == nil && (f.venue.MentionsAPI(line) || strings.HasPrefix(line, "Traceback")) {
			freeText = true
		}
		for _, separator := range []byte(separators) {
			names, bad := splitLine(line, separator) // a title may hold anything
			if bad == errTooWide && head.Line() == 1 && !freeText {
				f.fail(bad, head.Line())
				return nil
			}
			h := &header{line: head.Line(), separator: separator, names: names}
			known := f.countKnown(names)
			if known == 0 {
				continue
			}
			bad = f.checkHeader(names)
			if bad == nil {
				return h
			}
			if known > mostKnown && !freeText && startsWithRow(head.Head(), h) {
				nearest, problem, mostKnown = h, bad, known
			}
		}
	}
	if nearest != nil {
		f.fail(problem, nearest.line)
	}
	return nil
}

// isHeader reports whether a line would have been taken for one at the start of the file.
func (f *file) isHeader(line string) bool {
	for _, separator := range []byte(separators) {
		names, _ := splitLine(line, separator) // what cannot be split is no header
		if len(names) > 1 && f.countKnown(names) > 0 && f.checkHeader(names) == nil {
			return true
		}
	}
	return false
}

// startsWithRow reports whether the first line of text could be a row below a header.
func startsWithRow(text string, h *header) bool {
	line, _ := logfile.FromString(strings.TrimSpace(text)).Next()
	return line == "" || strings.IndexByte(line, h.separator) >= 0 && !strings.Contains(line, "{")
}

// countKnown returns how many cells are the names of fields, or 0 if some cannot be a name at all.
func (f *file) countKnown(cells []string) (known int) {
	for _, cell := range cells {
		if _, timeEnd := logtime.Find(cell); timeEnd > 0 || len(cell) > maxValue {
			return 0
		}
		if f.naming.column(cell).field != unused {
			known++
		}
	}
	if len(cells) == 1 && !f.sets(fieldOp, fieldEndpoint) {
		return 0
	}
	return known
}

func (f *file) checkHeader(names []string) *input.Error {
	if bad := f.naming.checkChosen(names); bad != nil {
		return bad
	}
	var first [fieldCount]string // the name of each field's column
	for _, name := range names {
		field := f.naming.column(name).field
		switch {
		case field == unused:
		case first[field] == "":
			first[field] = name
		case logtext.Squash(first[field]) == logtext.Squash(name):
			return input.Errorf("there are two columns named %.40q", name).Fix("rename one")
		case field == fieldTime: // a log may hold when a request was made, sent and answered
			return input.Errorf("both %.40q and %.40q could be the time", first[field], name).
				Fix("choose one, as in --column time=%.40s", logtext.Squash(name))
		}
	}
	const lacks = "nothing here gives the %s, among %s"
	switch {
	case f.isOrderHistory(names):
	case !f.naming.hasAny(names, fieldTime, fieldDate):
		return input.Errorf(lacks, fieldTime, listNames(names)).Fix("say which does with --column time=NAME")
	case !f.namesCalls(names) && !f.naming.hasAny(names, fieldMessage):
		return input.Errorf(lacks, fieldOp, listNames(names)).
			Fix("say which does with --column op=NAME, or give every row one with --set op=order")
	}
	return nil
}

// namesCalls reports whether rows under a header have a call, by a column or by --set.
func (f *file) namesCalls(names []string) bool {
	return f.naming.hasAny(names, fieldOp, fieldEndpoint, fieldMethod, fieldBody) || f.sets(fieldOp, fieldEndpoint)
}
