package measure

import (
	"time"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// A request is taken to reach the venue within a quarter of a window, and between these, of its recorded time.
const (
	leastTransit = 250 * time.Millisecond
	mostTransit  = 2 * time.Second
)

// Reported holds what the venue's replies say of one bucket against our own count.
type Reported struct {
	Meter   *Meter
	Replies int64
	// Limit and Window are those of the latest reply that differs from the profile, or else the profile's.
	Limit  int
	Window time.Duration
	// Peak is the venue's highest count, and OurPeak our own highest at a reply that gave one.
	Peak, OurPeak int64
	// Earlier is how much of the first count came from before the history.
	Earlier int64
	// Above counts the replies with more than the history can account for. Theirs and Ours are of the furthest.
	Above        int64
	Theirs, Ours int64
	// Compared counts the replies that nothing from before the history bears on. Ahead counts
	// those of them with more than we count in exactly one window, and Lead sums by how much.
	Compared, Ahead, Lead int64

	transit time.Duration
	recent  *Counter // what was offered in a window and a transit, since the first reply
	// carried is what may have been counted before the first reply. It lasts until carriedUntil.
	carried      int64
	carriedUntil time.Duration
	waiting      queue[count]
}

// count is a count of the venue's that later requests may have overtaken.
type count struct {
	used    int64
	first   bool
	ours    int64         // when its request was sent
	offered int64         // the meter's total then
	until   time.Duration // no request after this is in it
}

// Reports follows the buckets whose use the venue reports.
type Reports struct {
	All []*Reported

	resolution time.Duration
	byBucket   map[*limits.Bucket]*Reported
}

// NewReports returns reports for times of the given precision.
func NewReports(resolution time.Duration) *Reports {
	return &Reports{resolution: resolution, byBucket: map[*limits.Bucket]*Reported{}}
}

// Add takes a request that meters has just been given.
func (rs *Reports) Add(r *merge.Request, meters *Meters) {
	if r.Quota == nil && len(rs.All) == 0 {
		return
	}
	for _, c := range r.Charges {
		if reported := rs.byBucket[c.Bucket]; reported != nil {
			reported.settle(r.Sent, reported.Meter.Offered-int64(c.Cost))
			reported.recent.Add(r.Sent, int64(c.Cost))
		}
	}
	if r.Quota == nil || len(r.Charges) == 0 {
		return
	}
	bucket := describedBy(r.Quota, r.Charges)
	if rs.byBucket[bucket] == nil {
		rs.byBucket[bucket] = newReported(meters.Of(bucket), rs.resolution)
		rs.All = append(rs.All, rs.byBucket[bucket])
	}
	rs.byBucket[bucket].note(r)
}

// Finish completes the reports after the last request.
func (rs *Reports) Finish() {
	for _, reported := range rs.All {
		reported.settle(Never, reported.Meter.Offered)
	}
}

// describedBy picks the charged bucket that a quota is most like.
func describedBy(q *history.Quota, charges []limits.Charge) *limits.Bucket {
	likeness := func(b *limits.Bucket) int {
		score := 0
		if b.Rule.Window == q.Window {
			score += 4
		}
		if len(b.Rule.Reported.Used)+len(b.Rule.Reported.Remaining) > 0 {
			score += 2
		}
		if b.Limit == q.Limit {
			score++
		}
		return score
	}
	best := charges[0].Bucket
	for _, c := range charges[1:] {
		if likeness(c.Bucket) > likeness(best) {
			best = c.Bucket
		}
	}
	return best
}

func newReported(m *Meter, resolution time.Duration) *Reported {
	transit := min(max(m.Window/4, leastTransit), mostTransit) + resolution
	return &Reported{
		Meter: m, Limit: m.Bucket.Limit, Window: m.Window, transit: transit, carriedUntil: -Never,
		recent: NewCounter(Limit{Size: m.Size, Window: m.Window + transit}),
	}
}

// note takes the quota of a request that has been charged.
func (p *Reported) note(r *merge.Request) {
	q, m := r.Quota, p.Meter
	p.Replies++
	limit := m.Bucket.Limit
	if q.Limit > 0 && q.Limit != limit {
		limit = q.Limit
		p.Limit = q.Limit
	}
	if q.Window > 0 && q.Window != m.Window {
		p.Window = q.Window
		return // counts over different windows cannot be compared
	}
	if q.Remaining < 0 {
		return
	}
	c := count{used: int64(limit - q.Remaining), ours: p.recent.Load, offered: m.Offered, until: max(r.Sent, r.Answered) + p.transit}
	switch {
	case p.carriedUntil == -Never:
		c.first, c.ours = true, m.sliding.Load
		p.carried, p.carriedUntil = max(c.used, c.ours), c.until+m.Window
	case r.Sent <= p.carriedUntil:
		c.ours += p.carried
	default:
		p.noteLead(c.used - m.sliding.Load)
	}
	p.Peak = max(p.Peak, c.used)
	p.OurPeak = max(p.OurPeak, m.Load)
	p.waiting.push(c)
}

func (p *Reported) noteLead(lead int64) {
	p.Compared++
	if lead > 0 {
		p.Ahead++
		p.Lead += lead
	}
}

// settle compares the counts that no request from now on can be in. offered is the meter's total before now.
func (p *Reported) settle(now time.Duration, offered int64) {
	for p.waiting.size > 0 && p.waiting.first().until < now {
		c := p.waiting.pop()
		ours := c.ours + offered - c.offered
		surplus := c.used - ours
		switch {
		case surplus <= 0:
		case c.first:
			p.Earlier = surplus
		default:
			p.Above++
			if surplus > p.Theirs-p.Ours {
				p.Theirs, p.Ours = c.used, ours
			}
		}
	}
}
