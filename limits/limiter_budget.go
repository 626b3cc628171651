package limits

import (
	"math"
	"time"
)

const never = time.Duration(math.MaxInt64)

// budget is a Limiter's account of one bucket.
type budget struct {
	id, limit int
	rest      time.Duration // from a reply until its share is free: the window and the margin
	width     int           // higher for a bucket that more kinds of request share

	used     int       // in flight or resting
	reserved int       // for requests that wait
	resting  []release // in order of time, from resting[next] on
	next     int
}

type release struct {
	at   time.Duration
	cost int
}

// share is what one request takes of one budget.
type share struct {
	budget *budget
	cost   int
}

func newBudget(bucket *Bucket, margin time.Duration) *budget {
	rule := bucket.Rule
	if margin == 0 {
		margin = max(rule.Window/400, 2*time.Millisecond)
	}
	b := &budget{id: bucket.ID, limit: bucket.Limit, rest: rule.Window + max(margin, 0)}
	switch rule.Key {
	case "instrument":
	case "family", "scope":
		b.width = 2
	default:
		b.width = 4
	}
	if rule.Per == "ip" {
		b.width++
	}
	return b
}

// room returns how much is neither used nor reserved. It can be negative.
func (b *budget) room(now time.Duration) int {
	for b.next < len(b.resting) && b.resting[b.next].at <= now {
		b.used -= b.resting[b.next].cost
		b.next++
	}
	return b.limit - b.used - b.reserved
}

func (b *budget) nextRelease() time.Duration {
	if b.next == len(b.resting) {
		return never
	}
	return b.resting[b.next].at
}

func (b *budget) answered(at time.Duration, cost int) {
	// Closing the gap once it is half of the slice keeps a steady load from allocating.
	if b.next > len(b.resting)/2 {
		b.resting, b.next = b.resting[:copy(b.resting, b.resting[b.next:])], 0
	}
	b.resting = append(b.resting, release{at + b.rest, cost})
}

// flight is a permit whose reply has not come. Flights are reused, and the
// serial number tells a stale Permit from the current one.
type flight struct {
	serial       uint64
	deadline     time.Duration
	shares       []share
	older, newer *flight
}

// flights lists flights in the order granted, which is also the order of their deadlines.
// It is not a container/list, which would allocate for each.
type flights struct {
	oldest, newest *flight
	spares         []*flight
}

func (fs *flights) spare() *flight {
	n := len(fs.spares)
	if n == 0 {
		return &flight{}
	}
	f := fs.spares[n-1]
	fs.spares = fs.spares[:n-1]
	return f
}

func (fs *flights) launch(f *flight, deadline time.Duration) {
	for _, s := range f.shares {
		s.budget.used += s.cost
	}
	f.deadline, f.older, f.newer = deadline, fs.newest, nil
	if f.older == nil {
		fs.oldest = f
	} else {
		f.older.newer = f
	}
	fs.newest = f
}

func (fs *flights) land(f *flight, at time.Duration) {
	for _, s := range f.shares {
		s.budget.answered(at, s.cost)
	}
	if f.older == nil {
		fs.oldest = f.newer
	} else {
		f.older.newer = f.newer
	}
	if f.newer == nil {
		fs.newest = f.older
	} else {
		f.newer.older = f.older
	}
	f.serial++
	fs.spares = append(fs.spares, f)
}
