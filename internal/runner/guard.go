package runner

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// exposure keeps what the run's orders are worth under Guard.MaxNotional. A nil one has no bound.
type exposure struct {
	most float64

	mu  sync.Mutex
	now float64
}

// raise counts what items add to their orders' worth, unless that would pass the bound.
func (e *exposure) raise(items []venue.Item, orders []resting) error {
	if e == nil {
		return nil
	}
	added := 0.0
	for i := range orders {
		added += max(items[i].Notional-orders[i].notional, 0)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if !(e.now+added <= e.most*(1+1e-9)) { // so that NaN is refused too
		return fmt.Errorf("the next request would take the run's orders from $%.2f to $%.2f, past --max-notional %g", e.now, e.now+added, e.most)
	}
	e.now += added
	for i := range orders {
		orders[i].notional = max(orders[i].notional, items[i].Notional)
	}
	return nil
}

func (e *exposure) lower(notional float64) {
	if e != nil {
		e.mu.Lock()
		e.now -= notional
		e.mu.Unlock()
	}
}

// Check says what is missing for the options' target, before anything is contacted.
func (o *Options) Check() error {
	if o.Target == TargetLive && !(o.Guard.MaxNotional > 0) {
		return input.Errorf("--target live needs --max-notional").Fix("give the most, in US dollars, that the run's orders may be worth at once")
	}
	return nil
}

// vet refuses an item that the guard does not allow. stream is empty for an order that the run supplies itself.
func (s *Session) vet(stream string, t *venue.Template) error {
	guard := &s.options.Guard
	switch {
	case guard.MaxNotional > 0 && math.IsNaN(t.Notional):
		return input.Errorf("the worth of an order on %s in US dollars is not known, so --max-notional cannot bound it", t.Instrument).
			Fix("use an instrument quoted in dollars, and a positive size")
	case s.place.target != TargetLive || !t.Takes:
		return nil
	case stream == "":
		return input.Errorf("%s has no price far enough from the market to rest an order at", t.Instrument).Fix("choose another instrument")
	case !slices.Contains(guard.AllowTaking, stream):
		return input.Errorf("its orders on %s could take liquidity (%s)", t.Instrument, t.Summary).
			Fix("price them away from the market, or allow it with --allow-taking %s", stream)
	}
	return nil
}

// checkNotional refuses a plan that is sure to pass the bound, and rests fewer orders so that others keep within it.
func (d *drive) checkNotional() error {
	if d.exposure == nil {
		return nil
	}
	var needed, largest float64
	for _, st := range d.streams {
		for _, l := range st.lanes {
			t := l.template(resting{})
			largest = max(largest, t.Notional*float64(st.size()))
			if t.Takes && places(st.Op) {
				needed += t.Notional * float64(st.Orders) / float64(len(st.lanes))
			}
		}
	}
	for _, sh := range d.stock.shelves {
		needed += float64(sh.want) * sh.place.template(resting{}).Notional
	}
	if least := max(needed, largest); least > d.exposure.most*(1+1e-9) {
		return input.Errorf("the plan needs orders worth $%.2f at once, and --max-notional is %g", least, d.exposure.most).
			Fix("raise it, or use smaller orders, batches or rates")
	}
	spare := (d.exposure.most - needed) / 2 / float64(len(d.stock.shelves))
	for _, st := range d.streams {
		for _, l := range st.lanes {
			if each := l.template(resting{}).Notional; l.shelf != nil && each > 0 {
				l.shelf.most = int(min(float64(l.shelf.most), float64(l.shelf.want)+spare/each))
			}
		}
	}
	return nil
}

// Approve checks a workload against the guard and, on a live exchange, has the user confirm it. Run does so
// by itself, and asks only once in a session, so a caller that will run several approves the heaviest first.
// remark is added to what the user is shown.
func (s *Session) Approve(w *schedule.Workload, remark string) error {
	return s.ApproveSeries(w, 1, remark)
}

// ApproveSeries is Approve for up to so many runs in a row, of which w is the heaviest.
func (s *Session) ApproveSeries(w *schedule.Workload, runs int, remark string) error {
	d, err := s.newDrive(w, Job{})
	if err != nil {
		return err
	}
	return d.confirm(runs, remark)
}

func (d *drive) confirm(runs int, remark string) error {
	s := d.session
	if s.place.target != TargetLive || s.confirmed {
		return nil
	}
	if err := s.options.Check(); err != nil {
		return err
	}
	if s.options.Guard.Confirm == nil {
		return input.Errorf("a live run was not confirmed").Fix("add --yes")
	}
	err := s.options.Guard.Confirm(d.summary(runs, remark))
	s.confirmed = err == nil
	return err
}

// summary lists the orders that the run will send.
func (d *drive) summary(runs int, remark string) string {
	const listed = 5
	s := d.session
	var text strings.Builder
	fmt.Fprintf(&text, "LIVE on %s (%s) for %v:\n", s.venue.Facts.Name, s.place.rest.Host, d.plan.Duration)
	for _, st := range d.streams {
		count := fmt.Sprint(st.Orders)
		if st.Rate.Max {
			count = "as many as possible"
		}
		fmt.Fprintf(&text, "  stream %q: %s, %s, over %s\n", st.Name, st.Op, count, st.Via)
		for _, l := range st.lanes[:min(len(st.lanes), listed)] {
			if t := l.boldest(); t.Summary != "" {
				fmt.Fprintf(&text, "    %s\n", describeOrder(t))
			}
		}
		if more := len(st.lanes) - listed; more > 0 {
			fmt.Fprintf(&text, "    and likewise on %d more instruments\n", more)
		}
	}
	for _, sh := range d.stock.shelves {
		if sh.want > 0 {
			fmt.Fprintf(&text, "  to amend or cancel, %d at a time: %s\n", sh.want, describeOrder(sh.place.template(resting{})))
		}
	}
	fmt.Fprintf(&text, "The run stops before its orders are worth more than $%g at once.\n", s.options.Guard.MaxNotional)
	load := venue.Load{Orders: d.ordersWithin(d.plan.Duration), Rests: len(d.stock.shelves) > 0}
	load.Within = func(span time.Duration) int64 {
		return d.ordersWithin(span) * min(int64(runs), int64(span/d.plan.Duration)+1)
	}
	for _, line := range append(s.venue.Dialect.Warnings(load), remark) {
		if line != "" {
			fmt.Fprintln(&text, line)
		}
	}
	return text.String()
}

// ordersWithin is the most orders that the run places or amends in a span, those that it supplies itself included.
func (d *drive) ordersWithin(span time.Duration) (orders int64) {
	for _, sh := range d.stock.shelves {
		orders += int64(sh.want)
	}
	for _, st := range d.streams {
		supplied := func(l *lane) bool { return l.shelf != nil && !l.shelf.fed }
		switch {
		case st.Op == limits.OpRead, !places(st.Op) && st.Op != limits.OpAmend && !slices.ContainsFunc(st.lanes, supplied):
		case st.Rate.Max:
			orders += d.ceiling(st, min(span, st.Duration))
		case span >= st.Duration:
			orders += st.whole.Orders
		default:
			orders += min(st.whole.Orders, int64(st.peak(span))*int64(st.size()*len(st.lanes)))
		}
	}
	return orders
}

// ceiling is the most orders that the limits let a closed loop send in a span.
func (d *drive) ceiling(st *stream, span time.Duration) int64 {
	_, request := st.sample(0)
	requests := float64(math.MaxInt32)
	for _, c := range d.session.choreIndex().Charges(nil, request) {
		requests = min(requests, float64(c.Bucket.Limit/c.Cost)*math.Ceil(span.Seconds()/c.Bucket.Rule.Window.Seconds()))
	}
	return int64(requests) * int64(st.size()*len(st.lanes))
}

func describeOrder(t *venue.Template) string {
	text := t.Instrument + ": " + t.Summary
	if t.Notional > 0 {
		text += fmt.Sprintf(", worth $%.2f", t.Notional)
	}
	if t.Takes {
		text += ", COULD TAKE LIQUIDITY"
	}
	return table.Escape(text, false)
}
