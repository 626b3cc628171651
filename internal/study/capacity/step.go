package capacity

import (
	"cmp"
	"fmt"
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
	// thin says why a latency bound that was met is not proven, if it is not.
	thin string
	// delivered is the share of the load that got through once the step had broken.
	delivered float64
	// late is set if the first refusal came after more than a window, as a token bucket's does. Then lasting,
	// if the step went on long enough to show it, is the scale that the venue lets through for good.
	late    bool
	lasting float64
}

// ceiling is the scale from which the step shows that nothing holds. Under a token
// bucket that is less than its own: a lighter step may have lived on the bucket's store.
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
	text := fmt.Sprintf("%s times the plan, %s orders/s for %s", show.Number(s.scale), show.Number(s.ordersPerS()), show.Span(s.Histories[0].Header.Duration))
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
	s.delivered = float64(r.Totals.Accepted) / float64(max(r.Totals.Orders, 1)) * h.Header.Duration.Seconds() / max(h.Ending.Elapsed, h.Header.Duration).Seconds()
	if bucket := s.classify(h); bucket != nil {
		err = s.followThrottling(h, bucket)
	}
	return s, err
}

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
	case id == "max", len(id) > 1 && id[0] == 'p' && id[1] >= '0' && id[1] <= '9':
		return byLatency
	}
	return ""
}

// classify names what bound the step. It returns the bucket, if that was a rule's refusals.
func (s *step) classify(h *history.History) *analyze.Bucket {
	find := func(about string, verdict analyze.Verdict) bool {
		i := slices.IndexFunc(s.Checks, func(c analyze.Check) bool { return expectation(c) == about && c.Verdict == verdict })
		if i >= 0 {
			s.boundBy, s.why = about, s.Checks[i].Summary
		}
		return i >= 0
	}
	switch {
	case find(byThrottle, analyze.Fail):
		if bucket := s.refuser(h); bucket != nil {
			s.boundBy = bucket.Rule
			return bucket
		}
	case s.heldBack(h):
		s.boundBy, s.why = s.Buckets[0].Rule, "The client limiter held the load back."
	case find(byLatency, analyze.Fail), find(byErrors, analyze.Fail), find(byGenerator, analyze.Inconclusive):
	case find(byThrottle, analyze.Inconclusive), find(byErrors, analyze.Inconclusive):
		s.boundBy = byGenerator
	case find(byLatency, analyze.Inconclusive):
		s.thin, s.boundBy, s.why = s.why, "", ""
	}
	return nil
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
	window, index := h.Profile.Rule(bucket.Rule).Window, h.Index()
	var request limits.Request
	var began, first, until time.Duration
	var seen, refused bool
	var offered, accepted float64
	scanner := h.Scan()
	for r := scanner.Next(); r != nil; r = scanner.Next() {
		r.Request(&request)
		for i, order := range r.Orders {
			if r.Role != "" || order.Outcome == history.Unsent || !slices.ContainsFunc(index.Of(&request, i), func(b *limits.Bucket) bool {
				return b.Rule.Name == bucket.Rule && b.Key == bucket.Key && b.Account == bucket.Account
			}) {
				continue
			}
			if !seen {
				seen, began = true, r.Due
			}
			if !refused && order.Outcome == history.Throttled {
				refused, first, until = true, r.Due, r.Due+(h.Header.Duration-r.Due).Truncate(window)
			}
			if refused && r.Due > first && r.Due <= until {
				if offered += float64(order.Count); order.Outcome != history.Throttled {
					accepted += float64(order.Count)
				}
			}
		}
	}
	s.late = first-began > window*11/10 && (len(bucket.Models) == 0 || slices.Contains(bucket.Models, limits.TokenBucket))
	if s.delivered = 0; offered > 0 {
		s.delivered = accepted / offered
	}
	// The plan may allow some throttling, of which this bucket can use all.
	if spare := allowedShare(&h.Header) * float64(s.Totals.Orders) / float64(bucket.Offered); s.late && until-first >= 2*window && s.delivered > 0.25 {
		s.lasting = s.scale * s.delivered / max(1-spare, s.delivered)
	}
	return scanner.Close()
}

// allowedShare is the largest share of its orders that any part of the plan may have throttled.
func allowedShare(h *history.Header) float64 {
	share := cmp.Or(h.Expect.Throttled, &plans.Allowance{}).MaxShare
	for _, stream := range h.Streams {
		share = max(share, cmp.Or(stream.Expect.Throttled, &plans.Allowance{}).MaxShare)
	}
	return share
}
