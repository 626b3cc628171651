package guard

import (
	"fmt"
	"math"
	"sync"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Exposure keeps what a run's orders are worth under a bound. Every request that places or amends
// goes through Admit before it is sent, and every request through Settle once it has ended.
// It is safe for concurrent use. A nil Exposure has no bound.
type Exposure struct {
	bound float64

	mu    sync.Mutex
	total float64
	// open is the part of total that can come free again, by order number. The rest may have traded.
	open map[uint64]float64
	// unanswered has the resting orders that may yet be placed. Only an accepted cancel frees one: "not found" may mean "not yet".
	unanswered map[uint64]bool
}

// Exposure returns the exposure of one of so many shards, which have equal parts of MaxNotional.
func (a *Allowed) Exposure(shards int) *Exposure {
	if a.MaxNotional <= 0 {
		return nil
	}
	return &Exposure{bound: a.MaxNotional / float64(shards), open: map[uint64]float64{}, unanswered: map[uint64]bool{}}
}

// within allows for the rounding of sums. It is false for NaN.
func (e *Exposure) within(dollars float64) bool { return dollars <= e.bound*(1+1e-9) }

// Admit counts what the items add to their orders' worth. If that would pass the bound, it counts none of them.
func (e *Exposure) Admit(items []venue.Item) error {
	if e == nil {
		return nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	after := e.total
	for _, item := range items {
		after += max(item.Notional-e.open[item.Order], 0)
	}
	if !e.within(after) {
		const text = "the next request would take the run's orders from $%.2f to $%.2f, past --max-notional %g"
		return fmt.Errorf(text, e.total, after, e.bound)
	}
	e.total = after
	for _, item := range items {
		if item.Notional > e.open[item.Order] {
			e.open[item.Order] = item.Notional
		}
	}
	return nil
}

// Settle takes in the results of a request. Items that were never admitted change nothing.
func (e *Exposure) Settle(op limits.Op, items []venue.Item, results []venue.Result) {
	if e == nil {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	for i, item := range items {
		result := results[i]
		switch {
		case mayHaveTraded(item.Template, result):
			delete(e.open, item.Order) // it counts for good
		case Places(op) && item.Rests && result.Outcome == history.Unknown:
			e.unanswered[item.Order] = true
		case result.Cause == venue.Gone && e.unanswered[item.Order]: // it still counts
		case closed(op, item.Template, result):
			e.total -= e.open[item.Order]
			delete(e.open, item.Order)
			delete(e.unanswered, item.Order)
		}
	}
}

// MayHaveActed says whether the venue carried out a request with this result, or may have.
func MayHaveActed(result venue.Result) bool {
	return result.Outcome == history.Accepted || result.Outcome == history.Unknown
}

func mayHaveTraded(t *venue.Template, result venue.Result) bool {
	return result.Filled || t.Takes && MayHaveActed(result)
}

// closed says whether a result shows that the order is not open.
func closed(op limits.Op, t *venue.Template, result venue.Result) bool {
	switch {
	case Places(op):
		return !t.Rests || !MayHaveActed(result)
	case op == limits.OpAmend:
		return result.Cause == venue.Gone
	}
	return result.Cause == venue.Gone || result.Outcome == history.Accepted
}

// Needs is what a plan is sure to need, in dollars.
type Needs struct {
	Held           float64 // the orders that could take liquidity, and those kept for amends and cancels
	LargestRequest float64
}

// Spare returns what the bound leaves beyond the orders that are held, or refuses a plan that is sure to pass it.
func (e *Exposure) Spare(needs Needs) (float64, error) {
	if e == nil {
		return math.Inf(1), nil
	}
	if least := max(needs.Held, needs.LargestRequest); !e.within(least) {
		return 0, input.Errorf("the plan needs orders worth $%.2f at once, and --max-notional is %g", least, e.bound).
			Fix("raise it, or use smaller orders, batches or rates")
	}
	return max(e.bound-needs.Held, 0), nil
}
