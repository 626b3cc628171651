package ruletable

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

// lookup finds what the names in a client's table stand for.
type lookup struct {
	profile   *limits.Profile
	ruleNames []string
	calls     *calls.Table
	index     *limits.Index
}

func newLookup(p *limits.Profile, defaultVenue string) *lookup {
	l := &lookup{profile: p, calls: calls.NewTable(p, defaultVenue), index: p.Index()}
	for i := range p.Rules {
		l.ruleNames = append(l.ruleNames, p.Rules[i].Name)
	}
	return l
}

// rule returns the rule that r stands for: by its name, by what it matches, or by the call that it names.
// In the last case it returns that call too.
func (l *lookup) rule(r *row) (*limits.Rule, *limits.Call) {
	if name, ok := input.Find(r.Name, l.ruleNames); ok && !onlySharesName(r, l.profile.Rule(name)) {
		return l.profile.Rule(name), nil
	}
	if len(r.Match.Ops) > 0 {
		return l.ruleOfMatch(r), nil
	}
	call := l.call(r.Name)
	if call == nil {
		return nil, nil
	}
	return l.narrowestRule(call), call
}

// onlySharesName reports whether r only happens to be named as the limit of a call, and counts something else.
func onlySharesName(r *row, rule *limits.Rule) bool {
	if len(r.Match.Ops) == 0 || !limitsOneMinorCall(rule) {
		return false
	}
	return !calls.Matches(&r.Match, rule.Match.Ops[0], rule.Match.Endpoints[0])
}

// ruleOfMatch returns a rule that counts just what r does: of several, the one with r's window.
func (l *lookup) ruleOfMatch(r *row) *limits.Rule {
	var found *limits.Rule
	for _, rule := range pointers(l.profile.Rules) {
		isAlike := covers(&rule.Match, &r.Match) && covers(&r.Match, &rule.Match)
		switch {
		case isAlike && rule.Window == r.Window:
			return rule
		case isAlike && found == nil:
			found = rule
		}
	}
	return found
}

// call finds a call by its name, a socket op, a URL, or a path or its end. A method, "rest" or "ws" may come first.
func (l *lookup) call(name string) *limits.Call {
	prefix, rest, hasPrefix := strings.Cut(strings.TrimSpace(name), " ")
	if !hasPrefix {
		prefix, rest = "", prefix
	}
	prefix, rest = strings.ToUpper(prefix), withoutAddress(strings.TrimSpace(rest))
	switch prefix {
	case "WS":
		return l.calls.Socket(rest)
	case "REST":
		return l.callByPath("", rest)
	case "":
		return cmp.Or(l.calls.Named(rest), l.calls.Socket(rest), l.callByPath("", rest))
	}
	return l.callByPath(prefix, rest)
}

// callByPath takes a path that several calls end in for the profile's first, which has orders before reads.
func (l *lookup) callByPath(method, path string) *limits.Call {
	end := "/" + strings.ToLower(strings.Trim(path, "/"))
	for _, call := range pointers(l.calls.Calls) {
		for _, route := range call.Routes {
			hasMethod := method == "" || strings.HasPrefix(route, method+" ")
			if hasMethod && strings.HasSuffix(strings.ToLower(route), end) {
				return call
			}
		}
	}
	return l.calls.Route(method, path) // which knows wildcards
}

// narrowestRule returns, of the rules that count an ordinary use of a call, the one that counts the least besides.
func (l *lookup) narrowestRule(call *limits.Call) *limits.Rule {
	request := limits.Request{Op: call.Op, Endpoint: call.Name, Orders: []limits.Order{{Count: 1}}}
	if call.Orders != "" {
		request.Orders[0].Count = 2 // a batch
	}
	buckets := l.index.Of(&request, 0)
	if len(buckets) == 0 {
		return nil
	}
	breadth := func(b *limits.Bucket) int {
		if named := len(b.Rule.Match.Endpoints); named > 0 {
			return named
		}
		return len(l.calls.Calls) + len(b.Rule.Match.Ops)
	}
	return slices.MinFunc(buckets, func(a, b *limits.Bucket) int { return cmp.Compare(breadth(a), breadth(b)) }).Rule
}

// unknown words why a name is not compared.
func (l *lookup) unknown(name string) string {
	const reason = "no rule or endpoint has this name"
	if near := input.Nearest(name, l.ruleNames); near != "" {
		return reason + `; did you mean "` + near + `"?`
	}
	return reason
}
