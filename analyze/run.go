package analyze

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/conformance"
	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// run is the traffic that ratebench sent by a plan.
type run struct {
	*traffic
	excess *measure.GeneratorExcess
}

func judgeRun(t *traffic) (*judgement, error) {
	venue := conformance.New(t.set, t.charger)
	if err := t.read(venue.Add); err != nil {
		return nil, err
	}
	venueReport, err := venue.Finish()
	if err != nil {
		return nil, err
	}
	excess, err := measure.FindGeneratorExcess(t.charger, t.tally, t.meters)
	if err != nil {
		return nil, err
	}
	r := &run{t, excess}
	found := &judgement{venue: *venueReport, notes: r.notes()}
	client, err := r.clientCheck(found)
	if err != nil {
		return nil, err
	}
	agents, err := t.set.AgentsCheck()
	if err != nil {
		return nil, err
	}
	coverage := verdict.New("coverage")
	sayGaps(coverage, t.set)
	generator := r.generatorCheck()
	throttled := r.throttledChecks(venueReport.Failed())
	// Hosts that did not share their limits show nothing about how the venue enforces them together.
	if !t.set.SharedLimits(venueReport.CountsAgree) {
		for _, c := range slices.Concat(venueReport.Checks, throttled) {
			c.Soften()
		}
	}

	found.add(agents, t.set.HostsCheck(venueReport.CountsAgree), cleanupCheck(t.set), t.set.ShardsCheck())
	found.add(coverage, generator, r.loadCheck(), client)
	found.add(venueReport.Checks...)
	found.add(r.errorsCheck())
	found.add(throttled...)
	found.add(r.latencyChecks(generator.Verdict() != verdict.Pass)...)
	return found, nil
}

// clientCheck holds a run to the buckets that only streams which expect no throttling draw on. It puts its diagnosis in found.
func (r *run) clientCheck(found *judgement) (*verdict.Check, error) {
	c := verdict.New("client")
	anyStrict := slices.ContainsFunc(r.tally.Streams, func(s *measure.Stream) bool { return s.Strict })
	if len(r.set.Profile.Rules) == 0 || !anyStrict {
		return c, nil
	}
	strict := func(m *measure.Meter) bool { return m.Strict && !m.Lax }
	judged := r.meters.Where(func(m *measure.Meter) bool { return strict(m) && !r.excess.Has(m.Bucket) })
	excused := r.meters.Where(func(m *measure.Meter) bool { return strict(m) && r.excess.Has(m.Bucket) })

	switch s := standingOf(r.set, judged); {
	case len(s.over) > 0:
		d, err := diagnoseLimiter(r.traffic, s.over, r.totals.Throttled > 0)
		if err != nil {
			return nil, err
		}
		found.diagnosis = d
		sayOver(c, r.traffic, "the run", s.over, d)
	case len(s.tooClose) > 0:
		sayTooClose(c, r.set, "the run", s.tooClose[0])
	case len(judged) > 0:
		c.Pass("the run kept within every limit, and reached %s", reached(fullest(judged)))
		sayMargin(c, judged)
	case r.totals.Sent() == 0:
		c.Doubt("no order was sent, so no limit was tested")
	}
	if len(excused) > 0 {
		c.Doubt("the run went over %s only through the generator's own doing", names(excused))
	}
	return c, nil
}

func (r *run) notes() []string {
	var notes []string
	if slices.ContainsFunc(r.tally.Streams, func(s *measure.Stream) bool { return s.ClosedLoop }) {
		notes = append(notes, "Streams with rate: max have no schedule, so their latencies are closed-loop: "+
			"a stall delays the next request instead of showing in it.")
	}
	unplanned := r.meters.Where(func(m *measure.Meter) bool { return m.Over > 0 && m.PlannedOver == 0 })
	if len(unplanned) > 0 {
		notes = append(notes, "Only set-up or clean-up requests went over "+names(unplanned)+"; that is not held against the plan.")
	}
	return notes
}

// anyOrder starts a leftover that stands for all the orders that a failed listing may have held.
const anyOrder = "any order with a client id"

// cleanupCheck reports orders of ratebench's own that are, or may be, still open.
func cleanupCheck(set *merge.Set) *verdict.Check {
	c := verdict.New("cleanup")
	if open := leftovers(set); len(open) > 0 {
		orders := show.Plural(len(open), "order")
		if slices.ContainsFunc(open, func(entry string) bool { return strings.HasPrefix(entry, anyOrder) }) {
			orders = "an unknown number of orders"
		}
		c.Fail("%s may still be open on the venue", orders)
		c.Aside("run ratebench cleanup on the run folder, or cancel by hand")
	}
	for host, h := range set.Histories {
		// The embedded simulator's orders end with the process.
		outlivesRun := h.Header.Target != "" && h.Header.Target != "sim"
		if h.Ending == nil && outlivesRun {
			c.Doubt("%s before it cleaned up, so its orders may still be open: run %s",
				set.About(host, "the run was killed"), cleanupCommand(h))
		}
	}
	return c
}

func cleanupCommand(h *history.History) string {
	switch {
	case h.Dir == "":
		return "ratebench cleanup on its folder"
	case strings.ContainsAny(h.Dir, " \t'\"$&;()<>|*?`"):
		return "ratebench cleanup '" + strings.ReplaceAll(h.Dir, "'", `'\''`) + "' to cancel them"
	}
	return "ratebench cleanup " + h.Dir + " to cancel them"
}

func leftovers(set *merge.Set) []string {
	var all []string
	for _, ending := range set.Endings() {
		all = append(all, ending.Leftovers...)
	}
	return all
}
