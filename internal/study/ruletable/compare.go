package ruletable

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/limits"
)

// compareRule judges the client's rows for one rule. client is nil unless the rows come from a profile.
func (l *lookup) compareRule(rule *limits.Rule, rows []row, client *limits.Profile) Difference {
	p := l.profile
	d := Difference{Rule: rule.Name, Status: same, Venue: rate(p.LimitOf(rule), rule.Window)}
	if len(rows) == 0 {
		d.Status = missing
		d.Fails = slices.ContainsFunc(rule.Match.Ops, limits.Op.CarriesOrders)
		return d
	}
	why := reasons{}
	why.compareRates(p, rule, rows)
	for i := range rows {
		r := &rows[i]
		d.Client = join(" + ", d.Client, rate(r.Limit, r.Window))
		why.compareBuckets(rule, r)
		why.compareCounting(p, rule, r)
		why.compareLowerLimits(p, rule, r)
		if client != nil && rule.Cost == "weight" && r.Cost == "weight" {
			l.compareProfileWeights(why, rule, r, client)
		}
	}
	switch {
	case len(why[looser]) > 0:
		d.Status, d.Reasons, d.Fails = looser, why[looser], true
	case len(why[tighter]) > 0:
		d.Status, d.Reasons = tighter, why[tighter]
	}
	return d
}

// compareRates compares how much gets through. Several rows are separate limiters, and so add up.
func (why reasons) compareRates(p *limits.Profile, rule *limits.Rule, rows []row) {
	limit := float64(p.LimitOf(rule))
	var burst, sustained float64
	var names []string
	for i := range rows {
		r := &rows[i]
		names = append(names, r.Name)
		cost := float64(r.largestCost(p, rule))
		burst += cost * r.burst(rule)
		sustained += cost * float64(r.Limit) * float64(rule.Window) / float64(r.Window)
		if cost > 1 && burst > limit {
			why.add(looser, "the client counts requests, the venue %s", rule.Cost)
		}
	}
	switch {
	case sustained > limit:
		why.add(looser, "it sustains %.6g in %s", sustained, span(rule.Window))
	case burst > limit:
		why.add(looser, "it can let %.0f through in %s", burst, span(rule.Window))
	case sustained < limit:
		why.add(tighter, "it leaves %.3g%% of the limit unused", 100-100*sustained/limit)
	}
	if len(rows) > 1 && max(burst, sustained) > limit {
		why.add(looser, "%s share one budget", strings.Join(names, " and "))
	}
}

// largestCost is the most that the rule charges for one unit of the client's limit.
func (r *row) largestCost(p *limits.Profile, rule *limits.Rule) int {
	// Without a cost, a row is in the rule's own unit, unless it names a call and gives that no weight.
	impliesWeight := r.Cost == "" && (r.call == nil || r.weight != nil)
	switch {
	case rule.CountsOrders() && r.Cost == "requests":
		return largestBatch(p, rule)
	case rule.Cost != "weight", r.Cost == "weight", impliesWeight:
		return 1
	case r.call != nil:
		return r.call.Weight(rule.Name, r.query())
	}
	heaviest := 1
	for _, call := range pointers(p.Calls) {
		if counts(rule, call) {
			heaviest = max(heaviest, call.Weight(rule.Name, ""))
		}
	}
	return heaviest
}

// burst is the most that the client's limiter lets into one of the rule's windows.
// A limiter whose model is not given is taken to slide.
func (r *row) burst(rule *limits.Rule) float64 {
	limit := float64(r.Limit)
	windows := float64(rule.Window) / float64(r.Window) // of the client's, in one of the rule's
	sameCells := r.Model == rule.Model && r.Window == rule.Window && (r.Aligned || !rule.Aligned)
	alignedWithin := r.Aligned && rule.Aligned && rule.Window%r.Window == 0
	switch {
	case r.Model == limits.TokenBucket && rule.Model == limits.TokenBucket:
		return limit
	case r.Model == limits.TokenBucket: // a full bucket, and what is refilled before the window ends
		return limit + math.Ceil(limit*windows) - 1
	case r.Model == "", r.Model == limits.Sliding, sameCells, alignedWithin:
		return limit * math.Ceil(windows)
	default: // the window can straddle one more of the client's cells
		return limit * (math.Ceil(windows) + 1)
	}
}

var bucketsOfKey = map[string]string{
	"none":       "one budget for all",
	"family":     "one for each option family",
	"instrument": "one for each instrument",
	"scope":      "one for each scope",
}

// compareBuckets compares how budgets are split, where the client's table says.
func (why reasons) compareBuckets(rule *limits.Rule, r *row) {
	if rule.Per == "connection" && r.Per != "account" && r.Key == "scope" {
		return // a table may take each connection for a scope
	}
	if r.Key != "" && r.Key != rule.Key {
		coarser := r.Key == "none" || (r.Key == "family" && rule.Key == "instrument")
		why.add(tighterIf(coarser), "the client has %s, the venue %s", bucketsOfKey[r.Key], bucketsOfKey[rule.Key])
	}
	if r.Per != "" && r.Per != rule.Per {
		coarser := r.Per == "ip" || rule.Per == "connection"
		why.add(tighterIf(coarser), "the client counts by %s, the venue by %s", r.Per, rule.Per)
	}
}

// compareCounting compares what is counted, where the client's table says.
func (why reasons) compareCounting(p *limits.Profile, rule *limits.Rule, r *row) {
	if r.Cost == "orders" && rule.Cost == "requests" && largestBatch(p, rule) > 1 {
		why.add(tighter, "the client counts orders, the venue requests")
	}
	if len(r.Match.Ops) == 0 {
		return
	}
	coversAll := covers(&r.Match, &rule.Match)
	if !coversAll || !covers(&rule.Match, &r.Match) {
		why.add(tighterIf(coversAll), "the client matches %s, the venue %s", describeMatch(&r.Match), describeMatch(&rule.Match))
	}
}

// compareLowerLimits compares the limits of lead instruments and of single scopes.
func (why reasons) compareLowerLimits(p *limits.Profile, rule *limits.Rule, r *row) {
	if rule.LeadLimit > 0 && len(p.LeadInstruments) > 0 {
		lead := *r
		lead.Limit = cmp.Or(r.LeadLimit, r.Limit)
		if lead.burst(rule) > float64(rule.LeadLimit) {
			why.add(looser, "lead instruments allow only %s", rate(rule.LeadLimit, rule.Window))
		}
	}
	for _, scope := range slices.Sorted(maps.Keys(r.ScopeLimits)) {
		scoped := *r
		scoped.Limit = r.ScopeLimits[scope]
		allowed := cmp.Or(rule.ScopeLimits[scope], p.LimitOf(rule))
		if scoped.burst(rule) > float64(allowed) {
			why.add(looser, "%s allows only %s", scope, rate(allowed, rule.Window))
		}
	}
}

func largestBatch(p *limits.Profile, rule *limits.Rule) int {
	largest := 1
	for _, op := range rule.Match.Ops {
		if rule.Match.Size != "single" {
			largest = max(largest, p.MaxBatch[op])
		}
	}
	return largest
}

func tighterIf(isTighter bool) string {
	if isTighter {
		return tighter
	}
	return looser
}

// covers says whether a counts everything that b counts.
func covers(a, b *limits.Match) bool {
	hasOps := subset(b.Ops, a.Ops)
	hasEndpoints := len(a.Endpoints) == 0 || (len(b.Endpoints) > 0 && subset(b.Endpoints, a.Endpoints))
	exemptsNoMore := subset(a.Except, b.Except) && subset(a.ExceptEndpoints, b.ExceptEndpoints)
	hasSizes := a.Size == "" || a.Size == b.Size
	hasTakers := !a.ELPTaker || b.ELPTaker
	return hasOps && hasEndpoints && exemptsNoMore && hasSizes && hasTakers
}

func subset[T comparable](part, whole []T) bool {
	return !slices.ContainsFunc(part, func(item T) bool { return !slices.Contains(whole, item) })
}
