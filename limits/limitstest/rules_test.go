package limitstest_test

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/limits/limitstest"
)

const acme = `version: 1
venue: acme
calls:
  book: {route: GET /book, instrument: pair, weight: {by: depth, default: 1, up_to: {20: 1, 200: 10}}}
  place: {route: POST /orders, op: order, instrument: pair, weight: 2}
rules:
  points: {limit: 200/10s, per: ip, cost: weight}
  orders: {limit: 50/10s, model: fixed, aligned: true, match: {ops: [order]}}
  daily: {limit: 500000/24h, match: {ops: [order]}}
`

func load(t *testing.T, name string) *limits.Profile {
	if name == "acme" {
		profile, err := limits.Parse("acme.yaml", []byte(acme))
		require.NoError(t, err)
		return profile
	}
	profile, err := limits.Load(name)
	require.NoError(t, err)
	return profile
}

func safe(p *limits.Profile) maker {
	return func(context.Context) limitstest.Limiter {
		limiter := limits.NewLimiter(p, limits.LimiterOptions{})
		return func(ctx context.Context, r *request, send func()) error {
			permit, err := limiter.Wait(ctx, &r.Request)
			if err == nil {
				send()
				permit.Done()
			}
			return err
		}
	}
}

// refusing lets a request go if admit says so, and returns an error otherwise.
func refusing(newAdmit func() func(now time.Time) bool) maker {
	return func(context.Context) limitstest.Limiter {
		var mu sync.Mutex
		admit := newAdmit()
		return func(_ context.Context, _ *request, send func()) error {
			mu.Lock()
			admitted := admit(time.Now())
			mu.Unlock()
			if !admitted {
				return errBusy
			}
			send()
			return nil
		}
	}
}

func sliding(limit int, window time.Duration) maker {
	return func(context.Context) limitstest.Limiter {
		slots := make(chan struct{}, limit)
		return func(ctx context.Context, _ *request, send func()) error {
			select {
			case slots <- struct{}{}:
				time.AfterFunc(window, func() { <-slots })
				send()
			case <-ctx.Done():
			}
			return ctx.Err()
		}
	}
}

// onTheClock counts in windows of the clock, and sends nothing in the last guard of each.
func onTheClock(limit int, window, guard time.Duration) maker {
	return refusing(func() func(time.Time) bool {
		used := map[time.Time]int{}
		return func(now time.Time) bool {
			start := now.Truncate(window)
			if used[start] == limit || now.Sub(start) >= window-guard {
				return false
			}
			used[start]++
			return true
		}
	})
}

func TestJitterIsTheWorstCase(t *testing.T) {
	o := options{Jitter: 100 * time.Millisecond, Duration: brief}
	for _, headroom := range []time.Duration{30, 99, 101} {
		window := 2*time.Second + headroom*time.Millisecond
		for _, limiter := range []maker{sliding(60, window), tokenBucket(rate.Every(window/60), 1)} {
			err := limitstest.Judge(t, o, limiter)
			if headroom > 100 {
				assert.NoError(t, err)
			} else {
				assert.ErrorContains(t, err, "no-headroom", "%d ms", headroom)
			}
		}
	}
	limitstest.Check(t, o, safe(load(t, "okx")))
}

// These flows queue up more than the sub-account's limit lets through in a whole demand.
func TestALongQueueIsNotStarvation(t *testing.T) {
	o := options{Instruments: swaps(25), Batches: []int{0, 20}, Via: []string{"rest", "ws"}, Duration: brief}
	limitstest.Check(t, o, safe(load(t, "okx")))
}

func TestReads(t *testing.T) {
	o := options{Calls: []string{"ticker"}, Duration: brief}
	limitstest.Check(t, o, tokenBucket(9, 1))
	assert.ErrorContains(t, limitstest.Judge(t, o, tokenBucket(15, 1)), "too-fast")
}

func TestWeights(t *testing.T) {
	o := options{Profile: load(t, "acme"), Calls: []string{"book?depth=200"}}
	limitstest.Check(t, o, tokenBucket(1.85, 1))
	assert.ErrorContains(t, limitstest.Judge(t, o, tokenBucket(3, 1)), "too-fast")

	o.Calls, o.MinUsage = []string{"book?depth=200", "book", "place"}, 0.9
	limitstest.Check(t, o, safe(o.Profile))
}

func TestAlignedWindows(t *testing.T) {
	o := options{Profile: load(t, "acme")}
	limitstest.Check(t, o, onTheClock(50, 10*time.Second, 20*time.Millisecond))
	assert.ErrorContains(t, limitstest.Judge(t, o, onTheClock(50, 10*time.Second, time.Millisecond)), "no-headroom")
	assert.Error(t, limitstest.Judge(t, o, onTheClock(50, 7*time.Second, 20*time.Millisecond)))
}

func TestEveryBuiltInProfile(t *testing.T) {
	for _, name := range limits.Builtins() {
		profile := load(t, name)
		assert.NoError(t, limitstest.Judge(t, options{Profile: profile}, safe(profile)), name)
		assert.ErrorContains(t, limitstest.Judge(t, options{Profile: profile}, tokenBucket(rate.Inf, 0)), "would be throttled", name)
	}
}

func TestOnePoolForOrdersAndWeightedReads(t *testing.T) {
	profile := load(t, "binance-futures")
	o := options{Profile: profile, Calls: []string{"order", "depth?limit=1000"}, Duration: 20 * time.Minute, MinUsage: 0.9}
	limitstest.Check(t, o, safe(profile))

	o.Calls = o.Calls[1:]
	assert.ErrorContains(t, limitstest.Judge(t, o, tokenBucket(39, 1)), "weight-ignored")
}
