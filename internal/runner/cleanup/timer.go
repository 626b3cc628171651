package cleanup

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/system/wait"
)

const (
	timerLength = 30 * time.Second
	renewEvery  = 10 * time.Second
)

// Timers keeps the venue's cancel-all-after timers from running out for as long as this process lives.
type Timers struct {
	session     *session.Session
	housekeeper session.Housekeeper
	armed       []*session.Account
	stop        []context.CancelFunc
	renewing    sync.WaitGroup
}

// NewTimers returns timers of which none is armed.
func NewTimers(s *session.Session, housekeeper session.Housekeeper) *Timers {
	return &Timers{session: s, housekeeper: housekeeper}
}

// Arm sets an account's timer, if the venue has one, and renews it until Release, even after ctx has ended.
func (t *Timers) Arm(ctx context.Context, a *session.Account) error {
	err := t.set(ctx, a, timerLength)
	if err != nil {
		return t.excuse(ctx, err)
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	t.armed = append(t.armed, a)
	t.stop = append(t.stop, stop)
	t.renewing.Go(func() {
		wait.Every(ctx, renewEvery, func() {
			_ = t.set(ctx, a, timerLength) // at worst the venue cancels our orders early
		})
	})
	return nil
}

// Check finds out whether an account has the use of its timer, by switching it off. It covers no order yet.
func (t *Timers) Check(ctx context.Context, a *session.Account) error {
	if err := t.set(ctx, a, 0); err != nil {
		return t.excuse(ctx, err)
	}
	return nil
}

func (t *Timers) excuse(ctx context.Context, err error) error {
	if errors.Is(err, errors.ErrUnsupported) || ctx.Err() != nil {
		return nil
	}
	if err := t.session.Excuse(err, "no timer cancels the orders if this process dies"); err != nil {
		return fmt.Errorf("arming the timer that cancels the run's orders: %w", err)
	}
	return nil
}

func (t *Timers) set(ctx context.Context, a *session.Account, length time.Duration) error {
	return a.Client.CancelAfter(ctx, t.housekeeper.Caller(a, history.RoleSetup), length)
}

// Release stops renewing the timers. Unless every order is known to be gone, they are left to run out.
func (t *Timers) Release(ctx context.Context, allGone bool) {
	for _, stop := range t.stop {
		stop()
	}
	t.renewing.Wait()
	if !allGone {
		return
	}
	for _, a := range t.armed {
		_ = t.set(ctx, a, 0) // a timer left running covers only orders that no longer exist
	}
}
