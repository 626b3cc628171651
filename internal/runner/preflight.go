package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// excuse lets a rehearsal go on without a call that its server does not serve, and says what is assumed instead.
func (s *Session) excuse(err error, instead string) error {
	var refusal *venue.Refusal
	if s.place.rehearsal() && errors.As(err, &refusal) && refusal.Cause != venue.Auth {
		s.note("The server did not serve %s (%s), so %s.", refusal.Call, refusal.Code, instead)
		return nil
	}
	return err
}

// readClock measures the venue's clock against this machine's, keeping the quicker of two readings.
func (s *Session) readClock(ctx context.Context) error {
	const resolution = time.Millisecond
	a := s.accounts[0]
	for i := range 2 {
		before := time.Now()
		theirs, err := a.client.Clock(ctx, s.ask(a, history.RoleSetup))
		if err != nil {
			return s.excuse(err, "its clock is taken to agree with this machine's")
		}
		if trip := time.Since(before); i == 0 || trip < s.roundTrip {
			s.roundTrip, s.clockError = trip, (trip+resolution)/2
			s.offset.Store(int64(theirs.Add(resolution / 2).Sub(before.Add(trip / 2))))
		}
	}
	if offset := time.Duration(s.offset.Load()); offset.Abs()-s.clockError > time.Second {
		s.note("The venue's clock differs from this machine's by %v; signatures allow for it.", offset.Round(resolution))
	}
	return nil
}

// preflight checks the accounts, finds the plan's instruments and their prices, and checks the funds.
func (s *Session) preflight(ctx context.Context, plan *plans.Plan) (err error) {
	for _, a := range s.accounts {
		if err := s.checkAccount(ctx, a); err != nil {
			return fmt.Errorf("preflight: %w", err)
		}
	}
	if err := s.listInstruments(ctx, plan); err != nil {
		return fmt.Errorf("preflight: %w", err)
	}
	s.budget.Configure(s.choreIndex(), 1)
	if s.Workload, err = s.Resolve(plan); err != nil {
		return err
	}
	if err = s.price(ctx, s.Workload); err == nil {
		err = s.checkFunds(ctx)
	}
	if err != nil {
		return fmt.Errorf("preflight: %w", err)
	}
	return nil
}

// Resolve binds another plan to the instruments that the session's own plan made it list.
// Selectors pass over the unusual instruments of each type, if the plan can do without them.
func (s *Session) Resolve(plan *plans.Plan) (*schedule.Workload, error) {
	listed, tried := s.listed, map[string]bool{}
	w, err := schedule.Resolve(plan, s.venue.Facts, listed, s.Profile)
	if err != nil {
		return nil, err
	}
	for _, unusual := range s.listed {
		if !unusual.Unusual || tried[unusual.Type] {
			continue
		}
		tried[unusual.Type] = true
		fewer := slices.DeleteFunc(slices.Clone(listed), func(i venue.Instrument) bool {
			return i.Unusual && i.Type == unusual.Type && !names(plan, &i)
		})
		if better, err := schedule.Resolve(plan, s.venue.Facts, fewer, s.Profile); err == nil {
			listed, w = fewer, better
		}
	}
	for i := range w.Streams {
		stream := &w.Streams[i]
		if at := slices.IndexFunc(stream.Listed, func(i *venue.Instrument) bool { return i.RESTOnly }); at >= 0 && stream.Via == "ws" {
			return nil, input.Errorf("stream %q: the venue lists %.64q without the code that its WebSocket needs", stream.Name, stream.Listed[at].ID).
				Fix("use via: rest, or another instrument").At(plan.File, stream.Line)
		}
	}
	return w, nil
}

// names says whether the plan asks for an instrument by its ID or its family.
func names(plan *plans.Plan, instrument *venue.Instrument) bool {
	for i := range plan.Streams {
		for _, selector := range plan.Streams[i].Instruments {
			if strings.EqualFold(selector.ID, instrument.ID) || selector.Type == instrument.Type && selector.Type != "OPTION" && selector.Family != "" && strings.EqualFold(selector.Family, instrument.Family) {
				return true
			}
		}
	}
	return false
}

func (s *Session) checkAccount(ctx context.Context, a *account) error {
	ask := s.ask(a, history.RoleSetup)
	if err := a.client.Account(ctx, ask); err != nil {
		return s.excuse(err, "the account is taken to be an ordinary one")
	}
	notes, err := a.client.Adjust(ctx, ask, s.Profile)
	for _, note := range notes {
		s.note("%s", note)
	}
	var refusal *venue.Refusal
	if errors.As(err, &refusal) && refusal.Cause != venue.Auth {
		s.note("The account's own limit could not be read (%s), so the profile's applies.", refusal.Code)
		return nil
	}
	return err
}

func (s *Session) listInstruments(ctx context.Context, plan *plans.Plan) (err error) {
	var wanted []venue.Wanted
	for i := range plan.Streams {
		for _, selector := range plan.Streams[i].Instruments {
			wanted = append(wanted, venue.Wanted{ID: selector.ID, Type: selector.Type, Family: selector.Family})
		}
	}
	a := s.accounts[0]
	if s.listed, err = a.client.Instruments(ctx, s.ask(a, history.RoleSetup), wanted); err != nil {
		s.listed = s.venue.Catalog(time.Now())
	}
	return s.excuse(err, "the simulator's instruments are used")
}

// traded returns the instruments on which w places orders.
func traded(w *schedule.Workload) []*venue.Instrument {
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

// price fetches the market in w's instruments.
func (s *Session) price(ctx context.Context, w *schedule.Workload) (err error) {
	a, instruments := s.accounts[0], traded(w)
	quotes, err := a.client.Quotes(ctx, s.ask(a, history.RoleSetup), instruments)
	if err != nil {
		if err := s.excuse(err, "orders are priced at a thousand ticks or so"); err != nil {
			return err
		}
		quotes = map[string]venue.Quote{}
		for _, i := range instruments {
			price := i.Tick.Mul(decimal.NewFromInt(1250))
			quotes[i.ID] = venue.Quote{Bid: price, Ask: price}
		}
	}
	s.quotes, s.pricedAt = quotes, time.Now()
	return nil
}

func (s *Session) checkFunds(ctx context.Context) error {
	for _, a := range s.accounts {
		var orders []*venue.Spec
		for i := range s.Workload.Streams {
			stream := &s.Workload.Streams[i]
			if stream.Account != a.name || stream.Op == limits.OpRead {
				continue
			}
			for _, instrument := range stream.Listed {
				order := &venue.Spec{Instrument: instrument, Quote: s.quotes[instrument.ID]}
				if places(stream.Op) {
					order.Params = stream.Order
				}
				orders = append(orders, order)
			}
		}
		if len(orders) == 0 {
			continue
		}
		if err := s.excuse(a.client.Funds(ctx, s.ask(a, history.RoleSetup), orders), "funds were not checked"); err != nil {
			return err
		}
	}
	return nil
}

func places(op limits.Op) bool { return op == limits.OpOrder || op == limits.OpAlgo }
