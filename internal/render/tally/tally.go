// Package tally counts single records for whatever passes over a result's records again.
package tally

import (
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
)

// Orders counts r's orders by outcome.
func Orders(r *history.Record) analyze.Totals {
	t := analyze.Totals{Requests: 1}
	for i := range r.Orders {
		n := int64(r.Orders[i].Count)
		t.Orders += n
		switch r.Orders[i].Outcome {
		case history.Accepted:
			t.Accepted += n
		case history.Throttled:
			t.Throttled += n
		case history.Rejected:
			t.Rejected += n
		case history.Unknown:
			t.Unknown += n
		case history.Unsent:
			t.Unsent += n
		}
	}
	return t
}

// Response returns r's response time, and whether that is a sample of [analyze.Latencies].Response.
func Response(r *history.Record) (time.Duration, bool) {
	t := Orders(r)
	return max(r.Answered-r.Due, 0), r.Role == "" && t.Accepted == t.Orders
}
