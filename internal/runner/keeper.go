package runner

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	keepEvery = 50 * time.Millisecond
	// maxAge is how long an order rests at one price, while the market may be moving towards it.
	maxAge    = 2 * time.Minute
	maxSweeps = 3 // after which an order is left to the final clean-up
	// chorePipeline is how many requests one shelf starts at a time.
	chorePipeline = 8
)

// keeper places the orders that amend and cancel streams work on, and sweeps the surplus.
type keeper struct {
	*drive
	pending sync.WaitGroup
}

// prepare stocks the shelves before the clock starts. A shelf that cannot get a single order is an error.
func (k *keeper) prepare(ctx context.Context) error {
	defer k.pending.Wait()
	const patience = 5 * time.Second // without one more order placed
	most, progress := 0, time.Now()
	for {
		placed, empty, short := 0, (*shelf)(nil), false
		k.stock.mu.Lock()
		for _, sh := range k.stock.shelves {
			placed += len(sh.ready)
			short = short || len(sh.ready) < sh.target(0)
			if len(sh.ready) == 0 && sh.refusal != nil {
				empty = sh
			}
		}
		var err error
		if empty != nil {
			err = fmt.Errorf("placing orders on %s for the plan to amend or cancel: %w", empty.instrument.ID, empty.refusal)
		}
		k.stock.mu.Unlock()
		if placed > most {
			most, progress = placed, time.Now()
		}
		if !short || time.Since(progress) > patience {
			return err
		}
		for _, sh := range k.stock.shelves {
			k.supply(sh, 0, true)
		}
		if sleep(ctx, keepEvery/5) != nil {
			return nil
		}
	}
}

// keep tends the shelves until ctx ends.
func (k *keeper) keep(ctx context.Context) {
	defer k.pending.Wait()
	for len(k.stock.shelves) > 0 && sleep(ctx, keepEvery) == nil {
		elapsed := time.Since(k.start)
		for _, sh := range k.stock.shelves {
			k.supply(sh, elapsed, false)
			k.sweep(sh, elapsed)
		}
	}
}

// target is how many orders the shelf should hold at a time in the run.
func (sh *shelf) target(elapsed time.Duration) int {
	if elapsed >= sh.until {
		return 0
	}
	return int(min(int64(sh.want), int64(sh.forAmends)+max(sh.cancels, 0)))
}

// fit returns items for as many orders, up to n, as one request and the budget take.
func (s *Session) fit(a *account, p *pattern, n int) (items []venue.Item, release func()) {
	call := p.spec.Call
	if n = min(n, s.batchSize(call)); n == 0 {
		return nil, nil
	}
	items = slices.Repeat([]venue.Item{{Template: p.template(resting{})}}, n)
	for ; n > 0; n /= 2 {
		if release, ok := s.budget.Try(venue.Request(&limits.Request{}, a.name, call, items[:n])); ok {
			return items[:n], release
		}
	}
	return nil, nil
}

func (s *Session) batchSize(call *venue.Call) int {
	if !call.Batch {
		return 1
	}
	size := max(s.builtin.MaxBatch[call.Op], 1)
	if given := s.Profile.MaxBatch[call.Op]; given > 0 {
		return min(size, given)
	}
	return size
}

// supply tops a shelf up: to the brim if asked or if orders are due for renewal, and otherwise once a batch is missing.
// Where a stream feeds the shelf, it steps in only if that falls well behind.
func (k *keeper) supply(sh *shelf, elapsed time.Duration, brim bool) {
	s := k.session
	for range chorePipeline {
		k.stock.mu.Lock()
		target := sh.target(elapsed)
		missing, slack := target-len(sh.ready)-sh.out, min(s.batchSize(sh.place.spec.Call)-1, target/4)
		switch {
		case brim, len(sh.ready) > 0 && sh.ready[0].stale():
			slack = 0
		case sh.fed:
			slack = target / 2
		case sh.cancels > 0 && target < sh.want: // the last cancels cannot wait for a batch to be missing
			slack = 0
		}
		var items []venue.Item
		var release func()
		if missing > slack && time.Now().After(sh.pause) {
			if items, release = s.fit(sh.account, &sh.place, missing); items != nil && !k.allowance.take(len(items)) {
				release()
				items = nil
			}
			sh.out += len(items)
		}
		k.stock.mu.Unlock()
		if items == nil {
			return
		}
		orders := make([]resting, len(items))
		for i := range items {
			items[i].Order = s.orders.Add(1)
			orders[i].number = items[i].Order
		}
		if err := k.exposure.raise(items, orders); err != nil {
			release()
			k.stop(err)
			return
		}
		k.pending.Add(1)
		s.chore(sh.account, history.RoleSetup, sh.place.spec.Call, items, release, func(x *link.Exchange) { k.supplied(sh, orders, x) })
	}
}

func (k *keeper) supplied(sh *shelf, orders []resting, x *link.Exchange) {
	defer k.pending.Done()
	k.watchAlarms(&sh.alarms, sh.account, x)
	k.stock.mu.Lock()
	defer k.stock.mu.Unlock()
	sh.out -= len(orders)
	for i, result := range x.Results {
		k.stock.placed(sh, orders[i], x.Items[i].Template, result)
		if result.Outcome != history.Accepted {
			sh.refusal, sh.pause = k.session.refusal(sh.account, x.Call, result), time.Now().Add(250*time.Millisecond)
		}
	}
}

// sweep cancels a shelf's surplus, the oldest first, in whole batches where it can.
func (k *keeper) sweep(sh *shelf, elapsed time.Duration) {
	s := k.session
	for range chorePipeline {
		k.stock.mu.Lock()
		n, most, target := 0, sh.most, sh.target(elapsed)
		if sh.algo && elapsed >= sh.until {
			most = 0
		}
		if len(sh.ready) > most {
			n = max(len(sh.ready)-most, min(s.batchSize(sh.cancel.spec.Call), len(sh.ready)-target))
		}
		// Stale orders that a stream needs go only as fast as they are replaced.
		for left := len(sh.ready) - n; left > target/2 && left+sh.out >= target && sh.ready[n].stale(); left-- {
			n++
		}
		sh.doomed, sh.ready = append(sh.doomed, sh.ready[:n]...), sh.ready[n:]
		items, release := s.fit(sh.account, &sh.cancel, len(sh.doomed))
		orders := slices.Clone(sh.doomed[:len(items)])
		sh.doomed = sh.doomed[len(items):]
		k.stock.mu.Unlock()
		if items == nil {
			return
		}
		for i := range items {
			items[i].Order = orders[i].number
		}
		k.pending.Add(1)
		s.chore(sh.account, history.RoleSweep, sh.cancel.spec.Call, items, release, func(x *link.Exchange) { k.swept(sh, orders, x) })
	}
}

func (k *keeper) swept(sh *shelf, orders []resting, x *link.Exchange) {
	defer k.pending.Done()
	k.stock.mu.Lock()
	defer k.stock.mu.Unlock()
	for i, result := range x.Results {
		switch order := orders[i]; {
		case result.Outcome == history.Accepted, result.Cause == venue.Gone:
			k.exposure.lower(order.notional)
		case order.sweeps < maxSweeps:
			order.sweeps++
			sh.doomed = append(sh.doomed, order)
		}
	}
}
