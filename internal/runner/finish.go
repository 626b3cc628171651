package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runner/cleanup"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/session"
)

// cleanUp cancels the run's orders, confirms that they are gone, and puts what is not into the ending.
func (r *run) cleanUp(ctx context.Context) {
	for _, a := range r.session.Accounts {
		if r.cleans(a) {
			r.cleanAccount(ctx, a)
		}
	}
	leftovers := r.ending.Leftovers
	inDoubt := !r.traffic.resting.LastDoubt().IsZero()
	r.timers.Release(ctx, len(leftovers) == 0 && !inDoubt)
	if len(leftovers) > 0 { // said here too, in case there is no disk left for the report
		fmt.Fprintf(r.session.Progress, "\nORDERS MAY STILL BE OPEN, such as %s\nCancel them with: ratebench cleanup %s\n\n",
			show.Line(leftovers[0]), show.Line(r.job.Dir))
	}
	if inDoubt && len(leftovers) == 0 {
		r.note("Some orders had no clear answer and may have been placed. The clean-up looked for them, and none is open.")
	}
	r.note(r.fills.sampleLast(ctx, r.housekeeper)...)
}

// cleans says whether the clean-up lists an account's open orders. An exchange
// is asked even if none was meant to rest, in case it has misread a time in force.
func (r *run) cleans(a *session.Account) bool {
	if r.traffic.resting.Has(a, false) || r.traffic.resting.Has(a, true) {
		return true
	}
	placesOnIt := func(st *stream) bool { return st.account == a && guard.Places(st.Op) }
	return !r.session.Address.Rehearsal() && slices.ContainsFunc(r.traffic.streams, placesOnIt)
}

func (r *run) cleanAccount(ctx context.Context, a *session.Account) {
	orders := r.traffic.resting
	job := cleanup.Job{
		Session: r.session, Housekeeper: r.housekeeper, Account: a, Algos: orders.Has(a, true),
		Filled: func(instrument string) { r.fills.filled(a, instrument) },
	}
	job.Open, job.Unconfirmed = orders.Left(a)
	if !r.session.Address.Rehearsal() {
		job.LastDoubt = orders.LastDoubt()
	}
	outcome := job.Run(ctx)

	r.ending.Leftovers = append(r.ending.Leftovers, outcome.Leftovers...)
	if outcome.Err == nil {
		return
	}
	// The leftovers are counted in the report, so each stands for one order wherever the run knows of any.
	unlisted := cleanup.Unlisted(r.session.Mark.Prefix, a.Name, outcome.Err)
	if len(outcome.Leftovers) == 0 {
		r.ending.Leftovers = append(r.ending.Leftovers, unlisted)
		return
	}
	r.note(fmt.Sprintf("Every order that is not known to be cancelled counts as open. Look for %s.", unlisted))
}
