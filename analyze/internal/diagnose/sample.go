package diagnose

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// A sample has room for 20 windows at the limit, within these bounds, and all together for maxEvents.
const (
	minSample = 2048
	maxSample = 50_000
	maxEvents = 80_000
)

// sender is one process of a client: a log file, or a host.
type sender struct {
	host   int
	source string
}

// event is what one request offered to one bucket.
type event struct {
	point
	answered     time.Duration
	signatureAge time.Duration
	sender       sender
	account, via string
	batch        bool
	id           string // what a retry has in common with it; see retryID
	outcome      history.Outcome

	instrument string
	mixed      []share // in place of instrument, if it has several
}

// share is the part of a request's cost that one instrument causes.
type share struct {
	instrument string
	cost       int
}

// sample is the traffic of a failed bucket around its fullest window.
type sample struct {
	in        *Input
	bucket    *Bucket
	quota     quota
	events    []event
	room      int  // for events
	truncated bool // there was traffic before the first event

	// others holds the buckets that the same requests are charged to, in the order met.
	others   []*Bucket
	alike    map[*Bucket]int // how many requests cost each the same as this bucket
	requests int             // that alike is out of

	points []point // of events, once they are complete
	shape  shape
}

// sampler fills a sample for each failed bucket that there is room for.
type sampler struct {
	samples  []*sample // in the order of Input.Buckets
	byBucket map[*limits.Bucket]*sample
	measured map[*limits.Bucket]*Bucket
	end      time.Duration // of the last sample
	done     bool
	scratch  limits.Request
}

func newSampler(in *Input) *sampler {
	s := &sampler{samples: chooseSamples(in), byBucket: map[*limits.Bucket]*sample{}, measured: map[*limits.Bucket]*Bucket{}}
	s.done = len(s.samples) == 0
	for _, x := range s.samples {
		s.byBucket[x.bucket.Bucket] = x
		s.end = max(s.end, x.bucket.PeakAt+x.reach())
	}
	for i := range in.Buckets {
		s.measured[in.Buckets[i].Bucket] = &in.Buckets[i]
	}
	return s
}

func (s *sampler) add(r *Request) {
	s.done = s.done || r.Sent > s.end
	if s.done || r.Role != "" {
		return
	}
	for _, c := range r.Charges {
		x := s.byBucket[c.Bucket]
		if x == nil {
			continue
		}
		hasRoom := x.makeRoom(r.Sent)
		if hasRoom {
			x.add(r, r.Request(&s.scratch), c.Cost)
			x.noteOthers(r, c, s.measured)
		}
	}
}

// chooseSamples takes the fullest failed bucket of each rule, and then the others while there is room.
func chooseSamples(in *Input) []*sample {
	chosen := make([]*sample, len(in.Buckets))
	hasOne := map[*limits.Rule]bool{}
	left := maxEvents
	for _, oneForEachRule := range []bool{true, false} {
		for i := range in.Buckets {
			b := &in.Buckets[i]
			room := min(max(20*b.Limit, 4*int(b.Peak), minSample), maxSample)
			if !b.Failed || chosen[i] != nil || room > left || oneForEachRule && hasOne[b.Rule] {
				continue
			}
			chosen[i] = &sample{in: in, bucket: b, quota: newQuota(in, b.Bucket), room: room, alike: map[*Bucket]int{}}
			hasOne[b.Rule] = true
			left -= room
		}
	}
	return slices.DeleteFunc(chosen, func(x *sample) bool { return x == nil })
}

// reach is how far the sample may extend on either side of the fullest window.
func (x *sample) reach() time.Duration { return max(15*x.quota.window, 2*time.Minute) }

// makeRoom says whether a request sent at that time belongs in the sample.
// Until the fullest window is in, it drops the oldest events to make room.
func (x *sample) makeRoom(at time.Duration) bool {
	switch {
	case at < x.bucket.PeakAt-x.reach():
		x.truncated = true
		return false
	case at > x.bucket.PeakAt+x.reach():
		return false
	case at > x.bucket.PeakAt:
		return len(x.events) < x.room
	case len(x.events) >= x.room*3/4:
		x.events = slices.Delete(x.events, 0, x.room/4)
		x.truncated = true
	}
	return true
}

func (x *sample) add(r *Request, request *limits.Request, cost int) {
	e := event{
		point: point{r.Sent, cost}, answered: r.Answered, signatureAge: r.SignatureAge,
		sender: sender{r.Host, r.Source}, account: r.Account, via: r.Via, batch: r.Batch,
	}
	var buffer [4]share
	shares := buffer[:0]
	for i := range r.Orders {
		if !slices.Contains(x.in.Index.Of(request, i), x.bucket.Bucket) {
			continue
		}
		order := &r.Orders[i]
		if len(shares) == 0 {
			e.instrument, e.outcome, e.id = order.Instrument, order.Outcome, order.ID
		}
		shares = append(shares, share{order.Instrument, max(order.Count, 1)})
	}
	if len(shares) > 1 && x.bucket.Rule.CountsOrders() {
		e.mixed = slices.Clone(shares)
	}
	e.id = retryID(r.Record, &e)
	x.events = append(x.events, e)
}

// retryID is the client id of an event's first order, or what a read asks for. An amend has none,
// since it carries the id of an order that may well be amended twice.
func retryID(r *history.Record, e *event) string {
	switch {
	case r.Op == limits.OpAmend:
		return ""
	case r.Op == limits.OpRead && e.id == "" && e.instrument != "":
		return r.Endpoint + " " + e.instrument
	}
	return e.id
}

func (x *sample) noteOthers(r *Request, own limits.Charge, measured map[*limits.Bucket]*Bucket) {
	x.requests++
	for _, c := range r.Charges {
		other := measured[c.Bucket]
		if other == nil || other == x.bucket {
			continue
		}
		alike, known := x.alike[other]
		if !known {
			x.others = append(x.others, other)
		}
		if c.Cost == own.Cost {
			alike++
		}
		x.alike[other] = alike
	}
}

// pointsWhere returns the points of the events that pass the test.
func (x *sample) pointsWhere(test func(*event) bool) []point {
	var points []point
	for i := range x.events {
		if test(&x.events[i]) {
			points = append(points, x.events[i].point)
		}
	}
	return points
}

// splitBy deals the points out by a key of their events.
func splitBy[K comparable](events []event, key func(*event) K) [][]point {
	var parts partition[K]
	for i := range events {
		parts.add(key(&events[i]), events[i].point)
	}
	return parts.parts
}

func splitByInstrument(events []event) [][]point {
	var parts partition[string]
	for i := range events {
		e := &events[i]
		if e.mixed == nil {
			parts.add(e.instrument, e.point)
		}
		for _, s := range e.mixed {
			parts.add(s.instrument, point{e.at, s.cost})
		}
	}
	return parts.parts
}

// partition keeps its parts in the order met, so that a diagnosis does not depend on the order of a map.
type partition[K comparable] struct {
	parts [][]point
	index map[K]int
}

func (p *partition[K]) add(key K, next point) {
	if p.index == nil {
		p.index = map[K]int{}
	}
	i, known := p.index[key]
	if !known {
		i = len(p.parts)
		p.index[key] = i
		p.parts = append(p.parts, nil)
	}
	p.parts[i] = append(p.parts[i], next)
}
