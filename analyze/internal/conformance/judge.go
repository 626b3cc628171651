// Package conformance holds a venue's answers to its limits. It turns each request into an event for
// every bucket charged, and works out which bucket a refusal came from. Package explain does the rest.
//
// Its tests are in package analyze. They fail a wrong key, REST and WebSocket kept apart, a batch counted as
// one and a missing limiter, under every reading. They also judge 1,000 honest venues with up to 50 ms of
// jitter each way, lost replies and overlapping rules, and raise no alarm.
package conformance

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// settleEvery is how many records pass between two rounds of judging.
const settleEvery = 1024

// Judge takes the requests of a set in the order sent, and then makes the checks on the venue.
type Judge struct {
	set     *merge.Set
	charger *merge.Charger
	hosts   []host
	skew    time.Duration // the greatest of the hosts'
	partial bool          // some shards of the run are missing
	// start is when the history began, unless the venue is known to have begun with it.
	start time.Duration
	// skipGateways leaves unjudged the refusals that bear none of the venue's codes.
	skipGateways bool

	bySite    [][]*ledger // by site, then by Bucket.ID
	ledgers   []*ledger   // in the order met
	awake     []*explain.Budget
	undecided []undecided
	horizon   time.Duration // everything before it has been judged
	claims    *claimLog     // nil without claims
	quota     quotaFaults

	records int64
	// These count planned orders. Shared ones could have been refused by several buckets.
	answered, throttled, shared, byGateway int64
	unmatched                              verdict.Evidence // refusals of requests that no rule counts

	charged    []*ledger // by the current record
	candidates []*ledger // those of them that may have refused it
}

// ledger is one bucket at one venue.
type ledger struct {
	bucket    *limits.Bucket
	budget    *explain.Budget
	withQuota *explain.Budget // the same events with their quota headers, once there is one
	blame     explain.Blame   // names this bucket
	labels    []*explain.Label
	event     explain.Event // of the latest record charged to it
}

// New returns a judge for requests that charger has charged.
func New(set *merge.Set, charger *merge.Charger) *Judge {
	j := &Judge{set: set, charger: charger, start: explain.Never, horizon: explain.Never}
	j.addHosts()
	if claims := set.Histories[0].Header.Claims; len(claims) > 0 {
		j.claims = newClaimLog(claims)
	}
	return j
}

// Add takes the next request.
func (j *Judge) Add(r *merge.Request) {
	if r.Unsent() {
		return
	}
	if j.records == 0 {
		j.start = j.knownFrom(r.Sent)
	}
	j.records++
	h := &j.hosts[r.Host]
	j.makeEvents(r, h)
	j.countAnswers(r)
	// The count in the replies to somebody else's client may include other traffic, and has a check of its own.
	if r.Quota != nil && !j.set.Foreign() {
		j.checkQuota(r.Record, h)
	}
	for _, l := range j.charged {
		if l.withQuota != nil {
			j.feed(l.withQuota, &l.event)
			l.event.HasLeft = false
		}
		j.feed(l.budget, &l.event)
	}
	if j.claims != nil {
		j.claims.add(j.charged)
	}
	if j.records%settleEvery == 0 {
		j.settle(r.Sent)
	}
}

// countAnswers counts the planned orders that were answered, and blames a bucket for those that
// were throttled. A refused set-up call is retried, and is not what the plan set out to test.
func (j *Judge) countAnswers(r *merge.Request) {
	if r.Role != "" {
		return
	}
	var throttled int64
	for i := range r.Orders {
		o := &r.Orders[i]
		orders := int64(max(o.Count, 1))
		if o.Outcome != history.Unknown {
			j.answered += orders
		}
		if o.Outcome == history.Throttled {
			throttled += orders
		}
	}
	if throttled == 0 {
		return
	}
	j.throttled += throttled
	if r.Orders[0].Code == gatewayThrottle {
		j.byGateway += throttled
		if j.skipGateways {
			return
		}
	}
	j.blame(r.Record, throttled)
}

// makeEvents sets charged to the ledgers that count r, each with its event.
func (j *Judge) makeEvents(r *merge.Request, h *host) {
	lo, hi := h.interval(r.Record)
	j.charged = j.charged[:0]
	opening := false
	for _, c := range r.Charges {
		l := j.ledger(h.site, c.Bucket)
		j.charged = append(j.charged, l)
		windowBefore := lo - 2*l.budget.Margin() - l.budget.Window
		opening = opening || windowBefore <= j.start
	}
	if len(j.charged) == 0 {
		return
	}
	label := j.charged[0].label(r.Record)
	for i, l := range j.charged {
		e := &l.event
		*e = explain.Event{
			Bucket: int32(l.bucket.ID), Label: label, ID: r.Orders[0].ID,
			Sent: r.Sent, Answered: r.Answered, Lo: lo, Hi: hi, Opening: opening,
		}
		setCost(e, r, r.Charges[i])
		if int(e.Lost) == e.Cost() {
			e.Hi = lo // it stays possible for ever, so when we gave up says nothing
		}
		if e.Refused > 0 {
			e.Need = need(e, r.Orders)
		}
	}
}

// setCost divides a charge by what became of its orders.
func setCost(e *explain.Event, r *merge.Request, c limits.Charge) {
	for i := range r.Orders {
		if !r.Counts(c.Bucket, i) {
			continue
		}
		orders := int32(max(r.Orders[i].Count, 1))
		switch r.Orders[i].Outcome {
		case history.Accepted:
			e.Admitted += orders
		case history.Throttled:
			e.Refused += orders
		case history.Rejected:
			e.Maybe += orders
		default:
			e.Lost += orders
		}
	}
	if c.Bucket.Rule.CountsOrders() {
		return
	}
	// The request is charged as a whole, under the outcome that says most about it.
	whole := &e.Maybe
	switch {
	case e.Admitted > 0:
		whole = &e.Admitted
	case e.Lost > 0:
		whole = &e.Lost
	case e.Refused > 0:
		whole = &e.Refused
	}
	e.Admitted, e.Refused, e.Maybe, e.Lost = 0, 0, 0, 0
	*whole = int32(c.Cost)
}

// need is the room that would have avoided a refusal. A batch may be refused whole, or instrument by instrument,
// for want of room for all of it. Only one that is all alike and was cut shows that there was no room at all.
func need(e *explain.Event, orders []history.Order) int32 {
	first := &orders[0]
	differs := func(o history.Order) bool {
		return o.Instrument != first.Instrument || o.ELPTaker != first.ELPTaker || o.MMP != first.MMP
	}
	if e.Admitted > 0 && !slices.ContainsFunc(orders, differs) {
		return 1
	}
	return e.Refused + e.Maybe + e.Lost
}

func (j *Judge) ledger(site int, bucket *limits.Bucket) *ledger {
	for len(j.bySite[site]) <= bucket.ID {
		j.bySite[site] = append(j.bySite[site], nil)
	}
	if l := j.bySite[site][bucket.ID]; l != nil {
		return l
	}
	budget := explain.NewBudget(explain.Options{
		Limit: bucket.Limit, Window: bucket.Rule.Window, Allowed: explain.Allowed(bucket.Rule),
		Skew: j.skew, Start: j.start, Partial: j.partial,
	})
	l := &ledger{bucket: bucket, budget: budget, blame: explain.Blame{Bucket: int32(bucket.ID)}}
	j.bySite[site][bucket.ID] = l
	j.ledgers = append(j.ledgers, l)
	return l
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
	label := new(want)
	l.labels = append(l.labels, label)
	return label
}

func (j *Judge) feed(b *explain.Budget, e *explain.Event) {
	wasAwake := b.Awake()
	b.Add(e)
	if b.Awake() && !wasAwake {
		j.awake = append(j.awake, b)
	}
}

// settle judges as far as it can, given that everything sent before now has been added.
func (j *Judge) settle(now time.Duration) {
	horizon := now - j.skew
	waiting := j.undecided[:0]
	for _, u := range j.undecided {
		if u.ready >= now {
			horizon = min(horizon, u.lo)
			waiting = append(waiting, u)
		} else if !u.decide() {
			j.shared += u.orders
		}
	}
	j.undecided = waiting
	if horizon <= j.horizon {
		return
	}
	j.horizon = horizon
	for _, b := range j.awake {
		b.Advance(horizon)
	}
}
