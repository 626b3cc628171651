package limits

import (
	"slices"
	"time"
)

// Model is one reading of "N per W". The exchanges do not publish theirs, so the
// zero Model means that any of the four may apply.
type Model string

// The window models. What passes Sliding passes the others.
const (
	Sliding     Model = "sliding"  // fewer than N were admitted in (t-W, t]
	Fixed       Model = "fixed"    // fewer than N in the clock-aligned cell of length W
	Anchored    Model = "anchored" // likewise, in a cell opened by the first request after the last one ended
	TokenBucket Model = "bucket"   // a token is left, of N, refilled at N/W
)

// Profile is a venue's limits, with the settings of one account applied.
// The zero Profile has no rules.
type Profile struct {
	Name  string
	Venue string // empty if the profile suits any venue
	Rules []Rule
	// MaxBatch is the most orders that one request may carry. An Op without an entry takes one.
	MaxBatch map[Op]int
	// FillRatio selects among a rule's Tiers.
	FillRatio float64
	// LeadInstruments are those on which the account is a copy-trading leader.
	LeadInstruments []string
}

// Rule is one published limit.
type Rule struct {
	Name   string
	Limit  int
	Window time.Duration
	Model  Model
	// RefusalsCount says whether a refused request uses quota; nil means that it is not known.
	RefusalsCount *bool
	LeadLimit     int    // lowers Limit on a lead instrument; 0 if the rule has no such limit
	Tiers         []Tier // in rising order; the highest that FillRatio reaches replaces Limit

	Match Match
	Per   string // whose budget it is: "account" or "ip"
	// Key splits the budget further: "none", "instrument", "family" (the family of
	// an option, the instrument otherwise) or "scope" (Request.Scope).
	Key  string
	Cost string // what is counted: "orders" or "requests"

	Code   string // the venue's code for a refusal
	Source string
	Date   string
	Note   string
}

// Tier is the limit from a fill ratio upwards.
type Tier struct {
	From  float64
	Limit int
}

// Match says which orders a rule counts.
type Match struct {
	Ops       []Op
	Endpoints []string // empty for any
	Size      string   // "single", "batch", or empty for both
	ELPTaker  bool     // only orders that take ELP liquidity
	Except    []string // exempt instrument types, and "MMP"
}

func (m *Match) counts(s *shape, instrumentType string) bool {
	switch {
	case !slices.Contains(m.Ops, s.op),
		len(m.Endpoints) > 0 && !slices.Contains(m.Endpoints, s.endpoint),
		m.Size == "single" && s.batch, m.Size == "batch" && !s.batch,
		m.ELPTaker && !s.elpTaker,
		s.mmp && slices.Contains(m.Except, "MMP"):
		return false
	}
	return !slices.Contains(m.Except, instrumentType)
}

// Rule returns the rule of that name, or nil.
func (p *Profile) Rule(name string) *Rule {
	for i := range p.Rules {
		if p.Rules[i].Name == name {
			return &p.Rules[i]
		}
	}
	return nil
}

// Clone returns a copy whose rules and settings can be replaced without changing p.
func (p *Profile) Clone() *Profile {
	clone := *p
	clone.Rules = slices.Clone(p.Rules)
	return &clone
}

// LimitOf returns a rule's limit at the profile's fill ratio, lead instruments aside.
func (p *Profile) LimitOf(rule *Rule) int {
	limit := rule.Limit
	for _, tier := range rule.Tiers {
		if p.FillRatio >= tier.From {
			limit = tier.Limit
		}
	}
	return limit
}
