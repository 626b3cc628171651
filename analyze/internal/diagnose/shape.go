package diagnose

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// form is the kind of limiter that traffic shows.
type form int

const (
	irregular form = iota // none, and no burst either
	burst                 // more than the limit at once
	atLimit               // within the limit, but for jitter
	bucketed              // a burst, and then a pace within the limit
	resetting             // a counter that resets every window
	capped                // the same number in window after window
	paced                 // a steady rate
)

// shape is what traffic shows of its limiter. Beside form, it holds whatever was measured on the way.
type shape struct {
	form    form
	peak    int // in one window
	pace    pace
	bucket  tokenBucket
	counter counter
	plateau plateau
	run     run
	held    int // points that came just when the limit had room again
}

// tooFastBy is how far above the limit's rate a pace must be to count as another rate, and not as a want of headroom.
const tooFastBy = 1.02

// measureShape tries the forms from the most particular to the least.
// truncated says that the traffic began before the points, of which there is at least one.
func measureShape(points []point, q quota, truncated bool) shape {
	s := shape{peak: peak(points, q.window), run: longestRun(points, q), plateau: findPlateau(points, q)}
	if q.coarseTimes() {
		if s.plateau.windows >= 3 && float64(s.plateau.load) > 1.1*float64(q.limit) {
			s.form = capped
		} else if float64(s.run.cost) > float64(q.limit)+q.rate()*q.resolution.Seconds() {
			s.form = burst // one logged time has more than even a token bucket lets through
		}
		return s
	}
	paces := findPaces(points, q)
	if bucket, ok := bucketWithinRate(points, paces, q, truncated); ok {
		s.form, s.bucket = bucketed, bucket
		return s
	}
	fast := slices.IndexFunc(paces, func(p pace) bool {
		return p.rate > q.rate()*(tooFastBy+p.margin()) && p.rate*(p.length+2*q.jitter).Seconds() >= 0.75*float64(q.limit)
	})
	fastForLong := fast >= 0 && paces[fast].length >= q.window
	// A limiter that waits for a request's cost only after sending it is over by up to that cost.
	byOneRequest := len(paces) > 0 && paces[0].length >= q.window && paces[0].rate > q.rate()/tooFastBy &&
		largestCost(points) > 1 && peak(points, q.window-q.jitter) < q.limit+largestCost(points)
	if (q.admits(points) || byOneRequest) && !fastForLong {
		s.form, s.held = atLimit, countHeld(points, q)
		return s
	}
	emptied, isEmptied := emptiedBucket(points, q)
	counter, resets := findCounter(points, q)
	if fitsByChance(points, q) {
		isEmptied, resets = false, false
	}
	loop, isLoop := findLoop(points, q)
	// A short stretch at many times the limit's rate is as fast as the client can send.
	flatOut := fast >= 0 && paces[fast].rate > 5*q.rate() && paces[fast].length < 2*time.Second && s.run.cost > q.limit
	switch {
	case isEmptied && !fastForLong && float64(s.peak) > float64(q.limit)+2*q.tolerance():
		s.form, s.bucket = bucketed, emptied
	case resets:
		s.form, s.counter = resetting, counter
	case fastForLong:
		s.form, s.pace = paced, paces[fast]
		s.bucket, _ = bucketAt(points, s.pace, paces, q, truncated)
	case s.plateau.load > q.limit:
		s.form = capped
	case fast >= 0 && !flatOut:
		s.form, s.pace = paced, paces[fast]
	case isLoop:
		s.form, s.pace = paced, loop
	case s.run.cost > q.limit:
		s.form = burst
	}
	return s
}

// bucketWithinRate looks for a token bucket that refills no faster than the limit allows, and goes over by its burst.
func bucketWithinRate(points []point, paces []pace, q quota, truncated bool) (_ tokenBucket, ok bool) {
	const mostTried = 8
	limit := float64(q.limit)
	for _, p := range paces[:min(len(paces), mostTried)] {
		share := p.rate / q.rate()
		if share < 0.3 || share > tooFastBy+p.margin() {
			continue
		}
		bucket, ok := bucketAt(points, p, paces, q, truncated)
		if !ok {
			continue
		}
		// A burst on top of a steady demand looks the same, so one of the two figures must be the limit's own.
		ownRate := share >= 0.8
		ownDepth := bucket.depth >= 0.8*limit && bucket.depth <= limit+q.tolerance()
		goesOver := bucket.depth+bucket.rate*q.window.Seconds() > limit+0.5
		if q.model == limits.TokenBucket {
			goesOver = bucket.depth > limit+0.5
		}
		if goesOver && (ownRate || ownDepth) {
			return bucket, true
		}
	}
	return tokenBucket{}, false
}

func countHeld(points []point, q quota) int {
	held := 0
	q.eachSpan(points, func(first, last int) {
		if (points[last].at - points[first].at - q.window).Abs() <= q.jitter {
			held += points[last].cost
		}
	})
	return held
}

// showsLimiter says that something holds the traffic to a figure, be it the right one or not.
func (s *shape) showsLimiter(q quota) bool {
	if s.form == atLimit {
		return 2*s.held >= q.limit
	}
	return s.form != irregular && s.form != burst && !s.pace.isLoop
}

// keepsOwnFigure says that the limiter which shows is set to this very quota, though it goes over.
func (s *shape) keepsOwnFigure(q quota) bool {
	return s.showsLimiter(q) && s.form != capped && s.form != paced
}

// isRegular says that a limiter or a timer sets the traffic's rate, however low.
func isRegular(points []point, q quota) bool {
	paces := findPaces(points, q)
	if len(paces) > 0 && paces[0].length >= min(q.window, length(points)/2) {
		return true
	}
	return findPlateau(points, q).windows >= 3
}

// plateau is the same load, and never more, in windows that follow one another.
type plateau struct {
	load    int // zero if there is none
	windows int
	period  time.Duration // the shortest time from one to the next
}

func findPlateau(points []point, q quota) plateau {
	recent := loads(points, q.window-q.jitter)
	top := slices.Max(recent)
	least := top - top/50 - (largestCost(points) - 1)
	found := plateau{period: 2*q.window + q.jitter}
	var last time.Duration
	reached := false
	for i, p := range points {
		if recent[i] < least || reached && p.at-last < q.window-q.jitter {
			continue
		}
		if reached && p.at-last <= 2*q.window+q.jitter {
			found.load, found.windows, found.period = top, max(found.windows, 1)+1, min(found.period, p.at-last)
		}
		last, reached = p.at, true
	}
	return found
}

// run is points with no pause between them, over at most a quarter of a window.
type run struct {
	cost   int
	length time.Duration
}

func longestRun(points []point, q quota) run {
	var longest run
	first, cost := 0, 0
	for i, p := range points {
		if i > 0 && p.at-points[i-1].at > q.jitter {
			first, cost = i, 0
		}
		cost += p.cost
		for p.at-points[first].at > q.window/4 {
			cost -= points[first].cost
			first++
		}
		if cost > longest.cost {
			longest = run{cost, p.at - points[first].at}
		}
	}
	return longest
}
