package resting

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/runner/templates"
	"github.com/ratebench/ratebench/internal/system/wait"
	"github.com/ratebench/ratebench/internal/venue"
)

const (
	tendEvery = 50 * time.Millisecond
	// requestsPerTurn is how many requests of each kind one pool starts at a time.
	requestsPerTurn   = 8
	pauseAfterRefusal = 250 * time.Millisecond
)

// Replenisher places the orders that amend and cancel streams work on, and cancels the surplus.
type Replenisher struct {
	Orders      *Orders
	Session     *session.Session
	Housekeeper session.Housekeeper
	Exposure    *guard.Exposure
	// Allow says whether so many more orders may be placed, and counts them if so.
	Allow func(orders int) bool
	// Stop ends the run.
	Stop func(cause error)

	inFlight sync.WaitGroup
}

// Fill places the pools' orders before the clock starts. A pool that cannot get a single one is an error.
func (r *Replenisher) Fill(ctx context.Context) error {
	const patience = 5 * time.Second // without one more order placed
	defer r.inFlight.Wait()
	most, lastPlaced := 0, time.Now()
	for {
		state := r.fillState()
		if state.ready > most {
			most, lastPlaced = state.ready, time.Now()
		}
		if state.hopeless || !state.short || time.Since(lastPlaced) > patience {
			return state.err
		}
		if ctx.Err() != nil {
			return nil
		}
		for _, p := range r.Orders.Pools {
			r.place(p, 0, true)
		}
		_ = wait.For(ctx, tendEvery/5) // the next turn looks at ctx
	}
}

// fillState is how far Fill has got.
type fillState struct {
	ready    int   // orders in all pools
	short    bool  // some pool needs more
	err      error // why some pool has none
	hopeless bool  // and that will not change
}

func (r *Replenisher) fillState() (state fillState) {
	r.Orders.mu.Lock()
	defer r.Orders.mu.Unlock()
	for _, p := range r.Orders.Pools {
		state.ready += len(p.ready)
		if len(p.ready) < p.target(0) {
			state.short = true
		}
		if len(p.ready) == 0 && p.refusal != nil && !state.hopeless {
			state.err = ownOrdersError(p, p.refusal)
			state.hopeless = p.refusal.Cause.Lasts()
		}
	}
	return state
}

func ownOrdersError(p *Pool, err error) error {
	return fmt.Errorf("placing orders on %s for the plan to amend or cancel: %w", p.Instrument.ID, err)
}

// Tend keeps the pools between their levels until ctx ends, and returns once its requests have.
func (r *Replenisher) Tend(ctx context.Context, start time.Time) {
	if len(r.Orders.Pools) == 0 {
		return
	}
	wait.Every(ctx, tendEvery, func() {
		elapsed := time.Since(start)
		for _, p := range r.Orders.Pools {
			r.place(p, elapsed, false)
			r.sweep(p, elapsed)
		}
	})
	r.inFlight.Wait()
}

// reserve takes room in the budget for one request of up to n orders. It returns no items if there is none.
func (r *Replenisher) reserve(p *Pool, set *templates.Set, n int) (items []venue.Item, release func()) {
	items = set.Items(min(n, r.Session.BatchSize(set.Call())))
	for len(items) > 0 {
		release, ok := r.Session.Budget.Try(p.Account.Request(set.Call(), items))
		if ok {
			return items, release
		}
		items = items[:len(items)/2]
	}
	return nil, nil
}

// place sends the orders that a pool is short of.
func (r *Replenisher) place(p *Pool, elapsed time.Duration, toTheFull bool) {
	for range requestsPerTurn {
		items, release := r.nextToPlace(p, elapsed, toTheFull)
		if items == nil {
			return
		}
		r.Session.Number(items)
		if err := r.Exposure.Admit(items); err != nil {
			release()
			r.Stop(err)
			return
		}
		r.inFlight.Add(1)
		x := &link.Exchange{Call: p.place.Call(), Items: items, Then: func(x *link.Exchange) { r.placed(p, x) }}
		r.Housekeeper.Send(p.Account, history.RoleSetup, x, release)
	}
}

func (r *Replenisher) nextToPlace(p *Pool, elapsed time.Duration, toTheFull bool) (items []venue.Item, release func()) {
	r.Orders.mu.Lock()
	defer r.Orders.mu.Unlock()
	missing := p.shortfall(elapsed, r.Session.BatchSize(p.place.Call()), toTheFull)
	items, release = r.reserve(p, p.place, missing)
	if items == nil {
		return nil, nil
	}
	allowed := r.Allow(len(items))
	if !allowed {
		release()
		return nil, nil
	}
	p.away += len(items)
	return items, release
}

func (r *Replenisher) placed(p *Pool, x *link.Exchange) {
	defer r.inFlight.Done()
	r.Exposure.Settle(x.Call.Op, x.Items, x.Results)
	r.Orders.mu.Lock()
	defer r.Orders.mu.Unlock()
	p.away -= len(x.Items)
	for i, result := range x.Results {
		r.Orders.placed(p, x.Items[i], result)
		if result.Outcome != history.Accepted {
			p.refusal = r.Session.Explain(p.Account, x.Call, result)
			p.pausedUntil = time.Now().Add(pauseAfterRefusal)
		}
	}
	happened, stop := p.refusals.Observe(x.Results)
	if stop {
		r.Stop(ownOrdersError(p, fmt.Errorf("%s: %w", happened, p.refusal)))
	}
}

// sweep cancels a pool's surplus.
func (r *Replenisher) sweep(p *Pool, elapsed time.Duration) {
	for range requestsPerTurn {
		orders, items, release := r.nextToSweep(p, elapsed)
		if items == nil {
			return
		}
		r.inFlight.Add(1)
		x := &link.Exchange{Call: p.cancel.Call(), Items: items, Then: func(x *link.Exchange) { r.swept(p, orders, x) }}
		r.Housekeeper.Send(p.Account, history.RoleSweep, x, release)
	}
}

func (r *Replenisher) nextToSweep(p *Pool, elapsed time.Duration) (orders []order, items []venue.Item, release func()) {
	r.Orders.mu.Lock()
	defer r.Orders.mu.Unlock()
	p.markSurplus(elapsed, r.Session.BatchSize(p.cancel.Call()))
	items, release = r.reserve(p, p.cancel, len(p.toCancel))
	orders = slices.Clone(p.toCancel[:len(items)])
	p.toCancel = p.toCancel[len(items):]
	for i := range items {
		items[i].Order = orders[i].number
	}
	return orders, items, release
}

func (r *Replenisher) swept(p *Pool, orders []order, x *link.Exchange) {
	defer r.inFlight.Done()
	r.Exposure.Settle(x.Call.Op, x.Items, x.Results)
	r.Orders.mu.Lock()
	defer r.Orders.mu.Unlock()
	for i, result := range x.Results {
		p.swept(orders[i], result)
	}
}
