// Package runner carries out a plan against a venue. It records and does not judge. Start reading at [Runner.Run].
//
// Its parts are packages of their own:
//
//	session    the address, the accounts, the clock and the housekeeping calls
//	preflight  what is checked and chosen before anything is placed
//	templates  ready-made requests, kept in step with the market
//	guard      what may be sent, and when to stop; no I/O
//	resting    the orders that are left open for amends and cancels
//	cleanup    cancelling them at the end, or from a run folder
package runner

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/load/rawio"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/runner/preflight"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// ErrIncomplete marks a failure after the run folder was made. What the folder holds can still be reported.
var ErrIncomplete = errors.New("the run could not be completed")

// Runner carries out runs, one at a time, on a session that has passed the preflight.
type Runner struct {
	// Profile is the one given, with the account's own limits applied.
	Profile *limits.Profile
	// Workload is the plan on the venue's instruments.
	Workload *schedule.Workload

	options   Options
	session   *session.Session
	market    *preflight.Market
	confirmed bool // the user has agreed to go live
}

// Open connects and does the preflight for a plan. It places nothing.
func Open(ctx context.Context, plan *plans.Plan, o Options) (*Runner, error) {
	o.MaxConnections = cmp.Or(o.MaxConnections, DefaultMaxConnections)
	if o.NewTimer == nil {
		o.NewTimer = pacer.NewTimer
	}
	s, err := session.New(plan.Venue, o.Session())
	if err != nil {
		return nil, err
	}
	r := &Runner{Profile: s.Profile, options: o, session: s}
	err = connect(ctx, s, plan)
	if err == nil {
		r.market, r.Workload, err = preflight.Check(ctx, s, plan)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return r, nil
}

func connect(ctx context.Context, s *session.Session, plan *plans.Plan) error {
	for i := range plan.Streams {
		name := plan.Streams[i].Account
		if s.Account(name) != nil {
			continue
		}
		if _, err := s.AddAccount(name); err != nil {
			return err
		}
	}
	return s.Connect(ctx)
}

// Close ends the session.
func (r *Runner) Close() { r.session.Close() }

// Run carries out a workload, or the job's share of it, into a new run folder. Ending ctx stops
// it early. A run that is interrupted or stops itself is no error: its folder says so.
func (r *Runner) Run(ctx context.Context, w *schedule.Workload, job Job) error {
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	run, err := r.prepare(ctx, w, job, stop)
	if err != nil {
		return err
	}
	defer run.disconnect()

	started, err := run.start(running)
	if started {
		run.send(running)
	}
	run.stopSending()
	run.cleanUp(context.WithoutCancel(ctx))
	return run.closeFolder(err, context.Cause(running), ctx.Err() != nil)
}

// Resolve binds another plan to the instruments that the runner's own plan made it list.
func (r *Runner) Resolve(plan *plans.Plan) (*schedule.Workload, error) { return r.market.Resolve(plan) }

// Reprice fetches the market in w's instruments, for workloads that differ in them.
func (r *Runner) Reprice(ctx context.Context, w *schedule.Workload) error {
	return r.market.Price(ctx, w)
}

// header returns what a run folder of w starts with. It is enough for a clean-up.
func (r *Runner) header(kind history.Kind, w *schedule.Workload, settings map[string]string) history.Header {
	h, plan := r.session.Header(), w.Plan
	h.Kind, h.Name, h.Start = kind, plan.Name, time.Now()
	h.Settings = merged(r.options.Settings, settings)
	h.Duration, h.Seed, h.Limiter = plan.Duration, plan.Seed, plan.Limiter.Kind
	h.Expect, h.Claims = plan.Expect, plan.Claims
	h.KernelStamps = r.options.Dialer.TCP == nil && rawio.KernelStamps()
	for i := range w.Streams {
		s := &w.Streams[i]
		h.Streams = append(h.Streams, history.Stream{
			Name: s.Name, Op: s.Op, Via: s.Via, Account: s.Account,
			Requests: s.Requests, Orders: s.Orders, ClosedLoop: s.Rate.Max, Expect: s.Expect,
		})
	}
	for _, instrument := range w.Instruments() {
		h.Instruments = append(h.Instruments, instrument.Stored())
	}
	return h
}

// dropSchedule makes a header say that nothing was scheduled, so that no order counts as unsent.
func dropSchedule(h *history.Header) {
	h.Duration = 0
	for i := range h.Streams {
		h.Streams[i].Requests, h.Streams[i].Orders = 0, 0
	}
}
