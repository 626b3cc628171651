package explain

import (
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Models lists the window models, the strictest first.
var Models = []limits.Model{limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket}

// Readings is a set of pairs of a model and an answer to whether refusals use quota.
type Readings uint8

// The readings in which refusals are free, and those in which they count.
const (
	Free     Readings = 0b01010101
	Counting Readings = 0b10101010

	sliding  Readings = 0b11 << 0
	fixed    Readings = 0b11 << 2
	anchored Readings = 0b11 << 4
	tokens   Readings = 0b11 << 6
)

// Of returns both readings of a model, or every reading for the zero model.
func Of(model limits.Model) Readings {
	for i, m := range Models {
		if m == model {
			return sliding << (2 * i)
		}
	}
	return Free | Counting
}

// Allowed returns the readings that a rule leaves open.
func Allowed(rule *limits.Rule) Readings {
	switch {
	case rule.RefusalsCount == nil:
		return Of(rule.Model)
	case *rule.RefusalsCount:
		return Of(rule.Model) & Counting
	}
	return Of(rule.Model) & Free
}

// Without returns the readings of r that are not in other.
func (r Readings) Without(other Readings) Readings { return r &^ other }

// Has reports whether r holds a reading of a model.
func (r Readings) Has(model limits.Model) bool { return r&Of(model) != 0 }

// Models returns the models that have a reading in r.
func (r Readings) Models() []limits.Model {
	var models []limits.Model
	for _, model := range Models {
		if r.Has(model) {
			models = append(models, model)
		}
	}
	return models
}

// Grounds says which answers a proof rests on.
type Grounds uint8

// The grounds of a proof.
const (
	Admissions Grounds = iota // too much was admitted, whatever was refused
	Refusals                  // a refusal came with too little used
	Both                      // each is possible alone, and not together
)

// Proof rules out some readings.
type Proof struct {
	Readings Readings
	Grounds  Grounds
	Reason   string
	From, To time.Duration // the window in question; To is also when the proof was complete
	// Events holds the requests in the window that used quota or may have, then the one that
	// cannot be explained. Omitted counts those left out of a long list, and Used is the cost of all.
	Events        []Event
	Omitted, Used int
}

// Culprit returns the request that cannot be explained.
func (p *Proof) Culprit() *Event { return &p.Events[len(p.Events)-1] }

// Proofs is what was proved of one budget or several, in the order found.
type Proofs []*Proof

// Against returns the readings that the proofs rule out.
func (ps Proofs) Against() Readings {
	var out Readings
	for _, p := range ps {
		out |= p.Readings
	}
	return out
}

// RuleOut reports whether the proofs leave none of the readings.
func (ps Proofs) RuleOut(readings Readings) bool { return readings.Without(ps.Against()) == 0 }

// Where returns the proofs that keep accepts.
func (ps Proofs) Where(keep func(*Proof) bool) Proofs {
	var kept Proofs
	for _, p := range ps {
		if keep(p) {
			kept = append(kept, p)
		}
	}
	return kept
}

// On returns the proofs that rest on the given grounds.
func (ps Proofs) On(grounds Grounds) Proofs {
	return ps.Where(func(p *Proof) bool { return p.Grounds == grounds })
}

// Cover returns, in order, the proofs that each rule out one of the wanted readings
// that no earlier proof did. Their Readings are narrowed to those.
func (ps Proofs) Cover(wanted Readings) Proofs {
	var cover Proofs
	for _, p := range ps {
		if p.Readings&wanted != 0 {
			narrowed := *p
			narrowed.Readings &= wanted
			cover = append(cover, &narrowed)
			wanted = wanted.Without(p.Readings)
		}
	}
	return cover
}
