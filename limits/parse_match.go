package limits

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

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

// completeMatch gives a match without ops those of its endpoints, or else all. A match that
// names a call as a read also gets the op "control" if that is the call's, and the other way round.
func completeMatch(m *Match, calls []Call) {
	given := m.Ops
	for _, op := range ops {
		if !slices.Contains(given, op) && impliesOp(given, m.Endpoints, op, calls) {
			m.Ops = append(m.Ops, op)
		}
	}
}

// impliesOp reports whether a match that was written with the given ops and endpoints means op too.
func impliesOp(given []Op, endpoints []string, op Op, calls []Call) bool {
	namesCallOfOp := func() bool {
		return slices.ContainsFunc(calls, func(c Call) bool { return c.Op == op && slices.Contains(endpoints, c.Name) })
	}
	switch {
	case len(given) > 0:
		givesReadOrControl := slices.Contains(given, OpRead) || slices.Contains(given, OpControl)
		return givesReadOrControl && !op.CarriesOrders() && namesCallOfOp()
	case len(endpoints) == 0:
		return true
	case len(calls) == 0: // nothing says what the endpoints are
		return !op.CarriesOrders()
	}
	return namesCallOfOp()
}

func checkCanMatch(rule *Rule, calls []Call) *input.Error {
	m := &rule.Match
	var counted, batches, withOrders int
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
			withOrders++
		}
	}
	cannotMatch := func(why string) *input.Error { return input.Errorf("rule %q can never match: %s", rule.Name, why) }
	isCountedType := func(instrumentType string) bool { return !slices.Contains(m.Except, instrumentType) }
	switch {
	case counted == 0:
		return cannotMatch("no call has its ops").Fix("give a call one of them, as op: %s, or change the ops", m.Ops[0])
	case m.Size == "batch" && batches == 0:
		return cannotMatch("none of its calls takes a batch").Fix("remove size, or say with orders: where a call has its list")
	case m.ELPTaker && withOrders == 0:
		return cannotMatch("only orders take ELP liquidity").Fix("remove elp_taker")
	case counted == withOrders && !slices.ContainsFunc(instrumentTypes, isCountedType):
		return cannotMatch("it exempts every type of instrument").Fix("shorten except, or turn the rule off")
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
