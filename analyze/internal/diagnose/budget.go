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

// budget is "limit per window", as the venue has it or as a client may believe it.
type budget struct {
	limit  int
	window time.Duration
	model  limits.Model
	// tick is an instant at which the clock, in UTC, is at a whole multiple of the window.
	tick time.Duration
	// jitter is how much the network may have moved one request against another.
	jitter time.Duration
	// blurred says that the times are rounded by more than that, which makes bursts and pauses of its own.
	blurred bool
}

func newBudget(in *Input, b *limits.Bucket) budget {
	window := b.Rule.Window
	jitter := min(max(window/20, 50*time.Millisecond), 250*time.Millisecond, window/5)
	return budget{
		limit: b.Limit, window: window, model: b.Rule.ClientModel(),
		tick:   -time.Duration(in.Start.UnixNano() % int64(window)),
		jitter: jitter, blurred: in.Resolution > jitter,
	}
}

// rate is the limit for one second.
func (b budget) rate() float64 { return float64(b.limit) / b.window.Seconds() }

// tolerance is the cost by which jitter can make a limiter seem to exceed its setting.
func (b budget) tolerance() float64 { return b.rate()*b.jitter.Seconds() + 1 }

// admits says that the points keep to the budget, give or take jitter.
// A client with one mistake seldom has headroom either.
func (b budget) admits(points []point) bool {
	if b.model == limits.TokenBucket {
		return depth(points, b.rate()) <= float64(b.limit)+b.tolerance()
	}
	if peak(points, b.window-b.jitter) <= b.limit {
		return true
	}
	return b.model == limits.Fixed && fillCells(points, b, b.onClock(b.tick)) != nil
}

// fill is the fullest window as a share of the limit.
func (b budget) fill(points []point) float64 {
	return float64(peak(points, b.window)) / float64(b.limit)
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

// debts returns, for each point, the tokens missing after it from a bucket that refills at rate.
func debts(points []point, rate float64) []float64 {
	result := make([]float64, len(points))
	var debt float64
	for i, p := range points {
		if i > 0 {
			debt = max(debt-rate*(p.at-points[i-1].at).Seconds(), 0)
		}
		debt += float64(p.cost)
		result[i] = debt
	}
	return result
}

// depth is the smallest token bucket that admits the points if it refills at rate.
func depth(points []point, rate float64) float64 {
	if len(points) == 0 {
		return 0
	}
	return slices.Max(debts(points, rate))
}

// earliness is by how much a sliding window's tightest point came too soon; negative if all had time to spare.
// It also returns that point and the one that opened its window, or -1 if no window could be too full.
func (b budget) earliness(points []point) (early time.Duration, opener, closer int) {
	early, opener, closer = math.MinInt64, -1, -1
	b.eachSpan(points, func(first, last int) {
		if short := b.window - (points[last].at - points[first].at); short > early {
			early, opener, closer = short, first, last
		}
	})
	return early, opener, closer
}

// eachSpan calls see with the shortest run of points that ends at each point and costs more than the limit.
func (b budget) eachSpan(points []point, see func(first, last int)) {
	first, load := 0, 0
	for last, p := range points {
		load += p.cost
		for load-points[first].cost > b.limit {
			load -= points[first].cost
			first++
		}
		if load > b.limit {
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
