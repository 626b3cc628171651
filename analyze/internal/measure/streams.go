package measure

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/plans"
)

// maxStreams bounds the streams that records alone can introduce.
const maxStreams = 1000

// Stream is the requests of one name, over all hosts. Those that name none have a stream too.
type Stream struct {
	history.Stream      // without Requests and Orders: each cell has its share
	Strict         bool // it expects no throttling
	Overdriven     bool // one of its orders was over a limit
	Cells          Cells
	Timeline       Timeline // once the tally is finished, if the stream has a name

	timeline *timelineBuilder
}

// planStreams joins the streams that have one name and one set of expectations. If the histories
// come from plans that expect different things, each plan's expectations go to its own streams.
func (t *Tally) planStreams() {
	first := t.set.Histories[0].Header.Expect
	plansDiffer := t.set.Any(func(h *history.History) bool { return !reflect.DeepEqual(h.Header.Expect, first) })
	if !plansDiffer {
		t.Expect = first
	}
	for host, h := range t.set.Histories {
		for _, planned := range h.Header.Streams {
			if plansDiffer {
				planned.Expect = overridden(h.Header.Expect, planned.Expect)
			}
			t.hosts[host].streams[planned.Name] = t.join(planned)
		}
	}
}

// StreamOf returns the stream that a host knows by that name.
func (t *Tally) StreamOf(host int, name string) *Stream {
	h := &t.hosts[host]
	if h.latest == nil || h.latestName != name {
		h.latest, h.latestName = t.findStream(host, name), name
	}
	return h.latest
}

func (t *Tally) findStream(host int, name string) *Stream {
	streams := t.hosts[host].streams
	if s := streams[name]; s != nil {
		return s
	}
	if name != "" && len(t.Streams) >= maxStreams {
		return t.findStream(host, "")
	}
	streams[name] = t.join(history.Stream{Name: name})
	return streams[name]
}

// join returns the stream that is like planned. A new one gets a number if its name is taken.
func (t *Tally) join(planned history.Stream) *Stream {
	name := planned.Name
	planned.Requests, planned.Orders = 0, 0
	for n := 2; ; n++ {
		i := slices.IndexFunc(t.Streams, func(s *Stream) bool { return s.Name == planned.Name })
		if i < 0 {
			break
		}
		if reflect.DeepEqual(t.Streams[i].Stream, planned) {
			return t.Streams[i]
		}
		planned.Name = fmt.Sprintf("%s (%d)", name, n)
	}
	s := &Stream{Stream: planned}
	throttled := t.ExpectOf(s).Throttled
	s.Strict = throttled != nil && *throttled == plans.Allowance{}
	if s.Name != "" {
		s.timeline = newTimelineBuilder(t.timeline.step.steps)
	}
	t.Streams = append(t.Streams, s)
	return s
}

// ExpectOf is all that is expected of a stream, by itself or by its plan.
func (t *Tally) ExpectOf(s *Stream) plans.Expect { return overridden(t.Expect, s.Expect) }

// overridden is the plan's expectations with a stream's own in their place.
func overridden(plan, own plans.Expect) plans.Expect {
	own.Throttled = cmp.Or(own.Throttled, plan.Throttled)
	own.Rejected = cmp.Or(own.Rejected, plan.Rejected)
	own.Unknown = cmp.Or(own.Unknown, plan.Unknown)
	own.Latency = slices.Clone(own.Latency)
	for _, bound := range plan.Latency {
		if !Bounds(own, bound.P) {
			own.Latency = append(own.Latency, bound)
		}
	}
	return own
}

// Bounds reports whether e has a bound on percentile p.
func Bounds(e plans.Expect, p float64) bool {
	return slices.ContainsFunc(e.Latency, func(bound plans.Percentile) bool { return bound.P == p })
}

func (t *Tally) cellOf(s *Stream, host int, via string) *Cell {
	if via != "rest" && via != "ws" {
		via = ""
	}
	for _, c := range s.Cells {
		if c.Host == host && c.Via == via {
			return c
		}
	}
	c := &Cell{Stream: s, Host: host, Via: via, codes: map[Reason]int64{}}
	s.Cells = append(s.Cells, c)
	t.Cells = append(t.Cells, c)
	return c
}
