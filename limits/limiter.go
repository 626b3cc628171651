package limits

import (
	"context"
	"fmt"
	"sync"
	"time"
)

const (
	defaultTimeout = 10 * time.Second
	// leastRemembered is how many kinds of request a Limiter meets before it forgets the idle ones.
	leastRemembered = 8192
)

// LimiterOptions adjusts a [Limiter]. The zero value suits most clients.
type LimiterOptions struct {
	// Margin is added to every window, to cover a venue's coarse or drifting clock.
	// Zero means a 400th of the window (5 ms for 2 s) and at least 2 ms; a negative value means none.
	// Under an aligned rule it is how far the venue's clock may be from this machine's,
	// and zero means a 20th of the window and at most 1 s.
	Margin time.Duration
	// Timeout is how long after it was granted a permit counts as done anyway.
	// It should be no shorter than the client's own time-out. Zero means 10 s.
	Timeout time.Duration
	// Instruments gives the type and family of instruments whose names do not show them; see [Profile.Instrument].
	Instruments []Instrument
}

// Limiter keeps a client within every rule of a profile, whatever the venue's
// window model and the network's jitter. A request's share of a bucket comes free
// one window after its reply: the venue cannot have counted it any later than that.
// Where a rule names a model that frees it sooner (see [Rule.ClientModel]), it comes
// free when that model would free a request that was counted at the reply.
//
// A request takes all of its buckets at once. Within a bucket requests go in the
// order in which they came, but one that waits for its own instrument does not hold
// up other instruments in a bucket that they share.
//
// A Limiter is safe for concurrent use, starts no goroutine and needs no closing. It forgets buckets
// that are idle. All of an account's traffic, REST and WebSocket, must go through the same one.
type Limiter struct {
	start           time.Time
	margin, timeout time.Duration

	mu       sync.Mutex
	index    *Index
	states   []*bucketState              // of the index's buckets, by ID
	byName   map[bucketName]*bucketState // all of states, and those of earlier indexes that are still in use
	forgetAt int                         // the size of the index at which idle buckets are forgotten
	lastID   uint64                      // of a bucketState
	charges  []Charge                    // scratch
	pending  pendingList
	queue    queue
}

// NewLimiter returns a limiter with all of p's budgets unused. p must not change afterwards.
// Check a profile that was built or changed in Go with [Profile.Validate] first.
func NewLimiter(p *Profile, o LimiterOptions) *Limiter {
	if o.Timeout <= 0 {
		o.Timeout = defaultTimeout
	}
	return &Limiter{
		start:    time.Now(),
		margin:   o.Margin,
		timeout:  o.Timeout,
		index:    p.Index(o.Instruments...),
		byName:   map[bucketName]*bucketState{},
		forgetAt: leastRemembered,
		queue:    queue{byKey: map[string]*line{}, wakeAt: never},
	}
}

// Permit allows a client to send one request, once. A retry needs a new one.
type Permit struct {
	limiter *Limiter
	request *pending
	serial  uint64
}

// Done reports that the request's reply has come, whatever it said, or that the request was
// never sent. If no reply comes, leave it uncalled: the permit then lasts until its time-out.
// Calling it again, after the time-out or on the zero Permit does nothing.
func (p Permit) Done() {
	l := p.limiter
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	if p.request.serial != p.serial {
		return // it was done before, or has timed out
	}
	l.finish(p.request, now)
	if len(l.queue.lines) == 0 {
		return
	}
	for _, s := range p.request.shares {
		if s.bucket.reserved > 0 {
			l.wakeBy(s.bucket.nextRelease(), now)
		}
	}
}

// Try returns a permit if r may be sent now. It never waits, and never overtakes a request that [Limiter.Wait] would not.
func (l *Limiter) Try(r *Request) (Permit, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.try(r)
}

// Wait returns a permit as soon as r may be sent. It returns an error, and uses no quota, if ctx ends first,
// if r alone is more than one of its buckets can ever hold, or if its weight counts and the profile lacks its call.
func (l *Limiter) Wait(ctx context.Context, r *Request) (Permit, error) {
	if err := ctx.Err(); err != nil {
		return Permit{}, err
	}
	permit, w, err := l.tryOrJoin(r)
	if w == nil {
		return permit, err
	}
	select {
	case <-w.granted:
	case <-ctx.Done():
		if l.stopWaiting(w) {
			return Permit{}, ctx.Err()
		}
	}
	return w.permit, nil
}

// tryOrJoin returns a permit, or else a waiter in the queue, or else why r can never go.
func (l *Limiter) tryOrJoin(r *Request) (Permit, *waiter, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	permit, ok := l.try(r)
	if ok {
		return permit, nil, nil
	}
	if err := l.whyNever(r); err != nil {
		return Permit{}, nil, err
	}
	w := &waiter{shares: l.shares(nil), granted: make(chan struct{})}
	isFirstInLine := l.queue.join(w)
	if isFirstInLine {
		l.serve(l.now())
	}
	return Permit{}, w, nil
}

// try is Try with the lock held. It leaves r's charges in l.charges.
func (l *Limiter) try(r *Request) (Permit, bool) {
	now := l.now()
	if now >= l.queue.wakeAt {
		l.serve(now) // the timer is late, and those who wait come first
	}
	if l.index.kinds >= l.forgetAt {
		l.forgetIdle(now)
	}
	l.charges = l.index.Charges(l.charges[:0], r)
	for _, bucket := range l.index.Buckets()[len(l.states):] {
		l.states = append(l.states, l.stateOf(bucket))
	}
	for _, c := range l.charges {
		b := l.states[c.Bucket.ID]
		weightUnknown := b.countsWeight && l.index.lacksCall(r)
		if weightUnknown || b.room(now) < c.Cost {
			return Permit{}, false
		}
	}
	request := l.pending.newOrReused()
	request.shares = l.shares(request.shares[:0])
	return l.grant(request, now), true
}

// whyNever says why no wait would let r go, if none would. r's charges are in l.charges.
func (l *Limiter) whyNever(r *Request) error {
	for _, c := range l.charges {
		rule, limit := c.Bucket.Rule, c.Bucket.Limit
		if countsWeight(*rule) && l.index.lacksCall(r) {
			return fmt.Errorf("limits: rule %s needs the weight of %q, and profile %s has no such call", rule.Name, r.Endpoint, l.index.profile.Name)
		}
		if c.Cost <= limit {
			continue
		}
		size := fmt.Sprintf("%d orders", c.Cost)
		if countsWeight(*rule) {
			size = fmt.Sprintf("weight %d", c.Cost)
		}
		return fmt.Errorf("limits: a request of %s can never fit rule %s, which allows %d per %s", size, rule.Name, limit, rule.Window)
	}
	return nil
}

func (l *Limiter) stateOf(bucket *Bucket) *bucketState {
	name := bucket.name()
	b, isKnown := l.byName[name]
	if !isKnown {
		l.lastID++
		b = newBucketState(l.lastID, bucket, l.start, l.margin)
		l.byName[name] = b
	}
	return b
}

// forgetIdle starts a new index, and keeps only the states of the buckets that are in use.
// The index has at least doubled since the last time, so the cost for each request stays constant.
func (l *Limiter) forgetIdle(now time.Duration) {
	inUse := map[bucketName]*bucketState{}
	for name, b := range l.byName {
		if b.room(now) < b.limit || b.waiters > 0 {
			inUse[name] = b
		}
	}
	l.byName = inUse
	l.states = nil
	l.index = newIndex(l.index.profile, l.index.instruments)
	l.forgetAt = max(leastRemembered, 2*len(inUse))
}

// shares appends the shares that l.charges come to.
func (l *Limiter) shares(dst []share) []share {
	for _, c := range l.charges {
		dst = append(dst, share{l.states[c.Bucket.ID], c.Cost})
	}
	return dst
}

func (l *Limiter) grant(request *pending, now time.Duration) Permit {
	for _, s := range request.shares {
		s.bucket.used += s.cost
	}
	l.pending.add(request, now+l.timeout)
	return Permit{limiter: l, request: request, serial: request.serial}
}

// finish ends a permit, whose request the venue has counted by the given time at the latest.
func (l *Limiter) finish(request *pending, at time.Duration) {
	for _, s := range request.shares {
		s.bucket.scheduleRelease(at, s.cost)
	}
	l.pending.remove(request)
}

// now reads the clock and ends the permits that have timed out. Doing both under
// the lock keeps every bucket's releases in order of time.
func (l *Limiter) now() time.Duration {
	now := time.Since(l.start)
	for l.pending.oldest != nil && l.pending.oldest.deadline <= now {
		l.finish(l.pending.oldest, l.pending.oldest.deadline)
	}
	return now
}
