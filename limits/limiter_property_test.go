package limits_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/internal/simulator/window"
	"github.com/ratebench/ratebench/limits"
)

// reading is one way in which a venue might enforce its limits.
type reading struct {
	model         limits.Model
	refusalsCount bool
}

// venues enforces a profile under every reading at once.
type venues struct {
	mu      sync.Mutex
	random  *rand.Rand
	start   time.Time
	index   *limits.Index
	windows map[reading]map[int]window.Window
	refused map[reading]int
	orders  int
}

func newVenues(p *limits.Profile, seed uint64) *venues {
	v := &venues{
		random: rand.New(rand.NewPCG(seed, 1)), start: time.Now(), index: p.Index(),
		windows: map[reading]map[int]window.Window{}, refused: map[reading]int{},
	}
	for _, model := range []limits.Model{limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket} {
		v.windows[reading{model, false}], v.windows[reading{model, true}] = map[int]window.Window{}, map[int]window.Window{}
	}
	return v
}

func (v *venues) decide(r *limits.Request) {
	v.mu.Lock()
	defer v.mu.Unlock()
	now, charges := time.Since(v.start), v.index.Charges(nil, r)
	v.orders += r.Size()
	for how, windows := range v.windows {
		fits := true
		for _, c := range charges {
			b := c.Bucket
			if windows[b.ID] == nil {
				windows[b.ID] = window.New(how.model, b.Limit, b.Rule.Window, time.Duration(v.random.Int64N(int64(b.Rule.Window))))
			}
			fits = windows[b.ID].Room(now) >= c.Cost && fits
		}
		if !fits {
			v.refused[how]++
		}
		for _, c := range charges {
			if fits || how.refusalsCount {
				windows[c.Bucket.ID].Take(now, c.Cost)
			}
		}
	}
}

// call sends r over a network whose round trip is at most trip, split at random between the two ways.
func (v *venues) call(r *limits.Request, trip time.Duration, random *rand.Rand) {
	if random.IntN(2) == 0 {
		trip = time.Duration(random.Int64N(int64(trip) + 1))
	}
	there := time.Duration(random.Int64N(int64(trip) + 1))
	time.Sleep(there)
	v.decide(r)
	time.Sleep(trip - there)
}

// work runs that many senders, each with its own seeded source, until ctx ends.
func work(ctx context.Context, senders int, seed uint64, send func(*rand.Rand)) {
	var all sync.WaitGroup
	for i := range senders {
		random := rand.New(rand.NewPCG(seed, uint64(i)+2))
		all.Go(func() {
			for ctx.Err() == nil {
				send(random)
			}
		})
	}
	all.Wait()
}

func TestLimiterFillsTheLimitAndIsNeverRefused(t *testing.T) {
	const windows = 100
	p := okxWith(t, "order: 60/2s")
	loads := map[string]struct {
		request func(*rand.Rand) *limits.Request
		limit   int
	}{
		"singles": {func(*rand.Rand) *limits.Request { return ordersOf(1, btcSwap) }, 60},
		"batches": {func(*rand.Rand) *limits.Request { return ordersOf(20, btcSwap) }, 300},
		"account": {func(r *rand.Rand) *limits.Request { return ordersOf(20, fmt.Sprintf("C%d-USDT-SWAP", r.IntN(25))) }, 1000},
	}
	for name, load := range loads {
		for _, trip := range []time.Duration{0, time.Millisecond, 20 * time.Millisecond} {
			synctest.Test(t, func(t *testing.T) {
				l, v := limits.NewLimiter(p, limits.LimiterOptions{}), newVenues(p, uint64(trip))
				ctx, cancel := context.WithTimeout(t.Context(), windows*2*time.Second)
				defer cancel()
				work(ctx, 64, uint64(trip), func(random *rand.Rand) {
					r := load.request(random)
					if permit, err := l.Wait(ctx, r); err == nil {
						v.call(r, trip, random)
						permit.Done()
					}
				})
				assert.Empty(t, v.refused, "%s at %s", name, trip)
				assert.GreaterOrEqual(t, float64(v.orders)/float64(windows*load.limit), 0.98, "%s at %s", name, trip)
			})
		}
	}
}

func randomRequest(random *rand.Rand) *limits.Request {
	instruments := []string{btcSwap, ethSwap, "BTC-USDT", "BTC-USD-261225-90000-C", "BTC-USD-261225-95000-P"}
	r := &limits.Request{Op: []limits.Op{limits.OpOrder, limits.OpOrder, limits.OpAmend, limits.OpCancel}[random.IntN(4)]}
	for range 1 + random.IntN(2)*random.IntN(3) {
		r.Orders = append(r.Orders, limits.Order{Instrument: instruments[random.IntN(len(instruments))], Count: 1 + random.IntN(2), ELPTaker: random.IntN(4) == 0})
	}
	return r
}

func TestLimiterIsNeverRefusedWhateverTheTraffic(t *testing.T) {
	p := okxWith(t, "order: 3/2s, order-batch: 9/2s, amend: 2/700ms, elp-taker: 6/3s, sub-account: 20/2s")
	for seed := range uint64(20) {
		synctest.Test(t, func(t *testing.T) {
			l, v := limits.NewLimiter(p, limits.LimiterOptions{Margin: -1, Timeout: 3 * time.Second}), newVenues(p, seed)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			work(ctx, 20, seed, func(random *rand.Rand) {
				r := randomRequest(random)
				// Every request that does not give up must be served: a lost wake-up would deadlock the bubble.
				patience := t.Context()
				if random.IntN(3) == 0 {
					var stop context.CancelFunc
					patience, stop = context.WithTimeout(patience, time.Duration(1+random.IntN(2000))*time.Millisecond)
					defer stop()
				}
				if permit, err := l.Wait(patience, r); err == nil {
					if v.call(r, time.Duration(seed)*150*time.Millisecond, random); random.IntN(10) > 0 {
						permit.Done()
					}
				}
			})
			assert.Empty(t, v.refused, "seed %d", seed)
			assert.Greater(t, v.orders, 200, "seed %d", seed)
		})
	}
}

// The same venues do refuse a client that frees its slots when it sends.
func TestLimiterNeedsTheReply(t *testing.T) {
	p := okxWith(t, "order: 60/2s")
	synctest.Test(t, func(t *testing.T) {
		l, v := limits.NewLimiter(p, limits.LimiterOptions{Margin: -1}), newVenues(p, 1)
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		work(ctx, 64, 1, func(random *rand.Rand) {
			if permit, err := l.Wait(ctx, ordersOf(1, btcSwap)); err == nil {
				permit.Done()
				v.call(ordersOf(1, btcSwap), 20*time.Millisecond, random)
			}
		})
		assert.Positive(t, v.refused[reading{model: limits.Sliding}])
	})
}
