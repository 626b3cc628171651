package schedule

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"slices"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Bounds on a whole plan.
const (
	maxOrdersPerSecond = 10_000_000
	maxOrders          = 100_000_000_000
)

// pace is a stream's rate for all of its instruments together. It is a ratio of
// integers, so that the millionth order is due exactly when it should be.
type pace struct {
	nanos, orders uint64 // so many orders in so many nanoseconds
	total         int64
	// period, unless zero, divides the stream into parts that no batch straddles.
	period time.Duration
	// turns lists the instruments in the order in which they send. A mixed stream has a single turn.
	turns []int
	// phase, from 0 to below 1, is how much of one gap the stream waits so as not to send with the others.
	phase float64
}

// at returns when the stream's nth order is due, were they all evenly spaced.
func (p *pace) at(n int64) time.Duration {
	whole, _ := mulDiv(uint64(n), p.nanos, p.orders)
	return time.Duration(whole)
}

// before returns how many evenly spaced orders are due before t.
func (p *pace) before(t time.Duration) int64 {
	whole, rest := mulDiv(uint64(t), p.orders, p.nanos)
	return int64(whole + min(rest, 1))
}

// mulDiv returns a*b/c and the remainder. The quotient must fit.
func mulDiv(a, b, c uint64) (quotient, remainder uint64) {
	hi, lo := bits.Mul64(a, b)
	return bits.Div64(hi, lo, c)
}

// schedule works out every stream's pace and counts.
func (w *Workload) schedule() error {
	index := w.index()
	var perSecond, total float64
	for i := range w.Streams {
		s := &w.Streams[i]
		if s.Duration == 0 {
			s.Duration = w.Plan.Duration - s.Start
		}
		if s.Rate.Max {
			continue
		}
		tight := tightest(s, index)
		if s.Rate.Share > 0 && tight.bucket == nil {
			return w.errorf(s, "no rule of the limits %.60q counts it, so %s is a share of nothing", w.profile.Name, s.Rate).Fix("write the rate as 30/s")
		}
		count, per, period := s.rate(tight)
		orders, _ := count.Float64()
		perSecond += orders / per.Seconds()
		total += orders / per.Seconds() * s.Duration.Seconds()
		switch {
		case perSecond > maxOrdersPerSecond:
			return w.errorf(s, "the plan comes to more than %d orders a second", maxOrdersPerSecond).Fix("lower the rate, which is for each instrument, or use rate: max")
		case total > maxOrders:
			return w.errorf(s, "the plan comes to more than %d orders", int64(maxOrders)).Fix("lower the rate or the duration")
		case orders/per.Hours() < 1.0/(24*365):
			return w.errorf(s, "its rate is below one order a year").Fix("raise it")
		}
		s.pace = newPace(count, per, s.Duration, float64(i)/float64(len(w.Streams)))
		s.pace.period, s.pace.turns = period, tight.turns(s, index)
	}
	w.count()
	return nil
}

func newPace(count *big.Rat, per, duration time.Duration, phase float64) pace {
	gap := new(big.Rat).Quo(big.NewRat(int64(per), 1), count)
	// Only a rate with very many digits needs the shift, and loses nothing that matters by it.
	shift := uint(max(gap.Num().BitLen()-63, gap.Denom().BitLen()-63, 0))
	p := pace{nanos: new(big.Int).Rsh(gap.Num(), shift).Uint64(), orders: new(big.Int).Rsh(gap.Denom(), shift).Uint64()}
	p.total = p.before(duration)
	// Where the end cuts the last gap short, the wait shrinks with it.
	p.phase = phase * min(float64(duration-p.at(p.total-1))*float64(p.orders)/float64(p.nanos), 1)
	return p
}

// binding is the bucket that a stream on its own would fill first, and how many of its instruments draw on it.
type binding struct {
	bucket  *limits.Bucket
	sharing int
}

// buckets returns those that count a full request for one of the stream's instruments.
func (s *Stream) buckets(index *limits.Index, instrument int) []*limits.Bucket {
	var request limits.Request
	s.Request(&request, Shot{Instrument: instrument, Orders: max(s.Batch, 1)})
	return index.Of(&request, 0)
}

func tightest(s *Stream, index *limits.Index) binding {
	var met []*limits.Bucket
	sharing := map[*limits.Bucket]int{}
	for i := range max(len(s.Listed), 1) {
		for _, bucket := range s.buckets(index, i) {
			if sharing[bucket]++; sharing[bucket] == 1 {
				met = append(met, bucket)
			}
		}
	}
	var tight binding
	lowest := math.Inf(1)
	for _, bucket := range met {
		b := binding{bucket, sharing[bucket]}
		if each := float64(bucket.Limit) * b.ordersPerUnit(s) / float64(b.sharing) / bucket.Rule.Window.Seconds(); each < lowest {
			tight, lowest = b, each
		}
	}
	return tight
}

// ordersPerUnit is how many orders one unit of the limit pays for.
func (b binding) ordersPerUnit(s *Stream) float64 {
	switch {
	case b.bucket.Rule.Cost != "requests" || s.Batch < 2:
		return 1
	case s.Mixed: // a batch may hold only some of the bucket's instruments, or none
		return float64(s.Batch*b.sharing) / float64(min(s.Batch+b.sharing-1, len(s.Listed)))
	default:
		return float64(s.Batch)
	}
}

// rate returns how many orders the whole stream sends per what time, and its pace's period.
func (s *Stream) rate(tight binding) (count *big.Rat, per, period time.Duration) {
	instruments := int64(max(len(s.Listed), 1))
	cut := s.Arrivals == "burst"
	if s.Rate.Share == 0 {
		count, per = exact(s.Rate.Count), s.Rate.Per
	} else {
		orders, short := tight.allowance(s)
		count, per = new(big.Rat).Quo(exact(orders), big.NewRat(int64(tight.sharing), 1)), tight.bucket.Rule.Window
		cut = cut || short
	}
	if cut {
		period = per
	}
	return count.Mul(count, big.NewRat(instruments, 1)), per, period
}

// allowance returns the orders that the stream's share lets into the bucket in one window, rounded
// down so that no window holds more. If short, each window must end with a short batch to keep to it.
func (b binding) allowance(s *Stream) (orders float64, short bool) {
	orders = tidy(s.Rate.Share * float64(b.bucket.Limit) * b.ordersPerUnit(s))
	batch := float64(max(s.Batch, 1))
	senders := float64(b.sharing)
	if s.Mixed {
		senders = 1
	}
	step := batch
	switch {
	case orders < batch:
		return orders, false
	case senders == 1 && batch > 2 && b.bucket.Rule.Cost != "requests":
		step, short = 1, true
	case s.Arrivals == "burst" && orders >= batch*senders:
		step *= senders // they all send at once, so each needs a whole number
	}
	return math.Floor(orders/step) * step, short
}

// turns orders the instruments so that those which share a budget are spread evenly over each round.
func (b binding) turns(s *Stream, index *limits.Index) []int {
	if s.Mixed || len(s.Listed) < 2 {
		return []int{0}
	}
	turns, place := make([]int, len(s.Listed)), make([]float64, len(s.Listed))
	groups := map[*limits.Bucket][]int{}
	for i := range turns {
		turns[i] = i
		var group *limits.Bucket
		for _, bucket := range s.buckets(index, i) {
			if bucket.Rule == b.bucket.Rule {
				group = bucket
			}
		}
		groups[group] = append(groups[group], i)
	}
	for _, members := range groups {
		for rank, i := range members {
			place[i] = (float64(rank) + 0.5) / float64(len(members))
		}
	}
	slices.SortStableFunc(turns, func(i, j int) int { return cmp.Compare(place[i], place[j]) })
	return turns
}

// exact returns the decimal number that was typed, not its nearest binary fraction.
func exact(v float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(v, 'g', -1, 64))
	return r
}
