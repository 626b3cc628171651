// Package preflight finds out, without placing anything, whether a plan can run on a session:
// it checks the accounts, chooses the instruments, fetches their prices and checks the funds.
package preflight

import (
	"context"
	"errors"
	"fmt"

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
	w, err := market.Resolve(plan)
	if err != nil {
		return nil, nil, err
	}
	if err := market.Price(ctx, w); err != nil {
		return failed(err)
	}
	for _, a := range s.Accounts {
		if err := checkFunds(ctx, s, a, ordersOf(a, w, market.Quotes)); err != nil {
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
	var refusal *venue.Refusal
	if errors.As(err, &refusal) && refusal.Cause != venue.Auth {
		s.Note("The account's own limit could not be read (%s), so the profile's applies.", refusal.Code)
		return nil
	}
	return err
}

// ordersOf returns one order of each kind that the workload has an account place.
func ordersOf(a *session.Account, w *schedule.Workload, quotes map[string]venue.Quote) []*venue.Spec {
	var orders []*venue.Spec
	for i := range w.Streams {
		stream := &w.Streams[i]
		if stream.Account != a.Name || stream.Op == limits.OpRead {
			continue
		}
		for _, instrument := range stream.Listed {
			order := &venue.Spec{Instrument: instrument, Quote: quotes[instrument.ID]}
			if stream.Op == limits.OpOrder || stream.Op == limits.OpAlgo {
				order.Params = stream.Order
			}
			orders = append(orders, order)
		}
	}
	return orders
}

func checkFunds(ctx context.Context, s *session.Session, a *session.Account, orders []*venue.Spec) error {
	if len(orders) == 0 {
		return nil
	}
	err := a.Client.Funds(ctx, caller(s, a), orders)
	return s.Excuse(err, "funds were not checked")
}
