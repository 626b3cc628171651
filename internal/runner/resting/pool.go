package resting

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/runner/templates"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// maxAge is how long an order rests at one price, while the market may be moving towards it.
const maxAge = 2 * time.Minute

// order is one of the run's orders that is, or may be, open.
type order struct {
	number          uint64
	pricedAt        time.Time
	sell, alternate bool
	failedSweeps    int
}

func (o *order) stale() bool { return time.Since(o.pricedAt) > maxAge }

// Key names a pool.
type Key struct {
	Account    *session.Account
	Instrument *venue.Instrument
	Algo       bool
}

// Pool holds one account's resting orders, or algo orders, on one instrument.
type Pool struct {
	Key
	demand        Demand
	levels        levels
	place, cancel *templates.Set
	refusals      *guard.Refusals

	// Guarded by Orders.mu.
	ready       []order // the longest unused first
	toCancel    []order
	away        int   // lent to a request, or being placed
	cancelsLeft int64 // that the streams have yet to make, or to hear back from
	// unconfirmed has the orders that only an accepted cancel or a listing can rule out: those
	// that had no answer, which may yet be placed, and those that would not be cancelled.
	unconfirmed map[uint64]bool
	pausedUntil time.Time      // no orders are placed before this
	refusal     *venue.Refusal // the latest of an order that the run placed for itself
	counted     int            // scratch for enough
}

func newPool(key Key, demand Demand, room int, facts *venue.Facts, quotes map[string]venue.Quote) (*Pool, error) {
	placeOp, cancelOp := limits.OpOrder, limits.OpCancel
	if key.Algo {
		placeOp, cancelOp = limits.OpAlgo, limits.OpCancelAlgo
	}
	placeSpec := venue.Spec{Call: facts.Call("rest", placeOp, "", !key.Algo), Instrument: key.Instrument, Resting: true}
	cancelSpec := venue.Spec{Call: facts.Call("rest", cancelOp, "", true), Instrument: key.Instrument}
	place, placeErr := templates.New(key.Account.Client, placeSpec, quotes)
	cancel, cancelErr := templates.New(key.Account.Client, cancelSpec, quotes)
	if err := cmp.Or(placeErr, cancelErr); err != nil {
		return nil, err
	}
	return &Pool{
		Key: key, demand: demand, levels: size(demand, room, key.Algo),
		place: place, cancel: cancel, refusals: guard.NewRefusals(1, false),
		cancelsLeft: demand.CancelsInAll, unconfirmed: map[uint64]bool{},
	}, nil
}

// Demand returns what the pool was sized for.
func (p *Pool) Demand() Demand { return p.demand }

// Kept returns how many orders the run keeps in the pool for amends and cancels.
func (p *Pool) Kept() int { return p.levels.low }

// AtStart returns how many orders the run places into the pool before the clock starts.
func (p *Pool) AtStart() int { return p.target(0) }

// Most returns how many orders rest in the pool before the run cancels any.
func (p *Pool) Most() int { return p.levels.high }

// Templates returns those of the orders that the run places into the pool.
func (p *Pool) Templates() *templates.Set { return p.place }

// Outrun says whether the streams may cancel faster than the pool's orders last.
func (p *Pool) Outrun() bool { return p.levels.low < p.demand.Cancels }

// LimitSurplus lets at most so many orders rest beyond those that are kept.
func (p *Pool) LimitSurplus(orders float64) {
	p.levels.high = int(math.Min(float64(p.levels.high), float64(p.levels.low)+orders))
}

// target is how many orders the pool should hold at a time in the run.
func (p *Pool) target(elapsed time.Duration) int {
	if elapsed >= p.demand.Until {
		return 0
	}
	stillNeeded := int64(p.demand.Amends) + max(p.cancelsLeft, 0)
	return int(min(int64(p.levels.low), stillNeeded))
}

// placed takes in the result of placing an order that rests.
func (p *Pool) placed(item venue.Item, result venue.Result) {
	o := order{number: item.Order, sell: item.Sell, pricedAt: time.Now()}
	switch {
	case result.Outcome == history.Unknown:
		p.toCancel = append(p.toCancel, o)
		p.unconfirmed[o.number] = true
	case result.Outcome != history.Accepted:
	case item.Scarce: // the first to be cancelled, so that those that stay are of a kind with a high cap
		p.ready = slices.Insert(p.ready, 0, o)
	default:
		p.ready = append(p.ready, o)
	}
}

// amended takes back an order that was lent to an amend.
func (p *Pool) amended(o order, item venue.Item, result venue.Result) {
	if result.Cause == venue.Gone {
		return
	}
	if result.Outcome == history.Accepted {
		o.alternate = !o.alternate
		if !item.KeepsPrice {
			o.pricedAt = time.Now()
		}
	}
	p.ready = append(p.ready, o)
}

// cancelled takes in the result of a stream's cancel.
func (p *Pool) cancelled(o order, result venue.Result) {
	p.cancelsLeft--
	switch {
	case result.Outcome == history.Accepted, result.Cause == venue.Gone:
	case result.Outcome == history.Unknown:
		p.toCancel = append(p.toCancel, o)
	default:
		p.ready = append(p.ready, o)
	}
}

// swept takes in the result of a cancel that the run made for itself.
func (p *Pool) swept(o order, result venue.Result) {
	const maxFailedSweeps = 3 // after which an order is left to the clean-up
	switch {
	case result.Outcome == history.Accepted:
		delete(p.unconfirmed, o.number)
	case result.Cause == venue.Gone:
	case o.failedSweeps < maxFailedSweeps:
		o.failedSweeps++
		p.toCancel = append(p.toCancel, o)
	default:
		p.unconfirmed[o.number] = true
	}
}

// shortfall is how many orders to place now. It waits for a whole batch to be missing where it can.
func (p *Pool) shortfall(elapsed time.Duration, batch int, toTheFull bool) int {
	target := p.target(elapsed)
	missing := target - len(p.ready) - p.away
	renewalDue := len(p.ready) > 0 && p.ready[0].stale()
	lastCancels := p.cancelsLeft > 0 && target < p.levels.low

	tolerated := min(batch-1, target/4)
	switch {
	case toTheFull, renewalDue:
		tolerated = 0
	case p.demand.Fed: // step in only if the stream that feeds it falls well behind
		tolerated = target / 2
	case lastCancels:
		tolerated = 0
	}
	if missing <= tolerated || !time.Now().After(p.pausedUntil) {
		return 0
	}
	return missing
}

// markSurplus moves the orders that should no longer rest to toCancel: the oldest first, in whole batches where it can.
func (p *Pool) markSurplus(elapsed time.Duration, batch int) {
	target, high := p.target(elapsed), p.levels.high
	if p.Algo && elapsed >= p.demand.Until {
		high = 0
	}
	n := 0
	if len(p.ready) > high {
		n = max(len(p.ready)-high, min(batch, len(p.ready)-target))
	}
	// Stale orders that a stream needs go only as fast as they are replaced.
	for n < len(p.ready) && p.ready[n].stale() {
		left := len(p.ready) - n
		if left <= target/2 || left+p.away < target {
			break
		}
		n++
	}
	p.toCancel = append(p.toCancel, p.ready[:n]...)
	p.ready = p.ready[n:]
}

func (p *Pool) describe(number uint64) venue.OpenOrder {
	return venue.OpenOrder{Instrument: p.Instrument.ID, Order: number, Algo: p.Algo}
}
