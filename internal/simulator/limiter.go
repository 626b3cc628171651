package simulator

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator/window"
	"github.com/ratebench/ratebench/limits"
)

// LimiterOptions settles what the venues leave unpublished. The zero value follows
// the profile, and where that is silent slides, cuts batches and refuses for free.
type LimiterOptions struct {
	Model         limits.Model // replaces every rule's own
	RefusalsCount *bool        // replaces every rule's own
	// WholeBatches refuses all of a batch that straddles a limit, instead of cutting it.
	WholeBatches bool
	// LastRule names the last full rule of the profile in a refusal, instead of the first.
	LastRule bool
	// Seed chooses the phase of fixed windows, and on a server the jitter and faults too.
	Seed   int64
	Broken []Broken
	// Origin is the venue's time at 0, which places the cells of a rule that is aligned to UTC.
	Origin time.Time
}

// sweepEvery is how many requests with a scope, a connection or an unlisted instrument pass between sweeps.
// Clients choose those, so the buckets would otherwise grow without end.
const sweepEvery = 1024

// Limiter enforces a profile at times that the caller gives. It is not safe for concurrent use.
type Limiter struct {
	options     LimiterOptions
	profile     *limits.Profile // with the options applied
	rules       map[*limits.Rule]*enforced
	instruments []limits.Instrument
	phase       time.Duration
	listed      map[string]bool
	// byConnection holds the ops that some rule counts for each connection.
	byConnection []limits.Op

	index   *limits.Index
	byID    [2][]*budget // by transport, then by Bucket.ID
	budgets map[budgetName]*budget
	scoped  int

	request int64 // counts calls of admit
	touched []*budget
	answers []*limits.Rule
}

// enforced is what a limits.Rule has no field for.
type enforced struct {
	published *limits.Rule
	scale     float64
	split     bool
}

type budgetName struct {
	rule             *limits.Rule
	account, ip, key string
	transport        int
}

type budget struct {
	window.Window
	rule         *limits.Rule // as enforced
	limit        int
	last         time.Duration
	countsOrders bool

	// The rest concerns one request.
	request    int64
	room, cost int
	weight     int // of the whole request, unless the rule counts orders
}

// NewLimiter returns a limiter that has seen no request. It does not change the profile.
func NewLimiter(profile *limits.Profile, o LimiterOptions, instruments ...limits.Instrument) *Limiter {
	l := &Limiter{
		options: o, profile: profile.Clone(), instruments: instruments,
		rules: map[*limits.Rule]*enforced{}, budgets: map[budgetName]*budget{}, listed: map[string]bool{"": true},
		phase: time.Duration(random(o.Seed, streamPhase).Int64N(int64(24 * time.Hour))),
	}
	for i := range l.profile.Rules {
		rule, e := &l.profile.Rules[i], &enforced{published: &profile.Rules[i], scale: 1}
		rule.Model, rule.RefusalsCount = cmp.Or(o.Model, rule.Model), cmp.Or(o.RefusalsCount, rule.RefusalsCount)
		for _, b := range o.Broken {
			if b.covers(e.published) {
				b.apply(rule, e)
			}
		}
		l.rules[rule] = e
		if rule.Per == "connection" {
			l.byConnection = append(l.byConnection, rule.Match.Ops...)
		}
	}
	for _, i := range instruments {
		l.listed[i.ID] = true
	}
	l.index = l.profile.Index(instruments...)
	return l
}

// countsByConnection says whether a message's connection can matter. Leaving it out keeps the Index small.
func (l *Limiter) countsByConnection(op limits.Op) bool {
	return op == limits.OpControl || slices.Contains(l.byConnection, op)
}

// Admit decides on a request that came at the given time over "rest" or "ws". It returns
// an answer for each of the r.Size() orders: the profile's rule that refused it, or nil.
// The next call reuses the slice. An order passes only if all its rules have room, and
// is then charged to all; a refused one is charged to those whose refusals count.
func (l *Limiter) Admit(at time.Duration, via string, r *limits.Request) []*limits.Rule {
	return l.admit(at, via, r, func(int) bool { return false })
}

// admit is Admit, but neither charges nor refuses the r.Orders that are exempt.
func (l *Limiter) admit(at time.Duration, via string, r *limits.Request, exempt func(int) bool) []*limits.Rule {
	l.begin(at, r)
	var first *limits.Rule
	for i := range max(len(r.Orders), 1) {
		var buckets []*limits.Bucket
		if !exempt(i) {
			buckets = l.index.Of(r, i)
		}
		var few [4]*budget
		budgets := few[:0]
		for _, bucket := range buckets {
			budgets = append(budgets, l.budget(at, via, bucket, r))
		}
		count := 1
		if i < len(r.Orders) {
			count = max(r.Orders[i].Count, 1)
		}
		for range count {
			refuser := l.decide(budgets)
			first = cmp.Or(first, refuser)
			l.answers = append(l.answers, refuser)
		}
	}
	refusedWhole := first != nil && l.options.WholeBatches
	for _, b := range l.touched {
		if b.cost > 0 && (!refusedWhole || b.countsRefusals()) {
			b.Take(at, b.cost)
		}
	}
	if refusedWhole {
		for i := range l.answers {
			l.answers[i] = first
		}
	}
	return l.answers
}

// decide answers for one order and adds its cost to the budgets.
func (l *Limiter) decide(budgets []*budget) (refuser *limits.Rule) {
	for _, b := range budgets {
		if b.costWithAnother() > b.room && (refuser == nil || l.options.LastRule) {
			refuser = l.rules[b.rule].published
		}
	}
	for _, b := range budgets {
		if refuser == nil || b.countsRefusals() {
			b.cost = b.costWithAnother()
		}
	}
	return refuser
}

func (b *budget) costWithAnother() int {
	if b.countsOrders {
		return b.cost + 1
	}
	return b.weight
}

func (b *budget) countsRefusals() bool { return b.rule.RefusalsCount != nil && *b.rule.RefusalsCount }

func (l *Limiter) begin(at time.Duration, r *limits.Request) {
	l.request++
	l.touched, l.answers = l.touched[:0], l.answers[:0]
	unlisted := !r.Op.CarriesOrders() && len(r.Orders) > 0 && !l.listed[r.Orders[0].Instrument]
	if r.Scope == "" && r.Connection == "" && !unlisted {
		return
	}
	l.scoped++
	if l.scoped%sweepEvery == 0 {
		// A budget unused for a whole window is as good as new in every model.
		maps.DeleteFunc(l.budgets, func(_ budgetName, b *budget) bool { return at-b.last >= b.rule.Window })
		l.index, l.byID = l.profile.Index(l.instruments...), [2][]*budget{}
	}
}

// budget returns a bucket's budget, with its room as of this request.
func (l *Limiter) budget(at time.Duration, via string, bucket *limits.Bucket, r *limits.Request) *budget {
	transport := 0
	if via == "ws" {
		transport = 1
	}
	for len(l.byID[transport]) <= bucket.ID {
		l.byID[transport] = append(l.byID[transport], nil)
	}
	b := l.byID[transport][bucket.ID]
	if b == nil {
		b = l.find(bucket, transport)
		l.byID[transport][bucket.ID] = b
	}
	if b.request != l.request {
		b.request, b.last, b.room, b.cost = l.request, at, b.Room(at), 0
		b.weight = l.weigh(b.rule, r)
		l.touched = append(l.touched, b)
	}
	return b
}

// weigh returns what a request costs under a rule that does not count its orders.
func (l *Limiter) weigh(rule *limits.Rule, r *limits.Request) int {
	if rule.Cost != "weight" {
		return 1
	}
	return l.callOf(r).Weight(rule.Name, r.Params)
}

// callOf returns the call that a request names, or else the first of its op, by preference one for as many orders.
func (l *Limiter) callOf(r *limits.Request) *limits.Call {
	if r.Endpoint != "" {
		return l.profile.Call(r.Endpoint)
	}
	var first *limits.Call
	for i := range l.profile.Calls {
		call := &l.profile.Calls[i]
		if call.Op != r.Op {
			continue
		}
		if takesBatch := call.Orders != ""; takesBatch == (r.Size() > 1) {
			return call
		}
		first = cmp.Or(first, call)
	}
	return first
}

func (l *Limiter) find(bucket *limits.Bucket, transport int) *budget {
	rule, e := bucket.Rule, l.rules[bucket.Rule]
	name := budgetName{rule: rule, account: bucket.Account, ip: bucket.IP, key: bucket.Key}
	if e.split {
		name.transport = transport
	}
	if l.budgets[name] == nil {
		limit := max(int(math.Round(float64(bucket.Limit)*e.scale)), 1)
		phase := l.phase
		if rule.Aligned {
			phase = -time.Duration(l.options.Origin.UnixNano() % int64(rule.Window))
		}
		l.budgets[name] = &budget{
			Window: window.New(rule.Model, limit, rule.Window, phase), rule: rule, limit: limit, countsOrders: rule.CountsOrders(),
		}
	}
	return l.budgets[name]
}

// Quota describes the emptiest budget that the last request drew on, if there was one.
func (l *Limiter) Quota() (quota history.Quota, ok bool) {
	for _, b := range l.touched {
		room := b.Room(b.last)
		if !ok || room < quota.Remaining {
			quota, ok = history.Quota{Limit: b.limit, Window: b.rule.Window, Remaining: room, Reset: b.Reset(b.last)}, true
		}
	}
	return quota, ok
}

// firstRule returns the first rule that counted the last request, or nil.
func (l *Limiter) firstRule() *limits.Rule {
	if len(l.touched) == 0 {
		return nil
	}
	return l.rules[l.touched[0].rule].published
}
