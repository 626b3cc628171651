package clientlog

import (
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

// This file reads lines with several requests. Threads that print at once lose the line end between two entries.

// maxOnLine bounds the requests that are cut from a line, since each costs a search of the rest.
const maxOnLine = 1000

var (
	errSecondAddress = input.Errorf("a line names a second request, which has no time of its own").
				Fix("log each request on a line of its own, or read the lines with --pattern")
	errCrowdedLine = input.Errorf("a line has more than %d requests", maxOnLine).Fix("log each request on a line of its own")
)

// readAllButLast reads the requests of a line before its last one, and returns the text of that.
// l.message has the parts of the text, before and after.
func (l *lineReader) readAllButLast(r *row, text string) string {
	for count := 1; ; count++ {
		cut, hasTime := l.findSecondRequest(r, text)
		if cut == 0 {
			return text
		}
		if count == maxOnLine {
			l.countLost(errCrowdedLine, r)
			return text
		}
		first := *r
		l.message.Parse(text[:cut], l.wanted)
		l.readParsed(&first, text[:cut])
		if !hasTime {
			r.values[fieldTime] = first.values[fieldTime]
		}
		l.lines++
		text = text[cut:]
		l.message.Parse(text, l.wanted)
	}
}

// findSecondRequest returns where it starts, or 0. An address that may or may not be one is counted as lost.
func (l *lineReader) findSecondRequest(r *row, text string) (start int, hasTime bool) {
	if !mayHaveSecond(&l.message, text) {
		return 0, false
	}
	first := l.firstRequestIn(&l.message)
	if first.end == 0 {
		return 0, false
	}
	l.beside.Parse(text[first.end:], l.wanted)
	second := l.firstRequestIn(&l.beside)
	if second.end == 0 || second.address != "" && (l.beside.Method == "" || !l.wanted(second.address)) {
		return 0, false
	}

	head := first.end + l.beside.EndOfLiteralsBefore(second.start)
	if head == first.end && first.address != "" {
		head = first.start // the address may have run into the date
	}
	timeStart, timeEnd := logtime.Find(text[head : first.end+second.start])
	switch {
	case timeEnd > 0 && head+timeStart > first.start:
		return head + timeStart, true
	case first.frame != "" && second.frame != "" && first.frame != second.frame:
		return first.end, false
	case second.address != "" && !sameAddress(first.address, second.address):
		l.countLost(errSecondAddress, r)
	}
	return 0, false
}

// marker is the part of a line that shows a request: an HTTP address or a frame.
type marker struct {
	start, end     int
	address, frame string
}

// firstRequestIn returns the zero marker if there is none.
func (l *lineReader) firstRequestIn(m *logtext.Message) marker {
	var found marker
	if m.Address != "" && !logtext.IsSocket(m.Address) {
		found = marker{start: m.AddressStart, end: m.AddressStart + len(m.Address), address: m.Address}
	}
	for _, literal := range m.Literals {
		if found.address != "" && literal.Start > found.start {
			break
		}
		if l.isSentFrame(literal) {
			return marker{start: literal.Start, end: literal.End, frame: literal.Text}
		}
	}
	return found
}

// mayHaveSecond spares most lines a second parsing. It looks past their first address or literal.
func mayHaveSecond(m *logtext.Message, text string) bool {
	rest := ""
	if len(m.Literals) > 0 && !m.Literals[0].AfterAddress {
		rest = text[m.Literals[0].End:]
	} else if m.Address != "" {
		rest = text[m.AddressStart+len(m.Address):]
	}
	for _, clue := range [...]string{"GET", "POST", "PUT", "DELETE", "op", "method"} {
		if strings.Contains(rest, clue) {
			return true
		}
	}
	return false
}

// sameAddress allows for a host, a prefix or a query that only one of the two has.
func sameAddress(a, b string) bool {
	_, pathA, queryA := logtext.SplitAddress(a)
	_, pathB, queryB := logtext.SplitAddress(b)
	samePath := pathA != "" && (strings.HasSuffix(pathA, pathB) || strings.HasSuffix(pathB, pathA))
	return samePath && (strings.HasPrefix(queryA, queryB) || strings.HasPrefix(queryB, queryA))
}

func (l *lineReader) isSentFrame(literal logtext.Literal) bool {
	if len(literal.Text) > maxFrame {
		return false
	}
	object := jsonOf(literal)
	return l.venue.IsFrame(object) && !looksLikeReply(object)
}
