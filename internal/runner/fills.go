package runner

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/system/wait"
	"github.com/ratebench/ratebench/internal/venue"
)

const sampleEvery = time.Second

// fillWatch stops a run on a fill that its plan does not explain. It hears of
// fills from each account's socket or, where there is none, by asking about a sample of the orders.
type fillWatch struct {
	traffic       *traffic
	stop          context.CancelCauseFunc
	samplers      map[*session.Account]*sampler
	stopListening []func()
	first         atomic.Pointer[error] // the first unexpected fill
}

func newFillWatch(s *session.Session, t *traffic, stop context.CancelCauseFunc) *fillWatch {
	w := &fillWatch{traffic: t, stop: stop, samplers: map[*session.Account]*sampler{}}
	if s.Address.Rehearsal() {
		return w
	}
	for _, a := range s.Accounts {
		stopListening, ok := a.ListenForFills(session.FillListener{
			Filled: func(instrument string) { w.filled(a, instrument) },
			Lost:   w.lost,
		})
		if ok {
			w.stopListening = append(w.stopListening, stopListening)
		} else {
			w.samplers[a] = &sampler{}
		}
	}
	return w
}

func (w *fillWatch) close() {
	for _, stop := range w.stopListening {
		stop()
	}
}

// filled stops the run, unless the plan has orders on that instrument that were expected to fill.
func (w *fillWatch) filled(a *session.Account, instrument string) {
	for _, st := range w.traffic.streams {
		for _, l := range st.lanes {
			if t := l.riskiest(); st.account == a && t.Instrument == instrument && t.Takes {
				return
			}
		}
	}
	err := fmt.Errorf("an order on %.60q was filled, though it was priced not to be; check the account's positions", instrument)
	w.first.CompareAndSwap(nil, &err)
	w.stop(err)
}

func (w *fillWatch) lost(err error) {
	w.stop(fmt.Errorf("the venue stopped reporting fills, so one could go unseen: %w", err))
}

// unexpected returns the first unexpected fill, or nil.
func (w *fillWatch) unexpected() error {
	if err := w.first.Load(); err != nil {
		return *err
	}
	return nil
}

func (w *fillWatch) samples(a *session.Account) bool { return w.samplers[a] != nil }

// inspect takes from any answer what it says of fills, and what is worth asking about later.
func (w *fillWatch) inspect(a *session.Account, x *link.Exchange) {
	s := w.samplers[a]
	if s == nil {
		return
	}
	for i, item := range x.Items {
		switch result := &x.Results[i]; {
		case result.Filled:
			w.filled(a, item.Instrument)
		case guard.Places(x.Call.Op) && !item.Takes && result.Outcome == history.Accepted:
			s.offer(venue.OpenOrder{Instrument: item.Instrument, Order: item.Order})
		}
	}
}

// sampleDuring asks about an order of each account every second until ctx ends, within what the plan leaves of the limit on reads.
func (w *fillWatch) sampleDuring(ctx context.Context, h session.Housekeeper, start time.Time) {
	var all sync.WaitGroup
	for a, s := range w.samplers {
		all.Go(func() {
			ctx, giveUp := context.WithCancel(ctx)
			defer giveUp()
			_ = wait.For(ctx, time.Until(start)) // Every checks ctx
			wait.Every(ctx, sampleEvery, func() {
				order, ok := s.next(w.traffic.resting.Oldest(a))
				if !ok {
					return
				}
				if err := w.ask(ctx, h, a, order); errors.Is(err, errors.ErrUnsupported) {
					giveUp()
				}
			})
		})
	}
	all.Wait()
}

func (w *fillWatch) ask(ctx context.Context, h session.Housekeeper, a *session.Account, order venue.OpenOrder) error {
	filled, err := a.Client.Filled(ctx, h.Caller(a, history.RoleSetup), order)
	if err != nil {
		return err
	}
	w.samplers[a].answered++
	if filled {
		w.filled(a, order.Instrument)
	}
	return nil
}

// sampleLast asks about each instrument's last order once the traffic has ended, and says how large the whole sample was.
func (w *fillWatch) sampleLast(ctx context.Context, h session.Housekeeper) (notes []string) {
	ctx, cancel := context.WithTimeout(ctx, session.CallTimeout)
	defer cancel()
	answered, placed := 0, false
	for a, s := range w.samplers {
		for w.unexpected() == nil {
			order, ok := s.next(nil)
			if !ok {
				break
			}
			_ = w.ask(ctx, h, a, order) // the note counts only those that were answered
		}
		answered += s.answered
		placed = placed || len(s.latest) > 0
	}
	if !placed {
		return nil
	}
	const note = "Fills were looked for by asking about a sample of the orders (%d), so one may have been missed. " +
		"Check the account's positions."
	return []string{fmt.Sprintf(note, answered)}
}

// sampler chooses which of an account's orders to ask about.
type sampler struct {
	answered int

	mu     sync.Mutex
	latest []venue.OpenOrder // the last order accepted on each instrument; Order is 0 once it has been asked about
	turn   int
}

func (s *sampler) offer(order venue.OpenOrder) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range s.latest {
		if s.latest[i].Instrument == order.Instrument {
			s.latest[i] = order
			return
		}
	}
	s.latest = append(s.latest, order)
}

// next goes round the instruments' latest orders and then those given. It reports false if there is none to ask about.
func (s *sampler) next(oldest []venue.OpenOrder) (venue.OpenOrder, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	candidates := len(s.latest) + len(oldest)
	for range candidates {
		s.turn = (s.turn + 1) % candidates
		if s.turn >= len(s.latest) {
			return oldest[s.turn-len(s.latest)], true
		}
		if order := s.latest[s.turn]; order.Order != 0 {
			s.latest[s.turn].Order = 0
			return order, true
		}
	}
	return venue.OpenOrder{}, false
}
