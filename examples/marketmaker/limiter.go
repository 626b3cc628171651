package main

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/limits"
)

// errThrottled is the exchange's refusal of a request for coming too fast.
var errThrottled = errors.New("throttled")

// limiter calls send when the request may go, and returns its error. Every call of the bot goes through it.
type limiter interface {
	do(ctx context.Context, r *limits.Request, send func() error) error
}

// flawedLimiter has the right figures and two common mistakes. Each token bucket is as deep as its limit,
// so a full one and its refill together let twice the limit into one window. And it takes no notice of a refusal.
type flawedLimiter struct {
	mu      sync.Mutex
	index   *limits.Index
	buckets map[*limits.Bucket]*rate.Limiter
}

func newFlawedLimiter(profile *limits.Profile) *flawedLimiter {
	return &flawedLimiter{index: profile.Index(), buckets: map[*limits.Bucket]*rate.Limiter{}}
}

func (l *flawedLimiter) do(ctx context.Context, r *limits.Request, send func() error) error {
	for _, bucket := range l.bucketsOf(r) {
		if err := bucket.Wait(ctx); err != nil {
			return err
		}
	}
	return send()
}

func (l *flawedLimiter) bucketsOf(r *limits.Request) []*rate.Limiter {
	l.mu.Lock()
	defer l.mu.Unlock()
	var buckets []*rate.Limiter
	for _, b := range l.index.Of(r, 0) {
		if l.buckets[b] == nil {
			perSecond := float64(b.Limit) / b.Rule.Window.Seconds()
			l.buckets[b] = rate.NewLimiter(rate.Limit(perSecond), b.Limit)
		}
		buckets = append(buckets, l.buckets[b])
	}
	return buckets
}

// pauseAfterRefusal is one of OKX's windows.
const pauseAfterRefusal = 2 * time.Second

// soundLimiter frees each slot one window after its reply, and sends nothing for a while after a refusal.
type soundLimiter struct {
	limiter *limits.Limiter

	mu          sync.Mutex
	pausedUntil time.Time
}

func newSoundLimiter(profile *limits.Profile) *soundLimiter {
	return &soundLimiter{limiter: limits.NewLimiter(profile, limits.LimiterOptions{})}
}

func (l *soundLimiter) do(ctx context.Context, r *limits.Request, send func() error) error {
	permit, err := l.limiter.Wait(ctx, r)
	if err != nil {
		return err
	}
	defer permit.Done()
	// The pause comes second, since a refusal may arrive while this request waits for its permit.
	if err := sleep(ctx, l.pauseLeft()); err != nil {
		return err
	}
	err = send()
	if errors.Is(err, errThrottled) {
		l.pause()
	}
	return err
}

func (l *soundLimiter) pause() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pausedUntil = time.Now().Add(pauseAfterRefusal)
}

func (l *soundLimiter) pauseLeft() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Until(l.pausedUntil)
}

func sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		return ctx.Err()
	}
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
