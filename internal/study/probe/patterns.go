package probe

import (
	"time"

	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/study/probe/fit"
	"github.com/ratebench/ratebench/limits"
)

const (
	// burstGap keeps a burst's requests from queueing behind one another, which would blur their times.
	burstGap = 100 * time.Microsecond
	// longestFill ends a fill that neither meets a refusal nor gets its orders out.
	longestFill = 5 * time.Second
	// A trickle of a short window goes on for several, so that jitter counts for less.
	shortestTrickle = 1200 * time.Millisecond
	// A trickle has at least this many requests, and no more than the most.
	leastTrickle, mostTrickle = 150, 1500
	mostEdgeProbes            = 60
)

// send sends one request of a stream at a time, or at once if that has passed.
func (s *script) send(at time.Duration, stream, orders int) {
	if s.halted {
		return
	}
	s.halted = !s.stage.Send(s.ctx, schedule.Shot{Due: at, Stream: stream, Instrument: s.turn, Orders: orders})
	s.turn = (s.turn + orders) % s.instruments
	s.last = s.stage.Now()
}

// burst sends exactly so many orders, if the sizes allow it, in requests of up to size.
func (s *script) burst(at time.Duration, orders, size int) {
	size = min(max(size, s.least), s.most)
	for at = max(at, s.stage.Now()); orders >= s.least && !s.halted; at += burstGap {
		n := min(orders, size)
		if left := orders - n; left > 0 && left < s.least {
			n -= s.least - left // so that the last request is not too small
			if n < s.least {
				n = min(orders, s.most)
			}
		}
		s.send(at, 0, n)
		orders -= n
	}
}

// answers waits for what is in flight, and adds up what the records since the last call say of a bucket.
// A lost answer holds it up only briefly.
func (s *script) answers(bucket *limits.Bucket) (sum fit.Event) {
	records := s.stage.Await(s.ctx, max(250*time.Millisecond, 3*s.slowest()))
	for ; s.read < len(records); s.read++ {
		seen := observe(s.index, bucket, &records[s.read])
		sum.Accepted, sum.Refused = sum.Accepted+seen.Accepted, sum.Refused+seen.Refused
	}
	return sum
}

// fill sends growing waves from a time on, until one is refused or most orders have gone.
func (s *script) fill(at time.Duration, most int) fit.Event {
	return s.waves(at, s.bucket, most, func(at time.Duration, sent int) int {
		orders := min(max(sent, s.least), most-sent)
		s.burst(at, orders, sent/8)
		return max(orders, s.least)
	})
}

// waves calls wave, which returns how many orders it sent, until the bucket refuses one.
func (s *script) waves(at time.Duration, bucket *limits.Bucket, most int, wave func(at time.Duration, sent int) int) (sum fit.Event) {
	s.answers(bucket)
	at = max(at, s.stage.Now())
	sent, end := 0, at+longestFill
	for sent < most && sum.Refused == 0 && !s.halted && at < end {
		sent += wave(at, sent)
		seen := s.answers(bucket)
		sum.Accepted, sum.Refused = sum.Accepted+seen.Accepted, sum.Refused+seen.Refused
		at = s.stage.Now()
		if seen.Accepted == 0 {
			at += 100 * time.Millisecond // there may be no order to work on just now
		}
	}
	return sum
}

// fillIdle fills an idle limiter: all that should fit at once, and then a little at a time, so that the first refusal stands alone.
func (s *script) fillIdle(at time.Duration, limit int) {
	s.burst(at, limit, limit/16)
	s.fill(0, limit+8*s.least)
}

// poll tries a full limiter at growing intervals until it accepts. They grow fast
// enough that refusals which use quota cannot keep it full by themselves.
func (s *script) poll(wait time.Duration, limit int) (waited time.Duration, recovered bool) {
	from, growth := s.last, 1+max(0.12, 2*float64(s.least)/float64(limit))
	for waited = wait; !s.halted; waited = time.Duration(float64(s.last-from) * growth) {
		waited = min(waited, s.maxWindow*21/20)
		s.send(from+waited, 0, s.least)
		seen := s.answers(s.bucket)
		if seen.Accepted > 0 {
			return s.last - from, true
		}
		if waited > s.maxWindow {
			break
		}
	}
	return waited, false
}

// threeBursts tells the models apart by how much comes back, which no jitter blurs. It uses half the limit, then
// more than the rest half a window later, and asks for all of it again just after the first half's window. An anchored
// cell then has the whole limit, a sliding window half, and one that counts refusals less than half.
func (s *script) threeBursts(at time.Duration, a aim) {
	limit, window := a.limit, a.window()
	half := max(limit/2, s.least)
	s.burst(at, half, limit/16)
	s.burst(at+window*6/10, limit-half+max(limit/4, 2*s.least), limit/16)
	s.burst(at+max(window*12/10, min(a.longest, window*14/10)), limit+2*s.least, limit/16)
}

// trickle fills the limiter and then overdrives it with an uneven trickle, which
// shows a cell's end wherever it falls, and the pace of a bucket's refill.
func (s *script) trickle(at time.Duration, a aim) {
	limit, window := a.limit, a.window()
	length := max(window*12/10, min(shortestTrickle, time.Duration(s.stage.Left()/6/limit)*window))
	orders := int(1.5 * float64(limit) * float64(length) / float64(window))
	requests := min(max(orders/s.least, leastTrickle), mostTrickle)
	size := min(max(orders/requests, s.least), s.most)
	s.fillIdle(at, limit)
	gap := length / time.Duration(requests)
	end := max(at, s.last-window/2) + length
	for t := s.stage.Now(); t < end && !s.halted; t += gap {
		s.send(t+time.Duration(s.random.Float64()*float64(gap)), 0, size)
	}
}

// edge fills the limiter, and tries it only at the times when it may be about to recover.
func (s *script) edge(at time.Duration, a aim) {
	limit, probes := a.limit, mostEdgeProbes
	if s.guess.allows(func(v survivor) bool { return v.Model == limits.Sliding && v.RefusalsCount }) {
		probes = min(max(limit/s.least-1, 1), probes) // more would keep it full by themselves
	}
	s.fillIdle(at, limit)
	gap := (a.longest - a.shortest) / time.Duration(probes)
	for k := range probes {
		into := time.Duration((float64(k) + s.random.Float64()) * float64(gap))
		s.send(at+a.shortest+into, 0, s.least)
	}
}
