package runner

import (
	"context"
	"math"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// inFlightPerSocket is how many requests a closed loop keeps in flight on each WebSocket.
const inFlightPerSocket = 256

// openConnections opens and warms the connections that the run will measure.
func (r *Runner) openConnections(ctx context.Context, t *traffic) (closeREST func(), err error) {
	for _, st := range t.streams {
		if err := r.openSockets(ctx, st, t.plan.Sockets); err != nil {
			return nil, err
		}
	}
	t.shareConnections()
	most := r.options.MaxConnections
	connections := min(t.restConnections(r.session.RoundTrip()), most)
	if connections == 0 {
		return func() {}, nil
	}
	return r.session.OpenREST(ctx, connections, most, t.plan.Timeout)
}

// openSockets opens the WebSockets that a stream sends on, and the one on which its account's fills are watched.
func (r *Runner) openSockets(ctx context.Context, st *stream, count int) error {
	timeout := r.Workload.Plan.Timeout
	if st.Via == "ws" {
		if err := r.session.OpenSockets(ctx, st.account, count, timeout); err != nil {
			return err
		}
	}
	if st.Op == limits.OpRead {
		return nil
	}
	return r.session.SubscribeToFills(ctx, st.account, timeout)
}

// shareConnections divides what each transport can have in flight among its closed loops.
func (t *traffic) shareConnections() {
	capacity := map[string]int{"rest": t.plan.Connections, "ws": inFlightPerSocket * t.plan.Sockets}
	loops := map[string]int{}
	for _, st := range t.streams {
		if st.Rate.Max {
			loops[st.Via]++
		}
	}
	for _, st := range t.streams {
		if st.Rate.Max {
			st.inFlight = make(chan struct{}, max(capacity[st.Via]/loops[st.Via], 1))
		}
	}
}

// restConnections is how many to open: the plan's, or more if its rate needs them
// at this round trip, since one opened during the run may come too late.
func (t *traffic) restConnections(roundTrip time.Duration) int {
	needed, used := 0.0, false
	for _, st := range t.streams {
		if st.Via != "rest" {
			continue
		}
		used = true
		if st.Rate.Max {
			continue
		}
		// Enough to get through what falls due in a quarter of MaxLag within that time, twice over.
		span := max(t.plan.MaxLag/4, roundTrip)
		due := (st.peak(span) - 1) * float64(len(st.lanes))
		needed += 2 * due * roundTrip.Seconds() / span.Seconds()
	}
	if !used {
		return 0
	}
	return max(t.plan.Connections, int(math.Ceil(needed)))
}
