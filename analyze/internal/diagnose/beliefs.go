package diagnose

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// This file has the causes that lie in what a client believes the rules to be. Each judges the excerpt
// again under that belief. Rules are told apart by their shape, never by their names.

// A client that uses believedFill of a budget may believe in it. It is held back by that budget
// if it fills it to the brim, or uses heldFill at a regular rate.
const (
	believedFill = 0.5
	heldFill     = 0.85
	brim         = 0.97
)

// supportOfFill is the support of a belief whose budget the client kept to, and filled so far.
func supportOfFill(fill float64, regular bool) support {
	switch {
	case fill >= brim, fill >= heldFill && regular:
		return shown
	case fill >= believedFill:
		return likely
	}
	return none
}

// supportOfSplit is the support of the belief that each part has the whole budget to itself.
// A split that fits at all gets at least floor.
func (x *excerpt) supportOfSplit(parts [][]point, floor support) support {
	b := x.budget
	if len(parts) < 2 || slices.ContainsFunc(parts, func(part []point) bool { return !b.admits(part) }) {
		return none
	}
	var fill float64
	regular := false
	for _, part := range parts {
		fill = max(fill, b.fill(part))
		regular = regular || isRegular(part, b)
	}
	s := max(supportOfFill(fill, regular), floor)
	switch {
	case s == none:
		return none
	case x.shape.form == resetting && fill >= brim:
		return distinct // two full budgets side by side look like two periods of one
	case regular:
		return max(shown, floor+1)
	case x.shape.showsLimiter(b) && (floor < shown || length(x.points) > 2*b.window):
		return s - 1 // the whole is regular and no part is, so one limiter serves them all
	}
	return s
}

func (x *excerpt) shareOf(parts int) string {
	if parts > x.budget.limit {
		return "1 per " + show.Duration(seconds(float64(parts)/x.budget.rate())+x.budget.jitter)
	}
	return show.Count(int64(x.budget.limit/parts)) + " per " + show.Duration(x.budget.window+x.budget.jitter)
}

func (x *excerpt) splitByProcess() cause {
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

func (x *excerpt) sharedIP() cause {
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

func (x *excerpt) splitByTransport() cause {
	if slices.ContainsFunc(x.events, func(e event) bool { return e.via == "" }) {
		return cause{}
	}
	parts := splitBy(x.events, func(e *event) string { return e.via })
	return cause{Finding{
		Kind:    splitByTransport,
		Summary: fmt.Sprintf("REST and WebSocket each keep to %s alone, but they share it.", x.name()),
		Fix:     fmt.Sprintf("Put REST and WebSocket requests through the same limiter, of %s.", x.limit()),
	}, x.supportOfSplit(parts, none), "send a backlog over one transport alone: it then keeps to the limit"}
}

func (x *excerpt) optionFamily() cause {
	if x.bucket.Rule.Key != "family" {
		return cause{}
	}
	parts := splitByInstrument(x.events)
	return cause{Finding{
		Kind:    optionFamily,
		Summary: fmt.Sprintf("Each of %d options keeps to %s alone, but the family shares it.", len(parts), x.name()),
		Fix:     fmt.Sprintf("Key the limiter for options by their family, not by the instrument: %s for all of %s.", x.limit(), x.bucket.Key),
	}, x.supportOfSplit(parts, likely), "send a backlog on one option alone: it then keeps to the limit"}
}

func (x *excerpt) noELPLimit() cause {
	if !x.bucket.Rule.Match.ELPTaker || len(x.narrower()) == 0 {
		return cause{}
	}
	return cause{Finding{
		Kind:    noELPLimit,
		Summary: fmt.Sprintf("ELP takers keep to the ordinary order limit, but %s counts them too, and is tighter.", x.name()),
		Fix: fmt.Sprintf("Add a limiter of %s for ELP takers on each instrument, and charge it as well as the ordinary one, "+
			"for single orders and batches alike.", x.limit()),
	}, distinct, "send a backlog of takers: they then fill the ordinary order limit"}
}

// noSubAccountLimit covers a venue that has limits for each instrument beside the account's,
// and one that has none, whose client keeps the account's for each instrument.
func (x *excerpt) noSubAccountLimit() cause {
	rule := x.bucket.Rule
	if x.bucket.Key != "" || rule.Per == "ip" || rule.Match.ELPTaker || !slices.ContainsFunc(rule.Match.Ops, limits.Op.CarriesOrders) {
		return cause{}
	}
	parts := splitByInstrument(x.events)
	s := x.supportOfSplit(parts, none)
	if narrower := x.narrower(); len(narrower) > 0 && len(parts) > 1 {
		s = shown
		if slices.ContainsFunc(narrower, func(b *Bucket) bool { return b.fill() >= believedFill }) {
			s = distinct
		}
	}
	return cause{Finding{
		Kind:    noSubAccountLimit,
		Summary: fmt.Sprintf("The client keeps to a limit for each instrument, but %s is for all of them together.", x.name()),
		Fix:     fmt.Sprintf("Add one limiter of %s across all instruments of the account, or spread the instruments over sub-accounts.", x.limit()),
	}, s, "send a backlog on twice as many instruments: the total then doubles"}
}

// missingWindow looks for a rule that counts the same requests over another window, and is kept.
func (x *excerpt) missingWindow() cause {
	var found cause
	for _, other := range x.others {
		twin := other.Key == x.bucket.Key && other.Rule.Window != x.budget.window && x.alike[other] == x.requests
		if !twin || !newBudget(x.in, other.Bucket).admits(x.points) {
			continue
		}
		s := supportOfFill(other.fill(), true)
		if s == shown && !x.shape.keepsOwnFigure(x.budget) {
			s = distinct
		}
		if s > found.support {
			found = cause{Finding{
				Kind: missingWindow,
				Summary: fmt.Sprintf("The client keeps to %s (%s), but %s counts the same requests over %s.",
					verdict.Name(other.Bucket), verdict.Allows(other.Bucket), x.name(), show.Duration(x.budget.window)),
				Fix: fmt.Sprintf("Add a limiter of %s, and let a request go only when both have room.", x.limit()),
			}, s, "give the client a backlog: it then runs at " + verdict.Allows(other.Bucket)}
		}
	}
	return found
}

// siblingOf returns the rule that counts the same operations in requests of the other size, or nil.
func (x *excerpt) siblingOf(size string) *limits.Rule {
	rules, own := x.in.Profile.Rules, x.bucket.Rule
	i := slices.IndexFunc(rules, func(r limits.Rule) bool { return r.Match.Size == size && slices.Equal(r.Match.Ops, own.Match.Ops) })
	if i < 0 || own.Match.Size == "" || own.Match.Size == size {
		return nil
	}
	return &rules[i]
}

// under is the excerpt's budget with the figures of another rule.
func (x *excerpt) under(rule *limits.Rule) budget {
	return newBudget(x.in, &limits.Bucket{Rule: rule, Limit: x.in.Profile.LimitOf(rule)})
}

func (x *excerpt) oneOrderBatch() cause {
	batchRule := x.siblingOf("batch")
	wrapped := x.pointsWhere(func(e *event) bool { return e.batch })
	plain := x.pointsWhere(func(e *event) bool { return !e.batch })
	if batchRule == nil || len(wrapped) == 0 || !x.budget.admits(plain) {
		return cause{}
	}
	// A token bucket on the batch budget lets twice that budget through.
	if x.under(batchRule).fill(wrapped) > 2 {
		return cause{}
	}
	return cause{Finding{
		Kind: oneOrderBatch,
		Summary: fmt.Sprintf("The client sends batches of one order. They are charged as single orders to %s, not to the %s limit.",
			x.name(), batchRule.Name),
		Fix: fmt.Sprintf("Charge a batch of one to the single-order limiter (%s), or put two or more orders in each batch.", x.limit()),
	}, shown, "send the same orders through the single-order call: they then keep to the limit"}
}

// costIgnored looks for a client that counts requests, where the rule counts their orders or their weight.
func (x *excerpt) costIgnored() cause {
	b := x.budget
	requests := make([]point, len(x.points))
	for i, p := range x.points {
		requests[i] = point{p.at, 1}
	}
	if largestCost(x.points) == 1 || !b.admits(requests) {
		return cause{}
	}
	most := show.Plural(int64(peak(requests, b.window)), "request")
	regular := isRegular(requests, b)
	s := supportOfFill(b.fill(requests), regular)
	if x.bucket.Rule.Cost == "weight" {
		return cause{Finding{
			Kind: weightIgnored,
			Summary: fmt.Sprintf("The client keeps to %s only if every call weighs 1 (%s in a window), but calls weigh up to %d.",
				x.name(), most, largestCost(x.points)),
			Fix: fmt.Sprintf("Charge the limiter each call's weight, against %s.", x.limit()),
		}, s, "give the client a backlog of heavy calls: it then sends as many calls as the limit has weight"}
	}
	// The batches may go through the limiter for single orders.
	if rule := x.siblingOf("single"); rule != nil {
		single := x.under(rule)
		if single.admits(requests) && single.fill(requests) >= heldFill {
			s = max(s, supportOfFill(single.fill(requests), regular))
		}
	}
	return cause{Finding{
		Kind: batchAsOne,
		Summary: fmt.Sprintf("The client keeps to %s only if a batch counts as one (%s in a window), but every order in it counts.",
			x.name(), most),
		Fix: fmt.Sprintf("Charge the limiter once for each order in a batch, against %s.", x.limit()),
	}, max(s, x.supportOfSpacedBatches(requests)), "send batches of half the size: as many requests then leave as before"}
}

// supportOfSpacedBatches is for batches too few to fill a budget of requests. Spaced out evenly, they show
// a limiter that does not look at their size, unless larger ones wait longer.
func (x *excerpt) supportOfSpacedBatches(requests []point) support {
	b := x.budget
	brief := b
	brief.window /= 4 // a few batches fill the limit, so their pace may not last long
	paces := findPaces(requests, brief)
	if len(paces) == 0 || paces[0].rate > tooFastBy*b.rate() {
		return none
	}
	spaced := 0
	for _, p := range paces {
		spaced += p.to - p.from
	}
	longest := x.points[paces[0].from:paces[0].to]
	sameSize := totalCost(longest) == len(longest)*largestCost(longest)
	switch {
	case 2*spaced < len(x.points):
		return none
	case sameSize && length(x.points) > b.window && paces[0].rate < heldFill*b.rate():
		return likely // a limiter with too high a figure for orders would space them alike
	}
	return shown
}
