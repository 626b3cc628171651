package measure

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/plans"
)

// Tally counts the outcomes and latencies of planned or observed requests.
// Of somebody else's client it counts only those that carry orders.
type Tally struct {
	Expect     plans.Expect // of all streams together, where they have none of their own
	Streams    []*Stream
	Cells      Cells
	OtherCalls int64    // the requests of such a client that carry none
	Timeline   Timeline // once it is finished

	set      *merge.Set
	hosts    []hostTally
	timeline *timelineBuilder
	packer   packer
}

type hostTally struct {
	streams       map[string]*Stream
	latest        *Stream // the one last asked for, by latestName
	latestName    string
	orders, reads span // when they were sent
	hasLimiter    bool
}

type span struct{ from, to time.Duration }

var emptySpan = span{Never, -Never}

func (s *span) extend(to time.Duration) { s.from, s.to = min(s.from, to), to }

// NewTally returns an empty tally of histories that end at end.
func NewTally(set *merge.Set, end time.Duration) *Tally {
	t := &Tally{set: set, timeline: newTimelineBuilder(newSteps(0, end))}
	for _, h := range set.Histories {
		hasLimiter := h.Header.Limiter != "" && h.Header.Limiter != "none"
		t.hosts = append(t.hosts, hostTally{streams: map[string]*Stream{}, orders: emptySpan, reads: emptySpan, hasLimiter: hasLimiter})
	}
	t.planStreams()
	return t
}

// Add counts a request and returns its stream. Set-up and clean-up requests have none, and are not counted.
func (t *Tally) Add(request *merge.Request) *Stream {
	r, host := request.Whole, request.Host
	if r.Role != "" {
		return nil
	}
	s := t.StreamOf(host, r.Stream)
	if t.set.Foreign() && !r.Op.CarriesOrders() {
		t.OtherCalls++
		t.hosts[host].reads.extend(r.Sent)
		return s
	}
	c := t.cellOf(s, host, r.Via)
	totals := Totals{Requests: 1}
	t.countOutcomes(&totals, c, r)
	c.totals.add(&totals)
	response := noResponse
	if totals.Sent() > 0 {
		t.hosts[host].orders.extend(r.Sent)
		response = t.sample(c, r, &totals)
	}
	t.timeline.add(r.Sent, &totals, response)
	if s.timeline != nil {
		s.timeline.add(r.Sent, &totals, response)
	}
	return s
}

// countOutcomes adds r's orders to totals, and their codes to c.
func (t *Tally) countOutcomes(totals *Totals, c *Cell, r *history.Record) {
	for i := range r.Orders {
		o := &r.Orders[i]
		n := int64(max(o.Count, 1))
		totals.Orders += n
		*totals.field(o.Outcome) += n
		if o.Outcome != history.Accepted && !t.unstated(o) {
			c.count(Reason{o.Outcome, o.Code}, n)
		}
	}
}

// unstated reports whether o comes from a log that does not say what became of it.
func (t *Tally) unstated(o *history.Order) bool {
	return o.Outcome == history.Unknown && o.Code == "" && t.set.Kind == history.KindLog
}

// sample records the latencies of a request that was sent, and returns its response time.
func (t *Tally) sample(c *Cell, r *history.Record, totals *Totals) time.Duration {
	accepted := totals.Accepted == totals.Sent()
	if t.set.Kind == history.KindLog {
		hasReply := r.Answered > r.Sent
		if hasReply && (accepted || t.unstated(&r.Orders[0])) {
			c.samplers[Service].add(r.Answered-r.Sent, &t.packer)
		}
		return noResponse
	}
	if accepted {
		c.samplers[Service].add(r.Answered-r.Sent, &t.packer)
	}
	if accepted && r.Out != 0 {
		c.samplers[Venue].add(r.Out-r.In, &t.packer)
	}

	var response time.Duration
	switch t.set.Kind {
	case history.KindWatched:
		return noResponse
	case history.KindRelayed:
		response = max(r.Answered-r.Sent, 0)
	default:
		response = max(r.Answered-r.Due, 0)
		t.sampleWaits(c, r)
	}
	if accepted {
		c.samplers[Response].add(response, &t.packer)
		return response
	}
	if totals.Unknown < totals.Sent() {
		c.samplers[Refused].add(response, &t.packer)
	}
	return noResponse
}

// sampleWaits records how long a planned request waited before it left.
func (t *Tally) sampleWaits(c *Cell, r *history.Record) {
	if !c.Stream.ClosedLoop {
		c.samplers[Lag].add(r.Sent-r.Due-r.Held, &t.packer)
	}
	if t.hosts[c.Host].hasLimiter || r.Held > 0 {
		c.samplers[Limiter].add(r.Held, &t.packer)
	}
}

// Finish completes the tally after the last request.
func (t *Tally) Finish() {
	for host, h := range t.set.Histories {
		for _, planned := range h.Header.Streams {
			t.countUnrecorded(host, planned)
		}
	}
	t.Timeline = t.timeline.finish()
	for _, s := range t.Streams {
		if s.timeline != nil {
			s.Timeline = s.timeline.finish()
		}
	}
}

// countUnrecorded counts as unsent what was planned and has no record, so that the outcomes add up to the plan.
func (t *Tally) countUnrecorded(host int, planned history.Stream) {
	s := t.StreamOf(host, planned.Name)
	seen := s.Cells.Where(func(c *Cell) bool { return c.Host == host }).Totals()
	missing := planned.Orders - seen.Orders
	if missing <= 0 {
		return
	}
	code := CodeUnrecorded
	if h := t.set.Histories[host]; h.Ending != nil && !merge.Finished(h) {
		code = history.CodeStopped // it ended in good order, before their time
	}
	c := t.cellOf(s, host, planned.Via)
	c.totals.add(&Totals{Requests: max(planned.Requests-seen.Requests, 0), Orders: missing, Unsent: missing})
	c.count(Reason{history.Unsent, code}, missing)
}

// ActiveTime is how long any history was sending. Time between runs that did not overlap is left out.
func (t *Tally) ActiveTime() time.Duration {
	var spans []span
	for host := range t.hosts {
		if s := t.activeSpan(host); s.to > s.from {
			spans = append(spans, s)
		}
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	var total time.Duration
	reached := -Never
	for _, s := range spans {
		from := max(s.from, reached)
		total += max(s.to-from, 0)
		reached = max(reached, s.to)
	}
	return total
}

// activeSpan is a run's planned length if it ran to the end. Otherwise it
// reaches as far as the orders do, or if there are none the reads.
func (t *Tally) activeSpan(host int) span {
	h, s := t.set.Histories[host], t.hosts[host].orders
	if t.set.Kind != history.KindRun {
		if s == emptySpan {
			return t.hosts[host].reads
		}
		return s
	}
	s.from = t.set.Shifts[host]
	if h.Header.Duration > 0 && merge.Finished(h) {
		s.to = s.from + h.Header.Duration
	}
	return s
}
