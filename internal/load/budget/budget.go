// Package budget rations the calls that a run makes for itself: preflight, prices, placing
// orders to work on and cancelling them. They get only what the plan's own traffic leaves of each limit,
// so that they are never throttled and never get a planned order throttled.
package budget

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/limits"
)

const (
	margin    = 10 * time.Millisecond // added to each window
	pollEvery = 10 * time.Millisecond
)

// Budget is safe for concurrent use. As in limits.Limiter, a slot comes free one window after its reply.
type Budget struct {
	mu      sync.Mutex
	index   *limits.Index
	shares  int
	buckets map[bucketName]*usage
	charges []limits.Charge
}

// bucketName identifies a bucket across changes of profile.
type bucketName struct{ rule, account, key string }

// usage is what has been sent to one bucket, and what is set aside in it.
type usage struct {
	uses         []*use
	reservations []reservation
}

type use struct {
	cost   int
	window time.Duration
	free   time.Time // zero until the reply
}

type reservation struct {
	amount   int
	from, to time.Time
	window   time.Duration
}

// clearAt returns when the reserved requests no longer count against their bucket.
func (r reservation) clearAt() time.Time { return r.to.Add(r.window + margin) }

// New returns an unused budget.
func New(index *limits.Index) *Budget {
	return &Budget{index: index, shares: 1, buckets: map[bucketName]*usage{}}
}

// Configure changes the limits, and the number of hosts that share what the plan leaves. Past use still counts.
func (b *Budget) Configure(index *limits.Index, shares int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.index, b.shares = index, max(shares, 1)
}

// Share is the most that one call can cost a bucket with this limit, however long it waits.
func (b *Budget) Share(limit int) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return max(limit/b.shares, 1)
}

// charge returns r's charges, valid until the next call. b.mu is held.
func (b *Budget) charge(r *limits.Request) []limits.Charge {
	b.charges = b.index.Charges(b.charges[:0], r)
	return b.charges
}

func (b *Budget) usage(bucket *limits.Bucket) *usage {
	key := bucketName{bucket.Rule.Name, bucket.Account, bucket.Key}
	if b.buckets[key] == nil {
		b.buckets[key] = &usage{}
	}
	return b.buckets[key]
}

// Reserve sets aside room for planned requests like r between from and to.
// peak says how many there may be in a window of a given length.
func (b *Budget) Reserve(r *limits.Request, from, to time.Time, peak func(window time.Duration) float64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, c := range b.charge(r) {
		amount := min(math.Ceil(peak(c.Bucket.Rule.Window))*float64(c.Cost), float64(c.Bucket.Limit))
		bucket := b.usage(c.Bucket)
		bucket.reservations = append(bucket.reservations, reservation{int(amount), from, to, c.Bucket.Rule.Window})
	}
}

// End cuts every reservation short at t, by when all planned traffic has been answered.
func (b *Budget) End(t time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, bucket := range b.buckets {
		bucket.reservations = slices.DeleteFunc(bucket.reservations, func(r reservation) bool { return r.from.After(t) })
		for i := range bucket.reservations {
			if r := &bucket.reservations[i]; r.to.After(t) {
				r.to = t
			}
		}
	}
}

// ClearAt returns when nothing that has been sent so far will count against r's buckets any more.
func (b *Budget) ClearAt(r *limits.Request) (at time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	later := func(t time.Time) {
		if t.After(at) {
			at = t
		}
	}
	for _, c := range b.charge(r) {
		bucket := b.usage(c.Bucket)
		for _, u := range bucket.uses {
			later(u.free)
		}
		for _, reserved := range bucket.reservations {
			later(reserved.clearAt())
		}
	}
	return at
}

// room is what a call at now may cost. It shares a window with planned traffic on either side of it.
func (bucket *usage) room(now time.Time, limit, shares int) int {
	const inFlight = time.Second // allowance for the call's own way to the venue
	bucket.uses = slices.DeleteFunc(bucket.uses, func(u *use) bool { return !u.free.IsZero() && !now.Before(u.free) })
	bucket.reservations = slices.DeleteFunc(bucket.reservations, func(r reservation) bool { return !now.Before(r.clearAt()) })
	for _, r := range bucket.reservations {
		if now.After(r.from.Add(-r.window - inFlight)) {
			limit -= r.amount
		}
	}
	if limit > 0 {
		limit = max(limit/shares, 1)
	}
	for _, u := range bucket.uses {
		limit -= u.cost
	}
	return limit
}

// Try takes room for r if there is any. The caller calls done once the reply has come or been given up.
func (b *Budget) Try(r *limits.Request) (done func(), ok bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now, charges := time.Now(), b.charge(r)
	for _, c := range charges {
		if b.usage(c.Bucket).room(now, c.Bucket.Limit, b.shares) < c.Cost {
			return nil, false
		}
	}
	uses := make([]*use, len(charges))
	for i, c := range charges {
		bucket := b.usage(c.Bucket)
		uses[i] = &use{cost: c.Cost, window: c.Bucket.Rule.Window}
		bucket.uses = append(bucket.uses, uses[i])
	}
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, u := range uses {
			u.free = time.Now().Add(u.window + margin)
		}
	}, true
}

// Wait is Try, for as long as it takes.
func (b *Budget) Wait(ctx context.Context, r *limits.Request) (done func(), err error) {
	for ctx.Err() == nil {
		done, ok := b.Try(r)
		if ok {
			return done, nil
		}
		select {
		case <-time.After(pollEvery):
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}
