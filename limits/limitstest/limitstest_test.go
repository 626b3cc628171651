package limitstest_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/limits/limitstest"
)

type (
	options = limitstest.Options
	request = limitstest.Request
	maker   = func(context.Context) limitstest.Limiter
)

const brief = time.Minute

var errBusy = errors.New("busy")

func TestExamples(test *testing.T) {
	t = test
	Example()
	ExampleJudge()
	ExampleCheck()
}

// keyed keeps an evenly paced limiter for each key, and charges it once a request.
func keyed(perSecond rate.Limit, key func(*request) string) maker {
	return func(context.Context) limitstest.Limiter {
		var limiters sync.Map
		return func(ctx context.Context, r *request, send func()) error {
			limiter, _ := limiters.LoadOrStore(key(r), rate.NewLimiter(perSecond, 1))
			_ = limiter.(*rate.Limiter).Wait(ctx) // as careless as real code
			send()
			return nil
		}
	}
}

func byInstrument(r *request) string { return r.Orders[0].Instrument }

func stateless(l limitstest.Limiter) maker {
	return func(context.Context) limitstest.Limiter { return l }
}

// refilled has a goroutine that puts tokens back on a ticker, and that never stops.
func refilled(tokens int, every time.Duration) maker {
	return func(context.Context) limitstest.Limiter {
		bucket := make(chan struct{}, tokens)
		go func() {
			for ; ; time.Sleep(every) {
				for range tokens - len(bucket) {
					bucket <- struct{}{}
				}
			}
		}()
		return func(_ context.Context, _ *request, send func()) error {
			<-bucket
			send()
			return nil
		}
	}
}

func dropping(context.Context) limitstest.Limiter {
	limiter := rate.NewLimiter(27, 5)
	return func(_ context.Context, _ *request, send func()) error {
		if !limiter.Allow() {
			return errBusy
		}
		send()
		return nil
	}
}

func jamming(context.Context) limitstest.Limiter {
	var calls atomic.Int64
	return func(ctx context.Context, _ *request, send func()) error {
		if calls.Add(1) > 60 {
			<-ctx.Done()
		}
		send()
		return nil
	}
}

func sleepingUnderLock(context.Context) limitstest.Limiter {
	var mu sync.Mutex
	return func(_ context.Context, _ *request, send func()) error {
		mu.Lock()
		time.Sleep(35 * time.Millisecond)
		mu.Unlock()
		send()
		return nil
	}
}

func swaps(n int) (ids []string) {
	for i := range n {
		ids = append(ids, fmt.Sprintf("C%d-USDT-SWAP", i))
	}
	return ids
}

func TestWrongLimitersFail(t *testing.T) {
	for _, c := range []struct {
		want    string
		options options
		limiter maker
	}{
		{"under saturating demand(.|\n)*burst-equals-limit", options{}, tokenBucket(30, 60)},
		{"under jittered demand(.|\n)*no-headroom", options{}, tokenBucket(29.99, 1)},
		{"under jittered demand", options{Jitter: 200 * time.Millisecond}, tokenBucket(29, 1)},
		{"under bursty demand", options{}, refilled(60, 2100*time.Millisecond)},
		{"no-limiter", options{}, tokenBucket(rate.Inf, 0)},
		{"batch-as-one", options{Batches: []int{20}}, keyed(140, byInstrument)},
		{"one-order-batch", options{Batches: []int{1}}, keyed(140, byInstrument)},
		{"split-by-transport", options{Via: []string{"rest", "ws"}}, keyed(29, func(r *request) string { return r.Via })},
		{"option-family", options{Instruments: []string{"BTC-USD-261225-90000-C", "BTC-USD-261225-95000-C"}}, keyed(29, byInstrument)},
		{"no-sub-account-limit", options{Instruments: swaps(25)}, keyed(25, byInstrument)},
		{"no-elp-limit", options{ELPTaker: true}, keyed(29, byInstrument)},
		{"key-too-coarse", options{Instruments: swaps(3)}, tokenBucket(29.5, 1)},
		{"too little through: 3[34]%", options{}, tokenBucket(10, 1)},
		{"too little through: 13%", options{}, jamming},
		{"too little through: 9[01]%", options{MinUsage: 0.95}, tokenBucket(27, 1)},
		{"nothing through: rate: Wait.n=20. exceeds", options{Batches: []int{20}}, tokenBucket(140, 1)},
		{"nothing through for BTC-USDT-SWAP over rest, in requests of 20", options{Batches: []int{0, 20}}, tokenBucket(27, 1)},
		{"nothing through$", options{}, stateless(func(context.Context, *request, func()) error { select {} })},
		{"nothing through$", options{}, stateless(func(context.Context, *request, func()) error { return nil })},
	} {
		c.options.Duration = brief
		err := limitstest.Judge(t, c.options, c.limiter)
		if assert.Error(t, err, c.want) {
			assert.Regexp(t, c.want, err.Error())
		}
	}
}

func TestRightLimitersPass(t *testing.T) {
	limitstest.Check(t, options{Duration: brief}, tokenBucket(29, 1))
	limitstest.Check(t, options{Duration: brief, Batches: []int{20}}, tokenBucket(135, 20))
	limitstest.Check(t, options{Duration: brief, Instruments: swaps(3), Op: limits.OpCancel}, keyed(29, byInstrument))
	limitstest.Check(t, options{Duration: brief}, refilled(1, 35*time.Millisecond))
	limitstest.Check(t, options{Duration: brief}, dropping)
	limitstest.Check(t, options{Duration: brief, Serial: true}, sleepingUnderLock)
}

func TestAStandstillIsExplained(t *testing.T) {
	defer func(usual time.Duration) { *limitstest.Standstill = usual }(*limitstest.Standstill)
	*limitstest.Standstill = 50 * time.Millisecond
	assert.ErrorContains(t, limitstest.Judge(t, options{}, sleepingUnderLock), "set Options.Serial")
}

func TestOptionsThatCannotTestAnything(t *testing.T) {
	for want, o := range map[string]options{
		"no rule":      {Profile: &limits.Profile{}},
		"never fit":    {Batches: []int{301}},
		"unknown Via":  {Via: []string{"fix"}},
		"too short":    {Duration: time.Second},
		"out of range": {MinUsage: 50},
		"has no call":  {Calls: []string{"tikker"}},
		"not both":     {Op: limits.OpRead, Calls: []string{"ticker"}},
	} {
		assert.ErrorContains(t, limitstest.Judge(t, o, tokenBucket(27, 1)), want)
	}
}

// BenchmarkAnHour borrows a test, since a benchmark cannot start a bubble. Run it with -count 1.
func BenchmarkAnHour(b *testing.B) {
	hour := testing.InternalTest{Name: "hour", F: func(t *testing.T) {
		limitstest.Check(t, options{Duration: time.Hour}, tokenBucket(29, 1))
	}}
	for b.Loop() {
		require.True(b, testing.RunTests(func(_, _ string) (bool, error) { return true, nil }, []testing.InternalTest{hour}))
	}
}
