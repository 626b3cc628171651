package runner

import (
	"context"
	"time"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// leadIn is left between fixing the start and the first request, for storing the one and arming the other.
const leadIn = 30 * time.Millisecond

// chooseStart returns when the clock starts: at the time that the hosts agree on, or else
// once the set-up calls have left every bucket that the run draws on. It is zero if the run was stopped meanwhile.
func (r *run) chooseStart(ctx context.Context) (time.Time, error) {
	ready := latest(time.Now().Add(leadIn), r.plannedBucketsClear())
	agreed := r.job.StartAt
	if r.job.Agree != nil {
		agreed = r.job.Agree(ctx, r.session.VenueTime(ready))
		if agreed.IsZero() {
			return time.Time{}, nil
		}
		ready = latest(ready, time.Now())
	}
	ready = latest(ready, r.readBucketsClear())
	if agreed.IsZero() {
		return ready, nil
	}
	start := r.session.LocalTime(agreed)
	if late := ready.Sub(start); late > leadIn {
		return time.Time{}, missedStartBy(late)
	}
	return start, nil
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// startFor returns the earliest start at which request finds its buckets clear, if it is first sent so long into the run.
func (r *run) startFor(request *limits.Request, firstSent time.Duration) time.Time {
	return r.session.Budget.ClearAt(request).Add(-firstSent)
}

func (r *run) plannedBucketsClear() (start time.Time) {
	for _, st := range r.traffic.streams {
		for lane := range st.lanes {
			start = latest(start, r.startFor(st.fullRequest(lane), st.Start))
		}
	}
	for _, p := range r.traffic.resting.Pools {
		if p.Outrun() { // it needs the whole budget for placing more
			set := p.Templates()
			batch := p.Account.Request(set.Call(), set.Items(r.session.BatchSize(set.Call())))
			start = latest(start, r.startFor(batch, 0))
		}
	}
	return start
}

// readBucketsClear is for the run's own reads. They are judged too, and the preflight's, which are not recorded, may share their limit.
func (r *run) readBucketsClear() (start time.Time) {
	for _, a := range r.session.Accounts {
		read := func(endpoint string) *limits.Request {
			return &limits.Request{Op: limits.OpRead, Account: a.Name, Endpoint: endpoint}
		}
		if r.fills.samples(a) {
			start = latest(start, r.startFor(read(venue.EndpointOrder), sampleEvery))
		}
		if r.cleans(a) {
			start = latest(start, r.startFor(read(venue.EndpointOpenOrders), r.traffic.plan.Duration))
		}
	}
	return start
}

// reserveBudget sets the plan's part of each limit aside, so that housekeeping gets only what is left.
func (r *run) reserveBudget(start time.Time) {
	plan := r.traffic.plan
	for _, st := range r.traffic.streams {
		from := start.Add(st.Start)
		to := from.Add(st.Duration + plan.MaxLag + 2*r.session.RoundTrip())
		if r.traffic.limiter != nil { // it may hold requests back and then let a whole window's go
			to = start.Add(plan.Duration + plan.Timeout)
		}
		peak := func(window time.Duration) float64 { return st.peak(window + plan.MaxLag) }
		if st.Arrivals == "burst" {
			peak = st.peak
		}
		for lane := range st.lanes {
			r.session.Budget.Reserve(st.fullRequest(lane), from, to, peak)
		}
	}
}
