package diagnose

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/limits"
)

// group is the buckets of one keyed rule and account, which a client may put behind one limiter.
type group struct {
	quota
	buckets []*Bucket

	latest []point // the fewest that cost more than the limit
	load   int     // their cost
	broken bool    // the traffic does not keep to one quota

	// A request is held if it left just when one quota for all keys had room again.
	requests, held, heldCost int
	streak, longestStreak    int // in cost
}

// keyGroups looks for a client that holds several instruments to one instrument's limit.
// Light traffic fits one quota as well, so the sign is traffic that is held at it.
type keyGroups struct {
	groups     []*group
	byBucket   map[*limits.Bucket]*group
	candidates int // groups whose traffic has kept to one quota so far
}

func newKeyGroups(in *Input) *keyGroups {
	k := &keyGroups{byBucket: map[*limits.Bucket]*group{}}
	if !in.Foreign || slices.ContainsFunc(in.Buckets, func(b Bucket) bool { return b.Failed }) {
		return k
	}
	k.groups = candidateGroups(in)
	k.candidates = len(k.groups)
	for _, g := range k.groups {
		for _, b := range g.buckets {
			k.byBucket[b.Bucket] = g
		}
	}
	return k
}

func (k *keyGroups) add(r *Request) {
	for _, c := range r.Charges {
		g := k.byBucket[c.Bucket]
		if g == nil || g.broken {
			continue
		}
		g.add(point{r.Sent, c.Cost})
		if g.broken {
			k.candidates--
		}
	}
}

func (k *keyGroups) findings() []Finding {
	var findings []Finding
	for _, g := range k.groups {
		if !g.broken && g.saturated() {
			findings = append(findings, g.finding())
		}
	}
	return findings
}

// candidateGroups finds the rules whose buckets could together fill one limit, while none comes near its own.
func candidateGroups(in *Input) []*group {
	type name struct {
		rule        *limits.Rule
		account, ip string
		limit       int
	}
	var groups []*group
	byName := map[name]*group{}
	for i := range in.Buckets {
		b := &in.Buckets[i]
		byInstrument := b.Rule.Key == "instrument" || b.Rule.Key == "family"
		if !byInstrument || !slices.ContainsFunc(b.Rule.Match.Ops, limits.Op.CarriesOrders) {
			continue
		}
		n := name{b.Rule, b.Account, b.IP, b.Limit}
		if byName[n] == nil {
			byName[n] = &group{quota: newQuota(in, b.Bucket)}
			groups = append(groups, byName[n])
		}
		byName[n].buckets = append(byName[n].buckets, b)
	}
	return slices.DeleteFunc(groups, func(g *group) bool {
		var fill float64
		for _, b := range g.buckets {
			fill += b.fill()
		}
		return fill < 0.9 || g.buckets[0].fill() > 0.75
	})
}

func (g *group) add(p point) {
	g.latest = append(g.latest, p)
	g.load += p.cost
	for g.load-g.latest[0].cost > g.limit {
		g.load -= g.latest[0].cost
		g.latest = g.latest[1:]
	}
	if g.load <= g.limit {
		return
	}
	g.requests++
	spare := length(g.latest) - g.window
	g.broken = spare < -g.jitter
	if !g.isHeld(spare) {
		g.streak = 0
		return
	}
	g.held++
	g.heldCost += p.cost
	g.streak += p.cost
	g.longestStreak = max(g.longestStreak, g.streak)
}

// isHeld allows for jitter, and for a limiter with a tenth of the window as headroom.
func (g *group) isHeld(spare time.Duration) bool {
	return -g.jitter/2 <= spare && spare <= max(g.jitter, g.window/10)
}

// saturated says that nine requests in ten were held, or all for three windows on end.
func (g *group) saturated() bool {
	mostly := 2*g.heldCost >= g.limit && 10*g.held >= 9*g.requests
	return g.held >= 20 && (mostly || g.longestStreak >= 3*g.limit)
}

func (g *group) finding() Finding {
	first, n := g.buckets[0], len(g.buckets)
	return Finding{
		Kind: KeyTooCoarse,
		Summary: fmt.Sprintf("The client holds %d instruments together to about %s, as one limiter for all of them would, "+
			"but each has that %s limit to itself: %.0f%% of the budget goes unused.",
			n, verdict.Allows(first.Bucket), first.Rule.Name, 100-100/float64(n)),
		Fix: "Keep a limiter for each instrument, and for each family of options. " +
			"If that rate is simply all that the client has to send, nothing is wrong.",
	}
}
