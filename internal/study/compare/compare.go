// Package compare says what got better or worse between two runs, and how sure that is.
package compare

import (
	"math"
	"slices"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
)

const (
	// falseAlarms is how often two runs of one set-up may differ anywhere, over all streams and measures.
	falseAlarms = 0.05
	// suspectSlowdown of a median does not pass if it would be significant as the only comparison made.
	suspectSlowdown = 0.25
	// doubledSlowdown of a median does not pass, whatever the noise.
	doubledSlowdown = 1.0
	// leastLateness is the share of a percentile by which the generator's lateness must differ to matter.
	leastLateness = 0.05
	// refusedMeasure names the share of sent orders that were not accepted.
	refusedMeasure = "refused"
)

// Finding is what became of one measure.
type Finding string

// The findings.
const (
	NoChange        Finding = "no change"        // the interval includes zero
	WithinTolerance Finding = "within tolerance" // a change, but no larger than the tolerance
	Better          Finding = "better"
	Worse           Finding = "worse"
	Unclear         Finding = "unclear" // it may be much worse, and the runs are too noisy to tell
	TooFew          Finding = "too few samples"
)

// Options says what to compare.
type Options struct {
	Tolerance float64  // the change that is accepted: 0.1 for 10%
	Streams   []string // empty for all
}

// Comparison is the outcome. As JSON it is what compare --format json prints.
type Comparison struct {
	Version    int             `json:"version"`
	Verdict    analyze.Verdict `json:"verdict"`
	Reason     string          `json:"reason"`
	Tolerance  float64         `json:"tolerance"`
	Confidence float64         `json:"confidence"` // that all the intervals hold at once
	Base       analyze.Run     `json:"base"`
	New        analyze.Run     `json:"new"`
	Changes    []Change        `json:"changes"`
	Warnings   []string        `json:"warnings,omitempty"`

	pairs []pair
}

// Change is one measure of one stream. Base and New are microseconds of response time, and
// Change, Low and High are relative: 0.3 is 30% slower. For the measure "refused", Base and New are
// shares of the orders sent and the other three are their difference.
type Change struct {
	Stream      string  `json:"stream"`
	Measure     string  `json:"measure"`
	Base        float64 `json:"base"`
	New         float64 `json:"new"`
	BaseSamples int64   `json:"base_samples"`
	NewSamples  int64   `json:"new_samples"`
	*Estimate           // nil with too few samples
	Result      Finding `json:"result"`
	// Service says that the generator was much later in one run, so that the times are without its lateness.
	Service bool `json:"service,omitempty"`
}

// Estimate is a change and its confidence interval.
type Estimate struct {
	Change float64 `json:"change"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
}

// pair is a stream that both runs have.
type pair struct{ base, next *sample }

// Runs compares next with base. It reads the records of each once more.
func Runs(base, next *analyze.Result, o Options) (*Comparison, error) {
	c := &Comparison{
		Version: 1, Tolerance: o.Tolerance, Confidence: 1 - falseAlarms,
		Base: base.Run, New: next.Run, Changes: []Change{},
	}
	before, err := samples(base, o.Streams)
	if err != nil {
		return nil, err
	}
	after, err := samples(next, o.Streams)
	if err != nil {
		return nil, err
	}
	for _, b := range before {
		if at := slices.IndexFunc(after, func(n *sample) bool { return n.Name == b.Name }); at >= 0 {
			c.pairs = append(c.pairs, pair{b, after[at]})
		}
	}
	if err := c.checkNamed(o.Streams); err != nil {
		return nil, err
	}
	// Bonferroni's rule: each interval gets an equal part of the false alarms.
	t := studentT(falseAlarms / float64(max(c.intervals(), 1)))
	for _, p := range c.pairs {
		for i := range percentiles {
			c.Changes = append(c.Changes, p.latency(i, t, o.Tolerance))
		}
		if p.anyRefused() {
			c.Changes = append(c.Changes, p.refusals(t, o.Tolerance))
		}
	}
	offPlan := offPlanWarnings(base, next)
	c.Warnings = slices.Concat(
		differences(base, next), unmatched("base", before, after), unmatched("new", after, before), offPlan, c.latenessWarning(),
	)
	c.conclude(offPlan)
	return c, nil
}

func (c *Comparison) checkNamed(names []string) error {
	for _, name := range names {
		if !slices.ContainsFunc(c.pairs, func(p pair) bool { return p.base.Name == name }) {
			return input.Errorf("the runs have no stream %.60q in common", name).Fix("leave out --stream to see what they have")
		}
	}
	return nil
}

// intervals counts the measures that get one.
func (c *Comparison) intervals() (n int) {
	for _, p := range c.pairs {
		for i := range percentiles {
			if p.enough(i) {
				n++
			}
		}
		if p.anyRefused() {
			n++
		}
	}
	return n
}

// enough says whether both runs have the samples that percentile i needs.
func (p pair) enough(i int) bool {
	return min(p.base.response.Count, p.next.response.Count) >= percentiles[i].samples
}

func (p pair) anyRefused() bool { return refused(p.base.Totals)+refused(p.next.Totals) > 0 }

// latency compares percentile i of the response time. Where the generator alone has moved
// that, it compares the service time instead, so that a busy machine neither fakes a change nor hides one.
func (p pair) latency(i int, t, tolerance float64) Change {
	c := Change{
		Stream: p.base.Name, Measure: percentiles[i].name, Result: TooFew,
		BaseSamples: p.base.response.Count, NewSamples: p.next.response.Count,
	}
	later := p.next.lateness(i) - p.base.lateness(i)
	faster := min(p.base.fromDue.at(i), p.next.fromDue.at(i))
	c.Service = p.enough(i) && math.Abs(later) > max(tolerance, leastLateness)*faster
	c.Base, _ = p.base.percentile(i, c.Service)
	c.New, _ = p.next.percentile(i, c.Service)
	if !p.enough(i) {
		return c
	}
	ratio := p.logRatio(i, c.Service, t)
	c.Estimate = &Estimate{
		Change: rounded(math.Expm1(ratio.value)),
		Low:    rounded(math.Expm1(ratio.value - ratio.below)),
		High:   rounded(math.Expm1(ratio.value + ratio.above)),
	}
	includesZero := c.Low <= 0 && c.High >= 0
	slower := c.Change > tolerance
	// What keeps the generator waiting for a core can do so to the reply and the simulator too.
	const coreWaits = 3 // one for each of them
	mayBeTheMachine := c.Service && p.next.sharesMachine && c.New-c.Base < coreWaits*later
	switch {
	case includesZero && slower && i == median && p.medianTooSlowToPass(c):
		c.Result = Unclear
	case includesZero:
		c.Result = NoChange
	case slower && mayBeTheMachine:
		c.Result = Unclear
	case slower:
		c.Result = Worse
	case c.Change < -tolerance:
		c.Result = Better
	default:
		c.Result = WithinTolerance
	}
	return c
}

func (p pair) logRatio(i int, service bool, t float64) interval {
	return difference(p.base.logPercentile(i, service, t), p.next.logPercentile(i, service, t))
}

func (p pair) medianTooSlowToPass(c Change) bool {
	alone := p.logRatio(median, c.Service, studentT(falseAlarms))
	significantAlone := alone.value > alone.below
	return c.Change > doubledSlowdown || (c.Change > suspectSlowdown && significantAlone)
}

// refusals compares the shares refused. Refusals come in bursts, which make the interval wide,
// so a rise that it cannot establish is still not let through if it is from none, or
// if it would count among independent refusals.
func (p pair) refusals(t, tolerance float64) Change {
	const onePoint = 0.01
	c := Change{
		Stream: p.base.Name, Measure: refusedMeasure, Result: TooFew,
		BaseSamples: sent(p.base.Totals), NewSamples: sent(p.next.Totals),
	}
	if c.BaseSamples == 0 || c.NewSamples == 0 {
		return c
	}
	c.Base, c.New = p.base.refusedShare(), p.next.refusedShare()
	rise := c.New - c.Base
	independent, blocked := p.refusalErrors()
	c.Estimate = &Estimate{Change: rise, Low: max(rise-t*blocked, -c.Base), High: min(rise+t*blocked, 1-c.Base)}
	beyondTolerance := c.New > c.Base*(1+tolerance)
	fromNone := c.Base == 0
	established := c.Low > 0 || (fromNone && c.New >= onePoint)
	suspected := fromNone || rise > t*independent
	switch {
	case beyondTolerance && established:
		c.Result = Worse
	case beyondTolerance && suspected:
		c.Result = Unclear
	case c.Low <= 0 && c.High >= 0:
		c.Result = NoChange
	case c.New < c.Base*(1-tolerance):
		c.Result = Better
	default:
		c.Result = WithinTolerance
	}
	return c
}

// rounded keeps four decimals.
func rounded(v float64) float64 { return math.Round(v*1e4) / 1e4 }
