package derive

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// stream is like flows of one phase.
type stream struct {
	kind
	load        // of the busiest of them, which they all get
	instruments []string
	resting     bool
	batchSize   int
	start       time.Duration
	duration    time.Duration // 0 for the whole run
}

// schedule turns the phases into streams, one phase after another.
func (d *draft) schedule(phases []phase, profile *limits.Profile) {
	const shortPlan, fewPhases = 12, 4
	window := longestWindow(phases)
	length := window
	if len(phases) <= fewPhases {
		length = 2 * window
	}
	for _, tolerance := range []float64{0.05, 0.1} {
		d.streams = nil
		for i, p := range phases {
			for _, s := range p.streams(tolerance, profile) {
				if len(phases) > 1 {
					// A window's rest keeps one phase out of the next one's count.
					s.start, s.duration = time.Duration(i)*(length+window), length
				}
				d.streams = append(d.streams, s)
			}
		}
		if len(d.streams) <= shortPlan {
			break
		}
	}
	d.phases = len(phases)
	d.duration = time.Duration(len(phases))*(length+window) - window
	if len(phases) == 1 {
		d.duration = max(10*time.Second, length)
	}
}

// streams joins the flows of a kind whose loads are within tolerance of the busiest of them.
func (p phase) streams(tolerance float64, profile *limits.Profile) []*stream {
	busiestFirst := slices.SortedFunc(maps.Keys(p), func(a, b *flow) int {
		return cmp.Or(cmp.Compare(opOrder(a.op), opOrder(b.op)), cmp.Compare(p[b].orders, p[a].orders), a.number-b.number)
	})
	var streams []*stream
	for _, f := range busiestFirst {
		resting := p.worksOn(f)
		i := slices.IndexFunc(streams, func(s *stream) bool { return s.resting == resting && s.takes(f, p[f], tolerance) })
		if i < 0 {
			i = len(streams)
			streams = append(streams, &stream{kind: f.kind, load: p[f], resting: resting})
		}
		if f.instrument != "" {
			streams[i].instruments = append(streams[i].instruments, f.instrument)
		}
	}
	for _, s := range streams {
		slices.Sort(s.instruments)
		s.fitBatches(profile.MaxBatch[s.op])
	}
	return streams
}

func opOrder(op limits.Op) int {
	return slices.Index([]limits.Op{limits.OpOrder, limits.OpAmend, limits.OpCancel, limits.OpAlgo, limits.OpCancelAlgo, limits.OpRead}, op)
}

// worksOn says whether the phase amends or cancels the orders that f places.
func (p phase) worksOn(f *flow) bool {
	if f.op != limits.OpOrder || f.elpTaker {
		return false
	}
	for other := range p {
		sameBook := other.account == f.account && other.instrument == f.instrument
		if sameBook && (other.op == limits.OpAmend || other.op == limits.OpCancel) {
			return true
		}
	}
	return false
}

func (s *stream) takes(f *flow, l load, tolerance float64) bool {
	const batchTolerance = 0.25
	bothNameOne := len(s.instruments) > 0 && f.instrument != "" && !slices.Contains(s.instruments, f.instrument)
	sameShape := s.kind == f.kind && s.window == l.window && s.bursts == l.bursts
	sameBatches := math.Abs(l.batchMean()-s.batchMean()) <= batchTolerance*s.batchMean()
	return bothNameOne && sameShape && sameBatches && l.orders >= s.orders*(1-tolerance)
}

func (l load) batchMean() float64 { return l.orders / l.requests }

// fitBatches picks a batch size, and rounds the load up to whole batches so that every window holds the same.
func (s *stream) fitBatches(most int) {
	if !s.batch {
		return
	}
	s.mixed = s.mixed && len(s.instruments) > 1
	s.batchSize = int(ceil(s.batchMean()))
	if !s.many {
		return
	}
	sharing := 1.0 // how many instruments fill a batch between them
	if s.mixed {
		sharing = float64(len(s.instruments))
	}
	batches := ceil(s.requests * sharing)
	s.batchSize = max(int(ceil(s.orders*sharing/batches)), 2)
	if most > 0 {
		s.batchSize = min(s.batchSize, most)
	}
	if s.byOrders {
		batches = ceil(s.orders * sharing / float64(s.batchSize))
	}
	s.orders = batches * float64(s.batchSize) / sharing
}

// rate returns so many orders for each instrument in so long.
func (s *stream) rate() (orders float64, per time.Duration) {
	if s.bursts == 0 {
		return s.orders, s.window
	}
	// Bursts exactly a window apart would meet in one at the least jitter, so they are spaced a little wider.
	const spare = 0.2
	per = time.Duration(float64(s.window) / (float64(s.bursts) - spare))
	const step = 10 * time.Millisecond
	return s.orders / float64(s.bursts), (per + step - 1).Truncate(step)
}

// ceil rounds up, but not for the error in a sum of fractions.
func ceil(v float64) float64 { return math.Ceil(v - 1e-6) }
