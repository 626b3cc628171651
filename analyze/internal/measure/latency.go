package measure

import (
	"math"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
)

const (
	// Every histogram has this range and precision, so they add exactly.
	longestLatency    = time.Hour
	significantDigits = 3

	// TailSamples is how many samples must lie beyond a percentile for it not to be thin.
	TailSamples = 5

	// maxPending is how many samples a sampler takes before it records them.
	maxPending = 2048
	// maxDense is how many samplers get a dense histogram of their own.
	maxDense = 48
)

// LatencyKind is one of the times measured of a request.
type LatencyKind int

// The kinds of latency.
const (
	Response LatencyKind = iota // answered - due, if accepted
	Service                     // answered - sent, if accepted
	Lag                         // sent - due, less the time in the client limiter
	Venue                       // the venue's out - in
	Limiter                     // in the client limiter
	Refused                     // answered - due, if answered and not accepted
	latencyKinds
)

// Latency summarises a histogram, in microseconds. It converts to analyze.Latency, which documents its fields.
type Latency struct {
	Count                          int64
	Mean, P50, P90, P99, P999, Max float64
	Thin                           []string
	Beyond                         int64
	Histogram                      *hdrhistogram.Histogram
}

// Microseconds converts d to the unit of a Latency.
func Microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

// At returns percentile p, from 0 to 100.
func (l *Latency) At(p float64) float64 {
	if p >= 100 || l.Histogram == nil {
		return l.Max
	}
	return min(Microseconds(time.Duration(nearestRank(l.Histogram, p))), l.Max)
}

// Within reports whether percentile p is at most bound, or cannot be told from it at the histogram's precision.
func (l *Latency) Within(p float64, bound time.Duration) bool {
	if l.Max <= Microseconds(bound) {
		return true
	}
	if p >= 100 || bound >= longestLatency {
		return false
	}
	value := nearestRank(l.Histogram, p)
	return value <= int64(bound) || l.Histogram.ValuesAreEquivalent(value, int64(bound))
}

// nearestRank asks for the rank itself, because the library rounds p% of
// the count to the nearest, which can leave more than the tail beyond the answer.
func nearestRank(h *hdrhistogram.Histogram, p float64) int64 {
	n := float64(h.TotalCount())
	rank := max(math.Ceil(p*n/100-1e-7), 1)
	return h.ValueAtPercentile(100 * rank / n)
}

// SamplesFor is how many samples it takes for tail of them to lie beyond percentile p.
func SamplesFor(p float64, tail int) int64 {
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
	s.pending = append(s.pending, min(d, longestLatency))
	if len(s.pending) == maxPending {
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

// addTo adds every sample to h.
func (s *sampler) addTo(h *hdrhistogram.Histogram) {
	s.recordPending(h)
	if s.dense != nil {
		h.Merge(s.dense)
	} else if s.packed != nil {
		s.packed.MergeInto(h)
	}
}

var reportedPercentiles = []struct {
	name string
	p    float64
}{{"p50", 50}, {"p90", 90}, {"p99", 99}, {"p999", 99.9}}

// Latency adds up one of the latencies of the cells. It returns nil if there is no sample.
func (cells Cells) Latency(kind LatencyKind) *Latency {
	var l Latency
	var sum float64
	for _, c := range cells {
		s := &c.samplers[kind]
		l.Count += s.count
		l.Beyond += s.beyond
		l.Max = max(l.Max, Microseconds(s.max))
		sum += s.sum
	}
	if l.Count == 0 {
		return nil
	}
	l.Histogram = newHistogram()
	for _, c := range cells {
		c.samplers[kind].addTo(l.Histogram)
	}
	l.Mean = math.Round(sum/float64(l.Count)) / 1000
	l.P50, l.P90, l.P99, l.P999 = l.At(50), l.At(90), l.At(99), l.At(99.9)
	for _, percentile := range reportedPercentiles {
		if l.Count < SamplesFor(percentile.p, TailSamples) {
			l.Thin = append(l.Thin, percentile.name)
		}
	}
	return &l
}

// LongestWithoutLag is the most that any response could have taken with a punctual generator.
func (cells Cells) LongestWithoutLag() time.Duration {
	var longest time.Duration
	for _, c := range cells {
		longest = max(longest, c.samplers[Service].max+c.samplers[Limiter].max)
	}
	return longest
}
