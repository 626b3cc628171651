// Package window implements the four window models for whatever enforces a limit:
// the simulator, and the prediction of a plan's load. Code that judges a history
// must not use it, because a shared bug would agree with itself.
package window

import (
	"math"
	"math/bits"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Window is one budget. Times are offsets from any one origin; a time earlier
// than one already seen counts as that one.
type Window interface {
	// Room returns how many more it would admit at t. Asking is a request: it opens an anchored cell.
	Room(t time.Duration) int
	// Take uses n at t, room or not. A token bucket stops at empty; the others remember the excess.
	Take(t time.Duration, n int)
	// Reset returns when, with no more traffic, the whole limit is there again.
	Reset(t time.Duration) time.Duration
}

// New returns an unused window. Fixed cells start at phase plus whole lengths. The zero model is sliding.
func New(model limits.Model, limit int, length, phase time.Duration) Window {
	switch model {
	case limits.Fixed, limits.Anchored:
		return &cell{limit: limit, length: length, phase: phase, anchored: model == limits.Anchored}
	case limits.TokenBucket:
		return &bucket{limit: limit, length: length, tokens: limit}
	default:
		return &sliding{limit: limit, length: length, now: math.MinInt64}
	}
}

// sliding keeps the times of the latest uses, never more than the limit of them.
type sliding struct {
	limit  int
	length time.Duration
	uses   []time.Duration
	now    time.Duration // the latest time seen
}

func (w *sliding) Room(t time.Duration) int {
	w.now = max(w.now, t)
	for len(w.uses) > 0 && w.uses[0] <= w.now-w.length {
		w.uses = w.uses[1:]
	}
	return w.limit - len(w.uses)
}

func (w *sliding) Take(t time.Duration, n int) {
	w.Room(t)
	for range min(n, w.limit) {
		w.uses = append(w.uses, w.now)
	}
	w.uses = w.uses[max(len(w.uses)-w.limit, 0):]
}

func (w *sliding) Reset(t time.Duration) time.Duration {
	if w.Room(t) == w.limit {
		return w.now
	}
	return w.uses[len(w.uses)-1] + w.length
}

type cell struct {
	limit, used        int
	length, phase, end time.Duration
	anchored, open     bool
}

func (w *cell) Room(t time.Duration) int {
	if !w.open || t >= w.end {
		w.open, w.used, w.end = true, 0, t+w.length
		if !w.anchored {
			w.end -= ((t-w.phase)%w.length + w.length) % w.length
		}
	}
	return max(w.limit-w.used, 0)
}

func (w *cell) Take(t time.Duration, n int) {
	w.Room(t)
	w.used += n
}

func (w *cell) Reset(t time.Duration) time.Duration {
	w.Room(t)
	return w.end
}

// bucket counts in integers, so that a token is there exactly when it is due.
type bucket struct {
	limit, tokens int
	length, last  time.Duration
	part          uint64 // of the next token, in units of 1/length
	started       bool
}

func (w *bucket) Room(t time.Duration) int {
	if !w.started {
		w.started, w.last = true, t
	}
	if t > w.last {
		hi, lo := bits.Mul64(uint64(min(t-w.last, w.length)), uint64(w.limit))
		lo, carry := bits.Add64(lo, w.part, 0)
		whole, part := bits.Div64(hi+carry, lo, uint64(w.length))
		w.last, w.tokens, w.part = t, w.tokens+int(whole), part
		if w.tokens >= w.limit {
			w.tokens, w.part = w.limit, 0
		}
	}
	return w.tokens
}

func (w *bucket) Take(t time.Duration, n int) { w.tokens = max(w.Room(t)-n, 0) }

func (w *bucket) Reset(t time.Duration) time.Duration {
	hi, lo := bits.Mul64(uint64(w.limit-w.Room(t)), uint64(w.length))
	lo, borrow := bits.Sub64(lo, w.part, 0)
	wait, rest := bits.Div64(hi-borrow, lo, uint64(w.limit))
	return w.last + time.Duration(wait+min(rest, 1))
}
