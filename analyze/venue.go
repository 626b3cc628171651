package analyze

import (
	"fmt"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// venueJudge holds the venue to its limits.
type venueJudge struct {
	histories []*history.History
	index     *limits.Index

	answered, throttled int64
	first, last         int64
	offered, accepted   map[*limits.Bucket]int64
	refusedBy           map[*limits.Bucket]bool
}

func newVenueJudge(histories []*history.History, index *limits.Index) *venueJudge {
	return &venueJudge{histories: histories, index: index,
		offered: map[*limits.Bucket]int64{}, accepted: map[*limits.Bucket]int64{}, refusedBy: map[*limits.Bucket]bool{}}
}

// add takes each record in the order sent. r and req are valid only during the call.
func (v *venueJudge) add(r *history.Record, req *limits.Request, _ int) {
	v.first, v.last = min(v.first, int64(r.Sent)), max(v.last, int64(r.Answered))
	for i, o := range r.Orders {
		if o.Outcome == history.Unsent {
			continue
		}
		if o.Outcome != history.Unknown {
			v.answered++
		}
		if o.Outcome == history.Throttled {
			v.throttled++
		}
		for _, b := range v.index.Of(req, i) {
			v.offered[b] += int64(o.Count)
			v.refusedBy[b] = v.refusedBy[b] || o.Outcome == history.Throttled
			if o.Outcome == history.Accepted && b.Rule.Cost != "requests" {
				v.accepted[b] += int64(o.Count)
			}
		}
	}
}

// finish returns the checks on the venue.
func (v *venueJudge) finish(*Result) []Check {
	if len(v.histories[0].Profile.Rules) == 0 {
		return nil
	}
	early := Check{ID: "venue-early", Verdict: Pass, Summary: "no refusal on a limit that was never reached"}
	excess := Check{ID: "venue-excess", Verdict: Pass, Summary: "no more admitted than the length of the run allows"}
	explained := v.throttled == 0
	for _, b := range v.index.Buckets() {
		explained = explained || v.refusedBy[b] && v.offered[b] > int64(b.Limit)
		if v.accepted[b] > int64(b.Limit)*((v.last-v.first)/int64(b.Rule.Window)+2) {
			excess.Verdict, excess.Summary = Fail, fmt.Sprintf("%s admitted %d orders", b.Rule.Name, v.accepted[b])
		}
	}
	if !explained {
		early.Verdict, early.Summary = Fail, "orders were refused though no limit was reached"
	}
	if v.answered == 0 {
		early.Verdict, early.Summary = Inconclusive, "no request was answered"
		excess.Verdict, excess.Summary = Inconclusive, early.Summary
	}
	return []Check{early, excess}
}
