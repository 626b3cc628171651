package analyze

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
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
	r.Verdict, r.Reason = worst.Verdict, cmp.Or(worst.headline, show.Sentence(firstSentence(worst.Summary)))
	if r.Verdict == Pass && r.Run.Kind == history.KindRun {
		r.Reason = show.Sentence(r.whichShard() + r.outcomes() + r.responseTimes())
	}
}

// firstSentence ends at the first full stop that is outside quotes and not followed by a word in lower case.
func firstSentence(summary string) string {
	quoted := false
	for i := 0; i+2 < len(summary); i++ {
		if summary[i] == '"' {
			quoted = !quoted
		}
		goesOn := 'a' <= summary[i+2] && summary[i+2] <= 'z'
		if summary[i:i+2] == ". " && !quoted && !goesOn {
			return summary[:i]
		}
	}
	return summary
}

func (r *Result) whichShard() string {
	if len(r.Histories) != 1 || r.Histories[0].Header.Shard.Count < 2 {
		return ""
	}
	shard := r.Histories[0].Header.Shard
	return fmt.Sprintf("on shard %d/%d alone, ", shard.Index, shard.Count)
}

// outcomes says what a run that passed did, leaving out nothing that fell short of the plan.
func (r *Result) outcomes() string {
	t := r.Totals
	if t.Accepted == t.Orders {
		return fmt.Sprintf("all %s accepted and none was throttled", show.Were(t.Orders, "order"))
	}
	throttled := "throttled"
	if slices.ContainsFunc(r.Checks, func(c Check) bool { return c.ID == "venue-early" }) {
		throttled = "throttled in line with the limits"
	}
	unsent := "not sent"
	if slices.ContainsFunc(r.Codes, func(c Code) bool { return c.Code == history.CodeLimiter && c.Orders == t.Unsent }) {
		unsent = "held back by the client limiter"
	}
	parts := []string{show.Count(t.Accepted) + " accepted"}
	mention := func(orders int64, fate string) {
		if orders > 0 {
			parts = append(parts, show.Count(orders)+" "+fate)
		}
	}
	mention(t.Throttled, throttled)
	mention(t.Rejected, "rejected")
	mention(t.Unknown, "unanswered")
	mention(t.Unsent, unsent)
	return fmt.Sprintf("every check held: %s, %s", show.Plural(t.Orders, "order"), show.List(parts))
}

func (r *Result) responseTimes() string {
	response := r.Latency.Response.inner()
	if response == nil {
		return ""
	}
	p := headlinePercentile(response)
	text := "; 99% of responses came within " + show.DurationOfMicros(response.P99)
	if p == 100 {
		text = "; the slowest response took " + show.DurationOfMicros(response.Max)
	}
	return text + whoseTime(response, r.Latency.Lag.inner(), r.Latency.Service.inner(), p)
}

func (l *Latency) inner() *measure.Latency { return (*measure.Latency)(l) }
