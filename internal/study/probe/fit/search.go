package fit

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

const (
	// A search looks less closely after so many boxes, and hardly at all after the most. That only widens its result.
	fineBoxes, maxBoxes = 2000, 6000
	// A window is split down to this share of its length, and a phase down to this time.
	finestWindow = 1e-4
	finestPhase  = 250 * time.Microsecond
)

// Range is the limits from Least to Most, per the windows from Shortest to Longest. The zero Range is empty.
type Range struct {
	Least, Most       int
	Shortest, Longest time.Duration
}

// Anything is the range that a search starts from.
var Anything = Range{1, 1 << 24, 50 * time.Millisecond, time.Hour}

// Empty says whether r holds nothing.
func (r Range) Empty() bool { return r.Most == 0 }

// Join returns the smallest range that holds both.
func (r Range) Join(o Range) Range {
	if r.Empty() || o.Empty() {
		return cmp.Or(r, o)
	}
	return Range{min(r.Least, o.Least), max(r.Most, o.Most), min(r.Shortest, o.Shortest), max(r.Longest, o.Longest)}
}

// nearlyHolds says whether taking o in would widen r too little to be worth a closer look.
func (r Range) nearlyHolds(o Range) bool {
	joined := r.Join(o)
	sameLimits := joined.Least == r.Least && joined.Most == r.Most
	return sameLimits && joined.width()*20 <= r.width()*21 && o.width()*20 <= r.width()
}

func (r Range) width() time.Duration { return r.Longest - r.Shortest }

// box is a range and, for a fixed window, how long after the pivot a cell may start.
type box struct {
	Range
	phase span
}

func (e *Evidence) whole(r Range) box { return box{r, span{0, r.Longest}} }

// split halves b where it is most uncertain. It reports false if b is as good as
// a point, or if no side of it is uncertain by more than the share coarse.
func (e *Evidence) split(b box, coarse float64) (low, high box, ok bool) {
	limit := float64(b.Most-b.Least) / float64(b.Least)
	window := float64(b.Longest-b.Shortest) / float64(b.Shortest)
	phase := 0.0
	if window < finestWindow {
		window = 0
	}
	if e.blurred(b) && max(limit, window) < 0.1 {
		return b, b, false
	}
	if e.Model == limits.Fixed && max(limit, window) < 0.1 {
		if width := b.phase.to - b.phase.from; width > max(finestPhase, b.Shortest/5000) {
			phase = float64(width) / float64(b.Shortest)
		}
		if phase < 0.2 {
			window *= max(float64(e.end-e.start)/float64(2*b.Shortest), 1) // an error adds up from cell to cell
		}
	}
	low, high = b, b
	switch widest := max(limit, window, phase); {
	case widest <= coarse:
		return b, b, false
	case widest == limit:
		low.Most = int(math.Sqrt(float64(b.Least) * float64(b.Most)))
		high.Least = low.Most + 1
	case widest == window:
		low.Longest = time.Duration(math.Sqrt(float64(b.Shortest) * float64(b.Longest)))
		high.Shortest, low.phase.to = low.Longest, max(min(b.phase.to, low.Longest), b.phase.from)
	default:
		low.phase.to = (b.phase.from + b.phase.to) / 2
		high.phase.from = low.phase.to
	}
	return low, high, true
}

// Survivors returns the smallest range that holds every limit and window within r that the evidence leaves standing.
func (e *Evidence) Survivors(r Range) Range {
	all := e.end - e.start + time.Millisecond
	if e.Model != limits.Fixed || r.Longest <= all {
		return e.search(r)
	}
	// Fixed windows that are longer than the whole record are all alike to it, so one stands for them.
	long := e.search(Range{r.Least, r.Most, all, all})
	if !long.Empty() {
		long.Shortest, long.Longest = max(r.Shortest, all), r.Longest
	}
	r.Longest = all
	if r.Shortest > all {
		return long
	}
	return long.Join(e.search(r))
}

func (e *Evidence) search(r Range) Range {
	var found Range
	boxes := 0
	var visit func(box)
	visit = func(b box) {
		addsNothing, impossiblePhase := found.Join(b.Range) == found, b.phase.from > b.Longest
		if addsNothing || impossiblePhase || e.misses(b, 1) > 0 {
			return
		}
		boxes++
		coarse := 0.0
		if boxes > fineBoxes {
			coarse = 0.09
		}
		low, high, ok := e.split(b, coarse)
		small := b.Most <= b.Least*11/10 && b.Longest <= b.Shortest*11/10
		outOfTime := boxes > maxBoxes && small
		if !ok || outOfTime || found.nearlyHolds(b.Range) {
			found = found.Join(b.Range)
			return
		}
		// The half that reaches further out goes first, so that whatever lies between can be skipped.
		higherLimits := high.Least > low.Least && high.Most > found.Most
		longerWindows := high.Shortest > low.Shortest && high.Longest > found.Longest
		if !found.Empty() && (higherLimits || longerWindows) {
			low, high = high, low
		}
		visit(low)
		visit(high)
	}
	visit(e.whole(r))
	return found
}

// Nearest looks within r for a limit and window that get few answers wrong, and says how few.
// It is for showing how far off a refuted reading is, and may miss the very best.
func (e *Evidence) Nearest(r Range) (limit int, window time.Duration, misses int) {
	const beam = 8
	type scored struct {
		box
		misses int
	}
	best := []scored{{e.whole(r), e.misses(e.whole(r), len(e.answers))}}
	for splitting := true; splitting; {
		var next []scored
		splitting = false
		for _, s := range best {
			low, high, ok := e.split(s.box, 0)
			if !ok {
				next = append(next, s)
				continue
			}
			splitting = true
			next = append(next, scored{low, e.misses(low, len(e.answers))}, scored{high, e.misses(high, len(e.answers))})
		}
		slices.SortStableFunc(next, func(a, b scored) int { return a.misses - b.misses })
		best = next[:min(len(next), beam)]
	}
	return best[0].Least, best[0].Shortest, best[0].misses
}
