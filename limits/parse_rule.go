package limits

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

// readRule changes, adds or, for "off", removes the rule that n's key names.
func (p *parser) readRule(n *input.Node) error {
	p.renameClashingOwnRule(n)
	name, known := p.ruleNames[callName(n.Key)]
	if !known {
		if err := p.checkNewRule(n); err != nil {
			return err
		}
		return p.addRule(Rule{Name: n.Key, Cost: "orders"}, n)
	}
	if isOff(n) {
		p.removeRule(name)
		return nil
	}
	if earlier, inThisFile := p.ruleNodes[name]; inThisFile && earlier.Get("limit") != nil && givesLimit(n) {
		return n.Errorf("%.60q already has a limit, on line %d", n.Key, earlier.Line).
			Fix("keep one; a second window is a rule with another name and match: {endpoints: [%s]}", name)
	}
	p.ruleNodes[name] = n
	rule := p.Rule(name)
	if n.Kind == input.Scalar {
		return rule.readLimit(n)
	}
	// The limit comes first, because it drops the tiers and the source that the rule inherited.
	if limit := n.Get("limit"); limit != nil {
		if err := rule.readLimit(limit); err != nil {
			return err
		}
	}
	return n.Read(rule.fields())
}

func givesLimit(rule *input.Node) bool { return rule.Kind == input.Scalar || rule.Get("limit") != nil }

// renameClashingOwnRule renames the limit of a call if n is a whole rule of the same name that counts something else.
// A user's rule "fills" on orders thus stands beside the limit of the call "fills", and inherits nothing from it.
func (p *parser) renameClashingOwnRule(n *input.Node) {
	name, match := callName(n.Key), n.Get("match")
	if !p.ownRules[name] || match == nil || n.Get("limit") == nil {
		return
	}
	namesTheCall := func(item *input.Node) bool { return callName(item.Text) == name }
	if endpoints := match.Get("endpoints"); endpoints != nil && slices.ContainsFunc(endpoints.List(), namesTheCall) {
		return
	}
	renamed := displacedName(name)
	p.Rule(name).Name = renamed
	p.ruleNames[renamed] = renamed
	if written, inThisFile := p.ruleNodes[name]; inThisFile {
		p.ruleNodes[renamed] = written
	}
	delete(p.ruleNames, name)
	delete(p.ruleNodes, name)
	delete(p.ownRules, name)
}

// displacedName is what the limit of a call is named once another rule has taken its name.
func displacedName(name string) string { return name + " call" }

func isOff(n *input.Node) bool {
	return n.Kind == input.Scalar && (strings.EqualFold(n.Text, "off") || strings.EqualFold(n.Text, "none"))
}

// checkNewRule refuses what looks more like a typo than a new rule, which without a match would count every call.
func (p *parser) checkNewRule(n *input.Node) error {
	hasLimit, hasMatch := n.Get("limit") != nil, n.Get("match") != nil
	if hasLimit && hasMatch {
		return nil
	}
	names := slices.Sorted(maps.Values(p.ruleNames))
	extends := p.root.Get("extends") != nil
	switch {
	case extends && (!hasLimit || input.Nearest(n.Key, names) != ""):
		return n.Errorf("unknown rule %.60q", n.Key).
			Fix("%s (a new rule needs a limit, and a match: {} is every call)", input.Suggest(n.Key, names))
	case !hasLimit:
		return n.Errorf("rule %.60q needs a map with a limit", n.Key).
			Fix("write {limit: 60/2s, match: {ops: [order]}}, or add extends: okx to change a built-in rule")
	case len(p.Calls) == 0 && slices.Contains(ops, Op(callName(n.Key))):
		return n.Errorf("rule %.60q has no match, so it would count every call", n.Key).
			Fix("add match: {ops: [%s]}, or add extends: okx to change a built-in rule", callName(n.Key))
	}
	return nil
}

// addRule adds a rule with the keys of n, which has a limit.
func (p *parser) addRule(rule Rule, n *input.Node) error {
	name := rule.Name
	if len(p.Rules) == maxRules {
		return n.Errorf("more than %d rules", maxRules).Fix("use a key to cover many instruments with one rule")
	}
	if !usableName.MatchString(name) {
		return unusableName("rule", name).At(n.File, n.Line)
	}
	rule.Per, rule.Key = "account", "none"
	if err := rule.readLimit(n.Get("limit")); err != nil {
		return err
	}
	if p.ruleDefaults != nil {
		if err := p.ruleDefaults.Read(rule.defaultFields()); err != nil {
			return err
		}
	}
	if err := n.Read(rule.fields()); err != nil {
		return err
	}
	p.Rules = append(p.Rules, rule)
	p.ruleNames[callName(name)] = name
	p.ruleNodes[name] = n
	return nil
}

func (p *parser) removeRule(name string) {
	p.Rules = slices.DeleteFunc(p.Rules, func(r Rule) bool { return r.Name == name })
	delete(p.ruleNames, callName(name))
	delete(p.ruleNodes, name)
	delete(p.ownRules, name)
	for i := range p.Calls {
		delete(p.Calls[i].ruleWeights, name)
	}
}

// defaultFields are the keys that rule_defaults may have.
func (r *Rule) defaultFields() input.Fields {
	return input.Fields{
		"code":     input.String(&r.Code),
		"reported": r.Reported.read,
		"source":   input.String(&r.Source),
		"date":     input.String(&r.Date),
	}
}

func (r *Rule) fields() input.Fields {
	fields := input.Fields{
		"limit":          input.Skip,
		"model":          r.readModel,
		"aligned":        input.Bool(&r.Aligned),
		"refusals_count": r.readRefusalsCount,
		"lead_limit":     input.Int(&r.LeadLimit, 0, maxLimit),
		"tiers":          r.readTiers,
		"scope_limits":   r.readScopeLimits,
		"match":          r.Match.read,
		"per":            input.Enum(&r.Per, perWords...),
		"key":            input.Enum(&r.Key, keyWords...),
		"cost":           input.Enum(&r.Cost, costWords...),
		"note":           input.String(&r.Note),
	}
	maps.Copy(fields, r.defaultFields())
	return fields
}

// readLimit sets the limit and the window, and drops what belonged to an inherited limit.
func (r *Rule) readLimit(n *input.Node) error {
	if n.Kind == input.List {
		return n.Errorf("a rule has one limit").Fix("give each window a rule of its own, with the same match")
	}
	var limit rateLimit
	if err := input.Parsed(&limit, parseRateLimit)(n); err != nil {
		return err
	}
	if r.LeadLimit > 0 { // an inherited 4 per 2 s must not turn into 4 per second
		rescaled := float64(r.LeadLimit) * float64(limit.window) / float64(r.Window)
		r.LeadLimit = int(min(max(rescaled, 1), maxLimit))
	}
	r.Limit, r.Window = limit.count, limit.window
	r.Tiers, r.ScopeLimits = nil, nil
	r.Source, r.Date = "", ""
	return nil
}

type rateLimit struct {
	count  int
	window time.Duration
}

func parseRateLimit(text string) (rateLimit, *input.Error) {
	count, window, err := input.Rate(text)
	switch {
	case err != nil:
		return rateLimit{}, err
	case count != math.Trunc(count) || count > maxLimit:
		return rateLimit{}, input.Errorf("%q is not a possible limit", text).Fix("use a whole number from 1 to %d", maxLimit)
	case window < time.Millisecond:
		return rateLimit{}, input.Errorf("the window of %q is under a millisecond", text).Fix("use a longer one")
	}
	return rateLimit{count: int(count), window: window}, nil
}

func (r *Rule) readModel(n *input.Node) error {
	err := input.Enum(&r.Model, Sliding, Fixed, Anchored, TokenBucket, "any")(n)
	if r.Model == "any" {
		r.Model = ""
	}
	return err
}

func (r *Rule) readRefusalsCount(n *input.Node) error {
	r.RefusalsCount = new(bool)
	return input.Bool(r.RefusalsCount)(n)
}

func (r *Rule) readTiers(n *input.Node) error {
	r.Tiers = nil
	err := n.Each(func(item *input.Node) error {
		from, bad := input.Number(item.Key)
		if bad != nil {
			return n.Wrap(bad)
		}
		if slices.ContainsFunc(r.Tiers, func(t Tier) bool { return t.From == from }) {
			return item.Errorf("two tiers start at %g", from).Fix("keep one")
		}
		r.Tiers = append(r.Tiers, Tier{From: from})
		return input.Int(&r.Tiers[len(r.Tiers)-1].Limit, 1, maxLimit)(item)
	})
	slices.SortFunc(r.Tiers, func(a, b Tier) int { return cmp.Compare(a.From, b.From) })
	return err
}

func (r *Rule) readScopeLimits(n *input.Node) error { return readFigures(n, &r.ScopeLimits, 1) }

// readFigures reads a map of whole numbers, none of them under least.
func readFigures(n *input.Node, dst *map[string]int, least int) error {
	*dst = nil
	return n.Each(func(item *input.Node) error {
		if *dst == nil {
			*dst = map[string]int{}
		}
		var figure int
		err := input.Int(&figure, least, maxLimit)(item)
		(*dst)[item.Key] = figure
		return err
	})
}

func (r *Reported) read(n *input.Node) error {
	*r = Reported{}
	return n.Read(input.Fields{"used": texts(&r.Used), "remaining": texts(&r.Remaining), "limit": texts(&r.Limit)})
}

// read leaves Ops empty if the match names none; see [completeMatch].
func (m *Match) read(n *input.Node) error {
	if n.Kind == input.Map && len(n.Items) == 0 {
		*m = Match{}
		return nil
	}
	op := func(dst *Op) input.Reader { return input.Enum(dst, ops...) }
	endpoint := func(dst *string) input.Reader {
		return input.Parsed(dst, func(text string) (string, *input.Error) { return callName(text), nil })
	}
	exempt := func(dst *string) input.Reader {
		return input.Enum(dst, append(slices.Clone(instrumentTypes), "MMP")...)
	}
	err := n.Read(input.Fields{
		"ops":              input.Many(&m.Ops, op),
		"endpoints":        input.Many(&m.Endpoints, endpoint),
		"except_endpoints": input.Many(&m.ExceptEndpoints, endpoint),
		"size":             input.Enum(&m.Size, "single", "batch", "any"),
		"elp_taker":        input.Bool(&m.ELPTaker),
		"except":           input.Many(&m.Except, exempt),
	})
	if m.Size == "any" {
		m.Size = ""
	}
	if err == nil && n.Get("ops") != nil && len(m.Ops) == 0 {
		return n.Errorf("match names no ops, so the rule would count nothing").Fix("add ops: [order]")
	}
	return err
}
