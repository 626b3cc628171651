package limitstest_test

import (
	"context"
	"testing"

	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/limits/limitstest"
)

// t stands for the test that an example is part of. Virtual time needs a real one, so TestExamples runs them.
var t *testing.T

// tokenBucket fits x/time/rate to the interface.
func tokenBucket(perSecond rate.Limit, burst int) func(context.Context) limitstest.Limiter {
	return func(context.Context) limitstest.Limiter {
		limiter := rate.NewLimiter(perSecond, burst)
		return func(ctx context.Context, r *limitstest.Request, send func()) error {
			err := limiter.WaitN(ctx, r.Size())
			if err == nil {
				send()
			}
			return err
		}
	}
}

// A token bucket keeps to 60 orders per 2 s if its burst and two seconds of refill stay under 60.
func Example() {
	limitstest.Check(t, limitstest.Options{}, tokenBucket(27, 5))
}

// With a burst of 60 it lets twice the limit into one window, and the failure says burst-equals-limit.
func ExampleJudge() {
	if err := limitstest.Judge(t, limitstest.Options{}, tokenBucket(30, 60)); err == nil {
		t.Error("a bucket as deep as the limit passed")
	}
}

// The safe limiter passes on any mix of instruments, batches and transports.
func ExampleCheck() {
	profile, err := limits.Load("okx")
	if err != nil {
		t.Fatal(err)
	}
	options := limitstest.Options{
		Instruments: []string{"BTC-USDT-SWAP", "BTC-USD-261225-90000-C", "BTC-USD-261225-95000-C"},
		Batches:     []int{0, 1, 20},
		Via:         []string{"rest", "ws"},
	}
	limitstest.Check(t, options, func(context.Context) limitstest.Limiter {
		limiter := limits.NewLimiter(profile, limits.LimiterOptions{})
		return func(ctx context.Context, r *limitstest.Request, send func()) error {
			permit, err := limiter.Wait(ctx, &r.Request)
			if err == nil {
				send()
				permit.Done()
			}
			return err
		}
	})
}
