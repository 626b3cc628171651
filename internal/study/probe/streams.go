package probe

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

const (
	// straddleSuffix ends the name of the stream whose batches test what becomes of one that straddles a limit.
	straddleSuffix = " straddle"
	// mostInstruments bounds how widely a rule without a key is spread to stay under those with one.
	mostInstruments = 20
	// ample is the headroom at which spreading wider stops.
	ample = 3
)

// isolated is traffic that fills one bucket of a rule, and leaves every other rule room.
type isolated struct {
	plans.Stream
	// headroom is how many times the rule's own limit gets through before otherRule refuses any.
	headroom  float64
	otherRule string
}

// chooser finds that traffic from the rules alone. It knows no venue. On OKX it arrives at spot orders for
// order, batches for elp-taker, and batches mixed over ten swaps for sub-account.
type chooser struct {
	facts       *venue.Facts
	profile     *limits.Profile
	catalog     []venue.Instrument
	instruments []string // those that the user named
	via         string
}

// streams returns the rule's own stream and, if a batch can straddle it or its sibling, one for that.
func (c *chooser) streams(rule *limits.Rule) ([]plans.Stream, error) {
	var best isolated
	for _, candidate := range c.candidates(rule) {
		s := c.isolate(rule, candidate)
		roomier := min(s.headroom, 1e6) > min(best.headroom, 1e6)
		if roomier && (best.headroom < ample || len(s.Instruments) == 1) {
			best = s
		}
	}
	switch {
	case best.headroom == 0 && len(c.instruments) > 0:
		return nil, input.Errorf("rule %s does not count anything that can be sent over %s on %s",
			rule.Name, c.via, strings.Join(c.instruments, ", ")).Fix("leave out --instrument, or choose another")
	case best.headroom == 0:
		return nil, input.Errorf("rule %s cannot be probed: a plan can send nothing over %s that it counts", rule.Name, c.via).
			Fix("choose a rule for orders or reads")
	case best.headroom <= 1:
		return nil, input.Errorf("rule %s cannot be isolated: rule %s would refuse its traffic first", rule.Name, best.otherRule).
			Fix("probe %s instead, or give more instruments", best.otherRule)
	}
	straddle := best.Stream
	straddle.Name, straddle.Batch = rule.Name+straddleSuffix, c.batch(best.Op)
	if !rule.CountsOrders() || straddle.Batch == 0 {
		return []plans.Stream{best.Stream}, nil
	}
	return []plans.Stream{best.Stream, straddle}, nil
}

// batch returns the size of a full batch, or 0 if op has none.
func (c *chooser) batch(op limits.Op) int {
	if call := c.facts.Call(c.via, op, "", true); call == nil || c.profile.MaxBatch[op] < 2 {
		return 0
	}
	return c.profile.MaxBatch[op]
}

// candidates lists the ways to send what the rule may count, the simplest first.
func (c *chooser) candidates(rule *limits.Rule) (all []plans.Stream) {
	endpoint := cmp.Or(rule.Match.Endpoints...)
	for _, op := range rule.Match.Ops {
		if op == limits.OpRead && endpoint == "" {
			privateRead := func(call venue.Call) bool { return call.Op == op && !call.Public }
			if i := slices.IndexFunc(c.facts.Calls, privateRead); i >= 0 {
				endpoint = c.facts.Calls[i].Endpoint
			}
		}
		s := plans.Stream{Name: rule.Name, Op: op, Via: c.via, Arrivals: "even", ELPTaker: rule.Match.ELPTaker}
		if op == limits.OpRead {
			s.Endpoint = endpoint
		}
		call := c.facts.Call(c.via, op, s.Endpoint, false)
		if op == limits.OpControl || call == nil {
			continue
		}
		sizes := []int{0, c.batch(op)}
		if call.Batch && rule.CountsOrders() {
			sizes = sizes[1:]
		}
		sizes = slices.Compact(sizes)
		for _, instruments := range c.selections(rule, op) {
			for _, size := range sizes {
				s.Instruments, s.Batch = instruments, size
				s.Mixed = size > 0 && len(instruments) > 1
				all = append(all, s)
			}
		}
	}
	return all
}

// selections lists sets of instruments: the first of each type and, for a rule without a key, more and more of them.
func (c *chooser) selections(rule *limits.Rule, op limits.Op) (all [][]plans.Selector) {
	var named []plans.Selector
	for _, id := range c.instruments {
		named = append(named, plans.Selector{ID: strings.ToUpper(id)})
	}
	switch {
	case len(named) > 0 && rule.Key != "none":
		return [][]plans.Selector{named[:1]}
	case len(named) > 0:
		return [][]plans.Selector{named}
	case op == limits.OpRead && rule.Key == "none":
		return [][]plans.Selector{{{ID: c.catalog[0].ID}}, nil}
	}
	most := 1
	if rule.Key == "none" {
		most = mostInstruments
	}
	byType := map[string][]plans.Selector{}
	for _, instrument := range c.catalog {
		if instrument.Expiry == 0 && len(byType[instrument.Type]) < most {
			byType[instrument.Type] = append(byType[instrument.Type], plans.Selector{ID: instrument.ID})
			all = append(all, slices.Clone(byType[instrument.Type]))
		}
	}
	slices.SortStableFunc(all, func(a, b []plans.Selector) int { return len(a) - len(b) })
	return all
}

// isolate works out how much room the other rules leave a stream that fills rule.
func (c *chooser) isolate(rule *limits.Rule, s plans.Stream) isolated {
	listed := make([]limits.Instrument, len(c.catalog))
	for i := range listed {
		listed[i] = c.catalog[i].Instrument
	}
	stream := schedule.Stream{Stream: s}
	for _, selector := range s.Instruments {
		stream.Listed = append(stream.Listed, &venue.Instrument{Instrument: limits.Instrument{ID: selector.ID}})
	}
	index, costs := c.profile.Index(listed...), map[*limits.Bucket]int{}
	var request limits.Request
	for turn := range max(len(stream.Listed), 1) {
		stream.Request(&request, schedule.Shot{Instrument: turn, Orders: max(s.Batch, 1)})
		for _, charge := range index.Charges(nil, &request) {
			costs[charge.Bucket] += charge.Cost
		}
	}
	at := slices.IndexFunc(index.Buckets(), func(b *limits.Bucket) bool { return b.Rule == rule })
	if at < 0 {
		return isolated{}
	}
	own, result := index.Buckets()[at], isolated{Stream: s, headroom: math.Inf(1)}
	for _, b := range index.Buckets() {
		// Both what a burst may hold and what a window may hold on average must be more than the rule allows.
		inBurst := float64(b.Limit) / float64(costs[b]) * float64(costs[own]) / float64(own.Limit)
		headroom := inBurst * min(float64(rule.Window)/float64(b.Rule.Window), 1)
		if b != own && headroom < result.headroom {
			result.headroom, result.otherRule = headroom, b.Rule.Name
		}
	}
	return result
}

// plan returns one that holds the streams of every rule to be probed. Its rates are
// not a schedule: they add up to the cap, and decide how many orders rest for amends and cancels.
func (o *Options) plan(facts *venue.Facts, catalog []venue.Instrument, profile *limits.Profile) (*plans.Plan, error) {
	c := &chooser{facts, profile, catalog, o.Instruments, cmp.Or(o.Via, "rest")}
	plan := &plans.Plan{
		Name: "probe-" + strings.Join(o.Rules, "-"), Venue: facts.Name, Duration: timeForRule, Seed: 1,
		Limiter: plans.Limiter{Kind: "none"}, Connections: 32, Sockets: 1, Timeout: timeout, MaxLag: 500 * time.Millisecond,
	}
	for _, name := range o.Rules {
		streams, err := c.streams(profile.Rule(name))
		if err != nil {
			return nil, err
		}
		left := o.MaxOrders / len(o.Rules)
		for i := len(streams) - 1; i >= 0; i-- {
			share, instruments := left, max(len(streams[i].Instruments), 1)
			if i > 0 {
				share = left / 10
			}
			left -= share
			streams[i].Rate = plans.Rate{Count: float64(max(share/instruments, 1)), Per: plan.Duration}
		}
		plan.Streams = append(plan.Streams, streams...)
	}
	return plan, nil
}
