package clientlog

import (
	"context"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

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
	comment := isComment(line) && !c.mayBeRow(line)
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

// mayBeRow is for a line that starts as a comment does. A row may start with an id such as #12.
func (c *csvReader) mayBeRow(line string) bool {
	return c.header.columns[0].field != fieldTime && strings.Count(line, string(c.header.separator)) >= 2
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
	cells, _ := splitLine(line, c.header.separator) // what cannot be split is no row
	r := &row{strict: true}
	for i, cell := range cells[:min(len(cells), len(c.header.columns))] {
		c.take(r, c.header.columns[i], cell)
	}
	if !logtime.Valid(r.timeText(), r.unit) {
		return false
	}
	return c.sets(fieldOp) || c.venue.FindCall(c.addressOf(r).CallText).Op != ""
}
