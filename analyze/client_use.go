package analyze

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/diagnose"
	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// fewReads is how many calls fill a small limit while a program starts, such as that on
// opening connections. They do not show a limiter at work.
const fewReads = 3

// judgeUse passes a client that is within every limit only if it was put to the test.
func (cl *client) judgeUse(c *verdict.Check, meters []*measure.Meter, d diagnosis) {
	var least float64
	for _, h := range cl.set.Histories {
		least = max(least, h.Header.MinUsage)
	}
	sent := cl.totals.Sent()
	tested := cl.meters.Where(func(m *measure.Meter) bool {
		if sent > 0 {
			return m.Orders
		}
		return cl.showsReading(m) || least == 0
	})

	switch {
	case sent > 0 && cl.totals.Rejected == sent:
		c.Doubt("every order was rejected, so the client was not seen at work%s", mainCode(cl.set, cl.tally.Cells, history.Rejected))
	case sent > 0 && len(tested) == 0:
		c.Doubt("no rule of the profile counts the client's orders, so there was no limit to keep to")
	case len(tested) == 0:
		c.Doubt("the client sent no orders and next to nothing else, so its limiter was not exercised")
		cl.sayHowToExercise(c, "let it run for longer")
	case tested[0].Use() >= least && sent == 0:
		cl.sayWithin(c, "the client sent no orders, kept within every limit, and reached "+reached(tested[0]), meters)
	case tested[0].Use() >= least:
		cl.sayWithin(c, "the client kept within every limit, and reached "+reached(tested[0]), meters)
	case cl.followedStress():
		cl.sayWithin(c, "the client followed the market through every phase of stress and reached "+headroom(tested[0], meters[0]), meters)
	case slices.ContainsFunc(d.Findings, func(f diagnose.Finding) bool { return f.Kind == diagnose.KeyTooCoarse }):
		c.Doubt("the client holds all its instruments to one budget, so it reached only %s, and a pass takes %s",
			reached(tested[0]), show.Percent(least))
		c.Aside("keep a limiter for each instrument, or lower --min-usage if one for all is intended")
	default:
		c.Doubt("the limiter was not exercised: the client reached only %s, and a pass takes %s", reached(tested[0]), show.Percent(least))
		cl.sayHowToExercise(c, "give it more to send, or lower --min-usage")
	}
}

// headroom words the use of a client that stayed far below the limit that it is judged by. Another may be fuller.
func headroom(tested, fullest *measure.Meter) string {
	if fullest.Use() > tested.Use() {
		return fmt.Sprintf("only %s, though %s", reached(tested), reached(fullest))
	}
	return fmt.Sprintf("only %s, which leaves %s to spare", reached(tested), show.Percent(1-tested.Use()))
}

// showsReading reports whether a bucket of a client that sent no orders holds enough to judge it by. A program
// that only restarts makes a few calls each time, so of a program it takes more than those in one window.
func (cl *client) showsReading(m *measure.Meter) bool {
	if cl.set.Kind == history.KindLog {
		return m.Requests > fewReads
	}
	return m.Requests > fewReads && m.WindowPeak() > fewReads
}

// sayHowToExercise advises more traffic, unless the client crashed or was throttled as it is,
// or the traffic that could not be counted may be what is missing.
func (cl *client) sayHowToExercise(c *verdict.Check, advice string) {
	hasGaps := slices.ContainsFunc(cl.set.Endings(), func(e *history.Ending) bool { return len(e.Gaps) > 0 })
	crashed := slices.ContainsFunc(cl.set.Endings(), func(e *history.Ending) bool { return e.ClientError != "" })
	switch {
	case cl.coverage.refused > 0, crashed:
	case hasGaps && (cl.coverage.requests == 0 || cl.set.Kind == history.KindLog):
	case cl.set.Kind != history.KindWatched:
		c.Aside("%s", advice)
	case cl.metStress():
		c.Aside("it did not follow the market and trade through every phase; check that it quotes the simulator's instruments")
	default:
		c.Aside("run it to the end of --scenario stress, which moves the market and drops the sockets; or %s", advice)
	}
}

// stressPhases are the phases of the stress scenario, after the calm in which the program settles.
var stressPhases = []string{"volatile", "reconnect", "squeeze"}

// metStress reports whether the program was there for the whole of the stress scenario.
func (cl *client) metStress() bool {
	for _, name := range stressPhases {
		if !slices.ContainsFunc(cl.phases, func(p *measure.Phase) bool { return p.Name == name && !p.CutShort }) {
			return false
		}
	}
	return true
}

// followedStress reports whether the program took in the market in each phase of stress, by socket or by asking,
// and did its work meanwhile: it traded, or if it never sent an order it read.
func (cl *client) followedStress() bool {
	var trades, reads int64
	for _, p := range cl.phases {
		if !slices.Contains(stressPhases, p.Name) {
			continue
		}
		if p.Pushes == 0 && p.Reads == 0 {
			return false
		}
		trades += p.Trades
		reads += p.Reads
	}
	worked := trades > 0 || cl.totals.Sent() == 0 && reads > fewReads
	return worked && cl.metStress()
}
