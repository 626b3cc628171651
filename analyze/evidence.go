package analyze

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// A long window is shown by its first and its last requests; the last is the one that was over.
const (
	evidenceHead = 50
	evidenceTail = 50
)

// gatherFirstOver reads the records up to the last bucket's first excess, and gives each bucket
// that was over the window that ends there. The first pass stays lean by keeping only times.
func gatherFirstOver(t *traffic) (map[*measure.Meter]*verdict.Evidence, error) {
	evidence := map[*measure.Meter]*verdict.Evidence{}
	toCome := map[*measure.Meter]int64{} // how much more is offered until the first excess
	for _, m := range t.meters.Where(func(m *measure.Meter) bool { return m.Over > 0 }) {
		evidence[m] = new(verdict.About(m.Bucket))
		toCome[m] = m.FirstOver.Offered
	}
	if len(evidence) == 0 {
		return nil, nil
	}
	err := t.charger.Replay(func(r *merge.Request) bool {
		for _, c := range r.Charges {
			m := t.meters.Of(c.Bucket)
			if toCome[m] == 0 {
				continue
			}
			if r.Sent >= m.FirstOver.From {
				addRequest(evidence[m], asEvidence(r, c, t.set.Kind))
			}
			toCome[m] -= int64(c.Cost)
			if toCome[m] <= 0 {
				delete(toCome, m)
			}
		}
		return len(toCome) > 0
	})
	for m, e := range evidence {
		amount := verdict.Amount(m.Bucket, int64(e.Orders))
		e.Summary = show.Sentence(fmt.Sprintf("%s in %s, against a limit of %s", amount, show.Duration(e.To-e.From), verdict.Allows(m.Bucket)))
	}
	return evidence, err
}

func addRequest(e *verdict.Evidence, r verdict.Request) {
	if len(e.Requests) == 0 {
		e.From = r.Sent
	}
	if len(e.Requests) == evidenceHead+evidenceTail {
		e.Requests = slices.Delete(e.Requests, evidenceHead, evidenceHead+1)
		e.Omitted++
	}
	e.Requests = append(e.Requests, r)
	e.To = r.Sent
	e.Orders += r.Orders
}

// asEvidence shows a request to do with one bucket. Of a batch it names the first
// order that the bucket counts, or the first of those that was throttled.
func asEvidence(r *merge.Request, c limits.Charge, kind history.Kind) verdict.Request {
	var order *history.Order
	for i := range r.Orders {
		if !r.Counts(c.Bucket, i) {
			continue
		}
		if r.Orders[i].Outcome == history.Throttled {
			order = &r.Orders[i]
			break
		}
		if order == nil {
			order = &r.Orders[i]
		}
	}
	shown := verdict.Request{
		Sent: r.Sent, Answered: r.Answered, Stream: r.Stream, Via: r.Via, Source: r.Source, Line: r.Line,
		Instrument: order.Instrument, Orders: c.Cost, Outcome: order.Outcome, ID: order.ID,
	}
	if kind == history.KindLog && shown.Outcome == history.Unknown {
		shown.Outcome = "" // the log does not say
	}
	return shown
}
