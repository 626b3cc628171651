package explain

import (
	"cmp"
	"slices"
	"sort"
	"time"
)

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

// joinFrom is how many entries a budget holds before it starts to join them.
const joinFrom = 2048

// Budget takes the events of one bucket. While nothing is refused and no window holds more than
// the limit, every reading explains them, so it sleeps: it only keeps the latest window.
type Budget struct {
	Options
	// ShutOut says that the budget refused a request when it had admitted nothing for a whole window.
	ShutOut bool

	margin  time.Duration
	log     []entry // in the order sent; those before head are spent
	head    int
	base    int64         // the serial number of log[0]
	spent   entry         // the last one dropped
	lost    int64         // in all events
	longest time.Duration // of the intervals

	sweeps    []*sweep // none while asleep; the second allows for earlier traffic
	ends      []end    // not yet swept
	scheduled int64    // the serial number of the first entry that has not been put in ends
	now       time.Duration
	slots     int32
	idle      []int32 // slots that are free again

	lastAdmitted time.Duration
}

// entry is an event, or in a flood several alike.
type entry struct {
	Event
	totals
	requests int32
	slot     int32 // while it is open, where tests keep notes on it
}

// totals runs up to and including an entry.
type totals struct {
	offered, admitted int64
	latest            time.Duration // the greatest Hi
}

// end is one end of an event's interval.
type end struct {
	at     time.Duration
	serial int64 // of its entry
	later  bool
}

// compareEnds opens every interval of an instant before it closes any: they may have been decided in either order.
func compareEnds(x, y end) int {
	switch {
	case x.at != y.at:
		return cmp.Compare(x.at, y.at)
	case x.later == y.later:
		return 0
	case x.later:
		return 1
	}
	return -1
}

// NewBudget returns a budget that has seen nothing.
func NewBudget(o Options) *Budget {
	return &Budget{Options: o, margin: o.Margin(), spent: entry{totals: totals{latest: Never}}, now: Never, lastAdmitted: Forever}
}

// NewWakefulBudget returns a budget that never sleeps. It costs more, and proves more of a token
// bucket, whose level a sleeping budget has to guess when it wakes.
func NewWakefulBudget(o Options) *Budget {
	b := NewBudget(o)
	b.wake()
	return b
}

// Awake reports whether Advance has work to do.
func (b *Budget) Awake() bool { return b.sweeps != nil }

// Add takes the next event in the order sent.
func (b *Budget) Add(e *Event) {
	if !b.Awake() {
		b.drop(e.Sent - b.Skew - b.margin - b.Window)
	}
	last := &b.spent
	if len(b.log) > b.head {
		last = &b.log[len(b.log)-1]
	}
	totals := totals{
		offered:  last.offered + int64(e.Admitted+e.Refused+e.Maybe),
		admitted: last.admitted + int64(e.Admitted),
		latest:   max(last.latest, e.Hi+b.margin),
	}
	if b.joins(last, e) {
		last.Admitted += e.Admitted
		last.Refused += e.Refused
		last.Maybe += e.Maybe
		last.Lost += e.Lost
		last.Lo, last.Hi = min(last.Lo, e.Lo-b.margin), max(last.Hi, e.Hi+b.margin)
		last.requests++
	} else {
		b.log = slices.Grow(b.log, 1)[:len(b.log)+1]
		last = &b.log[len(b.log)-1]
		last.Event, last.requests = *e, 1
		last.Lo, last.Hi = e.Lo-b.margin, e.Hi+b.margin
	}
	last.totals = totals
	b.lost += int64(e.Lost)
	b.longest = max(b.longest, last.Hi-last.Lo)
	mayBeOver := totals.admitted-b.spent.admitted > int64(b.Limit)
	if !b.Awake() && (e.Blame != nil || e.HasLeft || mayBeOver) {
		b.wake()
	}
}

// joins reports whether e should share the last entry. That keeps a flood in bounded
// memory, and is safe: the interval of the entry covers those of all its requests.
func (b *Budget) joins(last *entry, e *Event) bool {
	if len(b.log)-b.head < joinFrom || e.Sent-last.Sent >= b.Window/joinFrom {
		return false
	}
	if lastIsScheduled := b.scheduled >= b.base+int64(len(b.log)); lastIsScheduled {
		return false
	}
	if e.HasLeft || last.HasLeft || e.Blame != last.Blame || e.Opening != last.Opening {
		return false
	}
	bothRefusedWhole := e.Cost() == int(e.Refused) && last.Cost() == int(last.Refused)
	return e.Blame == nil || bothRefusedWhole && e.Need == last.Need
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
	b.spent.totals, b.head = b.log[head-1].totals, head
	if head > 16 && head > len(b.log)/5 {
		kept := copy(b.log, b.log[head:])
		b.log = b.log[:kept]
		b.base += int64(head)
		b.head = 0
	}
}

// wake starts the sweeps from the events still held. What was dropped is unseen traffic to them.
func (b *Budget) wake() {
	lost := b.lost
	for i := b.head; i < len(b.log); i++ {
		lost -= int64(b.log[i].Lost)
	}
	b.scheduled = b.base + int64(b.head)
	unseen := b.spent.latest
	if b.Partial {
		unseen = Forever
	}
	b.sweeps = append(b.sweeps, newSweep(b, unseen, lost, false))
	if b.Start != Never && !b.Partial {
		b.sweeps = append(b.sweeps, newSweep(b, max(unseen, b.Start+b.margin), lost, true))
	}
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
	if !b.Awake() {
		return
	}
	for ; b.scheduled < b.base+int64(len(b.log)); b.scheduled++ {
		e := &b.log[b.scheduled-b.base]
		b.ends = append(b.ends, end{e.Lo, b.scheduled, false}, end{e.Hi, b.scheduled, true})
	}
	slices.SortFunc(b.ends, compareEnds)
	n := 0
	for ; n < len(b.ends) && b.ends[n].at < t-b.margin; n++ {
		next := b.ends[n]
		b.now = next.at
		b.visit(&b.log[next.serial-b.base], next.later)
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
		b.ShutOut = b.ShutOut || e.Blamed() && b.lastAdmitted < e.Lo-b.Window
		if e.Admitted > 0 {
			b.lastAdmitted = e.Hi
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
		Options: b.Options, margin: b.margin, now: Never, lastAdmitted: Forever,
		log: slices.Clone(b.log[b.head:]), spent: b.spent, lost: b.lost, longest: b.longest,
	}
}
