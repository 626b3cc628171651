package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

const (
	recordsShown = 10 // where each request proves the point by itself
	rulesShown   = 3  // of those that one check finds broken
)

// What the venue did, as it stands before the name of a limit.
const (
	refusedBelow  = "refused orders below"
	admittedAbove = "admitted more than"
	misreported   = "gave answers and headers that together do not fit"
)

// fault is one way in which the answers do not fit the profile. It has at least one piece of evidence.
type fault struct {
	verdict   verdict.Verdict
	statement string
	evidence  []verdict.Evidence
}

func (f *fault) stateIn(c *verdict.Check) {
	if f.verdict == verdict.Fail {
		c.Fail("%s", f.statement)
	} else {
		c.Doubt("%s", f.statement)
	}
}

// checkOf makes a check that stays short however many rules are broken:
// it states the first fault of each verdict, and names the rules of the others.
func checkOf(id string, faults []fault) *verdict.Check {
	c := verdict.New(id)
	seen := map[verdict.Verdict]int{}
	var otherRules []string
	for _, f := range faults {
		seen[f.verdict]++
		if seen[f.verdict] <= rulesShown {
			c.Evidence = append(c.Evidence, f.evidence...)
		}
		rule := f.evidence[0].Rule
		if seen[f.verdict] == 1 || rule == "" {
			f.stateIn(c)
		} else if rule != c.Evidence[0].Rule {
			otherRules = appendNew(otherRules, rule)
		}
	}
	if len(otherRules) > 0 {
		c.Aside("nor do the answers fit %s", show.List(otherRules))
	}
	return c
}

// faultOf words proofs that together leave no reading. The first of them speaks for all.
func (j *Judge) faultOf(v verdict.Verdict, proofs explain.Proofs, did, conclusion string) fault {
	first := proofs[0]
	b := j.bucketOf(first)
	tooLax := first.Grounds == explain.Admissions || did == admittedAbove
	switch {
	case v != verdict.Fail && j.knownUntil() != explain.Forever:
		conclusion += ", but the records lost when the run was killed may"
	case v != verdict.Fail && j.set.Foreign():
		conclusion += ", but other traffic just before it would; let the program run for longer"
	case v != verdict.Fail:
		conclusion += ", but other traffic on the account just before it would; run for longer, or start the streams a window later"
	case tooLax:
	case b.Rule.Per == "ip":
		conclusion += ", though other traffic from this address would"
	default:
		conclusion += ", though other traffic on the account would"
	}
	if v == verdict.Fail && j.set.Foreign() {
		conclusion += fmt.Sprintf(". The profile's rule %s looks wrong", b.Rule.Name)
	}
	limit := show.Limit(b.Limit, b.Rule.Window)
	statement := fmt.Sprintf("the venue %s %s (%s): %s. %s", did, verdict.Name(b), limit, first.Reason, conclusion)

	f := fault{verdict: v, statement: statement}
	for _, p := range proofs {
		f.evidence = append(f.evidence, j.evidenceOf(p))
	}
	return f
}

func (j *Judge) bucketOf(p *explain.Proof) *limits.Bucket {
	return j.charger.Index.Buckets()[p.Culprit().Bucket]
}

// bucketTitle is "order on BTC-USDT (account 2)".
func bucketTitle(b *limits.Bucket) string {
	name := b.Rule.Name
	if b.Key != "" {
		name += " on " + b.Key
	}
	if b.Account != "" && b.Account != "default" {
		name += " (account " + b.Account + ")"
	}
	return name
}

// evidenceOf shows a proof, and the readings that it rules out.
func (j *Judge) evidenceOf(p *explain.Proof) verdict.Evidence {
	evidence := verdict.About(j.bucketOf(p))
	evidence.Summary = "Not " + readingList(p.Readings) + ": " + p.Reason + "."
	evidence.From, evidence.To = p.From, p.To
	evidence.Orders, evidence.Omitted = p.Used, p.Omitted
	for i := range p.Events {
		e := &p.Events[i]
		orders := e.Cost()
		if p.Grounds == explain.Admissions && e.Admitted > 0 {
			orders = int(e.Admitted)
		}
		evidence.Requests = append(evidence.Requests, verdict.Request{
			Sent: e.Sent, Answered: e.Answered, Stream: e.Label.Stream, Via: e.Label.Via,
			Instrument: e.Label.Instrument, Orders: orders, Outcome: e.Outcome(), ID: e.ID,
		})
	}
	return evidence
}

// showRecord adds r to evidence that is a plain list of requests.
func showRecord(e *verdict.Evidence, r *history.Record, outcome history.Outcome, orders int) {
	if len(e.Requests) == recordsShown {
		e.Omitted++
		return
	}
	if len(e.Requests) == 0 {
		e.From = r.Sent
	}
	e.To = r.Answered
	e.Requests = append(e.Requests, verdict.Request{
		Sent: r.Sent, Answered: r.Answered, Stream: r.Stream, Via: r.Via,
		Instrument: r.Orders[0].Instrument, Orders: orders, Outcome: outcome, ID: r.Orders[0].ID,
	})
}

// readingList words a set of readings, as in "sliding, nor fixed or anchored with refusals free".
func readingList(readings explain.Readings) string {
	var eitherWay explain.Readings
	for _, model := range explain.Models {
		if explain.Of(model).Without(readings) == 0 {
			eitherWay |= explain.Of(model)
		}
	}
	oneWay := readings.Without(eitherWay)
	var parts []string
	if eitherWay != 0 {
		parts = append(parts, modelList(eitherWay))
	}
	if free := oneWay & explain.Free; free != 0 {
		parts = append(parts, modelList(free)+" with refusals free")
	}
	if counting := oneWay & explain.Counting; counting != 0 {
		parts = append(parts, modelList(counting)+" with refusals using quota")
	}
	return strings.Join(parts, ", nor ")
}

// modelList is "sliding, fixed or bucket".
func modelList(readings explain.Readings) string {
	var names []string
	for _, model := range readings.Models() {
		names = append(names, string(model))
	}
	return strings.Replace(show.List(names), " and ", " or ", 1)
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
