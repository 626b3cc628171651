package analyze

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/history"
)

const (
	// resetError allows for a reset time in whole milliseconds, from gateways whose clocks differ a little.
	resetError = 25 * time.Millisecond
	// resetLeeway is how far a reset time may be from where the clock offset measured at the start puts it.
	resetLeeway = time.Second
)

// quotaJudge collects what is wrong with quota headers one by one. Whether they agree
// with what was admitted is for each ledger's gauged budget to say.
type quotaJudge struct {
	replies   int64
	remaining int64 // replies that said how many remain
	faults    []*quotaFault
}

// quotaFault is the replies that went wrong in one way.
type quotaFault struct {
	kind     string
	evidence Evidence
}

// gauge holds r's quota header against the profile, and passes it on with the event of its bucket.
func (v *venueJudge) gauge(r *history.Record, h *venueHost) {
	if len(v.touched) == 0 {
		return // the profile says nothing of this call
	}
	v.quota.replies++
	q := r.Quota
	fits := func(l *ledger) bool {
		return (q.Limit == 0 || q.Limit == l.bucket.Limit) && (q.Window == 0 || q.Window == l.bucket.Rule.Window)
	}
	i := slices.IndexFunc(v.touched, fits)
	if i < 0 {
		b := v.touched[0].bucket
		v.quota.fault("limit", v.touched[0], r, "the headers give %s, and the profile %s", limitText(q.Limit, q.Window), limitText(b.Limit, b.Rule.Window))
		return
	}
	l := v.touched[i]
	if q.Reset != 0 && !v.resetFits(r, h, l.bucket.Rule.Window) {
		v.quota.fault("reset", l, r, "a reset time is past, or more than %s ahead", duration(l.bucket.Rule.Window))
	}
	// With two buckets alike, there is no telling which one the header describes.
	if q.Remaining < 0 || slices.ContainsFunc(v.touched[i+1:], fits) {
		return
	}
	v.quota.remaining++
	switch e := &l.event; {
	case q.Remaining > l.bucket.Limit-int(e.Admitted):
		v.quota.fault("remaining", l, r, "%d of %d were said to remain after a request that took %d", q.Remaining, l.bucket.Limit, e.Admitted)
	case e.Blamed() && q.Remaining >= int(e.Need):
		v.quota.fault("refused", l, r, "a request was refused while %d were said to remain", q.Remaining)
	case e.Lost == 0:
		if l.gauged == nil {
			l.gauged = l.budget.Fork()
		}
		e.Gauged, e.Left = true, int32(q.Remaining)
	}
}

// resetFits reports whether one clock can put this reset time and all the earlier
// ones between a request's decision and a window later, as every model does.
func (v *venueJudge) resetFits(r *history.Record, h *venueHost, window time.Duration) bool {
	slack := resetError + explain.Drift(window)
	lo, hi := r.Quota.Reset-window-r.Answered-slack, r.Quota.Reset-r.Sent+slack
	if len(v.hosts) == 1 && h.header.ClockError > 0 {
		leeway := h.header.ClockError + resetLeeway + explain.Drift(r.Sent.Abs())
		if h.header.ClockOffset+leeway < lo || h.header.ClockOffset-leeway > hi {
			return false
		}
	}
	return h.resets.narrow(r.Sent, r.Answered, lo, hi)
}

func (q *quotaJudge) fault(kind string, l *ledger, r *history.Record, format string, args ...any) {
	i := slices.IndexFunc(q.faults, func(f *quotaFault) bool { return f.kind == kind && f.evidence.Rule == l.bucket.Rule.Name })
	if i < 0 {
		b := l.bucket
		i, q.faults = len(q.faults), append(q.faults, &quotaFault{kind, Evidence{Rule: b.Rule.Name, Key: b.Key, Account: b.Account, Summary: fmt.Sprintf(format, args...)}})
	}
	e := &q.faults[i].evidence
	e.Orders += l.event.Cost()
	showRecord(e, r, l.event.Outcome(), l.event.Cost())
}

// quotaCheck returns quota-headers.
func (v *venueJudge) quotaCheck() Check {
	var c charges
	for _, f := range v.quota.faults {
		e := f.evidence
		statement := fmt.Sprintf("for %s, %s (%s of %s answers)", e.Rule, e.Summary, number(int64(len(e.Requests)+e.Omitted)), number(v.quota.replies))
		e.Summary = sentence(e.Summary)
		c.raise(Fail, statement, e)
	}
	standings := v.standings(v.all, func(l *ledger) *explain.Budget { return l.gauged })
	for _, s := range standings {
		if verdict, proofs := s.verdict(); verdict != Pass {
			v.accuseOf(&c, verdict, proofs.Cover(s.allowed), "gave answers and headers that together do not fit", "No window model explains them")
		}
	}
	if replies := counted(v.quota.replies, "answer"); v.quota.remaining == 0 {
		c.pass("the headers of %s agree with the profile; none said how much remained", replies)
	} else {
		c.pass("the headers of %s agree with the profile and with what was admitted%s", replies, remaining(standings))
	}
	return c.check("quota-headers")
}
