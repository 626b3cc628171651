// Package preflight finds out, without placing anything, whether a plan can run on a session:
// it checks the accounts, chooses instruments that they may trade, fetches the prices, and checks each kind of order.
package preflight

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// Check does the preflight. It applies the accounts' own limits to the session's profile.
func Check(ctx context.Context, s *session.Session, plan *plans.Plan) (*Market, *schedule.Workload, error) {
	failed := func(err error) (*Market, *schedule.Workload, error) {
		return nil, nil, fmt.Errorf("preflight: %w", err)
	}
	for _, a := range s.Accounts {
		if err := checkAccount(ctx, s, a); err != nil {
			return failed(err)
		}
	}
	market, err := listInstruments(ctx, s, plan)
	if err != nil {
		return failed(err)
	}
	for _, a := range s.Accounts {
		if err := restrict(ctx, s, a, plan, market.listed); err != nil {
			return failed(err)
		}
	}
	w, err := market.Resolve(plan)
	if err != nil {
		return nil, nil, err
	}
	// This comes before the prices, which a venue may withhold for the same reasons.
	for _, a := range s.Accounts {
		if err := checkPermissions(s, a, ordersOf(s, a, w, nil)); err != nil {
			return failed(err)
		}
	}
	if err := market.Price(ctx, w); err != nil {
		return failed(err)
	}
	for _, a := range s.Accounts {
		if err := checkOrders(ctx, s, a, ordersOf(s, a, w, market.Quotes)); err != nil {
			return failed(err)
		}
	}
	return market, w, nil
}

func caller(s *session.Session, a *session.Account) venue.Caller {
	return s.Housekeeper(nil).Caller(a, history.RoleSetup)
}

func checkAccount(ctx context.Context, s *session.Session, a *session.Account) error {
	if err := a.Client.Account(ctx, caller(s, a)); err != nil {
		return s.Excuse(err, "the account is taken to be an ordinary one")
	}
	notes, err := a.Client.Adjust(ctx, caller(s, a), s.Profile)
	for _, note := range notes {
		s.Note("%s", note)
	}
	return goOnWithout(s, err, "The account's own limit could not be read (%s), so the profile's applies.")
}

// goOnWithout notes the refusal of a call that a run can do without, by its code. It returns any other error.
func goOnWithout(s *session.Session, err error, note string) error {
	refusal, refused := errors.AsType[*venue.Refusal](err)
	if !refused || refusal.Cause == venue.Auth {
		return err
	}
	s.Note(note, refusal.Code)
	return nil
}

// restrict marks the instruments that an account may not trade, if the plan has it trade at all.
func restrict(ctx context.Context, s *session.Session, a *session.Account, plan *plans.Plan, listed []venue.Instrument) error {
	trades := func(stream plans.Stream) bool { return stream.Account == a.Name && stream.Op != limits.OpRead }
	if !slices.ContainsFunc(plan.Streams, trades) {
		return nil
	}
	err := a.Client.Restrict(ctx, caller(s, a), listed)
	return goOnWithout(s, err, "The account's own list of instruments could not be read (%s), so it is taken to be the public one.")
}

// ordersOf returns one order for each of an account's streams and instruments. For a
// stream of amends or cancels, it is the order that the run would place for it to work on.
func ordersOf(s *session.Session, a *session.Account, w *schedule.Workload, quotes map[string]venue.Quote) []*venue.Spec {
	var orders []*venue.Spec
	for i := range w.Streams {
		stream := &w.Streams[i]
		if stream.Account != a.Name || stream.Op == limits.OpRead {
			continue
		}
		order := venue.Spec{Call: stream.Call, Params: stream.Order, Resting: stream.Resting, ELPTaker: stream.ELPTaker}
		if stream.Op != limits.OpOrder && stream.Op != limits.OpAlgo {
			order.Call, order.Params, order.Resting = s.Venue.Facts.Call("rest", limits.OpOrder, "", false), nil, true
		}
		for _, instrument := range stream.Listed {
			order.Instrument, order.Quote = instrument, quotes[instrument.ID]
			orders = append(orders, new(order))
		}
	}
	return orders
}

// checkPermissions refuses orders that the account may not place, and warns of those that it may be unable to.
func checkPermissions(s *session.Session, a *session.Account, orders []*venue.Spec) error {
	for _, order := range orders {
		if err := a.Client.Permits(order); err != nil {
			return ofAccount(a, err)
		}
	}
	for _, order := range orders {
		if doubt := order.Instrument.Doubt; doubt != nil {
			s.Note("%s.", doubt)
		}
	}
	return nil
}

// checkOrders checks the funds, and has the venue try the orders where it can.
func checkOrders(ctx context.Context, s *session.Session, a *session.Account, orders []*venue.Spec) error {
	if len(orders) == 0 {
		return nil
	}
	err := a.Client.Funds(ctx, caller(s, a), orders)
	if err != nil {
		return ofAccount(a, s.Excuse(err, "funds were not checked"))
	}
	notes, err := a.Client.Precheck(ctx, caller(s, a), orders)
	for _, note := range notes {
		s.Note("%s", note)
	}
	return ofAccount(a, err)
}

// ofAccount names the account in an error, unless it is the default one.
func ofAccount(a *session.Account, err error) error {
	if err == nil || a.Name == "" {
		return err
	}
	return fmt.Errorf("account %s: %w", a.Name, err)
}
