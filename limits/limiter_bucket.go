package limits

import (
	"math"
	"time"
)

const never = time.Duration(math.MaxInt64)

// bucketState is how much of one bucket a Limiter has given out, and when it comes free. Its times count from the Limiter's start.
type bucketState struct {
	id             uint64
	limit          int
	window, margin time.Duration
	freeing        freeing
	countsWeight   bool
	breadth        int // see breadthOf

	used     int       // by requests without a reply, and by releases that are still to come
	reserved int       // for requests that wait
	waiters  int       // how many of those need it
	releases []release // in order of time, from releases[next] on
	next     int

	start time.Time // the Limiter's
}

// freeing is when a request's share of a bucket comes free.
type freeing int

const (
	afterWindow freeing = iota // one window after the reply
	afterCell                  // when the aligned window ends
	afterRefill                // when the token bucket has got it back
)

type release struct {
	at   time.Duration
	cost int
}

// share is what one request takes of one bucket.
type share struct {
	bucket *bucketState
	cost   int
}

func newBucketState(id uint64, bucket *Bucket, start time.Time, margin time.Duration) *bucketState {
	rule := bucket.Rule
	return &bucketState{
		id:           id,
		limit:        bucket.Limit,
		window:       rule.Window,
		margin:       marginOf(rule, margin),
		freeing:      freeingOf(rule),
		countsWeight: countsWeight(*rule),
		breadth:      breadthOf(rule),
		start:        start,
	}
}

func freeingOf(rule *Rule) freeing {
	switch rule.ClientModel() {
	case Fixed:
		return afterCell
	case TokenBucket:
		return afterRefill
	}
	return afterWindow
}

// marginOf applies the defaults of [LimiterOptions.Margin].
func marginOf(rule *Rule, given time.Duration) time.Duration {
	switch {
	case given != 0:
		return max(given, 0)
	case rule.ClientModel() == Fixed:
		return min(rule.Window/20, time.Second)
	}
	return max(rule.Window/400, 2*time.Millisecond)
}

// breadthOf ranks a rule by how many kinds of request share one of its buckets. Only the order matters.
func breadthOf(rule *Rule) int {
	const oneInstrument, oneGroup, everything = 0, 2, 4
	breadth := everything
	switch {
	case rule.Key == "instrument":
		breadth = oneInstrument
	case rule.Key == "family", rule.Key == "scope", rule.Per == "connection":
		breadth = oneGroup
	}
	if rule.Per == "ip" {
		breadth++ // several accounts share it
	}
	return breadth
}

// room frees what is due by now, and returns how much is neither used nor reserved. It can be negative.
func (b *bucketState) room(now time.Duration) int {
	for b.next < len(b.releases) && b.releases[b.next].at <= now {
		b.used -= b.releases[b.next].cost
		b.next++
	}
	return b.limit - b.used - b.reserved
}

func (b *bucketState) nextRelease() time.Duration {
	if b.next == len(b.releases) {
		return never
	}
	return b.releases[b.next].at
}

// scheduleRelease schedules the release of a request that the venue has counted by the given time.
func (b *bucketState) scheduleRelease(at time.Duration, cost int) {
	last := time.Duration(-1) // of the releases to come
	if n := len(b.releases); n > b.next {
		last = b.releases[n-1].at
	}
	var free time.Duration
	switch b.freeing {
	case afterWindow:
		free = at + b.window + b.margin
	case afterCell:
		free = b.cellEnd(at)
	case afterRefill:
		free = max(at+b.margin, last) + b.refillTime(cost) // tokens come back one request after another
	}
	if free <= last { // it joins the last release, which keeps them in order
		b.releases[len(b.releases)-1].cost += cost
		return
	}
	// Dropping the past releases once they are half of the slice keeps a steady load from allocating.
	if b.next > len(b.releases)/2 {
		kept := copy(b.releases, b.releases[b.next:])
		b.releases = b.releases[:kept]
		b.next = 0
	}
	b.releases = append(b.releases, release{free, cost})
}

// cellEnd returns when the last cell that a request can have been counted in is sure to be over. The venue's
// clock may be a margin ahead, which can make that the next cell, or a margin behind, which ends it later.
// It reads the wall clock anew, as that may have been set since the start.
func (b *bucketState) cellEnd(at time.Duration) time.Duration {
	now := time.Now()
	ago := now.Sub(b.start) - at
	wallAt := time.Duration(now.UnixNano()) - ago
	latest := wallAt + b.margin
	end := latest - latest%b.window + b.window
	// Rounding up lets the requests of one cell share a release, though the two clocks are not read at one instant.
	free := at + (end - wallAt) + b.margin
	return (free + time.Millisecond - 1).Truncate(time.Millisecond)
}

// refillTime returns how long a token bucket takes to get cost tokens back, rounded up.
func (b *bucketState) refillTime(cost int) time.Duration {
	limit := time.Duration(b.limit)
	perToken := (b.window + b.margin + limit - 1) / limit
	return perToken * time.Duration(cost)
}
