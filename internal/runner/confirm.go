package runner

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Approve checks a workload against the guard and, on a live exchange, has the user confirm so many runs of it.
// Run does so by itself, and a Runner asks only once, so a caller that will run several approves the heaviest first.
// remark is added to what the user is shown.
func (r *Runner) Approve(w *schedule.Workload, runs int, remark string) error {
	t, err := r.newTraffic(w, history.Shard{})
	if err != nil {
		return err
	}
	return r.confirm(t, runs, remark)
}

func (r *Runner) confirm(t *traffic, runs int, remark string) error {
	if !t.live || r.confirmed {
		return nil
	}
	if err := t.allowed.CheckLive(); err != nil {
		return err
	}
	if t.allowed.Confirm == nil {
		return input.Errorf("a live run was not confirmed").Fix("add --yes")
	}
	err := t.allowed.Confirm(r.summary(t, runs, remark))
	r.confirmed = err == nil
	return err
}

// summary lists the orders that the run will send, and what they may cost.
func (r *Runner) summary(t *traffic, runs int, remark string) string {
	s := r.session
	var text strings.Builder
	fmt.Fprintf(&text, "LIVE on %s (%s) for %v:\n", s.Venue.Facts.Name, s.Address.REST.Host, t.plan.Duration)
	for _, st := range t.streams {
		st.describe(&text)
	}
	for _, p := range t.suppliedPools() {
		fmt.Fprintf(&text, "  to amend or cancel, %d at a time: %s\n", p.Kept(), describeOrder(p.Templates().Template()))
	}
	fmt.Fprintf(&text, "The run stops before its orders are worth more than $%g at once.\n", t.allowed.MaxNotional)

	index := s.Index()
	load := venue.Load{Orders: t.ordersWithin(t.plan.Duration, index), Rests: len(t.resting.Pools) > 0}
	load.Within = func(span time.Duration) int64 {
		runsInSpan := min(int64(runs), int64(span/t.plan.Duration)+1)
		return t.ordersWithin(span, index) * runsInSpan
	}
	for _, line := range append(s.Venue.Dialect.Warnings(load), remark) {
		if line != "" {
			fmt.Fprintln(&text, line)
		}
	}
	return text.String()
}

func (st *stream) describe(text *strings.Builder) {
	const listed = 5
	count := fmt.Sprint(st.Orders)
	if st.Rate.Max {
		count = "as many as possible"
	}
	fmt.Fprintf(text, "  stream %q: %s, %s, over %s\n", st.Name, st.Op, count, st.Via)
	for _, l := range st.lanes[:min(len(st.lanes), listed)] {
		if t := l.riskiest(); t.Summary != "" {
			fmt.Fprintf(text, "    %s\n", describeOrder(t))
		}
	}
	if more := len(st.lanes) - listed; more > 0 {
		fmt.Fprintf(text, "    and likewise on %d more instruments\n", more)
	}
}

func describeOrder(t *venue.Template) string {
	text := t.Instrument + ": " + t.Summary
	if t.Notional > 0 {
		text += fmt.Sprintf(", worth $%.2f", t.Notional)
	}
	if t.Takes {
		text += ", COULD TAKE LIQUIDITY"
	}
	return show.Line(text)
}

// ordersWithin is the most orders that the run places or amends in a span, those that it places for itself included.
func (t *traffic) ordersWithin(span time.Duration, index *limits.Index) (orders int64) {
	for _, p := range t.resting.Pools {
		orders += int64(p.Kept())
	}
	for _, st := range t.streams {
		if st.causesOrders() {
			orders += st.ordersWithin(span, index)
		}
	}
	return orders
}

// causesOrders says whether the stream places or amends, or cancels orders that the run has to place for it.
func (st *stream) causesOrders() bool {
	if guard.Places(st.Op) || st.Op == limits.OpAmend {
		return true
	}
	return slices.ContainsFunc(st.lanes, func(l *lane) bool { return l.pool != nil && !l.pool.Demand().Fed })
}

func (st *stream) ordersWithin(span time.Duration, index *limits.Index) int64 {
	perRound := int64(st.size() * len(st.lanes)) // one request on each lane
	switch {
	case st.Rate.Max:
		return admitted(index, st.fullRequest(0), min(span, st.Duration)) * perRound
	case span >= st.Duration:
		return st.whole.Orders
	}
	return min(st.whole.Orders, int64(st.peak(span))*perRound)
}

// admitted is the most such requests that the limits let through in a span.
func admitted(index *limits.Index, request *limits.Request, span time.Duration) int64 {
	requests := float64(math.MaxInt32)
	for _, c := range index.Charges(nil, request) {
		windows := math.Ceil(span.Seconds() / c.Bucket.Rule.Window.Seconds())
		requests = min(requests, float64(c.Bucket.Limit/c.Cost)*windows)
	}
	return int64(requests)
}
