package measure

import (
	"cmp"
	"slices"

	"github.com/ratebench/ratebench/history"
)

// Codes that stand in where the history has none.
const (
	CodeUnrecorded = "unrecorded" // for planned orders of which the history has no record
	CodeOther      = "other"      // for a cell's codes beyond the first maxCodes
)

const maxCodes = 200

// Totals counts orders by outcome. It converts to analyze.Totals.
type Totals struct {
	Requests, Orders                               int64
	Accepted, Throttled, Rejected, Unknown, Unsent int64
}

// Sent is how many of the orders left.
func (t Totals) Sent() int64 { return t.Orders - t.Unsent }

// Of is how many orders had an outcome.
func (t Totals) Of(outcome history.Outcome) int64 { return *t.field(outcome) }

func (t *Totals) field(outcome history.Outcome) *int64 {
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

func (t *Totals) add(u *Totals) {
	t.Requests += u.Requests
	t.Orders += u.Orders
	t.Accepted += u.Accepted
	t.Throttled += u.Throttled
	t.Rejected += u.Rejected
	t.Unknown += u.Unknown
	t.Unsent += u.Unsent
}

// Cell is the requests of one stream, host and transport. Each request is
// counted in one cell, and every figure of a group is a sum of cells.
type Cell struct {
	Stream *Stream
	Host   int
	Via    string

	totals   Totals
	samplers [latencyKinds]sampler
	codes    map[Reason]int64
}

// Reason is why an order was not accepted.
type Reason struct {
	Outcome history.Outcome
	Code    string
}

// CodeCount is how many orders were not accepted for one reason.
type CodeCount struct {
	Reason
	Orders int64
}

// count adds orders to a reason. The bound is on the venue's codes: those of unsent orders are ours, and few.
func (c *Cell) count(reason Reason, orders int64) {
	if len(c.codes) >= maxCodes && c.codes[reason] == 0 && reason.Outcome != history.Unsent {
		reason.Code = CodeOther
	}
	c.codes[reason] += orders
}

// Cells is any group of requests.
type Cells []*Cell

// Where returns the cells that pass the test.
func (cells Cells) Where(test func(*Cell) bool) Cells {
	var found Cells
	for _, c := range cells {
		if test(c) {
			found = append(found, c)
		}
	}
	return found
}

// AnyStream reports whether the stream of any cell passes the test.
func (cells Cells) AnyStream(test func(*Stream) bool) bool {
	return slices.ContainsFunc(cells, func(c *Cell) bool { return test(c.Stream) })
}

// ClosedLoop reports whether any of the requests had no schedule.
func (cells Cells) ClosedLoop() bool {
	return cells.AnyStream(func(s *Stream) bool { return s.ClosedLoop })
}

// Totals adds up the outcomes.
func (cells Cells) Totals() Totals {
	var totals Totals
	for _, c := range cells {
		totals.add(&c.totals)
	}
	return totals
}

// Codes lists why orders were not accepted, the most frequent reason first.
func (cells Cells) Codes() []CodeCount {
	sums := map[Reason]int64{}
	for _, c := range cells {
		for reason, orders := range c.codes {
			sums[reason] += orders
		}
	}
	var codes []CodeCount
	for reason, orders := range sums {
		codes = append(codes, CodeCount{reason, orders})
	}
	slices.SortFunc(codes, func(a, b CodeCount) int {
		return cmp.Or(cmp.Compare(b.Orders, a.Orders), cmp.Compare(a.Code, b.Code), cmp.Compare(a.Outcome, b.Outcome))
	})
	return codes
}
