package limits

import (
	"container/list"
	"context"
	"fmt"
	"sync"
	"time"
)

const defaultTimeout = 10 * time.Second

// LimiterOptions adjusts a [Limiter]. The zero value suits most clients.
type LimiterOptions struct {
	// Margin is added to every window, to cover a venue's coarse or drifting clock.
	// Zero means a 400th of the window (5 ms for 2 s) and at least 2 ms; a negative value means none.
	Margin time.Duration
	// Timeout is how long after it was granted a permit counts as done anyway.
	// It should be no shorter than the client's own time-out. Zero means 10 s.
	Timeout time.Duration
	// Instruments gives the type and family of instruments whose names do not show them; see [ParseInstrument].
	Instruments []Instrument
}

// Limiter keeps a client within every rule of a profile, whatever the venue's
// window model and the network's jitter. A request's share of a bucket comes free
// one window after its reply: the venue cannot have counted it any later than that.
//
// A request takes all of its buckets at once. Within a bucket requests go in the
// order in which they came, but one that waits for its own instrument does not hold
// up other instruments in a bucket that they share.
//
// A Limiter is safe for concurrent use, starts no goroutine and needs no closing.
// All of an account's traffic, REST and WebSocket, must go through the same one.
type Limiter struct {
	start           time.Time
	margin, timeout time.Duration

	mu      sync.Mutex
	index   *Index
	budgets []*budget // by Bucket.ID
	charges []Charge  // scratch
	flying  flights
	queue   queue
}

// NewLimiter returns a limiter with all of p's budgets unused. p must not change afterwards.
func NewLimiter(p *Profile, o LimiterOptions) *Limiter {
	if o.Timeout <= 0 {
		o.Timeout = defaultTimeout
	}
	return &Limiter{
		start: time.Now(), margin: o.Margin, timeout: o.Timeout,
		index: p.Index(o.Instruments...),
		queue: queue{byKey: map[string]*lane{}, wakeAt: never},
	}
}

// Permit is leave to send one request, once. A retry needs a new one.
type Permit struct {
	limiter *Limiter
	flight  *flight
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
	if p.flight.serial != p.serial {
		return
	}
	for _, s := range p.flight.shares {
		if s.budget.reserved > 0 {
			l.wakeBy(now+s.budget.rest, now)
		}
	}
	l.flying.land(p.flight, now)
}

// Try returns a permit if r may be sent now. It never waits, and never overtakes a request that [Limiter.Wait] would not.
func (l *Limiter) Try(r *Request) (Permit, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.try(r)
}

// Wait returns a permit as soon as r may be sent. It returns an error, and uses no
// quota, if ctx ends first or if r alone is more than one of its buckets can ever hold.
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
		if l.leave(w) {
			return Permit{}, ctx.Err()
		}
	}
	return w.permit, nil
}

// waiter is a call of Wait that could not be served at once.
type waiter struct {
	ticket  uint64 // its place in the order of arrival
	shares  []share
	lane    *lane // nil once it has its permit
	place   *list.Element
	permit  Permit
	granted chan struct{}
}

func (l *Limiter) tryOrJoin(r *Request) (Permit, *waiter, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if permit, ok := l.try(r); ok {
		return permit, nil, nil
	}
	for _, c := range l.charges {
		if b := c.Bucket; c.Cost > b.Limit {
			return Permit{}, nil, fmt.Errorf("limits: a request of %d orders can never fit rule %s, which allows %d per %s", c.Cost, b.Rule.Name, b.Limit, b.Rule.Window)
		}
	}
	w := &waiter{shares: l.shares(nil), granted: make(chan struct{})}
	if l.queue.join(w) {
		l.serve(l.now())
	}
	return Permit{}, w, nil
}

// try leaves r's charges in l.charges.
func (l *Limiter) try(r *Request) (Permit, bool) {
	now := l.now()
	if now >= l.queue.wakeAt {
		l.serve(now) // the timer is late, and those who wait come first
	}
	l.charges = l.index.Charges(l.charges[:0], r)
	for _, bucket := range l.index.Buckets()[len(l.budgets):] {
		l.budgets = append(l.budgets, newBudget(bucket, l.margin))
	}
	for _, c := range l.charges {
		if l.budgets[c.Bucket.ID].room(now) < c.Cost {
			return Permit{}, false
		}
	}
	f := l.flying.spare()
	f.shares = l.shares(f.shares[:0])
	return l.grant(f, now), true
}

func (l *Limiter) shares(dst []share) []share {
	for _, c := range l.charges {
		dst = append(dst, share{l.budgets[c.Bucket.ID], c.Cost})
	}
	return dst
}

func (l *Limiter) grant(f *flight, now time.Duration) Permit {
	l.flying.launch(f, now+l.timeout)
	return Permit{limiter: l, flight: f, serial: f.serial}
}

// now reads the clock and lands the permits that have timed out. Doing both under
// the lock keeps every budget's releases in order of time.
func (l *Limiter) now() time.Duration {
	now := time.Since(l.start)
	for f := l.flying.oldest; f != nil && f.deadline <= now; f = l.flying.oldest {
		l.flying.land(f, f.deadline)
	}
	return now
}
