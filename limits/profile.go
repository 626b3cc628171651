package limits

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Model is one reading of "N per W". Few exchanges publish theirs, so the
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

	// Calls, Hosts and Reply say how to read the venue's traffic. All three are optional.
	Calls []Call
	Hosts Hosts
	Reply Reply

	instrumentForms []instrumentForm
}

// Rule is one published limit.
type Rule struct {
	Name   string
	Limit  int
	Window time.Duration
	Model  Model
	// Aligned says that the cells of a Fixed rule begin at whole multiples of Window, in UTC.
	Aligned bool
	// RefusalsCount says whether a refused request uses quota; nil means that it is not known.
	RefusalsCount *bool
	LeadLimit     int    // lowers Limit on a lead instrument; 0 if the rule has no such limit
	Tiers         []Tier // in rising order; the highest that FillRatio reaches replaces Limit
	// ScopeLimits gives some scopes a limit of their own, under the key "scope". All other scopes then share one bucket.
	ScopeLimits map[string]int

	Match Match
	Per   string // whose budget it is: "account", "ip" or "connection"
	// Key splits the budget further: "none", "instrument", "family" (the family of
	// an option, the instrument otherwise) or "scope" (Request.Scope).
	Key  string
	Cost string // what is counted: "orders", "requests" or "weight" (see [Call.Weight])

	Code     string // the venue's code for a refusal
	Reported Reported
	Source   string
	Date     string
	Note     string
}

// The words that a rule's Per, Key and Cost may hold. An empty field means the first.
var (
	perWords  = []string{"account", "ip", "connection"}
	keyWords  = []string{"none", "instrument", "family", "scope"}
	costWords = []string{"orders", "requests", "weight"}
)

// ClientModel returns the model that a client is held to: the rule's own where the client
// can know what that model admits, and otherwise Sliding, which is safe under all of them.
func (r *Rule) ClientModel() Model {
	alignedCells := r.Model == Fixed && r.Aligned
	if alignedCells || r.Model == TokenBucket {
		return r.Model
	}
	return Sliding
}

// CountsOrders reports whether every order of a batch is charged. If not, a request is charged once.
func (r *Rule) CountsOrders() bool { return r.Cost != "requests" && r.Cost != "weight" }

func countsWeight(r Rule) bool { return r.Cost == "weight" }

func (r *Rule) byInstrument() bool { return r.Key == "instrument" || r.Key == "family" }

// Reported says where a reply gives the venue's own figures for a rule. Each entry is the name
// of a header, or "$." and a path into the JSON body. The first that a reply has is taken.
type Reported struct {
	Used      []string
	Remaining []string
	Limit     []string
}

// Tier is the limit from a fill ratio upwards.
type Tier struct {
	From  float64
	Limit int
}

// Match says which orders a rule counts.
type Match struct {
	Ops       []Op
	Endpoints []string // names of calls; empty for any
	Size      string   // "single" (one order, whichever call carries it), "batch", or empty for both
	ELPTaker  bool     // only orders that take ELP liquidity
	Except    []string // exempt instrument types, and "MMP"
	// ExceptEndpoints names calls that are exempt.
	ExceptEndpoints []string
}

func (m *Match) counts(k *orderKind, instrumentType string) bool {
	switch {
	case !m.countsCall(k.op, k.endpoint):
		return false
	case m.Size == "single" && k.batch, m.Size == "batch" && !k.batch:
		return false
	case m.ELPTaker && !k.elpTaker:
		return false
	case k.mmp && slices.Contains(m.Except, "MMP"):
		return false
	}
	return !slices.Contains(m.Except, instrumentType)
}

func (m *Match) countsCall(op Op, name string) bool {
	if !slices.Contains(m.Ops, op) || slices.Contains(m.ExceptEndpoints, name) {
		return false
	}
	return len(m.Endpoints) == 0 || slices.Contains(m.Endpoints, name)
}

// Validate reports the first rule that holds a word that no rule can have, such as the Key "instruments".
// A profile from [Load] or [Parse] is valid; one that was built or changed in Go may not be.
// An [Index] and a [Limiter] do not check: to them such a word is as if it had been left out.
func (p *Profile) Validate() error {
	for i := range p.Rules {
		rule := &p.Rules[i]
		err := cmp.Or(
			checkWord("Per", rule.Per, perWords),
			checkWord("Key", rule.Key, keyWords),
			checkWord("Cost", rule.Cost, costWords),
			checkWord("Model", rule.Model, []Model{Sliding, Fixed, Anchored, TokenBucket}),
			checkWord("Match.Size", rule.Match.Size, []string{"single", "batch", "any"}),
		)
		for _, op := range rule.Match.Ops {
			err = cmp.Or(err, checkWord("Match.Ops", op, ops))
		}
		if err != nil {
			return fmt.Errorf("limits: rule %q: %w", rule.Name, err)
		}
	}
	return nil
}

func checkWord[T ~string](field string, word T, words []T) error {
	if word == "" || slices.Contains(words, word) {
		return nil
	}
	return fmt.Errorf("%s has %q; use one of %q", field, word, words)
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
	clone.Calls = slices.Clone(p.Calls)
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
