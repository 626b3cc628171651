// Package capacity finds the highest load at which a plan's expectations hold.
//
// [Search] runs the plan at one scale after another, each in a folder of its own. What it tries next, and what
// [Judge] concludes, are both functions of those folders alone.
package capacity

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/study/series"
	"github.com/ratebench/ratebench/internal/system/wait"
	"github.com/ratebench/ratebench/plans"
)

const (
	// usualWindow stands in where no rule counts the plan's traffic.
	usualWindow = 2 * time.Second
	// A token bucket lends a step its first window, and a fixed one may open late. Two more show what lasts.
	windowsInStep = 3
	windowsInHold = 8
	// By default the search may go this far past what the profile predicts, or to this scale if it predicts nothing.
	pastPrediction, blindMaxScale = 4, 64
	// The lightest step has about this many requests, and is no lighter than this share of the first.
	fewestRequests, lightestShare = 12, 1.0 / 512
)

// Options configures a search. Zero values are worked out from the plan and the profile.
type Options struct {
	Step, Hold time.Duration
	MaxScale   float64
	LeftOut    LeftOut
	Progress   io.Writer
}

// LeftOut is a limit that a client loads and the plan made from it does not. The result tells of it if it would bind first.
type LeftOut struct {
	Limit string  // as in a sentence; empty if there is none
	Scale float64 // at which the client would fill it
}

// Adapt returns the plan as a search runs it, or says why it has no capacity to find.
func Adapt(plan *plans.Plan) (*plans.Plan, error) {
	adapted := *plan
	adapted.Expect.Throttled, adapted.Claims = cmp.Or(plan.Expect.Throttled, &plans.Allowance{}), nil
	const why = "so more load only helps it to pass, and it has no capacity to find"
	const remedy = "use throttled: none, or a share such as 1%%"
	if adapted.Expect.Throttled.Some {
		return nil, input.Errorf("the plan expects throttled: some, "+why).At(plan.File, 0).Fix(remedy)
	}
	for i := range plan.Streams {
		switch s := &plan.Streams[i]; {
		case s.Rate.Max:
			return nil, input.Errorf("stream %q has rate: max, which cannot be scaled", s.Name).At(plan.File, s.Line).
				Fix("give it a rate; the search finds the most")
		case s.Expect.Throttled != nil && s.Expect.Throttled.Some:
			return nil, input.Errorf("stream %q expects throttled: some, "+why, s.Name).At(plan.File, s.Line).Fix(remedy)
		}
	}
	return &adapted, nil
}

// search is a search in progress.
type search struct {
	Options
	bounds
	runner *runner.Runner
	window time.Duration // the longest that the plan's traffic is counted in
	// brief is the length of a step that is not near any rule's limit.
	brief time.Duration
	// openEnded is set if some stream sends for as long as a step lasts.
	openEnded bool
	ended     time.Time
}

// Search scales the runner's plan, which [Adapt] has returned, and records each step below the run folder dir.
// An error after the folder was made wraps [runner.ErrIncomplete].
func Search(ctx context.Context, r *runner.Runner, dir string, o Options) error {
	s := &search{Options: o, runner: r}
	s.Progress = cmp.Or(s.Progress, io.Discard)
	if err := s.prepare(); err != nil {
		return err
	}
	heaviest, err := r.Workload.Scaled(s.most, s.Hold)
	if err != nil {
		return err
	}
	remark := fmt.Sprintf("That is the heaviest step that the search may take, at %s times the plan (--max-scale). "+
		"It starts at %s, and takes at most %d steps.", show.Number(s.most), show.Number(s.first()), mostSteps)
	if err := r.Approve(heaviest, mostSteps, remark); err != nil {
		return err
	}
	return r.Series(ctx, dir, history.KindCapacity, s.settings(o.LeftOut), func() error {
		var steps []*step
		for {
			next, more := s.next(steps)
			if !more {
				return nil
			}
			done, err := s.take(ctx, series.Folder(dir, len(steps)), next, steps)
			if err != nil || done == nil {
				return err
			}
			steps = append(steps, done)
			fmt.Fprintf(s.Progress, "step %d: %s\n", len(steps), show.Line(done.outline()))
		}
	})
}

// prepare settles the steps' lengths and the bounds on their scales.
func (s *search) prepare() error {
	w, window := s.runner.Workload, time.Duration(0)
	for _, b := range w.Predict().Buckets {
		window = max(window, time.Duration(b.WindowMS*float64(time.Millisecond)))
	}
	s.window = cmp.Or(window, usualWindow)
	if s.Step > 0 && s.Step < windowsInStep*window {
		return input.Errorf("a step of %v is too short to show what lasts under a window of %v", s.Step, window).
			Fix("give --duration at least %v", windowsInStep*window)
	}
	s.chooseLengths(w.Plan)
	if s.Hold < s.Step {
		return input.Errorf("a hold of %v is shorter than a step of %v", s.Hold, s.Step).Fix("give a longer --hold")
	}
	one, err := w.Scaled(1, s.Step)
	if err != nil {
		return err
	}
	if window > 0 {
		s.predicted = predict(w, s.Step)
	}
	s.most = cmp.Or(s.MaxScale, tidy(pastPrediction*s.predicted), blindMaxScale)
	requests := float64(one.Predict().Totals.Requests)
	s.least = tidy(min(max(s.first()*lightestShare, fewestRequests/requests), s.first()/2))
	return nil
}

// chooseLengths fills in the lengths of the steps that the user left open.
func (s *search) chooseLengths(plan *plans.Plan) {
	period, whole := s.window, time.Duration(0)
	for _, stream := range plan.Streams {
		if stream.Arrivals == "burst" {
			period = max(period, stream.Rate.Per)
		}
		if stream.Start > 0 || stream.Duration > 0 {
			whole = plan.Duration // a shorter step would leave out a stream
		}
		s.openEnded = s.openEnded || stream.Duration == 0
	}
	if !s.openEnded { // a longer step would only wait
		s.Step = cmp.Or(s.Step, whole)
		s.brief, s.Hold = s.Step, cmp.Or(s.Hold, s.Step)
		return
	}
	s.brief = cmp.Or(s.Step, max(2*period, whole))
	s.Step = cmp.Or(s.Step, max(windowsInStep*period, whole))
	s.Hold = cmp.Or(s.Hold, max(windowsInHold*period, 2*s.Step))
}

// predict returns the highest scale at which the schedule keeps within the profile, or 0 if it finds none.
func predict(w *schedule.Workload, duration time.Duration) float64 {
	within := func(scale float64) bool {
		scaled, err := w.Scaled(scale, duration)
		return err == nil && scaled.Predict().Exceeded() == 0
	}
	low, high := 0.0, 1.0
	for ; within(high); high *= 2 {
		low = high
	}
	for high > low*1.0005 && high > 1e-6 {
		middle := (low + high) / 2
		if within(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return tidy(low)
}

// tidy keeps four significant digits.
func tidy(scale float64) float64 {
	scale, _ = strconv.ParseFloat(strconv.FormatFloat(scale, 'g', 4, 64), 64) // what FormatFloat writes parses
	return scale
}

// take runs one step. It returns nil if the search must not go on.
func (s *search) take(ctx context.Context, dir string, t trial, steps []*step) (*step, error) {
	w, err := s.runner.Workload.Scaled(t.scale, s.length(t, steps))
	if err != nil {
		return nil, err
	}
	// The runner waits for the profile's windows to drain. This also covers a limit that the profile lacks.
	if err := wait.For(ctx, time.Until(s.ended.Add(s.window))); err != nil {
		return nil, err
	}
	settings := map[string]string{scaleSetting: format(t.scale), holdSetting: strconv.FormatBool(t.hold)}
	if t.retry {
		settings[retrySetting] = "true"
	}
	if err := s.runner.Run(ctx, w, runner.Job{Dir: dir, Settings: settings}); err != nil {
		return nil, err
	}
	s.ended = time.Now()
	h, err := history.Open(dir)
	if err != nil || series.Ends(h) {
		return nil, err
	}
	return readStep(h)
}

func (s *search) length(t trial, steps []*step) time.Duration {
	if t.hold {
		return s.holdFor(t.scale)
	}
	if broke := lowestBroken(steps); broke != nil && (broke.boundBy == byLatency || broke.boundBy == byErrors) {
		return s.brief
	}
	if t.long && s.openEnded {
		return 2 * s.Step
	}
	return s.Step
}

// holdFor lengthens the hold, up to fourfold, until it has the samples that the plan's percentiles need.
func (s *search) holdFor(scale float64) time.Duration {
	w, err := s.runner.Workload.Scaled(scale, s.Hold)
	if err != nil || !s.openEnded {
		return s.Hold // running it reports any error
	}
	short := 1.0
	need := func(bounds []plans.Percentile, requests int64) {
		for _, bound := range bounds {
			if bound.P < 100 {
				samples := tailSamples * 1.05 * 100 / (100 - bound.P)
				short = max(short, samples/float64(max(requests, 1)))
			}
		}
	}
	var requests int64
	for i := range w.Streams {
		requests += w.Streams[i].Requests
		need(w.Streams[i].Expect.Latency, w.Streams[i].Requests)
	}
	need(w.Plan.Expect.Latency, requests)
	return max(time.Duration(math.Ceil(s.Hold.Seconds()*min(short, 4)))*time.Second, s.Hold)
}

// tailSamples is how many samples beyond a percentile make it reliable.
const tailSamples = 10
