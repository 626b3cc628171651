package diagnose

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// This file has the causes that lie in the cost that a client charges for a request.

// siblingOf returns the rule that counts the same operations in requests of the other size, or nil.
func (x *sample) siblingOf(size string) *limits.Rule {
	rules, own := x.in.Profile.Rules, x.bucket.Rule
	i := slices.IndexFunc(rules, func(r limits.Rule) bool { return r.Match.Size == size && slices.Equal(r.Match.Ops, own.Match.Ops) })
	if i < 0 || own.Match.Size == "" || own.Match.Size == size {
		return nil
	}
	return &rules[i]
}

// under is the sample's quota with the figures of another rule.
func (x *sample) under(rule *limits.Rule) quota {
	return newQuota(x.in, &limits.Bucket{Rule: rule, Limit: x.in.Profile.LimitOf(rule)})
}

func (x *sample) oneOrderBatch() cause {
	batchRule := x.siblingOf("batch")
	wrapped := x.pointsWhere(func(e *event) bool { return e.batch })
	plain := x.pointsWhere(func(e *event) bool { return !e.batch })
	if batchRule == nil || len(wrapped) == 0 || !x.quota.admits(plain) {
		return cause{}
	}
	// A token bucket on the batch quota lets twice that quota through.
	if x.under(batchRule).fill(wrapped) > 2 {
		return cause{}
	}
	return cause{Finding{
		Kind: oneOrderBatch,
		Summary: fmt.Sprintf("The client sends batches of one order. They are charged as single orders to %s, not to the %s limit.",
			x.name(), batchRule.Name),
		Fix: fmt.Sprintf("Put two or more orders in each batch, or charge a batch of one to the single-order limiter: %s.",
			x.safeSetting()),
	}, shown, "send the same orders through the single-order call: they then keep to the limit"}
}

// costIgnored looks for a client that counts requests, where the rule counts their orders or their weight.
func (x *sample) costIgnored() cause {
	q := x.quota
	requests := make([]point, len(x.points))
	for i, p := range x.points {
		requests[i] = point{p.at, 1}
	}
	if largestCost(x.points) == 1 || !q.admits(requests) {
		return cause{}
	}
	most := show.Plural(int64(peak(requests, q.window)), "request")
	regular := isRegular(requests, q)
	s := supportOfFill(q.fill(requests), regular)
	spacing, atOwnRate := x.supportOfSpacing(requests)
	if atOwnRate {
		s = max(s, spacing)
	}
	if x.bucket.Rule.Cost == "weight" {
		return cause{Finding{
			Kind: weightIgnored,
			Summary: fmt.Sprintf("The client keeps to %s only if every call weighs 1 (%s in a window), but calls weigh up to %d.",
				x.name(), most, largestCost(x.points)),
			Fix: fmt.Sprintf("Charge the limiter each call's weight. Use %s.", x.safeSetting()),
		}, s, "give the client a backlog of heavy calls: it then sends as many calls as the limit has weight"}
	}
	// The batches may go through the limiter for single orders.
	if rule := x.siblingOf("single"); rule != nil {
		single := x.under(rule)
		fill := single.fill(requests)
		if single.admits(requests) && fill >= heldFill {
			s = max(s, supportOfFill(fill, regular))
		}
	}
	return cause{Finding{
		Kind: batchAsOne,
		Summary: fmt.Sprintf("The client keeps to %s only if a batch counts as one (%s in a window), but every order in it counts.",
			x.name(), most),
		Fix: fmt.Sprintf("Charge the limiter once for each order in a batch. Use %s.", x.safeSetting()),
	}, max(s, spacing), "send batches of half the size: as many requests then leave as before"}
}

// supportOfSpacing is for requests too few to fill a quota of requests. Spaced out evenly, they show a limiter
// that does not look at their cost. atOwnRate says that they leave at about the limit's rate, as if each cost one.
func (x *sample) supportOfSpacing(requests []point) (_ support, atOwnRate bool) {
	q := x.quota
	brief := q
	brief.window /= 4 // a few batches fill the limit, so their pace may not last long
	paces := findPaces(requests, brief)
	spaced := 0
	for _, p := range paces {
		spaced += p.to - p.from
	}
	if 2*spaced < len(requests) || paces[0].rate > tooFastBy*q.rate() {
		return none, false
	}
	atOwnRate = paces[0].rate >= heldFill*q.rate()
	longest := x.points[paces[0].from:paces[0].to]
	sameCost := totalCost(longest) == len(longest)*largestCost(longest)
	if sameCost && !atOwnRate && length(x.points) > q.window {
		return likely, false // a limiter that counts the cost, and has too high a figure, would space them alike
	}
	return shown, atOwnRate
}
