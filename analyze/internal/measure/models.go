package measure

import (
	"math"
	"sort"
	"time"
)

// slidingWindow admits what fits in (at-Window, at].
type slidingWindow struct {
	Limit
	inWindow       queue[admission]
	load, admitted int64 // the sums of inWindow
	last           overflow
}

type admission struct {
	at             time.Duration
	cost, admitted int64
}

func (w *slidingWindow) offer(at time.Duration, cost int64) (admitted, load int64, slack time.Duration) {
	w.loadAt(at)
	admitted = w.admit(cost, w.Size-w.admitted)
	w.inWindow.push(admission{at, cost, admitted})
	w.load += cost
	w.admitted += admitted

	slack = Never
	w.last.add(at, cost, w.Size)
	if w.last.cost > w.Size {
		slack = at - w.last.from() - w.Window
	}
	return admitted, w.load, slack
}

func (w *slidingWindow) loadAt(at time.Duration) int64 {
	for w.inWindow.size > 0 && at-w.inWindow.first().at >= w.Window {
		gone := w.inWindow.pop()
		w.load -= gone.cost
		w.admitted -= gone.admitted
	}
	return w.load
}

func (w *slidingWindow) since(at time.Duration) time.Duration { return at - w.Window + 1 }

// alignedWindows admits what fits in the window of the clock that the charge falls in.
type alignedWindows struct {
	Limit
	start          time.Duration // of the current window
	load, admitted int64         // in it
	last           overflow
}

func newAlignedWindows(l Limit) *alignedWindows { return &alignedWindows{Limit: l, start: -Never} }

func (w *alignedWindows) offer(at time.Duration, cost int64) (admitted, load int64, slack time.Duration) {
	w.loadAt(at)
	admitted = w.admit(cost, w.Size-w.admitted)
	w.load += cost
	w.admitted += admitted

	slack = Never
	w.last.add(at, cost, w.Size)
	if w.last.cost > w.Size {
		slack = w.slack(w.last.from(), at)
	}
	return admitted, w.load, slack
}

// slack is for charges from first to last that are too much for one window. If they lie in one, it is
// minus what it takes to move an end out. Otherwise it is what it takes to move them all into one.
func (w *alignedWindows) slack(first, last time.Duration) time.Duration {
	if first >= w.start {
		return -min(first-w.start+1, w.start+w.Window-last)
	}
	intoCurrent := w.start - first
	intoPrevious := max(last-w.start, w.start-w.Window-first)
	return min(intoCurrent, intoPrevious)
}

func (w *alignedWindows) loadAt(at time.Duration) int64 {
	if at >= w.start+w.Window {
		w.start = at - remainder(at+w.Phase, w.Window)
		w.load, w.admitted = 0, 0
	}
	return w.load
}

func (w *alignedWindows) since(time.Duration) time.Duration { return w.start }

// tokenBucket holds Size tokens, and gets them all back in one Window.
type tokenBucket struct {
	Limit
	perToken  exactTime     // how long one token takes to come back
	fullAt    exactTime     // when all are back
	busySince time.Duration // when it was last full
	last      overflow      // each charge under the time at which its tokens start to come back
}

// exactTime is whole + part/Size nanoseconds, so that no rounding adds up.
type exactTime struct {
	whole time.Duration
	part  int64
}

func newTokenBucket(l Limit) *tokenBucket {
	perToken := exactTime{l.Window / time.Duration(l.Size), int64(l.Window) % l.Size}
	return &tokenBucket{Limit: l, perToken: perToken, fullAt: exactTime{whole: -Never}}
}

func (b *tokenBucket) offer(at time.Duration, cost int64) (admitted, load int64, slack time.Duration) {
	if at > b.fullAt.whole {
		b.fullAt, b.busySince = exactTime{whole: at}, at
	}
	slack = Never
	b.last.add(b.fullAt.whole, cost, b.Size)
	if b.last.cost > b.Size {
		excess := min(b.last.cost-b.Size, b.Size)
		slack = at - b.after(exactTime{whole: b.last.from()}, excess).whole
	}

	admitted = cost
	if !b.has(at, cost) {
		room := sort.Search(int(min(cost, b.Size)), func(n int) bool { return !b.has(at, int64(n)+1) })
		admitted = b.admit(cost, int64(room))
		slack = min(slack, -1)
	}
	b.fullAt = b.after(b.fullAt, admitted)
	return admitted, b.loadAt(at) + cost - admitted, slack
}

// has reports whether so many tokens are there. They are if taking them leaves the bucket full within a window.
func (b *tokenBucket) has(at time.Duration, tokens int64) bool {
	if tokens > b.Size {
		return false
	}
	fullAt := b.after(b.fullAt, tokens)
	wait := fullAt.whole - at
	return wait < b.Window || wait == b.Window && fullAt.part == 0
}

// after returns t plus the time that so many tokens, at most Size, take to come back.
func (b *tokenBucket) after(t exactTime, tokens int64) exactTime {
	t.whole += b.perToken.whole * time.Duration(tokens)
	t.part += b.perToken.part * tokens
	if t.part >= b.Size {
		t.whole += time.Duration(t.part / b.Size)
		t.part %= b.Size
	}
	return t
}

func (b *tokenBucket) loadAt(at time.Duration) int64 {
	const rounding = 1e-9
	missing := float64(max(b.fullAt.whole-at, 0)) / float64(b.Window) * float64(b.Size)
	return int64(math.Ceil(missing - rounding))
}

func (b *tokenBucket) since(time.Duration) time.Duration { return b.busySince }

// anchoredWindows only notices whether a window that opens with a request would refuse anything.
type anchoredWindows struct {
	end     time.Duration
	load    int64
	refused bool
}

func (w *anchoredWindows) add(l *Limit, at time.Duration, cost int64) {
	if at >= w.end {
		w.end, w.load = at+l.Window, 0
	}
	w.load += cost
	w.refused = w.refused || w.load > l.Size
}

// overflow is the fewest latest charges that together cost more than a limit, or all of them until they do.
type overflow struct {
	charges queue[charge]
	cost    int64
}

type charge struct {
	at   time.Duration
	cost int64
}

func (o *overflow) add(at time.Duration, cost, limit int64) {
	o.charges.push(charge{at, cost})
	o.cost += cost
	for o.cost-o.charges.first().cost > limit {
		o.cost -= o.charges.pop().cost
	}
}

func (o *overflow) from() time.Duration { return o.charges.first().at }

// queue is a ring that grows. Its length is a power of two.
type queue[T any] struct {
	ring       []T
	head, size int
}

func (q *queue[T]) push(item T) {
	if q.size == len(q.ring) {
		q.grow()
	}
	q.ring[(q.head+q.size)&(len(q.ring)-1)] = item
	q.size++
}

func (q *queue[T]) grow() {
	ring := make([]T, max(2*len(q.ring), 4))
	n := copy(ring, q.ring[q.head:])
	copy(ring[n:], q.ring[:q.head])
	q.ring, q.head = ring, 0
}

func (q *queue[T]) first() *T { return &q.ring[q.head] }

// pop returns the first item, which is valid until the next push.
func (q *queue[T]) pop() *T {
	item := q.first()
	q.head = (q.head + 1) & (len(q.ring) - 1)
	q.size--
	return item
}
