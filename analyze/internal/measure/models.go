package measure

import "time"

// slidingWindow admits what fits in (at-Window, at].
type slidingWindow struct {
	Limit
	// A window can hold hundreds of thousands of charges, so they are kept once, for both tails.
	recent   queue[charge]
	inWindow tail
	overflow tail // the fewest charges that together cost more than Size, or all of them until they do

	refusals queue[charge] // what was refused of the charges in the window
	refused  int64         // their sum
}

// tail is the latest charges of a queue.
type tail struct {
	count int
	cost  int64
}

func (t *tail) extend(cost int64) { t.count, t.cost = t.count+1, t.cost+cost }

func (t *tail) first(q *queue[charge]) *charge { return q.at(q.size - t.count) }

func (t *tail) dropFirst(q *queue[charge]) { t.count, t.cost = t.count-1, t.cost-t.first(q).cost }

func (w *slidingWindow) offer(at time.Duration, cost int64) (admitted, load int64, slack time.Duration) {
	used := w.loadAt(at) - w.refused
	admitted = w.admit(cost, w.Size-used)
	if admitted < cost {
		w.refusals.push(charge{at, cost - admitted})
		w.refused += cost - admitted
	}
	w.recent.push(charge{at, cost})
	w.inWindow.extend(cost)
	w.overflow.extend(cost)
	for w.overflow.cost-w.overflow.first(&w.recent).cost > w.Size {
		w.overflow.dropFirst(&w.recent)
	}
	for w.recent.size > max(w.inWindow.count, w.overflow.count) {
		w.recent.pop()
	}

	slack = Never
	if w.overflow.cost > w.Size {
		slack = at - w.overflow.first(&w.recent).at - w.Window
	}
	return admitted, w.inWindow.cost, slack
}

func (w *slidingWindow) loadAt(at time.Duration) int64 {
	for w.inWindow.count > 0 && at-w.inWindow.first(&w.recent).at >= w.Window {
		w.inWindow.dropFirst(&w.recent)
	}
	for w.refusals.size > 0 && at-w.refusals.first().at >= w.Window {
		w.refused -= w.refusals.pop().cost
	}
	return w.inWindow.cost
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

func (q *queue[T]) at(i int) *T { return &q.ring[(q.head+i)&(len(q.ring)-1)] }

// pop returns the first item, which is valid until the next push.
func (q *queue[T]) pop() *T {
	item := q.first()
	q.head = (q.head + 1) & (len(q.ring) - 1)
	q.size--
	return item
}
