package clientlog

import (
	"fmt"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
)

// maxGaps bounds the kinds of gap that are told apart.
const maxGaps = 20

// reason is why some requests have no record.
type reason struct {
	what    string // follows a count
	remedy  string
	ignored bool // what is the name of a call that --ignore has
}

// leftOut counts the requests that have no record, by reason.
type leftOut struct {
	numbers map[reason]int // from 1
	tallies []tally
}

type tally struct {
	reason
	count int64
	first string // a file and a line
}

// number returns the number of a reason, which is never 0.
func (l *leftOut) number(r reason) int {
	if l.numbers[r] == 0 && !r.ignored && len(l.tallies) >= maxGaps {
		r = reason{what: "more lines that could not be read or charged", remedy: "mend the others, and verify again"}
	}
	if l.numbers == nil {
		l.numbers = map[reason]int{}
	}
	if l.numbers[r] == 0 {
		l.tallies = append(l.tallies, tally{reason: r})
		l.numbers[r] = len(l.tallies)
	}
	return l.numbers[r]
}

func (l *leftOut) add(number int, count int64, source string, line int) {
	t := &l.tallies[number-1]
	if t.count == 0 {
		t.first = fmt.Sprintf("%s:%d", source, line)
	}
	t.count += count
}

func unreadable(bad *input.Error) reason {
	return reason{what: "lines that could not be read, because " + bad.Cause, remedy: bad.Remedy}
}

func (l *leftOut) fill(ending *history.Ending) {
	for _, t := range l.tallies {
		switch {
		case t.count == 0:
		case t.ignored && ending.Ignored == nil:
			ending.Ignored = map[string]int64{t.what: t.count}
		case t.ignored:
			ending.Ignored[t.what] = t.count
		default:
			ending.Gaps = append(ending.Gaps, history.Gap{Count: t.count, What: t.what + " (first at " + t.first + ")", Remedy: t.remedy})
		}
	}
}
