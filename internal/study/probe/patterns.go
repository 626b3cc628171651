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
func (s *prober) send(at time.Duration, stream, orders int) {
	if s.halted {
		return
	}
	s.halted = !s.sender.Send(s.ctx, schedule.Shot{Due: at, Stream: stream, Instrument: s.turn, Orders: orders})
	s.turn = (s.turn + orders) % s.instruments
	s.last = s.sender.Now()
}

// burst sends exactly so many orders, if the sizes allow it, in requests of up to size.
func (s *prober) burst(at time.Duration, orders, size int) {
	size = min(max(size, s.least), s.most)
	for at = max(at, s.sender.Now()); orders >= s.least && !s.halted; at += burstGap {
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
func (s *prober) answers(bucket *limits.Bucket) (sum fit.Event) {
	records := s.sender.Await(s.ctx, max(250*time.Millisecond, 3*s.slowest()))
	for ; s.read < len(records); s.read++ {
		seen := observe(s.index, bucket, &records[s.read])
		sum.Accepted, sum.Refused = sum.Accepted+seen.Accepted, sum.Refused+seen.Refused
	}
	return sum
}

// fill sends growing waves from a time on, until one is refused or most orders have gone.
func (s *prober) fill(at time.Duration, most int) fit.Event {
	return s.waves(at, s.bucket, most, func(at time.Duration, sent int) int {
		orders := min(max(sent, s.least), most-sent)
		s.burst(at, orders, sent/8)
		return max(orders, s.least)
	})
}

// waves calls wave, which returns how many orders it sent, until the bucket refuses one.
func (s *prober) waves(at time.Duration, bucket *limits.Bucket, most int, wave func(at time.Duration, sent int) int) (sum fit.Event) {
	s.answers(bucket)
	at = max(at, s.sender.Now())
	sent, end := 0, at+longestFill
	for sent < most && sum.Refused == 0 && !s.halted && at < end {
		sent += wave(at, sent)
		seen := s.answers(bucket)
		sum.Accepted, sum.Refused = sum.Accepted+seen.Accepted, sum.Refused+seen.Refused
		at = s.sender.Now()
		if seen.Accepted == 0 {
			at += 100 * time.Millisecond // there may be no order to work on just now
		}
	}
	return sum
}

// fillIdle fills an idle limiter: all that should fit at once, and then a little at a time, so that the first refusal stands alone.
func (s *prober) fillIdle(at time.Duration, limit int) {
	s.burst(at, limit, limit/16)
	s.fill(0, limit+8*s.least)
}

// poll tries a full limiter at growing intervals until it accepts. They grow fast
// enough that refusals which use quota cannot keep it full by themselves.
func (s *prober) poll(wait time.Duration, limit int) (waited time.Duration, recovered bool) {
	const leastGrowth = 0.12
	from := s.last
	growth := 1 + max(leastGrowth, 2*float64(s.least)/float64(limit))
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
func (s *prober) threeBursts(at time.Duration, h hypothesis) {
	limit, window := h.limit, h.window()
	half := max(limit/2, s.least)
	excess := max(limit/4, 2*s.least)
	afterWindow := max(window*12/10, min(h.longest, window*14/10))
	size := limit / 16
	s.burst(at, half, size)
	s.burst(at+window*6/10, limit-half+excess, size)
	s.burst(at+afterWindow, limit+2*s.least, size)
}

// trickle fills the limiter and then overdrives it with an uneven trickle, which
// shows a cell's end wherever it falls, and the pace of a bucket's refill.
func (s *prober) trickle(at time.Duration, h hypothesis) {
	limit, window := h.limit, h.window()
	affordable := time.Duration(s.sender.Left()/6/limit) * window // with a sixth of the orders that are left
	length := max(window*12/10, min(shortestTrickle, affordable))
	orders := int(1.5 * float64(limit) * float64(length) / float64(window))
	requests := min(max(orders/s.least, leastTrickle), mostTrickle)
	size := min(max(orders/requests, s.least), s.most)
	s.fillIdle(at, limit)
	gap := length / time.Duration(requests)
	end := max(at, s.last-window/2) + length
	for t := s.sender.Now(); t < end && !s.halted; t += gap {
		s.send(t+time.Duration(s.random.Float64()*float64(gap)), 0, size)
	}
}

// edge fills the limiter, and tries it only at the times when it may be about to recover.
func (s *prober) edge(at time.Duration, h hypothesis) {
	limit, probes := h.limit, mostEdgeProbes
	if s.guess.allows(func(v survivor) bool { return v.Model == limits.Sliding && v.RefusalsCount }) {
		probes = min(max(limit/s.least-1, 1), probes) // more would keep it full by themselves
	}
	s.fillIdle(at, limit)
	gap := (h.longest - h.shortest) / time.Duration(probes)
	for k := range probes {
		into := time.Duration((float64(k) + s.random.Float64()) * float64(gap))
		s.send(at+h.shortest+into, 0, s.least)
	}
}
