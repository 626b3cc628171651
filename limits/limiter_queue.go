package limits

import (
	"cmp"
	"container/list"
	"encoding/binary"
	"math"
	"slices"
	"time"
)

// waiter is a call of Wait that could not be served at once.
type waiter struct {
	ticket  uint64 // its place in the order of arrival
	shares  []share
	line    *line // nil once it has its permit
	place   *list.Element
	permit  Permit
	granted chan struct{}
}

// queue holds the requests that wait. Those charged to the same buckets stand in one
// line and only its first can go next, so the work of serving does not grow with a backlog.
type queue struct {
	lines    []*line // by the ticket of their first
	byKey    map[string]*line
	tickets  uint64
	reserved []*budget // those with a reservation
	timer    *time.Timer
	wakeAt   time.Duration
}

type line struct {
	key     string
	waiters list.List
}

func (n *line) first() *waiter { return n.waiters.Front().Value.(*waiter) }

// join puts w last, and reports whether that opened a line.
func (q *queue) join(w *waiter) bool {
	key := make([]byte, 0, 32)
	for _, s := range w.shares {
		key = binary.AppendUvarint(key, s.budget.id)
		s.budget.waiters++
	}
	n, known := q.byKey[string(key)]
	if !known {
		n = &line{key: string(key)}
		q.byKey[n.key] = n
		q.lines = append(q.lines, n)
	}
	q.tickets++
	w.ticket, w.line = q.tickets, n
	w.place = n.waiters.PushBack(w)
	return !known
}

// remove takes w out, and reports whether it was the first of its line.
func (q *queue) remove(w *waiter) bool {
	for _, s := range w.shares {
		s.budget.waiters--
	}
	n := w.line
	w.line = nil
	if n.first() != w {
		n.waiters.Remove(w.place)
		return false
	}
	at := q.position(w.ticket)
	q.lines = slices.Delete(q.lines, at, at+1)
	n.waiters.Remove(w.place)
	if n.waiters.Len() == 0 {
		delete(q.byKey, n.key)
	} else {
		q.lines = slices.Insert(q.lines, q.position(n.first().ticket), n)
	}
	return true
}

func (q *queue) position(ticket uint64) int {
	byTicket := func(n *line, ticket uint64) int { return cmp.Compare(n.first().ticket, ticket) }
	at, _ := slices.BinarySearchFunc(q.lines, ticket, byTicket)
	return at
}

// reserve reports whether w has to go on waiting, and if so until when at least.
//
// A request that waits reserves its cost, so that later ones cannot starve it, but not in
// buckets wider than the narrowest that it is short of. While it waits for its instrument it
// thus leaves the sub-account's budget alone; while it waits for that, it keeps its place in both.
func (q *queue) reserve(w *waiter, now time.Duration) (until time.Duration, waits bool) {
	until = never
	narrowest := math.MaxInt
	for _, s := range w.shares {
		if s.budget.room(now) < s.cost {
			waits = true
			until = min(until, s.budget.nextRelease())
			narrowest = min(narrowest, s.budget.width)
		}
	}
	if !waits {
		return never, false
	}
	for _, s := range w.shares {
		if s.budget.width <= narrowest {
			s.budget.reserved += s.cost
			q.reserved = append(q.reserved, s.budget)
		}
	}
	return until, true
}

// serve grants every request that can go, the oldest first, and sets the timer for the rest.
func (l *Limiter) serve(now time.Duration) {
	q := &l.queue
	for _, b := range q.reserved {
		b.reserved = 0
	}
	q.reserved, q.wakeAt = q.reserved[:0], never
	wakeAt := never
	for i := 0; i < len(q.lines); {
		w := q.lines[i].first()
		until, waits := q.reserve(w, now)
		if waits {
			wakeAt = min(wakeAt, until)
			i++
			continue
		}
		q.remove(w) // its line moves to i or later
		request := l.pending.spare()
		request.shares = append(request.shares[:0], w.shares...)
		w.permit = l.grant(request, now)
		close(w.granted)
	}
	if q.timer != nil {
		q.timer.Stop()
	}
	if len(q.lines) > 0 && l.pending.oldest != nil {
		wakeAt = min(wakeAt, l.pending.oldest.deadline)
	}
	l.wakeBy(wakeAt, now)
}

// wakeBy makes sure that the queue is served no later than at.
func (l *Limiter) wakeBy(at, now time.Duration) {
	q := &l.queue
	if at >= q.wakeAt {
		return
	}
	q.wakeAt = at
	if q.timer != nil {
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
	if w.line == nil {
		return false
	}
	wasFirst := l.queue.remove(w)
	if wasFirst {
		l.serve(l.now())
	}
	return true
}
