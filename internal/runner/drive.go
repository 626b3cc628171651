package runner

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

const (
	// maxAlarms requests in a row refused for auth or funds stop a run.
	maxAlarms = 10
	// socketSlots is how many requests a closed loop keeps in flight on each WebSocket.
	socketSlots = 256
)

// drive is one run: the planned traffic, from its schedule to its records.
type drive struct {
	session  *Session
	workload *schedule.Workload
	plan     *plans.Plan
	streams  []*stream
	stock    *stock
	exposure *exposure
	gate     gate // nil without a client limiter

	stage     *Stage // nil without a script
	allowance *Allowance

	stop     context.CancelCauseFunc
	start    time.Time
	started  atomic.Bool
	writer   *history.Writer
	observe  func(*history.Record)
	inFlight sync.WaitGroup
	flights  sync.Pool
	filled   atomic.Pointer[string] // the first instrument with a fill that the plan does not explain
	samplers map[*account]*sampler
}

// flight is one planned request.
type flight struct {
	link.Exchange
	stream *stream
	shot   schedule.Shot
	held   time.Duration
	permit limits.Permit
	orders []resting // one for each item, once it has been launched
	record history.Record
}

// run sends the workload, and returns when every request has been answered or given up.
func (d *drive) run(ctx context.Context) {
	if d.stage != nil {
		d.stage.play(ctx)
		return
	}
	var loops sync.WaitGroup
	release := d.launch
	if d.gate != nil {
		queues := d.openQueues(ctx)
		defer queues.drain()
		release = queues.add
	}
	for _, st := range d.streams {
		for lane := range st.lanes {
			if st.Rate.Max {
				loops.Go(func() { d.closedLoop(ctx, st, lane) })
			}
		}
	}
	timer := d.session.options.NewTimer()
	defer timer.Close()
	p := pacer.Pacer{
		Start: d.start, MaxLag: d.plan.MaxLag, Timer: timer,
		Send: func(shot schedule.Shot) { release(d.newFlight(shot)) },
		Drop: func(shot schedule.Shot) { d.newFlight(shot).Abandon(history.CodeLate) },
	}
	p.Run(ctx, d.workload.Shots().Next)
	_ = sleep(ctx, d.plan.Duration-time.Since(d.start)) // being stopped only cuts it short
	loops.Wait()
}

// closedLoop sends on one lane whenever the limiter allows and a slot is free.
func (d *drive) closedLoop(ctx context.Context, st *stream, lane int) {
	ctx, cancel := context.WithDeadline(ctx, d.start.Add(st.Start+st.Duration))
	defer cancel()
	_, request := st.sample(lane)
	shot := schedule.Shot{Stream: st.index, Instrument: lane, Orders: st.size()}
	for err := sleep(ctx, st.Start-time.Since(d.start)); err == nil; err = ctx.Err() {
		if !d.stock.has(st, shot) {
			_ = sleep(ctx, time.Millisecond) // the loop checks ctx
			continue
		}
		var permit limits.Permit
		if d.gate != nil {
			if permit, err = d.gate.Wait(ctx, request); err != nil {
				return
			}
		}
		st.slots <- struct{}{} // every request ends, so one comes free
		if ctx.Err() != nil {
			<-st.slots
			permit.Done()
			return
		}
		shot.Due = time.Since(d.start)
		f := d.newFlight(shot)
		f.permit = permit
		d.launch(f)
	}
}

func (d *drive) newFlight(shot schedule.Shot) *flight {
	f, _ := d.flights.Get().(*flight)
	if f == nil {
		f = &flight{}
		f.Then = func(*link.Exchange) { d.land(f) }
	}
	f.stream, f.shot, f.held, f.permit, f.orders = d.streams[shot.Stream], shot, 0, limits.Permit{}, f.orders[:0]
	f.Call, f.Items = f.stream.Call, f.stream.appendItems(f.Items[:0], shot)
	d.inFlight.Add(1)
	return f
}

// launch gives f's items their orders and sends it.
func (d *drive) launch(f *flight) {
	st := f.stream
	switch {
	case places(st.Op):
		last := d.session.orders.Add(uint64(len(f.Items)))
		for k := range f.Items {
			f.Items[k].Order = last - uint64(len(f.Items)-1-k)
			f.orders = append(f.orders, resting{number: f.Items[k].Order, sell: f.Items[k].Sell})
		}
	case st.Op != limits.OpRead:
		if !d.stock.lend(f) {
			f.Abandon(history.CodeNoOrder)
			return
		}
	}
	if err := d.exposure.raise(f.Items, f.orders); err != nil {
		d.stop(err)
		f.Abandon(history.CodeStopped)
		return
	}
	st.account.traffic.Send(&f.Exchange, d.start.Add(f.shot.Due+f.held+d.plan.MaxLag))
}

// land records a flight that has ended, however it did.
func (d *drive) land(f *flight) {
	st, r := f.stream, &f.record
	f.permit.Done()
	f.Record(r, d.start)
	r.Due, r.Held, r.Stream, r.Account = f.shot.Due, f.held, st.Name, st.Account
	d.write(r)
	if len(f.orders) > 0 && (st.lanes[0].shelf != nil || d.exposure != nil) {
		d.stock.settle(f)
	}
	d.watchFills(st.account, &f.Exchange)
	d.watchAlarms(&st.alarms, st.account, &f.Exchange)
	d.flights.Put(f)
	if st.slots != nil {
		<-st.slots
	}
	d.inFlight.Done()
}

func (d *drive) write(r *history.Record) {
	if err := d.writer.Write(r); err != nil {
		d.stop(err)
	}
	if d.observe != nil {
		d.observe(r)
	}
	if d.stage != nil {
		d.stage.keep(r)
	}
}

// recordChore puts one of the run's own calls into the history, so that it is charged to its buckets.
// Those before the clock starts have left every bucket of the plan by then. Public ones
// share their budget with all else on this address, so they are kept only if the plan draws on it too, or for a script.
func (d *drive) recordChore(x *link.Exchange, a *account, role string) {
	if !d.started.Load() || x.Results[0].Outcome == history.Unsent || x.Call.Public && !d.readsPublic() && d.stage == nil {
		return
	}
	r := history.Record{Role: role, Account: a.name}
	x.Record(&r, d.start)
	r.Due = r.Sent
	d.write(&r)
}

func (d *drive) readsPublic() bool {
	for _, st := range d.streams {
		if st.Call.Public {
			return true
		}
	}
	return false
}

// watchAlarms stops the run when one request after another is refused for auth or funds.
func (d *drive) watchAlarms(alarms *atomic.Int32, a *account, x *link.Exchange) {
	switch result := x.Results[0]; {
	case result.Outcome == history.Accepted && alarms.Load() > 0:
		alarms.Store(0)
	case result.Cause != venue.Auth && result.Cause != venue.Funds:
	case alarms.Add(1) == maxAlarms:
		d.stop(fmt.Errorf("%d requests in a row were refused: %w", maxAlarms, d.session.refusal(a, x.Call, result)))
	}
}
