package analyze

import (
	"time"

	"github.com/ratebench/ratebench/limits"
)

// never is later than any record, and small enough to subtract a record's time from.
const never time.Duration = 1 << 62

// gauge holds a flow of orders against "limit per window", exactly, in integers. The window that
// ends at t is (t-window, t]. Orders must come in the order of their times.
type gauge struct {
	limit  int64
	window time.Duration

	offered, over int64
	load, peak    int64         // offered in the latest window, and in the fullest
	slack         time.Duration // the least time that limit+1 orders spanned, less the window
	span          time.Duration // the same for the latest order alone; both are never until then

	// entries is a ring, indexed by a count that only grows. It holds the latest
	// window, from inWindow, and the latest limit+1 orders, from inSpan.
	entries                []entry
	inWindow, inSpan, next int
	admitted               int64 // in the latest window
}

type entry struct {
	at             time.Duration
	before         int64 // orders offered before these
	cost, admitted int64
}

func newGauge(limit int, window time.Duration) *gauge {
	return &gauge{limit: int64(limit), window: window, slack: never, span: never}
}

func (g *gauge) entry(i int) *entry { return &g.entries[i&(len(g.entries)-1)] }

// add offers cost orders and returns how many of them a sliding window refuses.
func (g *gauge) add(at time.Duration, cost int) int {
	g.advance(at)
	admitted := min(int64(cost), g.limit-g.admitted)
	if oldest := min(g.inWindow, g.inSpan); g.next-oldest == len(g.entries) {
		grown := make([]entry, max(2*len(g.entries), 4))
		for i := oldest; i < g.next; i++ {
			grown[i&(len(grown)-1)] = *g.entry(i)
		}
		g.entries = grown
	}
	*g.entry(g.next) = entry{at, g.offered, int64(cost), admitted}
	g.next++
	g.offered += int64(cost)
	g.load += int64(cost)
	g.admitted += admitted
	g.over += int64(cost) - admitted
	g.peak = max(g.peak, g.load)
	if first := g.offered - g.limit - 1; first >= 0 {
		e := g.entry(g.inSpan)
		for ; e.before+e.cost <= first; e = g.entry(g.inSpan) {
			g.inSpan++
		}
		g.span = at - e.at - g.window
		g.slack = min(g.slack, g.span)
	}
	return cost - int(admitted)
}

// advance moves the end of the window to at.
func (g *gauge) advance(at time.Duration) {
	for ; g.inWindow < g.next; g.inWindow++ {
		e := g.entry(g.inWindow)
		if at-e.at < g.window {
			return
		}
		g.load -= e.cost
		g.admitted -= e.admitted
	}
}

// fill is the peak as a share of the limit.
func (g *gauge) fill() float64 { return float64(g.peak) / float64(g.limit) }

// lenient follows the two models that can admit what a sliding window refuses, until each would refuse.
type lenient struct {
	cellEnd     time.Duration
	inCell      int64
	cellRefused bool

	// The token bucket is full again at fullAt + part/limit nanoseconds. An order
	// puts that off by window/limit, which is each + eachPart/limit.
	fullAt, each   time.Duration
	part, eachPart int64
	bucketRefused  bool
}

func newLenient(g *gauge) lenient {
	return lenient{cellEnd: -never, fullAt: -never, each: g.window / time.Duration(g.limit), eachPart: int64(g.window) % g.limit}
}

func (l *lenient) add(g *gauge, at time.Duration, cost int64) {
	if at >= l.cellEnd {
		l.cellEnd, l.inCell = at+g.window, 0
	}
	l.inCell += cost
	l.cellRefused = l.cellRefused || l.inCell > g.limit

	if l.bucketRefused = l.bucketRefused || cost > g.limit; l.bucketRefused {
		return
	}
	if at > l.fullAt {
		l.fullAt, l.part = at, 0
	}
	l.fullAt += l.each * time.Duration(cost)
	if l.part += l.eachPart * cost; l.part >= g.limit {
		l.fullAt += time.Duration(l.part / g.limit)
		l.part %= g.limit
	}
	l.bucketRefused = l.fullAt-at > g.window || l.fullAt-at == g.window && l.part > 0
}

// survives lists the models that refuse nothing. A fixed window of unknown phase
// is as strict as a sliding one: its cell can fall on the fullest window.
func (l *lenient) survives(g *gauge) []limits.Model {
	models := []limits.Model{}
	if g.over == 0 {
		models = append(models, limits.Sliding, limits.Fixed)
	}
	if !l.cellRefused {
		models = append(models, limits.Anchored)
	}
	if !l.bucketRefused {
		models = append(models, limits.TokenBucket)
	}
	return models
}
