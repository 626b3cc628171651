package limits

import (
	"cmp"
	"container/list"
	"encoding/binary"
	"math"
	"slices"
	"time"
)

// queue holds the requests that wait. Those charged to the same buckets share a
// lane and only its first can go next, so the work of serving does not grow with a backlog.
type queue struct {
	lanes    []*lane // by the ticket of their first
	byKey    map[string]*lane
	tickets  uint64
	reserved []*budget // those with a reservation
	timer    *time.Timer
	wakeAt   time.Duration
}

type lane struct {
	key     string
	waiters list.List
}

func (n *lane) first() *waiter { return n.waiters.Front().Value.(*waiter) }

// join puts w last, and reports whether that opened a lane.
func (q *queue) join(w *waiter) bool {
	key := make([]byte, 0, 32)
	for _, s := range w.shares {
		key = binary.AppendUvarint(key, uint64(s.budget.id))
	}
	n, known := q.byKey[string(key)]
	if !known {
		n = &lane{key: string(key)}
		q.byKey[n.key] = n
		q.lanes = append(q.lanes, n)
	}
	q.tickets++
	w.ticket, w.lane, w.place = q.tickets, n, n.waiters.PushBack(w)
	return !known
}

// remove takes w out, and reports whether it was the first of its lane.
func (q *queue) remove(w *waiter) bool {
	n := w.lane
	w.lane = nil
	if n.first() != w {
		n.waiters.Remove(w.place)
		return false
	}
	at := q.position(w.ticket)
	q.lanes = slices.Delete(q.lanes, at, at+1)
	if n.waiters.Remove(w.place); n.waiters.Len() == 0 {
		delete(q.byKey, n.key)
	} else {
		q.lanes = slices.Insert(q.lanes, q.position(n.first().ticket), n)
	}
	return true
}

func (q *queue) position(ticket uint64) int {
	at, _ := slices.BinarySearchFunc(q.lanes, ticket, func(n *lane, ticket uint64) int { return cmp.Compare(n.first().ticket, ticket) })
	return at
}

// reserve reports whether w has to go on waiting, and if so until when at least.
//
// A request that waits reserves its cost, so that later ones cannot starve it, but not in
// buckets wider than the narrowest that it is short of. While it waits for its instrument it
// thus leaves the sub-account's budget alone; while it waits for that, it keeps its place in both.
func (q *queue) reserve(w *waiter, now time.Duration) (until time.Duration, waits bool) {
	until, width := never, math.MaxInt
	for _, s := range w.shares {
		if s.budget.room(now) < s.cost {
			until, width, waits = min(until, s.budget.nextRelease()), min(width, s.budget.width), true
		}
	}
	for _, s := range w.shares {
		if waits && s.budget.width <= width {
			s.budget.reserved += s.cost
			q.reserved = append(q.reserved, s.budget)
		}
	}
	return until, waits
}

// serve grants every request that can go, the oldest first, and sets the timer for the rest.
func (l *Limiter) serve(now time.Duration) {
	q := &l.queue
	for _, b := range q.reserved {
		b.reserved = 0
	}
	q.reserved, q.wakeAt = q.reserved[:0], never
	wakeAt := never
	for i := 0; i < len(q.lanes); {
		w := q.lanes[i].first()
		if until, waits := q.reserve(w, now); waits {
			wakeAt = min(wakeAt, until)
			i++
			continue
		}
		q.remove(w) // its lane moves to i or later
		f := l.flying.spare()
		f.shares = append(f.shares[:0], w.shares...)
		w.permit = l.grant(f, now)
		close(w.granted)
	}
	if q.timer != nil {
		q.timer.Stop()
	}
	if len(q.lanes) > 0 && l.flying.oldest != nil {
		wakeAt = min(wakeAt, l.flying.oldest.deadline)
	}
	l.wakeBy(wakeAt, now)
}

// wakeBy makes sure that the queue is served no later than at.
func (l *Limiter) wakeBy(at, now time.Duration) {
	q := &l.queue
	if at >= q.wakeAt {
		return
	}
	if q.wakeAt = at; q.timer != nil {
		q.timer.Reset(at - now)
		return
	}
	q.timer = time.AfterFunc(at-now, func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.serve(l.now())
	})
}

// leave gives up w's place. It reports false if w got its permit first.
func (l *Limiter) leave(w *waiter) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if w.lane == nil {
		return false
	}
	if l.queue.remove(w) {
		l.serve(l.now())
	}
	return true
}
