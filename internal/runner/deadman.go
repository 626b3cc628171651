package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
)

const (
	deadmanTimeout = 30 * time.Second
	deadmanEvery   = 10 * time.Second
)

// deadman keeps the venue's cancel-all-after timer from running out for as long as this process lives.
type deadman struct {
	session  *Session
	accounts []*account
	stop     context.CancelFunc
	feeding  sync.WaitGroup
}

// armDeadman sets the timer of each account on which orders will rest. It returns a deadman even with an error.
func (d *drive) armDeadman(ctx context.Context) (*deadman, error) {
	s := d.session
	feeding, stop := context.WithCancel(context.WithoutCancel(ctx))
	m := &deadman{session: s, stop: stop}
	for _, a := range s.accounts {
		if !slices.ContainsFunc(d.stock.shelves, func(sh *shelf) bool { return sh.account == a && !sh.algo }) {
			continue
		}
		switch err := m.set(ctx, a, deadmanTimeout); {
		case err == nil:
			m.accounts = append(m.accounts, a)
			m.feeding.Go(func() {
				for sleep(feeding, deadmanEvery) == nil {
					_ = m.set(feeding, a, deadmanTimeout) // at worst the venue cancels our orders early
				}
			})
		case errors.Is(err, errors.ErrUnsupported), ctx.Err() != nil:
		default:
			if err := s.excuse(err, "no timer cancels the orders if this process dies"); err != nil {
				return m, fmt.Errorf("arming the timer that cancels the run's orders: %w", err)
			}
		}
	}
	return m, nil
}

func (m *deadman) set(ctx context.Context, a *account, timeout time.Duration) error {
	return a.client.CancelAfter(ctx, m.session.ask(a, history.RoleSetup), timeout)
}

// release stops feeding the timers. Unless every order is known to be gone, they are left to run out.
func (m *deadman) release(ctx context.Context, allGone bool) {
	m.stop()
	m.feeding.Wait()
	for _, a := range m.accounts {
		if allGone {
			_ = m.set(ctx, a, 0) // a timer left running covers only orders that no longer exist
		}
	}
}
