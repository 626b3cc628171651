package conformance

import (
	"net/http"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/history"
)

// gatewayThrottle is the code that is recorded for an HTTP 429 with none of the venue's own.
const gatewayThrottle = "http-429"

// undecided is a refusal that several buckets may have made. Which of them can have
// been full is known once everything sent before its answer has been seen.
type undecided struct {
	blame        *explain.Blame
	sent, lo, hi time.Duration
	ready        time.Duration // when that will be
	orders       int64
	candidates   []*ledger
}

// blame marks the buckets that may have refused the current record.
func (j *Judge) blame(r *history.Record, orders int64) {
	byCode := j.codesNameRules(r)
	j.candidates = j.candidates[:0]
	for _, l := range j.charged {
		code := l.bucket.Rule.Code
		codeFits := !byCode || code == "" || throttledWith(r, code)
		if l.event.Refused > 0 && codeFits {
			j.candidates = append(j.candidates, l)
		}
	}
	switch len(j.candidates) {
	case 0:
		j.unmatched.Orders += int(orders)
		showRecord(&j.unmatched, r, history.Throttled, int(orders))
	case 1:
		only := j.candidates[0]
		only.event.Blame = &only.blame
	default:
		j.postpone(orders)
	}
}

// codesNameRules reports whether each refusal in r bears the code of a rule that counts r.
// An HTTP 429 may come from a gateway that has one code for everything.
func (j *Judge) codesNameRules(r *history.Record) bool {
	for i := range r.Orders {
		o := &r.Orders[i]
		hasCode := func(l *ledger) bool { return l.event.Refused > 0 && l.bucket.Rule.Code == o.Code }
		if o.Outcome == history.Throttled && !slices.ContainsFunc(j.charged, hasCode) {
			return false
		}
	}
	return r.Status != http.StatusTooManyRequests
}

func throttledWith(r *history.Record, code string) bool {
	return slices.ContainsFunc(r.Orders, func(o history.Order) bool { return o.Outcome == history.Throttled && o.Code == code })
}

// postpone leaves the choice among the candidates for later.
func (j *Judge) postpone(orders int64) {
	e := &j.candidates[0].event
	if !j.joinsLastUndecided(e.Sent) {
		j.undecided = append(j.undecided, undecided{
			blame: &explain.Blame{Bucket: -1}, candidates: slices.Clone(j.candidates),
			sent: e.Sent, lo: e.Lo, hi: e.Hi, ready: e.Hi,
		})
	}
	u := &j.undecided[len(j.undecided)-1]
	u.lo = min(u.lo, e.Lo)
	u.hi = max(u.hi, e.Hi)
	u.orders += orders
	for _, l := range u.candidates {
		l.event.Blame = u.blame
		u.ready = max(u.ready, e.Hi+j.skew+2*l.budget.Margin())
	}
}

// joinsLastUndecided lets one choice serve a millisecond of refusals, once very many are waiting.
func (j *Judge) joinsLastUndecided(sent time.Duration) bool {
	const many = 64
	if len(j.undecided) < many {
		return false
	}
	last := &j.undecided[len(j.undecided)-1]
	return sent-last.sent < time.Millisecond && slices.Equal(last.candidates, j.candidates)
}

// decide blames the only candidate that was offered more than its limit, which every model requires of a bucket
// that refuses. If there is none, it blames the fullest, which will fail to explain it. If there are several, it returns false.
func (u *undecided) decide() bool {
	var fullest *ledger
	var most float64
	full := 0
	for _, l := range u.candidates {
		offered := l.budget.Offered(u.lo, u.hi)
		if offered > int64(l.bucket.Limit) {
			full++
		}
		share := float64(offered) / float64(l.bucket.Limit)
		if fullest == nil || share > most {
			fullest, most = l, share
		}
	}
	if full > 1 {
		return false
	}
	*u.blame = fullest.blame
	return true
}
