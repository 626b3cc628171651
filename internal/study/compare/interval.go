package compare

import (
	"math"
	"slices"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ratebench/ratebench/analyze"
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
	at       [len(percentiles)]float64

	timed   int64
	block   *hdrhistogram.Histogram     // the response times of the current block, in nanoseconds
	byBlock [len(percentiles)][]float64 // the logarithm of each percentile of each finished block

	requests int64
	refusals [blocks]struct{ refused, sent float64 }
}

// samples reads the named streams of r, or all.
func samples(r *analyze.Result, names []string) ([]*sample, error) {
	var list []*sample
	byName := map[string]*sample{}
	for i := range r.Streams {
		if s := newSample(&r.Streams[i]); len(names) == 0 || slices.Contains(names, s.Name) {
			list, byName[s.Name] = append(list, s), s
		}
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
			s.time(response)
		}
	}
	return list, nil
}

func newSample(g *analyze.Group) *sample {
	s := &sample{Group: g, block: hdrhistogram.New(1, int64(time.Hour), 2)}
	if g.Latency.Response != nil {
		s.response = *g.Latency.Response
	}
	for i, percentile := range percentiles {
		s.at[i] = s.response.At(percentile.p)
	}
	return s
}

func (s *sample) count(orders analyze.Totals) {
	block := &s.refusals[min(s.requests*blocks/max(s.Totals.Requests, 1), blocks-1)]
	block.refused += float64(refused(orders))
	block.sent += float64(sent(orders))
	s.requests++
}

func (s *sample) time(response time.Duration) {
	_ = s.block.RecordValue(int64(min(response, time.Hour))) // within its range
	s.timed++
	if finished := int64(len(s.byBlock[0])); s.timed*blocks < (finished+1)*s.response.Count {
		return
	}
	for i, percentile := range percentiles {
		s.byBlock[i] = append(s.byBlock[i], logOf(float64(s.block.ValueAtPercentile(percentile.p))/1e3))
	}
	s.block.Reset()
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
func (s *sample) logPercentile(i int, t float64) interval {
	var mean, squares float64
	for _, v := range s.byBlock[i] {
		mean += v / float64(len(s.byBlock[i]))
	}
	for _, v := range s.byBlock[i] {
		squares += (v - mean) * (v - mean)
	}
	value, reach := logOf(s.at[i]), math.Hypot(t*math.Sqrt(squares/(blocks*(blocks-1))), drift)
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
