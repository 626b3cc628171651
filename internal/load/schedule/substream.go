package schedule

import (
	"math"
	"math/rand/v2"
	"time"
)

// sineSwing is how far a sine's rate rises above its mean and falls below, as a share of it.
const sineSwing = 0.5

// substream is the requests of one stream for one instrument, or for all of them if it mixes them.
// Its orders come in parts: one for each period of the stream's pace, or a single one if that has none.
type substream struct {
	*Stream
	number int64 // among all the workload's substreams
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

func (w *Workload) substreams() []*substream {
	var substreams []*substream
	for i := range w.Streams {
		s := &w.Streams[i]
		width := int64(len(s.pace.turns))
		for turn := range width {
			total := ceilDiv(s.pace.units-turn, width) * s.pace.unit
			sub := &substream{Stream: s, number: int64(len(substreams)), stream: i, turn: turn, total: total, span: s.fullBatch()}
			if s.pace.period > 0 && total > 0 {
				// Every period must be like the last, which has only its final batch's time to spread over.
				inLastPeriod := total - sub.before(sub.periodOf(total-1))
				sub.span = (inLastPeriod-1)%sub.span + 1
			}
			substreams = append(substreams, sub)
		}
	}
	return substreams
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
	for _, sub := range w.substreams() {
		requests, orders := sub.countInShard(w.shard, w.shards)
		sub.Requests += requests
		sub.Orders += orders
	}
}

// inShard says whether the substream's request of that number belongs to the shard.
func (sub *substream) inShard(request, shard, shards int64) bool {
	return (request+sub.number)%shards == shard
}

// countInShard counts the substream's requests and orders in one shard, without walking through them.
func (sub *substream) countInShard(shard, shards int64) (requests, orders int64) {
	batch := sub.fullBatch()
	ownBefore := func(request int64) int64 { return ceilDiv(request+sub.number-shard, shards) }
	var request, sent int64
	for sent < sub.total {
		partEnd := sub.endOfPart(sent)

		full := max(ceilDiv(partEnd-sent, batch)-2, 0) // only the last two of a part can be short
		own := ownBefore(request+full) - ownBefore(request)
		requests += own
		orders += own * batch
		request += full
		sent += full * batch

		for ; sent < partEnd; request++ {
			size := sub.nextBatch(partEnd - sent)
			sent += size
			if sub.inShard(request, shard, shards) {
				requests++
				orders += size
			}
		}
	}
	return requests, orders
}

// periodOf returns the start of the period that holds the substream's nth order.
func (sub *substream) periodOf(n int64) time.Duration {
	return sub.pace.at(n * int64(len(sub.pace.turns))).Truncate(sub.pace.period)
}

// endOfPart returns how many orders the substream has sent by the end of the part that holds its nth.
func (sub *substream) endOfPart(n int64) int64 {
	if sub.pace.period == 0 || sub.Batch < 2 {
		return sub.total
	}
	return min(sub.before(sub.periodOf(n)+sub.pace.period), sub.total)
}

// before returns how many of the substream's orders belong to the periods before t.
func (sub *substream) before(t time.Duration) int64 {
	width := int64(len(sub.pace.turns))
	return ceilDiv(sub.pace.before(t), width)
}

// nextBatch returns the next request's orders when so many are left. A batch of one would be
// charged as a single order, so 21 go as 19 and 2.
func (sub *substream) nextBatch(left int64) int64 {
	batch := sub.fullBatch()
	if left == batch+1 && batch > 2 {
		return batch - 1
	}
	return min(left, batch)
}

// advance works out the next sub.shot, and reports whether there is one.
func (sub *substream) advance() bool {
	if sub.sent == sub.total {
		return false
	}
	if sub.sent == sub.partEnd {
		sub.partEnd, sub.slot = sub.endOfPart(sub.sent), sub.sent
	}
	size := sub.nextBatch(sub.partEnd - sub.sent)
	offset := min(sub.offset(), sub.Duration-1)
	due := max(sub.Start+offset, sub.shot.Due) // rounding must not put it before the last one
	sub.together++
	if due > sub.shot.Due || sub.sent == 0 {
		sub.together = 0
	}
	sub.shot = Shot{Due: due, Stream: sub.stream, Instrument: sub.pace.turns[sub.turn], Orders: int(size)}
	if sub.Mixed {
		sub.shot.Instrument = int(sub.sent % int64(len(sub.Listed)))
	}
	sub.slot += sub.fullBatch()
	return true
}

// offset returns when the next request is due from the stream's start.
func (sub *substream) offset() time.Duration {
	p := &sub.pace
	span := min(sub.span, sub.total-sub.slot)
	streamOrder := sub.slot*int64(len(p.turns)) + sub.turn*span // its place among the orders of all the stream's substreams
	even := p.at(streamOrder) + p.wait
	gone := float64(even) / float64(sub.Duration)
	switch sub.Arrivals {
	case "burst":
		return sub.periodOf(sub.sent)
	case "poisson":
		gone = sub.nextUniform()
	case "ramp": // by x, a rate that rises from nothing has sent x² of its orders
		gone = math.Sqrt(gone)
	case "sine":
		gone = invertSine(gone)
	default:
		return even
	}
	return time.Duration(gone * float64(sub.Duration))
}

// nextUniform returns the least of sub.waiting uniform points in what is left of the
// duration. Such points are a Poisson process whose count is known.
func (sub *substream) nextUniform() float64 {
	u := float64(sub.random.Uint64()>>11+1) / (1 << 53)      // in (0, 1], from the 53 bits that a float holds
	least := -math.Expm1(math.Log(u) / float64(sub.waiting)) // 1 - u^(1/n): the least of n points in (0, 1)
	sub.reached += (1 - sub.reached) * least
	sub.waiting--
	return sub.reached
}

// invertSine returns the x by which the rate 1 + sineSwing·sin(2πx) has sent that share of
// its orders, by Newton's method. Five steps reach the precision of a float.
func invertSine(share float64) float64 {
	x := share
	for range 5 {
		sin, cos := math.Sincos(2 * math.Pi * x)
		sent, rate := x+sineSwing*(1-cos)/(2*math.Pi), 1+sineSwing*sin
		x -= (sent - share) / rate
	}
	return x
}
