// Package ruletable shows a profile's rules, and holds a client's own table of limits against them.
package ruletable

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/limits"
)

type profileJSON struct {
	Version         int               `json:"version"`
	Name            string            `json:"name"`
	Venue           string            `json:"venue,omitempty"`
	FillRatio       float64           `json:"fill_ratio"`
	LeadInstruments []string          `json:"lead_instruments,omitempty"`
	MaxBatch        map[limits.Op]int `json:"max_batch,omitempty"`
	Rules           []ruleJSON        `json:"rules"`
}

type ruleJSON struct {
	Rule          string       `json:"rule"`
	Limit         int          `json:"limit"` // at the profile's fill ratio
	WindowMS      float64      `json:"window_ms"`
	Model         limits.Model `json:"model,omitempty"`
	RefusalsCount *bool        `json:"refusals_count,omitempty"`
	LeadLimit     int          `json:"lead_limit,omitempty"`
	Tiers         []tierJSON   `json:"tiers,omitempty"`
	Match         matchJSON    `json:"match"`
	Per           string       `json:"per"`
	Key           string       `json:"key"`
	Cost          string       `json:"cost"`
	Code          string       `json:"code,omitempty"`
	Source        string       `json:"source,omitempty"`
	Date          string       `json:"date,omitempty"`
	Note          string       `json:"note,omitempty"`
}

type tierJSON struct {
	From  float64 `json:"from"`
	Limit int     `json:"limit"`
}

type matchJSON struct {
	Ops             []limits.Op `json:"ops"`
	Endpoints       []string    `json:"endpoints,omitempty"`
	Size            string      `json:"size,omitempty"`
	ELPTaker        bool        `json:"elp_taker,omitempty"`
	Except          []string    `json:"except,omitempty"`
	ExceptEndpoints []string    `json:"except_endpoints,omitempty"`
}

func toJSON(p *limits.Profile) profileJSON {
	out := profileJSON{1, p.Name, p.Venue, p.FillRatio, p.LeadInstruments, p.MaxBatch, []ruleJSON{}}
	for i := range p.Rules {
		r := &p.Rules[i]
		rule := ruleJSON{
			Rule: r.Name, Limit: p.LimitOf(r), WindowMS: float64(r.Window) / float64(time.Millisecond), Model: r.Model,
			RefusalsCount: r.RefusalsCount, LeadLimit: r.LeadLimit, Match: matchJSON(r.Match),
			Per: r.Per, Key: r.Key, Cost: r.Cost, Code: r.Code, Source: r.Source, Date: r.Date, Note: r.Note,
		}
		for _, tier := range r.Tiers {
			rule.Tiers = append(rule.Tiers, tierJSON(tier))
		}
		out.Rules = append(out.Rules, rule)
	}
	return out
}

// Show writes p's rules in the format "text", "markdown" or "json".
func Show(w io.Writer, format string, p *limits.Profile) error {
	return table.Print(w, format, toJSON(p), func(page *table.Page) {
		rules := table.New("Rule", ">Limit", "Counts", "Of", "For each", "Code", "Source")
		var sources, notes []string
		for i := range p.Rules {
			r := &p.Rules[i]
			mark := ""
			if source := join(", ", r.Source, r.Date); source != "" {
				if !slices.Contains(sources, source) {
					sources = append(sources, source)
				}
				mark = fmt.Sprintf("(%d)", slices.Index(sources, source)+1)
			}
			rules.Add(r.Name, rate(p.LimitOf(r), r.Window), r.Cost, describeMatch(&r.Match), describeKey(r), r.Code, mark)
			if note := describeRule(r); note != "" {
				notes = append(notes, r.Name+": "+note)
			}
		}
		for i := range sources {
			sources[i] = fmt.Sprintf("Source (%d): %s", i+1, sources[i])
		}
		page.Textf("%s has %d rules. %s", p.Name, len(p.Rules), describeSettings(p))
		page.Table(rules)
		page.List(slices.Concat(describeBatches(p), describeLeads(p), notes, sources))
	})
}

func describeSettings(p *limits.Profile) string {
	if slices.ContainsFunc(p.Rules, func(r limits.Rule) bool { return len(r.Tiers) > 0 }) {
		return fmt.Sprintf("Limits are those of a fill ratio of %g.", p.FillRatio)
	}
	return ""
}

func describeMatch(m *limits.Match) string {
	what := strings.Join(m.Endpoints, ", ")
	if what == "" {
		for _, op := range m.Ops {
			what = join(", ", what, string(op))
		}
	}
	if m.ELPTaker {
		what = "ELP taker " + what
	}
	if len(m.Except) > 0 {
		what += " except " + strings.Join(m.Except, ", ")
	}
	return join(" ", m.Size, what)
}

func describeKey(r *limits.Rule) string {
	per := map[string]string{"ip": "IP"}
	keys := map[string]string{"instrument": "instrument", "family": "instrument or option family", "scope": "scope"}
	return join(", ", cmp.Or(per[r.Per], r.Per), keys[r.Key])
}

func describeRule(r *limits.Rule) string {
	var model, refusals, tiers string
	if r.Model != "" {
		model = fmt.Sprintf("The window model is %s.", r.Model)
	}
	if r.RefusalsCount != nil {
		refusals = map[bool]string{true: "Refusals use quota.", false: "Refusals are free."}[*r.RefusalsCount]
	}
	for _, tier := range r.Tiers {
		tiers = join(", ", tiers, fmt.Sprintf("%d from %g", tier.Limit, tier.From))
	}
	if tiers != "" {
		tiers = fmt.Sprintf("By fill ratio: %d, then %s.", r.Limit, tiers)
	}
	return join(" ", model, refusals, r.Note, tiers)
}

func describeBatches(p *limits.Profile) []string {
	var sizes string
	for _, op := range []limits.Op{limits.OpOrder, limits.OpAmend, limits.OpCancel, limits.OpAlgo, limits.OpCancelAlgo} {
		if most := p.MaxBatch[op]; most > 0 {
			sizes = join(", ", sizes, fmt.Sprintf("%s %d", op, most))
		}
	}
	if sizes == "" {
		return nil
	}
	return []string{"Largest batches: " + sizes + "."}
}

func describeLeads(p *limits.Profile) []string {
	var leads string
	for i := range p.Rules {
		if r := &p.Rules[i]; r.LeadLimit > 0 {
			leads = join(", ", leads, r.Name+" "+rate(r.LeadLimit, r.Window))
		}
	}
	if leads == "" {
		return nil
	}
	return []string{fmt.Sprintf("On a lead trader's instruments (%s): %s.", cmp.Or(strings.Join(p.LeadInstruments, ", "), "none set"), leads)}
}

// rate writes 480/1h, where time.Duration would write 1h0m0s.
func rate(limit int, window time.Duration) string {
	return fmt.Sprintf("%d/%s", limit, strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(window.String()))
}

// join joins those of parts that are not empty.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}
