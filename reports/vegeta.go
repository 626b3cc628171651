package reports

import (
	"cmp"
	"container/heap"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	vegeta "github.com/tsenart/vegeta/v12/lib"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// writeVegeta writes each planned request as a vegeta result, with an attack for each stream.
//
// A result starts when its request was due, so that its latency is the response time.
// vegeta plot needs each attack numbered from 0 without a gap, in the order of those starts,
// and records come in the order sent. A first pass finds how far the two orders can
// differ, and the second holds back only that stretch.
func writeVegeta(w io.Writer, result *analyze.Result) error {
	delay, err := longestDelay(result)
	if err != nil {
		return err
	}
	out := &vegetaWriter{encoder: vegeta.NewJSONEncoder(w), next: map[string]uint64{}}
	for r, err := range result.Records() {
		if err != nil {
			return err
		}
		if r.Role == "" {
			heap.Push(&out.held, vegetaResult(result, r))
		}
		earliestToCome := result.Run.Start.Add(r.Sent - delay)
		for len(out.held) > 0 && !out.held[0].Timestamp.After(earliestToCome) {
			if err := out.writeEarliest(); err != nil {
				return err
			}
		}
	}
	for len(out.held) > 0 {
		if err := out.writeEarliest(); err != nil {
			return err
		}
	}
	return nil
}

// longestDelay is the most that any request was sent after it was due.
func longestDelay(result *analyze.Result) (time.Duration, error) {
	var longest time.Duration
	for r, err := range result.Records() {
		if err != nil {
			return 0, err
		}
		longest = max(longest, r.Sent-r.Due)
	}
	return longest, nil
}

type vegetaWriter struct {
	encoder vegeta.Encoder
	held    byTimestamp
	next    map[string]uint64 // each attack's next number
}

func (v *vegetaWriter) writeEarliest() error {
	hit := heap.Pop(&v.held).(*vegeta.Result)
	hit.Seq = v.next[hit.Attack]
	v.next[hit.Attack]++
	return v.encoder.Encode(hit)
}

// vegetaResult makes up the status code from the outcomes. vegeta takes any 2xx for
// a success, and a venue throttles orders under status 200.
func vegetaResult(result *analyze.Result, r *history.Record) *vegeta.Result {
	hit := &vegeta.Result{
		Attack: show.Line(cmp.Or(r.Stream, result.Run.Name)), Method: r.Via, URL: string(r.Op),
		Timestamp: result.Run.Start.Add(r.Due).UTC(), Latency: max(r.Answered-r.Due, 0),
	}
	for _, failure := range vegetaFailures {
		at := slices.IndexFunc(r.Orders, func(o history.Order) bool { return o.Outcome == failure.outcome })
		if at >= 0 {
			hit.Code = failure.status
			hit.Error = show.Line(strings.TrimSpace(string(failure.outcome) + " " + r.Orders[at].Code))
			return hit
		}
	}
	hit.Code = http.StatusOK
	return hit
}

// vegetaFailures gives each outcome but Accepted a status. A batch is reported as the first that any of its orders had.
var vegetaFailures = []struct {
	outcome history.Outcome
	status  uint16
}{
	{history.Throttled, http.StatusTooManyRequests},
	{history.Rejected, http.StatusBadRequest},
	{history.Unknown, 0},
	{history.Unsent, 0},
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
