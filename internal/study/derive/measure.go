package derive

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// maxWindow is the longest window whose peak a short plan can repeat.
const maxWindow = time.Minute

// kind is what the requests of one stream have in common.
type kind struct {
	account  string
	op       limits.Op
	endpoint string // of a read
	via      string
	batch    bool // through the batch call
	many     bool // with more than one order
	mixed    bool // on more than one instrument
	elpTaker bool
	mmp      bool
}

// flow is the requests of one kind for one instrument.
type flow struct {
	kind
	instrument string
	number     int // in the order first seen
	buckets    []*limits.Bucket
}

// traffic is what a client sent, as far as a plan can send it too.
type traffic struct {
	facts *venue.Facts
	index *limits.Index

	flows    []*flow
	peaks    []*peak
	unsent   map[string]int // the requests that no plan can send, by call
	flowOf   map[flowName]*flow
	peakOf   map[*limits.Bucket]*peak
	together map[kind]*peak // each kind's busiest window over all its instruments
}

type flowName struct {
	kind
	instrument, scope, ip string
}

func measure(client *analyze.Result, facts *venue.Facts) (*traffic, error) {
	t := &traffic{
		facts: facts, index: client.Histories[0].Index(), unsent: map[string]int{},
		flowOf: map[flowName]*flow{}, peakOf: map[*limits.Bucket]*peak{}, together: map[kind]*peak{},
	}
	var request limits.Request
	for record, err := range client.Records() {
		if err != nil {
			return nil, err
		}
		if record.Role == "" && record.Orders[0].Outcome != history.Unsent {
			t.add(record, record.Request(&request))
		}
	}
	for _, p := range t.together {
		p.keep()
	}
	for _, p := range t.peaks {
		p.keep()
		p.loads = t.loads(p)
	}
	return t, nil
}

func (t *traffic) add(r *history.Record, request *limits.Request) {
	k, sendable := t.kindOf(r, request)
	if !sendable {
		t.unsent[cmp.Or(r.Endpoint, string(r.Op))]++
		return
	}
	size := float64(request.Size())
	for i, order := range r.Orders {
		k.elpTaker, k.mmp = order.ELPTaker, order.MMP
		f := t.flow(k, request, i)
		e := event{at: r.Sent, flow: f, orders: float64(order.Count), requests: float64(order.Count) / size}
		for _, bucket := range f.buckets {
			t.peakOf[bucket].add(e)
		}
		if len(f.buckets) > 0 {
			t.together[k].add(e)
		}
	}
}

// kindOf returns the stream that could send r, if one could.
func (t *traffic) kindOf(r *history.Record, request *limits.Request) (k kind, sendable bool) {
	k = kind{account: r.Account, op: r.Op, via: cmp.Or(r.Via, "rest"), many: request.Size() > 1}
	k.batch = r.Batch || k.many
	k.mixed = slices.ContainsFunc(r.Orders, func(o history.Order) bool { return o.Instrument != r.Orders[0].Instrument })
	switch {
	case r.Op == limits.OpControl:
		return k, false
	case r.Op == limits.OpRead:
		k = kind{account: r.Account, op: r.Op, via: "rest", endpoint: t.readLike(request)}
		return k, k.endpoint != ""
	case r.Orders[0].Instrument == "":
		return k, false
	}
	if t.facts.Call(k.via, k.op, "", k.batch) == nil {
		k.via = "rest"
	}
	return k, t.facts.Call(k.via, k.op, "", k.batch) != nil
}

// readLike returns the read that a plan sends for request: the same one, or else one that draws on the same budgets.
func (t *traffic) readLike(request *limits.Request) (endpoint string) {
	if t.facts.Call("rest", limits.OpRead, request.Endpoint, false) != nil {
		return request.Endpoint
	}
	buckets := t.index.Of(request, 0)
	other := *request
	for _, call := range t.facts.Calls {
		other.Endpoint = call.Endpoint
		if call.Op == limits.OpRead && len(buckets) > 0 && slices.Equal(buckets, t.index.Of(&other, 0)) {
			return call.Endpoint
		}
	}
	return ""
}

// flow returns the flow of the request's order i.
func (t *traffic) flow(k kind, request *limits.Request, i int) *flow {
	name := flowName{k, request.Orders[i].Instrument, request.Scope, request.IP}
	if f, known := t.flowOf[name]; known {
		return f
	}
	f := &flow{kind: k, instrument: name.instrument, number: len(t.flows)}
	for _, bucket := range t.index.Of(request, i) {
		if bucket.Rule.Window > maxWindow {
			continue
		}
		if t.peakOf[bucket] == nil {
			t.peakOf[bucket] = &peak{bucket: bucket, window: bucket.Rule.Window, byOrders: bucket.Rule.CountsOrders()}
			t.peaks = append(t.peaks, t.peakOf[bucket])
		}
		t.peakOf[bucket].flows++
		f.buckets = append(f.buckets, bucket)
	}
	if t.together[k] == nil && len(f.buckets) > 0 {
		t.together[k] = &peak{window: f.buckets[0].Rule.Window}
	}
	t.flowOf[name] = f
	t.flows = append(t.flows, f)
	return f
}

// loads returns what each flow sent in p's busiest window.
func (t *traffic) loads(p *peak) phase {
	byFlow := map[*flow][]event{}
	for _, e := range p.busiest {
		byFlow[e.flow] = append(byFlow[e.flow], e)
	}
	loads := phase{}
	for f, events := range byFlow {
		l := load{window: p.window, byOrders: p.byOrders}
		for _, e := range events {
			l.orders += e.orders
			l.requests += e.requests
		}
		// One order on each of many instruments at once is a burst too, though no instrument shows it.
		all := t.together[f.kind]
		l.bursts = cmp.Or(countBursts(events, p.window), min(countBursts(all.busiest, all.window), len(events)))
		loads[f] = l
	}
	return loads
}

// leftOut says which calls the plan does not have, and how near any of them came to its limit.
func (t *traffic) leftOut(buckets []analyze.Bucket) []string {
	if len(t.unsent) == 0 {
		return nil
	}
	calls := slices.SortedFunc(maps.Keys(t.unsent), func(a, b string) int {
		return cmp.Or(t.unsent[b]-t.unsent[a], strings.Compare(a, b))
	})
	for i, call := range calls {
		calls[i] = fmt.Sprintf("%s (%s)", call, show.Count(t.unsent[call]))
	}
	note := "Left out, because a plan cannot send them: " + firstFew(calls) + "."
	var fullest *analyze.Bucket
	for i := range buckets {
		b := &buckets[i]
		planned := slices.ContainsFunc(t.peaks, func(p *peak) bool { return p.bucket.Rule.Name == b.Rule })
		if !planned && (fullest == nil || b.Peak*fullest.Limit > fullest.Peak*b.Limit) {
			fullest = b
		}
	}
	if fullest != nil {
		note += fmt.Sprintf(" Of their limits, the client used most of %s: %s.",
			fullest.Rule, show.Share(float64(fullest.Peak), float64(fullest.Limit)))
	}
	return []string{note}
}
