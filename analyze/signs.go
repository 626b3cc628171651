package analyze

import (
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// burstShape looks for the marks that a token bucket, or no limiter at all, leaves on traffic.
type burstShape struct {
	m    *meter
	last time.Duration

	// owed is the tokens missing from a bucket that refills at the limit's
	// rate; depth, the most that ever were, is the least bucket that admits the traffic.
	owed, depth float64
	drained     int64  // orders that left when a bucket as deep as the limit was all but empty
	burst       *gauge // over an eighth of the window

	// A run is orders with no pause of a twentieth of the window, over at most a quarter of it.
	run        *gauge
	runStart   time.Duration
	longestRun int64
	runLength  time.Duration
}

func newBurstShape(m *meter) burstShape {
	return burstShape{m: m, last: -never, burst: newGauge(1, m.window/8), run: newGauge(1, m.window/4)}
}

func (b *burstShape) add(at time.Duration, cost int) {
	limit, pause := float64(b.m.limit), at-b.last
	b.last = at
	b.owed = max(b.owed-limit*float64(pause)/float64(b.m.window), 0) + float64(cost)
	b.depth = max(b.depth, b.owed)
	if b.owed >= limit*(1-jitterShare) {
		b.drained += int64(cost)
	}
	b.burst.add(at, cost)
	if pause > b.m.window/20 {
		b.run.advance(never)
		b.runStart = at
	}
	if b.run.add(at, cost); b.run.load > b.longestRun {
		b.longestRun, b.runLength = b.run.load, min(at-b.runStart, b.run.window)
	}
}

// tolerance is the orders by which jitter can make a limiter seem to exceed its setting.
func (b *burstShape) tolerance() float64 { return float64(b.m.limit)*jitterShare + 1 }

// tokenBucket says that a bucket about as deep as the limit admits the traffic, and that the traffic
// shows the bucket at work: it spent it in a burst and then went on, or it stayed at the bottom of it.
// Traffic that is merely too fast for a while also fits some bucket, and does neither.
func (b *burstShape) tokenBucket() bool {
	limit, burst := float64(b.m.limit), float64(b.burst.peak)
	if b.depth < 0.8*limit || b.depth > limit+b.tolerance() {
		return false
	}
	return burst >= 0.8*limit && float64(b.m.peak) > burst+b.tolerance() || b.drained >= max(b.m.limit/2, 5)
}

// unlimited says that one run held clearly more than any of the window models lets through at once.
func (b *burstShape) unlimited() bool {
	return float64(b.longestRun) > float64(b.m.limit)+b.tolerance() && b.depth > float64(b.m.limit)+b.tolerance()
}

const (
	// leastRetries is the fewest retries that make a storm.
	leastRetries = 5
	// waveGap is the pause that parts two waves of requests.
	waveGap = 2 * time.Millisecond
	// maxRefusedIDs bounds the ids that are remembered at a time.
	maxRefusedIDs = 4096
)

// retries looks for refused orders that are sent again at once. A client id that comes back proves it.
// Without ids, waves do: after a wave that was partly refused come others just as large as that part.
type retries struct {
	window    *gauge
	throttled int64

	refused    map[string]time.Duration
	admittedID string
	ids        bool // orders have ids
	idsReused  bool // and the client gives new orders old ids
	byID       int64

	last           time.Duration
	size, sizeOver int64 // of the current wave
	echo, echoes   int64 // the size that the next wave would have as a retry, and how many had it
	byWave         int64
}

// add offers a request and says whether it was over the limit.
func (r *retries) add(at time.Duration, c charge) bool {
	if pause := at - r.last; pause >= waveGap {
		r.endWave()
		if pause > r.window.window/4 {
			r.echo = 0
		}
	}
	over := r.window.add(at, c.cost)
	r.last, r.size, r.sizeOver = at, r.size+int64(c.cost), r.sizeOver+int64(over)
	r.throttled += int64(c.throttled)
	return over > 0
}

func (r *retries) endWave() {
	switch {
	case r.size == 0:
	case r.sizeOver < r.size:
		r.echo, r.echoes = r.sizeOver, 0
	case r.size == r.echo && r.echo >= leastRetries:
		// One echo can be chance, so the first counts only once there is a second.
		if r.echoes++; r.echoes == 2 {
			r.byWave += 2 * r.echo
		} else if r.echoes > 2 {
			r.byWave += r.echo
		}
	default:
		r.echo = 0
	}
	r.size, r.sizeOver = 0, 0
}

// follow notes the id of one of the request's orders. Amends are
// left out: their id is that of the order, which may well be amended twice.
func (r *retries) follow(record *history.Record, o *history.Order, over bool) {
	if o.ID == "" || record.Op == limits.OpAmend {
		return
	}
	r.ids, r.idsReused = true, r.idsReused || o.ID == r.admittedID
	if o.Outcome != history.Throttled && (o.Outcome != history.Unknown || !over) {
		r.admittedID = o.ID
		return
	}
	if at, ok := r.refused[o.ID]; ok && record.Sent-at <= r.window.window/4 {
		r.byID += int64(o.Count)
	}
	if r.refused == nil || len(r.refused) >= maxRefusedIDs {
		r.refused = map[string]time.Duration{}
	}
	r.refused[o.ID] = record.Answered
}

// count is how many orders were retries. Call it only after the last request.
func (r *retries) count() int64 {
	if r.endWave(); r.idsReused {
		return r.byWave
	}
	return max(r.byID, r.byWave)
}

func (r *retries) proven() bool { return r.count() >= max(leastRetries, r.window.over/4) }

// likely says that orders without ids were throttled at least twice as often as they were admitted.
func (r *retries) likely() bool {
	return (!r.ids || r.idsReused) && r.throttled >= 2*(r.window.offered-r.throttled)
}
