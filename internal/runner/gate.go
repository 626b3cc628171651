package runner

import (
	"context"
	"math"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// maxQueued bounds the requests of one lane that wait for the client limiter.
const maxQueued = 4096

// gate is a client limiter.
type gate interface {
	Wait(context.Context, *limits.Request) (limits.Permit, error)
}

// newGate returns the plan's limiter, or nil. A shard gets its share of every limit.
func (d *drive) newGate(shard history.Shard) (gate, error) {
	s, limiter := d.session, d.plan.Limiter
	if limiter.Kind == "none" {
		return nil, nil
	}
	profile := shareOf(s.Profile, shard)
	index := profile.Index(s.instruments()...)
	for _, st := range d.streams {
		for lane := range st.lanes {
			_, request := st.sample(lane)
			for _, c := range index.Charges(nil, request) {
				if most := burstOf(limiter, c.Bucket); c.Cost > most {
					err := input.Errorf("a request costs %d under rule %s, and the limiter lets only %d through at once", c.Cost, c.Bucket.Rule.Name, most)
					return nil, st.at(d.plan.File, err.Fix("use smaller batches, a larger burst or fewer shards"))
				}
			}
		}
	}
	if limiter.Kind == "safe" {
		// Every request gets its Done, so the time-out only has to outlast them.
		return limits.NewLimiter(profile, limits.LimiterOptions{Timeout: 2*d.plan.Timeout + d.plan.MaxLag, Instruments: s.instruments()}), nil
	}
	return &tokenBuckets{settings: limiter, shards: max(shard.Count, 1), index: index}, nil
}

// shareOf divides every limit among the shards, so that the shares add up to it exactly.
func shareOf(whole *limits.Profile, shard history.Shard) *limits.Profile {
	if shard.Count < 2 {
		return whole
	}
	share := func(limit int) int { return (limit + shard.Count - 1 - shard.Index) / shard.Count }
	profile := whole.Clone()
	for i := range profile.Rules {
		rule := &profile.Rules[i]
		rule.Limit, rule.Tiers = share(whole.LimitOf(rule)), nil
		if lead := rule.LeadLimit; lead > 0 {
			if rule.LeadLimit = share(lead); rule.LeadLimit == 0 && len(whole.LeadInstruments) > 0 {
				rule.Limit = 0 // zero would mean no lead limit, so let nothing through
			}
		}
	}
	return profile
}

func burstOf(limiter plans.Limiter, bucket *limits.Bucket) int {
	if limiter.Burst > 0 {
		return limiter.Burst
	}
	return bucket.Limit
}

// tokenBuckets is x/time/rate as clients use it: one limiter for each bucket.
type tokenBuckets struct {
	settings plans.Limiter
	shards   int

	mu       sync.Mutex
	index    *limits.Index
	limiters []*rate.Limiter
}

// Wait takes each bucket's tokens in turn.
func (t *tokenBuckets) Wait(ctx context.Context, r *limits.Request) (limits.Permit, error) {
	t.mu.Lock()
	charges := t.index.Charges(nil, r)
	for _, bucket := range t.index.Buckets()[len(t.limiters):] {
		t.limiters = append(t.limiters, rate.NewLimiter(t.refill(bucket), burstOf(t.settings, bucket)))
	}
	limiters := t.limiters
	t.mu.Unlock()
	for _, c := range charges {
		if err := limiters[c.Bucket.ID].WaitN(ctx, c.Cost); err != nil {
			return limits.Permit{}, err
		}
	}
	return limits.Permit{}, nil
}

func (t *tokenBuckets) refill(bucket *limits.Bucket) rate.Limit {
	limit := float64(bucket.Limit) / bucket.Rule.Window.Seconds()
	switch given := t.settings.Rate; {
	case given.Per > 0:
		limit = given.Count / given.Per.Seconds() / float64(t.shards)
	case given.Share > 0:
		limit *= given.Share
	}
	return rate.Limit(limit)
}

// queues holds each lane's requests for the limiter, so that neither the pacer nor another lane waits for it.
type queues struct {
	drive   *drive
	lanes   [][]chan *flight
	workers sync.WaitGroup
	cancel  context.CancelFunc
}

// openQueues starts a worker for each lane. What is still held a window after the run's end is not sent.
func (d *drive) openQueues(ctx context.Context) *queues {
	q, grace := &queues{drive: d}, time.Duration(0)
	for _, st := range d.streams {
		_, request := st.sample(0)
		for _, c := range d.session.Profile.Index().Charges(nil, request) {
			grace = min(max(grace, c.Bucket.Rule.Window), d.plan.Timeout)
		}
	}
	limited, cancel := context.WithDeadline(ctx, d.start.Add(d.plan.Duration+grace))
	q.cancel = cancel
	for _, st := range d.streams {
		lanes := make([]chan *flight, len(st.lanes))
		for i := range lanes {
			lanes[i] = make(chan *flight, int(math.Min(st.peak(st.Duration)+1, maxQueued)))
			q.workers.Go(func() { q.work(ctx, limited, lanes[i]) })
		}
		q.lanes = append(q.lanes, lanes)
	}
	return q
}

func (q *queues) add(f *flight) {
	f.held = time.Since(q.drive.start) // until it is let through, when it began to wait
	select {
	case q.lanes[f.shot.Stream][f.shot.Instrument] <- f:
	default:
		f.held = 0
		f.Abandon(history.CodeLimiter)
	}
}

func (q *queues) work(run, limited context.Context, lane <-chan *flight) {
	var request limits.Request
	for f := range lane {
		err := limited.Err()
		if err == nil {
			f.permit, err = q.drive.gate.Wait(limited, venue.Request(&request, f.stream.Account, f.Call, f.Items))
		}
		switch f.held = time.Since(q.drive.start) - f.held; {
		case err == nil:
			q.drive.launch(f)
		case run.Err() != nil:
			f.Abandon(history.CodeStopped)
		default:
			f.Abandon(history.CodeLimiter)
		}
	}
}

// drain returns when every queued request has been launched or given up.
func (q *queues) drain() {
	for _, lanes := range q.lanes {
		for _, lane := range lanes {
			close(lane)
		}
	}
	q.workers.Wait()
	q.cancel()
}
