package runner

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/targets/rest"
)

// maxReply bounds a reply to a planned request.
const maxReply = 4 << 20

// connect opens and warms the connections that the run will measure. WebSockets
// last for the session, because the venue limits how often one may connect.
func (d *drive) connect(ctx context.Context) (disconnect func(), err error) {
	s := d.session
	closedLoops := map[string]int{}
	for _, st := range d.streams {
		if err := s.openSockets(ctx, st, d.plan.Sockets); err != nil {
			return nil, err
		}
		if st.Rate.Max {
			closedLoops[st.Via]++
		}
	}
	for _, st := range d.streams {
		if slots := map[string]int{"rest": d.plan.Connections, "ws": socketSlots * d.plan.Sockets}[st.Via]; st.Rate.Max {
			st.slots = make(chan struct{}, max(slots/closedLoops[st.Via], 1))
		}
	}
	connections := d.connections()
	if connections == 0 {
		return func() {}, nil
	}
	pool, err := rest.Open(ctx, rest.Config{
		Dial: s.options.Dialer.To(s.place.rest), Connections: connections, MaxConnections: s.options.MaxConnections, Timeout: d.plan.Timeout, MaxBody: maxReply,
	})
	if err != nil {
		return nil, fmt.Errorf("opening %d connections to %s: %w", connections, s.place.rest, err)
	}
	for _, a := range s.accounts {
		a.traffic.Pool = pool
	}
	d.warm(connections)
	return pool.Close, nil
}

// openSockets opens the WebSockets that a stream sends on, and where
// the venue may be real, one more on which the account's fills are watched.
func (s *Session) openSockets(ctx context.Context, st *stream, sockets int) error {
	a, timeout := st.account, s.Workload.Plan.Timeout
	for ; st.Via == "ws" && a.sockets < sockets; a.sockets++ {
		if err := s.openSocket(ctx, &a.traffic, timeout, nil); err != nil {
			return err
		}
	}
	if a.watching || st.Op == limits.OpRead || s.place.rehearsal() || s.place.ws == nil {
		return nil
	}
	err := s.openSocket(ctx, &a.watcher, timeout, func(instrument string) {
		if d := s.drive.Load(); d != nil {
			d.noticeFill(a, instrument)
		}
	})
	if a.watching = err == nil; errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// connections is how many REST connections to open: the plan's, or more if its rate
// needs them at this round trip, since one opened during the run may come too late.
func (d *drive) connections() int {
	trip := d.session.roundTrip
	needed, used := 0.0, false
	for _, st := range d.streams {
		if st.Via != "rest" {
			continue
		}
		if used = true; st.Rate.Max {
			continue
		}
		// Enough to get through what falls due in a quarter of MaxLag within that time, twice over.
		span := max(d.plan.MaxLag/4, trip)
		needed += 2 * (st.peak(span) - 1) * float64(len(st.lanes)) * trip.Seconds() / span.Seconds()
	}
	if !used {
		return 0
	}
	return min(max(d.plan.Connections, int(math.Ceil(needed))), d.session.options.MaxConnections)
}

// warm asks the time on as many connections as that call's limit allows. The answers do not matter.
func (d *drive) warm(connections int) {
	s := d.session
	a, call := s.accounts[0], s.venue.Facts.Call("rest", limits.OpRead, s.venue.Facts.Clock, false)
	if call == nil {
		return
	}
	var answers sync.WaitGroup
	items := []venue.Item{{Template: &venue.Template{}}}
	for range connections {
		release, ok := s.budget.Try(venue.Request(&limits.Request{}, a.name, call, items))
		if !ok {
			break
		}
		answers.Add(1)
		a.traffic.Send(&link.Exchange{Call: call, Items: items, Then: func(*link.Exchange) {
			release()
			answers.Done()
		}}, time.Now().Add(d.plan.MaxLag))
	}
	answers.Wait()
}
