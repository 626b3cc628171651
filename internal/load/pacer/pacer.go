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
	for shot, ok := next(); ok && ctx.Err() == nil; shot, ok = next() {
		lag := time.Since(p.Start) - shot.Due
		for lag < 0 {
			if p.Timer.Sleep(ctx, -lag); ctx.Err() != nil {
				return
			}
			lag = time.Since(p.Start) - shot.Due
		}
		if lag > p.MaxLag {
			p.Drop(shot)
		} else {
			p.Send(shot)
		}
	}
}
