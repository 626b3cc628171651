package measure

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// GeneratorExcess is the excess that the generator made, and the plan did not ask for: after a
// stall, late requests leave beside punctual ones, and set-up requests share their buckets.
type GeneratorExcess struct {
	Meters    []*Meter          // those that are over only through the generator
	Throttled map[*Stream]int64 // the orders of those buckets that were throttled
}

// FindGeneratorExcess finds the buckets that are over, and would not be if only the planned requests
// had been sent, each on time. The safe limiter promises that it holds whatever the generator does,
// so under it lateness is no excuse.
func FindGeneratorExcess(charger *merge.Charger, tally *Tally, meters *Meters) (*GeneratorExcess, error) {
	set := tally.set
	var longestLag, skew time.Duration
	lag := tally.Cells.Latency(Lag)
	if lag != nil && set.Any(func(h *history.History) bool { return h.Header.Limiter != "safe" }) {
		longestLag = time.Duration(lag.Max*1000) + 1
		skew = set.Skew
	}
	candidates := meters.Where(func(m *Meter) bool {
		sharedWithSetUp := m.Planned < m.Offered
		withinLag := -m.Slack <= longestLag+skew
		return m.PlannedOver > 0 && (sharedWithSetUp || withinLag)
	})
	x := &GeneratorExcess{Throttled: map[*Stream]int64{}}
	if len(candidates) == 0 {
		return x, nil
	}

	onTime := map[*limits.Bucket]*sortingCounter{}
	for _, m := range candidates {
		limit := m.Limit
		if limit.Model != limits.Fixed {
			limit.Window = max(limit.Window-skew, 1) // the hosts' due times are only as well aligned as their clocks
		}
		onTime[m.Bucket] = &sortingCounter{Counter: NewCounter(limit)}
	}
	if err := replayOnTime(set, charger, onTime, longestLag); err != nil {
		return nil, err
	}
	for _, m := range candidates {
		counter := onTime[m.Bucket]
		counter.release(Never)
		if counter.Over == 0 {
			x.Meters = append(x.Meters, m)
		}
	}
	if len(x.Meters) == 0 || tally.Cells.Totals().Throttled == 0 {
		return x, nil
	}
	return x, charger.Replay(func(r *merge.Request) bool {
		if r.Role == "" {
			x.Throttled[tally.StreamOf(r.Host, r.Stream)] += x.throttledIn(r)
		}
		return true
	})
}

// replayOnTime offers the planned requests when a punctual generator would have sent them, until all counters are over.
func replayOnTime(set *merge.Set, charger *merge.Charger, counters map[*limits.Bucket]*sortingCounter, longestLag time.Duration) error {
	within := len(counters)
	return charger.Replay(func(r *merge.Request) bool {
		if r.Role != "" {
			return true
		}
		earliest := r.Sent - longestLag
		at := r.Sent
		if set.Histories[r.Host].Header.Limiter != "safe" {
			at = min(max(r.Due+r.Held, earliest), r.Sent)
		}
		for _, c := range r.Charges {
			counter := counters[c.Bucket]
			if counter == nil || counter.Over > 0 {
				continue
			}
			counter.offer(charge{at, int64(c.Cost)}, earliest)
			if counter.Over > 0 {
				within--
			}
		}
		return within > 0
	})
}

// throttledIn counts the throttled orders of r that one of x's buckets counts.
func (x *GeneratorExcess) throttledIn(r *merge.Request) int64 {
	var orders int64
	for i := range r.Orders {
		if r.Orders[i].Outcome != history.Throttled {
			continue
		}
		counted := slices.ContainsFunc(r.Charges, func(c limits.Charge) bool { return x.Has(c.Bucket) && r.Counts(c.Bucket, i) })
		if counted {
			orders += int64(r.Orders[i].Count)
		}
	}
	return orders
}

// Has reports whether a bucket is over only through the generator.
func (x *GeneratorExcess) Has(b *limits.Bucket) bool {
	return slices.ContainsFunc(x.Meters, func(m *Meter) bool { return m.Bucket == b })
}

// sortingCounter feeds a counter from charges that come slightly out of order.
type sortingCounter struct {
	*Counter
	waiting []charge
	sortAt  int // how many may wait before they are sorted
}

// offer takes a charge, with the promise that none that follows is earlier than horizon.
func (s *sortingCounter) offer(c charge, horizon time.Duration) {
	s.waiting = append(s.waiting, c)
	if len(s.waiting) > s.sortAt {
		s.release(horizon)
		s.sortAt = 2*len(s.waiting) + 64
	}
}

// release passes on the charges up to horizon.
func (s *sortingCounter) release(horizon time.Duration) {
	slices.SortFunc(s.waiting, func(a, b charge) int { return cmp.Compare(a.at, b.at) })
	n := 0
	for ; n < len(s.waiting) && s.waiting[n].at <= horizon; n++ {
		s.Add(s.waiting[n].at, s.waiting[n].cost)
	}
	s.waiting = slices.Delete(s.waiting, 0, n)
}
