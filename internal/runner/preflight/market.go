package preflight

import (
	"context"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// Market is the venue's instruments and their latest prices.
type Market struct {
	Quotes   map[string]venue.Quote // by instrument ID
	PricedAt time.Time

	session *session.Session
	listed  []venue.Instrument
}

func listInstruments(ctx context.Context, s *session.Session, plan *plans.Plan) (*Market, error) {
	var wanted []venue.Wanted
	for i := range plan.Streams {
		for _, selector := range plan.Streams[i].Instruments {
			wanted = append(wanted, venue.Wanted{ID: selector.ID, Type: selector.Type, Family: selector.Family})
		}
	}
	a := s.Accounts[0]
	listed, err := a.Client.Instruments(ctx, caller(s, a), wanted)
	if err != nil {
		if err := s.Excuse(err, "the simulator's instruments are used"); err != nil {
			return nil, err
		}
		listed = s.Venue.Catalog(time.Now())
	}
	s.SetInstruments(listed)
	return &Market{session: s, listed: listed}, nil
}

// Resolve binds a plan to the instruments that the preflight listed.
func (m *Market) Resolve(plan *plans.Plan) (*schedule.Workload, error) {
	return schedule.Resolve(plan, m.session.Venue.Facts, m.listed, m.session.Profile)
}

// Traded returns the instruments on which w places orders.
func Traded(w *schedule.Workload) []*venue.Instrument {
	var all []*venue.Instrument
	for i := range w.Streams {
		for _, instrument := range w.Streams[i].Listed {
			if w.Streams[i].Op != limits.OpRead && !slices.Contains(all, instrument) {
				all = append(all, instrument)
			}
		}
	}
	return all
}

// Price fetches the market in w's instruments. A rehearsal whose server has no prices gets made-up ones.
func (m *Market) Price(ctx context.Context, w *schedule.Workload) error {
	s, instruments := m.session, Traded(w)
	err := m.Refresh(ctx, caller(s, s.Accounts[0]), instruments)
	if err == nil {
		return nil
	}
	if err := s.Excuse(err, "orders are priced at a thousand ticks or so"); err != nil {
		return err
	}
	m.Quotes, m.PricedAt = map[string]venue.Quote{}, time.Now()
	for _, i := range instruments {
		price := i.Tick.Mul(decimal.NewFromInt(1250))
		m.Quotes[i.ID] = venue.Quote{Bid: price, Ask: price}
	}
	return nil
}

// Refresh fetches the market with a caller of the session's first account. If it fails, the earlier prices stay.
func (m *Market) Refresh(ctx context.Context, call venue.Caller, instruments []*venue.Instrument) error {
	quotes, err := m.session.Accounts[0].Client.Quotes(ctx, call, instruments)
	if err != nil {
		return err
	}
	m.Quotes, m.PricedAt = quotes, time.Now()
	return nil
}
