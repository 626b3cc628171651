package cleanup

import (
	"context"
	"slices"
	"sync"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// group is the orders that can be cancelled in one batch.
type group struct {
	instrument string
	algo       bool
}

// cancel asks once for each order to be cancelled: instruments side by side, each within its limit.
func (c *cleaner) cancel(ctx context.Context, orders []venue.OpenOrder) {
	groups := map[group][]venue.OpenOrder{}
	for _, order := range orders {
		g := group{order.Instrument, order.Algo}
		groups[g] = append(groups[g], order)
	}
	var all sync.WaitGroup
	for g, orders := range groups {
		all.Go(func() { c.cancelGroup(ctx, g, orders) })
	}
	all.Wait()
}

// cancelGroup leaves any failure for the next listing to show.
func (c *cleaner) cancelGroup(ctx context.Context, g group, orders []venue.OpenOrder) {
	op := limits.OpCancel
	if g.algo {
		op = limits.OpCancelAlgo
	}
	spec := venue.Spec{
		Call:       c.Session.Venue.Facts.Call("rest", op, "", true),
		Instrument: &venue.Instrument{Instrument: limits.Instrument{ID: g.instrument}},
	}
	byClientID, err := c.Account.Client.Template(&spec)
	if err != nil {
		return
	}
	size := c.batchSize(spec.Call, byClientID)

	// A batch names all its orders in one way, and the venue's id is part of a template, so those go one by one.
	var batched []venue.OpenOrder
	for _, order := range orders {
		spec.VenueID = c.venueIDToUse(order)
		if spec.VenueID == "" {
			batched = append(batched, order)
			continue
		}
		if byVenueID, err := c.Account.Client.Template(&spec); err == nil {
			c.send(ctx, spec.Call, byVenueID, []venue.OpenOrder{order})
		}
	}
	for batch := range slices.Chunk(batched, size) {
		sent := c.send(ctx, spec.Call, byClientID, batch)
		if !sent {
			return
		}
	}
}

// venueIDToUse is empty for an order that is to be cancelled by its client id.
func (c *cleaner) venueIDToUse(order venue.OpenOrder) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, refused := c.refused[keyOf(order)]; refused {
		return order.ID
	}
	return order.VenueID
}

// batchSize is the most cancels in a request that this host's share of the limits can ever let through.
func (c *cleaner) batchSize(call *venue.Call, t *venue.Template) int {
	size := c.Session.BatchSize(call)
	full := c.Account.Request(call, slices.Repeat([]venue.Item{{Template: t}}, size))
	for _, charge := range c.Session.Index().Charges(nil, full) {
		if charge.Cost > 1 {
			size = min(size, c.Session.Budget.Share(charge.Bucket.Limit))
		}
	}
	return size
}

// send cancels one batch. It reports false if the request could not be sent.
func (c *cleaner) send(ctx context.Context, call *venue.Call, t *venue.Template, batch []venue.OpenOrder) bool {
	items := make([]venue.Item, len(batch))
	for i, order := range batch {
		items[i] = venue.Item{Template: t, Order: order.Order}
	}
	x, err := c.Housekeeper.Do(ctx, c.Account, history.RoleSweep, call, items)
	if err != nil || x.Results[0].Outcome == history.Unsent {
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, result := range x.Results {
		key := keyOf(batch[i])
		switch {
		case result.Outcome == history.Accepted:
			c.cancelled[key] = batch[i]
			delete(c.open, key)
			delete(c.unconfirmed, key)
		case result.Outcome == history.Rejected && result.Cause != venue.Transient:
			c.refused[key] = batch[i]
		}
	}
	return true
}
