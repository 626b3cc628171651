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
		Summary: fmt.Sprintf("Refused requests are sent again at once, into a window that is still full: "+
			"about %s of the %s sent against %s were retries.",
			show.Count(retries), show.Count(int64(totalCost(x.points))), x.name()),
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

// soon is the longest wait that still counts as retrying into the same window.
func (x *sample) soon() time.Duration { return min(x.quota.window/4, 500*time.Millisecond) }

// retriesByID is the cost of the refused requests whose id had just been refused.
// It is zero for a client that repeats admitted requests as well, as a poller does, or one that reuses its ids.
func (x *sample) retriesByID(refused []bool) int {
	latest := map[string]int{}
	retries, repeats := 0, 0
	for i, e := range x.events {
		before, again := latest[e.id]
		latest[e.id] = i
		switch {
		case e.id == "" || !again || e.at-x.events[before].answered > x.soon():
		case !refused[before]:
			repeats += e.cost
		case refused[i]:
			retries += e.cost
		}
	}
	if repeats >= leastRetries {
		return 0
	}
	return retries
}

// retriesByWave needs no ids. The pause between waves is a round trip, which is not known, so several are tried.
func (x *sample) retriesByWave(refused []bool) int {
	most := 0
	for gap := time.Millisecond; gap < x.soon(); gap *= 2 {
		most = max(most, countRetryWaves(x.waves(refused, gap), x.soon()))
	}
	return most
}

// wave is requests with no pause between them.
type wave struct {
	requests, cost, refusedCost int
	pause                       time.Duration // before it
}

func (x *sample) waves(refused []bool, leastPause time.Duration) []wave {
	waves := []wave{{}}
	for i, p := range x.points {
		if pause := p.at - x.points[max(i-1, 0)].at; pause >= leastPause {
			waves = append(waves, wave{pause: pause})
		}
		w := &waves[len(waves)-1]
		w.requests++
		w.cost += p.cost
		if refused[i] {
			w.refusedCost += p.cost
		}
	}
	return waves
}

// countRetryWaves is the cost of the waves that follow a partly refused one, and are each about as large as that part.
// One such wave can be chance, so it takes two.
func countRetryWaves(waves []wave, soon time.Duration) int {
	retries := 0
	for i, first := range waves {
		admitted := first.cost - first.refusedCost
		if 5*admitted < first.cost {
			continue
		}
		count, cost := 0, 0
		for _, next := range waves[i+1:] {
			isAlike := 10*max(next.cost-first.refusedCost, first.refusedCost-next.cost) <= first.refusedCost
			if !isAlike || next.pause > soon || next.refusedCost < next.cost || next.requests < leastRetries {
				break
			}
			count++
			cost += next.cost
		}
		if count >= 2 {
			retries += cost
		}
	}
	return retries
}

// mayHideRetries says that enough requests for a storm were throttled and had no id.
func (x *sample) mayHideRetries() bool {
	throttled := len(x.pointsWhere(func(e *event) bool { return e.outcome == history.Throttled && e.id == "" }))
	return x.bucket.Rule.CountsOrders() && throttled >= leastRetries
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
	does := "brings them all back"
	fix := fmt.Sprintf("Put reconnections, and the calls that follow them, through one limiter for all sockets: %s. "+
		"Wait a random time that doubles before each attempt, and subscribe to many channels in one request.", x.safeSetting())
	if !slices.Contains(match.Ops, limits.OpControl) {
		does = "reads everything again"
		fix = fmt.Sprintf("Put the reads that follow a reconnection through one limiter for all sockets: %s.", x.safeSetting())
	}
	summary := fmt.Sprintf("When its sockets drop, the client %s at once: %s in one window of %s.", does, x.units(afterDrops), x.name())
	return cause{support: proven, Finding: Finding{reconnectStorm, summary, fix}}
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
