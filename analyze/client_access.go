package analyze

import (
	"net/http"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// access counts the requests that got through, and by their code those that were turned away.
type access struct {
	through  int64
	accepted bool // one is known to have got through
	rejected counts
}

func unauthorised(r *history.Record) bool {
	return r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden
}

func needsLogin(r *merge.Request) bool {
	ofAccount := func(c limits.Charge) bool { return c.Bucket.Account != "" }
	return r.Op.CarriesOrders() || unauthorised(r.Record) || slices.ContainsFunc(r.Charges, ofAccount)
}

// addAccess counts a request that was not refused for rate.
func (v *coverage) addAccess(r *merge.Request) {
	failedLogin := v.failedToLogIn(r.Record)
	mayBeLogin := r.Op == limits.OpControl && r.Endpoint != "connect"
	if failedLogin {
		v.loggedOut = true
	} else if mayBeLogin && r.Orders[0].Outcome == history.Accepted {
		v.loggedOut = false
	}
	v.all.add(r.Record)
	if failedLogin || needsLogin(r) {
		v.private.add(r.Record)
	}
}

// failedToLogIn reports whether r is a socket's login that was turned away, or a subscription that lacked one.
// A venue may count both under one call, so only the meaning of the code tells them from other failures.
func (v *coverage) failedToLogIn(r *history.Record) bool {
	if r.Op != limits.OpControl || r.Orders[0].Outcome != history.Rejected {
		return false
	}
	meaning := meaningOf(v.set, r.Orders[0].Code)
	return strings.Contains(meaning, "login") || strings.Contains(meaning, "logged in")
}

// add counts r as having got through if it was accepted, or if a log does not say.
func (a *access) add(r *history.Record) {
	for i := range r.Orders {
		o := &r.Orders[i]
		unstated := o.Outcome == history.Unknown && o.Code == "" && !unauthorised(r)
		if o.Outcome == history.Accepted || unstated {
			a.through++
			a.accepted = a.accepted || o.Outcome == history.Accepted
			return
		}
	}
	if first := &r.Orders[0]; first.Outcome == history.Rejected || unauthorised(r) {
		a.rejected.add(codeName(r, first), 1)
	}
}

func (v *coverage) sayIfNothingGotThrough(c *verdict.Check) {
	// After a failed login, a request whose outcome is not stated cannot be taken to have got through.
	shutOut := v.private.through == 0 || v.loggedOut && !v.private.accepted
	switch {
	case shutOut && len(v.private.rejected) > 0:
		c.Doubt("no request that needs a login got through: %s rejected, with %s",
			show.Were(v.private.rejected.total(), "request"), v.private.rejected)
		c.Aside("check the client's key, passphrase and clock, and what the venue says of that code")
	case v.all.through == 0 && len(v.all.rejected) > 0:
		c.Doubt("no request got through: %s rejected, with %s", show.Were(v.all.rejected.total(), "request"), v.all.rejected)
	case v.all.through == 0 && v.requests > v.refused+v.squeezed:
		c.Doubt("no request is known to have got through")
	}
}
