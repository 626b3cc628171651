package analyze

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

const (
	// A shared machine now and then stalls for longer than a plan's max_lag. Losing one order in
	// a thousand to that moves no rate and no p99, so it is reported and does not spoil the run.
	lateShare = 0.001
	// A limiter that works near its limit is still holding a few orders when the run ends.
	undeliveredShare = 0.01

	// Lag is a material part of a response time from this long and this share of it.
	materialLag      = time.Millisecond
	materialLagShare = 0.25
)

// sustainedLag is the lag beyond which the schedule is lost. A stall delays only the requests
// that fall in it, so stalls must fill a tenth of the run, or the generator be behind throughout.
var sustainedLag = []struct {
	percentile float64
	most       time.Duration
}{{90, 50 * time.Millisecond}, {50, 20 * time.Millisecond}}

// lagMatters reports whether the generator's lateness is a material part of percentile p of the response times.
func lagMatters(response, lag *measure.Latency, p float64) bool {
	if response == nil || lag == nil {
		return false
	}
	return lag.At(p) >= measure.Microseconds(materialLag) && lag.At(p) >= materialLagShare*response.At(p)
}

// whoseTime follows percentile p of the response times in a sentence, if much of that is the generator's.
func whoseTime(response, lag, service *measure.Latency, p float64) string {
	if !lagMatters(response, lag, p) || service == nil {
		return ""
	}
	return fmt.Sprintf(", but up to %s of that was the generator's own lateness, and the service time was %s",
		show.DurationOfMicros(min(lag.At(p), response.At(p))), show.DurationOfMicros(service.At(p)))
}

// headlinePercentile is the percentile of the response times that a pass states: the slowest, if there are too few for p99.
func headlinePercentile(response *measure.Latency) float64 {
	if response != nil && slices.Contains(response.Thin, "p99") {
		return 100
	}
	return 99
}

// generatorCheck asks whether the run was the one that was planned. It never fails: a
// generator that lost its schedule has shown nothing about the venue or the client.
func (r *run) generatorCheck() *verdict.Check {
	c := verdict.New("generator")
	for host := range r.set.Histories {
		sayIfCutShort(c, r.set, host, "the run")
	}
	r.judgeUnsent(c)
	if r.totals.Sent() == 0 {
		c.Doubt("no order was sent")
	}
	r.sayLag(c)
	for host := range r.set.Histories {
		r.judgeLag(c, host)
	}
	r.judgeExcess(c)
	return c
}

func (r *run) sayLag(c *verdict.Check) {
	lag, response := r.tally.Cells.Latency(measure.Lag), r.tally.Cells.Latency(measure.Response)
	if lag == nil {
		c.Pass("no stream had a schedule to keep")
		return
	}
	how := "kept its schedule"
	if lagMatters(response, lag, headlinePercentile(response)) {
		how = "sent the planned load, but at times late enough to show in the response times"
	}
	c.Pass("the generator %s: 90%% of requests left within %s of their time (%s is allowed), and the latest after %s",
		how, show.DurationOfMicros(lag.P90), show.Duration(sustainedLag[0].most), show.DurationOfMicros(lag.Max))
}

// judgeLag judges one host alone, so that punctual ones cannot cover for one that is behind.
func (r *run) judgeLag(c *verdict.Check, host int) {
	lag := r.tally.Cells.Where(func(c *measure.Cell) bool { return c.Host == host }).Latency(measure.Lag)
	if lag == nil {
		return
	}
	for _, bound := range sustainedLag {
		late := lag.At(bound.percentile)
		if late > measure.Microseconds(bound.most) {
			c.Doubt("%s: %.0f%% of requests left %s late or more, where %s is allowed",
				r.set.About(host, "the generator fell behind its schedule"),
				100-bound.percentile, show.DurationOfMicros(late), show.Duration(bound.most))
			return
		}
	}
}

// judgeExcess reports the limits that the generator took the run over. That spoils a run only if its plan bounds throttling.
func (r *run) judgeExcess(c *verdict.Check) {
	meters := r.excess.Meters
	if len(meters) == 0 {
		return
	}
	cause := "the generator's own lateness"
	if slices.ContainsFunc(meters, func(m *measure.Meter) bool { return m.Planned < m.Offered }) {
		cause += " or its set-up requests"
	}
	text := fmt.Sprintf("the plan keeps within %s, but %s took the run over by %s", names(meters), cause, show.Duration(-meters[0].Slack))
	boundsThrottling := func(s *measure.Stream) bool {
		allowance := r.tally.ExpectOf(s).Throttled
		return allowance != nil && !allowance.Some
	}
	if slices.ContainsFunc(r.tally.Streams, boundsThrottling) {
		c.Doubt("%s", text)
	} else {
		c.Aside("%s", text)
	}
	c.Aside("leave the plan more headroom, or use limiter: safe")
}

// unsent lists why orders of scheduled streams were not sent, and counts all that those streams planned.
func (r *run) unsent() (codes []measure.CodeCount, planned int64) {
	scheduled := r.tally.Cells.Where(func(c *measure.Cell) bool { return !c.Stream.ClosedLoop })
	codes = slices.DeleteFunc(scheduled.Codes(), func(c measure.CodeCount) bool { return c.Outcome != history.Unsent })
	return codes, scheduled.Totals().Orders
}

func (r *run) judgeUnsent(c *verdict.Check) {
	codes, planned := r.unsent()
	for _, code := range codes {
		n, of := show.Count(code.Orders), show.Plural(planned, "order")
		meaning := meaningOf(r.set, code.Code)
		switch {
		case code.Code == history.CodeLimiter || code.Code == history.CodeNoOrder: // these are loadCheck's
		case code.Code == history.CodeLate && float64(code.Orders) <= lateShare*float64(planned):
			c.Aside("%s dropped in a stall, which is within the %s allowed", show.Were(code.Orders, "order"), show.Percent(lateShare))
		case code.Code == history.CodeLate:
			c.Doubt("the generator fell behind its schedule and dropped %s of %s, where %s is allowed", n, of, show.Percent(lateShare))
		case code.Code == measure.CodeUnrecorded:
			c.Doubt("the history has no record of %s of the %s planned, which count as unsent", n, of)
		case meaning != "":
			c.Doubt("%s of %s could not be sent because %s", n, of, meaning)
		default:
			c.Doubt("%s of %s could not be sent", n, of)
		}
	}
}

// loadCheck reports planned orders that the generator was ready to send and could not.
func (r *run) loadCheck() *verdict.Check {
	c := verdict.New("load")
	codes, planned := r.unsent()
	// Holding back an excess is what the limiter was chosen for. But no latency can be claimed for a load that never went.
	boundsLatency := slices.ContainsFunc(r.tally.Streams, func(s *measure.Stream) bool { return len(r.tally.ExpectOf(s).Latency) > 0 })
	for _, code := range codes {
		few := float64(code.Orders) <= undeliveredShare*float64(planned)
		share := show.Count(code.Orders) + " of " + show.Plural(planned, "order")
		switch {
		case code.Code == history.CodeLimiter && boundsLatency && !few:
			c.Doubt("the client limiter held back %s, so the latency of the planned load is not known", share)
		case code.Code == history.CodeLimiter:
			c.Pass("the client limiter held back %s, which were never sent", share)
		case code.Code == history.CodeNoOrder && few:
			c.Pass("%s had no resting order to amend or cancel", share)
		case code.Code == history.CodeNoOrder:
			c.Doubt("%s had no resting order to amend or cancel", share)
		}
	}
	return c
}
