package limits

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ratebench/ratebench/internal/input"
)

// check refuses, once a file has been read, whatever in it could never take effect.
func (p *parser) check(from origin) error {
	if len(p.Rules) == 0 && p.root.Get("rules") == nil && p.root.Get("extends") == nil {
		return p.root.Errorf("the profile has no rules").Fix("add rules, or extends: okx")
	}
	if err := p.checkCalls(); err != nil {
		return err
	}
	isStored := from.mayBeStored && hasStoredForm(p.root)
	for i := range p.Rules {
		rule := &p.Rules[i]
		n := cmp.Or(p.ruleNodes[rule.Name], p.changedCallOf(rule))
		if n == nil {
			continue // it was checked with the file that has it
		}
		bad := checkKeys(rule, n)
		if bad == nil && !isStored {
			bad = checkMatch(rule, p.callsFor(rule))
		}
		if bad != nil {
			return bad.At(n.File, n.Line)
		}
	}
	return nil
}

// hasStoredForm reports whether a file has all that [Profile.YAML] writes in every release, and people leave out.
// Its matches are complete already, and must go on meaning what they meant when it was written.
func hasStoredForm(root *input.Node) bool {
	alwaysWritten := []string{"version", "name", "fill_ratio", "rules"}
	if root.Get("extends") != nil || countKeys(root, alwaysWritten...) < len(alwaysWritten) {
		return false
	}
	lacksOps := func(rule *input.Node) bool {
		match := rule.Get("match")
		return match == nil || match.Get("ops") == nil
	}
	return !slices.ContainsFunc(root.Get("rules").Items, lacksOps)
}

// changedCallOf returns where this file changes a call that rule names, perhaps so that the rule misses it, or nil.
func (p *parser) changedCallOf(rule *Rule) *input.Node {
	for _, name := range rule.Match.Endpoints {
		if n, isChanged := p.callNodes[name]; isChanged {
			return n
		}
	}
	return nil
}

// callsFor returns the calls that rule's match is checked against.
func (p *parser) callsFor(rule *Rule) []Call {
	m := &rule.Match
	namesOnlyItsCall := len(m.ExceptEndpoints) == 0 && slices.Equal(m.Endpoints, []string{rule.Name})
	switch {
	case p.ownRules[rule.Name] && namesOnlyItsCall:
		return []Call{*p.Call(rule.Name)} // which spares a search of all calls for each of hundreds of rules
	case len(p.Calls) == 0 && len(m.Endpoints)+len(m.ExceptEndpoints) > 0:
		return p.borrowedCalls()
	}
	return p.Calls
}

// builtinCalls returns the calls that a profile without any is read with: its venue's, or if it suits any venue, those of all.
func builtinCalls(venue string) []Call {
	var calls []Call
	for _, name := range Builtins() {
		if venue != "" && venue != name {
			continue
		}
		if p, err := Load(name); err == nil {
			calls = append(calls, p.Calls...)
		}
	}
	return calls
}

// checkKeys refuses a key that does nothing without another. If the key was only inherited, it drops it.
func checkKeys(rule *Rule, n *input.Node) *input.Error {
	if rule.Model != Fixed && n.Get("aligned") == nil {
		rule.Aligned = false // it was inherited, with a model that this file replaces
	}
	if rule.Key != "scope" && n.Get("scope_limits") == nil {
		rule.ScopeLimits = nil // likewise
	}
	switch {
	case rule.Aligned && rule.Model != Fixed:
		return input.Errorf("rule %q is aligned, and only fixed windows can be", rule.Name).Fix("add model: fixed")
	case len(rule.ScopeLimits) > 0 && rule.Key != "scope":
		return input.Errorf("rule %q has scope_limits, and no bucket for each scope", rule.Name).Fix("add key: scope")
	}
	return nil
}

// checkCalls refuses a route or socket op that two calls have, and a weight that no rule would use.
func (p *parser) checkCalls() error {
	owners := map[string]string{}
	for i := range p.Calls {
		call := &p.Calls[i]
		n, inThisFile := p.callNodes[call.Name]
		for _, routeOrOp := range slices.Concat(call.Routes, call.WS) {
			other, isTaken := owners[routeOrOp]
			if isTaken && !inThisFile {
				n = p.callNodes[other]
			}
			if isTaken {
				return n.Errorf("the calls %q and %q both have %s", other, call.Name, routeOrOp).Fix("keep it in one of them")
			}
			owners[routeOrOp] = call.Name
		}
		if !inThisFile {
			continue
		}
		if err := p.checkRuleWeights(call, n); err != nil {
			return err
		}
	}
	return nil
}

// checkRuleWeights also spells the names of the rules as the profile does.
func (p *parser) checkRuleWeights(call *Call, n *input.Node) error {
	for _, given := range slices.Sorted(maps.Keys(call.ruleWeights)) {
		name, known := p.ruleNames[callName(given)]
		if !known {
			return n.Errorf("weights: unknown rule %.60q", given).Fix("%s", input.Suggest(given, slices.Sorted(maps.Values(p.ruleNames))))
		}
		if p.Rule(name).Cost != "weight" {
			return n.Errorf("weights: rule %q does not count weight", name).Fix("give it cost: weight")
		}
		w := call.ruleWeights[given]
		delete(call.ruleWeights, given)
		call.ruleWeights[name] = w
	}
	if n.Get("weight") != nil && !slices.ContainsFunc(p.Rules, countsWeight) {
		return n.Errorf("call %q has a weight, and no rule counts weight", call.Name).Fix("give a rule cost: weight")
	}
	return nil
}
