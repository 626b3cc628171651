package explain

import (
	"cmp"
	"math"
	"slices"
	"sort"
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
	// Left is the room that the venue says was left afterwards, if Gauged.
	Left   int32
	Gauged bool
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

// Options describes a budget and what is known of the traffic on it.
type Options struct {
	Limit   int
	Window  time.Duration
	Allowed Readings
	// Skew is the most by which an event's Lo may precede its Sent.
	Skew time.Duration
	// Start is when the history began, if the budget may have been in use before; otherwise Never.
	Start time.Duration
	// Partial says that the history lacks some of the traffic throughout.
	Partial bool
}

// Margin is how far the budget widens each interval, at either end.
func (o *Options) Margin() time.Duration { return Tick + Drift(o.Window) }

// Budget takes the events of one bucket. While nothing is refused and no window holds more than
// the limit, every reading explains them, so it sleeps: it only keeps the latest window.
type Budget struct {
	Options
	// Admitted and Refused are totals. Refused counts only what this budget alone can have refused.
	Admitted, Refused int64

	margin  time.Duration
	log     []entry // in the order sent; those before head are spent
	head    int
	base    int64         // the serial number of log[0]
	spent   entry         // the last one dropped
	lost    int64         // in all events
	longest time.Duration // of the intervals

	sweeps []*sweep // none while asleep; the second allows for earlier traffic
	ends   []end    // not yet swept
	now    time.Duration
	slots  int32
	idle   []int32 // slots that are free again
}

// entry is an event with totals up to and including it.
type entry struct {
	Event
	offered, admitted int64
	latest            time.Duration // the greatest Hi
	slot              int32         // while it is open, where tests keep notes on it
}

// end is one end of an event's interval.
type end struct {
	at     time.Duration
	serial int64 // doubled, and odd for the later end
}

// NewBudget returns a budget that has seen nothing.
func NewBudget(o Options) *Budget {
	return &Budget{Options: o, margin: o.Margin(), spent: entry{latest: Never}, now: Never}
}

// Awake reports whether Advance has work to do.
func (b *Budget) Awake() bool { return b.sweeps != nil }

// Add takes the next event in the order sent. A cost of zero is not allowed.
func (b *Budget) Add(e *Event) {
	if !b.Awake() {
		b.drop(e.Sent - b.Skew - b.margin - b.Window)
	}
	last := &b.spent
	if len(b.log) > b.head {
		last = &b.log[len(b.log)-1]
	}
	offered, admitted, latest := last.offered+int64(e.Admitted+e.Refused+e.Maybe), last.admitted+int64(e.Admitted), last.latest
	b.log = append(b.log, entry{Event: *e, offered: offered, admitted: admitted, latest: max(latest, e.Hi+b.margin)})
	added := &b.log[len(b.log)-1]
	added.Lo, added.Hi = e.Lo-b.margin, e.Hi+b.margin
	b.Admitted, b.lost, b.longest = admitted, b.lost+int64(e.Lost), max(b.longest, added.Hi-added.Lo)

	switch {
	case b.Awake():
		b.schedule(len(b.log) - 1)
	case e.Blame != nil || e.Gauged || admitted-b.spent.admitted > int64(b.Limit):
		b.wake()
	}
}

// drop forgets the oldest events, as far as they were all decided before t.
func (b *Budget) drop(t time.Duration) {
	head := b.head
	for head < len(b.log) && b.log[head].latest < t {
		head++
	}
	if head == b.head {
		return
	}
	last := &b.log[head-1]
	b.spent.offered, b.spent.admitted, b.spent.latest, b.head = last.offered, last.admitted, last.latest, head
	if head > 16 && head > len(b.log)/2 {
		b.log, b.base, b.head = b.log[:copy(b.log, b.log[head:])], b.base+int64(head), 0
	}
}

// wake starts the sweeps from the events still held. What was dropped is unseen traffic to them.
func (b *Budget) wake() {
	lost := b.lost
	for i := b.head; i < len(b.log); i++ {
		lost -= int64(b.log[i].Lost)
		b.schedule(i)
	}
	unseen := b.spent.latest
	if b.Partial {
		unseen = Forever
	}
	b.sweeps = append(b.sweeps, newSweep(b, unseen, lost, false))
	if b.Start != Never && !b.Partial {
		b.sweeps = append(b.sweeps, newSweep(b, max(unseen, b.Start+b.margin), lost, true))
	}
}

func (b *Budget) schedule(i int) {
	serial := 2 * (b.base + int64(i))
	b.ends = append(b.ends, end{b.log[i].Lo, serial}, end{b.log[i].Hi, serial + 1})
}

// Offered returns the most that can have been used in a window that ended within lo and hi.
// Every event sent by hi + Skew + 2 Margins must have been added, and Advance not be past lo.
func (b *Budget) Offered(lo, hi time.Duration) int64 {
	log := b.log[b.head:]
	total := func(n int) int64 {
		if n == 0 {
			return b.spent.offered
		}
		return log[n-1].offered
	}
	from := sort.Search(len(log), func(i int) bool { return log[i].latest >= lo-b.margin-b.Window })
	to := sort.Search(len(log), func(i int) bool { return log[i].Sent > hi+b.Skew+2*b.margin })
	return total(to) - total(from) + b.lost
}

// Advance judges everything before t. No later event may have an earlier Lo.
func (b *Budget) Advance(t time.Duration) {
	if len(b.ends) == 0 {
		return
	}
	// At one instant, intervals open before any closes: they may have been decided in either order.
	slices.SortFunc(b.ends, func(x, y end) int {
		if x.at != y.at {
			return cmp.Compare(x.at, y.at)
		}
		return cmp.Compare(x.serial&1, y.serial&1)
	})
	n := 0
	for ; n < len(b.ends) && b.ends[n].at < t-b.margin; n++ {
		b.now = b.ends[n].at
		b.visit(&b.log[b.ends[n].serial/2-b.base], b.ends[n].serial&1 == 1)
	}
	b.ends = b.ends[:copy(b.ends, b.ends[n:])]
	past := b.now - b.longest - b.Window
	b.drop(past)
	for _, s := range b.sweeps {
		s.forget(past)
	}
}

func (b *Budget) visit(e *entry, closing bool) {
	switch n := len(b.idle); {
	case closing:
		b.idle = append(b.idle, e.slot)
		if e.Blamed() {
			b.Refused += int64(e.Refused)
		}
	case n > 0:
		e.slot, b.idle = b.idle[n-1], b.idle[:n-1]
	default:
		e.slot = b.slots
		b.slots++
	}
	for _, s := range b.sweeps {
		s.visit(e, closing)
	}
}

// Proofs returns what is proved if the history holds all the traffic that there was,
// and what is proved even if the budget was in use before Start. Call Advance(Forever) first.
func (b *Budget) Proofs() (alone, regardless Proofs) {
	if !b.Awake() {
		return nil, nil
	}
	return b.sweeps[0].proofs, b.sweeps[len(b.sweeps)-1].proofs
}

// Fork returns a sleeping budget that holds the same recent events, to be given others from here on.
func (b *Budget) Fork() *Budget {
	return &Budget{
		Options: b.Options, Admitted: b.Admitted, margin: b.margin, now: Never,
		log: slices.Clone(b.log[b.head:]), spent: b.spent, lost: b.lost, longest: b.longest,
	}
}
