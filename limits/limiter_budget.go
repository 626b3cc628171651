package limits

import (
	"math"
	"time"
)

const never = time.Duration(math.MaxInt64)

// budget is a Limiter's account of one bucket. Its times count from the Limiter's start.
type budget struct {
	id             uint64
	limit          int
	window, margin time.Duration
	freeing        freeing
	weighs         bool // whether the rule counts weight
	width          int  // higher for a bucket that more kinds of request share

	used     int       // by requests without a reply, and by releases that are still to come
	reserved int       // for requests that wait
	waiters  int       // how many of those need it
	releases []release // in order of time, from releases[next] on
	next     int

	start time.Time // the Limiter's
}

// freeing is when a request's share of a budget comes free.
type freeing int

const (
	afterWindow freeing = iota
	afterCell
	afterRefill
)

type release struct {
	at   time.Duration
	cost int
}

// share is what one request takes of one budget.
type share struct {
	budget *budget
	cost   int
}

func newBudget(id uint64, bucket *Bucket, start time.Time, margin time.Duration) *budget {
	rule := bucket.Rule
	b := &budget{id: id, limit: bucket.Limit, window: rule.Window, weighs: rule.Cost == "weight", width: widthOf(rule)}
	b.start = start
	b.margin = max(rule.Window/400, 2*time.Millisecond)
	switch rule.ClientModel() {
	case Fixed:
		b.freeing = afterCell
		b.margin = min(rule.Window/20, time.Second)
	case TokenBucket:
		b.freeing = afterRefill
	}
	if margin != 0 {
		b.margin = max(margin, 0)
	}
	return b
}

func widthOf(rule *Rule) int {
	width := 4
	switch {
	case rule.Key == "instrument":
		width = 0
	case rule.Key == "family", rule.Key == "scope", rule.Per == "connection":
		width = 2
	}
	if rule.Per == "ip" {
		width++
	}
	return width
}

// room returns how much is neither used nor reserved. It can be negative.
func (b *budget) room(now time.Duration) int {
	for b.next < len(b.releases) && b.releases[b.next].at <= now {
		b.used -= b.releases[b.next].cost
		b.next++
	}
	return b.limit - b.used - b.reserved
}

func (b *budget) nextRelease() time.Duration {
	if b.next == len(b.releases) {
		return never
	}
	return b.releases[b.next].at
}

// answered schedules the release of a request that the venue has counted by the given time.
func (b *budget) answered(at time.Duration, cost int) {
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
	if free <= last {
		b.releases[len(b.releases)-1].cost += cost
		return
	}
	// Closing the gap once it is half of the slice keeps a steady load from allocating.
	if b.next > len(b.releases)/2 {
		kept := copy(b.releases, b.releases[b.next:])
		b.releases, b.next = b.releases[:kept], 0
	}
	b.releases = append(b.releases, release{free, cost})
}

// cellEnd returns when the last cell that a request can have been counted in is sure to be over. The venue's
// clock may be a margin ahead, which can make that the next cell, or a margin behind, which ends it later.
// It reads the wall clock anew, as that may have been set since the start.
func (b *budget) cellEnd(at time.Duration) time.Duration {
	now := time.Now()
	wallAt := time.Duration(now.UnixNano()) - (now.Sub(b.start) - at)
	latest := wallAt + b.margin
	end := latest - latest%b.window + b.window
	// Rounding up lets the requests of one cell share a release, though the two clocks are not read at one instant.
	free := at + (end - wallAt) + b.margin
	return (free + time.Millisecond - 1).Truncate(time.Millisecond)
}

// refillTime returns how long a token bucket takes to get cost tokens back, rounded up.
func (b *budget) refillTime(cost int) time.Duration {
	limit := time.Duration(b.limit)
	perToken := (b.window + b.margin + limit - 1) / limit
	return perToken * time.Duration(cost)
}
