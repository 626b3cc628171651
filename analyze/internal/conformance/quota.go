package conformance

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

const (
	// resetError allows for a reset time in whole milliseconds, from gateways whose clocks differ a little.
	resetError = 25 * time.Millisecond
	// resetLeeway is how far a reset time may be from where the clock offset measured at the start puts it.
	resetLeeway = time.Second
)

// quotaFaults collects what is wrong with quota headers one by one. Whether
// they agree with what was admitted is for each ledger's withQuota to say.
type quotaFaults struct {
	replies   int64
	remaining int64 // replies that said how many remain
	planned   bool  // one of those answered a planned request
	found     []*quotaFault
}

// quotaFault is the replies of one rule that went wrong in one way.
type quotaFault struct {
	kind     string
	evidence verdict.Evidence
}

func (q *quotaFaults) add(kind string, l *ledger, r *history.Record, format string, args ...any) {
	i := slices.IndexFunc(q.found, func(f *quotaFault) bool { return f.kind == kind && f.evidence.Rule == l.bucket.Rule.Name })
	if i < 0 {
		i = len(q.found)
		q.found = append(q.found, &quotaFault{kind, verdict.About(l.bucket)})
		q.found[i].evidence.Summary = fmt.Sprintf(format, args...)
	}
	evidence := &q.found[i].evidence
	evidence.Orders += l.event.Cost()
	showRecord(evidence, r, l.event.Outcome(), l.event.Cost())
}

// checkQuota holds r's quota header against the profile, and passes it on with the event of its bucket.
func (j *Judge) checkQuota(r *history.Record, h *host) {
	if len(j.charged) == 0 {
		return // the profile says nothing of this call
	}
	j.quota.replies++
	q := r.Quota
	fits := func(l *ledger) bool {
		return (q.Limit == 0 || q.Limit == l.bucket.Limit) && (q.Window == 0 || q.Window == l.bucket.Rule.Window)
	}
	i := slices.IndexFunc(j.charged, fits)
	if i < 0 {
		l := j.charged[0]
		j.quota.add("limit", l, r, "the headers give %s, and the profile %s",
			show.Limit(q.Limit, q.Window), show.Limit(l.bucket.Limit, l.bucket.Rule.Window))
		return
	}
	l := j.charged[i]
	if q.Reset != 0 {
		j.checkReset(r, h, l)
	}
	// With two buckets alike, there is no telling which one the header describes.
	if q.Remaining >= 0 && !slices.ContainsFunc(j.charged[i+1:], fits) {
		j.checkRemaining(r, l)
	}
}

func (j *Judge) checkRemaining(r *history.Record, l *ledger) {
	j.quota.remaining++
	j.quota.planned = j.quota.planned || r.Role == ""
	e, remaining := &l.event, r.Quota.Remaining
	switch {
	case remaining > l.bucket.Limit-int(e.Admitted):
		j.quota.add("remaining", l, r, "%d of %d were said to remain after a request that took %d", remaining, l.bucket.Limit, e.Admitted)
	case e.Blamed() && remaining >= int(e.Need):
		j.quota.add("refused", l, r, "a request was refused while %d were said to remain", remaining)
	case e.Lost == 0:
		if l.withQuota == nil {
			l.withQuota = l.budget.Fork()
		}
		e.HasLeft, e.Left = true, int32(remaining)
	}
}

// checkReset asks whether one clock can put this reset time and all the earlier
// ones between a request's decision and a window later, as every model does.
func (j *Judge) checkReset(r *history.Record, h *host, l *ledger) {
	window := l.bucket.Rule.Window
	margin := resetError + explain.Drift(window)
	leastOffset := r.Quota.Reset - window - r.Answered - margin
	mostOffset := r.Quota.Reset - r.Sent + margin

	fits := true
	if len(j.hosts) == 1 && h.header.ClockError > 0 {
		measured := h.header.ClockOffset
		leeway := h.header.ClockError + resetLeeway + explain.Drift(r.Sent.Abs())
		fits = leastOffset <= measured+leeway && measured-leeway <= mostOffset
	}
	if fits {
		fits = h.resets.narrow(r.Sent, r.Answered, leastOffset, mostOffset)
	}
	if !fits {
		j.quota.add("reset", l, r, "a reset time is past, or more than %s ahead", show.Duration(window))
	}
}

// quotaCheck returns quota-headers.
func (j *Judge) quotaCheck() *verdict.Check {
	var faults []fault
	for _, f := range j.quota.found {
		e := f.evidence
		answers := len(e.Requests) + e.Omitted
		statement := fmt.Sprintf("for %s, %s (%s of %s answers)", e.Rule, e.Summary, show.Count(answers), show.Count(j.quota.replies))
		e.Summary = show.Sentence(e.Summary)
		faults = append(faults, fault{verdict.Fail, statement, []verdict.Evidence{e}})
	}
	rules := j.proofsByRule(j.ledgers, func(l *ledger) *explain.Budget { return l.withQuota })
	for _, r := range rules {
		if v, proofs := r.verdict(); v != verdict.Pass {
			faults = append(faults, j.faultOf(v, proofs.Cover(r.allowed), misreported, "No window model explains them"))
		}
	}
	c := checkOf("quota-headers", faults)
	replies := show.Plural(j.quota.replies, "answer")
	if j.quota.remaining == 0 {
		c.Pass("the headers of %s agree with the profile; none said how much remained", replies)
	} else {
		c.Pass("the headers of %s agree with the profile and with what was admitted%s", replies, modelsLeft(rules))
	}
	return c
}
