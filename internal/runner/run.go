package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/runner/cleanup"
	"github.com/ratebench/ratebench/internal/runner/preflight"
	"github.com/ratebench/ratebench/internal/runner/resting"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/system/wait"
)

const (
	// preparation is how long before an agreed start a host connects and places its resting orders.
	preparation  = 15 * time.Second
	repriceEvery = 5 * time.Second
	// fillNotice is allowed for news of a fill of the last orders, which follows their replies.
	fillNotice = 250 * time.Millisecond
)

// run is one call of Runner.Run. Its methods are that function's steps.
type run struct {
	job     Job
	options *Options
	session *session.Session
	market  *preflight.Market
	traffic *traffic
	stop    context.CancelCauseFunc

	recorder    *recorder
	fills       *fillWatch
	housekeeper session.Housekeeper
	replenisher *resting.Replenisher
	timers      *cleanup.Timers

	history         *history.History
	ending          history.Ending
	stopWatching    func()
	restorePriority func()
	closeREST       func()
}

// prepare holds the workload against the guard, connects, and makes the run folder. It places nothing.
func (r *Runner) prepare(ctx context.Context, w *schedule.Workload, job Job, stop context.CancelCauseFunc) (*run, error) {
	t, err := r.newTraffic(w, job.Shard)
	if err != nil {
		return nil, err
	}
	if err := r.confirm(t, 1, ""); err != nil {
		return nil, err
	}
	if err := r.awaitPreparation(ctx, t, job.StartAt); err != nil {
		return nil, err
	}
	closeREST, err := r.openConnections(ctx, t)
	if err != nil {
		return nil, err
	}
	run := r.newRun(t, job, stop)
	run.closeREST = closeREST
	if err := run.createFolder(r.header(cmp.Or(job.Kind, history.KindRun), t.workload, job.Settings)); err != nil {
		run.restorePriority()
		run.disconnect()
		return nil, err
	}
	return run, nil
}

// awaitPreparation keeps hosts that start together from holding connections and orders meanwhile.
// It leaves the templates at fresh prices.
func (r *Runner) awaitPreparation(ctx context.Context, t *traffic, startAt time.Time) error {
	var untilStart time.Duration
	if !startAt.IsZero() {
		untilStart = time.Until(r.session.LocalTime(startAt)) - preparation
	}
	if err := wait.For(ctx, untilStart); err != nil {
		return err
	}
	if time.Since(r.market.PricedAt) <= repriceEvery {
		return nil
	}
	if err := r.market.Price(ctx, t.workload); err != nil {
		return err
	}
	return t.reprice(r.market.Quotes)
}

func (r *Runner) newRun(t *traffic, job Job, stop context.CancelCauseFunc) *run {
	s := r.session
	recorder := &recorder{stop: stop, messages: map[string]string{}, keepPublic: t.readsPublic() || job.Script != nil}
	fills := newFillWatch(s, t, stop)
	housekeeper := s.Housekeeper(func(a *session.Account, role string, x *link.Exchange) {
		recorder.housekeeping(a, role, x)
		fills.inspect(a, x)
	})
	var allowance *Allowance
	if job.Script != nil {
		allowance = job.Script.Allowance
		t.resting.KeepUntilStopped()
	}
	return &run{
		job: job, options: &r.options, session: s, market: r.market, traffic: t, stop: stop,
		recorder: recorder, fills: fills, housekeeper: housekeeper,
		replenisher: &resting.Replenisher{
			Orders: t.resting, Session: s, Housekeeper: housekeeper, Exposure: t.exposure, Allow: allowance.take, Stop: stop,
		},
		timers:       cleanup.NewTimers(s, housekeeper),
		stopWatching: func() {}, restorePriority: func() {},
	}
}

func (r *run) createFolder(header history.Header) (err error) {
	header.Shard = r.job.Shard
	if r.job.Script != nil {
		dropSchedule(&header)
	}
	if r.options.Prioritise != nil {
		granted, restore := r.options.Prioritise(r.traffic.requestsPerSecond(r.job.Script != nil))
		header.Priority, r.restorePriority = string(granted), restore
	}
	r.history = &history.History{Header: header, Profile: r.session.Profile}
	r.recorder.writer, err = history.Create(r.job.Dir, header, r.session.Profile, r.traffic.plan.Source)
	return err
}

func (r *run) disconnect() {
	r.fills.close()
	r.closeREST()
}

// start arms the venue's timers, places the resting orders and starts the clock.
// It is no error if the run is stopped meanwhile.
func (r *run) start(ctx context.Context) (started bool, err error) {
	for _, a := range r.session.Accounts {
		if !r.traffic.resting.Has(a, false) {
			continue
		}
		if err := r.timers.Arm(ctx, a); err != nil {
			return false, err
		}
	}
	if err := r.replenisher.Fill(ctx); err != nil || ctx.Err() != nil {
		return false, err
	}
	start, err := r.chooseStart(ctx)
	if err != nil || start.IsZero() {
		return false, err
	}
	if err := r.recorder.writer.Begin(start); err != nil {
		return false, err
	}
	r.reserveBudget(start)
	r.history.Header.Start, r.recorder.start = start, start
	if r.job.Watch != nil {
		observe, stop, err := r.job.Watch(r.history)
		if err != nil {
			return false, err
		}
		r.recorder.addObserver(observe)
		r.stopWatching = stop
	}
	return true, nil
}

// send sends the planned requests, with housekeeping beside them, and returns when all have ended.
func (r *run) send(ctx context.Context) {
	start := r.recorder.start
	s := &sender{traffic: r.traffic, session: r.session, recorder: r.recorder, fills: r.fills, start: start, stop: r.stop}
	timer := r.options.NewTimer()
	defer timer.Close()
	var scriptSender *ScriptSender
	if r.job.Script != nil {
		scriptSender = newScriptSender(s, timer, r.job.Script.Allowance)
		r.recorder.addObserver(scriptSender.keep)
	}
	r.recorder.recording.Store(true)

	beside, stopHousekeeping := context.WithCancel(ctx)
	var housekeeping sync.WaitGroup
	housekeeping.Go(func() { r.replenisher.Tend(beside, start) })
	housekeeping.Go(func() { r.followMarket(beside) })
	housekeeping.Go(func() { r.fills.sampleDuring(beside, r.housekeeper, start) })

	if scriptSender != nil {
		r.note(scriptSender.runScript(ctx, r.job.Script)...)
	} else {
		s.sendSchedule(ctx, timer)
	}

	stopHousekeeping()
	s.inFlight.Wait()
	r.ending.Elapsed = max(time.Since(start), 0)
	r.stopWatching()
	housekeeping.Wait()
	if !r.session.Address.Rehearsal() {
		time.Sleep(r.session.RoundTrip() + fillNotice)
	}
}

// followMarket keeps prices away from a market that moves. It stops the run if the
// market comes near a price that the plan fixed, or cannot be seen for a minute.
func (r *run) followMarket(ctx context.Context) {
	const longestUnpriced = time.Minute
	instruments := preflight.Traded(r.traffic.workload)
	if len(instruments) == 0 {
		return
	}
	call := r.housekeeper.Caller(r.session.Accounts[0], history.RoleSetup)
	wait.Every(ctx, repriceEvery, func() {
		asking, cancel := context.WithTimeout(ctx, longestUnpriced)
		defer cancel()
		if err := r.market.Refresh(asking, call, instruments); err != nil {
			outOfDate := time.Since(r.market.PricedAt) > longestUnpriced
			if outOfDate && ctx.Err() == nil && !r.session.Address.Rehearsal() {
				r.stop(fmt.Errorf("prices have been out of date for a minute: %w", err))
			}
			return
		}
		if err := r.traffic.reprice(r.market.Quotes); err != nil {
			r.stop(fmt.Errorf("the market moved: %v", err)) //nolint:errorlint // no longer an error of input
		}
	})
}

// stopSending gives back what was held for the planned requests: their part of the limits, and the priority.
func (r *run) stopSending() {
	r.session.Budget.End(time.Now())
	r.restorePriority()
}

func (r *run) note(notes ...string) { r.ending.Notes = append(r.ending.Notes, notes...) }

// closeFolder stores how the run ended. startErr is why it did not start, and cause is why it was stopped; both may be nil.
func (r *run) closeFolder(startErr, cause error, interrupted bool) error {
	failure := startErr
	if errors.As(startErr, new(missedStart)) { // it shows nothing against the venue, so it must not fail the merged run
		r.note(fmt.Sprintf("A share was not sent: %v.", startErr))
		failure = nil
	}
	switch {
	case errors.As(cause, new(Halt)):
		r.note(fmt.Sprintf("The run was stopped: %v.", cause))
	case !errors.Is(cause, context.Canceled):
		failure = cmp.Or(failure, cause)
	}
	failure = cmp.Or(r.fills.unexpected(), failure)
	if failure != nil {
		r.ending.Error = failure.Error()
	}
	r.ending.Interrupted = interrupted
	closeErr := r.recorder.close(r.ending)
	return incomplete(cmp.Or(startErr, closeErr))
}

// missedStart is the error of a host that was not ready at the agreed time.
type missedStart struct{ error }

func (m missedStart) Unwrap() error { return m.error }

func missedStartBy(late time.Duration) error {
	return missedStart{input.Errorf("this host was ready %v after --start-at", late.Round(time.Millisecond)).Fix("give a later time")}
}
