package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/venue"
)

// foresee holds all of an account's orders together against what it may do, and returns what could not be checked.
func (r *Runner) foresee(ctx context.Context, t *traffic, a *session.Account) (unchecked []string, err error) {
	orders := t.outstanding(a, r.market.Quotes)
	if len(orders) == 0 {
		return nil, nil
	}
	var ofAccount string
	if a.Name != "" {
		ofAccount = "account " + a.Name + ": "
	}
	reasons, err := a.Client.Foresee(ctx, r.session.Housekeeper(nil).Caller(a, history.RoleSetup), orders)
	if err != nil {
		return nil, fmt.Errorf("preflight: %s%w", ofAccount, err)
	}
	for _, reason := range reasons {
		if !slices.Contains(unchecked, ofAccount+reason) {
			unchecked = append(unchecked, ofAccount+reason)
		}
	}
	return unchecked, nil
}

// outstanding lists the orders that an account will have open: those that the run places for itself, and the streams'.
func (t *traffic) outstanding(a *session.Account, quotes map[string]venue.Quote) (all []venue.Outstanding) {
	for _, p := range t.suppliedPools() {
		if p.Account == a {
			kept := int64(p.AtStart())
			all = append(all, venue.Outstanding{Spec: p.Templates().Spec(quotes), Least: kept, Most: kept})
		}
	}
	for _, st := range t.streams {
		if st.account != a || !guard.Places(st.Op) {
			continue
		}
		for _, l := range st.lanes {
			all = append(all, venue.Outstanding{Spec: l.templates.Spec(quotes), Most: st.mostOutstanding(l)})
		}
	}
	return all
}

// mostOutstanding is how many of a lane's orders may tie up funds at once. One that trades does so for good.
func (st *stream) mostOutstanding(l *lane) int64 {
	most := int64(st.size())
	if l.pool != nil {
		most += int64(l.pool.Most())
	}
	if st.Rate.Max {
		return most
	}
	lanes := int64(len(st.lanes))
	planned := (st.Orders + lanes - 1) / lanes
	if l.templates.Template().Takes {
		return planned
	}
	return min(most, planned)
}
