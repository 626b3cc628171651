package pacer

import (
	"context"
	"time"
)

// Timer waits for one goroutine at a time.
type Timer interface {
	// Sleep returns after d, or earlier: the caller checks the clock and ctx.
	Sleep(ctx context.Context, d time.Duration)
	Close()
}

// Portable is the runtime's timer. It wakes up to a millisecond late on Linux, and it follows virtual time.
type Portable struct{}

// Sleep waits for d or until ctx ends.
func (Portable) Sleep(ctx context.Context, d time.Duration) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
}

// Close does nothing.
func (Portable) Close() {}
