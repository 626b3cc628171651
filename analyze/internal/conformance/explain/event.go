package explain

import (
	"math"
	"time"

	"github.com/ratebench/ratebench/history"
)

// Tolerances for the venue's clock.
const (
	// Tick is added to both ends of every interval: limiters commonly count in milliseconds.
	Tick = time.Millisecond
	// driftPart is the part of any span by which two clocks may differ: 500 ppm, the most that NTP slews.
	driftPart = 2000
)

// Drift returns how far two clocks may move apart in d.
func Drift(d time.Duration) time.Duration { return d / driftPart }

// Far from any real time, and from overflow.
const (
	Never   time.Duration = math.MinInt64 / 4
	Forever time.Duration = math.MaxInt64 / 4
)

// Event is what one request cost one budget.
type Event struct {
	Sent, Answered time.Duration
	Lo, Hi         time.Duration // the venue decided within these

	Admitted int32
	Refused  int32 // throttled, by this budget or another
	Maybe    int32 // may have used quota within Lo and Hi
	Lost     int32 // may have used quota at any time after Lo
	// Need is the room that, had it been left after Admitted, would have avoided the refusal.
	Need int32
	// Left is the room that the venue says was left afterwards, if HasLeft.
	Left    int32
	HasLeft bool
	// Opening marks a request so early that traffic from before the history may bear on its answer.
	Opening bool

	Bucket int32 // the ID of the bucket that was charged
	// Blame is set if the refusal may be that bucket's doing. It must be final before Advance passes Lo.
	Blame *Blame

	Label *Label
	ID    string
}

// Blame names the only bucket that can have made a refusal, or is negative if several can.
type Blame struct{ Bucket int32 }

// Label describes the events of one kind, for evidence.
type Label struct {
	Stream, Via, Instrument string
}

// Outcome sums up e for evidence.
func (e *Event) Outcome() history.Outcome {
	switch {
	case e.Refused > 0:
		return history.Throttled
	case e.Admitted > 0:
		return history.Accepted
	case e.Lost > 0:
		return history.Unknown
	}
	return history.Rejected
}

// Cost is what e asked of the budget.
func (e *Event) Cost() int { return int(e.Admitted + e.Refused + e.Maybe + e.Lost) }

// Blamed reports whether e was refused by its own bucket and can have been by no other.
func (e *Event) Blamed() bool { return e.Blame != nil && e.Blame.Bucket == e.Bucket }
