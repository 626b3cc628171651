package diagnose_test

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/limits"
)

// limiter returns when a request that is ready may go. Requests come one after another.
type limiter func(ready time.Duration, cost int) time.Duration

func unlimited(ready time.Duration, _ int) time.Duration { return ready }

// tokenBucket is x/time/rate.
func tokenBucket(perSecond float64, burst int) limiter {
	bucket := rate.NewLimiter(rate.Limit(perSecond), burst)
	return func(ready time.Duration, cost int) time.Duration {
		now := epoch.Add(ready)
		return ready + bucket.ReserveN(now, cost).DelayFrom(now)
	}
}

// sleepAfter waits for a request's cost after sending it, as ccxt's throttler does.
func sleepAfter(perSecond float64) limiter {
	var free time.Duration
	return func(ready time.Duration, cost int) time.Duration {
		sent := max(ready, free)
		free = sent + time.Duration(float64(cost)/perSecond*float64(sec))
		return sent
	}
}

func slidingWindow(limit int, window time.Duration) limiter {
	var sent []time.Duration // one for each unit of cost
	return func(ready time.Duration, cost int) time.Duration {
		if oldest := len(sent) + cost - limit - 1; oldest >= 0 {
			ready = max(ready, sent[oldest]+window)
		}
		sent = append(sent, slices.Repeat([]time.Duration{ready}, cost)...)
		return ready
	}
}

// clockCounter resets at phase, and every window from then on.
func clockCounter(limit int, window, phase time.Duration) limiter {
	end, used := phase-window, 0
	return func(ready time.Duration, cost int) time.Duration {
		if used+cost > limit {
			ready = max(ready, end)
		}
		for ready >= end {
			end, used = end+window, 0
		}
		used += cost
		return ready
	}
}

// anchoredCounter resets one window after the request that opened it.
func anchoredCounter(limit int, window time.Duration) limiter {
	end, used := time.Duration(0), 0
	return func(ready time.Duration, cost int) time.Duration {
		if used+cost > limit {
			ready = max(ready, end)
		}
		if ready >= end {
			end, used = ready+window, 0
		}
		used += cost
		return ready
	}
}

func countingRequests(l limiter) limiter {
	return func(ready time.Duration, _ int) time.Duration { return l(ready, 1) }
}

// throughSafeLimiter sends the traffic through limits.Limiter in virtual time. Each reply takes roundTrip.
func throughSafeLimiter(t *testing.T, p *limits.Profile, tr traffic, roundTrip time.Duration) traffic {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now() // a whole multiple of every window, as epoch is
		safe := limits.NewLimiter(p, limits.LimiterOptions{})
		for i := range tr {
			time.Sleep(tr[i].Sent - time.Since(start))
			permit, err := safe.Wait(context.Background(), tr[i].Request(&limits.Request{}))
			require.NoError(t, err)
			shift(&tr[i], time.Since(start)-tr[i].Sent)
			time.AfterFunc(roundTrip, permit.Done)
		}
		time.Sleep(2 * roundTrip)
	})
	return tr
}
