// Package measure counts what was sent: the use of each bucket, the outcomes and the
// latencies. It reaches no verdict and words nothing. Requests must come in the order sent.
package measure

import (
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Never is later than any record, and small enough to subtract a record's time from.
const Never time.Duration = 1 << 62

// Limit is "Size per Window", and how it is counted.
type Limit struct {
	Size   int64
	Window time.Duration
	// Model is [limits.Fixed] for windows that are aligned to the clock, or [limits.TokenBucket]. Any other is sliding.
	Model limits.Model
	// Phase is how far into an aligned window time zero lies.
	Phase time.Duration
	// Whole says that a charge is admitted or refused as one, as a weight is. Otherwise it is cut at the limit.
	Whole bool
}

// LimitOf returns what a client is held to in a bucket, with times that count from origin.
func LimitOf(b *limits.Bucket, origin time.Time) Limit {
	l := Limit{Size: int64(b.Limit), Window: b.Rule.Window, Model: b.Rule.ClientModel(), Whole: !b.Rule.CountsOrders()}
	if l.Model == limits.Fixed {
		l.Phase = remainder(time.Duration(origin.UnixNano()), l.Window)
	}
	return l
}

// admit returns how much of cost gets in where so much room is left.
func (l *Limit) admit(cost, room int64) int64 {
	switch {
	case cost <= room:
		return cost
	case l.Whole:
		return 0
	}
	return room
}

// remainder is d modulo length, never negative.
func remainder(d, length time.Duration) time.Duration { return (d%length + length) % length }

// model is one way to enforce a Limit. Refusals use no quota.
type model interface {
	// offer takes a charge. It returns how much of it is admitted, how much of the limit is then asked for,
	// and the slack between it and the charges before it.
	offer(at time.Duration, cost int64) (admitted, load int64, slack time.Duration)
	// loadAt is how much of the limit is still taken at a later time.
	loadAt(at time.Duration) int64
	// since is the time from which earlier charges bear on the latest, which came at the given time.
	since(at time.Duration) time.Duration
}

// Counter holds charges against a limit, exactly, in integers.
type Counter struct {
	Limit
	Offered, Over int64
	// Load is how much of the limit was asked for as of the latest charge. It can be more than Size.
	Load   int64
	Peak   int64 // the greatest Load
	PeakAt time.Duration
	// Slack is how much closer together two charges could come before one is over, and negative if one is.
	// LastSlack is the same for the latest charge alone. Both are Never until more than Size was offered.
	Slack, LastSlack time.Duration

	model model
}

// NewCounter returns a counter that has been offered nothing.
func NewCounter(l Limit) *Counter {
	c := &Counter{Limit: l, Slack: Never, LastSlack: Never}
	switch l.Model {
	case limits.Fixed:
		c.model = newAlignedWindows(l)
	case limits.TokenBucket:
		c.model = &tokenBucket{tokens: newTokens(l)}
	default:
		c.model = &slidingWindow{Limit: l}
	}
	return c
}

// Add offers a charge, and returns how much of it would be refused.
func (c *Counter) Add(at time.Duration, cost int64) (over int64) {
	admitted, load, slack := c.model.offer(at, cost)
	over = cost - admitted
	c.Offered += cost
	c.Over += over
	c.Load = load
	if load > c.Peak {
		c.Peak, c.PeakAt = load, at
	}
	c.LastSlack = slack
	c.Slack = min(c.Slack, slack)
	return over
}

// Use is the peak as a share of the limit.
func (c *Counter) Use() float64 { return float64(c.Peak) / float64(c.Size) }
