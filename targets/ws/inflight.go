package ws

import (
	"os"
	"slices"
	"sort"
	"time"
)

// orphanGrace is how long a request's own reply may still come before an orphan is taken for it.
const orphanGrace = 500 * time.Millisecond

// inFlight holds a connection's unanswered requests. Ids count from 1 in the order of sending.
type inFlight struct {
	before  uint64 // the id before that of sent[0]
	sent    []sent // an answered one has no request; the first always has
	count   int
	orphans []orphan
}

type sent struct {
	request Request
	at      time.Time
}

type orphan struct {
	at   time.Time
	body []byte
}

// ended is a request whose Done is due, once the lock is released.
type ended struct {
	request Request
	reply   Reply
}

func finish(all []ended) {
	for i := range all {
		all[i].request.Done(&all[i].reply)
	}
}

func (f *inFlight) nextID() uint64 { return f.before + uint64(len(f.sent)) + 1 }

func (f *inFlight) add(requests []Request, at time.Time) {
	for _, r := range requests {
		f.sent = append(f.sent, sent{r, at})
	}
	f.count += len(requests)
}

func (f *inFlight) take(id uint64) (s sent, found bool) {
	if id <= f.before || id >= f.nextID() {
		return s, false
	}
	slot := &f.sent[id-f.before-1]
	s = *slot
	if s.request == nil {
		return s, false
	}
	slot.request = nil
	f.count--
	for len(f.sent) > 0 && f.sent[0].request == nil {
		f.sent, f.before = f.sent[1:], f.before+1
	}
	return s, true
}

func (f *inFlight) endOldest(reply Reply) ended {
	s, _ := f.take(f.before + 1)
	reply.Sent = s.at
	return ended{s.request, reply}
}

func (f *inFlight) addOrphan(at time.Time, body []byte) {
	if len(f.orphans) < f.count {
		f.orphans = append(f.orphans, orphan{at, slices.Clone(body)})
	}
}

// expire ends the requests that orphans account for, and those that have timed out.
func (f *inFlight) expire(now time.Time, timeout time.Duration) (all []ended) {
	grace := min(orphanGrace, timeout/2)
	for {
		for len(f.orphans) > 0 && (f.count == 0 || f.orphans[0].at.Before(f.sent[0].at)) {
			f.orphans = f.orphans[1:]
		}
		if n := f.balance(now.Add(-grace)); n > 0 {
			// Which orphan is whose is not known, only that all had come by the last.
			for _, o := range f.orphans[:n] {
				all = append(all, f.endOldest(Reply{Answered: f.orphans[n-1].at, Body: o.body}))
			}
			f.orphans = f.orphans[n:]
			continue
		}
		if f.count == 0 || now.Sub(f.sent[0].at) < timeout {
			return all
		}
		if n := f.steady(now, timeout, grace); n > 0 {
			for range n {
				all = append(all, f.endOldest(Reply{Answered: f.lastOrphanBy(f.sent[0].at.Add(grace)), Body: f.orphans[0].body}))
				f.orphans = f.orphans[1:]
			}
			continue
		}
		// An orphan that might have been this request's cannot be given to another.
		if len(f.orphans) > 0 {
			f.orphans = f.orphans[1:]
		}
		all = append(all, f.endOldest(Reply{Answered: now, Err: os.ErrDeadlineExceeded}))
	}
}

// balance returns the least n for which, when the nth orphan came, exactly n of
// the requests that are still unanswered had been sent; or 0. It considers orphans up to until.
func (f *inFlight) balance(until time.Time) int {
	next, unanswered := 0, 0
	for i, o := range f.orphans {
		if o.at.After(until) {
			break
		}
		for ; next < len(f.sent) && !f.sent[next].at.After(o.at); next++ {
			if f.sent[next].request != nil {
				unanswered++
			}
		}
		if unanswered == i+1 {
			return unanswered
		}
	}
	return 0
}

// steady is for refusals that never pause: some are always on their way, so balance finds no moment.
// If each overdue request, in order, was followed within grace by an orphan of its own, it returns
// how many of them have timed out; otherwise 0.
func (f *inFlight) steady(now time.Time, timeout, grace time.Duration) (timedOut int) {
	orphans := f.orphans
	for _, s := range f.sent {
		switch age := now.Sub(s.at); {
		case age < grace:
			return timedOut
		case s.request == nil:
			continue
		case len(orphans) == 0, orphans[0].at.Before(s.at), orphans[0].at.Sub(s.at) > grace:
			return 0
		case age >= timeout:
			timedOut++
		}
		orphans = orphans[1:]
	}
	return timedOut
}

// lastOrphanBy returns when the last orphan up to t came. There must be one.
func (f *inFlight) lastOrphanBy(t time.Time) time.Time {
	return f.orphans[sort.Search(len(f.orphans), func(i int) bool { return f.orphans[i].at.After(t) })-1].at
}

// abandon ends every request, because the connection has.
func (f *inFlight) abandon(now time.Time, err error) (all []ended) {
	for f.count > 0 {
		all = append(all, f.endOldest(Reply{Answered: now, Err: err}))
	}
	return all
}
