package capacity

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// What can bind, beside a rule.
const (
	byLatency   = "latency"
	byErrors    = "errors"
	byGenerator = "generator"
	byThrottle  = "throttling" // that no rule of the profile counts
)

// step is one run of the plan, judged by the plan's expectations and not by the profile's limits.
type step struct {
	*analyze.Result
	scale float64
	hold  bool
	// boundBy is empty if the expectations held; why says how they did not.
	boundBy, why string
	bucket       *analyze.Bucket // whose limit bound the step, if one did
	// stalled is set if the step counts as held though the generator bunched some requests; see onlyStalled.
	stalled bool
	// unproven says why a latency bound that was met is not proven, if it is not.
	unproven string
	// delivered is the share of the load that got through once the step had broken.
	delivered float64
	// late is set if the first refusal came after more than a window, as a token bucket's does. Then lasting,
	// if the step went on long enough to show it, is the scale that the venue lets through for good.
	late    bool
	lasting float64
}

// ceiling is the scale from which the step shows that nothing holds. Under a token
// bucket that is less than its own: a lighter step may have held only on the tokens that it began with,
// which last ten windows at 10% over the rate.
func (s *step) ceiling() float64 {
	if s.lasting > 0 {
		return min(s.lasting, s.scale)
	}
	return s.scale
}

func (s *step) unexplained() bool { return s.late && s.lasting == 0 }

func (s *step) ordersPerS() float64 {
	return float64(s.Totals.Orders) / s.Histories[0].Header.Duration.Seconds()
}

func (s *step) outline() string {
	length := show.Span(s.Histories[0].Header.Duration)
	text := fmt.Sprintf("%s times the plan, %s orders/s for %s", show.Number(s.scale), show.Number(s.ordersPerS()), length)
	if s.boundBy == "" {
		return text + ": held"
	}
	return text + ": bound by " + s.boundBy
}

func readStep(h *history.History) (*step, error) {
	scale, err := setting(h, scaleSetting)
	if err != nil {
		return nil, err
	}
	r, err := analyze.Judge(h)
	if err != nil {
		return nil, err
	}
	s := &step{Result: r, scale: scale, hold: h.Header.Settings[holdSetting] == "true"}
	// What a slow or failing venue got through, as a share of what it was given in the time.
	accepted := float64(r.Totals.Accepted) / float64(max(r.Totals.Orders, 1))
	took := max(h.Ending.Elapsed, h.Header.Duration)
	s.delivered = accepted * h.Header.Duration.Seconds() / took.Seconds()
	s.bucket = s.classify(h)
	if s.bucket != nil {
		err = s.followThrottling(h, s.bucket)
	}
	if s.boundBy == byGenerator && h.Header.Settings[retrySetting] == "true" && s.onlyStalled() {
		s.boundBy, s.why, s.stalled = "", "", true
	}
	return s, err
}

var percentileID = regexp.MustCompile(`^p\d`)

// expectation returns what a check is about, or "" for one that holds the run against the profile.
func expectation(c analyze.Check) string {
	id := c.ID[strings.LastIndex(c.ID, "/")+1:]
	switch {
	case id == "throttled":
		return byThrottle
	case id == "errors":
		return byErrors
	case id == "generator", id == "load":
		return byGenerator
	case id == "max", percentileID.MatchString(id):
		return byLatency
	}
	return ""
}

// classify names what bound the step. It returns the bucket, if that was a rule's refusals.
func (s *step) classify(h *history.History) *analyze.Bucket {
	// first returns the summary of the first check that is about one thing and has the verdict.
	first := func(about string, verdict analyze.Verdict) string {
		for _, c := range s.Checks {
			if expectation(c) == about && c.Verdict == verdict {
				return c.Summary
			}
		}
		return ""
	}
	if why := first(byThrottle, analyze.Fail); why != "" {
		s.boundBy, s.why = byThrottle, why
		bucket := s.refuser(h)
		if bucket != nil {
			s.boundBy = bucket.Rule
		}
		return bucket
	}
	if s.heldBack(h) {
		s.boundBy, s.why = s.Buckets[0].Rule, "The client limiter held the load back."
		return nil
	}
	s.unproven = first(byLatency, analyze.Inconclusive)
	for _, cause := range []struct{ boundBy, why string }{
		{byLatency, first(byLatency, analyze.Fail)},
		{byErrors, first(byErrors, analyze.Fail)},
		{byGenerator, first(byGenerator, analyze.Inconclusive)},
		{byGenerator, first(byThrottle, analyze.Inconclusive)},
		{byGenerator, first(byErrors, analyze.Inconclusive)},
	} {
		if cause.why != "" {
			s.boundBy, s.why = cause.boundBy, cause.why
			return nil
		}
	}
	return nil
}

// onlyStalled says whether all that spoiled the step is a brief stall, which bunched a few requests over a limit that the
// schedule keeps within. At 2% under a limit of 2 s that takes only 40 ms, which a busy machine loses in most steps.
// The venue took the whole load but for what its limit explains, so a retry that ends like this counts as held.
func (s *step) onlyStalled() bool {
	const fewThrottled, punctual = 0.02, 10 * time.Millisecond
	totals, lag := s.Totals, s.Latency.Lag
	bunched := slices.ContainsFunc(s.Buckets, func(b analyze.Bucket) bool { return b.Over > 0 })
	allAnswered := totals.Accepted+totals.Throttled == totals.Orders
	few := float64(totals.Throttled) <= fewThrottled*float64(totals.Orders)
	mostlyOnTime := lag != nil && lag.P90 <= float64(punctual.Microseconds())
	failed := slices.ContainsFunc(s.Checks, func(c analyze.Check) bool { return c.Verdict == analyze.Fail })
	return bunched && allAnswered && few && mostlyOnTime && !failed
}

// heldBack says whether the plan's own limiter kept the load from going out at its rate.
func (s *step) heldBack(h *history.History) bool {
	held := s.Latency.Limiter
	if held == nil || len(s.Buckets) == 0 {
		return false
	}
	// A backlog that grows is worked off after the run's end, and a passing one is not.
	overrun := h.Ending.Elapsed - h.Header.Duration
	if service := s.Latency.Service; service != nil {
		overrun -= time.Duration(service.Max) * time.Microsecond
	}
	return slices.ContainsFunc(s.Codes, func(c analyze.Code) bool { return c.Code == history.CodeLimiter }) ||
		min(overrun, time.Duration(held.Max)*time.Microsecond) > h.Header.Duration/200
}

// refuser returns the bucket behind the refusals. Of those whose rule gives the commonest code,
// or else of all, it is the one that lost the largest share of its orders, and then the fullest.
func (s *step) refuser(h *history.History) *analyze.Bucket {
	code := ""
	if i := slices.IndexFunc(s.Codes, func(c analyze.Code) bool { return c.Outcome == history.Throttled }); i >= 0 {
		code = s.Codes[i].Code
	}
	var best *analyze.Bucket
	score := func(b *analyze.Bucket) float64 {
		share := float64(b.Throttled) / float64(max(b.Offered, 1))
		if b.Over > 0 {
			share++
		}
		if h.Profile.Rule(b.Rule).Code == code {
			share += 4
		}
		return share
	}
	for i := range s.Buckets {
		if b := &s.Buckets[i]; b.Throttled > 0 && (best == nil || score(b) > score(best)) {
			best = b
		}
	}
	return best
}

// followThrottling measures what a bucket let through in the whole windows after its first refusal.
func (s *step) followThrottling(h *history.History, bucket *analyze.Bucket) error {
	window := h.Profile.Rule(bucket.Rule).Window
	seen := throttling{window: window, end: h.Header.Duration}
	if err := seen.scan(h, bucket); err != nil {
		return err
	}
	mayBeTokenBucket := len(bucket.Models) == 0 || slices.Contains(bucket.Models, limits.TokenBucket)
	s.late = mayBeTokenBucket && seen.firstRefusal-seen.firstOrder > window*11/10
	s.delivered = seen.accepted / max(seen.offered, 1)

	longEnough := seen.until-seen.firstRefusal >= 2*window
	if s.late && longEnough && s.delivered > 0.25 {
		// The plan may allow some throttling, of which this bucket can use all.
		spare := allowedShare(&h.Header) * float64(s.Totals.Orders) / float64(bucket.Offered)
		s.lasting = s.scale * s.delivered / max(1-spare, s.delivered)
	}
	return nil
}

// throttling follows one bucket's planned orders through a step, by when they were due.
type throttling struct {
	window, end time.Duration

	begun, refused           bool
	firstOrder, firstRefusal time.Duration
	// The orders are counted from the first refusal until the last whole window after it has ended.
	until             time.Duration
	offered, accepted float64
}

func (t *throttling) scan(h *history.History, bucket *analyze.Bucket) error {
	isOurs := func(b *limits.Bucket) bool {
		return b.Rule.Name == bucket.Rule && b.Key == bucket.Key && b.Account == bucket.Account
	}
	var request limits.Request
	index, scanner := h.Index(), h.Scan()
	for r := scanner.Next(); r != nil; r = scanner.Next() {
		r.Request(&request)
		for i, order := range r.Orders {
			sentByPlan := r.Role == "" && order.Outcome != history.Unsent
			if sentByPlan && slices.ContainsFunc(index.Of(&request, i), isOurs) {
				t.add(r.Due, order)
			}
		}
	}
	return scanner.Close()
}

func (t *throttling) add(due time.Duration, order history.Order) {
	throttled := order.Outcome == history.Throttled
	if !t.begun {
		t.begun, t.firstOrder = true, due
	}
	if !t.refused && throttled {
		t.refused, t.firstRefusal = true, due
		t.until = due + (t.end - due).Truncate(t.window)
	}
	if !t.refused || due <= t.firstRefusal || due > t.until {
		return
	}
	t.offered += float64(order.Count)
	if !throttled {
		t.accepted += float64(order.Count)
	}
}

// allowedShare is the largest share of its orders that any part of the plan may have throttled.
func allowedShare(h *history.Header) float64 {
	share := cmp.Or(h.Expect.Throttled, &plans.Allowance{}).MaxShare
	for _, stream := range h.Streams {
		share = max(share, cmp.Or(stream.Expect.Throttled, &plans.Allowance{}).MaxShare)
	}
	return share
}
