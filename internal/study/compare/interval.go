package compare

import (
	"math"
	"slices"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/tally"
)

// Successive latencies are correlated, so a run holds fewer independent samples than it seems to.
// It is therefore cut into a few long blocks, which are nearly independent. Each is measured
// by itself, and the spread between them gives the error (the method of batch means).
const blocks = 10

// drift is the least error granted to a run's percentile, as a share. It covers the histogram's
// resolution and the slight differences between two runs that neither shows within itself.
const drift = 0.02

// percentiles lists what is compared, with the samples that each needs: ten beyond it.
var percentiles = [...]struct {
	name    string
	p       float64
	samples int64
}{{"p50", 50, 20}, {"p90", 90, 100}, {"p99", 99, 1000}, {"p999", 99.9, 10_000}}

// sample is one stream of one run.
type sample struct {
	*analyze.Group
	response analyze.Latency
	// The times of its accepted requests, with the generator's lateness and without it.
	fromDue, fromSent timings
	// sharesMachine says that a busy machine lengthens the times from sending too:
	// the simulator ran on it, or replies were stamped only when they were read.
	sharesMachine bool

	requests int64
	refusals [blocks]struct{ refused, sent float64 }
}

// timings measures the percentiles of a known number of times, over all of them and block by block.
type timings struct {
	expected     int64
	whole, block *hdrhistogram.Histogram     // in nanoseconds
	byBlock      [len(percentiles)][]float64 // the logarithm of each percentile of each finished block
}

func newTimings(expected int64) timings {
	return timings{
		expected: expected,
		whole:    hdrhistogram.New(1, int64(time.Hour), 3),
		block:    hdrhistogram.New(1, int64(time.Hour), 2),
	}
}

func (t *timings) add(d time.Duration) {
	nanoseconds := int64(min(d, time.Hour))
	_ = t.whole.RecordValue(nanoseconds) // within the range
	_ = t.block.RecordValue(nanoseconds)
	finished := int64(len(t.byBlock[0]))
	if t.whole.TotalCount()*blocks < (finished+1)*t.expected {
		return
	}
	for i, percentile := range percentiles {
		t.byBlock[i] = append(t.byBlock[i], logOf(float64(t.block.ValueAtPercentile(percentile.p))/1e3))
	}
	t.block.Reset()
}

// at returns percentile i in microseconds.
func (t *timings) at(i int) float64 {
	return float64(t.whole.ValueAtPercentile(percentiles[i].p)) / 1e3
}

// samples reads the named streams of r, or all.
func samples(r *analyze.Result, names []string) ([]*sample, error) {
	var list []*sample
	byName := map[string]*sample{}
	for i := range r.Streams {
		if len(names) > 0 && !slices.Contains(names, r.Streams[i].Name) {
			continue
		}
		s := newSample(&r.Streams[i])
		s.sharesMachine = slices.ContainsFunc(r.Histories, func(h *history.History) bool {
			return h.Header.Target == "sim" || !h.Header.KernelStamps
		})
		list = append(list, s)
		byName[s.Name] = s
	}
	for record, err := range r.Records() {
		if err != nil {
			return nil, err
		}
		s := byName[record.Stream]
		if s == nil || record.Role != "" {
			continue
		}
		s.count(tally.Orders(record))
		if response, ok := tally.Response(record); ok {
			s.fromDue.add(response)
			s.fromSent.add(record.Answered - record.Sent + record.Held)
		}
	}
	return list, nil
}

func newSample(g *analyze.Group) *sample {
	s := &sample{Group: g}
	if g.Latency.Response != nil {
		s.response = *g.Latency.Response
	}
	s.fromDue, s.fromSent = newTimings(s.response.Count), newTimings(s.response.Count)
	return s
}

// percentile returns percentile i of the response time, as the run's report gives it, or of the service time.
func (s *sample) percentile(i int, service bool) (microseconds float64, of *timings) {
	if service {
		return s.fromSent.at(i), &s.fromSent
	}
	return s.response.At(percentiles[i].p), &s.fromDue
}

// lateness is how much the generator adds to percentile i, in microseconds.
func (s *sample) lateness(i int) float64 { return s.fromDue.at(i) - s.fromSent.at(i) }

func (s *sample) count(orders analyze.Totals) {
	block := &s.refusals[min(s.requests*blocks/max(s.Totals.Requests, 1), blocks-1)]
	block.refused += float64(refused(orders))
	block.sent += float64(sent(orders))
	s.requests++
}

// logOf takes a time of zero, which a coarse clock can give, as a nanosecond.
func logOf(us float64) float64 { return math.Log(max(us, 0.001)) }

func refused(t analyze.Totals) int64 { return t.Throttled + t.Rejected + t.Unknown }
func sent(t analyze.Totals) int64    { return t.Orders - t.Unsent }

// interval is a value, and how far below and above it the truth may lie.
type interval struct{ value, below, above float64 }

// logPercentile returns the logarithm of percentile i, to within t standard errors.
//
// One stall can set a whole run's p99 while the typical block is far below it, and the next run
// may have no stall. So the interval reaches round both the run's figure and the blocks' mean.
func (s *sample) logPercentile(i int, service bool, t float64) interval {
	microseconds, times := s.percentile(i, service)
	byBlock := times.byBlock[i]
	var mean, squares float64
	for _, v := range byBlock {
		mean += v / float64(len(byBlock))
	}
	for _, v := range byBlock {
		squares += (v - mean) * (v - mean)
	}
	standardError := math.Sqrt(squares / (blocks * (blocks - 1)))
	reach := math.Hypot(t*standardError, drift)
	value := logOf(microseconds)
	return interval{value, reach + max(value-mean, 0), reach + max(mean-value, 0)}
}

func (s *sample) refusedShare() float64 { return float64(refused(s.Totals)) / float64(sent(s.Totals)) }

// refusalErrors returns two standard errors for the change in the refused share: one as if orders
// were refused independently, and one from the blocks, which is never the smaller.
//
// Each block is set against its twin in the other run. A plan that overdrives a limit is
// throttled in a rhythm that both runs have, and which would otherwise be taken for noise.
func (p pair) refusalErrors() (independent, blocked float64) {
	var off [blocks]float64
	for i, s := range []*sample{p.base, p.next} {
		share, all := s.refusedShare(), float64(sent(s.Totals))
		independent += share * (1 - share) / all
		for at, block := range s.refusals {
			off[at] += float64(2*i-1) * (block.refused - share*block.sent) / all
		}
	}
	for _, v := range off {
		blocked += v * v * blocks / (blocks - 1)
	}
	return math.Sqrt(independent), math.Sqrt(max(blocked, independent))
}

// difference returns next - base for independent intervals, which need not be symmetric (Zou and Donner's method).
func difference(base, next interval) interval {
	return interval{next.value - base.value, math.Hypot(next.below, base.above), math.Hypot(next.above, base.below)}
}

// studentT returns the t that Student's distribution, with blocks-1 degrees of freedom,
// exceeds in size with probability alpha. For an odd number of them it has a closed form.
func studentT(alpha float64) float64 {
	const freedom = blocks - 1
	low, high := 0.0, math.Pi/2 // the angle whose tangent is t/sqrt(freedom)
	for range 60 {
		angle := (low + high) / 2
		sin, cos := math.Sincos(angle)
		sum, term := 0.0, cos
		for k := 1.0; k < freedom; k += 2 {
			sum += term
			term *= cos * cos * (k + 1) / (k + 2)
		}
		if within := 2 / math.Pi * (angle + sin*sum); within < 1-alpha {
			low = angle
		} else {
			high = angle
		}
	}
	return math.Sqrt(freedom) * math.Tan(low)
}
