package limitstest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/limits"
)

// A delayed request may be counted at any time up to its reply. The worst case for a window is
// that every request arrives as near to its start as it can: those before it late, the others at once.

// worstWindow is the window of a rule into which delays can bring the most.
type worstWindow struct {
	start time.Duration
	fill  float64 // as a share of the limit
}

// checkJitter fails a limiter that any choice of delays takes over a limit.
func (tr *traffic) checkJitter(seen *observed) error {
	for _, w := range tr.worstWindows(seen) {
		if w.fill <= 1 {
			continue
		}
		result, err := tr.judgeArrivals(seen, func(s sent) time.Duration { return min(max(w.start, s.earliest), s.latest) })
		if err != nil {
			return err
		}
		i := slices.IndexFunc(result.Buckets, func(b analyze.Bucket) bool { return b.Over > 0 })
		if i < 0 {
			continue // a token bucket has room for more than its limit in a window
		}
		b := result.Buckets[i]
		return fmt.Errorf("if some requests are delayed by up to %s and later ones are not, %d count against the %s limit of %d.\n"+
			"no-headroom: The limiter keeps to the limit only while every request takes equally long.\n"+
			"Fix: Leave %s of headroom in each window, or free each slot one window after its reply, as limits.Limiter does",
			tr.Jitter, b.Peak, b.Rule, b.Limit, tr.Jitter)
	}
	return nil
}

// arrival is a cost, at a time when it may be counted.
type arrival struct {
	at   time.Duration
	cost int
}

// worstWindows returns the worst window of each rule, the fullest first.
func (tr *traffic) worstWindows(seen *observed) []worstWindow {
	earliest, latest := map[*limits.Bucket][]arrival{}, map[*limits.Bucket][]arrival{}
	var buckets []*limits.Bucket
	for _, s := range seen.sent {
		for _, c := range tr.flows[s.flow].charges {
			if earliest[c.Bucket] == nil {
				buckets = append(buckets, c.Bucket)
			}
			earliest[c.Bucket] = append(earliest[c.Bucket], arrival{s.earliest, c.Cost})
			latest[c.Bucket] = append(latest[c.Bucket], arrival{s.latest, c.Cost})
		}
	}
	byRule := map[*limits.Rule]worstWindow{}
	for _, b := range buckets {
		slices.SortFunc(latest[b], func(p, q arrival) int { return cmp.Compare(p.at, q.at) })
		if w := worstWindowOf(b, seen.start, earliest[b], latest[b]); w.fill > byRule[b.Rule].fill {
			byRule[b.Rule] = w
		}
	}
	return slices.SortedFunc(maps.Values(byRule), func(v, w worstWindow) int {
		return cmp.Or(cmp.Compare(w.fill, v.fill), cmp.Compare(v.start, w.start))
	})
}

// worstWindowOf tries a window from each request's latest arrival, or the clock's window around that.
// A window can hold what may arrive before its end, less what must arrive before its start.
func worstWindowOf(b *limits.Bucket, origin time.Time, earliest, latest []arrival) worstWindow {
	var worst worstWindow
	window := b.Rule.Window
	load, entered, left := 0, 0, 0
	for _, candidate := range latest {
		start := candidate.at
		if b.Rule.ClientModel() == limits.Fixed {
			start -= time.Duration(origin.Add(start).UnixNano()) % window
		}
		for ; entered < len(earliest) && earliest[entered].at < start+window; entered++ {
			load += earliest[entered].cost
		}
		for ; latest[left].at < start; left++ {
			load -= latest[left].cost
		}
		if fill := float64(load) / float64(b.Limit); fill > worst.fill {
			worst = worstWindow{start, fill}
		}
	}
	return worst
}
