package runner

import (
	"context"
	"sync"

	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// limiter is the client limiter that a plan asks for.
type limiter interface {
	Wait(context.Context, *limits.Request) (limits.Permit, error)
}

// newLimiter returns the plan's limiter, or nil. A shard gets its share of every limit.
func newLimiter(t *traffic, whole *limits.Profile, instruments []limits.Instrument, shard history.Shard) (limiter, error) {
	settings := t.plan.Limiter
	if settings.Kind == "none" {
		return nil, nil
	}
	profile := shareOf(whole, shard)
	index := profile.Index(instruments...)
	for _, st := range t.streams {
		if err := checkBursts(st, index, settings); err != nil {
			return nil, st.at(t.plan.File, err)
		}
	}
	if settings.Kind == "safe" {
		// Every request gets its Done, so the time-out only has to outlast them.
		timeout := 2*t.plan.Timeout + t.plan.MaxLag
		return limits.NewLimiter(profile, limits.LimiterOptions{Timeout: timeout, Instruments: instruments}), nil
	}
	return &tokenBuckets{settings: settings, shards: max(shard.Count, 1), index: index}, nil
}

// permit waits for the limiter, if there is one.
func (t *traffic) permit(ctx context.Context, request *limits.Request) (limits.Permit, error) {
	if t.limiter == nil {
		return limits.Permit{}, nil
	}
	return t.limiter.Wait(ctx, request)
}

// checkBursts refuses a stream whose requests the limiter would never let through.
func checkBursts(st *stream, index *limits.Index, settings plans.Limiter) error {
	for lane := range st.lanes {
		for _, c := range index.Charges(nil, st.fullRequest(lane)) {
			if most := burstOf(settings, c.Bucket); c.Cost > most {
				return input.Errorf("a request costs %d under rule %s, and the limiter lets only %d through at once",
					c.Cost, c.Bucket.Rule.Name, most).Fix("use smaller batches, a larger burst or fewer shards")
			}
		}
	}
	return nil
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
		scopeLimits := make(map[string]int, len(rule.ScopeLimits))
		for scope, limit := range rule.ScopeLimits {
			scopeLimits[scope] = share(limit)
		}
		rule.ScopeLimits = scopeLimits
		if rule.LeadLimit == 0 {
			continue
		}
		rule.LeadLimit = share(rule.LeadLimit)
		if rule.LeadLimit == 0 && len(whole.LeadInstruments) > 0 {
			rule.Limit = 0 // zero would mean no lead limit, so let nothing through
		}
	}
	return profile
}

func burstOf(settings plans.Limiter, bucket *limits.Bucket) int {
	if settings.Burst > 0 {
		return settings.Burst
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
