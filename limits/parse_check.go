package limits

import (
	"cmp"
	"maps"
	"slices"
	"strings"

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
	if root.Get("extends") != nil || countKeys(root, "version", "name", "fill_ratio", "rules") < 4 {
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

// completeMatch gives a match without ops those of its endpoints, or else all. A match that
// names a call as a read also gets the op "control" if that is the call's, and the other way round.
func completeMatch(m *Match, calls []Call) {
	given := m.Ops
	givesNone := len(given) == 0
	givesReadOrControl := slices.Contains(given, OpRead) || slices.Contains(given, OpControl)
	for _, op := range ops {
		if slices.Contains(given, op) {
			continue
		}
		mayAdd := givesNone || givesReadOrControl && !op.CarriesOrders()
		switch {
		case !mayAdd:
		case givesNone && len(m.Endpoints) == 0, namesCallOf(op, m, calls):
			m.Ops = append(m.Ops, op)
		case givesNone && len(calls) == 0 && !op.CarriesOrders():
			m.Ops = append(m.Ops, op)
		}
	}
}

func namesCallOf(op Op, m *Match, calls []Call) bool {
	for i := range calls {
		if calls[i].Op == op && slices.Contains(m.Endpoints, calls[i].Name) {
			return true
		}
	}
	return false
}

// checkKeys refuses a key that needs another.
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

// checkMatch completes a rule's match, and refuses one that misses a call that it names, or every call.
func checkMatch(rule *Rule, calls []Call) *input.Error {
	m := &rule.Match
	if bad := resolveEndpoints(m, calls); bad != nil {
		return bad
	}
	completeMatch(m, calls)
	if len(calls) == 0 {
		return nil
	}
	for _, name := range m.Endpoints {
		at := slices.IndexFunc(calls, func(c Call) bool { return c.Name == name })
		isCounted := slices.ContainsFunc(calls[at:], func(c Call) bool { return c.Name == name && slices.Contains(m.Ops, c.Op) })
		if !isCounted {
			return input.Errorf("rule %q would never count %s, whose op is %s", rule.Name, name, calls[at].Op).
				Fix("add %s to its ops, or remove the endpoint", calls[at].Op)
		}
	}
	return checkCanMatch(rule, calls)
}

func checkCanMatch(rule *Rule, calls []Call) *input.Error {
	m := &rule.Match
	var counted, batches, placing int
	for i := range calls {
		call := &calls[i]
		if !m.countsCall(call.Op, call.Name) {
			continue
		}
		counted++
		if call.Orders != "" {
			batches++
		}
		if call.Op.CarriesOrders() {
			placing++
		}
	}
	never := func(why string) *input.Error { return input.Errorf("rule %q can never match: %s", rule.Name, why) }
	isCountedType := func(instrumentType string) bool { return !slices.Contains(m.Except, instrumentType) }
	switch {
	case counted == 0:
		return never("no call has its ops").Fix("give a call one of them, as op: %s, or change the ops", m.Ops[0])
	case m.Size == "batch" && batches == 0:
		return never("none of its calls takes a batch").Fix("remove size, or say with orders: where a call has its list")
	case m.ELPTaker && placing == 0:
		return never("only orders take ELP liquidity").Fix("remove elp_taker")
	case counted == placing && !slices.ContainsFunc(instrumentTypes, isCountedType):
		return never("it exempts every type of instrument").Fix("shorten except, or turn the rule off")
	}
	return nil
}

// resolveEndpoints makes sure that each endpoint of m is the name of a call, if there are any calls.
func resolveEndpoints(m *Match, calls []Call) *input.Error {
	if len(calls) == 0 {
		return nil
	}
	for _, names := range [][]string{m.Endpoints, m.ExceptEndpoints} {
		for i, given := range names {
			name, bad := resolveEndpoint(given, m.Ops, calls)
			if bad != nil {
				return bad
			}
			names[i] = name
		}
	}
	return nil
}

// resolveEndpoint takes a call's name, or as much of the end of its path as tells it from the other calls of those ops.
func resolveEndpoint(given string, ops []Op, calls []Call) (string, *input.Error) {
	if slices.ContainsFunc(calls, func(c Call) bool { return c.Name == given }) {
		return given, nil
	}
	var found []string
	for i := range calls {
		call := &calls[i]
		hasOp := len(ops) == 0 || slices.Contains(ops, call.Op)
		if hasOp && slices.ContainsFunc(call.Routes, func(route string) bool { return endsWith(route, given) }) {
			found = append(found, call.Name)
		}
	}
	if len(found) == 1 {
		return found[0], nil
	}
	bad := input.Errorf("unknown endpoint %.60q", given)
	if len(found) > 1 {
		return "", bad.Fix("%s", input.Suggest("", found))
	}
	if near := input.Nearest(given, callNames(calls)); near != "" {
		return "", bad.Fix("did you mean %q?", near)
	}
	return "", bad.Fix("use the name of a call (ratebench limits --all lists them), or add it under calls")
}

// endsWith reports whether name is the whole route, or the last segments of its path, joined by slashes or dashes.
func endsWith(route, name string) bool {
	route, name = callName(route), strings.TrimPrefix(name, "/")
	if route == name {
		return true
	}
	start := len(route) - len(name)
	if start < 1 || route[start-1] != '/' {
		return false
	}
	return strings.ReplaceAll(route[start:], "/", "-") == strings.ReplaceAll(name, "/", "-")
}

// checkCalls refuses a route or socket op that two calls have, and a weight that no rule would use.
func (p *parser) checkCalls() error {
	owners := map[string]string{}
	for i := range p.Calls {
		call := &p.Calls[i]
		n, inThisFile := p.callNodes[call.Name]
		for _, way := range slices.Concat(call.Routes, call.WS) {
			other, isTaken := owners[way]
			if isTaken && !inThisFile {
				n = p.callNodes[other]
			}
			if isTaken {
				return n.Errorf("the calls %q and %q both have %s", other, call.Name, way).Fix("keep it in one of them")
			}
			owners[way] = call.Name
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
