package derive

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// stream is like flows of one phase.
type stream struct {
	kind
	load                // for each instrument: the mean of the flows'
	flows       []*flow // the busiest first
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
	d.brief = slices.ContainsFunc(phases, phase.runsOutOfOrders)
	length := 2 * period(window) // in whole periods, so that no stream ends with a short batch
	if d.brief || len(phases) > fewPhases {
		length = period(window)
	}
	openEnded := len(phases) == 1 && !d.brief
	for _, tolerance := range []float64{0.05, 0.1} {
		d.streams = nil
		for i, p := range phases {
			for _, s := range p.streams(tolerance, profile) {
				if !openEnded {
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
	if openEnded {
		d.duration = max(10*time.Second/window, 2) * period(window)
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
		i := slices.IndexFunc(streams, func(s *stream) bool { return s.resting == resting && s.takes(p, f, tolerance) })
		if i < 0 {
			i = len(streams)
			streams = append(streams, &stream{kind: f.kind, load: p[f], resting: resting})
		}
		streams[i].flows = append(streams[i].flows, f)
		if f.instrument != "" {
			streams[i].instruments = append(streams[i].instruments, f.instrument)
		}
	}
	for _, s := range streams {
		slices.Sort(s.instruments)
		s.average(p)
		s.fitBatches(profile.MaxBatch[s.op])
	}
	return streams
}

func opOrder(op limits.Op) int {
	ops := []limits.Op{limits.OpOrder, limits.OpAmend, limits.OpCancel, limits.OpAlgo, limits.OpCancelAlgo, limits.OpRead}
	return slices.Index(ops, op)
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

// runsOutOfOrders says whether the phase cancels many more orders than it places, while a limit on placing is tight.
// The run then has no room to place more for it, so the phase can last only as long as those placed beforehand.
func (p phase) runsOutOfOrders() bool {
	const tolerance = 1.15
	type book struct{ account, instrument string }
	placed, cancelled := map[book]float64{}, map[book]float64{}
	placingIsTight := false
	for f, l := range p {
		switch f.op {
		case limits.OpOrder:
			placed[book{f.account, f.instrument}] += l.orders
		case limits.OpCancel:
			cancelled[book{f.account, f.instrument}] += l.orders
		}
		placingIsTight = placingIsTight || slices.ContainsFunc(f.tight, countsOrderBatches)
	}
	for b, orders := range cancelled {
		if placingIsTight && orders > tolerance*placed[b] {
			return true
		}
	}
	return false
}

// countsOrderBatches says whether a bucket counts the batches in which a run places orders for itself.
func countsOrderBatches(b *limits.Bucket) bool {
	match := &b.Rule.Match
	return slices.Contains(match.Ops, limits.OpOrder) && match.Size != "single" && !match.ELPTaker
}

// takes says whether f may join the stream, which still has the load of its busiest flow.
func (s *stream) takes(p phase, f *flow, tolerance float64) bool {
	const batchTolerance = 0.25
	l := p[f]
	anotherInstrument := len(s.instruments) > 0 && f.instrument != "" && !slices.Contains(s.instruments, f.instrument)
	sameArrivals := s.kind == f.kind && s.window == l.window && s.bursts == l.bursts
	sameBatches := math.Abs(l.batchMean()-s.batchMean()) <= batchTolerance*s.batchMean()
	if !anotherInstrument || !sameArrivals || !sameBatches {
		return false
	}
	// Giving every flow the mean leaves a tight bucket's load as it is if all the flows draw on it, or all are equal.
	allEqual, sameTight := true, true
	for _, member := range s.flows {
		allEqual = allEqual && math.Abs(p[member].counted()-l.counted()) < 1e-6
		sameTight = sameTight && slices.Equal(member.tight, f.tight)
	}
	near := math.Abs(s.counted()-l.counted()) <= max(tolerance*s.counted(), 1)
	return allEqual || sameTight && near
}

// average gives the stream the mean load of its flows.
func (s *stream) average(p phase) {
	var orders, requests float64
	for _, f := range s.flows {
		orders += p[f].orders
		requests += p[f].requests
	}
	s.orders, s.requests = orders/float64(len(s.flows)), requests/float64(len(s.flows))
}

// counted returns the load in the unit of its limit.
func (l load) counted() float64 {
	if l.byOrders {
		return l.orders
	}
	return l.requests
}

func (l load) batchMean() float64 { return l.orders / l.requests }

// fitBatches picks a batch size, and keeps as many orders or as many requests, whichever the limit counts.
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
	if !s.byOrders {
		s.orders = s.requests * float64(s.batchSize)
	}
}

// rate returns so many orders for each instrument in so long.
func (s *stream) rate() (orders float64, per time.Duration) {
	if s.bursts == 0 {
		return s.orders, period(s.window)
	}
	// Bursts exactly a window apart would meet in one at the least jitter, so they are spaced a little wider.
	const spare = 0.2
	per = time.Duration(float64(s.window) / (float64(s.bursts) - spare))
	const step = 10 * time.Millisecond
	return s.orders / float64(s.bursts), (per + step - 1).Truncate(step)
}

// period is the time in which an even stream sends one window's load.
// Were it exactly the window, the least jitter would put one request more into one.
func period(window time.Duration) time.Duration { return window + min(10*time.Millisecond, window/100) }

// hundredths writes a count rounded down, so that seven bursts of a seventh of a limit stay within it.
func hundredths(v float64) string {
	return strconv.FormatFloat(math.Floor(v*100+1e-6)/100, 'f', -1, 64)
}

// ceil rounds up, but not for the error in a sum of fractions.
func ceil(v float64) float64 { return math.Ceil(v - 1e-6) }
