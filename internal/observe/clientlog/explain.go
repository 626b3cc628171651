package clientlog

import (
	"regexp"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

// likelyLine is the first of the lines that look most like a request, in a file in which none was found.
type likelyLine struct {
	text        string
	line, clues int
	considered  int
	lateHeader  int // the line of a CSV header that is too far down
}

// aboutOrder is a word that a line about an order has; oneOrder, a line about one in particular.
var (
	aboutOrder = regexp.MustCompile(`(?i)\b(?:cancel|amend|order|buy|sell)|Order`)
	oneOrder   = regexp.MustCompile(`(?i)order\b`)
)

// considerAsExample is for each line that is no request, until one has been found.
func (f *file) considerAsExample(text string, line int) {
	const mostLines, mostBytes = 10_000, 2000
	l := &f.likely
	if f.readable > 0 || l.clues == allClues || l.considered >= mostLines {
		return
	}
	l.considered++
	text = text[:min(len(text), mostBytes)]
	_, timeEnd := logtime.Find(text)
	if line > maxTitleLines && l.lateHeader == 0 && timeEnd == 0 && f.format == formatText && f.isHeader(text) {
		l.lateHeader = line
	}
	clues := countClues(text, timeEnd > 0)
	if clues > l.clues {
		l.text = strings.Clone(text)
		l.line = line
		l.clues = clues
	}
}

// The most clues that a line can have, and the least that make it worth showing.
const (
	allClues    = 5
	enoughClues = 2
)

// countClues counts the signs that a line tells of an order.
func countClues(text string, hasTime bool) int {
	isEntry := hasTime || strings.HasPrefix(text, "{")
	hasInstrument := logtext.Instrument.MatchString(text)
	hasVerb := orderVerb.MatchString(text)
	isAboutOrder := aboutOrder.MatchString(text) || (hasVerb && isEntry && hasInstrument)
	clues := 0
	for _, found := range []bool{isEntry, hasInstrument, isAboutOrder, isAboutOrder && hasVerb, isAboutOrder && oneOrder.MatchString(text)} {
		if found {
			clues++
		}
	}
	return clues
}

// explainNoRequests refuses a file in which no request could be read. A table without rows is a log of nothing.
func (f *file) explainNoRequests() {
	switch {
	case f.likely.lateHeader > 0:
		f.fail(input.Errorf("the header is not within the first %d lines", maxTitleLines).
			Fix("remove the lines above it"), f.likely.lateHeader)
	case f.firstProblem != nil && !f.tellsOfOrdersInWords():
		bad := f.firstProblem
		if f.problemText != "" && f.format != formatCSV {
			bad.Remedy += "\n" + showLine(f.problemText)
		}
		if f.problemFlags != "" {
			bad.Remedy += f.showCommand(f.problemFlags)
		}
		f.fail(bad, bad.Line)
	case f.lines == 0 && f.format == formatText:
		f.fail(input.Errorf("the file is empty").Fix("name a log with a line for each request"), 0)
	case f.filtered > 0, f.elsewhere > 0 && len(f.files) > 1, f.format == formatCSV && f.likely.clues < enoughClues:
		// Nothing is wrong with the file.
	case f.elsewhere > 0:
		f.fail(input.Errorf("all its requests are to another venue than %s", f.venue.Facts.Name).
			Fix("leave out --venue, or give --limits a profile for %s", f.otherHosts[0]), 0)
	case f.likely.clues < enoughClues:
		f.fail(input.Errorf("no line has a time and a request to %s", f.venue.Facts.Name).
			Fix("turn on the client's logging of requests (in Python, the level DEBUG; in ccxt, verbose), "+
				"or say how to read its lines with --pattern"), 0)
	default:
		cause := "no line has a time and a request to " + f.venue.Facts.Name
		if f.pattern != nil {
			cause = "no line matches --pattern"
		}
		f.fail(input.Errorf("%s", cause).Fix("say how to read lines such as this one\n%s%s",
			showLine(logtext.Mask(f.likely.text)), f.showCommand(f.suggestFlags(f.likely.text))), f.likely.line)
	}
}

// tellsOfOrdersInWords reports whether a line about an order is a better start than the first that only names the API.
func (f *file) tellsOfOrdersInWords() bool {
	return f.firstProblem.Cause == errOnlyNamed.Cause && f.likely.clues == allClues
}

func showLine(masked string) string { return "The line, less what could be a secret:\n  " + masked }

func (f *file) showCommand(flags string) string {
	path := f.path
	if strings.ContainsAny(path, " '\"$&;()*?") {
		path = "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	}
	if f.options.Venue != "" {
		flags = "--venue " + f.options.Venue + " " + flags
	}
	return "\nA command to start from:\n  ratebench verify " + path + " " + flags
}
