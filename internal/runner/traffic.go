package runner

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/resting"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// traffic is what one run will send, made ready and held against the guard.
type traffic struct {
	workload *schedule.Workload // this shard's
	plan     *plans.Plan
	streams  []*stream
	resting  *resting.Orders
	limiter  limiter // nil unless the plan has one

	allowed  *guard.Allowed
	live     bool
	exposure *guard.Exposure
}

// newTraffic sends nothing.
func (r *Runner) newTraffic(whole *schedule.Workload, shard history.Shard) (*traffic, error) {
	s, shards := r.session, max(shard.Count, 1)
	t := &traffic{
		workload: whole.Shard(shard.Index, shards),
		plan:     whole.Plan,
		allowed:  &r.options.Guard,
		live:     s.Address.Live(),
		exposure: r.options.Guard.Exposure(shards),
	}
	for i := range whole.Streams {
		share := &t.workload.Streams[i]
		st := &stream{Stream: share, whole: &whole.Streams[i], index: i, account: s.Account(share.Account)}
		rejections := cmp.Or(st.Expect.Rejected, t.plan.Expect.Rejected, &plans.Allowance{})
		st.refusals = guard.NewRefusals(len(st.Listed), rejections.MaxShare > 0)
		if err := st.makeLanes(r.market.Quotes); err != nil {
			return nil, st.at(t.plan.File, err)
		}
		t.streams = append(t.streams, st)
	}
	if err := t.makePools(s.Venue.Facts, r.market.Quotes, s.RoundTrip(), shards); err != nil {
		return nil, err
	}
	if err := t.vet(); err != nil {
		return nil, err
	}
	if err := t.fitExposure(); err != nil {
		return nil, err
	}
	s.Budget.Configure(s.Index(), shards)
	var err error
	t.limiter, err = newLimiter(t, s.Profile, s.Instruments(), shard)
	return t, err
}

// makePools gives a pool of resting orders to each lane of the streams that leave orders open or work on them.
func (t *traffic) makePools(facts *venue.Facts, quotes map[string]venue.Quote, roundTrip time.Duration, shards int) (err error) {
	var keys []resting.Key
	demands, keyOf := map[resting.Key]*resting.Demand{}, map[*lane]resting.Key{}
	for _, st := range t.streams {
		rests := slices.ContainsFunc(st.lanes, func(l *lane) bool { return l.templates.Template().Rests })
		if !rests && !st.borrows() {
			continue
		}
		algo := st.Op == limits.OpAlgo || st.Op == limits.OpCancelAlgo
		for _, l := range st.lanes {
			key := resting.Key{Account: st.account, Instrument: l.instrument, Algo: algo}
			if demands[key] == nil {
				demands[key] = &resting.Demand{}
				keys = append(keys, key)
			}
			st.addDemand(demands[key], l, roundTrip, shards)
			keyOf[l] = key
		}
	}
	t.resting, err = resting.New(keys, demands, facts, quotes, shards)
	if err != nil {
		return err
	}
	for l, key := range keyOf {
		l.pool = t.resting.Pool(key)
	}
	return nil
}

// vet refuses traffic that the guard does not allow at today's prices.
func (t *traffic) vet() error {
	for _, st := range t.streams {
		for _, l := range st.lanes {
			if err := t.allowed.Vet(l.riskiest(), st.Name, t.live); err != nil {
				return st.at(t.plan.File, err)
			}
		}
	}
	for _, p := range t.suppliedPools() {
		if err := t.vetOwn(p.Templates().Template()); err != nil {
			return err
		}
	}
	return nil
}

// vetOwn is for an order that the run places for itself.
func (t *traffic) vetOwn(order *venue.Template) error { return t.allowed.Vet(order, "", t.live) }

// suppliedPools returns those into which the run places orders of its own.
func (t *traffic) suppliedPools() []*resting.Pool {
	return slices.DeleteFunc(slices.Clone(t.resting.Pools), func(p *resting.Pool) bool { return p.Kept() == 0 })
}

// reprice follows the market. A template that the guard refuses is never used.
func (t *traffic) reprice(quotes map[string]venue.Quote) error {
	for _, st := range t.streams {
		vet := func(order *venue.Template) error { return t.allowed.Vet(order, st.Name, t.live) }
		for _, l := range st.lanes {
			if err := l.templates.Reprice(quotes, l.meetsSells(), vet); err != nil {
				return st.at(t.plan.File, err)
			}
		}
	}
	for _, p := range t.suppliedPools() {
		if err := p.Templates().Reprice(quotes, false, t.vetOwn); err != nil {
			return err
		}
	}
	return nil
}

// fitExposure refuses a plan that is sure to pass --max-notional, and rests fewer orders so that others keep within it.
func (t *traffic) fitExposure() error {
	spare, err := t.exposure.Spare(t.needs())
	if err != nil {
		return err
	}
	perPool := spare / 2 / float64(len(t.resting.Pools)) // the other half is for orders in flight
	for _, st := range t.streams {
		for _, l := range st.lanes {
			if each := l.templates.Template().Notional; l.pool != nil && each > 0 {
				l.pool.LimitSurplus(perPool / each)
			}
		}
	}
	return nil
}

func (t *traffic) needs() (needs guard.Needs) {
	for _, st := range t.streams {
		for _, l := range st.lanes {
			order := l.templates.Template()
			needs.LargestRequest = max(needs.LargestRequest, order.Notional*float64(st.size()))
			if order.Takes && guard.Places(st.Op) {
				needs.Held += order.Notional * float64(st.Orders) / float64(len(st.lanes))
			}
		}
	}
	for _, p := range t.suppliedPools() {
		needs.Held += float64(p.Kept()) * p.Templates().Template().Notional
	}
	return needs
}

func (t *traffic) readsPublic() bool {
	return slices.ContainsFunc(t.streams, func(st *stream) bool { return st.Call.Public })
}

// requestsPerSecond is the planned rate with all streams at work. It is infinite where no schedule bounds it.
func (t *traffic) requestsPerSecond(scripted bool) (rate float64) {
	for _, st := range t.streams {
		if st.Rate.Max || scripted {
			return math.Inf(1)
		}
		rate += float64(st.Requests) / st.Duration.Seconds()
	}
	return rate
}
