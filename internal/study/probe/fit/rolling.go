package fit

import (
	"math"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// misses counts the answers that nothing in the box explains, and may stop once there are enough.
// Acceptances are held against the box's most generous corner, and refusals against its strictest.
func (e *Evidence) misses(b box, enough int) int {
	switch e.Model {
	case limits.Sliding:
		return e.sliding(b, enough)
	case limits.TokenBucket:
		return e.bucket(b, enough)
	}
	if e.blurred(b) {
		return e.anyCells(b, enough)
	}
	coarse := 0
	wide, outlastsRecord := b.Longest > b.Shortest*21/20, b.Shortest > e.end-e.start
	if wide || outlastsRecord || enough > 1 { // in a narrow box the cells themselves say more
		coarse = e.anyCells(b, enough)
	}
	switch {
	case coarse >= enough, b.Longest > b.Shortest*3/2:
		return coarse
	case e.Model == limits.Fixed:
		return max(coarse, e.fixed(b, enough))
	default:
		return max(coarse, e.anchored(b, enough))
	}
}

// moreThan says whether more than limit of the first count units surely fell after t.
func (l *intervals) moreThan(count, limit int, t time.Duration) bool {
	return count > limit && l.from[count-limit-1] > t
}

// unfilled says whether too little can have been charged after t for a to be refused.
func (e *Evidence) unfilled(a *answer, limit int, t time.Duration) bool {
	if a.Refused == 0 || a.Room >= limit {
		return false
	}
	oldest := a.possible - (limit - a.Room)
	return oldest < 0 || e.possible.to[oldest] <= t
}

// overfilled says whether too much was surely charged after t for a to be accepted.
func (e *Evidence) overfilled(a *answer, limit int, t time.Duration) bool {
	return a.Accepted > 0 && (e.accepted.moreThan(a.accepted, limit, t) || e.sure.moreThan(a.sure, limit, t))
}

func (e *Evidence) sliding(b box, enough int) (misses int) {
	for i := 0; i < len(e.answers) && misses < enough; i++ {
		a := &e.answers[i]
		if e.overfilled(a, b.Most, a.To-b.Shortest) || e.unfilled(a, b.Least, a.From-b.Longest) {
			misses++
		}
	}
	return misses
}

// anyCells tests what holds wherever cells start: a window overlaps two at most, and holds all of the present one so far.
func (e *Evidence) anyCells(b box, enough int) (misses int) {
	for i := 0; i < len(e.answers) && misses < enough; i++ {
		a := &e.answers[i]
		overTwoCells := a.Accepted > 0 && e.accepted.moreThan(a.accepted, 2*b.Most, a.To-b.Shortest)
		if overTwoCells || e.unfilled(a, b.Least, a.From-b.Longest) {
			misses++
		}
	}
	return misses
}

// bucket uses the fact that the level at t is the least, over all earlier units j, of the
// depth, less the units from j on, plus the refill since j.
func (e *Evidence) bucket(b box, enough int) (misses int) {
	fast, slow := float64(b.Shortest)/float64(b.Most), float64(b.Longest)/float64(b.Least) // time per token
	e.peaks = appendPeaks(appendPeaks(e.peaks[:0], e.accepted.from, fast), e.possible.to, slow)
	surely, possibly := e.peaks[:len(e.accepted.from)], e.peaks[len(e.accepted.from):]
	var emptied *answer
	for i := 0; i < len(e.answers) && misses < enough; i++ {
		a := &e.answers[i]
		var acceptedTooSoon, acceptedWhenEmpty, refusedWithTokens bool
		if over := a.accepted - b.Most; a.Accepted > 0 && over > 0 {
			acceptedTooSoon = float64(a.To)-float64(over)*fast < surely[over-1]
		}
		if a.Accepted > 0 && emptied != nil && emptied.To < a.From {
			acceptedWhenEmpty = float64(a.Accepted-1)*fast >= float64(a.To-emptied.From)
		}
		if oldest := a.possible - (b.Least - a.Room); a.Refused > 0 && a.Room < b.Least {
			refusedWithTokens = oldest < 0 || possibly[oldest] <= float64(a.From)-float64(oldest+1)*slow
		}
		if acceptedTooSoon || acceptedWhenEmpty || refusedWithTokens {
			misses++
		}
		if e.RefusalsCount && a.Refused > 0 {
			emptied = a
		}
	}
	return misses
}

// appendPeaks appends the running maximum of times[j] - j*period.
func appendPeaks(dst []float64, times []time.Duration, period float64) []float64 {
	peak := math.Inf(-1)
	for j, t := range times {
		if v := float64(t) - float64(j)*period; v > peak {
			peak = v
		}
		dst = append(dst, peak)
	}
	return dst
}
