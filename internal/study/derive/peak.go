package derive

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// event is one flow's part of a request.
type event struct {
	at       time.Duration
	flow     *flow
	orders   float64
	requests float64 // 1, or its share of a request that holds other flows too
}

// peak finds the busiest window among events that come in order of time.
type peak struct {
	bucket   *limits.Bucket
	window   time.Duration
	byOrders bool // or else by requests
	flows    int  // how many draw on the bucket
	tight    bool // the bucket may be the one that binds first

	most    int
	busiest []event
	loads   phase // busiest, by flow

	recent []event
	sum    float64
	rising bool // recent is the busiest window so far, and has not been copied
}

// use returns the share of the bucket's limit that the busiest window took.
func (p *peak) use() float64 { return float64(p.most) / float64(p.bucket.Limit) }

func fullestFirst(peaks []*peak) []*peak {
	return slices.SortedStableFunc(slices.Values(peaks), func(a, b *peak) int { return cmp.Compare(b.use(), a.use()) })
}

func (p *peak) cost(e event) float64 {
	if p.byOrders {
		return e.orders
	}
	return e.requests
}

func (p *peak) add(e event) {
	for len(p.recent) > 0 && p.recent[0].at <= e.at-p.window {
		p.keep()
		p.sum -= p.cost(p.recent[0])
		p.recent = p.recent[1:]
	}
	p.recent = append(p.recent, e)
	p.sum += p.cost(e)
	count := int(math.Round(p.sum))
	if count > p.most {
		p.most, p.rising = count, true
	}
}

// keep copies the present window if it is the busiest so far.
func (p *peak) keep() {
	if p.rising {
		p.busiest, p.rising = slices.Clone(p.recent), false
	}
}

// countBursts returns in how many bursts a window's events came, or 0 if they were spread over it.
func countBursts(events []event, window time.Duration) int {
	const mostBursts, leastInABurst = 10, 3
	// Random arrivals have three gaps in five above half the mean, and so never pass for bursts of three.
	pause := window / time.Duration(2*len(events))
	bursts := 1
	for i := 1; i < len(events); i++ {
		if events[i].at-events[i-1].at > pause {
			bursts++
		}
	}
	// Many small bursts load a window as an even stream does.
	if bursts > mostBursts || len(events) < max(leastInABurst, bursts)*bursts {
		return 0
	}
	return bursts
}
