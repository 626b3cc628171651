package analyze

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
)

type latencyKind int

const (
	responseTime latencyKind = iota
	serviceTime
	lagTime
	venueTime
	limiterTime
	refusedTime
	latencyKinds
)

const (
	// codeUnrecorded is given to planned orders of which the history has no record.
	codeUnrecorded = "unrecorded"
	// codeOther gathers a cell's codes beyond the first maxCodes.
	codeOther = "other"
	maxCodes  = 200
)

var ownCodes = map[string]string{
	history.CodeTimeout:      "no answer came in time; it may have been placed",
	history.CodeDisconnected: "the connection was down",
	history.CodeUnreadable:   "the answer was not in the venue's format; it may have been placed",
	history.CodeLate:         "the generator was too far behind its schedule",
	history.CodeBusy:         "too many requests were already waiting for an answer",
	history.CodeLimiter:      "the client limiter had not let it through by the end",
	history.CodeNoOrder:      "there was no resting order to amend or cancel",
	history.CodeStopped:      "the run ended early",
	codeUnrecorded:           "it was planned, and the history has no record of it",
	codeOther:                "further codes, too many to list",
}

type span struct{ from, to time.Duration }

// tally counts outcomes and latencies.
type tally struct {
	*roster
	fleet    *fleet
	timeline *timeline
	spans    []span // for each host, from its first order sent to its last
	limited  []bool // for each host, whether it had a client limiter
	packer   packer
}

func newTally(f *fleet, s steps) *tally {
	t := &tally{roster: newRoster(f), fleet: f, timeline: newTimeline(s)}
	for _, h := range f.histories {
		t.spans = append(t.spans, span{never, -never})
		t.limited = append(t.limited, h.Header.Limiter != "" && h.Header.Limiter != "none")
	}
	return t
}

// observed says that the requests are somebody else's, and had no schedule.
func (f *fleet) observed() bool { return f.kind == history.KindWatched || f.kind == history.KindLog }

// add counts a request that has no role, and returns its stream.
func (t *tally) add(r *history.Record, host int) *stream {
	s := t.streamOf(host, r.Stream)
	if t.fleet.observed() && !isOrderEntry(r.Op) {
		return s
	}
	c := t.cellOf(s, host, r.Via)
	totals := Totals{Requests: 1}
	for i := range r.Orders {
		o := &r.Orders[i]
		n := int64(max(o.Count, 1))
		totals.Orders += n
		*totals.of(o.Outcome) += n
		if o.Outcome != history.Accepted && (o.Code != "" || o.Outcome != history.Unknown || t.fleet.kind != history.KindLog) {
			c.countCode(o.Outcome, o.Code, n)
		}
	}
	c.totals.add(&totals)
	response := time.Duration(-1)
	if totals.sent() > 0 {
		t.spans[host] = span{min(t.spans[host].from, r.Sent), r.Sent}
		response = t.sample(c, r, &totals)
	}
	t.timeline.add(r.Sent, &totals, response)
	if s.Name != "" {
		if s.timeline == nil {
			s.timeline = newTimeline(t.timeline.steps)
		}
		s.timeline.add(r.Sent, &totals, response)
	}
	return s
}

func (c *cell) countCode(outcome history.Outcome, code string, n int64) {
	key := outcomeCode{outcome, code}
	if len(c.codes) >= maxCodes && c.codes[key] == 0 && ownCodes[code] == "" {
		key.code = codeOther
	}
	c.codes[key] += n
}

// sample records the latencies of a request that was sent. It returns the response time, or -1 if there is none.
func (t *tally) sample(c *cell, r *history.Record, totals *Totals) time.Duration {
	if t.fleet.kind == history.KindLog {
		return -1
	}
	accepted := totals.Accepted == totals.sent()
	if accepted {
		c.samplers[serviceTime].add(r.Answered-r.Sent, &t.packer)
		if r.Out != 0 {
			c.samplers[venueTime].add(r.Out-r.In, &t.packer)
		}
	}
	if t.fleet.kind == history.KindWatched {
		return -1
	}
	if !c.stream.ClosedLoop {
		c.samplers[lagTime].add(r.Sent-r.Due-r.Held, &t.packer)
	}
	if t.limited[c.host] || r.Held > 0 {
		c.samplers[limiterTime].add(r.Held, &t.packer)
	}
	response := max(r.Answered-r.Due, 0)
	if accepted {
		c.samplers[responseTime].add(response, &t.packer)
		return response
	}
	if totals.Unknown < totals.sent() {
		c.samplers[refusedTime].add(response, &t.packer)
	}
	return -1
}

func (t *tally) finish(res *Result) {
	t.countUnrecorded()
	all := summed("", t.cells)
	res.Totals, res.Latency, res.Timeline, res.Codes = all.Totals, all.Latency, t.timeline.finish(), t.codes(t.cells)
	group := func(name string, cells []*cell) Group {
		if len(cells) == len(t.cells) {
			all.Name = name
			return all
		}
		return summed(name, cells)
	}
	for _, s := range t.streams {
		if s.Name == "" {
			continue
		}
		g := group(s.Name, s.cells)
		if s.timeline == nil {
			s.timeline = newTimeline(t.timeline.steps)
		}
		g.Via, g.ClosedLoop, g.Timeline = s.Via, s.ClosedLoop, s.timeline.finish()
		res.Streams = append(res.Streams, g)
	}
	for _, via := range []string{"rest", "ws"} {
		if cells := t.cellsWhere(func(c *cell) bool { return c.via == via }); len(cells) > 0 {
			g := group(via, cells)
			g.Via = via
			res.Transports = append(res.Transports, g)
		}
	}
	for host, h := range t.fleet.histories {
		if len(t.fleet.histories) > 1 {
			res.Hosts = append(res.Hosts, group(label(h, host), t.cellsWhere(func(c *cell) bool { return c.host == host })))
		}
	}
}

// countUnrecorded counts as unsent what was planned and has no record, so that the outcomes add up to the plan.
func (t *tally) countUnrecorded() {
	for host, h := range t.fleet.histories {
		for _, planned := range h.Header.Streams {
			s := t.streamOf(host, planned.Name)
			seen := sumTotals(slices.DeleteFunc(slices.Clone(s.cells), func(c *cell) bool { return c.host != host }))
			if missing := planned.Orders - seen.Orders; missing > 0 {
				c := t.cellOf(s, host, planned.Via)
				c.totals.add(&Totals{Requests: max(planned.Requests-seen.Requests, 0), Orders: missing, Unsent: missing})
				code := codeUnrecorded
				if h.Ending != nil && cutShort(h) != "" { // it ended in order, before their time
					code = history.CodeStopped
				}
				c.countCode(history.Unsent, code, missing)
			}
		}
	}
}

func summed(name string, cells []*cell) Group {
	of := func(which latencyKind) *Latency { return summarise(cells, which) }
	return Group{
		Name: name, Totals: sumTotals(cells),
		ClosedLoop: slices.ContainsFunc(cells, func(c *cell) bool { return c.stream.ClosedLoop }),
		Latency: Latencies{
			Response: of(responseTime), Service: of(serviceTime), Lag: of(lagTime),
			Venue: of(venueTime), Limiter: of(limiterTime), Refused: of(refusedTime),
		},
	}
}

// codes lists why the orders of some cells were not accepted, the most frequent first.
func (t *tally) codes(cells []*cell) []Code {
	sums := map[outcomeCode]int64{}
	for _, c := range cells {
		for key, n := range c.codes {
			sums[key] += n
		}
	}
	var codes []Code
	for key, n := range sums {
		meaning := cmp.Or(t.fleet.histories[0].Header.Codes[key.code], ownCodes[key.code])
		codes = append(codes, Code{Outcome: key.outcome, Code: key.code, Orders: n, Meaning: meaning})
	}
	slices.SortFunc(codes, func(a, b Code) int {
		return cmp.Or(cmp.Compare(b.Orders, a.Orders), cmp.Compare(a.Code, b.Code), cmp.Compare(a.Outcome, b.Outcome))
	})
	return codes
}

// mainCode words the most frequent code of an outcome, for the end of a clause.
func (t *tally) mainCode(cells []*cell, outcome history.Outcome) string {
	codes := slices.DeleteFunc(t.codes(cells), func(c Code) bool { return c.Outcome != outcome })
	if len(codes) == 0 || codes[0].Code == "" {
		return ""
	}
	text := "code " + codes[0].Code
	if len(codes) > 1 {
		text = "most often " + text
	}
	if codes[0].Meaning != "" {
		text += ": " + codes[0].Meaning
	}
	return " (" + text + ")"
}
