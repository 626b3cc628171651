package compare

import (
	"math"
	"slices"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
)

// percentiles lists what is compared, with the samples that each needs: ten beyond it.
var percentiles = [...]struct {
	name    string
	p       float64
	samples int64
}{{"p50", 50, 20}, {"p90", 90, 100}, {"p99", 99, 1000}, {"p999", 99.9, 10_000}}

// median is its place in percentiles.
const median = 0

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
	blockIsFull := t.whole.TotalCount()*blocks >= (finished+1)*t.expected
	if !blockIsFull {
		return
	}
	for i, percentile := range percentiles {
		microseconds := float64(t.block.ValueAtPercentile(percentile.p)) / 1e3
		t.byBlock[i] = append(t.byBlock[i], logOf(microseconds))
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
		s.countRefusals(record)
		if response, isSample := record.Response(); isSample {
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

// countRefusals adds a request to the block that it falls in. Each block has an equal part of the requests.
func (s *sample) countRefusals(r *history.Record) {
	at := s.requests * blocks / max(s.Totals.Requests, 1)
	block := &s.refusals[min(at, blocks-1)]
	sent := r.Size() - r.Count(history.Unsent)
	block.sent += float64(sent)
	block.refused += float64(sent - r.Count(history.Accepted))
	s.requests++
}

// logOf takes a time of zero, which a coarse clock can give, as a nanosecond.
func logOf(us float64) float64 { return math.Log(max(us, 0.001)) }

func refused(t analyze.Totals) int64 { return t.Throttled + t.Rejected + t.Unknown }

func sent(t analyze.Totals) int64 { return t.Orders - t.Unsent }

func (s *sample) refusedShare() float64 { return float64(refused(s.Totals)) / float64(sent(s.Totals)) }
