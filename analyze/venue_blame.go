package analyze

import (
	"net/http"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/history"
)

// undecided is a refusal with several suspects. Which of them can have been
// full is known once everything sent before its answer has been seen.
type undecided struct {
	blame        *explain.Blame
	sent, lo, hi time.Duration
	ready        time.Duration // when that will be
	orders       int64
	suspects     []*ledger
}

// accuse marks the buckets that may have refused the current record.
func (v *venueJudge) accuse(r *history.Record, orders int64) {
	byCode := v.codesNameRules(r)
	v.suspects = v.suspects[:0]
	for _, l := range v.touched {
		if code := l.bucket.Rule.Code; l.event.Refused > 0 && (!byCode || code == "" || throttledWith(r, code)) {
			v.suspects = append(v.suspects, l)
		}
	}
	switch len(v.suspects) {
	case 0:
		v.noteStray(r, orders)
	case 1:
		v.suspects[0].event.Blame = &v.suspects[0].blame
	default:
		v.postpone(orders)
	}
}

// postpone leaves the choice among the suspects for later. In a flood, one choice serves a millisecond of refusals.
func (v *venueJudge) postpone(orders int64) {
	const flood = 64
	e, n := &v.suspects[0].event, len(v.undecided)
	if n < flood || e.Sent-v.undecided[n-1].sent >= time.Millisecond || !slices.Equal(v.undecided[n-1].suspects, v.suspects) {
		v.undecided = append(v.undecided, undecided{blame: &explain.Blame{Bucket: -1}, sent: e.Sent, lo: e.Lo, hi: e.Hi, ready: e.Hi, suspects: slices.Clone(v.suspects)})
	}
	u := &v.undecided[len(v.undecided)-1]
	u.lo, u.hi, u.orders = min(u.lo, e.Lo), max(u.hi, e.Hi), u.orders+orders
	for _, l := range u.suspects {
		l.event.Blame = u.blame
		u.ready = max(u.ready, e.Hi+v.skew+2*l.budget.Margin())
	}
}

// codesNameRules reports whether each refusal in r bears the code of a rule that counts r.
// An HTTP 429 may come from a gateway that has one code for everything.
func (v *venueJudge) codesNameRules(r *history.Record) bool {
	for i := range r.Orders {
		o := &r.Orders[i]
		if o.Outcome == history.Throttled && !slices.ContainsFunc(v.touched, func(l *ledger) bool { return l.event.Refused > 0 && l.bucket.Rule.Code == o.Code }) {
			return false
		}
	}
	return r.Status != http.StatusTooManyRequests
}

func throttledWith(r *history.Record, code string) bool {
	return slices.ContainsFunc(r.Orders, func(o history.Order) bool { return o.Outcome == history.Throttled && o.Code == code })
}

// noteStray keeps a refusal that no rule can have made.
func (v *venueJudge) noteStray(r *history.Record, orders int64) {
	v.stray.Orders += int(orders)
	showRecord(&v.stray, r, history.Throttled, int(orders))
}

// decide blames the only suspect that was offered more than its limit, which every model requires
// of a bucket that refuses. If there is none, it blames the fullest, which will fail to explain it.
func (u *undecided) decide() {
	var fullest *ledger
	most, full := 0.0, 0
	for _, l := range u.suspects {
		offered := l.budget.Offered(u.lo, u.hi)
		if offered > int64(l.bucket.Limit) {
			full++
		}
		if share := float64(offered) / float64(l.bucket.Limit); fullest == nil || share > most {
			fullest, most = l, share
		}
	}
	if full < 2 {
		*u.blame = fullest.blame
	}
}
