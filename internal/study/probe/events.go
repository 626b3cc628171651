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

// sighting is what a request showed of one bucket.
type sighting struct {
	fit.Event // without its times
	record    *history.Record
}

// sight sorts a record's orders by what they say of a bucket. A refusal with the
// code of another rule that counts the order says nothing, and may have used quota.
func sight(index *limits.Index, bucket *limits.Bucket, r *history.Record) sighting {
	s := sighting{record: r}
	request := r.Request(&limits.Request{})
	for i, order := range r.Orders {
		buckets := index.Of(request, i)
		foreign := order.Code != bucket.Rule.Code && slices.ContainsFunc(buckets, func(b *limits.Bucket) bool { return b.Rule.Code == order.Code })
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
	if bucket.Rule.Cost == "requests" {
		s.Accepted = min(s.Accepted, 1)
		s.Refused = min(s.Refused, 1-s.Accepted)
		s.Unsure = min(s.Unsure, 1-s.Accepted-s.Refused)
	}
	return s
}

func (s *sighting) size() int { return s.Accepted + s.Refused + s.Unsure }

func (s *sighting) cut() bool { return s.Accepted > 0 && s.Refused > 0 }

// trace is everything that a probe saw of its subject.
type trace struct {
	sightings []sighting
	// gateway is set if a refusal had none of the venue's codes. Whatever gave it stands in front
	// of the venue, so it decides before the venue's stamps and may count the run's other calls too.
	gateway bool
	totals  fit.Event
}

func (s subject) trace(records []history.Record) *trace {
	t := &trace{}
	var others []sighting
	for i := range records {
		r := &records[i]
		seen := sight(s.index, s.bucket, r)
		if outcome := r.Orders[0].Outcome; seen.size() == 0 && r.Role != "" && outcome != history.Throttled && outcome != history.Unsent {
			others = append(others, sighting{fit.Event{Unsure: 1}, r})
		}
		if seen.size() > 0 {
			t.sightings = append(t.sightings, seen)
			t.gateway = t.gateway || seen.Refused > 0 && strings.HasPrefix(r.Orders[0].Code, "http-")
			t.totals.Accepted, t.totals.Refused, t.totals.Unsure = t.totals.Accepted+seen.Accepted, t.totals.Refused+seen.Refused, t.totals.Unsure+seen.Unsure
		}
	}
	cuts := slices.ContainsFunc(t.sightings, func(s sighting) bool { return s.cut() })
	for i := range t.sightings {
		s := &t.sightings[i]
		if s.Room = s.size() - 1; cuts { // a batch that is refused whole shows only that not all of it fitted
			s.Room = s.Accepted + s.Unsure
		}
	}
	if t.gateway {
		t.sightings = append(t.sightings, others...)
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
	if t.gateway || !slices.ContainsFunc(t.sightings, func(s sighting) bool { return s.record.Out != 0 }) {
		return []timing{roundTrip, trimmed}
	}
	return []timing{roundTrip, trimmed, stamped}
}

// events places the sightings in time. A shift that all share changes nothing, so the clock may be the venue's.
func (t *trace) events(by timing) []fit.Event {
	var there, back time.Duration
	switch by {
	case trimmed:
		back = max(t.floor(func(s *sighting) (time.Duration, bool) { return s.record.Answered - s.record.Sent, s.Unsure == 0 }), 0)
	case stamped:
		there = t.floor(func(s *sighting) (time.Duration, bool) { return s.record.In - s.record.Sent, s.record.Out != 0 })
		back = t.floor(func(s *sighting) (time.Duration, bool) { return s.record.Answered - s.record.Out, s.record.Out != 0 })
	}
	events := make([]fit.Event, len(t.sightings))
	for i, s := range t.sightings {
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
func (t *trace) floor(delay func(*sighting) (time.Duration, bool)) time.Duration {
	var delays []time.Duration
	for i := range t.sightings {
		if d, ok := delay(&t.sightings[i]); ok {
			delays = append(delays, d)
		}
	}
	if len(delays) == 0 {
		return 0
	}
	slices.Sort(delays)
	return 2*delays[0] - delays[min(max(len(delays)/50, 10), len(delays)-1)]
}
