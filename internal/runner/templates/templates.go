// Package templates keeps the ready-made form of an order, amend, cancel or read in step with the market.
package templates

import (
	"slices"
	"sync/atomic"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Set holds the templates of one spec. It can be read while it is repriced.
type Set struct {
	codec   venue.Codec
	spec    venue.Spec
	current atomic.Pointer[variants]
}

// variants has an amend's two prices for each side of the order that it moves. For any other op all four are the same.
type variants struct{ buy, sell [2]*venue.Template }

// New makes the templates of spec at the quotes given.
func New(codec venue.Codec, spec venue.Spec, quotes map[string]venue.Quote) (*Set, error) {
	s := &Set{codec: codec, spec: spec}
	made, err := s.make(quotes)
	if err != nil {
		return nil, err
	}
	s.current.Store(made)
	return s, nil
}

// Call returns the call that carries the templates.
func (s *Set) Call() *venue.Call { return s.spec.Call }

// Spec returns what the templates are made from, at the quotes given.
func (s *Set) Spec(quotes map[string]venue.Quote) venue.Spec {
	spec := s.spec
	if spec.Instrument != nil {
		spec.Quote = quotes[spec.Instrument.ID]
	}
	return spec
}

// Template returns the template. For an amend, see Amend.
func (s *Set) Template() *venue.Template { return s.current.Load().buy[0] }

// Amend returns the template that moves an order of one side to the first or the alternate of two prices.
func (s *Set) Amend(sell, alternate bool) *venue.Template {
	current := s.current.Load()
	prices := &current.buy
	if sell {
		prices = &current.sell
	}
	if alternate {
		return prices[1]
	}
	return prices[0]
}

// Items returns n items of the template, not yet numbered.
func (s *Set) Items(n int) []venue.Item {
	return slices.Repeat([]venue.Item{{Template: s.Template()}}, n)
}

// Riskiest returns a template that could take liquidity, if any could, and otherwise the first.
// sells says whether an amend may meet sell orders as well as buys.
func (s *Set) Riskiest(sells bool) *venue.Template { return s.current.Load().riskiest(sells) }

func (v *variants) riskiest(sells bool) *venue.Template {
	candidates := v.buy[:]
	if sells {
		candidates = slices.Concat(candidates, v.sell[:])
	}
	for _, t := range candidates {
		if t.Takes {
			return t
		}
	}
	return v.buy[0]
}

// Reprice makes the templates again. They are used only if vet accepts the riskiest.
func (s *Set) Reprice(quotes map[string]venue.Quote, sells bool, vet func(*venue.Template) error) error {
	made, err := s.make(quotes)
	if err != nil {
		return err
	}
	if err := vet(made.riskiest(sells)); err != nil {
		return err
	}
	s.current.Store(made)
	return nil
}

func (s *Set) make(quotes map[string]venue.Quote) (*variants, error) {
	spec := s.Spec(quotes)
	if spec.Call.Op != limits.OpAmend {
		t, err := s.codec.Template(&spec)
		same := [2]*venue.Template{t, t}
		return &variants{buy: same, sell: same}, err
	}
	buy, err := s.makeAmends(spec, false)
	if err != nil {
		return nil, err
	}
	sell, err := s.makeAmends(spec, true)
	return &variants{buy: buy, sell: sell}, err
}

func (s *Set) makeAmends(spec venue.Spec, sell bool) (prices [2]*venue.Template, err error) {
	for i, alternate := range []bool{false, true} {
		spec.Sell, spec.Alternate = sell, alternate
		prices[i], err = s.codec.Template(&spec)
		if err != nil {
			return prices, err
		}
	}
	return prices, nil
}
