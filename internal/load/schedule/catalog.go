package schedule

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// catalog holds a venue's instruments in the order in which selectors take them, which
// does not depend on the order of the listing: the furthest expiry first, then by name.
type catalog struct {
	sorted []*venue.Instrument
	byName map[string]*venue.Instrument // in upper case
}

func newCatalog(listed []venue.Instrument) *catalog {
	c := &catalog{byName: make(map[string]*venue.Instrument, len(listed))}
	for i := range listed {
		if name := strings.ToUpper(listed[i].ID); c.byName[name] == nil {
			c.byName[name] = &listed[i]
			c.sorted = append(c.sorted, &listed[i])
		}
	}
	slices.SortFunc(c.sorted, func(a, b *venue.Instrument) int {
		return cmp.Or(cmp.Compare(b.Expiry, a.Expiry), cmp.Compare(a.ID, b.ID))
	})
	return c
}

// choose returns one stream's instruments. A selector passes over those that the stream has already, or names.
func (c *catalog) choose(file string, selectors []plans.Selector) ([]*venue.Instrument, error) {
	taken := map[*venue.Instrument]bool{}
	for _, selector := range selectors {
		if selector.ID == "" {
			continue
		}
		instrument, err := c.named(selector.ID)
		if err == nil && taken[instrument] {
			err = input.Errorf("the stream names %s twice", instrument.ID).Fix("keep one")
		}
		if err != nil {
			return nil, err.At(file, selector.Line)
		}
		taken[instrument] = true
	}
	var chosen []*venue.Instrument
	for _, selector := range selectors {
		if selector.ID != "" {
			chosen = append(chosen, c.byName[strings.ToUpper(selector.ID)])
			continue
		}
		picked, err := c.pick(selector, taken)
		if err != nil {
			return nil, err.At(file, selector.Line)
		}
		chosen = append(chosen, picked...)
	}
	return chosen, nil
}

func (c *catalog) named(id string) (*venue.Instrument, *input.Error) {
	instrument := c.byName[strings.ToUpper(id)]
	if instrument == nil {
		names := make([]string, len(c.sorted))
		for i, listed := range c.sorted {
			names[i] = listed.ID
		}
		slices.SortStableFunc(names, func(a, b string) int { return len(a) - len(b) }) // options last
		return nil, input.Errorf("the venue does not list %.64q", id).Fix("%s", input.Suggest(id, names))
	}
	if !instrument.Live {
		return nil, input.Errorf("%s is not live: its state is %.40q", instrument.ID, instrument.State).Fix("choose another")
	}
	return instrument, nil
}

func (c *catalog) pick(selector plans.Selector, taken map[*venue.Instrument]bool) ([]*venue.Instrument, *input.Error) {
	var picked []*venue.Instrument
	var families []string
	live := 0
	for _, instrument := range c.sorted {
		if !instrument.Live || instrument.Type != selector.Type {
			continue
		}
		if selector.Family != "" && !strings.EqualFold(instrument.Family, selector.Family) {
			families = append(families, instrument.Family)
			continue
		}
		if live++; live > selector.Skip && !taken[instrument] {
			taken[instrument] = true
			if picked = append(picked, instrument); len(picked) == selector.Count {
				return picked, nil
			}
		}
	}
	what := fmt.Sprintf("live %s instruments", strings.ToLower(selector.Type))
	if selector.Family != "" {
		what += fmt.Sprintf(" of family %.64q", selector.Family)
	}
	if live > 0 {
		return nil, input.Errorf("the venue lists %d %s, too few for %d more", live, what, selector.Count).Fix("at most %d are left to pick", len(picked))
	}
	remedy := "choose another type, or name the instruments"
	if slices.Sort(families); len(families) > 0 && selector.Type != "SPOT" {
		remedy = input.Suggest(selector.Family, slices.Compact(families))
	}
	return nil, input.Errorf("the venue lists no %s", what).Fix("%s", remedy)
}

// WithUnlisted returns listed and, taken at their word, the instruments that only the plan names.
// Their type and family come from the form of the name, which is all that a prediction needs.
func WithUnlisted(listed []venue.Instrument, plan *plans.Plan) []venue.Instrument {
	all := slices.Clone(listed) // Resolve takes the first of any name
	for i := range plan.Streams {
		for _, selector := range plan.Streams[i].Instruments {
			if instrument := limits.ParseInstrument(selector.ID); instrument.Type != "" {
				all = append(all, venue.Instrument{Instrument: instrument, Live: true})
			}
		}
	}
	return all
}
