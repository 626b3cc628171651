package analyze

import (
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/limits"
)

const keyTooCoarse = "key-too-coarse"

// gate is the buckets of one keyed rule and account, as the one budget that a client may take them for.
type gate struct {
	*gauge
	meters []*meter

	// A request is pinned if it left just when one budget for all keys had room again.
	requests, pinned, pinnedOrders int64
	streak, longestStreak          int64 // in orders
}

// findCoarseKeys looks for a client that holds several instruments to one instrument's limit.
// Light traffic fits one budget as well, so the sign is traffic that stays pinned to it.
func (j *judge) findCoarseKeys() error {
	gates := j.candidateGates()
	if len(gates) == 0 {
		return nil
	}
	byBucket := make([]*gate, len(j.meters))
	for _, g := range gates {
		for _, m := range g.meters {
			byBucket[m.bucket.ID] = g
		}
	}
	open := len(gates)
	err := j.replay(func(v *visit) bool {
		for _, c := range v.charges {
			if g := byBucket[c.bucket.ID]; g != nil && g.kept() {
				if g.offer(v, c); !g.kept() {
					open--
				}
			}
		}
		return open > 0
	})
	var causes []Finding
	for _, g := range gates {
		if g.kept() && g.saturated() {
			causes = append(causes, g.finding())
		}
	}
	j.report(causes)
	return err
}

// candidateGates finds the rules whose buckets could together fill one limit, while none comes near its own.
func (j *judge) candidateGates() []*gate {
	type name struct {
		rule    *limits.Rule
		account string
		limit   int
	}
	var gates []*gate
	byName := map[name]*gate{}
	for _, m := range j.metersWhere(func(m *meter) bool { return m.bucket.Key != "" && m.orderEntry() }) {
		n := name{m.bucket.Rule, m.bucket.Account, m.bucket.Limit}
		if byName[n] == nil {
			byName[n] = &gate{gauge: newGauge(m.bucket.Limit, m.window)}
			gates = append(gates, byName[n])
		}
		byName[n].meters = append(byName[n].meters, m)
	}
	return slices.DeleteFunc(gates, func(g *gate) bool {
		var fill float64
		for _, m := range g.meters {
			fill += m.fill()
		}
		return fill < 1-jitterShare || g.meters[0].fill() > 0.75
	})
}

func (g *gate) offer(v *visit, c charge) {
	if g.add(v.Sent, c.cost); g.span == never {
		return
	}
	g.requests++
	if share := float64(g.span) / float64(g.window); share < -jitterShare/2 || share > jitterShare {
		g.streak = 0
		return
	}
	g.pinned++
	g.pinnedOrders += int64(c.cost)
	g.streak += int64(c.cost)
	g.longestStreak = max(g.longestStreak, g.streak)
}

// saturated says that nine requests in ten were pinned, or all for three windows on end.
func (g *gate) saturated() bool {
	return g.pinned >= 20 && (g.pinnedOrders >= g.limit/2 && 10*g.pinned >= 9*g.requests || g.longestStreak >= 3*g.limit)
}

func (g *gate) finding() Finding {
	m, n := g.meters[0], int64(len(g.meters))
	return Finding{
		Kind: keyTooCoarse,
		Summary: fmt.Sprintf("The client holds %d instruments together to %s, as one gate for all of them would, but each has that %s limit to itself: %.0f%% of the budget goes unused.",
			n, m.rate(), m.bucket.Rule.Name, 100*(1-1/float64(n))),
		Fix: "Keep a limiter for each instrument, and for each family of options. If that rate is simply all that the client has to send, nothing is wrong.",
	}
}
