package analyze

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
)

const (
	// A shared machine now and then stalls for longer than a plan's max_lag. Losing one order in
	// a thousand to that moves no rate and no p99, so it is reported and does not spoil the run.
	lateShare = 0.001
	// A limiter that works near its limit is still holding a few orders when the run ends.
	undeliveredShare = 0.01
)

// sustainedLag is the lag beyond which the schedule is lost. A stall delays only the requests
// that fall in it, so stalls must fill a tenth of the run, or the generator be behind throughout.
var sustainedLag = []struct {
	percentile float64
	most       time.Duration
}{{90, 50 * time.Millisecond}, {50, 20 * time.Millisecond}}

// runChecks lists a run's checks. Of those with the worst verdict the first gives
// the reason, so whatever can be the cause of another comes before it.
func (j *judge) runChecks(venue *venueJudge) ([]Check, error) {
	excess, err := j.findManufactured()
	if err != nil {
		return nil, err
	}
	client, err := j.runClientCheck(excess)
	if err != nil {
		return nil, err
	}
	generator := j.generatorCheck(excess)
	if slices.ContainsFunc(j.tally.streams, func(s *stream) bool { return s.ClosedLoop }) {
		j.note("Streams with rate: max have no schedule, so their latencies are closed-loop: a stall delays the next request instead of showing in it.")
	}
	if setUp := j.metersWhere(func(m *meter) bool { return m.over > 0 && m.plannedOver == 0 }); len(setUp) > 0 {
		j.note(sentence("only set-up or clean-up requests went over " + names(setUp) + "; that is not held against the plan"))
	}
	ofVenue := venue.finish(j.res)
	venueAtFault := slices.ContainsFunc(ofVenue, func(c Check) bool { return c.Verdict == Fail })
	return slices.Concat(
		j.cleanupCheck(), j.shardsCheck(), []Check{generator}, j.loadCheck(), client, ofVenue,
		[]Check{j.errorsCheck()}, j.throttledChecks(excess, venueAtFault), j.latencyChecks(generator.Verdict != Pass),
	), nil
}

// unsent counts the orders of scheduled streams that were not sent, by code.
func (j *judge) unsent() (byCode map[string]int64, planned int64) {
	byCode = map[string]int64{}
	cells := j.tally.cellsWhere(func(c *cell) bool { return !c.stream.ClosedLoop })
	for _, code := range j.tally.codes(cells) {
		if code.Outcome == history.Unsent {
			byCode[code.Code] = code.Orders
		}
	}
	return byCode, sumTotals(cells).Orders
}

// generatorCheck asks whether the run was the one that was planned. It never fails: a
// generator that lost its schedule has shown nothing about the venue or the client.
func (j *judge) generatorCheck(excess *manufactured) Check {
	var c ruling
	for host, h := range j.histories {
		if how := cutShort(h); how != "" {
			c.doubt("%s", j.about(host, "the run "+how))
		}
	}
	j.ruleOnUnsent(&c)
	if j.res.Totals.sent() == 0 {
		c.doubt("no order was sent")
	}
	lag := j.res.Latency.Lag
	if lag == nil {
		c.pass("no stream had a schedule to keep")
	} else {
		c.pass("the generator kept its schedule: 90%% of requests left within %s of their time (%s is allowed), and the latest after %s",
			fromMicroseconds(lag.P90), duration(sustainedLag[0].most), fromMicroseconds(lag.Max))
		j.ruleOnLag(&c)
	}
	if len(excess.meters) > 0 {
		say := c.aside
		if slices.ContainsFunc(j.tally.streams, j.boundsThrottling) {
			say = c.doubt
		}
		cause := "the generator's own lateness"
		if slices.ContainsFunc(excess.meters, func(m *meter) bool { return m.planned < m.offered }) {
			cause += " or its set-up requests"
		}
		say("the plan keeps within %s, but %s took the run over by %s", names(excess.meters), cause, duration(-excess.meters[0].slack))
		c.aside("leave the plan more headroom, or use limiter: safe")
	}
	return c.check("generator")
}

// ruleOnLag judges each host alone, so that punctual ones cannot cover for one that is behind.
func (j *judge) ruleOnLag(c *ruling) {
	groups := j.res.Hosts
	if len(groups) == 0 {
		groups = []Group{{Latency: j.res.Latency}}
	}
	for host, g := range groups {
		for _, bound := range sustainedLag {
			if lag := g.Latency.Lag; lag != nil && lag.At(bound.percentile) > microseconds(bound.most) {
				c.doubt("%s: %.0f%% of requests left %s late or more, where %s is allowed", j.about(host, "the generator fell behind its schedule"),
					100-bound.percentile, fromMicroseconds(lag.At(bound.percentile)), duration(bound.most))
				break
			}
		}
	}
}

func (j *judge) ruleOnUnsent(c *ruling) {
	unsent, planned := j.unsent()
	delete(unsent, history.CodeLimiter) // these two are loadCheck's
	delete(unsent, history.CodeNoOrder)
	if late := unsent[history.CodeLate]; late > 0 && float64(late) <= lateShare*float64(planned) {
		c.aside("%s dropped in a stall, which is within the %s allowed", were(late, "order"), percent(lateShare))
		delete(unsent, history.CodeLate)
	}
	for _, code := range j.res.Codes {
		n := unsent[code.Code]
		switch {
		case code.Outcome != history.Unsent || n == 0:
		case code.Code == codeUnrecorded:
			c.doubt("the history has no record of %s of the %s planned, which count as unsent", number(n), counted(planned, "order"))
		case code.Code == history.CodeLate:
			c.doubt("the generator fell behind its schedule and dropped %s of %s, where %s is allowed", number(n), counted(planned, "order"), percent(lateShare))
		case code.Meaning != "":
			c.doubt("%s of %s could not be sent because %s", number(n), counted(planned, "order"), code.Meaning)
		default:
			c.doubt("%s of %s could not be sent", number(n), counted(planned, "order"))
		}
	}
}

// loadCheck reports planned orders that the generator was ready to send and could not.
func (j *judge) loadCheck() []Check {
	var c ruling
	unsent, planned := j.unsent()
	held, orphans := unsent[history.CodeLimiter], unsent[history.CodeNoOrder]
	few := func(n int64) bool { return float64(n) <= undeliveredShare*float64(planned) }
	// Holding back an excess is what the limiter was chosen for. But no latency can be claimed for a load that never went.
	timed := slices.ContainsFunc(j.tally.streams, func(s *stream) bool { return len(s.Expect.Latency)+len(j.tally.expect.Latency) > 0 })
	switch {
	case held == 0:
	case timed && !few(held):
		c.doubt("the client limiter held back %s of %s, so the latency of the planned load is not known", number(held), counted(planned, "order"))
	default:
		c.pass("the client limiter held back %s of %s, which were never sent", number(held), counted(planned, "order"))
	}
	if say := c.doubt; orphans > 0 {
		if few(orphans) {
			say = c.pass
		}
		say("%s of %s had no resting order to amend or cancel", number(orphans), counted(planned, "order"))
	}
	return c.ifAny("load")
}

func (j *judge) cleanupCheck() []Check {
	var c ruling
	if n := len(j.res.Leftovers); n > 0 {
		c.fail("%s may still be open on the venue", counted(int64(n), "order"))
		c.aside("run ratebench cleanup on the run folder, or cancel by hand")
	}
	return c.ifAny("cleanup")
}

func names(meters []*meter) string {
	if len(meters) > 2 {
		return meters[0].name() + " and " + counted(int64(len(meters)-1), "other")
	}
	var all []string
	for _, m := range meters {
		all = append(all, m.name())
	}
	return list(all)
}
