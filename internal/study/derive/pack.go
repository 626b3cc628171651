package derive

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// closeEnough is how far, as a share, a phase may load a bucket above its peak, or fall short and still stand for it.
const closeEnough = 0.05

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

// pack puts every bucket's busiest window into a phase, using as few as will take no bucket above its own peak.
func pack(peaks []*peak) []phase {
	most := map[*limits.Bucket]float64{}
	for _, p := range peaks {
		most[p.bucket] = float64(p.most)
	}
	overfills := func(used map[*limits.Bucket]float64) bool {
		for bucket, load := range used {
			if load > most[bucket]*(1+closeEnough) {
				return true
			}
		}
		return false
	}

	var phases []phase
	reached := map[*limits.Bucket]bool{}
	for _, p := range narrowestFirst(peaks) {
		if reached[p.bucket] {
			continue
		}
		i := slices.IndexFunc(phases, func(existing phase) bool { return !overfills(existing.with(p.loads).usage()) })
		if i < 0 {
			i = len(phases)
			phases = append(phases, phase{})
		}
		phases[i] = phases[i].with(p.loads)
		for bucket, load := range phases[i].usage() {
			reached[bucket] = reached[bucket] || load >= most[bucket]*(1-closeEnough)
		}
	}
	return phases
}

// narrowestFirst puts an instrument's buckets before an account's, which they may well fill between them, and the fullest first.
func narrowestFirst(peaks []*peak) []*peak {
	use := func(p *peak) float64 { return float64(p.most) / float64(p.bucket.Limit) }
	return slices.SortedStableFunc(slices.Values(peaks), func(a, b *peak) int {
		return cmp.Or(cmp.Compare(a.flows, b.flows), cmp.Compare(use(b), use(a)))
	})
}
