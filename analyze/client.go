package analyze

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/conformance"
	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// client is the traffic of somebody else's client: watched, relayed or logged.
type client struct {
	*traffic
	coverage    *coverage
	ambiguities *ambiguities
	signing     signing
	reports     *measure.Reports
	venue       *conformance.Judge // nil unless it was relayed
}

func judgeClient(t *traffic) (*judgement, error) {
	cl := &client{
		traffic:     t,
		coverage:    newCoverage(t),
		ambiguities: newAmbiguities(t.set),
		signing:     signing{expired: t.set.Histories[0].Header.Expired},
		reports:     measure.NewReports(t.set.Resolution),
	}
	if t.set.Kind == history.KindRelayed {
		cl.venue = conformance.New(t.set, t.charger)
	}
	if err := t.read(cl.add); err != nil {
		return nil, err
	}
	cl.reports.Finish()

	found := &judgement{}
	own, err := cl.clientCheck(found)
	if err != nil {
		return nil, err
	}
	found.add(programCheck(t.set), t.set.ShardsCheck())
	// What is not covered may be why the client seems idle, so a doubt about that gives the reason. A pass does not.
	covered, err := cl.coverage.check()
	if err != nil {
		return nil, err
	}
	if covered.Verdict() == verdict.Pass {
		found.add(own, covered)
	} else {
		found.add(covered, own)
	}
	found.add(exchangeCountCheck(cl.reports))
	if cl.venue != nil && cl.coverage.requests > 0 {
		report, err := cl.venue.Finish()
		if err != nil {
			return nil, err
		}
		found.venue = *report
		found.add(report.Checks...)
	}
	found.notes = cl.notes()
	return found, nil
}

func (cl *client) add(r *merge.Request) {
	if cl.venue != nil {
		cl.venue.Add(r)
	}
	if r.Role != "" || r.Unsent() {
		return
	}
	cl.coverage.add(r)
	cl.ambiguities.add(r)
	cl.signing.add(r.Record)
	cl.reports.Add(r, cl.meters)
}

// clientCheck asks whether the client keeps to the limits, and puts its diagnosis in found.
func (cl *client) clientCheck(found *judgement) (*verdict.Check, error) {
	c := verdict.New("client")
	meters := cl.meters.All()
	s := standingOf(cl.set, meters)
	others, err := cl.ambiguities.otherReadings(s, func(*history.Record) bool { return true })
	if err != nil {
		return nil, err
	}
	if other := disagreeing(others, s); other != nil {
		other.say(c, s)
		s = standing{}
	}
	s.over = surestFirst(withoutHigherLimits(s.over, cl.reports, c), others)

	refused := cl.coverage.refused > 0 || cl.coverage.squeezed > 0
	found.diagnosis, err = diagnoseLimiter(cl.traffic, s.over, refused)
	if err != nil {
		return nil, err
	}
	if len(s.over) > 0 {
		sayOver(c, cl.traffic, "the client", s.over, found.diagnosis)
		if other := keepingTo(others, s.over[0]); other != nil {
			other.sayOtherLimit(c)
		}
	} else if len(s.tooClose) > 0 {
		sayTooClose(c, cl.set, "the client", s.tooClose[0])
	}
	for _, fault := range found.diagnosis.Faults {
		c.Fail("%s", fault)
	}
	cl.signing.judge(c, &found.diagnosis)
	if c.Verdict() == verdict.Pass {
		cl.judgeUse(c, meters, found.diagnosis)
	}
	return c, nil
}

// sayWithin passes the client, in a first sentence that also says what the pass does not cover.
func (cl *client) sayWithin(c *verdict.Check, clause string, meters []*measure.Meter) {
	var provisos []string
	if ignored := cl.coverage.ignored().total(); ignored > 0 {
		provisos = append(provisos, "this leaves out "+show.Plural(ignored, "ignored request"))
	}
	for _, omits := range cl.coverage.omissions() {
		provisos = append(provisos, asClause(omits))
	}
	c.Pass("%s", strings.Join(slices.Concat([]string{clause}, provisos), "; "))
	sayMargin(c, meters)
}

// asClause lets one or more sentences stand inside another.
func asClause(text string) string {
	var clauses []string
	for sentence := range strings.SplitSeq(strings.TrimRight(text, "."), ". ") {
		startsWithName := len(sentence) > 1 && 'A' <= sentence[1] && sentence[1] <= 'Z'
		if sentence != "" && !startsWithName {
			sentence = strings.ToLower(sentence[:1]) + sentence[1:]
		}
		clauses = append(clauses, sentence)
	}
	return strings.Join(clauses, "; ")
}

// programCheck reports a watched client that was not seen to its end.
func programCheck(set *merge.Set) *verdict.Check {
	c := verdict.New("program")
	for host, h := range set.Histories {
		if h.Ending != nil && h.Ending.ClientError != "" {
			c.Doubt("%s: %s", set.About(host, "the program crashed"), h.Ending.ClientError)
		} else {
			sayIfCutShort(c, set, host, "the recording")
		}
	}
	return c
}

func (cl *client) notes() []string {
	notes := cl.signing.notes()
	if n := cl.totals.Rejected - cl.signing.orders; n > 0 {
		notes = append(notes, fmt.Sprintf("%s rejected, which says nothing about the limiter%s.",
			show.Were(n, "order"), mainCode(cl.set, cl.tally.Cells, history.Rejected)))
	}
	if n := cl.coverage.refusedReads; n > 0 {
		notes = append(notes, fmt.Sprintf("%s throttled. The totals count only orders.", show.Were(n, "other call")))
	}
	if n := cl.coverage.squeezed; n > 0 {
		notes = append(notes, fmt.Sprintf("The scenario refused %s below the limits. That is not held against the client; what it did next is.",
			show.Plural(n, "request")))
	}
	return notes
}
