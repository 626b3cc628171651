package runner

import (
	"errors"
	"math"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/resting"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/runner/templates"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// stream is this shard's part of a stream of the workload, ready to send.
type stream struct {
	*schedule.Stream
	// whole is the stream before any sharding, which is what the shared buckets see.
	whole    *schedule.Stream
	index    int
	account  *session.Account
	lanes    []*lane       // one for each instrument, or one for a read that names none
	inFlight chan struct{} // under rate: max, one for each request in flight
	refusals *guard.Refusals
}

// lane is one stream's traffic for one instrument.
type lane struct {
	instrument *venue.Instrument // nil for a read that names none
	templates  *templates.Set
	pool       *resting.Pool // where its orders rest, or where it finds orders to work on; nil if neither
}

// makeLanes makes the stream's templates.
func (st *stream) makeLanes(quotes map[string]venue.Quote) error {
	instruments := st.Listed
	if len(instruments) == 0 {
		instruments = []*venue.Instrument{nil}
	}
	for _, instrument := range instruments {
		spec := venue.Spec{Call: st.Call, Instrument: instrument, Params: st.Order, Resting: st.Resting, ELPTaker: st.ELPTaker}
		set, err := templates.New(st.account.Client, spec, quotes)
		if err != nil {
			return err
		}
		st.lanes = append(st.lanes, &lane{instrument: instrument, templates: set})
	}
	return nil
}

// meetsSells says whether the lane may work on sell orders as well as buys.
func (l *lane) meetsSells() bool { return l.pool != nil && l.pool.Demand().Sells }

// riskiest returns the template that the guard goes by.
func (l *lane) riskiest() *venue.Template { return l.templates.Riskiest(l.meetsSells()) }

// borrows says whether the stream works on orders that are already open.
func (st *stream) borrows() bool { return st.Op != limits.OpRead && !guard.Places(st.Op) }

// size is the number of orders in a full request.
func (st *stream) size() int { return max(st.Batch, 1) }

// lane returns the lane of a shot's kth order.
func (st *stream) lane(shot schedule.Shot, k int) *lane {
	if st.Mixed {
		return st.lanes[(shot.Instrument+k)%len(st.lanes)]
	}
	return st.lanes[shot.Instrument]
}

// appendItems appends a shot's items, not yet numbered.
func (st *stream) appendItems(dst []venue.Item, shot schedule.Shot) []venue.Item {
	for k := range shot.Orders {
		dst = append(dst, venue.Item{Template: st.lane(shot, k).templates.Template()})
	}
	return dst
}

// appendSlots appends the pool of each of a shot's items, or nothing if the stream has no pools.
func (st *stream) appendSlots(dst []resting.Slot, shot schedule.Shot) []resting.Slot {
	if st.lanes[0].pool == nil {
		return dst
	}
	for k := range shot.Orders {
		dst = append(dst, resting.Slot{Pool: st.lane(shot, k).pool})
	}
	return dst
}

// fullShot is a request of full size on a lane.
func (st *stream) fullShot(lane int) schedule.Shot {
	return schedule.Shot{Stream: st.index, Instrument: lane, Orders: st.size()}
}

// fullRequest returns what the limits see of fullShot.
func (st *stream) fullRequest(lane int) *limits.Request {
	return st.account.Request(st.Call, st.appendItems(nil, st.fullShot(lane)))
}

// peak is a generous estimate of the most requests that one lane of the whole stream has due within a span.
func (st *stream) peak(span time.Duration) float64 {
	if st.Rate.Max {
		return math.MaxInt32
	}
	total := float64(st.whole.Requests) / float64(len(st.lanes))
	meanWithin := func(span time.Duration) float64 { return total * span.Seconds() / st.Duration.Seconds() }
	mean := meanWithin(span)
	var peak float64
	switch st.Arrivals {
	case "even":
		peak = mean
	case "poisson":
		peak = mean + 4*math.Sqrt(mean)
	case "burst":
		period := st.Rate.Per
		if period == 0 {
			period = max(span, 2*time.Second) // a share of a limit bursts once a window
		}
		bursts := math.Ceil(span.Seconds() / period.Seconds())
		peak = meanWithin(period) * bursts
	default:
		peak = 2 * mean
	}
	return min(peak+1, math.Ceil(total))
}

// addDemand adds what one lane of the stream, on one of so many shards, does with a pool.
func (st *stream) addDemand(d *resting.Demand, l *lane, roundTrip time.Duration, shards int) {
	ordersWithin := func(span time.Duration) int {
		requests := math.Ceil(st.peak(span) / float64(shards))
		return int(min(requests*float64(st.size()), math.MaxInt16))
	}
	if guard.Places(st.Op) {
		d.Fed = true
		d.Sells = d.Sells || l.templates.Template().Sell
		if st.Arrivals == "burst" {
			d.Burst += ordersWithin(time.Millisecond)
		}
		return
	}
	d.Until = max(d.Until, st.Start+st.Duration)
	if st.Op == limits.OpAmend { // an order has one amend in flight at a time
		d.Amends += ordersWithin(2*roundTrip + 500*time.Millisecond)
		return
	}
	d.Cancels += ordersWithin(3 * time.Second)
	d.CancelsInAll += st.Orders/int64(len(st.lanes)) + int64(st.size())
	if st.Rate.Max {
		d.CancelsInAll = resting.Endless
	}
}

// at places an error about the stream at its line of the plan.
func (st *stream) at(file string, err error) error {
	var bad *input.Error
	if errors.As(err, &bad) && bad.File == "" {
		return input.Errorf("stream %q: %s", st.Name, bad.Cause).Fix("%s", bad.Remedy).At(file, st.Line)
	}
	return err
}
