package events

import (
	"fmt"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
)

// maxGaps bounds the kinds of gap that are told apart.
const maxGaps = 20

// Reason is why some requests have no record.
type Reason struct {
	What    string // follows a count
	Remedy  string
	Ignored bool // What is the name of a call that --ignore has
}

// LeftOut counts the requests that have no record, by reason.
type LeftOut struct {
	numbers map[Reason]int // from 1
	counts  []reasonCount
}

type reasonCount struct {
	Reason
	count int64
	first string // a file and a line
}

// Number returns the number of a reason, which is never 0.
func (l *LeftOut) Number(r Reason) int {
	if l.numbers[r] == 0 && !r.Ignored && len(l.counts) >= maxGaps {
		r = Reason{What: "more lines that could not be read or charged", Remedy: "mend the others, and verify again"}
	}
	if l.numbers == nil {
		l.numbers = map[Reason]int{}
	}
	if l.numbers[r] == 0 {
		l.counts = append(l.counts, reasonCount{Reason: r})
		l.numbers[r] = len(l.counts)
	}
	return l.numbers[r]
}

// Add counts requests that never became events.
func (l *LeftOut) Add(r Reason, count int64, source string, line int) {
	l.add(l.Number(r), count, source, line)
}

func (l *LeftOut) add(number int, count int64, source string, line int) {
	t := &l.counts[number-1]
	if t.count == 0 {
		t.first = fmt.Sprintf("%s:%d", source, line)
	}
	t.count += count
}

// NoTime is why a request without a time is left out.
var NoTime = input.Errorf("a request has no time").
	Fix("log one with every line, as by piping the program's output through ts '%%.s', or say where it is with --column time=NAME")

// Unreadable words a problem with a line.
func Unreadable(bad *input.Error) Reason {
	return Reason{What: "lines that could not be read, because " + bad.Cause, Remedy: bad.Remedy}
}

func (l *LeftOut) fill(ending *history.Ending) {
	for _, t := range l.counts {
		switch {
		case t.count == 0:
		case t.Ignored && ending.Ignored == nil:
			ending.Ignored = map[string]int64{t.What: t.count}
		case t.Ignored:
			ending.Ignored[t.What] = t.count
		default:
			ending.Gaps = append(ending.Gaps, history.Gap{Count: t.count, What: t.What + " (first at " + t.first + ")", Remedy: t.Remedy})
		}
	}
}
