package diagnose

import (
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// point is a request's time and cost. Slices of points are in the order of their times.
type point struct {
	at   time.Duration
	cost int
}

// quota is "limit per window", as the venue has it or as a client may have set it.
type quota struct {
	limit  int
	window time.Duration
	model  limits.Model
	// boundary is an instant at which the clock, in UTC, is at a whole multiple of the window.
	boundary time.Duration
	// jitter is how much the network may have moved one request against another.
	jitter time.Duration
	// resolution is that of the recorded times.
	resolution time.Duration
}

func newQuota(in *Input, b *limits.Bucket) quota {
	window := b.Rule.Window
	jitter := min(max(window/20, 50*time.Millisecond), 250*time.Millisecond, window/5)
	return quota{
		limit: b.Limit, window: window, model: b.Rule.ClientModel(),
		boundary: -time.Duration(in.Start.UnixNano() % int64(window)),
		jitter:   jitter, resolution: in.Resolution,
	}
}

// coarseTimes says that the times are rounded by more than the jitter, which makes bursts and pauses of its own.
func (q quota) coarseTimes() bool { return q.resolution > q.jitter }

// rate is the limit for one second.
func (q quota) rate() float64 { return float64(q.limit) / q.window.Seconds() }

// tolerance is the cost by which jitter can make a limiter seem to exceed its setting.
func (q quota) tolerance() float64 { return q.rate()*q.jitter.Seconds() + 1 }

// admits says that the points keep to the quota, give or take jitter.
// A client with one mistake seldom has headroom either.
func (q quota) admits(points []point) bool {
	if q.model == limits.TokenBucket {
		return depth(points, q.rate()) <= float64(q.limit)+q.tolerance()
	}
	if peak(points, q.window-q.jitter) <= q.limit {
		return true
	}
	return q.model == limits.Fixed && fillPeriods(points, q, q.onClock(q.boundary)) != nil
}

// fill is the fullest window as a share of the limit.
func (q quota) fill(points []point) float64 {
	return float64(peak(points, q.window)) / float64(q.limit)
}

// loads returns, for each point, the cost in the span that ends with it.
func loads(points []point, span time.Duration) []int {
	result := make([]int, len(points))
	first, load := 0, 0
	for i, p := range points {
		load += p.cost
		for first < i && p.at-points[first].at >= span {
			load -= points[first].cost
			first++
		}
		result[i] = load
	}
	return result
}

// peak is the most cost in any one span.
func peak(points []point, span time.Duration) int {
	if len(points) == 0 {
		return 0
	}
	return slices.Max(loads(points, span))
}

// missingTokens returns, for each point, the tokens missing after it from a bucket that refills at rate.
func missingTokens(points []point, rate float64) []float64 {
	result := make([]float64, len(points))
	var missing float64
	for i, p := range points {
		if i > 0 {
			missing = max(missing-rate*(p.at-points[i-1].at).Seconds(), 0)
		}
		missing += float64(p.cost)
		result[i] = missing
	}
	return result
}

// depth is the smallest token bucket that admits the points if it refills at rate.
func depth(points []point, rate float64) float64 {
	if len(points) == 0 {
		return 0
	}
	return slices.Max(missingTokens(points, rate))
}

// earliness is by how much a sliding window's tightest point came too soon; negative if all had time to spare.
// It also returns that point and the one that opened its window, or -1 if no window could be too full.
func (q quota) earliness(points []point) (early time.Duration, opener, closer int) {
	early, opener, closer = math.MinInt64, -1, -1
	q.eachSpan(points, func(first, last int) {
		if short := q.window - (points[last].at - points[first].at); short > early {
			early, opener, closer = short, first, last
		}
	})
	return early, opener, closer
}

// eachSpan calls see with the shortest run of points that ends at each point and costs more than the limit.
func (q quota) eachSpan(points []point, see func(first, last int)) {
	first, load := 0, 0
	for last, p := range points {
		load += p.cost
		for load-points[first].cost > q.limit {
			load -= points[first].cost
			first++
		}
		if load > q.limit {
			see(first, last)
		}
	}
}

func totalCost(points []point) int {
	total := 0
	for _, p := range points {
		total += p.cost
	}
	return total
}

func largestCost(points []point) int {
	largest := 0
	for _, p := range points {
		largest = max(largest, p.cost)
	}
	return largest
}

func length(points []point) time.Duration { return points[len(points)-1].at - points[0].at }

// quantile returns the value that the given share of the values is below.
func quantile[T float64 | time.Duration](values []T, share float64) T {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[int(share*float64(len(sorted)-1))]
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
