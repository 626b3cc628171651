package schedule

import (
	"slices"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// maxSubstreams bounds the pairs of a stream and an instrument, and with them a Cursor's memory.
const maxSubstreams = 100_000

// Resolve chooses the plan's instruments from those listed, checks that the venue can do what
// it asks, and works out its rates. Every error is an *input.Error at a line of the plan.
func Resolve(plan *plans.Plan, facts *venue.Facts, listed []venue.Instrument, profile *limits.Profile) (*Workload, error) {
	if len(facts.Calls) == 0 {
		return nil, input.Errorf("ratebench does not drive %.40s: it knows the limits, and cannot place orders there", facts.Name).
			At(plan.File, 0).Fix("check a client's log or relayed traffic with ratebench verify")
	}
	if profile.Venue != "" && profile.Venue != plan.Venue {
		return nil, input.Errorf("the plan is for %s, and the limits %.60q are for %s", plan.Venue, profile.Name, profile.Venue).
			At(plan.File, 0).Fix("change the plan's venue, or --limits")
	}
	w := &Workload{Plan: plan, Streams: make([]Stream, len(plan.Streams)), profile: profile, shards: 1}
	for i := range w.Streams {
		s := &w.Streams[i]
		s.Stream = plan.Streams[i]
		s.seen = facts.PlannedOrder(s.Op, s.Order)
		s.ELPTaker = s.ELPTaker || s.seen.ELPTaker
		if err := w.bindCall(s, facts); err != nil {
			return nil, err
		}
		if err := w.checkRules(s); err != nil {
			return nil, err
		}
	}
	if err := w.chooseInstruments(newCatalog(listed)); err != nil {
		return nil, err
	}
	if err := w.schedule(); err != nil {
		return nil, err
	}
	return w, nil
}

func (w *Workload) chooseInstruments(c *catalog) error {
	c.makeRoomForELP(w.Streams)
	substreams := 0
	for i := range w.Streams {
		s := &w.Streams[i]
		chosen, err := c.choose(w.Plan.File, s.Instruments)
		if err != nil {
			return err
		}
		s.Listed = chosen
		for _, instrument := range chosen {
			if instrument.RESTOnly && s.Via == "ws" {
				return w.errorf(s, "the venue lists %.64q without the code that its WebSocket needs", instrument.ID).
					Fix("use via: rest, or another instrument")
			}
		}
		substreams += len(chosen)
		if substreams > maxSubstreams {
			return w.errorf(s, "the streams have more than %d instruments between them", maxSubstreams).Fix("use fewer")
		}
	}
	return nil
}

func (w *Workload) bindCall(s *Stream, facts *venue.Facts) error {
	if s.Op == limits.OpRead {
		var endpoints []string
		for _, call := range facts.Calls {
			if call.Op == limits.OpRead {
				endpoints = append(endpoints, call.Endpoint)
			}
		}
		endpoint, err := input.Choose("endpoint", s.Endpoint, endpoints...)
		if err != nil {
			return w.errorf(s, "%s", err.Cause).Fix("%s", err.Remedy)
		}
		s.Endpoint = endpoint
	}
	s.Call = facts.Call(s.Via, s.Op, s.Endpoint, s.Batch > 0)
	switch {
	case s.ELPTaker && !facts.ELP:
		return w.errorf(s, "%s has no ELP takers", facts.Name).Fix("remove elp_taker")
	case s.Via == "ws" && facts.WSPath == "":
		return w.errorf(s, "%s takes no orders over WebSocket", facts.Name).Fix("use via: rest")
	case s.Call != nil && s.Call.OneInstrument && s.Mixed:
		return w.errorf(s, "%s takes a batch of op: %s for one instrument only", facts.Name, s.Op).Fix("remove mixed")
	case s.Call != nil:
		return nil
	case facts.Call(s.Via, s.Op, s.Endpoint, false) != nil:
		return w.errorf(s, "%s has no batch call for op: %s", facts.Name, s.Op).Fix("remove batch")
	case facts.Call("rest", s.Op, s.Endpoint, false) != nil:
		return w.errorf(s, "%s does not take op: %s over WebSocket", facts.Name, s.Op).Fix("use via: rest")
	default:
		return w.errorf(s, "%s has no op: %s", facts.Name, s.Op).Fix("remove the stream")
	}
}

func (w *Workload) checkRules(s *Stream) error {
	// A profile that says nothing of batch sizes, such as "none", leaves them to the venue.
	if most := max(w.profile.MaxBatch[s.Op], 1); s.Batch > most && len(w.profile.MaxBatch) > 0 {
		return w.errorf(s, "batch: %d is more than one request may carry", s.Batch).Fix("use at most %d", most)
	}
	for i := range w.profile.Rules {
		rule := &w.profile.Rules[i]
		keyed := rule.Key == "instrument" || rule.Key == "family"
		if keyed && len(s.Instruments) == 0 && slices.Contains(rule.Match.Endpoints, s.Endpoint) {
			return w.errorf(s, "%s is asked for one instrument at a time", s.Endpoint).Fix("add instruments")
		}
	}
	return nil
}
