package measure

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Phase counts the requests of one part of a scenario.
type Phase struct {
	history.Phase
	Requests  int64
	Throttled int64 // requests with a throttled order
	Trades    int64 // accepted requests that carry orders
	Reads     int64 // accepted reads

	peaks map[*limits.Bucket]int64
}

// BucketPeak is the most of a bucket's limit that was taken.
type BucketPeak struct {
	Bucket *limits.Bucket
	Peak   int64
}

// Phases is the parts of a scenario, in order.
type Phases []*Phase

// NewPhases returns phases in which nothing has been counted.
func NewPhases(phases []history.Phase) Phases {
	var all Phases
	for _, p := range phases {
		all = append(all, &Phase{Phase: p, peaks: map[*limits.Bucket]int64{}})
	}
	return all
}

// Add counts a request that meters has just been given.
func (phases Phases) Add(r *merge.Request, meters *Meters) {
	for _, p := range slices.Backward(phases) { // an instant on a border belongs to the later phase
		if p.From <= r.Sent && r.Sent <= p.To {
			p.add(r, meters)
			return
		}
	}
}

func (p *Phase) add(r *merge.Request, meters *Meters) {
	had := func(outcome history.Outcome) bool {
		return slices.ContainsFunc(r.Orders, func(o history.Order) bool { return o.Outcome == outcome })
	}
	p.Requests++
	if had(history.Throttled) {
		p.Throttled++
	}
	if had(history.Accepted) && r.Op.CarriesOrders() {
		p.Trades++
	}
	if had(history.Accepted) && r.Op == limits.OpRead {
		p.Reads++
	}
	for _, c := range r.Charges {
		p.peaks[c.Bucket] = max(p.peaks[c.Bucket], meters.Of(c.Bucket).Load)
	}
}

// Fullest returns the fullest bucket of each rule, the fullest first.
func (p *Phase) Fullest() []BucketPeak {
	use := func(b *limits.Bucket) float64 { return float64(p.peaks[b]) / float64(b.Limit) }
	buckets := slices.SortedFunc(maps.Keys(p.peaks), func(a, b *limits.Bucket) int {
		return cmp.Or(cmp.Compare(use(b), use(a)), compareNames(a, b))
	})
	var fullest []BucketPeak
	listed := map[*limits.Rule]bool{}
	for _, b := range buckets {
		if !listed[b.Rule] {
			listed[b.Rule] = true
			fullest = append(fullest, BucketPeak{b, p.peaks[b]})
		}
	}
	return fullest
}
