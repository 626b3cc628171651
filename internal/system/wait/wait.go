// Package wait sleeps for as long as a context allows.
package wait

import (
	"context"
	"time"
)

// For waits for d, and returns ctx's error if that has ended by then.
//
// It makes no timer for a time that has passed. In virtual time such a timer fires on its caller's
// thread, and Go 1.26's race detector crashes when two do so at once.
func For(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// Every calls do after each pause, until ctx ends.
func Every(ctx context.Context, pause time.Duration, do func()) {
	for {
		if err := For(ctx, pause); err != nil {
			return
		}
		do()
	}
}
