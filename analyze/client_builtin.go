package analyze

import (
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// builtInLimits counts the reads and control calls that a user's profile has no rule for against the
// venue's built-in profile. So a profile of order rules alone can pass a client that also reads,
// but not one that reads more than the venue allows.
type builtInLimits struct {
	set      *merge.Set
	requests int64

	loaded      bool
	charger     *merge.Charger // nil if the venue has no built-in profile
	meters      *measure.Meters
	ambiguities *ambiguities
	calls       map[call]bool // those that were counted
}

// count reports whether a built-in rule counts r.
func (b *builtInLimits) count(r *merge.Request) bool {
	if r.Op.CarriesOrders() || r.Endpoint == "" {
		return false
	}
	if !b.loaded {
		b.load()
	}
	if b.charger == nil {
		return false
	}
	again := b.charger.Charge(r.Record, r.Host)
	if !again.Matched() {
		return false
	}
	b.requests++
	b.meters.Add(again, nil)
	b.ambiguities.add(again)
	b.calls[call{r.Op, r.Endpoint}] = true
	return true
}

func (b *builtInLimits) venue() string { return b.set.Histories[0].Header.Venue }

func (b *builtInLimits) load() {
	b.loaded = true
	if !slices.Contains(limits.Builtins(), b.venue()) {
		return
	}
	profile, err := limits.Load(b.venue())
	if err != nil {
		return // the requests stay uncounted, which no pass covers
	}
	set := *b.set
	set.Profile = profile
	b.charger, b.meters = set.NewCharger(), measure.NewMeters(set.Origin, 0)
	b.ambiguities, b.calls = newAmbiguities(&set), map[call]bool{}
}

func (b *builtInLimits) judge(c *verdict.Check) error {
	if b.requests == 0 {
		return nil
	}
	s := standingOf(b.set, b.meters.All())
	others, err := b.ambiguities.otherReadings(s, func(r *history.Record) bool { return b.calls[call{r.Op, r.Endpoint}] })
	if err != nil {
		return err
	}
	other := disagreeing(others, s)
	switch {
	case other != nil:
		other.say(c, s)
	case s.verdict() != verdict.Pass:
		c.Doubt("the profile has no rule for %s, and by the built-in limits of %s the client is %s",
			show.Plural(b.requests, "request"), b.venue(), s)
		c.Aside("add a rule to the profile, or leave a call out on purpose with --ignore")
	}
	return nil
}
