package diagnose

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/internal/render/show"
)

// support is how well the traffic bears out a cause.
type support int

const (
	none     support = iota
	possible         // nothing speaks against it
	likely           // and the traffic looks as it would
	shown            // and the limiter is seen to hold it at the figure that the cause predicts
	distinct         // in a way that no other cause imitates
	proven           // by ids, signatures or a scenario's events
)

// cause is a mistake that may explain a sample.
type cause struct {
	Finding
	support support
	// test says what traffic would show this cause apart from another, as an instruction.
	test string
}

// explain says what the client does, and names the causes that the traffic bears out best.
func (x *sample) explain() (measured string, findings []Finding) {
	if len(x.events) == 0 {
		return "reaches " + x.perWindow(float64(x.bucket.Peak)), nil
	}
	x.points = x.pointsWhere(func(*event) bool { return true })
	x.shape = measureShape(x.points, x.quota, x.truncated)
	if x.followsFromOthers() {
		return x.describe(), nil
	}
	causes := []cause{
		x.retryStorm(), x.reconnectStorm(), x.lateArrival(),
		x.missingWindow(), x.sharedIP(), x.splitByProcess(), x.splitByTransport(), x.optionFamily(),
		x.noELPLimit(), x.noSubAccountLimit(), x.oneOrderBatch(), x.costIgnored(),
	}
	findings = best(append(causes, x.timingCauses()...))
	isNamed := func(kind string) bool {
		return slices.ContainsFunc(findings, func(f Finding) bool { return f.Kind == kind })
	}
	switch {
	case isNamed(lateArrival):
		return "keeps to " + x.limit() + " when it signs, but not on arrival", findings
	case isNamed(reconnectStorm):
		return "sends too much at once when its sockets drop", findings
	case x.shape.form == resetting && !isNamed(fixedWindow):
		return "sends in bursts", findings // the other cause is what looked like a counter
	case x.shape.form == burst && len(findings) > 0 && !isNamed(noLimiter):
		return "sends a burst", findings // and may well have a limiter
	}
	return x.describe(), findings
}

// alsoMends lists, for a kind, the less particular ones that its fix mends too.
var alsoMends = map[string][]string{
	noLimiter:         {tooFast},
	missingWindow:     {tooFast},
	splitByProcess:    {fixedWindow},
	sharedIP:          {fixedWindow},
	batchAsOne:        {tooFast},
	splitByTransport:  {tooFast, noLimiter},
	optionFamily:      {tooFast, noLimiter},
	noELPLimit:        {burstOnTop, fixedWindow, noHeadroom},
	noSubAccountLimit: {burstOnTop, noHeadroom},
}

// best returns the causes with the most support. Where there are several, each names the others and says what would decide.
// A cause that the fix of another mends too is named there, and gets no finding of its own.
func best(causes []cause) []Finding {
	top := possible
	for _, c := range causes {
		top = max(top, c.support)
	}
	causes = slices.DeleteFunc(causes, func(c cause) bool { return c.support < top })
	if top == proven {
		return []Finding{causes[0].Finding}
	}
	var kinds, mended []string
	for _, c := range causes {
		kinds = append(kinds, c.Kind)
		mended = append(mended, alsoMends[c.Kind]...)
	}
	var findings []Finding
	for i, c := range causes {
		if slices.Contains(mended, c.Kind) {
			continue
		}
		if rivals := slices.Concat(kinds[:i], kinds[i+1:]); len(rivals) > 0 {
			c.Summary += fmt.Sprintf(" The traffic fits %s as well. To decide, %s.", show.List(rivals), c.test)
		}
		findings = append(findings, c.Finding)
	}
	if len(findings) == 1 && len(causes) > 1 {
		findings[0].Summary += " The fix works either way."
	}
	return findings
}

// followsFromOthers says that the rule counts orders on top of narrower ones that are over too.
// The mistake on those may be all that there is.
func (x *sample) followsFromOthers() bool {
	return slices.ContainsFunc(x.narrower(), func(b *Bucket) bool { return b.Failed && b.Slack < -newQuota(x.in, b.Bucket).jitter })
}

// narrower returns the buckets for each instrument that this one counts orders on top of.
func (x *sample) narrower() []*Bucket {
	if x.bucket.Key != "" && !x.bucket.Rule.Match.ELPTaker {
		return nil
	}
	var found []*Bucket
	for _, b := range x.others {
		byInstrument := b.Rule.Key == "instrument" || b.Rule.Key == "family"
		if byInstrument && !b.Rule.Match.ELPTaker {
			found = append(found, b)
		}
	}
	return found
}

// describe words the shape, as a clause with no subject.
func (x *sample) describe() string {
	s, q := &x.shape, x.quota
	switch {
	case s.bucket.depth > 0 && !s.bucket.marginal:
		return fmt.Sprintf("sends like a token bucket of %.0f refilled at %s", s.bucket.depth, perSecond(s.bucket.rate))
	case s.form == bucketed:
		return "keeps to about " + x.perWindow(s.bucket.rate*q.window.Seconds())
	case s.form == paced && s.pace.length >= q.window:
		return "keeps to about " + x.perWindow(s.pace.rate*q.window.Seconds())
	case s.form == paced && x.bucket.Rule.Cost == "weight":
		return "sends a steady weight of " + perSecond(s.pace.rate)
	case s.form == paced:
		return "sends at a steady " + perSecond(s.pace.rate)
	case s.form == resetting:
		return fmt.Sprintf("sends like a counter of %s that resets every %s", show.Count(s.counter.limit), show.Duration(q.window))
	case s.form == capped && s.run.cost >= s.plateau.load:
		return "keeps to about " + x.perWindow(float64(s.plateau.load))
	case s.form == capped:
		return "keeps to about " + x.perWindow(float64(s.peak))
	case s.form == atLimit:
		return "keeps to about " + x.perWindow(float64(q.limit)) + ", with no time to spare"
	case s.form == burst:
		return "sends a burst that shows no limiter"
	}
	if q.coarseTimes() {
		return "logs times too coarse to show its limiter"
	}
	return "keeps to no steady rate"
}

func (x *sample) name() string { return verdict.Name(x.bucket.Bucket) }

func (x *sample) limit() string { return verdict.Allows(x.bucket.Bucket) }

func (x *sample) perWindow(cost float64) string {
	return show.Count(int64(cost+0.5)) + " per " + show.Duration(x.quota.window)
}

func (x *sample) units(n int) string { return verdict.Amount(x.bucket.Bucket, int64(n)) }

func perSecond(rate float64) string { return show.Number(rate) + "/s" }
