// Package verdict puts a check together from clauses and evidence. Its types are the
// inner forms of package analyze's, which documents their fields.
package verdict

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// Verdict is the answer of a check. The greater is the worse.
type Verdict int

// The verdicts.
const (
	Pass Verdict = iota
	Inconclusive
	Fail
)

// Evidence is a window of one bucket, and the requests in it that prove a point.
type Evidence struct {
	Rule, Key, Account string
	Summary            string
	From, To           time.Duration
	Orders             int
	Requests           []Request
	Omitted            int
}

// Request is a request shown as evidence.
type Request struct {
	Sent, Answered          time.Duration
	Stream, Via, Instrument string
	Orders                  int
	Outcome                 history.Outcome
	ID, Source              string
	Line                    int
}

// Check gathers what one check finds. Each statement is a clause that can stand as the reason of the whole result.
type Check struct {
	ID       string
	Evidence []Evidence
	// Headline is the start of the summary that stands as the reason, where that is more than its first sentence.
	Headline string

	fails, doubts, passes, asides []string
}

// New returns a check that has found nothing yet.
func New(id string) *Check { return &Check{ID: id} }

// Fail fails the check.
func (c *Check) Fail(format string, args ...any) {
	c.fails = append(c.fails, fmt.Sprintf(format, args...))
}

// FailInSentences fails the check with one statement, which is easier to read as a sentence for each clause.
func (c *Check) FailInSentences(clauses []string) {
	statement := sentences(clauses)
	if len(c.fails) == 0 {
		c.Headline = statement
	}
	c.fails = append(c.fails, statement)
}

// Doubt keeps the check from passing.
func (c *Check) Doubt(format string, args ...any) {
	c.doubts = append(c.doubts, fmt.Sprintf(format, args...))
}

// Pass is said only if nothing fails and nothing is in doubt.
func (c *Check) Pass(format string, args ...any) {
	c.passes = append(c.passes, fmt.Sprintf(format, args...))
}

// Aside is said last, whatever the verdict.
func (c *Check) Aside(format string, args ...any) {
	c.asides = append(c.asides, fmt.Sprintf(format, args...))
}

// Soften turns each failure into a doubt.
func (c *Check) Soften() {
	c.doubts = slices.Concat(c.fails, c.doubts)
	c.fails = nil
}

// Empty reports whether nothing was found, good or bad. Such a check does not apply.
func (c *Check) Empty() bool { return len(c.fails)+len(c.doubts)+len(c.passes) == 0 }

// Verdict is the worst of what was found.
func (c *Check) Verdict() Verdict {
	switch {
	case len(c.fails) > 0:
		return Fail
	case len(c.doubts) > 0:
		return Inconclusive
	}
	return Pass
}

// Summary is what was found, the worst first.
func (c *Check) Summary() string {
	clauses := slices.Concat(c.fails, c.doubts, c.asides)
	if c.Verdict() == Pass {
		clauses = slices.Concat(c.passes, c.asides)
	}
	return sentences(clauses)
}

func sentences(clauses []string) string {
	var all []string
	for _, clause := range clauses {
		all = append(all, show.Sentence(clause))
	}
	return strings.Join(all, " ")
}
