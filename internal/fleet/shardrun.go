package fleet

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/plans"
)

// shardRun is an agent's part in one run.
type shardRun struct {
	agent *Agent
	job   *job
	venue string
	shard history.Shard
	dir   string

	prepare chan struct{}
	start   chan time.Time
	changed chan struct{}

	accepted, throttled, other atomic.Int64

	mu     sync.Mutex
	status status
}

func (a *Agent) newShardRun(c *announcement, shard int) *shardRun {
	folder := fmt.Sprintf("%s-shard-%d-%s", time.Now().Format("20060102-150405"), shard, strings.ToLower(rand.Text()[:4]))
	s := &shardRun{
		agent: a, job: c.Job, venue: c.Venue, status: a.self,
		shard:   history.Shard{Index: shard, Count: len(c.Assigned), Group: c.Run},
		dir:     filepath.Join(a.Dir, folder),
		prepare: make(chan struct{}, 1), start: make(chan time.Time, 1), changed: make(chan struct{}, 1),
	}
	absolute, _ := filepath.Abs(s.dir) // only for the report
	s.status.Run, s.status.State, s.status.Folder = c.Run, checking, cmp.Or(absolute, s.dir)
	return s
}

// apply passes on what an announcement says.
func (s *shardRun) apply(c *announcement, stop context.CancelCauseFunc) {
	switch {
	case c.Halt != "":
		stop(runner.Halt(c.Halt))
	case c.Interrupt:
		stop(context.Canceled)
	case !c.Start.IsZero():
		trySend(s.start, c.Start)
	case c.Prepare:
		trySend(s.prepare, struct{}{})
	}
}

// trySend drops the value if the channel is full.
func trySend[T any](to chan T, value T) {
	select {
	case to <- value:
	default:
	}
}

func (s *shardRun) update(change func(*status)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.status)
	trySend(s.changed, struct{}{})
}

func (s *shardRun) snapshot() status {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status.Counts = counts{s.accepted.Load(), s.throttled.Load(), s.other.Load()}
	return s.status
}

// execute does the shard until run ends, and sends its history until contact ends.
func (s *shardRun) execute(run, contact context.Context) error {
	put := func(ctx context.Context, data []byte) error { return s.agent.bus.Put(ctx, s.shard.Group, data) }
	out := newOutbox(s.dir, s.shard.Index, put)
	begun, ended, sent := make(chan struct{}), make(chan struct{}), make(chan error, 1)
	go func() { sent <- out.follow(contact, begun, ended) }()
	err := s.sendOrders(run, begun)
	close(ended)
	if errors.Is(err, context.Canceled) {
		err = context.Cause(run)
	}
	if err != nil && !errors.Is(err, context.Canceled) { // at once, since the others may have to stop
		s.update(func(st *status) { st.Error, st.BadInput = err.Error(), errors.As(err, new(*input.Error)) })
	}
	sendErr := <-sent
	s.update(func(st *status) {
		st.State, st.Pieces = done, out.pieces
		if sendErr != nil {
			st.Error = cmp.Or(st.Error, sendErr.Error())
		}
	})
	return cmp.Or(err, sendErr)
}

// sendOrders is the shard from the preflight to the clean-up. It closes begun once the start is fixed.
func (s *shardRun) sendOrders(ctx context.Context, begun chan struct{}) error {
	r, err := s.preflight(ctx)
	if err != nil {
		return err
	}
	defer r.Close()
	if s.job.DryRun {
		return nil
	}
	select {
	case <-s.prepare:
	case <-ctx.Done():
		return ctx.Err()
	}
	err = r.Run(ctx, r.Workload, runner.Job{
		Dir: s.dir, Shard: s.shard, StartAt: s.job.StartAt, Agree: s.agree,
		Watch: func(h *history.History) (func(*history.Record), func(), error) {
			close(begun)
			return s.watch(h)
		},
	})
	if err != nil {
		return err
	}
	s.agent.say("Cleaned up. This agent's run folder is %s", s.dir)
	h, err := history.Open(s.dir)
	switch {
	case err != nil:
		return err
	case h.Ending.Error != "":
		return errors.New(h.Ending.Error)
	case h.Ending.Interrupted:
		return context.Canceled
	}
	return nil
}

// preflight connects for the job and holds it against the agent's own guard. It places nothing.
func (s *shardRun) preflight(ctx context.Context) (*runner.Runner, error) {
	plan, options, err := s.unpack()
	if err == nil {
		err = Stagger(ctx, s.shard, s.job.StartAt)
	}
	if err != nil {
		return nil, err
	}
	var orders string
	if confirm := options.Guard.Confirm; confirm != nil {
		options.Guard.Confirm = func(summary string) error {
			orders = summary
			return unlessStopped(ctx, func() error { return confirm(summary) })
		}
	}
	r, err := runner.Open(ctx, plan, options)
	if err != nil {
		return nil, err
	}
	var samples runner.Samples
	if s.job.DryRun {
		samples, err = r.DryRun(ctx, r.Workload)
	} else {
		err = r.Approve(r.Workload, 1, "")
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	s.update(func(st *status) {
		st.State, st.Resolved, st.Orders, st.Samples = checked, resolve(r), orders, samples
	})
	return r, nil
}

// unlessStopped waits for ask, or for ctx if that ends first.
func unlessStopped(ctx context.Context, ask func() error) error {
	answer := make(chan error, 1)
	go func() { answer <- ask() }()
	select {
	case err := <-answer:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// unpack returns the job's plan, and the agent's options as the job narrows them.
func (s *shardRun) unpack() (*plans.Plan, runner.Options, error) {
	o := s.agent.Options
	plan, err := plans.Parse(runfolder.Plan, s.job.Plan)
	if err != nil {
		return nil, o, err
	}
	if plan.Venue != s.venue {
		return nil, o, input.Errorf("the job was offered for %s, and its plan is for %s", s.venue, plan.Venue)
	}
	plan.Name = s.job.Name
	o.Settings = map[string]string{"agent": s.agent.self.Name}
	maps.Copy(o.Settings, s.agent.Options.Settings)
	if s.job.Duration != plan.Duration {
		plan, err = plan.WithDuration(s.job.Duration)
		if err != nil {
			return nil, o, err
		}
		o.Settings["duration"] = plan.Duration.String()
	}
	most := s.job.MaxNotional
	narrower := o.Guard.MaxNotional == 0 || most < o.Guard.MaxNotional
	if most > 0 && narrower {
		o.Guard.MaxNotional, o.Settings["max-notional"] = most, fmt.Sprint(most)
	}
	if allowed := s.job.AllowTaking; len(allowed) > 0 {
		notInJob := func(stream string) bool { return !slices.Contains(allowed, stream) }
		o.Guard.AllowTaking = slices.DeleteFunc(slices.Clone(o.Guard.AllowTaking), notInJob)
	}
	o.Profile, err = parseProfile(s.job.Profile)
	return plan, o, err
}

func resolve(r *runner.Runner) resolved {
	instruments := sha256.New()
	for _, stream := range r.Workload.Streams {
		for _, instrument := range stream.Listed {
			fmt.Fprintf(instruments, "%q %q\n", stream.Name, instrument.ID)
		}
	}
	rules, _ := r.Profile.YAML() // plain values always encode
	return resolved{fmt.Sprintf("%x", instruments.Sum(nil)), fmt.Sprintf("%x", sha256.Sum256(rules))}
}

func (s *shardRun) agree(ctx context.Context, earliest time.Time) time.Time {
	s.update(func(st *status) { st.State, st.Earliest, st.Orders = ready, earliest, "" })
	select {
	case start := <-s.start:
		return start
	case <-ctx.Done():
		return time.Time{}
	}
}

// watch counts the planned orders for the coordinator, beside whatever the agent itself shows.
func (s *shardRun) watch(h *history.History) (observe func(*history.Record), stop func(), err error) {
	if s.agent.Watch == nil {
		return s.count, func() {}, nil
	}
	also, stop, err := s.agent.Watch(h)
	both := func(r *history.Record) {
		s.count(r)
		also(r)
	}
	return both, stop, err
}

func (s *shardRun) count(r *history.Record) {
	if r.Role != "" {
		return
	}
	for i := range r.Orders {
		n := int64(r.Orders[i].Count)
		switch r.Orders[i].Outcome {
		case history.Accepted:
			s.accepted.Add(n)
		case history.Throttled:
			s.throttled.Add(n)
		default:
			s.other.Add(n)
		}
	}
}
