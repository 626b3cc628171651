package diagnose

import (
	"time"
)

// period is one period of a counter that resets.
type period struct {
	load        int
	opened, end time.Duration // opened is the time of its first point
	// pause is how long the traffic waited for the end, if it went on just as that came. Otherwise it is zero.
	pause time.Duration
}

// layout returns the end of the period that a point opens, given the end of the one before.
type layout func(at, lastEnd time.Duration) time.Duration

// onClock lays the periods end to end, so that one begins at boundary.
func (q quota) onClock(boundary time.Duration) layout {
	return func(at, lastEnd time.Duration) time.Duration {
		after := max(at-q.jitter/2, lastEnd)
		sinceBoundary := ((after-boundary)%q.window + q.window) % q.window
		return after - sinceBoundary + q.window
	}
}

// fromFirstRequest opens a period with the first request after the last period has ended.
func (q quota) fromFirstRequest(at, _ time.Duration) time.Duration { return at + q.window }

// fillPeriods deals the points into periods of at most the limit, or returns nil if they do not fit.
// A point within half the jitter of a boundary may fall on either side of it.
func fillPeriods(points []point, q quota, endOf layout) []period {
	if len(points) == 0 {
		return []period{}
	}
	periods := []period{{opened: points[0].at, end: endOf(points[0].at, points[0].at-q.window)}}
	opener := 0
	for i, p := range points {
		current := &periods[len(periods)-1]
		near := (p.at - current.end).Abs() <= q.jitter/2
		gap := p.at - points[max(i-1, 0)].at
		// After a single request there is no usual gap to compare with.
		canPause := i > opener+1 || i > opener && gap > q.jitter
		paused := canPause && isPause(points[opener:i], p.at)
		full := current.load+p.cost > q.limit
		// A counter that is set below the limit shows its boundary only by a long pause that ends on it.
		waited := paused && gap > q.jitter && p.at >= current.end-q.jitter/4
		switch {
		case p.at > current.end+q.jitter/2, near && (full || waited):
			if paused && p.at <= current.end+q.jitter && !hasGapLike(points[opener:i], gap) {
				current.pause = gap
			}
			periods = append(periods, period{opened: p.at, end: endOf(p.at, current.end)})
			opener = i
		case full:
			return nil
		}
		periods[len(periods)-1].load += p.cost
	}
	return periods
}

// isPause says that the gap from the points to next is several times those between the latest of them.
func isPause(points []point, next time.Duration) bool {
	latest := points[max(len(points)-10, 0):]
	gap := next - latest[len(latest)-1].at
	usual := length(latest) / time.Duration(max(len(latest)-1, 1))
	return gap > 3*usual+2*time.Millisecond
}

// hasGapLike says that the points pause about as long elsewhere, where no limiter makes them.
func hasGapLike(points []point, pause time.Duration) bool {
	for i := 1; i < len(points); i++ {
		gap := points[i].at - points[i-1].at
		if pause*3/4 <= gap && gap <= pause*4/3 {
			return true
		}
	}
	return false
}

// counter is a fixed window that the traffic shows at work.
type counter struct {
	limit int
	// resets counts the signs of it. A full period that is followed by a pause until its end is one;
	// so is one on the wall clock, where chance has no choice of the boundary.
	resets int
}

// maxPhases bounds the boundaries that are tried.
const maxPhases = 24

// findCounter looks for a counter that resets every window, on any clock or a window after its first request.
func findCounter(points []point, q quota) (_ counter, ok bool) {
	request := largestCost(points)
	best := countResets(fillPeriods(points, q, q.onClock(q.boundary)), q, request, true)
	layouts := []layout{q.fromFirstRequest}
	recent := loads(points, q.window+q.jitter)
	for i := 1; i < len(points) && len(layouts) <= maxPhases; i++ {
		if 2*recent[i-1] >= q.limit && isPause(points[:i], points[i].at) {
			layouts = append(layouts, q.onClock(points[i].at))
		}
	}
	for _, endOf := range layouts {
		if c := countResets(fillPeriods(points, q, endOf), q, request, false); c.resets > best.resets {
			best = c
		}
	}
	return best, best.resets > 0
}

// countResets takes the fullest period for the counter's setting. request is the largest cost of one.
func countResets(periods []period, q quota, request int, onWallClock bool) counter {
	var c counter
	for _, period := range periods {
		c.limit = max(c.limit, period.load)
	}
	if 2*c.limit < q.limit {
		return counter{}
	}
	isFull := func(period period) bool { return period.load+request > c.limit }
	for i, period := range periods {
		// Where the boundary was chosen to fit, jitter alone could make a short pause end on it.
		waited := period.pause > q.jitter/2 || onWallClock && period.pause > 0
		if isFull(period) && waited {
			c.resets++
		}
		if !onWallClock || i == 0 {
			continue
		}
		// One burst that falls on the boundary can be dealt out to both sides of it.
		before := periods[i-1]
		oneBurst := before.pause == 0 && before.end-before.opened <= q.jitter
		if isFull(period) && isFull(before) && period.opened-before.end < q.window/4 && !oneBurst {
			c.resets++
		}
	}
	// Any period is the fullest by chance, so a setting below the limit must show twice.
	if c.limit+request <= q.limit {
		c.resets = max(c.resets-1, 0)
	}
	return c
}
