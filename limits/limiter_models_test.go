package limits_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/simulator/window"
	"github.com/ratebench/ratebench/limits"
)

// publishedVenue enforces each rule by the model that it names, on a clock of its own.
type publishedVenue struct {
	mu      sync.Mutex
	skew    time.Duration
	index   *limits.Index
	windows map[*limits.Bucket]window.Window
	taken   map[string]int // by rule
	refused int
}

func (v *publishedVenue) decide(r *limits.Request) {
	v.mu.Lock()
	defer v.mu.Unlock()
	now := time.Duration(time.Now().UnixNano()) + v.skew
	for _, c := range v.index.Charges(nil, r) {
		b := c.Bucket
		if v.windows[b] == nil {
			v.windows[b] = window.New(b.Rule.ClientModel(), b.Limit, b.Rule.Window, 0)
		}
		if v.windows[b].Room(now) < c.Cost {
			v.refused++
		}
		v.windows[b].Take(now, c.Cost)
		v.taken[b.Rule.Name] += c.Cost
	}
}

// demand is senders that always have more to send.
type demand struct {
	request    func(*rand.Rand) *limits.Request
	lasts      time.Duration
	trip, skew time.Duration
	options    limits.LimiterOptions
}

// run starts at a random point of the clock. It must be called in a bubble.
func (d demand) run(t *testing.T, p *limits.Profile, seed uint64) *publishedVenue {
	time.Sleep(time.Duration(rand.New(rand.NewPCG(seed, 0)).Int64N(int64(time.Minute))))
	v := &publishedVenue{skew: d.skew, index: p.Index(), windows: map[*limits.Bucket]window.Window{}, taken: map[string]int{}}
	l := limits.NewLimiter(p, d.options)
	ctx, cancel := context.WithTimeout(t.Context(), d.lasts)
	defer cancel()
	work(ctx, 16, seed, func(random *rand.Rand) {
		r := d.request(random)
		permit, err := l.Wait(ctx, r)
		if err != nil {
			assert.ErrorIs(t, err, context.DeadlineExceeded)
			return
		}
		time.Sleep(time.Duration(random.Int64N(int64(d.trip/2) + 1)))
		v.decide(r)
		time.Sleep(time.Duration(random.Int64N(int64(d.trip/2) + 1)))
		permit.Done()
	})
	return v
}

func weightedRequest(random *rand.Rand) *limits.Request {
	if random.IntN(3) == 0 {
		return ordersOf(1+random.IntN(3), "A")
	}
	return &limits.Request{Op: limits.OpRead, Endpoint: "book", Params: fmt.Sprint("depth=", random.IntN(40))}
}

var models = []string{"model: sliding", "model: bucket", "model: fixed, aligned: true"}

func weightedProfile(t *testing.T, rules string) *limits.Profile {
	return parseProfile(t, `
calls:
  book: {route: GET /book, weight: {by: depth, up_to: {20: 1, 30: 4, 40: 10}}}
  place: {route: POST /orders, op: order, orders: ., weight: 2}
rules: {`+rules+"}")
}

func TestLimiterKeepsToAnyMixOfModelsAndWindows(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 9))
		rule := func(name, keys string) string {
			return fmt.Sprintf("%s: {limit: %d/%dms, %s, %s},", name, 10+random.IntN(40), 300+random.IntN(3000), models[random.IntN(3)], keys)
		}
		p := weightedProfile(t, rule("short", "cost: weight, per: ip")+rule("long", "cost: weight")+rule("placing", "match: {ops: order}"))
		d := demand{request: weightedRequest, lasts: 20 * time.Second, trip: time.Duration(random.IntN(2000)) * time.Millisecond}
		d.options.Margin = -1
		if seed%2 == 0 {
			d.options.Margin = 50 * time.Millisecond
			d.skew = time.Duration(random.IntN(3)-1) * d.options.Margin
		}
		synctest.Test(t, func(t *testing.T) {
			v := d.run(t, p, seed)
			assert.Zero(t, v.refused, "seed %d", seed)
			assert.Greater(t, v.taken["short"], 30, "seed %d", seed)
		})
	}
}

func TestLimiterFillsAWeightedLimit(t *testing.T) {
	const windows, limit = 20, 200
	for _, model := range models {
		p := weightedProfile(t, fmt.Sprintf("points: {limit: %d/10s, cost: weight, %s}", limit, model))
		synctest.Test(t, func(t *testing.T) {
			v := demand{request: weightedRequest, lasts: windows * 10 * time.Second, trip: 100 * time.Millisecond}.run(t, p, 1)
			// A full bucket, or the cell that the run starts in, comes on top of the windows.
			possible := (windows + 1) * limit
			if model == "model: sliding" {
				possible = windows * limit
			}
			used := float64(v.taken["points"]) / float64(possible)
			t.Logf("%s: %.3f", model, used)
			assert.Zero(t, v.refused, model)
			assert.GreaterOrEqual(t, used, 0.95, model)
		})
	}
}

func TestLimiterKeepsToEveryBuiltin(t *testing.T) {
	for _, venue := range []string{"binance", "binance-futures", "bybit", "htx"} {
		p := builtin(t, venue)
		anyCall := func(random *rand.Rand) *limits.Request {
			call := &p.Calls[random.IntN(min(len(p.Calls), 40))]
			scope := []string{"spot", "linear", "inverse"}[random.IntN(3)]
			return &limits.Request{Op: call.Op, Endpoint: call.Name, Scope: scope, Params: fmt.Sprint("limit=", random.IntN(1000))}
		}
		synctest.Test(t, func(t *testing.T) {
			v := demand{request: anyCall, lasts: 70 * time.Second, trip: 200 * time.Millisecond, skew: 400 * time.Millisecond}.run(t, p, 1)
			assert.Zero(t, v.refused, venue)
			assert.NotEmpty(t, v.taken, venue)
		})
	}
}

// The same venue does refuse a limiter whose margin is less than the clocks differ by.
func TestAnAlignedRuleNeedsTheMargin(t *testing.T) {
	p := weightedProfile(t, "points: {limit: 100/10s, cost: weight, model: fixed, aligned: true}")
	synctest.Test(t, func(t *testing.T) {
		d := demand{request: weightedRequest, lasts: time.Minute, trip: 10 * time.Millisecond, skew: -400 * time.Millisecond}
		assert.Zero(t, d.run(t, p, 1).refused)
		d.options.Margin = 100 * time.Millisecond
		assert.Positive(t, d.run(t, p, 1).refused)
	})
}

func TestAnAlignedLimitComesFreeWithTheNextCell(t *testing.T) {
	p := parseProfile(t, "rules: {orders: {limit: 2/10s, model: fixed, aligned: true}}")
	synctest.Test(t, func(t *testing.T) {
		cellStart := time.Now()
		time.Sleep(7 * time.Second)
		l := limits.NewLimiter(p, limits.LimiterOptions{})
		for range 3 {
			permit, err := l.Wait(t.Context(), ordersOf(1, "A"))
			require.NoError(t, err)
			permit.Done()
		}
		assert.Equal(t, 10500*time.Millisecond, time.Since(cellStart))
	})
}

func TestLimiterRefusesWhatItCannotWeigh(t *testing.T) {
	l := limits.NewLimiter(weightedProfile(t, "points: {limit: 5/s, cost: weight}"), limits.LimiterOptions{})
	_, err := l.Wait(t.Context(), &limits.Request{Op: limits.OpRead, Endpoint: "book", Params: "depth=40"})
	require.ErrorContains(t, err, "a request of weight 10 can never fit rule points")
	for _, op := range []limits.Op{limits.OpRead, ""} {
		_, err = l.Wait(t.Context(), &limits.Request{Op: op, Endpoint: "boook"})
		require.ErrorContains(t, err, "has no such call")
	}
}

func TestLimiterForgetsOnlyIdleBuckets(t *testing.T) {
	p := parseProfile(t, `rules:
  hourly: {limit: 1/1h, match: {ops: order}}
  session: {limit: 1/1ms, match: {ops: control}, per: connection}`)
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	synctest.Test(t, func(t *testing.T) {
		start, l := time.Now(), limits.NewLimiter(p, limits.LimiterOptions{Margin: -1})
		send := func(r *limits.Request) {
			permit, err := l.Wait(t.Context(), r)
			assert.NoError(t, err)
			permit.Done()
		}
		send(ordersOf(1, "A"))
		var waiting sync.WaitGroup
		waiting.Go(func() { send(ordersOf(1, "A")) })

		before := heap()
		for i := range 60_000 {
			send(&limits.Request{Op: limits.OpControl, Connection: fmt.Sprint(i)})
			if i%100 == 0 {
				time.Sleep(time.Millisecond)
			}
		}
		assert.Less(t, heap()-before, int64(12<<20), "to keep them all takes over 40 MB")

		send(ordersOf(1, "A"))
		waiting.Wait()
		assert.Equal(t, 2*time.Hour, time.Since(start))
	})
}
