package diagnose

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// pace is a stretch of traffic at one steady rate.
type pace struct {
	from, to int     // points[from:to]
	rate     float64 // cost a second
	length   time.Duration
	noise    time.Duration // between the earliest and the latest point, against the steady rate
	isLoop   bool          // round trips set it, so it is steady only on average
}

// margin is the share by which the measured rate may be off.
func (p pace) margin() float64 { return 0.002 + p.noise.Seconds()/p.length.Seconds() }

// findPaces returns the steady stretches of at least a quarter of a window or three seconds, the longest first.
func findPaces(points []point, q quota) []pace {
	var paces []pace
	for from := 0; from < len(points); {
		to := straightUntil(points, from, q.jitter)
		if p, ok := measurePace(points, from, to, q); ok {
			paces = append(paces, p)
		}
		from = max(to-1, from+1)
	}
	slices.SortStableFunc(paces, func(one, other pace) int { return cmp.Compare(other.length, one.length) })
	return paces
}

// straightUntil returns the end of the longest stretch that begins at from and stays within jitter of one rate.
func straightUntil(points []point, from int, jitter time.Duration) int {
	least, most := 0.0, math.Inf(1) // the seconds for one unit of cost that all points so far allow
	cost := 0.0
	for i := from + 1; i < len(points); i++ {
		// Some limiters wait for a request's cost before it and some after it, which matters if costs differ.
		cost += float64(points[i].cost)
		other := cost + float64(points[from].cost-points[i].cost)
		elapsed := points[i].at - points[from].at
		least = max(least, (elapsed-jitter).Seconds()/max(cost, other))
		most = min(most, (elapsed+jitter).Seconds()/min(cost, other))
		if least > most {
			return i
		}
	}
	return len(points)
}

// measurePace fits a rate to the stretch, without its ends, where a burst or the next pace may hide in the jitter.
// It is not ok if the stretch is short, or no more regular than chance would make it.
func measurePace(points []point, from, to int, q quota) (_ pace, ok bool) {
	whole := length(points[from:to])
	if whole < min(q.window/4, 3*time.Second) {
		return pace{}, false
	}
	trim := min(q.jitter, whole/8)
	first, last := points[from].at, points[to-1].at
	for points[from].at < first+trim {
		from++
	}
	for points[to-1].at > last-trim {
		to--
	}
	if to-from < 4 || length(points[from:to]) < whole/2 {
		return pace{}, false
	}
	stretch := points[from:to]
	fit := fitLine(stretch, true)
	if after := fitLine(stretch, false); after.deviation < fit.deviation {
		fit = after
	}
	// n arrivals at random stray from their line by the mean gap times the root of n/15.
	n := float64(len(stretch))
	byChance := length(stretch).Seconds() / n * math.Sqrt(n/15)
	if fit.deviation > 0.3*byChance {
		return pace{}, false
	}
	return pace{from: from, to: to, rate: 1 / fit.slope, length: length(stretch), noise: seconds(fit.spread)}, true
}

// findLoop looks at the fullest window for a loop that waits for each reply. Its round trips vary too much
// for a steady pace, but hardly any is much shorter than the mean, as many gaps are in random traffic.
func findLoop(points []point, q quota) (_ pace, ok bool) {
	const leastPoints = 8
	recent := loads(points, q.window)
	to := slices.Index(recent, slices.Max(recent)) + 1
	from := slices.IndexFunc(points, func(p point) bool { return points[to-1].at-p.at < q.window })
	stretch := points[from:to]
	if len(stretch) < leastPoints || length(stretch) < q.window/2 {
		return pace{}, false
	}
	gaps := make([]time.Duration, len(stretch)-1)
	for i := range gaps {
		gaps[i] = stretch[i+1].at - stretch[i].at
	}
	mean := length(stretch) / time.Duration(len(gaps))
	rate := float64(totalCost(stretch[1:])) / length(stretch).Seconds()
	isEven := 5*quantile(gaps, 0.1) >= 2*mean
	return pace{from: from, to: to, rate: rate, length: length(stretch), isLoop: true}, isEven && rate > tooFastBy*q.rate()
}

// line is time as a function of the cost so far, in seconds.
type line struct {
	slope     float64
	deviation float64 // of the points from it, as a root mean square
	spread    float64 // between the two that are furthest on either side
}

// fitLine uses least squares. paysFirst says that the cost so far includes the point's own.
func fitLine(points []point, paysFirst bool) line {
	n := float64(len(points))
	costs, times := make([]float64, len(points)), make([]float64, len(points))
	var total, meanCost, meanTime float64
	for i, p := range points {
		costs[i], times[i] = total, (p.at - points[0].at).Seconds()
		total += float64(p.cost)
		if paysFirst {
			costs[i] = total
		}
		meanCost += costs[i] / n
		meanTime += times[i] / n
	}
	var covariance, variance float64
	for i := range points {
		covariance += (costs[i] - meanCost) * (times[i] - meanTime)
		variance += (costs[i] - meanCost) * (costs[i] - meanCost)
	}
	slope := covariance / variance
	var squares, earliest, latest float64
	for i := range points {
		off := times[i] - meanTime - slope*(costs[i]-meanCost)
		squares += off * off
		earliest, latest = min(earliest, off), max(latest, off)
	}
	return line{slope: slope, deviation: math.Sqrt(squares / n), spread: latest - earliest}
}

// tokenBucket is a limiter that the traffic shows at work.
type tokenBucket struct {
	depth, rate float64
	// marginal says that the burst is hardly more than jitter would make of a steady pace.
	marginal bool
	// presumed says that the figures are the limit's, which fit, and were not measured from a pace.
	presumed bool
}

// bucketAt looks for a burst that is followed by the pace, which is what a token bucket lets through.
// truncated says that the traffic began before the points.
func bucketAt(points []point, p pace, paces []pace, q quota, truncated bool) (_ tokenBucket, ok bool) {
	missing := missingTokens(points, p.rate*(1+p.margin()/4))
	deepest := slices.Max(missing)
	request := float64(largestCost(points[p.from:p.to]))
	allowed := 0.15*deepest + p.rate*q.jitter.Seconds() + request
	// A bucket sets the pace only while it is empty.
	for _, other := range paces {
		samePace := math.Abs(other.rate/p.rate-1) <= p.margin()+other.margin()
		openedBySample := truncated && points[other.from].at-points[0].at <= 2*q.jitter
		if samePace && !openedBySample && slices.Max(missing[other.from:other.to]) < deepest-allowed {
			return tokenBucket{}, false
		}
	}
	// Jitter alone takes some tokens. What is missing beyond those, and beyond one request, is the burst.
	early := missing[p.from : p.from+max((p.to-p.from)/3, 4)]
	burst := quantile(early, 0.5) - request
	noise := p.rate * p.noise.Seconds()
	if burst < 0.7*request+0.8*noise {
		return tokenBucket{}, false
	}
	return tokenBucket{depth: burst + request, rate: p.rate, marginal: burst < 0.7*request+1.5*noise}, true
}

// emptiedBucket looks for a bucket about as deep as the limit, refilled at the limit's rate, in traffic with no lasting pace:
// bursts of demand empty it again and again, or the traffic ends a few requests after it is empty.
func emptiedBucket(points []point, q quota) (_ tokenBucket, ok bool) {
	missing := missingTokens(points, q.rate())
	deepest := slices.Max(missing)
	if deepest < 0.8*float64(q.limit) || deepest > float64(q.limit)+q.tolerance() {
		return tokenBucket{}, false
	}
	// A counter that resets seems to empty such a bucket too, but only once in a window.
	again := 0
	last := points[0].at - q.window
	for i, p := range points {
		isEmpty := missing[i] > float64(q.limit-p.cost)-q.tolerance()/2
		if !isEmpty || p.at-last < q.window/8 {
			continue
		}
		if p.at-last < q.window*3/4 {
			again++
		}
		last = p.at
	}
	return tokenBucket{depth: float64(q.limit), rate: q.rate(), presumed: true}, again >= 2 || endsAtRefillRate(points, missing, q)
}

// endsAtRefillRate says that each of the last few points left as soon as an empty bucket had the tokens for it.
func endsAtRefillRate(points []point, missing []float64, q quota) bool {
	const few = 4
	if len(points) <= few {
		return false
	}
	deepest := slices.Max(missing)
	for i := len(points) - few; i < len(points); i++ {
		refilled := q.rate() * (points[i].at - points[i-1].at).Seconds() / float64(points[i].cost)
		if math.Abs(refilled-1) > 0.3 || missing[i] < deepest-float64(points[i].cost) {
			return false
		}
	}
	return true
}
