package analyze_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

var windowModels = []limits.Model{limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket}

// script is the requests of a plan, not yet answered.
type script struct {
	header   history.Header
	profile  *limits.Profile
	requests []history.Record
}

func scriptOf(t testing.TB, plan *plans.Plan, profile *limits.Profile) *script {
	venue, err := registry.Lookup("okx")
	require.NoError(t, err)
	work, err := schedule.Resolve(plan, venue.Facts, venue.Catalog(epoch), profile)
	require.NoError(t, err)
	s := &script{profile: profile, header: history.Header{Kind: history.KindRun, Venue: "okx", Target: "url", Start: epoch, Claims: plan.Claims}}
	var req limits.Request
	for shots := work.Shots(); ; {
		shot, ok := shots.Next()
		if !ok {
			return s
		}
		stream := &work.Streams[shot.Stream]
		stream.Request(&req, shot)
		r := history.Record{Due: shot.Due, Sent: shot.Due, Stream: stream.Name, Via: stream.Via, Op: req.Op, Endpoint: req.Endpoint, Batch: stream.Batch > 0}
		for _, o := range req.Orders {
			r.Orders = append(r.Orders, history.Order{Instrument: o.Instrument, Count: o.Count, ELPTaker: o.ELPTaker})
		}
		if len(r.Orders) == 0 {
			r.Orders = []history.Order{{Count: 1}}
		}
		s.requests = append(s.requests, r)
	}
}

// scripted is a run of that length, with a stream for each flow map.
func scripted(t testing.TB, length time.Duration, streams ...string) *script {
	plan, err := plans.Parse("test", fmt.Appendf(nil, "duration: %v\nstreams: [{%s}]", length, strings.Join(streams, "}, {")))
	require.NoError(t, err)
	return scriptOf(t, plan, okx(t))
}

// world is a venue, and the network on the way to it, in virtual time.
type world struct {
	model           limits.Model
	counting, whole bool
	broken          []simulator.Broken
	enforced        *limits.Profile                        // if it is not the script's
	distort         func(*history.Record, *limits.Request) // changes what the limiter is shown

	seed          int64
	latency       time.Duration // the shortest round trip
	jitter        time.Duration // the most that either way takes, beyond 100 µs
	stamps, quota bool
	gateway       bool    // a refusal of a whole request is a bare HTTP 429
	lose, reject  float64 // shares of the requests
	drift         float64 // of the venue's clock
}

func (w world) String() string {
	return fmt.Sprintf("%s, counting %t, whole %t, latency %v, jitter %v, stamps %t, gateway %t, seed %d", w.model, w.counting, w.whole, w.latency, w.jitter, w.stamps, w.gateway, w.seed)
}

// answer plays the script and returns its history.
func (w world) answer(s *script) *history.History {
	random := rand.New(rand.NewPCG(uint64(w.seed), 6))
	delay := func() time.Duration {
		return w.latency/2 + 100*time.Microsecond + time.Duration(random.Int64N(int64(w.jitter)+1))
	}
	offset := time.Hour + time.Duration(random.Int64N(int64(time.Minute)))
	limiter := simulator.NewLimiter(cmp.Or(w.enforced, s.profile), simulator.LimiterOptions{
		Model: w.model, RefusalsCount: &w.counting, WholeBatches: w.whole, LastRule: w.seed%2 == 1, Seed: w.seed, Broken: w.broken,
	})

	type arrival struct {
		at   time.Duration
		r    *history.Record
		lost bool
	}
	records, arrivals := slices.Clone(s.requests), make([]arrival, len(s.requests))
	for i := range records {
		a := arrival{records[i].Sent + delay(), &records[i], random.Float64() < w.lose}
		a.r.Answered = a.at + delay()
		if a.lost { // it may arrive in time, long after the client gave up, or after everything else
			a.r.Answered = a.r.Sent + 2*sec
			a.at += []time.Duration{0, 0, time.Duration(random.Int64N(int64(6 * sec))), time.Hour}[random.IntN(4)]
		}
		arrivals[i] = a
	}
	slices.SortFunc(arrivals, func(a, b arrival) int { return cmp.Compare(a.at, b.at) })

	var req limits.Request
	for _, a := range arrivals {
		r, now := a.r, offset+a.at+time.Duration(float64(a.at)*w.drift)
		if r.Request(&req); w.distort != nil {
			w.distort(r, &req)
		}
		rejected := random.Float64() < w.reject
		if rejected && random.IntN(2) == 0 { // before the limiter saw it
			answerEach(r, func(int) (history.Outcome, string) { return history.Rejected, "51000" })
			continue
		}
		refusers := limiter.Admit(now, r.Via, &req)
		answerEach(r, func(i int) (history.Outcome, string) {
			switch {
			case a.lost:
				return history.Unknown, history.CodeTimeout
			case refusers[i] != nil:
				return history.Throttled, refusers[i].Code
			case rejected:
				return history.Rejected, "51008"
			}
			return history.Accepted, ""
		})
		if quota, ok := limiter.Quota(); w.quota && ok && !a.lost {
			quota.Reset = quota.Reset.Truncate(ms)
			r.Quota = &quota
		}
		if w.gateway && !a.lost && !slices.Contains(refusers, nil) {
			r.Status = 429
			answerEach(r, func(int) (history.Outcome, string) { return history.Throttled, "50011" })
		} else if w.stamps && !a.lost {
			r.In, r.Out = (now - 40*time.Microsecond).Truncate(time.Microsecond), (now + 40*time.Microsecond).Truncate(time.Microsecond)
		}
	}
	return history.New(s.header, s.profile, records)
}

func answerEach(r *history.Record, outcome func(order int) (history.Outcome, string)) {
	asked, n := r.Orders, 0
	r.Orders = nil
	for _, o := range asked {
		for range o.Count {
			o.Count = 1
			o.Outcome, o.Code = outcome(n)
			r.Add(o)
			n++
		}
	}
}

// everyReading returns w under each model, with refusals free and counting.
func (w world) everyReading() (worlds []world) {
	for i := range 2 * len(windowModels) {
		next := w
		next.model, next.counting, next.seed = windowModels[i/2], i%2 == 1, w.seed+int64(i)
		worlds = append(worlds, next)
	}
	return worlds
}

func venueJudged(t testing.TB, histories ...*history.History) *analyze.Result {
	res, err := analyze.JudgeVenue(histories...)
	require.NoError(t, err)
	return res
}

// pinned returns a copy of the profile that says how every rule is enforced.
func (w world) pinned(p *limits.Profile) *limits.Profile {
	p = p.Clone()
	for i := range p.Rules {
		p.Rules[i].Model, p.Rules[i].RefusalsCount = w.model, &w.counting
	}
	return p
}
