package ruletable

import (
	"time"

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
	Calls           []callJSON        `json:"calls,omitempty"`
}

type ruleJSON struct {
	Rule          string         `json:"rule"`
	Limit         int            `json:"limit"` // at the profile's fill ratio
	WindowMS      float64        `json:"window_ms"`
	Model         limits.Model   `json:"model,omitempty"`
	Aligned       bool           `json:"aligned,omitempty"`
	RefusalsCount *bool          `json:"refusals_count,omitempty"`
	LeadLimit     int            `json:"lead_limit,omitempty"`
	Tiers         []tierJSON     `json:"tiers,omitempty"`
	ScopeLimits   map[string]int `json:"scope_limits,omitempty"`
	Match         matchJSON      `json:"match"`
	Per           string         `json:"per"`
	Key           string         `json:"key"`
	Cost          string         `json:"cost"`
	Code          string         `json:"code,omitempty"`
	Source        string         `json:"source,omitempty"`
	Date          string         `json:"date,omitempty"`
	Note          string         `json:"note,omitempty"`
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

type callJSON struct {
	Call     string         `json:"call"`
	Routes   []string       `json:"routes,omitempty"`
	WS       []string       `json:"ws,omitempty"`
	Op       limits.Op      `json:"op"`
	Rules    []string       `json:"rules"`
	Weights  map[string]int `json:"weights,omitempty"` // by rule, without any of WeightBy
	WeightBy []string       `json:"weight_by,omitempty"`
}

func toJSON(p *limits.Profile, rules []*limits.Rule, calls []*limits.Call) profileJSON {
	out := profileJSON{
		Version: 1, Name: p.Name, Venue: p.Venue,
		FillRatio: p.FillRatio, LeadInstruments: p.LeadInstruments, MaxBatch: p.MaxBatch,
		Rules: []ruleJSON{},
	}
	for _, rule := range rules {
		out.Rules = append(out.Rules, ruleToJSON(p, rule))
	}
	for _, call := range calls {
		out.Calls = append(out.Calls, callToJSON(p, call))
	}
	return out
}

func ruleToJSON(p *limits.Profile, r *limits.Rule) ruleJSON {
	out := ruleJSON{
		Rule: r.Name, Limit: p.LimitOf(r), WindowMS: float64(r.Window) / float64(time.Millisecond),
		Model: r.Model, Aligned: r.Aligned, RefusalsCount: r.RefusalsCount,
		LeadLimit: r.LeadLimit, ScopeLimits: r.ScopeLimits,
		Match: matchJSON(r.Match), Per: r.Per, Key: r.Key, Cost: r.Cost,
		Code: r.Code, Source: r.Source, Date: r.Date, Note: r.Note,
	}
	for _, tier := range r.Tiers {
		out.Tiers = append(out.Tiers, tierJSON(tier))
	}
	return out
}

func callToJSON(p *limits.Profile, call *limits.Call) callJSON {
	out := callJSON{
		Call: call.Name, Routes: call.Routes, WS: call.WS, Op: call.Op,
		Rules: []string{}, Weights: map[string]int{}, WeightBy: call.WeightParams(),
	}
	for _, rule := range rulesOf(p, call) {
		out.Rules = append(out.Rules, rule.Name)
		if rule.Cost == "weight" {
			out.Weights[rule.Name] = call.Weight(rule.Name, "")
		}
	}
	return out
}
