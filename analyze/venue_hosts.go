package analyze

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

// venueHost is one history's view of the venue.
type venueHost struct {
	header *history.Header
	site   int           // histories with the same one drew on the same budgets
	skew   time.Duration // how far its times may be from the other hosts'
	last   time.Duration // its latest answer

	stamps    offsetBounds
	narrowed  bool // the venue's stamps have been used
	distrusts bool // they contradicted ours
	resets    offsetBounds
}

// meetHosts sets out how the histories relate to each other.
func (v *venueJudge) meetHosts() {
	var sites []string
	shards := map[string]int{}
	for _, h := range v.histories {
		host, site := venueHost{header: &h.Header, last: explain.Never}, ""
		if h.Header.Target == "sim" { // each has its own simulator, unless the addresses say otherwise
			site = h.Header.URL
		}
		if host.site = slices.Index(sites, site); host.site < 0 {
			host.site, sites = len(sites), append(sites, site)
		}
		if len(v.histories) > 1 {
			host.skew = h.Header.ClockError
		}
		v.hosts, v.skew = append(v.hosts, host), max(v.skew, host.skew)
		shards[h.Header.Shard.Group]++
	}
	v.ledgers = make([][]*ledger, len(sites))
	v.partial = slices.ContainsFunc(v.histories, func(h *history.History) bool { return shards[h.Header.Shard.Group] < h.Header.Shard.Count })
}

// freshVenue reports whether the venue began with the history, as the embedded simulator does.
func (v *venueJudge) freshVenue() bool {
	return !slices.ContainsFunc(v.histories, func(h *history.History) bool { return h.Header.Target != "sim" })
}

// wholeUntil returns the time up to which the histories hold every request. A process that
// was killed lacks those not yet written, and they may have been waiting since one time-out before.
func (v *venueJudge) wholeUntil() time.Duration {
	until := explain.Forever
	for i, h := range v.histories {
		if h.Ending != nil {
			continue
		}
		timeout := assumedTimeout
		if plan, err := plans.Parse("plan", h.Plan); err == nil {
			timeout = plan.Timeout
		}
		until = min(until, v.hosts[i].last-timeout-unflushed)
	}
	return until
}

// interval returns the times between which the venue decided on r.
func (h *venueHost) interval(r *history.Record) (lo, hi time.Duration) {
	lo, hi = r.Sent, max(r.Sent, r.Answered)
	h.last = max(h.last, hi)
	if r.Out != 0 && !h.distrusts {
		if h.distrusts = r.Out < r.In || !h.stamps.narrow(lo, hi, r.Out-hi-stampError, r.In-lo+stampError); !h.distrusts {
			slack := explain.Drift(hi - lo)
			lo, hi, h.narrowed = max(lo, r.In-h.stamps.hi-stampError-slack), min(hi, r.Out-h.stamps.lo+stampError+slack), true
		}
	}
	return lo - h.skew, hi + h.skew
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
	slack := explain.Drift(answered - sent)
	lo, hi = lo-slack, hi+slack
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
