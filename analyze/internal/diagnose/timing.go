package diagnose

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// This file has the causes that lie in when one limiter lets requests go.

const (
	backlogTest = "give the client a backlog for five windows, from one process, over one transport, on one instrument"
	resetTest   = "send one request and, most of a window later, a backlog: a fixed window lets twice the limit through"
)

// timingCauses returns the causes that the shape of the whole traffic suggests.
func (x *sample) timingCauses() []cause {
	s, q := &x.shape, x.quota
	switch s.form {
	case bucketed:
		support := supportOfBucket(s.bucket, q)
		if s.bucket.marginal && q.admits(x.points) {
			return []cause{x.deepBucket(support), x.noHeadroom(support)}
		}
		return []cause{x.deepBucket(support)}
	case atLimit:
		if s.showsLimiter(q) {
			return []cause{x.noHeadroom(distinct)}
		}
		return []cause{x.noHeadroom(likely)}
	case resetting:
		if s.counter.resets > 1 {
			return []cause{x.fixedWindow(distinct)}
		}
		return []cause{x.fixedWindow(likely)}
	case capped:
		// A limiter lets the next burst go after one window. At another period, the bursts may be the demand itself.
		// And two windows of scattered requests may be alike by chance.
		offBeat := !q.coarseTimes() && s.run.cost > q.limit && s.plateau.period > q.window*5/4
		byChance := s.plateau.windows == 2 && 2*s.run.cost < s.plateau.load
		if offBeat || byChance {
			return []cause{x.tooFast(likely), x.noLimiter(likely)}
		}
		return []cause{x.tooFast(likely)}
	case paced:
		return []cause{x.tooFast(likely)}
	case burst:
		if float64(s.run.cost) <= float64(q.limit)+q.tolerance() {
			return []cause{x.noLimiter(possible), x.tooFast(possible)} // a limiter may be a few too high
		}
		return []cause{x.noLimiter(likely)}
	}
	// Irregular traffic says something only if neither a token bucket nor a fixed window would have let it through.
	lasting := depth(x.points, q.rate()) > float64(q.limit)+q.tolerance() && peak(x.points, 3*q.window) > 4*q.limit
	if lasting || s.peak > 2*q.limit {
		return []cause{x.noLimiter(likely), x.tooFast(likely)}
	}
	return nil
}

// supportOfBucket goes by how near the refill is to the limit's rate. A burst beside any steady traffic
// looks like some bucket, but seldom like one at that rate.
func supportOfBucket(bucket tokenBucket, q quota) support {
	switch share := bucket.rate / q.rate(); {
	case bucket.presumed, bucket.depth > 2.5*float64(q.limit):
		return likely
	case share >= 0.98:
		return distinct
	case share >= 0.85:
		return shown
	}
	return likely
}

// safeSetting gives figures for a limiter that keeps to the bucket.
func (x *sample) safeSetting() string {
	q := x.quota
	request := largestCost(x.points)
	if q.model == limits.TokenBucket {
		return fmt.Sprintf("a token bucket of at most %d, refilled at %s", max(q.limit*9/10, request), perSecond(roundDown(0.98*q.rate())))
	}
	sliding := fmt.Sprintf("a sliding window of %s per %s", show.Count(q.limit), show.Duration(q.window+q.jitter))
	// In any window a token bucket lets through its burst and its refill.
	burst := max(q.limit/10, request)
	refill := float64(q.limit-burst) / (q.window + q.jitter).Seconds()
	if 2*burst > q.limit {
		return sliding
	}
	return fmt.Sprintf("%s, or a token bucket of %d refilled at %s", sliding, burst, perSecond(roundDown(refill)))
}

// roundDown keeps three significant digits.
func roundDown(v float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(v))-2)
	return math.Floor(v/unit) * unit
}

func (x *sample) deepBucket(s support) cause {
	bucket := x.shape.bucket
	c := cause{support: s, test: "leave the client idle for a window, then give it a backlog: a bucket sends its burst at once"}
	c.Fix = fmt.Sprintf("Keep the burst and one window's refill within the limit together. Use %s.", x.safeSetting())
	switch {
	case x.quota.model == limits.TokenBucket:
		c.Kind = burstOnTop
		c.Summary = fmt.Sprintf("The client's burst of about %.0f is more than %s takes at once, which is %d.",
			bucket.depth, x.name(), x.quota.limit)
		c.Fix = fmt.Sprintf("Use %s.", x.safeSetting())
	case bucket.depth >= 0.8*float64(x.quota.limit):
		c.Kind = burstEqualsLimit
		c.Summary = fmt.Sprintf("A token bucket about as deep as %s lets its whole burst and its refill into the same window.", x.name())
	default:
		c.Kind = burstOnTop
		c.Summary = fmt.Sprintf("The client's steady rate leaves no room in %s for the burst of about %.0f that comes first.",
			x.name(), bucket.depth)
	}
	return c
}

func (x *sample) noHeadroom(s support) cause {
	q := x.quota
	early, _, _ := q.earliness(x.points)
	how := fmt.Sprintf("a request came %s too soon", show.Duration(early))
	if q.model != limits.Sliding || early <= 0 {
		early, how = q.jitter/2, fmt.Sprintf("less than %s took it over", show.Duration(q.jitter))
	}
	headroom := (2*early + 10*time.Millisecond).Round(10 * time.Millisecond)
	summary := fmt.Sprintf("The client runs right at %s (%s), with no room for jitter: %s.", x.name(), x.limit(), how)
	if c, ok := findCounter(x.points, q); ok && c.resets > 1 {
		summary += " A counter that resets (" + fixedWindow + ") sends alike while it is kept busy. To decide, " + resetTest + "."
	}
	return cause{Finding{
		Kind:    noHeadroom,
		Summary: summary,
		Fix: fmt.Sprintf("Leave headroom: treat the window as %s or longer, or free each slot one window after its reply, "+
			"as limits.Limiter does.", show.Duration(q.window+headroom)),
	}, s, backlogTest + ": it then stays right at the limit"}
}

func (x *sample) fixedWindow(s support) cause {
	c := cause{Finding{
		Kind:    fixedWindow,
		Summary: fmt.Sprintf("The end of one of the client's periods and the start of the next fall into one window of %s.", x.name()),
		Fix:     fmt.Sprintf("Count over the latest window, not since a reset. Use %s.", x.safeSetting()),
	}, s, resetTest}
	if x.shape.counter.resets == 1 {
		c.Summary += " It reset only once, so a window that is too short (" + tooFast + ") would send alike. " +
			"To decide, " + backlogTest + "."
	}
	if x.quota.model == limits.Fixed {
		c.Fix = fmt.Sprintf("Reset the counter when the venue does, at whole multiples of %s by its clock, and send nothing within %s "+
			"of that. Or use %s.", show.Duration(x.quota.window), show.Duration(x.quota.jitter), x.safeSetting())
	}
	return c
}

func (x *sample) tooFast(s support) cause {
	q := x.quota
	kept := float64(x.shape.peak)
	if x.shape.form == paced {
		kept = x.shape.pace.rate * q.window.Seconds()
	}
	summary := fmt.Sprintf("A rate of %s is %s times %s. The client's limiter has the wrong figure or window",
		x.perWindow(kept), show.Number(kept/float64(q.limit)), x.name())
	switch {
	case x.bucket.Rule.LeadLimit == q.limit && x.bucket.Rule.Limit > q.limit:
		summary += ", or lacks the cap on a lead trader's instruments."
	case x.shape.form == paced:
		summary += ", or there is none and only a timer or the round trips set the pace."
	default:
		summary += "."
	}
	if q.model != limits.TokenBucket && x.shape.form == paced && depth(x.points, q.rate()) <= float64(q.limit)+q.tolerance() {
		summary += " A token bucket that has not run empty (" + burstEqualsLimit + ") would let this through too: " +
			"under a longer backlog it would drop to " + perSecond(q.rate()) + "."
	}
	fix := fmt.Sprintf("Use %s.", x.safeSetting())
	if x.bucket.Rule.Cost == "weight" {
		fix += fmt.Sprintf(" Charge each call its weight, here up to %d.", largestCost(x.points))
	}
	return cause{Finding{tooFast, summary, fix}, s, backlogTest + ": a limiter then holds it to one figure, above the limit"}
}

func (x *sample) noLimiter(s support) cause {
	path := "these requests"
	if len(splitBy(x.events, func(e *event) string { return e.via })) == 1 {
		path = cmp.Or(map[string]string{"rest": "these REST requests", "ws": "these WebSocket requests"}[x.events[0].via], path)
	}
	summary := fmt.Sprintf("Nothing seems to hold %s to %s.", path, x.name())
	if run := x.shape.run; run.cost > x.quota.limit && !x.quota.coarseTimes() {
		summary = fmt.Sprintf("Nothing holds %s to %s: %s left within %s.",
			path, x.name(), x.units(run.cost), show.Duration(max(run.length, time.Millisecond)))
		if run.cost <= 3*x.quota.limit && s == likely && x.shape.form == burst {
			summary += " A limiter set that high (" + tooFast + "), as one for a longer window may be, would show only under a larger burst."
		}
	}
	if x.mayHideRetries() {
		summary += " Those refused may be retries (" + retryStorm + "). To decide, give each order a client id."
	}
	fix := fmt.Sprintf("Put every path that sends them through one limiter, and check that it is on. Use %s.", x.safeSetting())
	return cause{Finding{noLimiter, summary, fix}, s, "give the client ten times the limit to send: with no limiter it all leaves at once"}
}

// lateArrival looks for requests that kept to the limit when they were signed, and not when they arrived.
func (x *sample) lateArrival() cause {
	q := x.quota
	var signed []point
	var ages []time.Duration
	wholeSeconds := true
	for _, e := range x.events {
		signed = append(signed, point{e.at - e.signatureAge, e.cost})
		ages = append(ages, e.signatureAge)
		stamp := x.in.Start.Add(e.at - e.signatureAge)
		wholeSeconds = wholeSeconds && stamp.Sub(stamp.Round(time.Second)).Abs() <= 2*time.Millisecond
	}
	usual := quantile(ages, 0.25)
	if wholeSeconds && usual > q.jitter {
		return cause{} // the timestamps are rounded, so their age is not a delay
	}
	slices.SortStableFunc(signed, func(one, other point) int { return cmp.Compare(one.at, other.at) })
	atSigning := q
	atSigning.jitter = 3 * time.Millisecond // timestamps are in milliseconds
	_, opener, closer := q.earliness(x.points)
	if opener < 0 || !atSigning.admits(signed) {
		return cause{}
	}
	// Ordinary jitter delays the requests around the end of the window as much as the one that opened it.
	delay := ages[opener] - usual
	later := ages[closer:min(closer+q.limit, len(ages))]
	ordinary := quantile(later, 0.9) - usual
	if q.admits(x.points) && delay < 5*ordinary+40*time.Millisecond {
		return cause{}
	}
	safeWindow := q.window + slices.Max(ages) - usual + q.jitter
	return cause{support: proven, Finding: Finding{
		Kind: lateArrival,
		Summary: fmt.Sprintf("The client kept to %s when it signed its requests, but some took %s longer to arrive than others, "+
			"as on a cold connection.", x.name(), show.Duration(delay)),
		Fix: fmt.Sprintf("Free each slot one window after its reply, as limits.Limiter does, or open the connections beforehand. "+
			"Otherwise treat the window as %s.", show.Duration(safeWindow.Round(10*time.Millisecond))),
	}}
}
