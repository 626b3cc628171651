package reports

import (
	"cmp"
	"container/heap"
	"io"
	"net/http"
	"strings"
	"time"

	vegeta "github.com/tsenart/vegeta/v12/lib"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/tally"
)

// writeVegeta writes each planned request as a vegeta result, with an attack for each stream.
//
// A result starts when its request was due, so that its latency is the response time.
// vegeta plot needs each attack numbered from 0 without a gap, in the order of those starts,
// and records come in the order sent. A first pass finds how far the two orders can
// differ, and the second holds back only that stretch.
func writeVegeta(w io.Writer, result *analyze.Result) error {
	var horizon time.Duration
	for r, err := range result.Records() {
		if err != nil {
			return err
		}
		horizon = max(horizon, r.Sent-r.Due)
	}
	encoder, next := vegeta.NewJSONEncoder(w), map[string]uint64{}
	var held byTimestamp
	release := func() error {
		hit := heap.Pop(&held).(*vegeta.Result)
		hit.Seq = next[hit.Attack]
		next[hit.Attack]++
		return encoder.Encode(hit)
	}
	for r, err := range result.Records() {
		if err != nil {
			return err
		}
		if r.Role == "" {
			heap.Push(&held, vegetaResult(result, r))
		}
		for safe := result.Run.Start.Add(r.Sent - horizon); len(held) > 0 && !held[0].Timestamp.After(safe); {
			if err := release(); err != nil {
				return err
			}
		}
	}
	for len(held) > 0 {
		if err := release(); err != nil {
			return err
		}
	}
	return nil
}

// vegetaResult makes up the status code from the outcomes. vegeta takes any 2xx for
// a success, and a venue throttles orders under status 200.
func vegetaResult(result *analyze.Result, r *history.Record) *vegeta.Result {
	hit := &vegeta.Result{
		Attack: show.Line(cmp.Or(r.Stream, result.Run.Name)), Method: r.Via, URL: string(r.Op),
		Timestamp: result.Run.Start.Add(r.Due).UTC(), Latency: max(r.Answered-r.Due, 0),
	}
	var outcome history.Outcome
	switch t := tally.Orders(r); {
	case t.Throttled > 0:
		outcome, hit.Code = history.Throttled, http.StatusTooManyRequests
	case t.Rejected > 0:
		outcome, hit.Code = history.Rejected, http.StatusBadRequest
	case t.Unknown > 0:
		outcome = history.Unknown
	case t.Unsent > 0:
		outcome = history.Unsent
	default:
		hit.Code = http.StatusOK
	}
	for _, o := range r.Orders {
		if o.Outcome == outcome {
			hit.Error = show.Line(strings.TrimSpace(string(outcome) + " " + o.Code))
			break
		}
	}
	return hit
}

// byTimestamp is a heap.
type byTimestamp []*vegeta.Result

func (h byTimestamp) Len() int           { return len(h) }
func (h byTimestamp) Less(i, j int) bool { return h[i].Timestamp.Before(h[j].Timestamp) }
func (h byTimestamp) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *byTimestamp) Push(hit any)      { *h = append(*h, hit.(*vegeta.Result)) }

func (h *byTimestamp) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
