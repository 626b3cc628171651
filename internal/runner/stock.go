package runner

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// How many orders a run leaves resting. These stay well under OKX's pending caps of 500 orders
// an instrument, 4,000 an account and 100 TP/SL orders an instrument, with room for a burst.
const (
	restingPerShelf   = 100 // where no stream needs any
	wantedPerShelf    = 400
	burstPerShelf     = 450 // what is wanted, with a whole burst on top
	wantedAlgos       = 60
	restingPerAccount = 3000
)

// resting is one of the run's orders that is, or may be, open.
type resting struct {
	number          uint64
	since           time.Time
	sell, alternate bool
	notional        float64 // as counted in the exposure
	sweeps          int     // failed attempts to cancel it
}

// stale says whether the order has rested at one price for too long.
func (r *resting) stale() bool { return time.Since(r.since) > maxAge }

// shelf holds one account's resting orders, or algo orders, on one instrument.
type shelf struct {
	account       *account
	instrument    *venue.Instrument
	algo          bool
	place, cancel pattern

	// What the streams ask of it.
	forAmends int           // orders to keep at hand
	forBursts int           // cancels that may come before more can be placed
	inflow    int           // orders that the streams place in one burst
	until     time.Duration // when the last stream that works on its orders ends
	fed       bool          // a stream places orders that it can use
	sells     bool          // some of those are sells
	want      int           // the level that it is supplied to
	most      int           // the level above which it is swept

	// Guarded by stock.mu.
	cancels int64          // that the streams have yet to make, or to hear back from
	ready   []resting      // the longest unused first
	doomed  []resting      // to be swept
	out     int            // lent, or being placed
	pause   time.Time      // no supply before this
	refusal *venue.Refusal // the latest of an order that it tried to place
	alarms  atomic.Int32
}

// stock is every order that the run has left open.
type stock struct {
	exposure *exposure
	shelves  []*shelf

	mu sync.Mutex
	// doubted is when an order that would rest last went without an answer: it may yet appear.
	doubted time.Time
}

// newStock gives a shelf to each lane that needs one.
func (d *drive) newStock(shards int) *stock {
	type key struct {
		account    *account
		instrument string
		algo       bool
	}
	s, shelves, facts := &stock{exposure: d.exposure}, map[key]*shelf{}, d.session.venue.Facts
	for _, st := range d.streams {
		for _, l := range st.lanes {
			if st.Op == limits.OpRead || places(st.Op) && !l.template(resting{}).Rests {
				continue
			}
			k := key{st.account, l.spec.Instrument.ID, st.Op == limits.OpAlgo || st.Op == limits.OpCancelAlgo}
			if shelves[k] == nil {
				shelves[k] = newShelf(facts, st.account, l.spec.Instrument, k.algo)
				s.shelves = append(s.shelves, shelves[k])
			}
			l.shelf = shelves[k]
			l.shelf.serve(st, d.session.roundTrip, shards)
		}
	}
	for _, st := range d.streams {
		for _, l := range st.lanes {
			l.sells = l.shelf != nil && l.shelf.sells
		}
	}
	for _, sh := range s.shelves {
		most := min(wantedPerShelf, max(burstPerShelf-sh.inflow, restingPerShelf), restingPerAccount/len(s.shelves))
		if sh.algo {
			most = wantedAlgos
		}
		sh.want = min(sh.forAmends+sh.forBursts, max(most/shards, sh.forAmends))
		// Algo orders have caps as low as 20 an account, so none rests that no stream needs.
		if sh.most = sh.want * 5 / 4; !sh.algo {
			sh.most = max(min(sh.most, sh.want+50), min(restingPerShelf, most/2)/shards)
			if sh.forBursts > 0 { // a burst is left for the streams to cancel
				sh.most += min(sh.inflow, wantedPerShelf-restingPerShelf) / shards
			}
		}
	}
	return s
}

func newShelf(facts *venue.Facts, a *account, instrument *venue.Instrument, algo bool) *shelf {
	sh := &shelf{account: a, instrument: instrument, algo: algo}
	place, cancel := limits.OpOrder, limits.OpCancel
	if algo {
		place, cancel = limits.OpAlgo, limits.OpCancelAlgo
	}
	sh.place.spec = venue.Spec{Call: facts.Call("rest", place, "", !algo), Instrument: instrument, Resting: true}
	sh.cancel.spec = venue.Spec{Call: facts.Call("rest", cancel, "", true), Instrument: instrument}
	return sh
}

// serve adds what one lane of a stream asks of the shelf.
func (sh *shelf) serve(st *stream, roundTrip time.Duration, shards int) {
	within := func(span time.Duration) int {
		return int(min(math.Ceil(st.peak(span)/float64(shards))*float64(st.size()), math.MaxInt16))
	}
	if places(st.Op) {
		sh.fed, sh.sells = true, sh.sells || st.lanes[0].template(resting{}).Sell
		if st.Arrivals == "burst" {
			sh.inflow += within(time.Millisecond) * shards
		}
		return
	}
	sh.until = max(sh.until, st.Start+st.Duration)
	switch {
	case st.Op == limits.OpAmend: // an order has one amend in flight at a time
		sh.forAmends = min(sh.forAmends+within(2*roundTrip+500*time.Millisecond), wantedPerShelf)
	case st.Rate.Max:
		sh.forBursts, sh.cancels = wantedPerShelf, math.MaxInt64/2
	default:
		sh.forBursts += within(3 * time.Second)
		sh.cancels += st.Orders/int64(len(st.lanes)) + int64(st.size())
	}
}

// has says whether there are orders for a shot to work on, if it needs any.
func (s *stock) has(st *stream, shot schedule.Shot) bool {
	if places(st.Op) || st.Op == limits.OpRead {
		return true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return st.stocked(shot)
}

func (st *stream) stocked(shot schedule.Shot) bool {
	lanes := 1
	if st.Mixed {
		lanes = len(st.lanes)
	}
	for k := range min(lanes, shot.Orders) {
		if len(st.lane(shot, k).shelf.ready) < (shot.Orders-k+lanes-1)/lanes {
			return false
		}
	}
	return true
}

// lend gives an amend or a cancel its orders, all or none.
func (s *stock) lend(f *flight) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !f.stream.stocked(f.shot) {
		return false
	}
	for k := range f.Items {
		l := f.stream.lane(f.shot, k)
		order := l.shelf.ready[0]
		l.shelf.ready, l.shelf.out = l.shelf.ready[1:], l.shelf.out+1
		order.alternate = !order.alternate
		f.Items[k] = venue.Item{Template: l.template(order), Order: order.number}
		f.orders = append(f.orders, order)
	}
	return true
}

// settle puts a flight's orders where its results leave them.
func (s *stock) settle(f *flight) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for k, order := range f.orders {
		sh, result := f.stream.lane(f.shot, k).shelf, f.Results[k]
		if places(f.stream.Op) {
			s.placed(sh, order, f.Items[k].Template, result)
			continue
		}
		sh.out--
		amend, t := f.stream.Op == limits.OpAmend, f.Items[k].Template
		if !amend {
			sh.cancels--
		}
		if t.Takes && (result.Outcome == history.Accepted || result.Outcome == history.Unknown) {
			order.notional = 0 // it may have filled, so it counts for good
		}
		switch {
		case result.Cause == venue.Gone, !amend && result.Outcome == history.Accepted:
			s.exposure.lower(order.notional)
		case !amend && result.Outcome == history.Unknown:
			sh.doomed = append(sh.doomed, order)
		default:
			if result.Outcome != history.Accepted {
				order.alternate = !order.alternate
			} else if !t.KeepsPrice {
				order.since = f.Answered
			}
			sh.ready = append(sh.ready, order)
		}
	}
}

// placed takes in the result of placing an order. s.mu is held.
func (s *stock) placed(sh *shelf, order resting, t *venue.Template, result venue.Result) {
	if result.Outcome != history.Accepted && result.Outcome != history.Unknown {
		s.exposure.lower(order.notional)
		return
	}
	if t.Takes {
		order.notional = 0 // it may have filled, so it counts for good
	}
	switch order.since = time.Now(); {
	case !t.Rests:
		s.exposure.lower(order.notional)
	case result.Outcome == history.Unknown:
		sh.doomed, s.doubted = append(sh.doomed, order), order.since
	case t.Scarce: // the first to be cancelled, so that the stock that stays is of a kind with a high cap
		sh.ready = slices.Insert(sh.ready, 0, order)
	default:
		sh.ready = append(sh.ready, order)
	}
}
