package main

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/limits/limitstest"
)

func TestItStartsOnlyWithLocalAddresses(t *testing.T) {
	for _, c := range []struct{ rest, socket, want string }{
		{"", "", "not set"},
		{"http://127.0.0.1:1", "", "not set"},
		{"https://exchange.invalid", "ws://127.0.0.1:1/ws/v5/private", "on this machine"},
		{"http://127.0.0.1:1", "wss://exchange.invalid/ws/v5/private", "on this machine"},
	} {
		t.Setenv("RATEBENCH_REST_URL", c.rest)
		t.Setenv("RATEBENCH_WS_URL", c.socket)
		_, err := clientFromEnvironment()
		assert.ErrorContains(t, err, c.want)
	}
}

func TestOnlyTheSoundLimiterKeepsToTheLimits(t *testing.T) {
	profile, err := limits.Load("okx")
	require.NoError(t, err)
	judge := func(newLimiter func() limiter) error {
		return limitstest.Judge(t, limitstest.Options{Op: limits.OpAmend}, func(context.Context) limitstest.Limiter {
			l := newLimiter()
			return func(ctx context.Context, r *limitstest.Request, send func()) error {
				return l.do(ctx, &r.Request, func() error {
					send()
					return nil
				})
			}
		})
	}
	assert.NoError(t, judge(func() limiter { return newSoundLimiter(profile) }))
	assert.ErrorContains(t, judge(func() limiter { return newFlawedLimiter(profile) }), "burst-equals-limit")
}
