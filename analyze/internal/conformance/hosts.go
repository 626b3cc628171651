package conformance

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/plans"
)

const (
	// stampError allows for the venue's microseconds and for the time it takes to read a clock.
	stampError = 100 * time.Microsecond
	// unflushed is how long a record may wait to be written.
	unflushed = time.Second
	// assumedTimeout stands in for that of a plan that cannot be read.
	assumedTimeout = 30 * time.Second
)

// host is one history's view of the venue.
type host struct {
	header     *history.Header
	site       int           // histories with the same one drew on the same budgets
	skew       time.Duration // how far its times may be from the other hosts'
	lastAnswer time.Duration

	stamps     offsetBounds // by the times at which the venue says that it received and answered
	usedStamps bool
	badStamps  bool         // they contradicted ours
	resets     offsetBounds // by the reset times in its quota headers
}

// addHosts sets out how the histories relate to each other.
func (j *Judge) addHosts() {
	var sites []string
	shards := map[string]int{} // by group
	for _, h := range j.set.Histories {
		site := ""
		if h.Header.Target == "sim" { // each has its own simulator, unless the addresses say otherwise
			site = h.Header.URL
		}
		sites = appendNew(sites, site)
		next := host{header: &h.Header, site: slices.Index(sites, site), lastAnswer: explain.Never}
		if len(j.set.Histories) > 1 {
			next.skew = h.Header.ClockError
		}
		j.hosts = append(j.hosts, next)
		j.skew = max(j.skew, next.skew)
		shards[h.Header.Shard.Group]++
	}
	j.bySite = make([][]*ledger, len(sites))
	j.partial = j.set.Any(func(h *history.History) bool { return shards[h.Header.Shard.Group] < h.Header.Shard.Count })
}

// knownFrom returns the time from which the histories hold all traffic, given when their first request was sent.
func (j *Judge) knownFrom(first time.Duration) time.Duration {
	if !j.set.Any(func(h *history.History) bool { return h.Header.Target != "sim" }) {
		return explain.Never // the embedded simulator begins with the history
	}
	// A run records from when its clock starts, so silence before its first request is known.
	// Among several hosts, one may still have been setting up, which is not recorded.
	if len(j.hosts) == 1 && j.set.Kind == history.KindRun {
		return min(first, 0)
	}
	return first - j.skew
}

// knownUntil returns the time up to which the histories hold every request. A process that was
// killed lacks those not yet written, and they may have been waiting since one time-out before.
func (j *Judge) knownUntil() time.Duration {
	until := explain.Forever
	for i, h := range j.set.Histories {
		if h.Ending != nil {
			continue
		}
		timeout := assumedTimeout
		if plan, err := plans.Parse("plan", h.Plan); err == nil {
			timeout = plan.Timeout
		}
		until = min(until, j.hosts[i].lastAnswer-timeout-unflushed)
	}
	return until
}

// interval returns the times between which the venue decided on r.
func (h *host) interval(r *history.Record) (lo, hi time.Duration) {
	lo, hi = r.Sent, max(r.Sent, r.Answered)
	h.lastAnswer = max(h.lastAnswer, hi)
	if r.Out != 0 && !h.badStamps {
		lo, hi = h.narrowByStamps(r, lo, hi)
	}
	return lo - h.skew, hi + h.skew
}

// narrowByStamps uses the venue's own times for r, unless they contradict ours.
func (h *host) narrowByStamps(r *history.Record, sent, answered time.Duration) (lo, hi time.Duration) {
	if r.Out < r.In {
		h.badStamps = true
		return sent, answered
	}
	leastOffset, mostOffset := r.Out-answered-stampError, r.In-sent+stampError
	consistent := h.stamps.narrow(sent, answered, leastOffset, mostOffset)
	if !consistent {
		h.badStamps = true
		return sent, answered
	}
	h.usedStamps = true
	margin := stampError + explain.Drift(answered-sent)
	return max(sent, r.In-h.stamps.hi-margin), min(answered, r.Out-h.stamps.lo+margin)
}

// offsetBounds holds what is known of the venue's clock minus ours. It loosens as the clocks drift.
type offsetBounds struct {
	known  bool
	at     time.Duration
	lo, hi time.Duration
}

// narrow adds that the offset lay within lo and hi at some time between sent and answered.
// It returns false, having changed nothing, if that contradicts what was known.
func (o *offsetBounds) narrow(sent, answered, lo, hi time.Duration) bool {
	margin := explain.Drift(answered - sent)
	lo, hi = lo-margin, hi+margin
	if o.known {
		drift := explain.Drift(sent-o.at) + 1
		lo, hi = max(lo, o.lo-drift), min(hi, o.hi+drift)
	}
	if lo > hi {
		return false
	}
	*o = offsetBounds{known: true, at: sent, lo: lo, hi: hi}
	return true
}
