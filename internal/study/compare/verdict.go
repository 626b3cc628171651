package compare

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/show"
)

// conclude sets the verdict. offPlan says which runs did not keep to their plan, and so cannot pass.
func (c *Comparison) conclude(offPlan []string) {
	if worse := c.found(Worse); len(worse) > 0 {
		c.Verdict, c.Reason = analyze.Fail, "Worse: "+describe(worse)+"."
		return
	}
	if doubt := c.whyInconclusive(offPlan); doubt != "" {
		c.Verdict, c.Reason = analyze.Inconclusive, doubt
		return
	}
	c.Verdict, c.Reason = analyze.Pass, c.whyPass()+c.noiseCaveat()
}

// whyInconclusive returns "" if nothing stands in the way of a pass.
func (c *Comparison) whyInconclusive(offPlan []string) string {
	unclear := c.found(Unclear)
	lacksMedian := slices.IndexFunc(c.Changes, func(ch Change) bool {
		return ch.Result == TooFew && ch.Measure == percentiles[median].name && !c.allRefused(ch.Stream)
	})
	comparedAnyTime := slices.ContainsFunc(c.Changes, func(ch Change) bool {
		return ch.Estimate != nil && ch.Measure != refusedMeasure
	})
	switch {
	case len(c.pairs) == 0:
		return "The runs have no stream in common."
	case lacksMedian >= 0:
		ch := c.Changes[lacksMedian]
		return fmt.Sprintf("Too few samples: %s has %d in the base run and %d in the new one, and a median takes %d.",
			ch.Stream, ch.BaseSamples, ch.NewSamples, percentiles[median].samples)
	case !comparedAnyTime:
		return "Too few samples: no stream has accepted requests to compare."
	case len(unclear) > 0 && unclear[0].Service:
		return "The machine was busier in one run, so repeat it on a quiet one: " + describe(unclear) + "."
	case len(unclear) > 0:
		return "Too noisy to tell, so run for longer: " + describe(unclear) + "."
	case len(offPlan) > 0:
		return offPlan[0]
	}
	return ""
}

func (c *Comparison) whyPass() string {
	if better := c.found(Better); len(better) > 0 {
		return "Nothing got worse. Better: " + describe(better) + "."
	}
	if len(c.found(WithinTolerance)) > 0 {
		return "No change beyond the tolerance of " + show.Percent(c.Tolerance) + "."
	}
	return "No change beyond the noise."
}

// noiseCaveat states the largest slowdown of a median that the intervals leave open, if it is large.
func (c *Comparison) noiseCaveat() (text string) {
	widest := max(suspectSlowdown, c.Tolerance)
	for _, ch := range c.found(NoChange) {
		if ch.Measure == percentiles[median].name && ch.High > widest {
			widest = ch.High
			text = fmt.Sprintf(" Noise could hide up to %s in the median of %s; longer runs would show more.",
				ch.signed(ch.High), ch.Stream)
		}
	}
	return text
}

// allRefused says whether neither run had an order of the stream accepted, as when a plan
// overdrives a limit that another stream has filled. A longer run would give it no samples either.
func (c *Comparison) allRefused(stream string) bool {
	p := c.pairs[slices.IndexFunc(c.pairs, func(p pair) bool { return p.base.Name == stream })]
	base, next := p.base.Totals, p.next.Totals
	return base.Accepted+next.Accepted == 0 && base.Throttled > 0 && next.Throttled > 0
}

// found returns the changes with a finding, refusals first because they cost the most.
func (c *Comparison) found(f Finding) (list []Change) {
	for _, refusals := range []bool{true, false} {
		for _, ch := range c.Changes {
			if ch.Result == f && (ch.Measure == refusedMeasure) == refusals {
				list = append(list, ch)
			}
		}
	}
	return list
}
