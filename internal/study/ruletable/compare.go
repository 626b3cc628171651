package ruletable

import (
	"math"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/limits"
)

// compareRule judges the client's rows for one rule. Several rows are separate limiters, and so add up.
func compareRule(p *limits.Profile, rule *limits.Rule, rows []row) Difference {
	limit := p.LimitOf(rule)
	d := Difference{Rule: rule.Name, Status: same, Venue: rate(limit, rule.Window)}
	if len(rows) == 0 {
		d.Status = missing
		d.Fails = slices.ContainsFunc(rule.Match.Ops, func(op limits.Op) bool { return op != limits.OpRead && op != limits.OpControl })
		return d
	}
	why := reasons{}
	var burst, sustained float64
	var names []string
	for i := range rows {
		r := &rows[i]
		d.Client, names = join(" + ", d.Client, rate(r.Limit, r.Window)), append(names, r.Name)
		orders := 1.0 // that one unit of the client's limit can carry
		if r.Cost == "requests" && rule.Cost == "orders" {
			orders = float64(largestBatch(p, rule))
		}
		burst += orders * r.burst(rule)
		sustained += orders * float64(r.Limit) * float64(rule.Window) / float64(r.Window)
		if orders > 1 && burst > float64(limit) {
			why.add(looser, "the client counts requests, the venue orders")
		}
		why.compareScope(p, rule, r)
	}
	switch {
	case sustained > float64(limit):
		why.add(looser, "it sustains %.6g in %s", sustained, rule.Window)
	case burst > float64(limit):
		why.add(looser, "it can let %.0f through in %s", burst, rule.Window)
	case sustained < float64(limit):
		why.add(tighter, "it leaves %.3g%% of the limit unused", 100-100*sustained/float64(limit))
	}
	if len(rows) > 1 && max(burst, sustained) > float64(limit) {
		why.add(looser, "%s share one budget", strings.Join(names, " and "))
	}
	for _, status := range []string{tighter, looser} { // looser outranks tighter
		if len(why[status]) > 0 {
			d.Status, d.Reasons, d.Fails = status, why[status], status == looser
		}
	}
	return d
}

// burst is the most that the client's limiter lets into one of the rule's windows.
// A limiter whose model is not given is taken to slide.
func (r *row) burst(rule *limits.Rule) float64 {
	limit, windows := float64(r.Limit), float64(rule.Window)/float64(r.Window)
	switch {
	case r.Model == limits.TokenBucket && rule.Model == limits.TokenBucket:
		return limit
	case r.Model == limits.TokenBucket: // a full bucket, and what drips in before the window ends
		return limit + math.Ceil(limit*windows) - 1
	case r.Model == "", r.Model == limits.Sliding, r.Model == rule.Model && r.Window == rule.Window:
		return limit * math.Ceil(windows)
	default: // the window can straddle one more of the client's cells
		return limit * (math.Ceil(windows) + 1)
	}
}

// compareScope compares what is counted and how budgets are split, where the client's table says.
func (why reasons) compareScope(p *limits.Profile, rule *limits.Rule, r *row) {
	splits := map[string]string{"none": "one budget for all", "family": "one for each option family", "instrument": "one for each instrument", "scope": "one for each scope"}
	if r.Key != "" && r.Key != rule.Key {
		coarser := r.Key == "none" || r.Key == "family" && rule.Key == "instrument"
		why.add(either(coarser), "the client has %s, the venue %s", splits[r.Key], splits[rule.Key])
	}
	if r.Per != "" && r.Per != rule.Per {
		why.add(either(r.Per == "ip"), "the client counts by %s, the venue by %s", r.Per, rule.Per)
	}
	if r.Cost == "orders" && rule.Cost == "requests" && largestBatch(p, rule) > 1 {
		why.add(tighter, "the client counts orders, the venue requests")
	}
	if len(r.Match.Ops) > 0 && (!covers(&r.Match, &rule.Match) || !covers(&rule.Match, &r.Match)) {
		why.add(either(covers(&r.Match, &rule.Match)), "the client matches %s, the venue %s", describeMatch(&r.Match), describeMatch(&rule.Match))
	}
	if rule.LeadLimit > 0 && len(p.LeadInstruments) > 0 {
		lead := *r
		if r.LeadLimit > 0 {
			lead.Limit = r.LeadLimit
		}
		if lead.burst(rule) > float64(rule.LeadLimit) {
			why.add(looser, "lead instruments allow only %s", rate(rule.LeadLimit, rule.Window))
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

func either(isTighter bool) string {
	if isTighter {
		return tighter
	}
	return looser
}

// covers says whether a counts everything that b counts.
func covers(a, b *limits.Match) bool {
	return subset(b.Ops, a.Ops) && subset(a.Except, b.Except) &&
		(len(a.Endpoints) == 0 || len(b.Endpoints) > 0 && subset(b.Endpoints, a.Endpoints)) &&
		(a.Size == "" || a.Size == b.Size) && (!a.ELPTaker || b.ELPTaker)
}

func subset[T comparable](part, whole []T) bool {
	return !slices.ContainsFunc(part, func(item T) bool { return !slices.Contains(whole, item) })
}
