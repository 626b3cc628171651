package runner

import (
	"context"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// maxQueued bounds the requests of one lane that wait for the limiter.
const maxQueued = 4096

// queues holds each lane's requests for the limiter, so that neither the pacer nor another lane waits for it.
type queues struct {
	sender  *sender
	byLane  [][]chan queued // by stream, then by lane
	workers sync.WaitGroup
	cancel  context.CancelFunc
}

type queued struct {
	*request
	since time.Time
}

// openQueues starts a worker for each lane. What is still held a window after the run's end is not sent.
func (s *sender) openQueues(ctx context.Context) *queues {
	t, index := s.traffic, s.session.Profile.Index()
	var window time.Duration
	for _, st := range t.streams {
		for _, c := range index.Charges(nil, st.fullRequest(0)) {
			window = max(window, c.Bucket.Rule.Window)
		}
	}
	limited, cancel := context.WithDeadline(ctx, s.start.Add(t.plan.Duration+min(window, t.plan.Timeout)))
	q := &queues{sender: s, cancel: cancel}
	for _, st := range t.streams {
		lanes := make([]chan queued, len(st.lanes))
		for i := range lanes {
			lanes[i] = make(chan queued, int(min(st.peak(st.Duration)+1, maxQueued)))
			q.workers.Go(func() { q.work(ctx, limited, lanes[i]) })
		}
		q.byLane = append(q.byLane, lanes)
	}
	return q
}

func (q *queues) add(r *request) {
	select {
	case q.byLane[r.shot.Stream][r.shot.Instrument] <- queued{r, time.Now()}:
	default:
		r.Abandon(history.CodeLimiter)
	}
}

func (q *queues) work(running, limited context.Context, lane <-chan queued) {
	var charged limits.Request
	for next := range lane {
		r, err := next.request, limited.Err()
		if err == nil {
			r.permit, err = q.sender.traffic.permit(limited, venue.Request(&charged, r.stream.Account, r.Call, r.Items))
		}
		r.held = time.Since(next.since)
		switch {
		case err == nil:
			q.sender.send(r)
		case running.Err() != nil:
			r.Abandon(history.CodeStopped)
		default:
			r.Abandon(history.CodeLimiter)
		}
	}
}

// drain returns when every queued request has been sent or given up.
func (q *queues) drain() {
	for _, lanes := range q.byLane {
		for _, lane := range lanes {
			close(lane)
		}
	}
	q.workers.Wait()
	q.cancel()
}
