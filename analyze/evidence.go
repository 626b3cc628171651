package analyze

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/history"
)

// A long window is shown by its first and its last requests; the last is the one that was over.
const (
	evidenceHead = 50
	evidenceTail = 50
)

// gatherEvidence reads the records up to the last bucket's first excess, and gives each bucket
// that was over the window that ends there. The first pass stays lean by keeping only times.
func (j *judge) gatherEvidence() error {
	over := j.metersWhere(func(m *meter) bool { return m.over > 0 })
	if len(over) == 0 {
		return nil
	}
	for _, m := range over {
		m.evidence = &Evidence{Rule: m.bucket.Rule.Name, Key: m.bucket.Key, Account: m.bucket.Account, ToMS: milliseconds(m.firstOver)}
	}
	open := len(over)
	return j.replay(func(v *visit) bool {
		for _, c := range v.charges {
			m := j.meters[c.bucket.ID]
			e := m.evidence
			if e == nil || e.Orders > m.bucket.Limit || m.firstOver-v.Sent >= m.window {
				continue
			}
			if e.Orders == 0 {
				e.FromMS = milliseconds(v.Sent)
			}
			e.Orders += c.cost
			e.show(j.shown(v, c))
			if e.Orders > m.bucket.Limit {
				e.Summary = fmt.Sprintf("%s in %s, against a limit of %s.", m.units(int64(e.Orders)), fromMilliseconds(e.ToMS-e.FromMS), m.rate())
				open--
			}
		}
		return open > 0
	})
}

func (e *Evidence) show(r Request) {
	if len(e.Requests) == evidenceHead+evidenceTail {
		e.Requests = slices.Delete(e.Requests, evidenceHead, evidenceHead+1)
		e.Omitted++
	}
	e.Requests = append(e.Requests, r)
}

// shown is a request as evidence about one bucket. Of a batch it names the first
// order that the bucket counts, or the first of those that was throttled.
func (j *judge) shown(v *visit, c charge) Request {
	var order *history.Order
	for o := range v.ordersOf(c.bucket, j.index) {
		if order == nil || o.Outcome == history.Throttled && order.Outcome != history.Throttled {
			order = o
		}
	}
	r := Request{AtMS: milliseconds(v.Sent), AnsweredMS: milliseconds(v.Answered), Stream: v.Stream, Via: v.Via,
		Instrument: order.Instrument, Orders: c.cost, Outcome: order.Outcome, ID: order.ID, Source: v.Source, Line: v.Line}
	if j.kind == history.KindLog && r.Outcome == history.Unknown {
		r.Outcome = "" // the log does not say
	}
	return r
}
