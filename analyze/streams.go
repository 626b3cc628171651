package analyze

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/plans"
)

// maxStreams bounds the streams that records alone can introduce.
const maxStreams = 1000

// stream is the requests of one name, over all hosts. Those that name none have a stream too.
type stream struct {
	history.Stream      // Requests and Orders are not used: each cell has its share
	strict         bool // it expects no throttling
	reached        bool // one of its orders was over a limit
	cells          []*cell
	timeline       *timeline
}

// cell is the requests of one stream, host and transport. Each request is
// counted in one cell, and every group of the Result is a sum of cells.
type cell struct {
	stream   *stream
	host     int
	via      string
	totals   Totals
	samplers [latencyKinds]sampler
	codes    map[outcomeCode]int64
}

type outcomeCode struct {
	outcome history.Outcome
	code    string
}

// roster is the streams of a fleet and what is expected of them.
type roster struct {
	expect  plans.Expect // of all streams together, where they have none of their own
	streams []*stream
	byName  []map[string]*stream // for each host
	cells   []*cell
}

// newRoster joins the streams that have one name and one set of expectations. If the histories
// come from plans that expect different things, each plan's expectations go to its own streams.
func newRoster(f *fleet) *roster {
	r := &roster{expect: f.histories[0].Header.Expect}
	alike := !slices.ContainsFunc(f.histories, func(h *history.History) bool { return !reflect.DeepEqual(h.Header.Expect, r.expect) })
	if !alike {
		r.expect = plans.Expect{}
	}
	for host, h := range f.histories {
		r.byName = append(r.byName, map[string]*stream{})
		for _, planned := range h.Header.Streams {
			if !alike {
				planned.Expect = overridden(h.Header.Expect, planned.Expect)
			}
			r.enter(host, planned)
		}
	}
	return r
}

func (r *roster) enter(host int, planned history.Stream) *stream {
	name := planned.Name
	planned.Requests, planned.Orders = 0, 0
	for n := 2; r.byName[host][name] == nil; n++ {
		switch i := slices.IndexFunc(r.streams, func(s *stream) bool { return s.Name == planned.Name }); {
		case i < 0:
			throttled := overridden(r.expect, planned.Expect).Throttled
			r.byName[host][name] = &stream{Stream: planned, strict: throttled != nil && *throttled == plans.Allowance{}}
			r.streams = append(r.streams, r.byName[host][name])
		case reflect.DeepEqual(r.streams[i].Stream, planned):
			r.byName[host][name] = r.streams[i]
		default:
			planned.Name = fmt.Sprintf("%s (%d)", name, n)
		}
	}
	return r.byName[host][name]
}

// overridden is the plan's expectations with a stream's own in their place.
func overridden(plan, own plans.Expect) plans.Expect {
	for _, pair := range [][2]**plans.Allowance{{&own.Throttled, &plan.Throttled}, {&own.Rejected, &plan.Rejected}, {&own.Unknown, &plan.Unknown}} {
		if *pair[0] == nil {
			*pair[0] = *pair[1]
		}
	}
	own.Latency = slices.Clone(own.Latency)
	for _, bound := range plan.Latency {
		if !bounds(own, bound.P) {
			own.Latency = append(own.Latency, bound)
		}
	}
	return own
}

func bounds(e plans.Expect, p float64) bool {
	return slices.ContainsFunc(e.Latency, func(bound plans.Percentile) bool { return bound.P == p })
}

func (r *roster) streamOf(host int, name string) *stream {
	if s := r.byName[host][name]; s != nil {
		return s
	}
	if name != "" && len(r.streams) >= maxStreams {
		return r.streamOf(host, "")
	}
	return r.enter(host, history.Stream{Name: name})
}

func (r *roster) cellOf(s *stream, host int, via string) *cell {
	if via != "rest" && via != "ws" {
		via = ""
	}
	for _, c := range s.cells {
		if c.host == host && c.via == via {
			return c
		}
	}
	c := &cell{stream: s, host: host, via: via, codes: map[outcomeCode]int64{}}
	s.cells, r.cells = append(s.cells, c), append(r.cells, c)
	return c
}

func (r *roster) cellsWhere(test func(*cell) bool) []*cell {
	return slices.DeleteFunc(slices.Clone(r.cells), func(c *cell) bool { return !test(c) })
}

func sumTotals(cells []*cell) (totals Totals) {
	for _, c := range cells {
		totals.add(&c.totals)
	}
	return totals
}

func (t *Totals) add(u *Totals) {
	t.Requests += u.Requests
	t.Orders += u.Orders
	t.Accepted += u.Accepted
	t.Throttled += u.Throttled
	t.Rejected += u.Rejected
	t.Unknown += u.Unknown
	t.Unsent += u.Unsent
}

func (t *Totals) of(outcome history.Outcome) *int64 {
	switch outcome {
	case history.Accepted:
		return &t.Accepted
	case history.Throttled:
		return &t.Throttled
	case history.Rejected:
		return &t.Rejected
	case history.Unsent:
		return &t.Unsent
	}
	return &t.Unknown
}

func (t *Totals) sent() int64 { return t.Orders - t.Unsent }
