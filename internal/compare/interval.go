package compare

import (
	"math"
	"slices"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/tally"
)

// Successive latencies are correlated, so a run holds fewer independent samples than it seems to.
// It is therefore cut into a few long blocks, which are nearly independent, and the spread between
// them gives the error (batch means). For a percentile, what is counted in each block is the share of
// samples above it; the interval for that share is then read back through the histogram (Woodruff's
// method). That needs only counters, and a single stall widens the interval instead of fooling it.
const blocks = 10

// drift is the least error granted to a run's percentile, as a share. It covers the histogram's
// resolution and the slight differences between two runs that neither shows within itself.
const drift = 0.02

// percentiles lists what is compared, with the samples that each needs: ten beyond it, and thirty in all.
var percentiles = [...]struct {
	name    string
	p       float64
	samples int64
}{{"p50", 50, 30}, {"p90", 90, 100}, {"p99", 99, 1000}, {"p999", 99.9, 10_000}}

// sample is one stream of one run.
type sample struct {
	*analyze.Group
	response analyze.Latency
	at       [len(percentiles)]float64

	above           [len(percentiles)]batches
	refused         batches
	timed, requests int64
}

// batches counts, block by block, how many of some things had a property.
type batches [blocks]struct{ had, of int64 }

// add counts for the nth of total requests.
func (b *batches) add(nth, total, had, of int64) {
	block := &b[min(nth*blocks/max(total, 1), blocks-1)]
	block.had, block.of = block.had+had, block.of+of
}

// share returns the share that had the property and its standard error, which is
// never less than that of independent things.
func (b *batches) share() (share, stdErr float64) {
	var had, of, squares float64
	for _, block := range b {
		had, of = had+float64(block.had), of+float64(block.of)
	}
	if of == 0 {
		return 0, 0
	}
	share = had / of
	for _, block := range b {
		off := float64(block.had) - share*float64(block.of)
		squares += off * off
	}
	return share, math.Sqrt(max(squares*blocks/(blocks-1)/(of*of), share*(1-share)/of))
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
		orders := tally.Orders(record)
		s.refused.add(s.requests, s.Totals.Requests, refused(orders), sent(orders))
		s.requests++
		if response, ok := tally.Response(record); ok {
			s.time(float64(response) / 1e3)
		}
	}
	return list, nil
}

func newSample(g *analyze.Group) *sample {
	s := &sample{Group: g}
	if g.Latency.Response != nil {
		s.response = *g.Latency.Response
	}
	for i, percentile := range percentiles {
		s.at[i] = s.response.At(percentile.p)
	}
	return s
}

func (s *sample) time(us float64) {
	for i, at := range s.at {
		var above int64
		if us > at {
			above = 1
		}
		s.above[i].add(s.timed, s.response.Count, above, 1)
	}
	s.timed++
}

func refused(t analyze.Totals) int64 { return t.Throttled + t.Rejected + t.Unknown }
func sent(t analyze.Totals) int64    { return t.Orders - t.Unsent }

// interval is a value, and how far below and above it the truth may lie.
type interval struct{ value, below, above float64 }

// logPercentile returns the logarithm of percentile i, to within t standard errors.
func (s *sample) logPercentile(i int, t float64) interval {
	p := percentiles[i].p / 100
	_, stdErr := s.above[i].share()
	reach := t * max(stdErr, math.Sqrt(p*(1-p)/float64(s.response.Count)))
	logAt := func(p float64) float64 { return math.Log(max(s.response.At(100*max(p, 0)), 0.001)) }
	value := logAt(p)
	return interval{value, math.Hypot(value-logAt(p-reach), drift), math.Hypot(logAt(p+reach)-value, drift)}
}

func (s *sample) refusedShare(t float64) interval {
	share, stdErr := s.refused.share()
	return interval{share, t * stdErr, t * stdErr}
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
