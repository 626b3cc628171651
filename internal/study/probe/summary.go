package probe

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/study/probe/fit"
	"github.com/ratebench/ratebench/limits"
)

// differs marks the summary of a rule that is not as its profile says.
const differs = "DIFFERS from the profile"

var modelWords = map[limits.Model]string{
	limits.Sliding: "a sliding window", limits.Fixed: "a fixed window",
	limits.Anchored: "an anchored window", limits.TokenBucket: "a token bucket",
}

// exactly writes a time with all its digits down to a tenth of a millisecond.
func exactly(d time.Duration) string {
	d = d.Round(100 * time.Microsecond)
	if d < time.Second {
		return strconv.FormatFloat(milliseconds(d), 'f', -1, 64) + " ms"
	}
	return strconv.FormatFloat(float64(d.Round(time.Millisecond).Milliseconds())/1000, 'f', -1, 64) + " s"
}

// outline words what fits: "60 per 2 s, a sliding window", or "59 to 61 per 1.9 s to 2.1 s, a fixed window or a token bucket".
func (m *measurement) outline() string {
	limit, window := show.Count(m.Least), exactly(m.window())
	if m.limit() == 0 {
		limit += " to " + show.Count(m.Most)
	}
	switch {
	case m.Longest >= fit.Anything.Longest:
		window = exactly(m.Shortest) + " or longer"
	case m.window() == 0:
		window = exactly(m.Shortest) + " to " + exactly(m.Longest)
	}
	var models []string
	for _, model := range m.models() {
		models = append(models, modelWords[model])
	}
	return limit + " per " + window + ", " + strings.Join(models, " or ")
}

// obstacle says why there are no figures, if there are none.
func (f *ruleResult) obstacle() string {
	switch t := f.totals; {
	case f.bucket == nil:
		return "no request that it counts was sent"
	case t.Accepted == 0:
		return "nothing was accepted; see the codes"
	case t.Refused == 0:
		sent, answered := f.observations[0].record.Sent, time.Duration(0)
		for _, s := range f.observations {
			sent, answered = min(sent, s.record.Sent), max(answered, s.record.Answered)
		}
		text := fmt.Sprintf("no limit up to %s %s in %s", show.Count(t.Accepted), f.bucket.Rule.Cost, show.Span(answered-sent))
		if t.Unsure > 0 {
			text += fmt.Sprintf(", with %s more refused for other reasons or unanswered", show.Count(t.Unsure))
		}
		return text
	case f.Empty():
		return "none of the four models explains every answer; " +
			"other traffic on the account, a second limit or a limiter of another kind would do that"
	case f.otherRule != nil:
		return fmt.Sprintf("what was met is %s, which is the limit of rule %s on the same traffic", f.outline(), f.otherRule.Rule.Name)
	}
	return ""
}

func (f *ruleResult) check() analyze.Check {
	c := analyze.Check{ID: "probe/" + f.rule, Verdict: analyze.Inconclusive}
	switch obstacle := f.obstacle(); {
	case obstacle != "":
		c.Summary = fmt.Sprintf("Rule %s was not measured: %s.", f.rule, obstacle)
	case !f.resolved():
		c.Summary = fmt.Sprintf("Rule %s is not resolved, as more than one answer fits: %s%s.", f.rule, f.outline(), f.refusalClause())
	case f.differs():
		c.Verdict = analyze.Pass
		c.Summary = fmt.Sprintf("Rule %s %s: it is %s, not %s.", f.rule, differs, f.outline()+f.refusalClause(), f.published())
	default:
		c.Verdict = analyze.Pass
		c.Summary = fmt.Sprintf("Rule %s is %s, which agrees with the profile.", f.rule, f.outline()+f.refusalClause())
	}
	return c
}

func (f *ruleResult) refusalClause() string {
	switch counts := f.refusalsCount(); {
	case f.model() != limits.Sliding:
		return ""
	case counts == nil:
		return " in which refusals may or may not use quota"
	case *counts:
		return " in which refusals use quota"
	}
	return " in which refusals are free"
}

// published words the rule as the profile has it.
func (f *ruleResult) published() string {
	rule := f.bucket.Rule
	text := show.Count(f.bucket.Limit) + " per " + exactly(rule.Window)
	if rule.Model != "" {
		text += ", " + modelWords[rule.Model]
	}
	if rule.RefusalsCount != nil {
		text += fmt.Sprintf(" with refusals_count: %t", *rule.RefusalsCount)
	}
	return text
}

func (f *ruleResult) summary() string {
	if obstacle := f.obstacle(); obstacle != "" {
		return strings.ToUpper(obstacle[:1]) + obstacle[1:] + "."
	}
	text := f.outline() + "."
	if f.window() > 0 {
		text += fmt.Sprintf(" Windows from %s to %s fit.", exactly(f.Shortest), exactly(f.Longest))
	}
	if f.model() == limits.TokenBucket {
		text += " The figures are its depth and the time to refill from empty."
	}
	switch counts := f.refusalsCount(); {
	case counts != nil && *counts:
		text += " Refusals use quota."
	case counts != nil:
		text += " Refusals are free."
	case f.model() != "" && f.model() != limits.Sliding:
		text += " Refusals did not delay its recovery; both readings of whether they use quota fit."
	default:
		text += " Both readings of whether refusals use quota fit."
	}
	return text + " " + f.straddleSentence()
}

func (f *ruleResult) straddleSentence() string {
	subject := "A batch that straddles the limit"
	if f.straddled != nil && f.straddled != f.bucket {
		subject = "A batch that straddles rule " + f.straddled.Rule.Name
	}
	switch {
	case f.straddle == cut:
		return subject + " is cut."
	case f.straddle == whole:
		return subject + " is refused whole."
	case !f.bucket.Rule.CountsOrders():
		return "It counts requests, so no batch can straddle it."
	case f.straddled == nil:
		return "No batch was tried against it."
	}
	return subject + " may be cut or refused whole."
}

func (f *ruleResult) notes() (notes []string) {
	if f.differs() {
		notes = append(notes, fmt.Sprintf("Rule %s %s, which says %s.", f.rule, differs, f.published()))
	}
	if f.gateway {
		const note = "Refusals under rule %s carried none of the venue's codes, so the limit is a gateway's and may cover other calls too."
		notes = append(notes, fmt.Sprintf(note, f.rule))
	}
	return notes
}
