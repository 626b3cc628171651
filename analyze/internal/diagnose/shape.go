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
	pinned  int // points that came just when the limit had room again
}

// tooFastBy is how far above the limit's rate a pace must be to count as another rate, and not as a want of headroom.
const tooFastBy = 1.02

// measureShape tries the forms from the most particular to the least.
// cut says that the traffic began before the points, of which there is at least one.
func measureShape(points []point, b budget, cut bool) shape {
	s := shape{peak: peak(points, b.window), run: longestRun(points, b), plateau: findPlateau(points, b)}
	if b.blurred {
		if s.plateau.windows >= 3 && float64(s.plateau.load) > 1.1*float64(b.limit) {
			s.form = capped
		}
		return s
	}
	paces := findPaces(points, b)
	if bucket, ok := bucketWithinRate(points, paces, b, cut); ok {
		s.form, s.bucket = bucketed, bucket
		return s
	}
	fast := slices.IndexFunc(paces, func(p pace) bool {
		return p.rate > b.rate()*(tooFastBy+p.margin()) && p.rate*(p.length+2*b.jitter).Seconds() >= 0.75*float64(b.limit)
	})
	fastForLong := fast >= 0 && paces[fast].length >= b.window
	// A limiter that waits for a request's cost only after sending it is over by up to that cost.
	byOneRequest := len(paces) > 0 && paces[0].length >= b.window && paces[0].rate > b.rate()/tooFastBy &&
		largestCost(points) > 1 && peak(points, b.window-b.jitter) < b.limit+largestCost(points)
	if (b.admits(points) || byOneRequest) && !fastForLong {
		s.form, s.pinned = atLimit, countPinned(points, b)
		return s
	}
	emptied, isEmptied := emptiedBucket(points, b)
	counter, resets := findCounter(points, b)
	switch {
	case isEmptied && !fastForLong && float64(s.peak) > float64(b.limit)+2*b.tolerance():
		s.form, s.bucket = bucketed, emptied
	case resets:
		s.form, s.counter = resetting, counter
	case fastForLong:
		s.form, s.pace = paced, paces[fast]
		s.bucket, _ = bucketAt(points, s.pace, paces, b, cut)
	case s.plateau.load > b.limit:
		s.form = capped
	case fast >= 0:
		s.form, s.pace = paced, paces[fast]
	case s.run.cost > b.limit:
		s.form = burst
	}
	return s
}

// bucketWithinRate looks for a token bucket that refills no faster than the limit allows, and goes over by its burst.
func bucketWithinRate(points []point, paces []pace, b budget, cut bool) (_ tokenBucket, ok bool) {
	const mostTried = 8
	limit := float64(b.limit)
	for _, p := range paces[:min(len(paces), mostTried)] {
		share := p.rate / b.rate()
		if share < 0.3 || share > tooFastBy+p.margin() {
			continue
		}
		bucket, ok := bucketAt(points, p, paces, b, cut)
		if !ok {
			continue
		}
		// A burst on top of a steady demand looks the same, so one of the two figures must be the limit's own.
		ownRate := share >= 0.8
		ownDepth := bucket.depth >= 0.8*limit && bucket.depth <= limit+b.tolerance()
		goesOver := bucket.depth+bucket.rate*b.window.Seconds() > limit+0.5
		if b.model == limits.TokenBucket {
			goesOver = bucket.depth > limit+0.5
		}
		if goesOver && (ownRate || ownDepth) {
			return bucket, true
		}
	}
	return tokenBucket{}, false
}

func countPinned(points []point, b budget) int {
	pinned := 0
	b.eachSpan(points, func(first, last int) {
		if (points[last].at - points[first].at - b.window).Abs() <= b.jitter {
			pinned += points[last].cost
		}
	})
	return pinned
}

// showsLimiter says that something holds the traffic to a figure, be it the right one or not.
func (s *shape) showsLimiter(b budget) bool {
	if s.form == atLimit {
		return 2*s.pinned >= b.limit
	}
	return s.form != irregular && s.form != burst
}

// keepsOwnFigure says that the limiter which shows is set to this very budget, though it goes over.
func (s *shape) keepsOwnFigure(b budget) bool {
	return s.showsLimiter(b) && s.form != capped && s.form != paced
}

// isRegular says that a limiter or a timer sets the traffic's rate, however low.
func isRegular(points []point, b budget) bool {
	paces := findPaces(points, b)
	if len(paces) > 0 && paces[0].length >= min(b.window, length(points)/2) {
		return true
	}
	return findPlateau(points, b).windows >= 3
}

// plateau is the same load, and never more, in windows that follow one another.
type plateau struct {
	load    int // zero if there is none
	windows int
	period  time.Duration // the shortest time from one to the next
}

func findPlateau(points []point, b budget) plateau {
	recent := loads(points, b.window-b.jitter)
	top := slices.Max(recent)
	least := top - top/50 - (largestCost(points) - 1)
	found := plateau{period: 2*b.window + b.jitter}
	var last time.Duration
	reached := false
	for i, p := range points {
		if recent[i] < least || reached && p.at-last < b.window-b.jitter {
			continue
		}
		if reached && p.at-last <= 2*b.window+b.jitter {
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

func longestRun(points []point, b budget) run {
	var longest run
	first, cost := 0, 0
	for i, p := range points {
		if i > 0 && p.at-points[i-1].at > b.jitter {
			first, cost = i, 0
		}
		cost += p.cost
		for p.at-points[first].at > b.window/4 {
			cost -= points[first].cost
			first++
		}
		if cost > longest.cost {
			longest = run{cost, p.at - points[first].at}
		}
	}
	return longest
}
