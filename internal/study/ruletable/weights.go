package ruletable

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/limits"
)

// compareWeight judges a row that gives a call's weight. The row's name may end in a query, as /api/v3/depth?limit=500.
// A table has one weight for each call, which is held against the call's own rule, or else the broadest that weighs it.
func (l *lookup) compareWeight(r *row) Difference {
	d := Difference{Rule: r.Name, Status: extra, Client: fmt.Sprint("weight ", *r.weight)}
	call := l.call(r.Name)
	if call == nil {
		d.Reasons = []string{l.unknown(r.Name)}
		return d
	}
	rule := mainWeightRule(l.profile, call)
	if rule == nil {
		d.Reasons = []string{"no rule counts its weight"}
		return d
	}
	weight := call.Weight(rule.Name, r.query())
	d.Venue = fmt.Sprint("weight ", weight)
	d.Status = same
	if *r.weight != weight {
		d.Status = tighterIf(*r.weight > weight)
		d.Reasons = []string{fmt.Sprintf("%s charges %d", rule.Name, weight)}
	}
	params := call.WeightParams()
	if d.Status == same && r.query() == "" && len(params) > 0 {
		d.Reasons = []string{"compared only without " + strings.Join(params, " or ")}
	}
	d.Fails = d.Status == looser
	return d
}

func mainWeightRule(p *limits.Profile, call *limits.Call) *limits.Rule {
	if own := p.Rule(call.Name); own != nil && own.Cost == "weight" {
		return own
	}
	var broadest *limits.Rule
	for _, rule := range pointers(p.Rules) {
		m := &rule.Match
		if rule.Cost != "weight" || !calls.Matches(m, call.Op, call.Name) {
			continue
		}
		if broadest == nil || len(m.Ops) > len(broadest.Match.Ops) {
			broadest = rule
		}
	}
	return broadest
}

// compareProfileWeights holds the weights in a client's own profile against the venue's, under one rule that both have.
func (l *lookup) compareProfileWeights(why reasons, rule *limits.Rule, r *row, client *limits.Profile) {
	for _, own := range pointers(client.Calls) {
		call := l.sameCall(own)
		if call == nil || !calls.Matches(&rule.Match, call.Op, call.Name) {
			continue
		}
		for _, query := range sampleQueries(slices.Concat(call.WeightParams(), own.WeightParams())) {
			venues, clients := call.Weight(rule.Name, query), own.Weight(r.Name, query)
			if venues != clients {
				why.add(tighterIf(clients > venues), "%s weighs %d, not %d", join("?", call.Name, query), venues, clients)
				break
			}
		}
	}
}

func (l *lookup) sameCall(own *limits.Call) *limits.Call {
	for _, route := range own.Routes {
		method, path, _ := strings.Cut(route, " ")
		if call := l.calls.Route(method, path); call != nil {
			return call
		}
	}
	return l.calls.Named(own.Name)
}

// sampleQueries returns queries that give each parameter a range of numbers, and no parameter at all.
func sampleQueries(params []string) []string {
	queries := []string{""}
	for _, param := range params {
		for _, n := range []int{1, 5, 10, 20, 50, 100, 200, 500, 1000, 1500, 5000} {
			queries = append(queries, param+"="+strconv.Itoa(n))
		}
		queries = append(queries, param+"=true")
	}
	return queries
}
