package analyze

import (
	"math"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
)

const (
	// Every histogram of a Result has this range and precision, so they add exactly.
	longestLatency    = time.Hour
	significantDigits = 3

	// tailSamples is how many samples must lie beyond a percentile for it not to be thin.
	tailSamples = 5

	// maxPending is how many samples a sampler takes before it packs them.
	maxPending = 2048
	// maxDense is how many samplers get a dense histogram of their own.
	maxDense = 48
)

// At returns percentile p, from 0 to 100, in microseconds: to three significant
// digits, the least sample that p% of the samples do not exceed.
func (l *Latency) At(p float64) float64 {
	if p >= 100 || l.Histogram == nil {
		return l.Max
	}
	return min(microseconds(nearestRank(l.Histogram, p)), l.Max)
}

// nearestRank asks for the rank itself, because the library rounds p% of
// the count to the nearest, which can leave more than the tail beyond the answer.
func nearestRank(h *hdrhistogram.Histogram, p float64) time.Duration {
	n := float64(h.TotalCount())
	rank := max(math.Ceil(p*n/100-1e-7), 1)
	return time.Duration(h.ValueAtPercentile(100 * rank / n))
}

// samplesFor is how many samples it takes for tail of them to lie beyond percentile p.
func samplesFor(p float64, tail int) int64 {
	return int64(math.Ceil(float64(tail)*100/(100-p) - 1e-3))
}

// sampler collects one latency. A dense histogram takes a quarter of a megabyte, too much for each
// latency of hundreds of streams, and a packed one is slow to record into. So samples wait in a list.
// The first few samplers to fill theirs turn dense; the rest pack a list at a time, by way of a shared one.
type sampler struct {
	pending       []time.Duration
	dense         *hdrhistogram.Histogram
	packed        *hdrhistogram.PackedHistogram
	count, beyond int64
	sum           float64
	max           time.Duration
}

// packer is the scratch space of all samplers.
type packer struct {
	granted int // dense histograms
	dense   *hdrhistogram.Histogram
	packed  *hdrhistogram.PackedHistogram
}

func newHistogram() *hdrhistogram.Histogram {
	return hdrhistogram.New(1, int64(longestLatency), significantDigits)
}

func newPacked() *hdrhistogram.PackedHistogram {
	return hdrhistogram.NewPacked(1, int64(longestLatency), significantDigits)
}

func (s *sampler) add(d time.Duration, p *packer) {
	d = max(d, 0)
	s.count++
	s.sum += float64(d)
	s.max = max(s.max, d)
	if d > longestLatency {
		s.beyond++
	}
	if s.pending = append(s.pending, min(d, longestLatency)); len(s.pending) == maxPending {
		s.flush(p)
		s.pending = s.pending[:0]
	}
}

func (s *sampler) flush(p *packer) {
	if s.dense == nil && p.granted < maxDense {
		s.dense = newHistogram()
		p.granted++
	}
	if s.dense != nil {
		s.recordPending(s.dense)
		return
	}
	if p.dense == nil {
		p.dense, p.packed = newHistogram(), newPacked()
	}
	if s.packed == nil {
		s.packed = newPacked()
	}
	s.recordPending(p.dense)
	p.packed.MergeFrom(p.dense)
	s.packed.Merge(p.packed)
	p.dense.Reset()
	p.packed.Reset()
}

func (s *sampler) recordPending(h *hdrhistogram.Histogram) {
	for _, d := range s.pending {
		_ = h.RecordValue(int64(d)) // add kept it in range
	}
}

// summarise adds up one of the latencies of some cells. It returns nil if there is no sample.
func summarise(cells []*cell, which latencyKind) *Latency {
	var l Latency
	var longest time.Duration
	for _, c := range cells {
		s := &c.samplers[which]
		l.Count, l.Beyond, l.Mean, longest = l.Count+s.count, l.Beyond+s.beyond, l.Mean+s.sum, max(longest, s.max)
	}
	if l.Count == 0 {
		return nil
	}
	l.Histogram = newHistogram()
	for _, c := range cells {
		s := &c.samplers[which]
		s.recordPending(l.Histogram)
		if s.dense != nil {
			l.Histogram.Merge(s.dense)
		} else if s.packed != nil {
			s.packed.MergeInto(l.Histogram)
		}
	}
	l.Mean, l.Max = math.Round(l.Mean/float64(l.Count))/1000, microseconds(longest)
	l.P50, l.P90, l.P99, l.P999 = l.At(50), l.At(90), l.At(99), l.At(99.9)
	for i, p := range []float64{50, 90, 99, 99.9} {
		if l.Count < samplesFor(p, tailSamples) {
			l.Thin = append(l.Thin, []string{"p50", "p90", "p99", "p999"}[i])
		}
	}
	return &l
}
