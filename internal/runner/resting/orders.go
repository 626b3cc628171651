// Package resting keeps track of the orders that a run has left open. It lends them to the streams
// that amend and cancel, places more when those run short, and cancels the surplus.
package resting

import (
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Orders is every order that the run has left open. It is safe for concurrent use.
type Orders struct {
	Pools []*Pool

	mu        sync.Mutex
	lastDoubt time.Time
}

// New makes a pool for each key, for one of so many shards.
func New(keys []Key, demands map[Key]*Demand, facts *venue.Facts, quotes map[string]venue.Quote, shards int) (*Orders, error) {
	o := &Orders{}
	for _, key := range keys {
		pool, err := newPool(key, *demands[key], room(facts.Pending, key.Algo, len(keys), shards), facts, quotes)
		if err != nil {
			return nil, err
		}
		o.Pools = append(o.Pools, pool)
	}
	return o, nil
}

// Pool returns the pool with that key, or nil.
func (o *Orders) Pool(key Key) *Pool {
	for _, p := range o.Pools {
		if p.Key == key {
			return p
		}
	}
	return nil
}

// Has says whether an account has a pool of algo orders, or else one of ordinary orders.
func (o *Orders) Has(a *session.Account, algo bool) bool {
	return slices.ContainsFunc(o.Pools, func(p *Pool) bool { return p.Account == a && p.Algo == algo })
}

// KeepUntilStopped keeps the pools that streams draw on filled past the plan's end, for a script.
func (o *Orders) KeepUntilStopped() {
	for _, p := range o.Pools {
		if p.demand.Until > 0 {
			p.demand.Until = math.MaxInt64
		}
	}
}

// Slot ties one item of a request to the pool that its order comes from or goes to.
type Slot struct {
	Pool  *Pool
	order order // once lent
}

// Number returns that of the order that was lent.
func (s *Slot) Number() uint64 { return s.order.number }

// NextPrice says how to amend the order that was lent: its side, and which of two prices it is not at.
func (s *Slot) NextPrice() (sell, alternate bool) { return s.order.sell, !s.order.alternate }

// CanLend says whether Lend would succeed now.
func (o *Orders) CanLend(slots []Slot) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return enough(slots)
}

func enough(slots []Slot) bool {
	for _, slot := range slots {
		slot.Pool.counted = 0
	}
	for _, slot := range slots {
		slot.Pool.counted++
		if slot.Pool.counted > len(slot.Pool.ready) {
			return false
		}
	}
	return true
}

// Lend gives each slot of an amend or a cancel an order from its pool, or gives none. Settle takes them back.
func (o *Orders) Lend(slots []Slot) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !enough(slots) {
		return false
	}
	for i := range slots {
		p := slots[i].Pool
		slots[i].order = p.ready[0]
		p.ready = p.ready[1:]
		p.away++
	}
	return true
}

// Settle puts the orders of a request that has ended where its results leave them.
func (o *Orders) Settle(op limits.Op, slots []Slot, items []venue.Item, results []venue.Result) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for i, slot := range slots {
		switch p := slot.Pool; {
		case guard.Places(op):
			o.placed(p, items[i], results[i])
		case op == limits.OpAmend:
			p.away--
			p.amended(slot.order, items[i], results[i])
		default:
			p.away--
			p.cancelled(slot.order, results[i])
		}
	}
}

// placed is called with o.mu held.
func (o *Orders) placed(p *Pool, item venue.Item, result venue.Result) {
	if !item.Rests {
		return
	}
	if result.Outcome == history.Unknown {
		o.lastDoubt = time.Now()
	}
	p.placed(item, result)
}

// LastDoubt returns when an order that would rest last went without a clear answer, or zero if none did.
func (o *Orders) LastDoubt() time.Time {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.lastDoubt
}

// Oldest returns the order that has rested longest in each of an account's pools: the market reaches it first.
func (o *Orders) Oldest(a *session.Account) []venue.OpenOrder {
	o.mu.Lock()
	defer o.mu.Unlock()
	var oldest []venue.OpenOrder
	for _, p := range o.Pools {
		switch {
		case p.Account != a:
		case len(p.toCancel) > 0:
			oldest = append(oldest, p.describe(p.toCancel[0].number))
		case len(p.ready) > 0:
			oldest = append(oldest, p.describe(p.ready[0].number))
		}
	}
	return oldest
}

// Left returns an account's orders once nothing is in flight: those that are still to be
// cancelled, and those that only an accepted cancel or a listing can rule out. Some are both.
func (o *Orders) Left(a *session.Account) (open, unconfirmed []venue.OpenOrder) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, p := range o.Pools {
		if p.Account != a {
			continue
		}
		for _, order := range slices.Concat(p.toCancel, p.ready) {
			open = append(open, p.describe(order.number))
		}
		for _, number := range slices.Sorted(maps.Keys(p.unconfirmed)) {
			unconfirmed = append(unconfirmed, p.describe(number))
		}
	}
	return open, unconfirmed
}
