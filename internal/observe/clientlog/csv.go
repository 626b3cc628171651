package clientlog

import (
	"context"
	"slices"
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
			names, bad := (&splitter{separator: separator}).split(line, nil) // a title may hold anything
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
		names, _ := (&splitter{separator: separator}).split(line, nil) // what cannot be split is no header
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
		known += bit(f.naming.column(cell).field != unused)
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

// csvReader reads the rows of a CSV file.
type csvReader struct {
	*lineReader
	header   *header
	splitter splitter
	// ofMessages says that the rows are a program's log lines, as a log service exports them, and not all requests.
	ofMessages bool
}

func (f *file) readCSV(ctx context.Context, h *header) {
	c := &csvReader{lineReader: newLineReader(f), header: h, splitter: splitter{separator: h.separator}}
	if f.isOrderHistory(h.names) {
		f.startOrderHistory(h.names)
	}
	for _, name := range h.names {
		h.columns = append(h.columns, f.column(name))
	}
	c.ofMessages = !f.namesCalls(h.names) && !f.orderHistory
	f.eachLine(ctx, c.readRow)
	c.finish()
}

func (c *csvReader) readRow(line string) {
	number := c.text.Line()
	// A row may start with an id such as #12.
	comment := isComment(line) && (c.header.columns[0].field == fieldTime || strings.Count(line, string(c.header.separator)) < 2)
	switch {
	case number < c.header.line && !isComment(strings.TrimSpace(line)) && c.isRow(line):
		c.fail(input.Errorf("this request is above the header").Fix("put the header first"), number)
		return
	case number <= c.header.line, comment:
		return
	case len(line) > maxRow && !c.ofMessages:
		c.fail(input.Errorf("the row is longer than %d MiB", maxRow>>20).Fix("put each request on a line of its own"), number)
		return
	}
	cells, bad := c.splitter.split(line, c.text)
	if bad == nil {
		bad = c.checkCells(cells, number)
	}
	if bad != nil {
		c.fail(bad, number)
		return
	}
	if len(cells) == 0 || slices.Equal(cells, c.header.names) { // blank, or the header of a file that was appended
		return
	}
	r := c.newRow(line, number)
	r.strict = !c.ofMessages
	for i, cell := range cells {
		c.take(r, c.header.columns[i], cell)
	}
	if c.ofMessages {
		c.readMessage(r)
	} else {
		c.addListed(r)
	}
}

// isComment also takes the fence of a log that was copied from Markdown.
func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "// ") || strings.HasPrefix(line, "```")
}

// checkCells refuses a row that is too wide, or in which two stray quotes enclose other rows.
// A log that has lost rows may pass where the client should fail.
func (c *csvReader) checkCells(cells []string, line int) *input.Error {
	if len(cells) > len(c.header.names) {
		return input.Errorf("the row has %d values and the header has %d", len(cells), len(c.header.names)).
			Fix("put quotes round any value that holds a %q, such as a time with a decimal comma", string(c.header.separator))
	}
	if c.text.Line() == line {
		return nil
	}
	for _, cell := range cells {
		if slices.ContainsFunc(strings.Split(cell, "\n")[1:], c.isRow) {
			return input.Errorf("a quoted value runs on to line %d, and takes in other requests", c.text.Line()).
				Fix(`close the quote, and double any " inside a value`)
		}
	}
	return nil
}

// isRow reports whether a line has a time and a call in the columns for them.
func (c *csvReader) isRow(line string) bool {
	cells, _ := (&splitter{separator: c.header.separator}).split(line, nil) // what cannot be split is no row
	r := &row{strict: true}
	for i, cell := range cells[:min(len(cells), len(c.header.columns))] {
		c.take(r, c.header.columns[i], cell)
	}
	if !logtime.Valid(r.timeText(), r.unit) {
		return false
	}
	return c.sets(fieldOp) || c.venue.FindCall(c.addressOf(r).CallText).Op != ""
}
