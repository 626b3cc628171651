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

// catalog holds a venue's instruments in the order in which selectors take them, which does not depend on the
// order of the listing: ordinary ones before unusual ones, then the major coins first, the furthest expiry, and the name.
type catalog struct {
	sorted []*venue.Instrument
	byName map[string]*venue.Instrument // in upper case
}

func newCatalog(listed []venue.Instrument) *catalog {
	c := &catalog{byName: make(map[string]*venue.Instrument, len(listed))}
	for i := range listed {
		name := strings.ToUpper(listed[i].ID)
		if c.byName[name] == nil {
			c.byName[name] = &listed[i]
			c.sorted = append(c.sorted, &listed[i])
		}
	}
	slices.SortFunc(c.sorted, func(a, b *venue.Instrument) int {
		return cmp.Or(a.Oddness()-b.Oddness(), a.Rank()-b.Rank(), cmp.Compare(b.Expiry, a.Expiry), cmp.Compare(a.ID, b.ID))
	})
	return c
}

// fits says whether a selector may take an instrument. Only one that names the family takes a doubtful one.
func fits(selector plans.Selector, i *venue.Instrument) bool {
	if !i.Live || i.Type != selector.Type {
		return false
	}
	if selector.Family == "" {
		return i.Doubt == nil
	}
	return strings.EqualFold(i.Family, selector.Family)
}

// makeRoomForELP moves instruments that have ELP to the places from which the selectors of ELP takers pick. Each
// trades places with one that has none, for all streams alike, so streams that were on different instruments still are.
func (c *catalog) makeRoomForELP(streams []Stream) {
	fixed := map[*venue.Instrument]bool{} // named by the plan, or in use by takers
	var selectors []plans.Selector
	for i := range streams {
		for _, selector := range streams[i].Instruments {
			if selector.ID != "" {
				fixed[c.byName[strings.ToUpper(selector.ID)]] = true
			} else if streams[i].ELPTaker {
				selectors = append(selectors, selector)
			}
		}
	}
	picks := make([][]*venue.Instrument, len(selectors))
	for n, selector := range selectors {
		picks[n], _ = c.pick(selector, map[*venue.Instrument]bool{}) // choose reports the error
		for _, picked := range picks[n] {
			fixed[picked] = true
		}
	}
	replaced := map[*venue.Instrument]bool{}
	for n, selector := range selectors {
		for _, picked := range picks[n] {
			spare := slices.IndexFunc(c.sorted, func(i *venue.Instrument) bool { return fits(selector, i) && !i.NoELP && !fixed[i] })
			if !picked.NoELP || replaced[picked] || spare < 0 {
				continue
			}
			replaced[picked], fixed[c.sorted[spare]] = true, true
			at := slices.Index(c.sorted, picked)
			c.sorted[at], c.sorted[spare] = c.sorted[spare], c.sorted[at]
		}
	}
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
	fitting := 0
	for _, instrument := range c.sorted {
		if !fits(selector, instrument) {
			continue
		}
		fitting++
		if fitting <= selector.Skip || taken[instrument] {
			continue
		}
		taken[instrument] = true
		picked = append(picked, instrument)
		if len(picked) == selector.Count {
			return picked, nil
		}
	}
	return nil, c.tooFew(selector, fitting, len(picked))
}

// tooFew explains why a selector cannot be met, when so many instruments fit it and so many of those were left to pick.
func (c *catalog) tooFew(selector plans.Selector, fitting, left int) *input.Error {
	var families []string
	var doubts []*venue.Unfit
	for _, instrument := range c.sorted {
		switch {
		case !instrument.Live || instrument.Type != selector.Type || fits(selector, instrument):
		case selector.Family != "":
			families = append(families, instrument.Family)
		default:
			doubts = append(doubts, instrument.Doubt)
		}
	}
	what := fmt.Sprintf("live %s instruments", strings.ToLower(selector.Type))
	if selector.Family != "" {
		what += fmt.Sprintf(" of family %.64q", selector.Family)
	}
	switch {
	case len(doubts) > 0:
		remedy := doubts[0].Remedy
		if left > 0 {
			remedy = fmt.Sprintf("pick at most %d, or %s", left, remedy)
		}
		return input.Errorf("%d %s can be picked, too few for %d more; %d were passed over, the first because %s",
			fitting, what, selector.Count, len(doubts), doubts[0].Cause).Fix("%s", remedy)
	case fitting > 0:
		return input.Errorf("the venue lists %d %s, too few for %d more", fitting, what, selector.Count).
			Fix("at most %d are left to pick", left)
	case len(families) > 0 && selector.Type != "SPOT":
		slices.Sort(families)
		return input.Errorf("the venue lists no %s", what).Fix("%s", input.Suggest(selector.Family, slices.Compact(families)))
	}
	return input.Errorf("the venue lists no %s", what).Fix("choose another type, or name the instruments")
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
