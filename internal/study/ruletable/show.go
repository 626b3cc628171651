// Package ruletable shows a profile's rules, and holds a client's own table of limits against them.
package ruletable

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/limits"
)

var orderOps = []limits.Op{limits.OpOrder, limits.OpAmend, limits.OpCancel, limits.OpAlgo, limits.OpCancelAlgo}

// Show writes p's rules in the format "text", "markdown" or "json". JSON, which is for programs, leaves out only what a filter does.
func Show(w io.Writer, format string, p *limits.Profile, selection Selection) error {
	rules, calls := pointers(p.Rules), pointers(p.Calls)
	switch {
	case selection.Filter != "":
		var err error
		rules, calls, err = filter(p, selection.Filter)
		if err != nil {
			return err
		}
	case !selection.All && format != "json":
		rules, calls = mainRules(p), nil
	}
	return table.Print(w, format, toJSON(p, rules, calls), func(page *table.Page) {
		page.Textf("%s", join(" ", describeSize(p), describeSettings(p)))
		ruleTable, sources := tableOfRules(p, rules)
		page.Table(ruleTable)
		page.Table(tableOfCalls(p, calls))
		var batches []string
		if selection.Filter == "" {
			batches = describeBatches(p)
		}
		page.List(slices.Concat(batches, describeLeads(p, rules), describeRules(rules), sources))
		if selection == (Selection{}) && len(p.Calls)+len(p.Rules) > len(rules) {
			page.Textf("%s", describeRest(p, len(rules)))
		}
	})
}

func describeSize(p *limits.Profile) string {
	if len(p.Calls) == 0 {
		return fmt.Sprintf("%s has %s.", p.Name, plural(len(p.Rules), "rule"))
	}
	return fmt.Sprintf("%s has %s for %s.", p.Name, plural(len(p.Rules), "rule"), plural(len(p.Calls), "call"))
}

func describeRest(p *limits.Profile, shown int) string {
	const ways = "--filter TEXT finds a call by its name or route; --all lists every rule and call."
	if shown == len(p.Rules) {
		return ways
	}
	return fmt.Sprintf("Not shown: %s of one call each. %s", plural(len(p.Rules)-shown, "rule"), ways)
}

// tableOfRules also returns the sources that the table's marks stand for.
func tableOfRules(p *limits.Profile, rules []*limits.Rule) (*table.Table, []string) {
	t := table.New("Rule", ">Limit", "Counts", "Of", "For each", "Code", "Source")
	var sources []string
	for _, r := range rules {
		mark := ""
		if source := join(", ", r.Source, r.Date); source != "" {
			if !slices.Contains(sources, source) {
				sources = append(sources, source)
			}
			mark = fmt.Sprintf("(%d)", slices.Index(sources, source)+1)
		}
		t.Add(r.Name, rate(p.LimitOf(r), r.Window), r.Cost, describeMatch(&r.Match), describeKey(r), r.Code, mark)
	}
	for i := range sources {
		sources[i] = fmt.Sprintf("Source (%d): %s", i+1, sources[i])
	}
	return t, sources
}

func tableOfCalls(p *limits.Profile, calls []*limits.Call) *table.Table {
	t := table.New("Call", "Route", "Socket op", "Counted by (weight)")
	for _, call := range calls {
		var counted []string
		for _, rule := range rulesOf(p, call) {
			counted = append(counted, join(" ", rule.Name, describeWeight(rule, call)))
		}
		// A call with several routes or ops takes a row for each.
		for i := range max(len(call.Routes), len(call.WS), 1) {
			name, rules := "", ""
			if i == 0 {
				name, rules = call.Name, cmp.Or(strings.Join(counted, ", "), "no rule")
			}
			t.Add(name, itemOrEmpty(call.Routes, i), itemOrEmpty(call.WS, i), rules)
		}
	}
	return t.Trim()
}

func itemOrEmpty(items []string, i int) string {
	if i < len(items) {
		return items[i]
	}
	return ""
}

func describeWeight(rule *limits.Rule, call *limits.Call) string {
	if rule.Cost != "weight" {
		return ""
	}
	if params := call.WeightParams(); len(params) > 0 {
		return fmt.Sprintf("(%d, or by %s)", call.Weight(rule.Name, ""), strings.Join(params, " or "))
	}
	return fmt.Sprintf("(%d)", call.Weight(rule.Name, ""))
}

func describeSettings(p *limits.Profile) string {
	if slices.ContainsFunc(p.Rules, func(r limits.Rule) bool { return len(r.Tiers) > 0 }) {
		return fmt.Sprintf("Limits are those of a fill ratio of %g.", p.FillRatio)
	}
	return ""
}

func describeMatch(m *limits.Match) string {
	what := someCalls(m.Endpoints)
	if what == "" {
		what = describeOps(m.Ops)
	}
	if m.ELPTaker {
		what = "ELP taker " + what
	}
	if exempt := join(", ", strings.Join(m.Except, ", "), someCalls(m.ExceptEndpoints)); exempt != "" {
		what += " except " + exempt
	}
	return join(" ", m.Size, what)
}

func describeOps(ops []limits.Op) string {
	if subset(orderOps, ops) && subset([]limits.Op{limits.OpRead, limits.OpControl}, ops) {
		return "every call"
	}
	var names []string
	for _, op := range ops {
		names = append(names, string(op))
	}
	return strings.Join(names, ", ")
}

// someCalls keeps a list of calls short enough for a cell.
func someCalls(names []string) string {
	if len(names) <= 3 {
		return strings.Join(names, ", ")
	}
	return firstFew(names, 2)
}

func describeKey(r *limits.Rule) string {
	per := map[string]string{"ip": "IP"}
	keys := map[string]string{"instrument": "instrument", "family": "instrument or option family", "scope": "scope"}
	return join(", ", cmp.Or(per[r.Per], r.Per), keys[r.Key])
}

// describeRules returns what the table has no column for. Rules that have a sentence in common share its line.
func describeRules(rules []*limits.Rule) []string {
	var sentences []string
	names := map[string][]string{}
	for _, r := range rules {
		for _, sentence := range []string{describeModel(r), describeScopes(r), join(" ", r.Note, describeTiers(r))} {
			if sentence == "" {
				continue
			}
			if names[sentence] == nil {
				sentences = append(sentences, sentence)
			}
			names[sentence] = append(names[sentence], r.Name)
		}
	}
	lines := make([]string, len(sentences))
	for i, sentence := range sentences {
		lines[i] = strings.Join(names[sentence], ", ") + ": " + sentence
	}
	return lines
}

func describeModel(r *limits.Rule) string {
	var model string
	switch {
	case r.Aligned:
		model = "The windows are fixed, and aligned to the clock in UTC."
	case r.Model != "":
		model = fmt.Sprintf("The window model is %s.", r.Model)
	}
	switch {
	case r.RefusalsCount == nil:
		return model
	case *r.RefusalsCount:
		return join(" ", model, "Refusals use quota.")
	}
	return join(" ", model, "Refusals are free.")
}

func describeScopes(r *limits.Rule) string {
	var scopes []string
	for _, scope := range slices.Sorted(maps.Keys(r.ScopeLimits)) {
		scopes = append(scopes, scope+" "+rate(r.ScopeLimits[scope], r.Window))
	}
	if scopes == nil {
		return ""
	}
	return "Apart from the other scopes: " + strings.Join(scopes, ", ") + "."
}

func describeTiers(r *limits.Rule) string {
	var tiers []string
	for _, tier := range r.Tiers {
		tiers = append(tiers, fmt.Sprintf("%d from %g", tier.Limit, tier.From))
	}
	if tiers == nil {
		return ""
	}
	return fmt.Sprintf("By fill ratio: %d, then %s.", r.Limit, strings.Join(tiers, ", "))
}

func describeBatches(p *limits.Profile) []string {
	var sizes []string
	for _, op := range orderOps {
		if most := p.MaxBatch[op]; most > 0 {
			sizes = append(sizes, fmt.Sprintf("%s %d", op, most))
		}
	}
	if sizes == nil {
		return nil
	}
	return []string{"Largest batches: " + strings.Join(sizes, ", ") + "."}
}

func describeLeads(p *limits.Profile, rules []*limits.Rule) []string {
	var leads []string
	for _, r := range rules {
		if r.LeadLimit > 0 {
			leads = append(leads, r.Name+" "+rate(r.LeadLimit, r.Window))
		}
	}
	if leads == nil {
		return nil
	}
	instruments := cmp.Or(strings.Join(p.LeadInstruments, ", "), "none set")
	return []string{fmt.Sprintf("On a lead trader's instruments (%s): %s.", instruments, strings.Join(leads, ", "))}
}
