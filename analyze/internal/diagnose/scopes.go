package diagnose

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// This file has the causes in which a client limits the wrong set of requests. Each judges the sample again
// as that client would count it. Rules are told apart by their shape, never by their names.

// A client that uses plausibleFill of a quota may have a limiter set to it. That limiter is seen to hold it back
// if it uses completeFill, or heldFill at a regular rate.
const (
	plausibleFill = 0.5
	heldFill      = 0.85
	completeFill  = 0.97
)

// supportOfFill is the support for a limiter whose quota the client kept to, and used this share of.
func supportOfFill(fill float64, regular bool) support {
	switch {
	case fill >= completeFill, fill >= heldFill && regular:
		return shown
	case fill >= plausibleFill:
		return likely
	}
	return none
}

// supportOfSplit is the support for a limiter on each part, with the whole quota.
// A split that fits at all gets at least floor.
func (x *sample) supportOfSplit(parts [][]point, floor support) support {
	q := x.quota
	if len(parts) < 2 || slices.ContainsFunc(parts, func(part []point) bool { return !q.admits(part) }) {
		return none
	}
	var fill float64
	regular, capped := 0, 0
	for _, part := range parts {
		fill = max(fill, q.fill(part))
		if isRegular(part, q) {
			regular++
		}
		if findPlateau(part, q).load >= q.limit/2 {
			capped++
		}
	}
	s := max(supportOfFill(fill, regular > 0), floor)
	switch {
	case s == none:
		return none
	case x.shape.form == resetting && fill >= completeFill:
		return distinct // two full quotas side by side look like two periods of one
	case regular == 1 && x.shape.form == paced && floor < shown:
		return likely // part of a steady stream may be steady by chance
	case regular > 0, capped > 1:
		return max(shown, floor+1)
	case x.shape.showsLimiter(q) && floor < shown && length(x.points) > q.window:
		return max(s-1, floor) // the whole is regular and no part is, so one limiter may serve them all
	}
	return s
}

func (x *sample) shareOf(parts int) string {
	if parts > x.quota.limit {
		return "1 per " + show.Duration(seconds(float64(parts)/x.quota.rate())+x.quota.jitter)
	}
	return show.Count(int64(x.quota.limit/parts)) + " per " + show.Duration(x.quota.window+x.quota.jitter)
}

func (x *sample) splitByProcess() cause {
	if x.bucket.Rule.Per == "ip" {
		return cause{}
	}
	parts := splitBy(x.events, func(e *event) sender { return e.sender })
	return cause{Finding{
		Kind:    splitByProcess,
		Summary: fmt.Sprintf("Each of %d processes keeps to %s alone, but they share it.", len(parts), x.name()),
		Fix: fmt.Sprintf("Share one limiter between the processes, give each a fixed share (%s), or give each a sub-account of its own.",
			x.shareOf(len(parts))),
	}, x.supportOfSplit(parts, shown), "run one process alone under a backlog: it then keeps to the limit"}
}

func (x *sample) sharedIP() cause {
	if x.bucket.Rule.Per != "ip" {
		return cause{}
	}
	// Public calls name no account, so one account's client may seem to be two.
	named := map[string]bool{}
	for _, e := range x.events {
		if e.account != "" {
			named[e.account] = true
		}
	}
	type user struct {
		sender
		account string
	}
	who, key := "processes", func(e *event) user { return user{sender: e.sender} }
	if len(named) > 1 {
		who, key = "accounts", func(e *event) user { return user{e.sender, e.account} }
	}
	parts := splitBy(x.events, key)
	return cause{Finding{
		Kind:    sharedIP,
		Summary: fmt.Sprintf("Each of %d %s keeps to %s alone, but it is for the IP address that they share.", len(parts), who, x.name()),
		Fix: fmt.Sprintf("Share one limiter between all that use the address, give each a fixed share (%s), or send from more addresses.",
			x.shareOf(len(parts))),
	}, x.supportOfSplit(parts, shown), "run one of them alone under a backlog: it then keeps to the limit"}
}

func (x *sample) splitByTransport() cause {
	if slices.ContainsFunc(x.events, func(e event) bool { return e.via == "" }) {
		return cause{}
	}
	parts := splitBy(x.events, func(e *event) string { return e.via })
	return cause{Finding{
		Kind:    splitByTransport,
		Summary: fmt.Sprintf("REST and WebSocket each keep to %s alone, but they share it.", x.name()),
		Fix:     fmt.Sprintf("Put REST and WebSocket requests through the same limiter: %s.", x.safeSetting()),
	}, x.supportOfSplit(parts, none), "send a backlog over one transport alone: it then keeps to the limit"}
}

func (x *sample) optionFamily() cause {
	if x.bucket.Rule.Key != "family" {
		return cause{}
	}
	parts := splitByInstrument(x.events)
	return cause{Finding{
		Kind:    optionFamily,
		Summary: fmt.Sprintf("Each of %d options keeps to %s alone, but the family shares it.", len(parts), x.name()),
		Fix:     fmt.Sprintf("Key the limiter for options by their family. For all of %s, use %s.", x.bucket.Key, x.safeSetting()),
	}, x.supportOfSplit(parts, likely), "send a backlog on one option alone: it then keeps to the limit"}
}

func (x *sample) noELPLimit() cause {
	if !x.bucket.Rule.Match.ELPTaker || len(x.narrower()) == 0 {
		return cause{}
	}
	return cause{Finding{
		Kind:    noELPLimit,
		Summary: fmt.Sprintf("ELP takers keep to the ordinary order limit, but %s counts them too, and is tighter.", x.name()),
		Fix: fmt.Sprintf("Add a limiter for ELP takers on each instrument, and charge it as well as the ordinary one, "+
			"for single orders and batches alike. Use %s.", x.safeSetting()),
	}, distinct, "send a backlog of takers: they then fill the ordinary order limit"}
}

// noSubAccountLimit covers a venue that has limits for each instrument beside the account's,
// and one that has none, whose client keeps the account's for each instrument.
func (x *sample) noSubAccountLimit() cause {
	rule := x.bucket.Rule
	if x.bucket.Key != "" || rule.Per == "ip" || rule.Match.ELPTaker || !slices.ContainsFunc(rule.Match.Ops, limits.Op.CarriesOrders) {
		return cause{}
	}
	parts := splitByInstrument(x.events)
	narrower := x.narrower()
	_, evenlySpaced := findLoop(x.points, x.quota)
	var s support
	switch {
	case len(parts) < 2:
	case slices.ContainsFunc(narrower, func(b *Bucket) bool { return b.fill() >= plausibleFill }):
		s = distinct
	case len(narrower) > 0:
		s = shown
	case evenlySpaced:
		// One timer takes the instruments in turn.
	case slices.ContainsFunc(parts, func(part []point) bool { return x.quota.fill(part) >= heldFill }):
		// Any traffic that is spread over enough instruments keeps to the limit on each, so one must nearly fill it.
		s = x.supportOfSplit(parts, none)
	}
	return cause{Finding{
		Kind:    noSubAccountLimit,
		Summary: fmt.Sprintf("The client keeps to a limit for each instrument, but %s is for all of them together.", x.name()),
		Fix:     fmt.Sprintf("Spread the instruments over sub-accounts, or add one limiter for them all: %s.", x.safeSetting()),
	}, s, "send a backlog on twice as many instruments: the total then doubles"}
}

// missingWindow looks for a rule that counts the same requests over another window, and is kept.
func (x *sample) missingWindow() cause {
	var found cause
	for _, other := range x.others {
		twin := other.Key == x.bucket.Key && other.Rule.Window != x.quota.window && x.alike[other] == x.requests
		if !twin || !newQuota(x.in, other.Bucket).admits(x.points) {
			continue
		}
		s := supportOfFill(other.fill(), true)
		if s < shown && (other.Rule.Window > x.quota.window || other.Rule.Per != x.bucket.Rule.Per) {
			continue // any traffic uses some of a wider quota
		}
		if s == shown && !x.shape.keepsOwnFigure(x.quota) {
			s = distinct
		}
		if s > found.support {
			found = cause{Finding{
				Kind: missingWindow,
				Summary: fmt.Sprintf("The client keeps to %s (%s), but %s counts the same requests over %s.",
					verdict.Name(other.Bucket), verdict.Allows(other.Bucket), x.name(), show.Duration(x.quota.window)),
				Fix: fmt.Sprintf("Add a second limiter, and let a request go only when both have room. Use %s.", x.safeSetting()),
			}, s, "give the client a backlog: it then runs at " + verdict.Allows(other.Bucket)}
		}
	}
	return found
}
