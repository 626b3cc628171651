package runner

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/resting"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/system/wait"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// sender takes planned requests from their schedule to their records. This is the hot path.
type sender struct {
	traffic  *traffic
	session  *session.Session
	recorder *recorder
	fills    *fillWatch
	start    time.Time
	stop     context.CancelCauseFunc

	inFlight sync.WaitGroup
	spare    sync.Pool // of *request
}

// request is one planned request.
type request struct {
	link.Exchange
	stream *stream
	shot   schedule.Shot
	held   time.Duration // in the limiter
	permit limits.Permit
	slots  []resting.Slot // one for each item, once it has its order, if the stream has pools
	record history.Record
}

// sendSchedule returns when every request has been sent or given up, and the plan's time is over.
func (s *sender) sendSchedule(ctx context.Context, timer pacer.Timer) {
	t := s.traffic
	release := s.send
	if t.limiter != nil {
		queues := s.openQueues(ctx)
		defer queues.drain()
		release = queues.add
	}
	var loops sync.WaitGroup
	for _, st := range t.streams {
		for lane := range st.lanes {
			if st.Rate.Max {
				loops.Go(func() { s.closedLoop(ctx, st, lane) })
			}
		}
	}
	p := pacer.Pacer{
		Start: s.start, MaxLag: t.plan.MaxLag, Timer: timer,
		Send: func(shot schedule.Shot) { release(s.newRequest(shot)) },
		Drop: func(shot schedule.Shot) { s.newRequest(shot).Abandon(history.CodeLate) },
	}
	p.Run(ctx, t.workload.Shots().Next)
	_ = wait.For(ctx, t.plan.Duration-time.Since(s.start)) // being stopped only cuts it short
	loops.Wait()
}

// closedLoop sends on one lane whenever the limiter allows and the stream may have one more in flight.
func (s *sender) closedLoop(ctx context.Context, st *stream, lane int) {
	ctx, cancel := context.WithDeadline(ctx, s.start.Add(st.Start+st.Duration))
	defer cancel()
	shot, charged := st.fullShot(lane), st.fullRequest(lane)
	slots := st.appendSlots(nil, shot)
	borrows := st.borrows()

	_ = wait.For(ctx, st.Start-time.Since(s.start)) // the loop checks ctx
	for ctx.Err() == nil {
		if borrows && !s.traffic.resting.CanLend(slots) {
			_ = wait.For(ctx, time.Millisecond) // the loop checks ctx
			continue
		}
		permit, err := s.traffic.permit(ctx, charged)
		if err != nil {
			return
		}
		takePlace(st.inFlight)
		if ctx.Err() != nil {
			<-st.inFlight
			permit.Done()
			return
		}
		shot.Due = time.Since(s.start)
		r := s.newRequest(shot)
		r.permit = permit
		s.send(r)
	}
}

// takePlace waits for a place among the requests in flight. Every request ends, so one comes free.
//
// After a wait it lets the other replies that have arrived be read first. Their places are then
// refilled in one go, which wakes a server once and not once for each request.
func takePlace(inFlight chan<- struct{}) {
	select {
	case inFlight <- struct{}{}:
	default:
		inFlight <- struct{}{}
		runtime.Gosched()
	}
}

// newRequest returns a request that must be sent or abandoned.
func (s *sender) newRequest(shot schedule.Shot) *request {
	r, _ := s.spare.Get().(*request)
	if r == nil {
		r = &request{}
		r.Then = func(*link.Exchange) { s.ended(r) }
	}
	r.stream, r.shot = s.traffic.streams[shot.Stream], shot
	r.held, r.permit, r.slots = 0, limits.Permit{}, r.slots[:0]
	r.Call, r.Items = r.stream.Call, r.stream.appendItems(r.Items[:0], shot)
	s.inFlight.Add(1)
	return r
}

// send gives r's items their orders and sends it, if the guard allows.
func (s *sender) send(r *request) {
	hasOrders := s.assignOrders(r)
	if !hasOrders {
		r.Abandon(history.CodeNoOrder)
		return
	}
	if err := s.traffic.exposure.Admit(r.Items); err != nil {
		s.stop(err)
		r.Abandon(history.CodeStopped)
		return
	}
	latest := s.start.Add(r.shot.Due + r.held + s.traffic.plan.MaxLag)
	r.stream.account.Send(&r.Exchange, latest)
}

// assignOrders numbers new orders, or borrows open ones. It reports false if there are too few to borrow.
func (s *sender) assignOrders(r *request) bool {
	st := r.stream
	if st.Op == limits.OpRead {
		return true
	}
	r.slots = st.appendSlots(r.slots, r.shot)
	if guard.Places(st.Op) {
		s.session.Number(r.Items)
		return true
	}
	lent := s.traffic.resting.Lend(r.slots)
	if !lent {
		r.slots = r.slots[:0]
		return false
	}
	for k := range r.slots {
		slot, set := &r.slots[k], st.lane(r.shot, k).templates
		r.Items[k] = venue.Item{Template: set.Amend(slot.NextPrice()), Order: slot.Number()}
	}
	return true
}

// ended records a request, however it ended, and acts on its results.
func (s *sender) ended(r *request) {
	st, record := r.stream, &r.record
	r.permit.Done()
	r.Record(record, s.start)
	record.Due, record.Held = r.shot.Due, r.held
	record.Stream, record.Account = st.Name, st.Account
	s.recorder.keepMessages(r.Results)
	s.recorder.write(record)

	s.traffic.exposure.Settle(st.Op, r.Items, r.Results)
	if len(r.slots) > 0 {
		s.traffic.resting.Settle(st.Op, r.slots, r.Items, r.Results)
	}
	s.fills.inspect(st.account, &r.Exchange)
	happened, stop := st.refusals.Observe(r.Results)
	if stop {
		s.stop(fmt.Errorf("stream %q: %s: %w", st.Name, happened, s.session.Explain(st.account, r.Call, r.Results[0])))
	}

	s.spare.Put(r)
	if st.inFlight != nil {
		<-st.inFlight
	}
	s.inFlight.Done()
}
