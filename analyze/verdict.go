package analyze

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/history"
)

func (v Verdict) rank() int {
	switch v {
	case Pass:
		return 0
	case Fail:
		return 2
	}
	return 1
}

// Add appends checks, and settles Verdict and Reason again: the verdict is the worst of all the
// checks, and the first check that has it gives the reason. With no check it is Inconclusive.
func (r *Result) Add(checks ...Check) {
	r.Checks = append(r.Checks, checks...)
	if len(r.Checks) == 0 {
		r.Verdict, r.Reason = Inconclusive, "Nothing was checked."
		return
	}
	worst := slices.MaxFunc(r.Checks, func(a, b Check) int { return a.Verdict.rank() - b.Verdict.rank() })
	r.Verdict, r.Reason = worst.Verdict, sentence(lead(worst.Summary))
	if r.Verdict == Pass && r.Run.Kind == history.KindRun {
		r.Reason = r.passReason()
	}
}

// lead is the first sentence of a summary.
func lead(summary string) string {
	for i := 0; i+2 < len(summary); i++ {
		if next := summary[i+2]; summary[i:i+2] == ". " && (next < 'a' || next > 'z') {
			return summary[:i]
		}
	}
	return summary
}

// passReason says what a run that passed did, leaving out nothing that fell short of the plan.
func (r *Result) passReason() string {
	t := r.Totals
	text := fmt.Sprintf("all %s accepted and none was throttled", were(t.Orders, "order"))
	if t.Accepted != t.Orders {
		parts := []string{number(t.Accepted) + " accepted"}
		throttled := "throttled"
		if slices.ContainsFunc(r.Checks, func(c Check) bool { return c.ID == "venue-early" }) {
			throttled = "throttled in line with the limits"
		}
		unsent := "not sent"
		if slices.ContainsFunc(r.Codes, func(c Code) bool { return c.Code == history.CodeLimiter && c.Orders == t.Unsent }) {
			unsent = "held back by the client limiter"
		}
		for i, n := range []int64{t.Throttled, t.Rejected, t.Unknown, t.Unsent} {
			if n > 0 {
				parts = append(parts, number(n)+" "+[]string{throttled, "rejected", "unanswered", unsent}[i])
			}
		}
		text = fmt.Sprintf("every check held: %s, %s", counted(t.Orders, "order"), list(parts))
	}
	if l := r.Latency.Response; l != nil && slices.Contains(l.Thin, "p99") {
		text += "; the slowest response took " + fromMicroseconds(l.Max)
	} else if l != nil {
		text += "; 99% of responses came within " + fromMicroseconds(l.P99)
	}
	if len(r.Histories) == 1 && r.Histories[0].Header.Shard.Count > 1 {
		shard := r.Histories[0].Header.Shard
		text = fmt.Sprintf("on shard %d/%d alone, %s", shard.Index, shard.Count, text)
	}
	return sentence(text)
}

// ruling gathers what a check finds. Each statement is a clause that can stand as the run's reason.
type ruling struct {
	fails, doubts, passes, asides []string
	evidence                      []Evidence
}

func (c *ruling) fail(format string, args ...any) {
	c.fails = append(c.fails, fmt.Sprintf(format, args...))
}

func (c *ruling) doubt(format string, args ...any) {
	c.doubts = append(c.doubts, fmt.Sprintf(format, args...))
}

// pass is said only if nothing fails and nothing is in doubt.
func (c *ruling) pass(format string, args ...any) {
	c.passes = append(c.passes, fmt.Sprintf(format, args...))
}

// aside is said last, whatever the verdict.
func (c *ruling) aside(format string, args ...any) {
	c.asides = append(c.asides, fmt.Sprintf(format, args...))
}

func (c *ruling) check(id string) Check {
	check, clauses := Check{ID: id, Verdict: Pass, Evidence: c.evidence}, c.passes
	if len(c.fails) > 0 {
		check.Verdict, clauses = Fail, slices.Concat(c.fails, c.doubts)
	} else if len(c.doubts) > 0 {
		check.Verdict, clauses = Inconclusive, c.doubts
	}
	clauses = slices.Concat(clauses, c.asides)
	for i := range clauses {
		clauses[i] = sentence(clauses[i])
	}
	check.Summary = strings.Join(clauses, " ")
	return check
}

// ifAny is the check, or none if there was nothing to say.
func (c *ruling) ifAny(id string) []Check {
	if len(c.fails)+len(c.doubts)+len(c.passes) == 0 {
		return nil
	}
	return []Check{c.check(id)}
}
