package schedule

import (
	"math"
	"math/rand/v2"
	"time"
)

// sineSwing is how far a sine's rate rises above its mean and falls below, as a share of it.
const sineSwing = 0.5

// lane is the requests of one stream for one instrument, or for all of them if it mixes them.
// Its orders come in parts: one for each period of the stream's pace, or a single one if that has none.
type lane struct {
	*Stream
	number int64 // among all the workload's lanes
	stream int
	turn   int64
	total  int64 // orders
	span   int64 // the instruments' turns are spread over the time of so many orders

	sent, requests int64 // the orders and requests before shot
	partEnd        int64 // the value of sent at which the present part ends
	slot           int64 // what sent would be, had the part held only full batches so far
	shot           Shot  // the next one
	together       int64 // how many requests before shot were due at the same instant

	// For Poisson arrivals.
	random  *rand.PCG
	waiting int64   // requests still to come
	reached float64 // the share of the duration that has gone
}

func (w *Workload) lanes() []*lane {
	var lanes []*lane
	for i := range w.Streams {
		s := &w.Streams[i]
		width := int64(len(s.pace.turns))
		for turn := range width {
			total := ceilDiv(s.pace.units-turn, width) * s.pace.unit
			l := &lane{Stream: s, number: int64(len(lanes)), stream: i, turn: turn, total: total, span: s.fullBatch()}
			if s.pace.period > 0 && total > 0 {
				// Every period must be like the last, which has only its final batch's time to spread over.
				inLastPeriod := total - l.before(l.periodOf(total-1))
				l.span = (inLastPeriod-1)%l.span + 1
			}
			lanes = append(lanes, l)
		}
	}
	return lanes
}

// fullBatch is the number of orders in a full request.
func (s *Stream) fullBatch() int64 { return int64(max(s.Batch, 1)) }

// ceilDiv divides and rounds up.
func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

// count sets each stream's Requests and Orders to those of w's shard.
func (w *Workload) count() {
	for i := range w.Streams {
		w.Streams[i].Requests, w.Streams[i].Orders = 0, 0
	}
	for _, l := range w.lanes() {
		requests, orders := l.countInShard(w.shard, w.shards)
		l.Requests += requests
		l.Orders += orders
	}
}

// inShard says whether the lane's request of that number belongs to the shard.
func (l *lane) inShard(request, shard, shards int64) bool { return (request+l.number)%shards == shard }

// countInShard counts the lane's requests and orders in one shard, without walking through them.
func (l *lane) countInShard(shard, shards int64) (requests, orders int64) {
	batch := l.fullBatch()
	ownBefore := func(request int64) int64 { return ceilDiv(request+l.number-shard, shards) }
	var request, sent int64
	for sent < l.total {
		partEnd := l.endOfPart(sent)

		full := max(ceilDiv(partEnd-sent, batch)-2, 0) // only the last two of a part can be short
		own := ownBefore(request+full) - ownBefore(request)
		requests += own
		orders += own * batch
		request += full
		sent += full * batch

		for ; sent < partEnd; request++ {
			size := l.nextBatch(partEnd - sent)
			sent += size
			if l.inShard(request, shard, shards) {
				requests++
				orders += size
			}
		}
	}
	return requests, orders
}

// periodOf returns the start of the period that holds the lane's nth order.
func (l *lane) periodOf(n int64) time.Duration {
	return l.pace.at(n * int64(len(l.pace.turns))).Truncate(l.pace.period)
}

// endOfPart returns how many orders the lane has sent by the end of the part that holds its nth.
func (l *lane) endOfPart(n int64) int64 {
	if l.pace.period == 0 || l.Batch < 2 {
		return l.total
	}
	return min(l.before(l.periodOf(n)+l.pace.period), l.total)
}

// before returns how many of the lane's orders belong to the periods before t.
func (l *lane) before(t time.Duration) int64 {
	width := int64(len(l.pace.turns))
	return ceilDiv(l.pace.before(t), width)
}

// nextBatch returns the next request's orders when so many are left. A batch of one would be
// charged as a single order, so 21 go as 19 and 2.
func (l *lane) nextBatch(left int64) int64 {
	batch := l.fullBatch()
	if left == batch+1 && batch > 2 {
		return batch - 1
	}
	return min(left, batch)
}

// advance works out the next l.shot, and reports whether there is one.
func (l *lane) advance() bool {
	if l.sent == l.total {
		return false
	}
	if l.sent == l.partEnd {
		l.partEnd, l.slot = l.endOfPart(l.sent), l.sent
	}
	size := l.nextBatch(l.partEnd - l.sent)
	due := max(l.Start+min(l.offset(), l.Duration-1), l.shot.Due)
	l.together++
	if due > l.shot.Due || l.sent == 0 {
		l.together = 0
	}
	l.shot = Shot{Due: due, Stream: l.stream, Instrument: l.pace.turns[l.turn], Orders: int(size)}
	if l.Mixed {
		l.shot.Instrument = int(l.sent % int64(len(l.Listed)))
	}
	l.slot += l.fullBatch()
	return true
}

// offset returns when the next request is due from the stream's start.
func (l *lane) offset() time.Duration {
	p := &l.pace
	span := min(l.span, l.total-l.slot)
	streamOrder := l.slot*int64(len(p.turns)) + l.turn*span // its place among the orders of all the stream's lanes
	even := p.at(streamOrder) + p.wait
	gone := float64(even) / float64(l.Duration)
	switch l.Arrivals {
	case "burst":
		return l.periodOf(l.sent)
	case "poisson":
		gone = l.nextUniform()
	case "ramp": // by x, a rate that rises from nothing has sent x² of its orders
		gone = math.Sqrt(gone)
	case "sine":
		gone = invertSine(gone)
	default:
		return even
	}
	return time.Duration(gone * float64(l.Duration))
}

// nextUniform returns the least of l.waiting uniform points in what is left of the
// duration. Such points are a Poisson process whose count is known.
func (l *lane) nextUniform() float64 {
	u := float64(l.random.Uint64()>>11+1) / (1 << 53) // in (0, 1], from the 53 bits that a float holds
	l.reached -= (1 - l.reached) * math.Expm1(math.Log(u)/float64(l.waiting))
	l.waiting--
	return l.reached
}

// invertSine returns the x by which the rate 1 + sineSwing·sin(2πx) has sent that share of
// its orders, by Newton's method. Five steps reach the precision of a float.
func invertSine(share float64) float64 {
	x := share
	for range 5 {
		sin, cos := math.Sincos(2 * math.Pi * x)
		x -= (x + sineSwing*(1-cos)/(2*math.Pi) - share) / (1 + sineSwing*sin)
	}
	return x
}
