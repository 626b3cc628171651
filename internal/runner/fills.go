package runner

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/venue"
)

const sampleEvery = time.Second

// noticeFill stops the run, unless the plan has orders on that instrument that were expected to fill.
func (d *drive) noticeFill(a *account, instrument string) {
	for _, st := range d.streams {
		for _, l := range st.lanes {
			if t := l.boldest(); st.account == a && t.Instrument == instrument && t.Takes {
				return
			}
		}
	}
	d.filled.CompareAndSwap(nil, &instrument)
	d.stop(unexpectedFill(instrument))
}

func unexpectedFill(instrument string) error {
	return fmt.Errorf("an order on %.60q was filled, though it was priced not to be; check the account's positions", instrument)
}

// sampler looks for fills on an account that no socket watches, by asking for the state of one order at a time.
type sampler struct {
	mu     sync.Mutex
	latest []venue.OpenOrder // the last order accepted on each instrument; Order is 0 once it has been asked about
	turn   int
	asked  int
}

// newSamplers gives one to each account that trades on what may be an exchange, and has no socket for fills.
func (d *drive) newSamplers() {
	d.samplers = map[*account]*sampler{}
	for _, a := range d.session.accounts {
		if !a.watching && !d.session.place.rehearsal() {
			d.samplers[a] = &sampler{}
		}
	}
}

// watchFills takes from any answer what it says of fills, and what is worth asking about later.
func (d *drive) watchFills(a *account, x *link.Exchange) {
	s := d.samplers[a]
	if s == nil {
		return
	}
	for i, item := range x.Items {
		switch result := x.Results[i]; {
		case result.Filled:
			d.noticeFill(a, item.Instrument)
		case places(x.Call.Op) && !item.Takes && result.Outcome == history.Accepted:
			s.offer(venue.OpenOrder{Instrument: item.Instrument, Order: item.Order})
		}
	}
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
	for range len(s.latest) + len(oldest) {
		s.turn = (s.turn + 1) % (len(s.latest) + len(oldest))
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

// oldest returns the order that has rested longest on each of an account's shelves: the market reaches it first.
func (s *stock) oldest(a *account) (orders []venue.OpenOrder) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, sh := range s.shelves {
		for _, queue := range [][]resting{sh.doomed, sh.ready} {
			if sh.account == a && len(queue) > 0 {
				orders = append(orders, venue.OpenOrder{Instrument: sh.instrument.ID, Order: queue[0].number, Algo: sh.algo})
				break
			}
		}
	}
	return orders
}

// sampleFills asks about an order every second until ctx ends, within what the plan leaves of the limit on reads.
func (d *drive) sampleFills(ctx context.Context, a *account) {
	for wait := time.Until(d.start) + sampleEvery; sleep(ctx, wait) == nil; wait = sampleEvery {
		if order, ok := d.samplers[a].next(d.stock.oldest(a)); ok && errors.Is(d.sample(ctx, a, order), errors.ErrUnsupported) {
			return
		}
	}
}

func (d *drive) sample(ctx context.Context, a *account, order venue.OpenOrder) error {
	filled, err := a.client.Filled(ctx, d.session.ask(a, history.RoleSetup), order)
	if err != nil {
		return err
	}
	if d.samplers[a].asked++; filled {
		d.noticeFill(a, order.Instrument)
	}
	return nil
}

// sampleLast asks about each instrument's last order once the traffic has ended, and says how large the whole sample was.
func (d *drive) sampleLast(ctx context.Context) (notes []string) {
	ctx, cancel := context.WithTimeout(ctx, choreTimeout)
	defer cancel()
	asked, placed := 0, false
	for a, s := range d.samplers {
		for order, ok := s.next(nil); ok && d.filled.Load() == nil; order, ok = s.next(nil) {
			_ = d.sample(ctx, a, order) // the note counts only those that were answered
		}
		asked, placed = asked+s.asked, placed || len(s.latest) > 0
	}
	if placed {
		notes = append(notes, fmt.Sprintf("Fills were looked for by asking about a sample of the orders (%d), so one may have been missed. Check the account's positions.", asked))
	}
	return notes
}
