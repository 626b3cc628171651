package analyze

import (
	"fmt"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const (
	recordsShown = 10 // where each request proves the point by itself
	rulesShown   = 3  // of those that one check finds broken
)

// charges is a ruling that stays short however many rules are broken:
// it states the first fault of each verdict, and names the rules of the others.
type charges struct {
	ruling
	raised map[Verdict]int
	others []string
}

func (c *charges) raise(verdict Verdict, statement string, evidence ...Evidence) {
	if c.raised == nil {
		c.raised = map[Verdict]int{}
	}
	if c.raised[verdict]++; c.raised[verdict] <= rulesShown {
		c.evidence = append(c.evidence, evidence...)
	}
	switch {
	case c.raised[verdict] > 1 && evidence[0].Rule != "":
		if rule := evidence[0].Rule; rule != c.evidence[0].Rule {
			c.others = appendNew(c.others, rule)
			c.asides = []string{"nor do the answers fit " + list(c.others)}
		}
	case verdict == Fail:
		c.fail("%s", statement)
	default:
		c.doubt("%s", statement)
	}
}

// accuseOf raises proofs that together leave no reading. The first of them speaks for all.
func (v *venueJudge) accuseOf(c *charges, verdict Verdict, proofs explain.Proofs, did, conclusion string) {
	first := proofs[0]
	b := v.bucketOf(first)
	switch {
	case verdict != Fail && v.wholeUntil() != explain.Forever:
		conclusion += ", but the records lost when the run was killed may"
	case verdict != Fail:
		conclusion += ", but other traffic on the account just before it would; run for longer, or start the streams a window later"
	case first.Grounds == explain.Admissions || strings.HasPrefix(did, "admitted"):
	case b.Rule.Per == "ip":
		conclusion += ", though other traffic from this address would"
	default:
		conclusion += ", though other traffic on the account would"
	}
	statement := fmt.Sprintf("the venue %s the %s of %s: %s. %s", did, limitText(b.Limit, b.Rule.Window), bucketTitle(b), first.Reason, conclusion)
	c.raise(verdict, statement, v.proofEvidence(proofs)...)
}

func (v *venueJudge) bucketOf(p *explain.Proof) *limits.Bucket {
	return v.index.Buckets()[p.Culprit().Bucket]
}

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

func limitText(limit int, window time.Duration) string {
	return number(int64(limit)) + " per " + duration(window)
}

// proofEvidence shows each proof, and the readings that it rules out.
func (v *venueJudge) proofEvidence(proofs explain.Proofs) []Evidence {
	evidence := make([]Evidence, len(proofs))
	for i, p := range proofs {
		b := v.bucketOf(p)
		evidence[i] = Evidence{
			Rule: b.Rule.Name, Key: b.Key, Account: b.Account, Summary: "Not " + readingList(p.Readings) + ": " + p.Reason + ".",
			FromMS: milliseconds(p.From), ToMS: milliseconds(p.To), Orders: p.Used, Omitted: p.Omitted,
		}
		for j := range p.Events {
			e := &p.Events[j]
			orders := e.Cost()
			if p.Grounds == explain.Admissions && e.Admitted > 0 {
				orders = int(e.Admitted)
			}
			evidence[i].Requests = append(evidence[i].Requests, Request{
				AtMS: milliseconds(e.Sent), AnsweredMS: milliseconds(e.Answered), Stream: e.Label.Stream, Via: e.Label.Via,
				Instrument: e.Label.Instrument, Orders: orders, Outcome: e.Outcome(), ID: e.ID,
			})
		}
	}
	return evidence
}

// readingList words a set of readings, as in "sliding, nor fixed or anchored with refusals free".
func readingList(r explain.Readings) string {
	var both explain.Readings
	for _, model := range explain.Models {
		if r&explain.Of(model) == explain.Of(model) {
			both |= explain.Of(model)
		}
	}
	var parts []string
	part := func(readings explain.Readings, suffix string) {
		if readings != 0 {
			parts = append(parts, modelList(readings.Models())+suffix)
		}
	}
	part(both, "")
	part(r&^both&explain.Free, " with refusals free")
	part(r&^both&explain.Counting, " with refusals using quota")
	return strings.Join(parts, ", nor ")
}

// showRecord adds r to evidence that is a plain list of requests.
func showRecord(e *Evidence, r *history.Record, outcome history.Outcome, orders int) {
	if len(e.Requests) == recordsShown {
		e.Omitted++
		return
	}
	if len(e.Requests) == 0 {
		e.FromMS = milliseconds(r.Sent)
	}
	e.ToMS = milliseconds(r.Answered)
	e.Requests = append(e.Requests, Request{
		AtMS: milliseconds(r.Sent), AnsweredMS: milliseconds(r.Answered), Stream: r.Stream, Via: r.Via,
		Instrument: r.Orders[0].Instrument, Orders: orders, Outcome: outcome, ID: r.Orders[0].ID,
	})
}

// modelList is "sliding, fixed or bucket".
func modelList(models []limits.Model) string {
	names := make([]string, len(models))
	for i, model := range models {
		names[i] = string(model)
	}
	return strings.Replace(list(names), " and ", " or ", 1)
}
