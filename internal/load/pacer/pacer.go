// Package pacer releases a schedule's shots on time. It is an open loop: it never waits for a reply.
package pacer

import (
	"context"
	"time"

	"github.com/ratebench/ratebench/internal/load/schedule"
)

// Pacer walks one schedule.
type Pacer struct {
	Start time.Time
	// MaxLag bounds catching up. After a stall, shots that are due go at once if they are at
	// most this late, so no more than MaxLag's worth of the schedule ever arrives as a burst.
	MaxLag time.Duration
	Timer  Timer
	// Send gets each shot that is on time and Drop each that is not. Neither may block.
	Send, Drop func(schedule.Shot)
}

// Run releases every shot that next yields, or as many as are due before ctx ends.
func (p *Pacer) Run(ctx context.Context, next func() (schedule.Shot, bool)) {
	for {
		shot, ok := next()
		if !ok {
			return
		}
		lag := p.waitUntil(ctx, shot.Due)
		switch {
		case ctx.Err() != nil:
			return
		case lag > p.MaxLag:
			p.Drop(shot)
		default:
			p.Send(shot)
		}
	}
}

// waitUntil returns how far past due it is, once it is due or ctx has ended.
func (p *Pacer) waitUntil(ctx context.Context, due time.Duration) time.Duration {
	for {
		lag := time.Since(p.Start) - due
		if lag >= 0 || ctx.Err() != nil {
			return lag
		}
		p.Timer.Sleep(ctx, -lag)
	}
}
