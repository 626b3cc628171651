package guard

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
)

const (
	// firstRequests that are refused alike, for a reason that will not change, stop a run.
	firstRequests = 3
	// maxInARow requests refused for auth, for funds or by a gateway stop a run at any time.
	maxInARow = 10
)

// Refusals watches one stream's results for refusals that make it pointless to go on. It is safe for concurrent use.
type Refusals struct {
	inARow   atomic.Int32 // since the last accepted order
	underway atomic.Bool  // the first requests were not all refused alike

	mu      sync.Mutex
	first   int // how many requests count as the first
	refused int
	code    string
}

// NewRefusals returns the watch of a stream. Its first requests include one for each of
// its instruments, so that an instrument that is refused does not speak for the others.
// If the plan tolerates some rejections, the first requests stop nothing.
func NewRefusals(instruments int, tolerated bool) *Refusals {
	r := &Refusals{first: max(firstRequests, instruments)}
	r.underway.Store(tolerated)
	return r
}

// Observe takes the results of one request. If the run must stop, it returns what
// happened, such as "the first 3 requests were all refused"; results[0] says why.
func (r *Refusals) Observe(results []venue.Result) (happened string, stop bool) {
	if !r.underway.Load() && r.firstAllRefused(results) {
		return fmt.Sprintf("the first %d requests were all refused", r.first), true
	}
	result := results[0]
	if result.Outcome == history.Accepted && r.inARow.Load() > 0 {
		r.inARow.Store(0)
	}
	if !result.Cause.Lasts() || result.Cause == venue.Lasting {
		return "", false
	}
	inARow := r.inARow.Add(1)
	if inARow == maxInARow {
		return fmt.Sprintf("%d requests in a row were refused", maxInARow), true
	}
	return "", false
}

// firstAllRefused is true for the request that completes the first ones.
// A request that was throttled, lost or met a busy venue says nothing either way.
func (r *Refusals) firstAllRefused(results []venue.Result) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.refused == 0 {
		r.code = results[0].Code
	}
	complete := true
	for _, result := range results {
		switch {
		case result.Cause.Lasts() && result.Code == r.code:
		case result.Outcome == history.Throttled, result.Cause == venue.Transient:
			complete = false
		default:
			r.underway.Store(true)
		}
	}
	if r.underway.Load() || !complete {
		return false
	}
	r.refused++
	return r.refused == r.first
}
