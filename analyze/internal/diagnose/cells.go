package diagnose

import (
	"time"
)

// cell is one period of a counter that resets.
type cell struct {
	load        int
	opened, end time.Duration // opened is the time of its first point
	// resumed says that the traffic paused before the end, and went on just as it came.
	resumed bool
}

// layout returns the end of the cell that a point opens, given the end of the one before.
type layout func(at, lastEnd time.Duration) time.Duration

// onClock lays the cells end to end, with a boundary at tick.
func (b budget) onClock(tick time.Duration) layout {
	return func(at, lastEnd time.Duration) time.Duration {
		after := max(at-b.jitter/2, lastEnd)
		sinceTick := ((after-tick)%b.window + b.window) % b.window
		return after - sinceTick + b.window
	}
}

// fromFirstRequest opens a cell with the first request after the last cell has ended.
func (b budget) fromFirstRequest(at, _ time.Duration) time.Duration { return at + b.window }

// fillCells deals the points into cells of at most the limit, or returns nil if they do not fit.
// A point within half the jitter of a boundary may fall on either side of it.
func fillCells(points []point, b budget, endOf layout) []cell {
	if len(points) == 0 {
		return []cell{}
	}
	cells := []cell{{opened: points[0].at, end: endOf(points[0].at, points[0].at-b.window)}}
	opener := 0
	for i, p := range points {
		current := &cells[len(cells)-1]
		near := (p.at - current.end).Abs() <= b.jitter/2
		paused := i > opener && isPause(points[opener:i], p.at)
		full := current.load+p.cost > b.limit
		// A counter that is set below the limit shows its boundary only by a long pause that ends on it.
		waited := paused && p.at-points[i-1].at > b.jitter && p.at >= current.end-b.jitter/4
		switch {
		case p.at > current.end+b.jitter/2, near && (full || waited):
			current.resumed = paused && p.at <= current.end+b.jitter
			cells = append(cells, cell{opened: p.at, end: endOf(p.at, current.end)})
			opener = i
		case full:
			return nil
		}
		cells[len(cells)-1].load += p.cost
	}
	return cells
}

// isPause says that the gap from the points to next is several times those between the latest of them.
func isPause(points []point, next time.Duration) bool {
	latest := points[max(len(points)-10, 0):]
	gap := next - latest[len(latest)-1].at
	usual := length(latest) / time.Duration(max(len(latest)-1, 1))
	return gap > 3*usual+2*time.Millisecond
}

// counter is a fixed window that the traffic shows at work.
type counter struct {
	limit int
	// resets counts the signs of it. A full cell that is followed by a pause until its end is one;
	// so is one on the wall clock, where chance has no choice of the boundary.
	resets int
}

// maxPhases bounds the boundaries that are tried.
const maxPhases = 24

// findCounter looks for a counter that resets every window, on any clock or a window after its first request.
func findCounter(points []point, b budget) (_ counter, ok bool) {
	request := largestCost(points)
	best := countResets(fillCells(points, b, b.onClock(b.tick)), b, request, true)
	layouts := []layout{b.fromFirstRequest}
	recent := loads(points, b.window+b.jitter)
	for i := 1; i < len(points) && len(layouts) <= maxPhases; i++ {
		if 2*recent[i-1] >= b.limit && isPause(points[:i], points[i].at) {
			layouts = append(layouts, b.onClock(points[i].at))
		}
	}
	for _, endOf := range layouts {
		if c := countResets(fillCells(points, b, endOf), b, request, false); c.resets > best.resets {
			best = c
		}
	}
	return best, best.resets > 0
}

// countResets takes the fullest cell for the counter's setting. request is the largest cost of one.
func countResets(cells []cell, b budget, request int, onWallClock bool) counter {
	var c counter
	for _, cell := range cells {
		c.limit = max(c.limit, cell.load)
	}
	if 2*c.limit < b.limit {
		return counter{}
	}
	isFull := func(cell cell) bool { return cell.load+request > c.limit }
	for i, cell := range cells {
		if isFull(cell) && cell.resumed {
			c.resets++
		}
		if onWallClock && i > 0 && isFull(cell) && isFull(cells[i-1]) && cell.opened-cells[i-1].end < b.window/4 {
			c.resets++
		}
	}
	// Any cell is the fullest by chance, so a setting below the limit must show twice.
	if c.limit+request <= b.limit {
		c.resets = max(c.resets-1, 0)
	}
	return c
}
