package ruletable

import (
	"reflect"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

// screenRules is the most rules that are shown without being asked for.
const screenRules = 20

// Selection says which part of a profile to show. The zero value is what fits a screen.
type Selection struct {
	All    bool
	Filter string // text that a rule's name, or a call's name, route or socket op, must hold
}

// rulesOf returns the rules that can count a call.
func rulesOf(p *limits.Profile, call *limits.Call) []*limits.Rule {
	var rules []*limits.Rule
	for i := range p.Rules {
		if counts(&p.Rules[i], call) {
			rules = append(rules, &p.Rules[i])
		}
	}
	return rules
}

// counts says whether some request of the call can cost the rule anything.
func counts(rule *limits.Rule, call *limits.Call) bool {
	needsBatch := rule.Match.Size == "batch" && call.Orders == ""
	if needsBatch || !calls.Matches(&rule.Match, call.Op, call.Name) {
		return false
	}
	isFree := rule.Cost == "weight" && call.Weight(rule.Name, call.HeaviestParams()) == 0 && call.Weight(rule.Name, "") == 0
	return !isFree
}

func pointers[T any](items []T) []*T {
	all := make([]*T, len(items))
	for i := range items {
		all[i] = &items[i]
	}
	return all
}

// mainRules returns all rules if they fit a screen. Otherwise it leaves out the limits of single
// calls other than orders and sockets, unless the profile has changed them from the built-in's.
func mainRules(p *limits.Profile) []*limits.Rule {
	rules := pointers(p.Rules)
	if len(rules) <= screenRules {
		return rules
	}
	builtin := p // of a venue that is not built in, nothing counts as changed
	if slices.Contains(limits.Builtins(), p.Venue) {
		builtin, _ = limits.Load(p.Venue) // embedded, so it cannot fail
	}
	return slices.DeleteFunc(rules, func(rule *limits.Rule) bool {
		return limitsOneMinorCall(rule) && reflect.DeepEqual(rule, builtin.Rule(rule.Name))
	})
}

// limitsOneMinorCall says whether a rule is for a single call, and limits neither the number of orders nor sockets.
func limitsOneMinorCall(rule *limits.Rule) bool {
	m := &rule.Match
	if len(m.Endpoints) != 1 {
		return false
	}
	if slices.ContainsFunc(m.Ops, limits.Op.CarriesOrders) {
		return rule.Cost == "weight" // the limits on the number of orders come first
	}
	return m.Endpoints[0] != "connect" && m.Endpoints[0] != "session"
}

// filter returns the calls that hold text, and the rules that hold it or count one of those calls.
func filter(p *limits.Profile, text string) ([]*limits.Rule, []*limits.Call, error) {
	wanted := withoutAddress(strings.ToLower(strings.TrimSpace(text)))
	holdsText := func(name string) bool { return strings.Contains(plainName(name), plainName(wanted)) }
	var found []*limits.Call
	var names []string
	for _, call := range pointers(p.Calls) {
		names = append(names, call.Name)
		if holdsText(call.Name) || slices.ContainsFunc(call.Routes, holdsText) || slices.ContainsFunc(call.WS, holdsText) {
			found = append(found, call)
		}
	}
	var rules []*limits.Rule
	for _, rule := range pointers(p.Rules) {
		names = append(names, rule.Name)
		countsIt := func(call *limits.Call) bool { return counts(rule, call) }
		if holdsText(rule.Name) || slices.ContainsFunc(rule.Match.Endpoints, holdsText) || slices.ContainsFunc(found, countsIt) {
			rules = append(rules, rule)
		}
	}
	if len(rules)+len(found) > 0 {
		return rules, found, nil
	}
	bad := input.Errorf("no rule or call of %s has %.60q in its name or route", p.Name, text)
	if near := input.Nearest(text, names); near != "" {
		return nil, nil, bad.Fix("did you mean %q?", near)
	}
	return nil, nil, bad.Fix("--all lists them")
}

func plainName(name string) string { return strings.ReplaceAll(strings.ToLower(name), "_", "-") }

// withoutAddress returns the path of a URL, and any other text as it is but for a query.
func withoutAddress(text string) string {
	text, _, _ = strings.Cut(text, "?")
	_, afterScheme, isURL := strings.Cut(text, "://")
	if !isURL {
		return text
	}
	_, path, _ := strings.Cut(afterScheme, "/")
	return "/" + path
}
