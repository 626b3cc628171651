package analyze

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Each method here words one mistake. One that stands for a belief about the rules also returns how
// much of the believed budget the client used, or -1 if the traffic does not fit the belief.

// together is the end of most summaries: what the bucket saw.
func (s *suspect) together() string {
	return fmt.Sprintf("%s in one window against %s, which allows %s", s.m.units(s.m.peak), s.m.name(), s.m.rate())
}

func (s *suspect) splitByProcess() (Finding, float64) {
	n := int64(len(s.byProcess.parts))
	return Finding{
		Kind:    "split-by-process",
		Summary: fmt.Sprintf("Each of %d processes keeps to the limit alone, but they share it: together they sent %s.", n, s.together()),
		Fix: fmt.Sprintf("Share one limiter between the processes, give each a fixed share (%s each), or give each a sub-account of its own.",
			number(s.m.limit/max(n, 1))+" per "+duration(s.m.window)),
	}, s.byProcess.fill()
}

func (s *suspect) splitByTransport() (Finding, float64) {
	return Finding{
		Kind:    "split-by-transport",
		Summary: fmt.Sprintf("REST and WebSocket each keep to the limit alone, but they draw on one budget: together they sent %s.", s.together()),
		Fix:     "Put REST and WebSocket requests through the same limiter.",
	}, s.byTransport.fill()
}

func (s *suspect) optionFamily() (Finding, float64) {
	if s.m.bucket.Rule.Key != "family" {
		return Finding{}, -1
	}
	return Finding{
		Kind:    "option-family",
		Summary: fmt.Sprintf("Each of %d options keeps to the limit alone, but a family shares one budget: together they sent %s.", len(s.byInstrument.parts), s.together()),
		Fix:     fmt.Sprintf("Key the limiter for options by their family (%s), not by the instrument.", s.m.bucket.Key),
	}, s.byInstrument.fill()
}

func (s *suspect) noELPLimit() (Finding, float64) {
	if !s.m.bucket.Rule.Match.ELPTaker || !s.stacked() {
		return Finding{}, -1
	}
	return Finding{
		Kind:    "no-elp-limit",
		Summary: fmt.Sprintf("ELP takers keep to the ordinary order limit, but they have a tighter one as well: the client sent %s.", s.together()),
		Fix:     fmt.Sprintf("Add a limiter of %s for ELP takers on each instrument, and charge it as well as the ordinary one, for single orders and batches alike.", s.m.rate()),
	}, s.fillBeside()
}

// noAccountLimit covers a venue that has limits for each instrument beside
// the account's, and one that has none, whose client keeps the account's for each instrument.
func (s *suspect) noAccountLimit() (Finding, float64) {
	if s.m.bucket.Key != "" || s.m.bucket.Rule.Match.ELPTaker || !s.m.orderEntry() {
		return Finding{}, -1
	}
	fill := s.byInstrument.fill()
	if s.stacked() {
		fill = s.fillBeside()
	}
	return Finding{
		Kind:    "no-sub-account-limit",
		Summary: fmt.Sprintf("The client keeps to a limit for each instrument, but not to the one for the whole account: it sent %s.", s.together()),
		Fix:     fmt.Sprintf("Add one limiter of %s across all instruments of the account, or spread the instruments over sub-accounts.", s.m.rate()),
	}, fill
}

func (s *suspect) oneOrderBatch() (Finding, float64) {
	rule, profile := s.m.bucket.Rule, s.j.histories[0].Profile
	i := slices.IndexFunc(profile.Rules, func(r limits.Rule) bool {
		return r.Match.Size == "batch" && slices.Equal(r.Match.Ops, rule.Match.Ops)
	})
	if rule.Match.Size != "single" || i < 0 || s.wrapped.offered == 0 || !s.plain.kept() {
		return Finding{}, -1
	}
	// A token bucket on the batch budget lets twice that budget through.
	batch := &profile.Rules[i]
	fill := float64(s.wrapped.peak) / (float64(profile.LimitOf(batch)) * float64(rule.Window) / float64(batch.Window))
	if fill > 2 {
		return Finding{}, -1
	}
	return Finding{
		Kind: "one-order-batch",
		Summary: fmt.Sprintf("The client sent %s of one order each. They are charged as single orders, not to the %s limit, which made %s.",
			counted(s.wrapped.offered, "batch request"), batch.Name, s.together()),
		Fix: fmt.Sprintf("Charge a batch of one to the single-order limiter (%s), or put two or more orders in each batch.", s.m.rate()),
	}, min(fill, 1)
}

func (s *suspect) batchAsOne() (Finding, float64) {
	if !s.batches || !s.requests.kept() {
		return Finding{}, -1
	}
	return Finding{
		Kind: "batch-as-one",
		Summary: fmt.Sprintf("The client keeps to the limit only if a batch counts as one (%s in a window), but every order in it counts: it sent %s.",
			counted(s.requests.peak, "request"), s.together()),
		Fix: "Charge the limiter once for each order in a batch, each to its own instrument.",
	}, s.requests.fill()
}

func (s *suspect) noHeadroom() Finding {
	short := -s.m.slack
	headroom := (2*short + 10*time.Millisecond).Round(10 * time.Millisecond)
	return Finding{
		Kind: "no-headroom",
		Summary: fmt.Sprintf("The client runs right at %s (%s), with no room for jitter: an order came %s too soon.",
			s.m.name(), s.m.rate(), duration(short)),
		Fix: fmt.Sprintf("Leave headroom: treat the window as %s or longer, or free each slot one window after its reply, as limits.Limiter does.", duration(s.m.window+headroom)),
	}
}

func (s *suspect) burstEqualsLimit() Finding {
	burst := max(s.m.limit/10, 1)
	return Finding{
		Kind: "burst-equals-limit",
		Summary: fmt.Sprintf("The client behaves like a token bucket about as deep as the limit, which lets its burst and its refill into the same window: it sent %s.",
			s.together()),
		Fix: fmt.Sprintf("Use a sliding window, or keep the burst plus one window's refill below %s: a burst of %s and %s a second, say.",
			number(s.m.limit), number(burst), digits(max(0.95*float64(s.m.limit)-float64(burst), 0.5)/s.m.window.Seconds())),
	}
}

func (s *suspect) noLimiter() Finding {
	path := "these requests"
	if len(s.byTransport.parts) == 1 {
		for via := range s.byTransport.parts {
			path = map[string]string{"rest": "these REST requests", "ws": "these WebSocket requests"}[via]
		}
	}
	return Finding{
		Kind: "no-limiter",
		Summary: fmt.Sprintf("Nothing seems to limit %s: %s left within %s, against %s, which allows %s.",
			path, s.m.units(s.shape.longestRun), duration(max(s.shape.runLength, time.Millisecond)), s.m.name(), s.m.rate()),
		Fix: "Put every path that sends them through the limiter, and check that it is switched on.",
	}
}

func (s *suspect) retryStorm() Finding {
	summary := fmt.Sprintf("Refused orders are sent again at once, into a window that is still full: about %s of the %s sent against %s were retries.",
		number(s.retries.count()), s.m.units(s.m.offered), s.m.name())
	if !s.retries.proven() {
		summary = fmt.Sprintf("The client kept sending while it was being refused, as one that retries at once does: %s of the %s sent against %s were throttled. Without client ids a retry cannot be told from a new order.",
			number(s.m.throttled), s.m.units(s.m.offered), s.m.name())
	}
	return Finding{
		Kind: "retry-storm", Summary: summary,
		Fix: fmt.Sprintf("Send retries through the limiter like any other order, and after a refusal hold the whole bucket back for one window (%s).", duration(s.m.window)),
	}
}
