// Package progress shows a run while it happens: on a terminal, as lines in a log, and to
// Prometheus. Its figures are for watching; verdicts come from the history alone.
package progress

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// maxSeries bounds the label sets, whatever a watched client sends. The rest are counted as "other".
const maxSeries = 256

var outcomes = [...]history.Outcome{history.Accepted, history.Throttled, history.Rejected, history.Unknown, history.Unsent}

// Places in outcomes.
const (
	accepted = iota
	throttled
	rejected
	unknown
	unsent
)

// bounds are the upper ends of the Prometheus histogram's buckets.
var bounds = [...]time.Duration{
	100 * time.Microsecond, 250 * time.Microsecond, 500 * time.Microsecond,
	time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond,
	10 * time.Millisecond, 25 * time.Millisecond, 50 * time.Millisecond,
	100 * time.Millisecond, 250 * time.Millisecond, 500 * time.Millisecond,
	time.Second, 2500 * time.Millisecond, 5 * time.Second, 10 * time.Second,
}

// Monitor counts the records of a run as they come. It is safe for concurrent use.
type Monitor struct {
	start    time.Time
	duration time.Duration // 0 if the end is not known

	mu       sync.Mutex
	byLabels map[labels]*series
	series   []*series
	response *hdrhistogram.Histogram // in microseconds
	latest   time.Duration
	index    *limits.Index
	gauges   []gauge // by bucket ID
	request  limits.Request
	charges  []limits.Charge
}

type labels struct{ stream, op, via string }

// series counts the requests with one set of labels.
type series struct {
	labels
	requests int64
	orders   [len(outcomes)]int64
	within   [len(bounds) + 1]uint64 // accepted requests, by the first bound that their response is within
	seconds  float64                 // the sum of those responses
}

// New returns a Monitor for the run that h's header and profile describe.
// Without a start in the header, the run starts now.
func New(h *history.History) *Monitor {
	m := &Monitor{
		start: h.Header.Start, duration: h.Header.Duration, index: h.Index(),
		byLabels: map[labels]*series{}, response: hdrhistogram.New(1, time.Hour.Microseconds(), 2),
	}
	if m.start.IsZero() {
		m.start = time.Now()
	}
	// A counter that starts at zero lets Prometheus see its first rise.
	for _, stream := range h.Header.Streams {
		m.seriesOf(labels{stream.Name, string(stream.Op), stream.Via})
	}
	return m
}

// Observe counts r and keeps nothing of it. After the first record of a kind it does not allocate.
func (m *Monitor) Observe(r *history.Record) {
	var orders [len(outcomes)]int64
	var total int64
	for i := range r.Orders {
		if at := slices.Index(outcomes[:], r.Orders[i].Outcome); at >= 0 {
			orders[at] += int64(r.Orders[i].Count)
			total += int64(r.Orders[i].Count)
		}
	}
	response, isSample := r.Response()
	bound, _ := slices.BinarySearch(bounds[:], response)

	m.mu.Lock()
	defer m.mu.Unlock()
	if orders[unsent] < total {
		m.charge(r)
	}
	if r.Role != "" {
		return
	}
	s := m.seriesOf(labels{r.Stream, string(r.Op), r.Via})
	s.requests++
	for i, n := range orders {
		s.orders[i] += n
	}
	if isSample {
		s.within[bound]++
		s.seconds += response.Seconds()
		_ = m.response.RecordValue(min(response, time.Hour).Microseconds()) // within its range
	}
}

func (m *Monitor) seriesOf(l labels) *series {
	s := m.byLabels[l]
	if s == nil && len(m.series) >= maxSeries {
		l = labels{"other", "other", "other"}
		s = m.byLabels[l]
	}
	if s == nil {
		s = &series{labels: l}
		m.byLabels[l] = s
		m.series = append(m.series, s)
	}
	return s
}

func (m *Monitor) charge(r *history.Record) {
	m.latest = max(m.latest, r.Sent)
	m.charges = m.index.Charges(m.charges[:0], r.Request(&m.request))
	for _, bucket := range m.index.Buckets()[len(m.gauges):] {
		m.gauges = append(m.gauges, gauge{slot: max(bucket.Rule.Window/slots, 1)})
	}
	for _, charge := range m.charges {
		m.gauges[charge.Bucket.ID].add(r.Sent, charge.Cost)
	}
}

// snapshot is the state of a run at one instant.
type snapshot struct {
	elapsed  time.Duration
	series   []series
	orders   [len(outcomes)]int64
	samples  int64
	p50, p99 float64     // microseconds, since the start
	buckets  []bucketUse // the fullest first
}

// bucketUse is what a bucket was offered in the last window.
type bucketUse struct {
	*limits.Bucket
	used int
}

func (u bucketUse) share() float64 { return float64(u.used) / float64(max(u.Limit, 1)) }

func (s *snapshot) sent() int64 {
	return s.orders[accepted] + s.orders[throttled] + s.orders[rejected] + s.orders[unknown]
}

// rateSince returns the orders sent per second since an earlier snapshot.
func (s *snapshot) rateSince(earlier *snapshot) float64 {
	span := s.elapsed - earlier.elapsed
	if span <= 0 {
		return 0
	}
	return float64(s.sent()-earlier.sent()) / span.Seconds()
}

func (m *Monitor) snapshot() *snapshot {
	s := &snapshot{elapsed: max(time.Since(m.start), 0)}
	m.mu.Lock()
	for _, one := range m.series {
		s.series = append(s.series, *one)
		for i, n := range one.orders {
			s.orders[i] += n
		}
	}
	s.samples = m.response.TotalCount()
	s.p50 = float64(m.response.ValueAtPercentile(50))
	s.p99 = float64(m.response.ValueAtPercentile(99))
	s.buckets = make([]bucketUse, len(m.gauges))
	for id, bucket := range m.index.Buckets() {
		s.buckets[id] = bucketUse{bucket, m.gauges[id].used(max(s.elapsed, m.latest))}
	}
	m.mu.Unlock()
	slices.SortStableFunc(s.buckets, func(a, b bucketUse) int { return cmp.Compare(b.share(), a.share()) })
	return s
}
