package schedule

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// bottleneck is the bucket that a stream on its own would fill first, and how many of its instruments draw on it.
type bottleneck struct {
	bucket  *limits.Bucket
	sharing int
	weight  int // of one request, where the rule does not count orders
	// uneven is set where the other instruments are not in groups of that size too,
	// so that the bucket's turns cannot be evenly spaced.
	uneven bool
}

// buckets returns those that count a full request for one of the stream's instruments.
func (s *Stream) buckets(index *limits.Index, instrument int) []*limits.Bucket {
	var request limits.Request
	s.Request(&request, Shot{Instrument: instrument, Orders: max(s.Batch, 1)})
	return index.Of(&request, 0)
}

// weight returns what a bucket charges one of the stream's requests, if it counts weight, and otherwise 1.
func (s *Stream) weight(index *limits.Index, bucket *limits.Bucket) int {
	if bucket.Rule.Cost != "weight" {
		return 1
	}
	var request limits.Request
	s.Request(&request, Shot{Orders: max(s.Batch, 1)})
	for _, charge := range index.Charges(nil, &request) {
		if charge.Bucket.Rule == bucket.Rule {
			return charge.Cost
		}
	}
	return 1
}

// tightest finds the stream's bottleneck. Its bucket is nil if no rule counts the stream.
func tightest(s *Stream, index *limits.Index) bottleneck {
	var met []*limits.Bucket
	sharing := map[*limits.Bucket]int{}
	for i := range max(len(s.Listed), 1) {
		for _, bucket := range s.buckets(index, i) {
			if sharing[bucket] == 0 {
				met = append(met, bucket)
			}
			sharing[bucket]++
		}
	}
	var tight bottleneck
	lowest := math.Inf(1)
	for _, bucket := range met {
		b := bottleneck{bucket: bucket, sharing: sharing[bucket], weight: s.weight(index, bucket)}
		ordersPerWindow := float64(bucket.Limit) * b.ordersPerUnit(s)
		rateOfEach := ordersPerWindow / float64(b.sharing) / bucket.Rule.Window.Seconds()
		if rateOfEach < lowest {
			tight, lowest = b, rateOfEach
		}
	}
	alike := 0
	for _, bucket := range met {
		if bucket.Rule == tight.bucket.Rule && sharing[bucket] == tight.sharing {
			alike += tight.sharing
		}
	}
	tight.uneven = alike < len(s.Listed)
	return tight
}

// ordersPerUnit is how many orders one unit of the limit pays for.
func (b bottleneck) ordersPerUnit(s *Stream) float64 {
	if b.bucket.Rule.CountsOrders() {
		return 1
	}
	ordersPerRequest := float64(s.fullBatch())
	if s.Mixed { // a batch may hold only some of the bucket's instruments, or none
		ordersPerRequest = float64(s.Batch*b.sharing) / float64(min(s.Batch+b.sharing-1, len(s.Listed)))
	}
	return ordersPerRequest / float64(b.weight)
}

// rate returns how many orders the whole stream sends per what time, and its pace's period.
func (s *Stream) rate(tight bottleneck) (count *big.Rat, per, period time.Duration) {
	instruments := int64(max(len(s.Listed), 1))
	inPeriods := s.Arrivals == "burst"
	if s.Rate.Share == 0 {
		count, per = exact(s.Rate.Count), s.Rate.Per
	} else {
		orders, short := tight.allowance(s)
		count = new(big.Rat).Quo(exact(orders), big.NewRat(int64(tight.sharing), 1))
		per = tight.bucket.Rule.Window
		inPeriods = inPeriods || short
	}
	if inPeriods {
		period = per
	}
	return count.Mul(count, big.NewRat(instruments, 1)), per, period
}

// allowance returns the orders that the stream's share lets into the bucket in one window, rounded
// down so that no window holds more. If short, each window must end with a short batch to keep to it:
// for 90% of 300 in batches of 20, a window gets 13 full batches and one of 10.
func (b bottleneck) allowance(s *Stream) (orders float64, short bool) {
	orders = tidy(s.Rate.Share * float64(b.bucket.Limit) * b.ordersPerUnit(s))
	batch := float64(max(s.Batch, 1))
	senders := float64(b.sharing)
	if s.Mixed {
		senders = 1
	}
	bursts := s.Arrivals == "burst"
	step := batch // what the allowance must be a multiple of
	shortBatchHelps := batch > 2 && b.bucket.Rule.CountsOrders()
	if shortBatchHelps && (senders == 1 || bursts) {
		step = 1
	}
	if bursts {
		step *= senders // they all send at once, so each needs a whole number
	}
	turnsAreWhole := math.Mod(math.Floor(orders/batch), senders) == 0
	switch {
	case orders < max(batch, step):
		return orders, false
	case step < batch || bursts:
		short = math.Mod(math.Floor(orders), batch) != 0
	case b.uneven && orders >= 2*batch && !turnsAreWhole:
		orders -= batch // a window can catch one request more than its share
	}
	return math.Floor(orders/step) * step, short
}

// turns orders the instruments so that those which share a bucket are spread evenly over each round.
func (b bottleneck) turns(s *Stream, index *limits.Index) []int {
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
