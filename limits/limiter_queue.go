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
	reserved []*bucketState // those with a reservation
	timer    *time.Timer
	wakeAt   time.Duration
}

type line struct {
	key     string
	waiters list.List
}

func (ln *line) first() *waiter { return ln.waiters.Front().Value.(*waiter) }

// join puts w last, and reports whether that opened a line.
func (q *queue) join(w *waiter) bool {
	key := make([]byte, 0, 32)
	for _, s := range w.shares {
		key = binary.AppendUvarint(key, s.bucket.id)
		s.bucket.waiters++
	}
	ln, known := q.byKey[string(key)]
	if !known {
		ln = &line{key: string(key)}
		q.byKey[ln.key] = ln
		q.lines = append(q.lines, ln)
	}
	q.tickets++
	w.ticket = q.tickets
	w.line = ln
	w.place = ln.waiters.PushBack(w)
	return !known
}

// remove takes w out, and reports whether it was the first of its line.
func (q *queue) remove(w *waiter) bool {
	for _, s := range w.shares {
		s.bucket.waiters--
	}
	ln := w.line
	w.line = nil
	if ln.first() != w {
		ln.waiters.Remove(w.place)
		return false
	}
	at := q.position(w.ticket)
	q.lines = slices.Delete(q.lines, at, at+1)
	ln.waiters.Remove(w.place)
	if ln.waiters.Len() == 0 {
		delete(q.byKey, ln.key)
	} else {
		q.lines = slices.Insert(q.lines, q.position(ln.first().ticket), ln)
	}
	return true
}

// position returns where in q.lines a line belongs whose first waiter has that ticket.
func (q *queue) position(ticket uint64) int {
	byTicket := func(ln *line, ticket uint64) int { return cmp.Compare(ln.first().ticket, ticket) }
	at, _ := slices.BinarySearchFunc(q.lines, ticket, byTicket)
	return at
}

// reserve reports whether w has to go on waiting, and if so until when at least.
//
// A request that waits reserves its cost, so that later ones cannot starve it, but not in
// buckets broader than the narrowest that it is short of. While it waits for its instrument it
// thus leaves the sub-account's budget alone; while it waits for that, it keeps its place in both.
func (q *queue) reserve(w *waiter, now time.Duration) (until time.Duration, waits bool) {
	until = never
	narrowest := math.MaxInt
	for _, s := range w.shares {
		if s.bucket.room(now) < s.cost {
			waits = true
			until = min(until, s.bucket.nextRelease())
			narrowest = min(narrowest, s.bucket.breadth)
		}
	}
	if !waits {
		return never, false
	}
	for _, s := range w.shares {
		if s.bucket.breadth <= narrowest {
			s.bucket.reserved += s.cost
			q.reserved = append(q.reserved, s.bucket)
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
	q.reserved = q.reserved[:0]
	q.wakeAt = never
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
		request := l.pending.newOrReused()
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

// stopWaiting gives up w's place. It reports false if w got its permit first.
func (l *Limiter) stopWaiting(w *waiter) bool {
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
