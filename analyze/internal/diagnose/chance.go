package diagnose

import (
	"math"
	"slices"
)

// fewRequests is the most in a window at which random traffic often looks like a counter or an empty token bucket.
const fewRequests = 12

// fitsByChance says that the limit is that small, and the traffic no different from random.
func fitsByChance(points []point, q quota) bool {
	return q.limit <= fewRequests*largestCost(points) && looksRandom(points)
}

// looksRandom says that the gaps are spread as those of independent arrivals are, which is exponentially.
// A limiter at work makes many of one length. This is Lilliefors's test, at the level of about 1%.
func looksRandom(points []point) bool {
	const criticalValue = 1.3
	if length(points) == 0 {
		return false
	}
	n := float64(len(points) - 1)
	mean := length(points).Seconds() / n
	var expected []float64 // for each gap, the share that should be shorter
	for i := 1; i < len(points); i++ {
		gap := (points[i].at - points[i-1].at).Seconds()
		expected = append(expected, 1-math.Exp(-gap/mean))
	}
	slices.Sort(expected)
	var distance float64
	for i, share := range expected {
		distance = max(distance, share-float64(i)/n, float64(i+1)/n-share)
	}
	return distance*math.Sqrt(n) < criticalValue
}
