package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	// leadIn is left between fixing the start and the first request, for storing the one and arming the other.
	leadIn       = 30 * time.Millisecond
	repriceEvery = 5 * time.Second
	// fillNotice is allowed for news of a fill of the last orders, which follows their replies.
	fillNotice = 250 * time.Millisecond
)

// ErrIncomplete marks a failure after the run folder was made. What the folder holds can still be reported.
var ErrIncomplete = errors.New("the run could not be completed")

// Run carries out a workload, or the job's share of it, into a new run folder, and cleans up. Ending ctx
// stops it early. A run that is interrupted or stops itself is no error: its folder says so.
func (s *Session) Run(ctx context.Context, w *schedule.Workload, job Job) error {
	d, err := s.newDrive(w, job)
	if err != nil {
		return err
	}
	if err := d.confirm(1, ""); err != nil {
		return err
	}
	stopped, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	d.stop = stop

	// Hosts that start together wait here, so that they do not hold connections and orders meanwhile.
	const preparation = 15 * time.Second
	if err := sleep(ctx, time.Until(s.localTime(job.StartAt))-preparation); err != nil {
		return err
	}
	if time.Since(s.pricedAt) > repriceEvery {
		if err := d.reprice(ctx); err != nil {
			return err
		}
	}
	disconnect, err := d.connect(ctx)
	if err != nil {
		return err
	}
	defer disconnect()
	d.newSamplers()
	s.drive.Store(d)
	defer s.drive.Store(nil)

	h := &history.History{Header: s.Header(cmp.Or(job.Kind, history.KindRun)), Profile: s.Profile}
	h.Header.Name, h.Header.Shard = w.Plan.Name, job.Shard
	describe(&h.Header, d.workload)
	d.adopt(job, &h.Header)
	if d.writer, err = history.Create(job.Dir, h.Header, s.Profile, w.Plan.Source); err != nil {
		return err
	}
	ending, err := d.carryOut(stopped, h, job)
	ending.Interrupted = ctx.Err() != nil
	if d.stage != nil {
		ending.Notes = append(ending.Notes, d.stage.notes...)
	}
	if err := cmp.Or(err, d.writer.Close(ending)); err != nil {
		return fmt.Errorf("%w: %w", ErrIncomplete, err)
	}
	return nil
}

func (s *Session) localTime(venueTime time.Time) time.Time {
	if venueTime.IsZero() {
		return time.Now()
	}
	return time.Now().Add(time.Until(venueTime) - time.Duration(s.offset.Load()))
}

// newDrive prepares a run and holds it against the guard, without any traffic.
func (s *Session) newDrive(whole *schedule.Workload, job Job) (*drive, error) {
	shards := max(job.Shard.Count, 1)
	d := &drive{session: s, workload: whole.Shard(job.Shard.Index, shards), plan: whole.Plan}
	if most := s.options.Guard.MaxNotional; most > 0 {
		d.exposure = &exposure{most: most / float64(shards)}
	}
	for i := range whole.Streams {
		d.streams = append(d.streams, s.newStream(i, &d.workload.Streams[i], &whole.Streams[i]))
	}
	if err := d.makeTemplates(s.quotes); err != nil {
		return nil, err
	}
	d.stock = d.newStock(shards)
	// Again, for the shelves and for the lanes too: only now is it known which amends
	// will meet sell orders, and those have to be vetted as sells.
	if err := d.makeTemplates(s.quotes); err != nil {
		return nil, err
	}
	if err := d.checkNotional(); err != nil {
		return nil, err
	}
	s.budget.Configure(s.choreIndex(), shards)
	var err error
	d.gate, err = d.newGate(job.Shard)
	return d, err
}

func (d *drive) makeTemplates(quotes map[string]venue.Quote) error {
	s := d.session
	for _, st := range d.streams {
		for _, l := range st.lanes {
			if err := l.reprice(st.account.client, quotes, func(t *venue.Template) error { return s.vet(st.Name, t) }); err != nil {
				return st.at(d.plan.File, err)
			}
		}
	}
	if d.stock == nil {
		return nil
	}
	for _, sh := range d.stock.shelves {
		vet := func(t *venue.Template) error {
			if sh.want == 0 {
				return nil // it is never sent
			}
			return s.vet("", t)
		}
		if err := cmp.Or(sh.place.reprice(sh.account.client, quotes, vet), sh.cancel.reprice(sh.account.client, quotes, vet)); err != nil {
			return err
		}
	}
	return nil
}

func (d *drive) reprice(ctx context.Context) error {
	if err := d.session.price(ctx, d.workload); err != nil {
		return err
	}
	return d.makeTemplates(d.session.quotes)
}

// followMarket keeps prices away from a market that moves. It stops the run if the
// market comes near a price that the plan fixed, or cannot be seen for a minute.
func (d *drive) followMarket(ctx context.Context) {
	const blind = time.Minute
	s := d.session
	a, instruments := s.accounts[0], traded(d.workload)
	for len(instruments) > 0 && sleep(ctx, repriceEvery) == nil {
		asking, cancel := context.WithTimeout(ctx, blind)
		quotes, err := a.client.Quotes(asking, s.ask(a, history.RoleSetup), instruments)
		cancel()
		switch {
		case err == nil:
			s.quotes, s.pricedAt = quotes, time.Now()
			if err := d.makeTemplates(quotes); err != nil {
				d.stop(fmt.Errorf("the market moved: %v", err)) //nolint:errorlint // no longer an error of input
			}
		case ctx.Err() == nil && time.Since(s.pricedAt) > blind && !s.place.rehearsal():
			d.stop(fmt.Errorf("prices have been out of date for a minute: %w", err))
		}
	}
}

// carryOut is everything between making the folder and closing it. It always cleans up.
func (d *drive) carryOut(ctx context.Context, h *history.History, job Job) (ending history.Ending, err error) {
	s, k := d.session, &keeper{drive: d}
	deadman, err := d.armDeadman(ctx)
	if err == nil {
		err = k.prepare(ctx)
	}
	missedStart := false
	if err == nil && ctx.Err() == nil {
		err = d.begin(ctx, job)
		missedStart = errors.As(err, new(*input.Error))
	}
	stopWatching := func() {}
	if h.Header.Start = d.start; !d.start.IsZero() && job.Watch != nil {
		d.observe, stopWatching, err = job.Watch(h)
	}
	if err == nil && !d.start.IsZero() {
		d.started.Store(true)
		tending, stopTending := context.WithCancel(ctx)
		var chores sync.WaitGroup
		chores.Go(func() { k.keep(tending) })
		chores.Go(func() { d.followMarket(tending) })
		for a := range d.samplers {
			chores.Go(func() { d.sampleFills(tending, a) })
		}
		d.run(ctx)
		stopTending()
		d.inFlight.Wait()
		ending.Elapsed = max(time.Since(d.start), 0)
		stopWatching()
		chores.Wait()
		if !s.place.rehearsal() {
			time.Sleep(s.roundTrip + fillNotice)
		}
	}
	s.budget.End(time.Now())

	ending.Leftovers = d.cleanUp(context.WithoutCancel(ctx), deadman)
	ending.Notes = d.sampleLast(context.WithoutCancel(ctx))
	stopped := err
	if missedStart { // it shows nothing against the venue, so it must not fail the merged run
		stopped, ending.Notes = nil, append(ending.Notes, fmt.Sprintf("A share was not sent: %v.", err))
	}
	if cause := context.Cause(ctx); errors.As(cause, new(Halt)) {
		ending.Notes = append(ending.Notes, fmt.Sprintf("The run was stopped: %v.", cause))
	} else if stopped == nil && !errors.Is(cause, context.Canceled) {
		stopped = cause
	}
	if instrument := d.filled.Load(); instrument != nil {
		stopped = unexpectedFill(*instrument)
	}
	if stopped != nil {
		ending.Error = stopped.Error()
	}
	return ending, err
}

// begin fixes the start: once the set-up calls have left every bucket that the plan draws on.
// From then on the session's own calls get only what the plan leaves.
func (d *drive) begin(ctx context.Context, job Job) error {
	s, startAt := d.session, job.StartAt
	start := time.Now().Add(leadIn)
	waitFor := func(request *limits.Request, firstUse time.Duration) {
		if quiet := s.budget.Quiet(request).Add(-firstUse); quiet.After(start) {
			start = quiet
		}
	}
	for _, st := range d.streams {
		for lane := range st.lanes {
			_, request := st.sample(lane)
			waitFor(request, st.Start)
		}
	}
	for _, sh := range d.stock.shelves {
		if sh.want < sh.forBursts { // its cancels outrun its stock, so it needs the whole budget for more
			items := slices.Repeat([]venue.Item{{Template: sh.place.template(resting{})}}, s.batchSize(sh.place.spec.Call))
			waitFor(venue.Request(&limits.Request{}, sh.account.name, sh.place.spec.Call, items), 0)
		}
	}
	if job.Agree != nil {
		if startAt = s.agree(ctx, job, start); startAt.IsZero() {
			return nil
		}
		start = start.Add(max(time.Since(start), 0))
	}
	// The run's own reads are judged too, and the preflight's, which are not recorded, may share their budget.
	for _, a := range s.accounts {
		if d.samplers[a] != nil {
			waitFor(&limits.Request{Op: limits.OpRead, Account: a.name, Endpoint: "order-details"}, sampleEvery)
		}
		if d.listsAtEnd(a) {
			waitFor(&limits.Request{Op: limits.OpRead, Account: a.name, Endpoint: "orders-pending"}, d.plan.Duration)
		}
	}
	if !startAt.IsZero() {
		if late := start.Sub(s.localTime(startAt)); late > leadIn {
			return input.Errorf("this host was ready %v after --start-at", late.Round(time.Millisecond)).Fix("give a later time")
		}
		start = s.localTime(startAt)
	}
	if err := d.writer.Begin(start); err != nil {
		return err
	}
	for _, st := range d.streams {
		from, to := start.Add(st.Start), start.Add(st.Start+st.Duration+d.plan.MaxLag+2*s.roundTrip)
		peak := func(window time.Duration) float64 { return st.peak(window + d.plan.MaxLag) }
		if st.Arrivals == "burst" {
			peak = st.peak
		}
		if d.gate != nil { // a limiter may hold requests back and then let a whole window's go
			to = start.Add(d.plan.Duration + d.plan.Timeout)
		}
		for lane := range st.lanes {
			_, request := st.sample(lane)
			s.budget.Reserve(request, from, to, peak)
		}
	}
	d.start = start
	return nil
}
