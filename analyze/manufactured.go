package analyze

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
)

// manufactured is the excess that the generator made, and the plan did not ask for: after a stall,
// late requests leave beside punctual ones, and set-up requests share their buckets.
type manufactured struct {
	meters    []*meter
	throttled map[*stream]int64 // orders of those buckets that were throttled
}

func (x *manufactured) has(m *meter) bool { return slices.Contains(x.meters, m) }

// findManufactured finds the buckets that are over, and would not be if only the planned requests
// had been sent, each on time. The safe limiter promises that it holds whatever the
// generator does, so under it lateness is no excuse.
func (j *judge) findManufactured() (*manufactured, error) {
	x := &manufactured{throttled: map[*stream]int64{}}
	var longest, skew time.Duration
	if lag := j.res.Latency.Lag; lag != nil && slices.ContainsFunc(j.histories, func(h *history.History) bool { return h.Header.Limiter != "safe" }) {
		longest, skew = time.Duration(lag.Max*1000)+1, j.skew
	}
	// Lateness cannot explain an excess that is deeper than the longest lag.
	suspects := j.metersWhere(func(m *meter) bool { return m.plannedOver > 0 && (m.planned < m.offered || -m.slack <= longest+skew) })
	if len(suspects) == 0 {
		return x, nil
	}
	onTime := make([]*resorted, len(j.meters))
	for _, m := range suspects {
		// The hosts' due times are only as well aligned as their clocks.
		onTime[m.bucket.ID] = &resorted{gauge: newGauge(m.bucket.Limit, max(m.window-skew, 1))}
	}
	open := len(suspects)
	err := j.replay(func(v *visit) bool {
		for _, c := range v.charges {
			if r := onTime[c.bucket.ID]; r != nil && r.over == 0 && v.Role == "" {
				if r.offer(j.intended(v, longest), c.cost, v.Sent-longest); r.over > 0 {
					open--
				}
			}
		}
		return open > 0
	})
	for _, m := range suspects {
		r := onTime[m.bucket.ID]
		if r.release(never); r.over == 0 {
			x.meters = append(x.meters, m)
		}
	}
	if err != nil || len(x.meters) == 0 || j.res.Totals.Throttled == 0 {
		return x, err
	}
	return x, j.replay(func(v *visit) bool {
		for i := range v.Orders {
			if o := &v.Orders[i]; o.Outcome == history.Throttled && v.Role == "" &&
				slices.ContainsFunc(x.meters, func(m *meter) bool { return slices.Contains(j.index.Of(&v.request, i), m.bucket) }) {
				x.throttled[j.tally.streamOf(v.host, v.Stream)] += int64(o.Count)
			}
		}
		return true
	})
}

// intended is when a punctual generator would have sent the request.
func (j *judge) intended(v *visit, longest time.Duration) time.Duration {
	if j.histories[v.host].Header.Limiter == "safe" {
		return v.Sent
	}
	return min(max(v.Due+v.Held, v.Sent-longest), v.Sent)
}

// resorted feeds a gauge from orders that come slightly out of order.
type resorted struct {
	*gauge
	waiting []entry
	sortAt  int
}

// offer takes orders, with the promise that none that follows is earlier than horizon.
func (r *resorted) offer(at time.Duration, cost int, horizon time.Duration) {
	if r.waiting = append(r.waiting, entry{at: at, cost: int64(cost)}); len(r.waiting) > r.sortAt {
		r.release(horizon)
		r.sortAt = 2*len(r.waiting) + 64
	}
}

func (r *resorted) release(horizon time.Duration) {
	slices.SortFunc(r.waiting, func(a, b entry) int { return cmp.Compare(a.at, b.at) })
	n := 0
	for ; n < len(r.waiting) && r.waiting[n].at <= horizon; n++ {
		r.add(r.waiting[n].at, int(r.waiting[n].cost))
	}
	r.waiting = slices.Delete(r.waiting, 0, n)
}
