package probe

import (
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/study/probe/fit"
	"github.com/ratebench/ratebench/limits"
)

// tick allows for a limiter whose clock counts whole milliseconds.
const tick = time.Millisecond

// subject is the bucket that is being measured.
type subject struct {
	index  *limits.Index
	bucket *limits.Bucket
}

// observation is what a request showed of one bucket.
type observation struct {
	fit.Event // without its times
	record    *history.Record
}

// observe sorts a record's orders by what they say of a bucket. A refusal with the
// code of another rule that counts the order says nothing, and may have used quota.
func observe(index *limits.Index, bucket *limits.Bucket, r *history.Record) observation {
	s := observation{record: r}
	request := r.Request(&limits.Request{})
	for i, order := range r.Orders {
		buckets := index.Of(request, i)
		givesItsCode := func(b *limits.Bucket) bool { return b.Rule.Code == order.Code }
		foreign := !givesItsCode(bucket) && slices.ContainsFunc(buckets, givesItsCode)
		switch {
		case order.Outcome == history.Unsent, !slices.Contains(buckets, bucket):
		case order.Outcome == history.Accepted:
			s.Accepted += order.Count
		case order.Outcome == history.Throttled && !foreign:
			s.Refused += order.Count
		default:
			s.Unsure += order.Count
		}
	}
	if !bucket.Rule.CountsOrders() {
		s.Accepted = min(s.Accepted, 1)
		s.Refused = min(s.Refused, 1-s.Accepted)
		s.Unsure = min(s.Unsure, 1-s.Accepted-s.Refused)
	}
	return s
}

func (s *observation) size() int { return s.Accepted + s.Refused + s.Unsure }

func (s *observation) cut() bool { return s.Accepted > 0 && s.Refused > 0 }

func (s *observation) roundTrip() (delay time.Duration, known bool) {
	return s.record.Answered - s.record.Sent, s.Unsure == 0
}

func (s *observation) wayThere() (delay time.Duration, known bool) {
	return s.record.In - s.record.Sent, s.record.Out != 0
}

func (s *observation) wayBack() (delay time.Duration, known bool) {
	return s.record.Answered - s.record.Out, s.record.Out != 0
}

// trace is everything that a probe saw of its subject.
type trace struct {
	observations []observation
	// gateway is set if a refusal had none of the venue's codes. Whatever gave it stands in front
	// of the venue, so it decides before the venue's stamps and may count the run's other calls too.
	gateway bool
	totals  fit.Event
}

func (s subject) trace(records []history.Record) *trace {
	t := &trace{}
	var others []observation
	for i := range records {
		r := &records[i]
		seen := observe(s.index, s.bucket, r)
		outcome := r.Orders[0].Outcome
		gotThrough := outcome != history.Throttled && outcome != history.Unsent
		if seen.size() == 0 && r.Role != "" && gotThrough {
			others = append(others, observation{fit.Event{Unsure: 1}, r})
		}
		if seen.size() > 0 {
			t.observations = append(t.observations, seen)
			if seen.Refused > 0 && strings.HasPrefix(r.Orders[0].Code, "http-") {
				t.gateway = true
			}
			t.totals.Accepted += seen.Accepted
			t.totals.Refused += seen.Refused
			t.totals.Unsure += seen.Unsure
		}
	}
	cuts := slices.ContainsFunc(t.observations, func(s observation) bool { return s.cut() })
	for i := range t.observations {
		s := &t.observations[i]
		s.Room = s.size() - 1 // a batch that is refused whole shows only that not all of it fitted
		if cuts {
			s.Room = s.Accepted + s.Unsure
		}
	}
	if t.gateway {
		t.observations = append(t.observations, others...)
	}
	return t
}

// timing is a way of bounding the instant of each decision. Each is narrower than the last, and assumes more.
type timing int

const (
	roundTrip timing = iota // between sending and the answer
	trimmed                 // less the network's least delay, which all requests share
	stamped                 // between the venue's own stamps, where it gives them
)

func (t *trace) timings() []timing {
	if t.gateway || !slices.ContainsFunc(t.observations, func(s observation) bool { return s.record.Out != 0 }) {
		return []timing{roundTrip, trimmed}
	}
	return []timing{roundTrip, trimmed, stamped}
}

// events places the observations in time. A shift that all share changes nothing, so the clock may be the venue's.
func (t *trace) events(by timing) []fit.Event {
	var there, back time.Duration
	switch by {
	case trimmed:
		back = max(t.floor((*observation).roundTrip), 0)
	case stamped:
		there = t.floor((*observation).wayThere)
		back = t.floor((*observation).wayBack)
	}
	events := make([]fit.Event, len(t.observations))
	for i, s := range t.observations {
		s.From, s.To = s.record.Sent+there, s.record.Answered-back
		if by == stamped && s.record.Out != 0 {
			s.From, s.To = s.record.In, s.record.Out
		}
		s.From, s.To = min(s.From, s.To)-tick, max(s.From, s.To)
		events[i] = s.Event
	}
	return events
}

// floor estimates a delay's least possible value from below: the least that was seen, less
// the spread of the quickest few, since luck may not have given the very least.
func (t *trace) floor(delay func(*observation) (time.Duration, bool)) time.Duration {
	var delays []time.Duration
	for i := range t.observations {
		if d, ok := delay(&t.observations[i]); ok {
			delays = append(delays, d)
		}
	}
	if len(delays) == 0 {
		return 0
	}
	slices.Sort(delays)
	few := min(max(len(delays)/50, 10), len(delays)-1)
	spread := delays[few] - delays[0]
	return delays[0] - spread
}
