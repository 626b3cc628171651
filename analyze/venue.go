package analyze

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// settleEvery is how many records pass between two rounds of judging.
const settleEvery = 1024

// venueJudge holds the venue to its limits. It turns each record into an event for
// every bucket charged, and works out which bucket a refusal came from. Package explain does the rest.
type venueJudge struct {
	histories []*history.History
	index     *limits.Index
	hosts     []venueHost
	skew      time.Duration // the greatest of the hosts'
	partial   bool          // some shards of the run are missing
	// start is when the history began, unless the venue is known to have begun with it.
	start time.Duration

	ledgers   [][]*ledger // by site, then by Bucket.ID
	all       []*ledger
	awake     []*explain.Budget
	undecided []undecided
	horizon   time.Duration
	tape      *claimTape // nil without claims
	quota     quotaJudge

	records                     int64
	answered, throttled, shared int64 // planned orders; shared could have come from several buckets
	stray                       Evidence

	touched  []*ledger // by the current record
	suspects []*ledger
}

// ledger is one bucket at one venue.
type ledger struct {
	bucket *limits.Bucket
	budget *explain.Budget
	gauged *explain.Budget // the same events with their quota headers, once there is one
	blame  explain.Blame   // names this bucket
	labels []*explain.Label

	record int64 // the one that event belongs to
	event  explain.Event
}

func newVenueJudge(histories []*history.History, index *limits.Index) *venueJudge {
	v := &venueJudge{histories: histories, index: index, start: explain.Never, horizon: explain.Never}
	v.meetHosts()
	if claims := histories[0].Header.Claims; len(claims) > 0 {
		v.tape = newClaimTape(claims)
	}
	return v
}

// add takes each record in the order sent, without the unsent part of a batch. r and req are valid only during the call.
func (v *venueJudge) add(r *history.Record, req *limits.Request, host int) {
	if len(r.Orders) == 0 || r.Orders[0].Outcome == history.Unsent { // then they all are
		return
	}
	h := &v.hosts[host]
	if v.records++; v.records == 1 && !v.freshVenue() {
		v.start = r.Sent - v.skew
		// A run records from when its clock starts, so silence before its first request is known.
		// Among several hosts, one may still have been setting up, which is not recorded.
		if len(v.histories) == 1 && h.header.Kind == history.KindRun {
			v.start = min(v.start, 0)
		}
	}
	lo, hi := h.interval(r)
	throttled := v.charge(r, req, h.site)
	if len(v.touched) > 0 {
		v.describe(r, lo, hi)
	}
	// A refused set-up call is retried, and is not what the plan set out to test.
	if throttled > 0 && r.Role == "" {
		v.throttled += throttled
		v.accuse(r, throttled)
	}
	if r.Quota != nil {
		v.gauge(r, h)
	}
	for _, l := range v.touched {
		if l.gauged != nil {
			v.feed(l.gauged, &l.event)
			l.event.Gauged = false
		}
		v.feed(l.budget, &l.event)
	}
	if v.tape != nil {
		v.tape.add(v.touched)
	}
	if v.records%settleEvery == 0 {
		v.settle(r.Sent)
	}
}

// charge sets touched to the ledgers that count r, each with r's cost in its event. It returns the orders throttled.
func (v *venueJudge) charge(r *history.Record, req *limits.Request, site int) (throttled int64) {
	v.touched = v.touched[:0]
	for i := range r.Orders {
		o := &r.Orders[i]
		var cost explain.Event
		switch n := int32(max(o.Count, 1)); o.Outcome {
		case history.Accepted:
			cost.Admitted = n
		case history.Throttled:
			cost.Refused = n
		case history.Rejected:
			cost.Maybe = n
		default:
			cost.Lost = n
		}
		throttled += int64(cost.Refused)
		if r.Role == "" {
			v.answered += int64(cost.Admitted + cost.Refused + cost.Maybe)
		}
		for _, bucket := range v.index.Of(req, i) {
			l := v.ledger(site, bucket)
			e := &l.event
			if l.record != v.records {
				l.record, *e = v.records, explain.Event{Bucket: int32(bucket.ID)}
				v.touched = append(v.touched, l)
			}
			e.Admitted, e.Refused, e.Maybe, e.Lost = e.Admitted+cost.Admitted, e.Refused+cost.Refused, e.Maybe+cost.Maybe, e.Lost+cost.Lost
		}
	}
	return throttled
}

func (v *venueJudge) ledger(site int, bucket *limits.Bucket) *ledger {
	for len(v.ledgers[site]) <= bucket.ID {
		v.ledgers[site] = append(v.ledgers[site], nil)
	}
	if l := v.ledgers[site][bucket.ID]; l != nil {
		return l
	}
	l := &ledger{bucket: bucket, blame: explain.Blame{Bucket: int32(bucket.ID)}, budget: explain.NewBudget(explain.Options{
		Limit: bucket.Limit, Window: bucket.Rule.Window, Allowed: explain.Allowed(bucket.Rule), Skew: v.skew, Start: v.start, Partial: v.partial,
	})}
	v.ledgers[site][bucket.ID], v.all = l, append(v.all, l)
	return l
}

// describe completes the events of the current record.
func (v *venueJudge) describe(r *history.Record, lo, hi time.Duration) {
	label, opening := v.touched[0].label(r), false
	for _, l := range v.touched {
		opening = opening || lo-2*l.budget.Margin()-l.budget.Window <= v.start
	}
	for _, l := range v.touched {
		e := &l.event
		e.Sent, e.Answered, e.Lo, e.Hi, e.Opening, e.Label, e.ID = r.Sent, r.Answered, lo, hi, opening, label, r.Orders[0].ID
		if l.bucket.Rule.Cost == "requests" {
			countAsOne(e)
		}
		if int(e.Lost) == e.Cost() {
			e.Hi = lo // it stays possible for ever, so when we gave up says nothing
		}
		if e.Refused == 0 {
			continue
		}
		// A batch may be refused whole, or instrument by instrument, for want of room for all of it.
		// Only one that is all alike and was cut shows that there was no room at all.
		if e.Need = e.Refused + e.Maybe + e.Lost; e.Admitted > 0 && alike(r.Orders) {
			e.Need = 1
		}
	}
}

// countAsOne makes e cost one, by the outcome that says most about the request as a whole.
func countAsOne(e *explain.Event) {
	seen := false
	for _, n := range [...]*int32{&e.Admitted, &e.Lost, &e.Refused, &e.Maybe} {
		if *n = min(*n, 1); seen {
			*n = 0
		}
		seen = seen || *n > 0
	}
}

func alike(orders []history.Order) bool {
	first := &orders[0]
	return !slices.ContainsFunc(orders, func(o history.Order) bool {
		return o.Instrument != first.Instrument || o.ELPTaker != first.ELPTaker || o.MMP != first.MMP
	})
}

// label returns r's label from the few that the ledger met last.
func (l *ledger) label(r *history.Record) *explain.Label {
	const kept = 16
	want := explain.Label{Stream: r.Stream, Via: r.Via, Instrument: r.Orders[0].Instrument}
	if r.Role != "" {
		want.Stream = "(" + r.Role + ")"
	}
	for _, label := range l.labels {
		if *label == want {
			return label
		}
	}
	if len(l.labels) == kept {
		l.labels = l.labels[:0]
	}
	label := want
	l.labels = append(l.labels, &label)
	return &label
}

func (v *venueJudge) feed(b *explain.Budget, e *explain.Event) {
	asleep := !b.Awake()
	if b.Add(e); asleep && b.Awake() {
		v.awake = append(v.awake, b)
	}
}

// settle judges as far as it can, given that everything sent before now has been added.
func (v *venueJudge) settle(now time.Duration) {
	horizon := now - v.skew
	v.undecided = slices.DeleteFunc(v.undecided, func(u undecided) bool {
		if u.ready >= now {
			horizon = min(horizon, u.lo)
			return false
		}
		if u.decide(); u.blame.Bucket < 0 {
			v.shared += u.orders
		}
		return true
	})
	if horizon > v.horizon {
		v.horizon = horizon
		for _, b := range v.awake {
			b.Advance(horizon)
		}
	}
}
