package derive

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// mostPhases keeps a plan under a minute long with the usual window of 2 s, since a search runs it three times or more.
const mostPhases = 12

// load is what a flow sends in one window.
type load struct {
	orders, requests float64
	window           time.Duration
	byOrders         bool // the limit that it was measured for counts orders, not requests
	bursts           int  // 0 if it is spread evenly
}

// on returns what l adds to one window of a bucket.
func (l load) on(bucket *limits.Bucket) float64 {
	count := l.requests
	if bucket.Rule.CountsOrders() {
		count = l.orders
	}
	return count * bucket.Rule.Window.Seconds() / l.window.Seconds()
}

// phase is loads that are sent at the same time.
type phase map[*flow]load

// usage returns what the phase puts into one window of each bucket.
func (p phase) usage() map[*limits.Bucket]float64 {
	used := map[*limits.Bucket]float64{}
	for f, l := range p {
		for _, bucket := range f.buckets {
			used[bucket] += l.on(bucket)
		}
	}
	return used
}

// with returns p with the loads of other. A flow that both have gets the larger.
func (p phase) with(other phase) phase {
	joined := maps.Clone(p)
	for f, l := range other {
		old, has := joined[f]
		if !has || l.orders/l.window.Seconds() > old.orders/old.window.Seconds() {
			joined[f] = l
		}
	}
	return joined
}

// tolerance is how far, as a share, a phase may load p's bucket above its peak, or fall short and still stand for it.
func (p *peak) tolerance() float64 {
	if p.tight {
		return 0.005
	}
	return 0.05
}

// pack puts every bucket's busiest window into a phase, using as few as will take no bucket above its own peak.
// If that takes too many, it keeps those with the fullest buckets.
func pack(peaks []*peak) []phase {
	peakOf := map[*limits.Bucket]*peak{}
	for _, p := range peaks {
		peakOf[p.bucket] = p
	}
	overfills := func(candidate phase) bool {
		for bucket, load := range candidate.usage() {
			if p := peakOf[bucket]; load > float64(p.most)*(1+p.tolerance()) {
				return true
			}
		}
		return false
	}

	var phases []phase
	reached := map[*peak]bool{}
	for _, p := range narrowestFirst(peaks) {
		if reached[p] {
			continue
		}
		i := slices.IndexFunc(phases, func(existing phase) bool { return !overfills(existing.with(p.loads)) })
		if i < 0 {
			i = len(phases)
			phases = append(phases, phase{})
		}
		phases[i] = phases[i].with(p.loads)
		for bucket, load := range phases[i].usage() {
			if other := peakOf[bucket]; load >= float64(other.most)*(1-other.tolerance()) {
				reached[other] = true
			}
		}
	}
	slices.SortStableFunc(phases, func(a, b phase) int { return cmp.Compare(b.fullest(), a.fullest()) })
	return phases[:min(len(phases), mostPhases)]
}

// fullest returns the greatest share of a limit that the phase takes.
func (p phase) fullest() (use float64) {
	for bucket, load := range p.usage() {
		use = max(use, load/float64(bucket.Limit))
	}
	return math.Round(use*1e6) / 1e6 // so that the order of a sum cannot change the plan
}

// narrowestFirst puts an instrument's buckets before an account's, which they may well fill between them, and the fullest first.
func narrowestFirst(peaks []*peak) []*peak {
	sorted := fullestFirst(peaks)
	slices.SortStableFunc(sorted, func(a, b *peak) int { return cmp.Compare(a.flows, b.flows) })
	return sorted
}

// withoutTightBursts returns the phases with the loads on tight buckets spread evenly.
func withoutTightBursts(phases []phase) []phase {
	even := make([]phase, len(phases))
	for i, p := range phases {
		even[i] = phase{}
		for f, l := range p {
			if len(f.tight) > 0 {
				l.bursts = 0
			}
			even[i][f] = l
		}
	}
	return even
}

// longestWindow returns the longest window of the limits that the phases load.
func longestWindow(phases []phase) (longest time.Duration) {
	for _, p := range phases {
		for _, l := range p {
			longest = max(longest, l.window)
		}
	}
	return longest
}
