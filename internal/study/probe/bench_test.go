package probe

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// hidden is a limiter that a probe has to find, and the network on the way to it.
type hidden struct {
	rule            string
	limit           int
	window          time.Duration
	model           limits.Model
	counts, whole   bool
	latency, jitter time.Duration
	lost            float64 // the share of answers that never come
	stalls          bool    // now and then a request is held up on one way or the other
	seed            uint64
}

func (h hidden) String() string {
	return fmt.Sprintf("%s %d/%v %s counts=%t whole=%t latency=%v jitter=%v lost=%v stalls=%t seed=%d",
		h.rule, h.limit, h.window, h.model, h.counts, h.whole, h.latency, h.jitter, h.lost, h.stalls, h.seed)
}

func okx(t testing.TB) *limits.Profile {
	profile, err := limits.Load("okx")
	require.NoError(t, err)
	return profile
}

func (h hidden) simulator(t testing.TB) simulator.Options {
	enforced := okx(t)
	rule := enforced.Rule(h.rule)
	rule.Limit, rule.Window, rule.Tiers = h.limit, h.window, nil
	return simulator.Options{
		Enforce: enforced, Latency: h.latency, Jitter: h.jitter,
		LimiterOptions: simulator.LimiterOptions{Model: h.model, RefusalsCount: &h.counts, WholeBatches: h.whole, Seed: int64(h.seed)},
	}
}

// bench is a sender with the simulator's limiter, and neither sockets nor a clock.
type bench struct {
	hidden
	workload *schedule.Workload
	admit    func(at time.Duration, r *limits.Request) []*limits.Rule
	random   *rand.Rand
	now      time.Duration
	left     int
	arriving []history.Record // by In
	coming   []history.Record // by Answered
	records  []history.Record
}

func newBench(t testing.TB, h hidden) *bench {
	v, err := registry.Lookup("okx")
	require.NoError(t, err)
	o, catalog, sim := Options{Rules: []string{h.rule}}, v.Catalog(time.Now()), h.simulator(t)
	require.NoError(t, o.settle(okx(t)))
	plan, err := o.plan(v.Facts, catalog, okx(t))
	require.NoError(t, err)
	w, err := schedule.Resolve(plan, v.Facts, catalog, okx(t))
	require.NoError(t, err)
	limiter := simulator.NewLimiter(sim.Enforce, sim.LimiterOptions)
	admit := func(at time.Duration, r *limits.Request) []*limits.Rule { return limiter.Admit(at, "rest", r) }
	return &bench{hidden: h, workload: w, admit: admit, random: rand.New(rand.NewPCG(h.seed, 2)), left: o.MaxOrders}
}

// probe runs the prober and fits the record.
func (b *bench) probe(t testing.TB) (*ruleResult, []string) {
	s, err := newProber(b.workload, okx(t), DefaultMaxWindow)
	require.NoError(t, err)
	notes := s.run(t.Context(), b)
	return find(okx(t).Index(), b.rule, b.Await(t.Context(), time.Minute)), notes
}

func (b *bench) Now() time.Duration { return b.now }
func (b *bench) Left() int          { return b.left }

func (b *bench) oneWay() time.Duration {
	delay := 50*time.Microsecond + b.latency/2 + time.Duration(b.random.Float64()*float64(b.jitter/2))
	if b.stalls && b.random.Float64() < 0.02 {
		delay += time.Duration(b.random.Float64() * float64(80*time.Millisecond))
	}
	return delay
}

func insert(list []history.Record, r history.Record, key func(*history.Record) time.Duration) []history.Record {
	return slices.Insert(list, sort.Search(len(list), func(i int) bool { return key(&list[i]) > key(&r) }), r)
}

func (b *bench) Send(_ context.Context, shot schedule.Shot) bool {
	if shot.Orders > b.left {
		return false
	}
	b.left -= shot.Orders
	b.advance(shot.Due)
	var request limits.Request
	stream := &b.workload.Streams[shot.Stream]
	stream.Request(&request, shot)
	r := history.Record{Sent: b.now, In: b.now + b.oneWay(), Stream: stream.Name, Op: stream.Op}
	for _, o := range request.Orders {
		r.Orders = append(r.Orders, history.Order{Instrument: o.Instrument, Count: o.Count, ELPTaker: o.ELPTaker})
	}
	b.arriving = insert(b.arriving, r, func(r *history.Record) time.Duration { return r.In })
	return true
}

func (b *bench) advance(to time.Duration) {
	b.now = max(b.now, to)
	for ; len(b.arriving) > 0 && b.arriving[0].In <= b.now; b.arriving = b.arriving[1:] {
		b.coming = insert(b.coming, b.decide(b.arriving[0]), func(r *history.Record) time.Duration { return r.Answered })
	}
	for ; len(b.coming) > 0 && b.coming[0].Answered <= b.now; b.coming = b.coming[1:] {
		b.records = append(b.records, b.coming[0])
	}
}

// decide answers as OKX does over REST: only a request of which something was accepted has stamps.
func (b *bench) decide(r history.Record) history.Record {
	answers, sent, lost := b.admit(r.In, r.Request(&limits.Request{})), r.Orders, b.random.Float64() < b.lost
	r.Answered, r.Orders = r.In+b.oneWay(), nil
	if lost {
		r.Answered = r.Sent + timeout
	}
	for _, o := range sent {
		count := o.Count
		for o.Count = 1; count > 0; count, answers = count-1, answers[1:] {
			switch {
			case lost:
				o.Outcome, o.Code = history.Unknown, history.CodeTimeout
			case answers[0] != nil:
				o.Outcome, o.Code = history.Throttled, answers[0].Code
			default:
				o.Outcome, o.Code, r.Out = history.Accepted, "", r.In
			}
			r.Add(o)
		}
	}
	return r
}

func (b *bench) Await(_ context.Context, patience time.Duration) []history.Record {
	for end := b.now + patience; len(b.arriving)+len(b.coming) > 0 && b.now < end; {
		next := end
		if len(b.arriving) > 0 {
			next = min(next, b.arriving[0].In)
		}
		if len(b.coming) > 0 {
			next = min(next, b.coming[0].Answered)
		}
		b.advance(next)
	}
	return b.records
}
