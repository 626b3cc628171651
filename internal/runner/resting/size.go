package resting

import (
	"math"
	"time"

	"github.com/ratebench/ratebench/internal/venue"
)

// Endless is Demand.CancelsInAll for a stream that cancels as fast as it can.
const Endless = math.MaxInt64 / 2

// Demand is what this shard's streams do with the orders of one pool.
type Demand struct {
	Amends       int           // orders that may have an amend in flight at once
	Cancels      int           // cancels that may come before more orders can be placed
	CancelsInAll int64         // over the whole run
	Until        time.Duration // when the last stream that amends or cancels ends

	Fed   bool // a stream places orders into the pool
	Sells bool // some of those are sells
	Burst int  // how many it places at one instant
}

// levels are the two sizes between which a pool is kept.
type levels struct {
	low  int // the run places orders of its own to keep this many
	high int // and cancels those beyond this many
}

// room is the most orders that a shard has in one of so many pools.
// A tenth of the venue's cap is left for orders in flight and for the user's own.
func room(caps venue.PendingCaps, algo bool, pools, shards int) int {
	limit := min(caps.PerInstrument, caps.PerAccount/pools)
	if algo {
		limit = caps.AlgosPerInstrument
	}
	return max(limit*9/10/shards, 1)
}

// size keeps what the streams need, as far as that leaves room for the orders that come in. With a cap of
// 500, the room is 450: up to 400 are kept, fewer beside a burst of more than 50, and 100 may rest unneeded.
func size(d Demand, room int, algo bool) levels {
	least := max(room*2/9, 1)
	incoming := min(max(d.Burst, room/9), room-least)
	low := min(d.Amends+d.Cancels, room-incoming)
	switch {
	case algo: // some kinds have caps as low as 20 an account, so few rest that no stream needs
		return levels{low, low + min(low/4, incoming)}
	case d.Cancels > 0: // what comes in is left for the streams to cancel
		return levels{low, max(low+incoming, least)}
	}
	return levels{low, max(low+room/9, least)}
}
