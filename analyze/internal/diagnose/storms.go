package diagnose

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// This file has the causes in which a bucket goes over because the client reacts to a setback.

const (
	// leastRetries is the fewest retries that make a storm.
	leastRetries = 5
	// waveGap is the pause that parts two waves of requests.
	waveGap = 2 * time.Millisecond
	// afterDrop is how long after a dropped socket the traffic counts as a reaction to it.
	afterDrop = 5 * time.Second
)

func retryFix(b *limits.Bucket) string {
	return fmt.Sprintf("Send retries through the limiter like any other request, and after a refusal hold the whole bucket back for %s.",
		show.Duration(holdBack(b)))
}

// holdBack is how long a client should pause after a refusal: until the window has turned, within reason.
func holdBack(b *limits.Bucket) time.Duration {
	return min(max(b.Rule.Window, time.Second), time.Minute)
}

func (x *sample) retryStorm() cause {
	refused := x.refused()
	over := 0
	for i, p := range x.points {
		if refused[i] {
			over += p.cost
		}
	}
	retries := max(x.retriesByID(refused), x.retriesByWave(refused))
	if retries < max(leastRetries, over/4) {
		return cause{}
	}
	return cause{support: proven, Finding: Finding{
		Kind: retryStorm,
		Summary: fmt.Sprintf("Refused requests are sent again at once, into a window that is still full: about %s of the %s sent against %s "+
			"were retries.", show.Count(retries), show.Count(int64(totalCost(x.points))), x.name()),
		Fix: retryFix(x.bucket.Bucket),
	}}
}

// refused says of each event whether the venue throttled it, or, where that is not known, whether a sliding window would.
func (x *sample) refused() []bool {
	refused := make([]bool, len(x.events))
	first, admitted := 0, 0
	for i, e := range x.events {
		for ; e.at-x.events[first].at >= x.quota.window; first++ {
			if !refused[first] {
				admitted -= x.events[first].cost
			}
		}
		refused[i] = e.outcome == history.Throttled || e.outcome == history.Unknown && admitted+e.cost > x.quota.limit
		if !refused[i] {
			admitted += e.cost
		}
	}
	return refused
}

// retriesByID is the cost of the requests whose client id had just been refused.
// It is zero for a client that gives new orders old ids.
func (x *sample) retriesByID(refused []bool) int {
	soon := min(x.quota.window/4, 500*time.Millisecond)
	refusedAt := map[string]time.Duration{}
	admittedID := ""
	retries := 0
	for i, e := range x.events {
		switch {
		case e.id == "":
		case e.id == admittedID:
			return 0
		case !refused[i]:
			admittedID = e.id
		default:
			if at, again := refusedAt[e.id]; again && e.at-at <= soon {
				retries += e.cost
			}
			refusedAt[e.id] = e.answered
		}
	}
	return retries
}

// retriesByWave needs no ids: after a wave that was partly refused come others, each as large as that part.
// One such echo can be chance, so it takes two.
func (x *sample) retriesByWave(refused []bool) int {
	retries, echo, echoes := 0, 0, 0
	for from := 0; from < len(x.points); {
		to := from + 1
		for to < len(x.points) && x.points[to].at-x.points[to-1].at < waveGap {
			to++
		}
		size, sizeRefused := totalCost(x.points[from:to]), 0
		for i := from; i < to; i++ {
			if refused[i] {
				sizeRefused += x.points[i].cost
			}
		}
		soon := from > 0 && x.points[from].at-x.points[from-1].at <= min(x.quota.window/4, 500*time.Millisecond)
		switch {
		case sizeRefused < size && to-from > leastRetries:
			echo, echoes = sizeRefused, 0
		case soon && size == echo && sizeRefused == size && to-from >= leastRetries:
			echoes++
			if echoes == 2 {
				retries += echo
			}
			if echoes >= 2 {
				retries += echo
			}
		default:
			echo = 0
		}
		from = to
	}
	return retries
}

// mayHideRetries says that orders without ids were throttled at least twice as often as not.
func (x *sample) mayHideRetries() bool {
	throttled := len(x.pointsWhere(func(e *event) bool { return e.outcome == history.Throttled && e.id == "" }))
	return x.bucket.Rule.CountsOrders() && 3*throttled >= 2*len(x.events)
}

// reconnectStorm looks for connections, subscriptions or reads that go over right after the sockets were dropped.
func (x *sample) reconnectStorm() cause {
	match := x.bucket.Rule.Match
	if !slices.ContainsFunc(match.Ops, func(op limits.Op) bool { return !op.CarriesOrders() }) {
		return cause{}
	}
	isConnect := slices.Contains(match.Endpoints, "connect")
	recent := loads(x.points, x.quota.window)
	drops := dropsOf(x.in.Phases)
	var afterDrops, elsewhere int // the fullest window
	for i, p := range x.points {
		reacts := slices.ContainsFunc(drops, func(drop time.Duration) bool { return drop <= p.at && p.at <= drop+afterDrop })
		// A log does not say when sockets drop, but a client that connects long after its start does so again.
		reacts = reacts || isConnect && len(x.in.Phases) == 0 && x.reconnects(i)
		if reacts {
			afterDrops = max(afterDrops, recent[i])
		} else {
			elsewhere = max(elsewhere, recent[i])
		}
	}
	if afterDrops <= x.quota.limit || !isConnect && elsewhere > x.quota.limit {
		return cause{}
	}
	return cause{support: proven, Finding: Finding{
		Kind: reconnectStorm,
		Summary: fmt.Sprintf("When its sockets drop, the client brings them all back at once: %s in one window of %s.",
			x.units(afterDrops), x.name()),
		Fix: fmt.Sprintf("Put reconnections, and the calls that follow them, through one limiter for all sockets: %s. "+
			"Wait a random time that doubles before each attempt, and subscribe to many channels in one request.", x.safeSetting()),
	}}
}

// reconnects says that point i is in a burst that follows earlier connections and a long silence.
func (x *sample) reconnects(i int) bool {
	first := i
	for first > 0 && x.points[first].at-x.points[first-1].at < afterDrop && x.points[i].at-x.points[first].at <= afterDrop {
		first--
	}
	return x.points[i].at-x.points[first].at <= afterDrop && (first > 0 || x.truncated)
}

func dropsOf(phases []history.Phase) []time.Duration {
	var drops []time.Duration
	for _, p := range phases {
		if p.Name == "reconnect" {
			drops = append(drops, p.Events...)
		}
	}
	return drops
}
