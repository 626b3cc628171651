package derive

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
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
	tight      []*limits.Bucket // those of them that may bind first
}

// traffic is what a client sent, as far as a plan can send it too.
type traffic struct {
	facts   *venue.Facts
	listed  []venue.Instrument
	profile *limits.Profile
	index   *limits.Index

	countedAs     map[string]string // by instrument
	firstUnlisted map[string]string // by option family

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

func measure(client *analyze.Result, v Venue) (*traffic, error) {
	first := client.Histories[0]
	t := &traffic{
		facts: v.Facts, listed: v.Listed, profile: first.Profile, index: first.Index(),
		countedAs: map[string]string{}, firstUnlisted: map[string]string{}, unsent: map[string]int{},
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
	account := cmp.Or(r.Account, defaultAccount)
	k = kind{account: account, op: r.Op, via: cmp.Or(r.Via, "rest"), many: request.Size() > 1}
	k.batch = r.Batch || k.many
	k.mixed = slices.ContainsFunc(r.Orders, func(o history.Order) bool { return o.Instrument != r.Orders[0].Instrument })
	switch {
	case r.Op == limits.OpControl:
		return k, false
	case r.Op == limits.OpRead:
		k = kind{account: account, op: r.Op, via: "rest", endpoint: t.readLike(request)}
		return k, k.endpoint != ""
	case r.Orders[0].Instrument == "":
		return k, false
	}
	if t.facts.Call(k.via, k.op, "", k.batch) == nil {
		k.via = "rest"
	}
	return k, t.facts.Call(k.via, k.op, "", k.batch) != nil
}

// readLike returns the read that a plan sends for request: the same one, or else one that draws on the same buckets.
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
	name := flowName{k, t.instrument(request.Orders[i].Instrument), request.Scope, request.IP}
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

// markTight marks the buckets that are so nearly as full as the fullest that a rounded load could make them bind first.
func (t *traffic) markTight(fullest *peak) {
	const nearlyAsFull = 0.85
	for _, p := range t.peaks {
		p.tight = p.use() >= nearlyAsFull*fullest.use()
	}
	for _, f := range t.flows {
		for _, bucket := range f.buckets {
			if t.peakOf[bucket].tight {
				f.tight = append(f.tight, bucket)
			}
		}
	}
}

// instrument returns the name under which an instrument's requests are counted. A client may quote more options than
// the simulator lists, and they share their family's limits, so the first unlisted one of a family stands for the rest.
func (t *traffic) instrument(id string) string {
	if name, known := t.countedAs[id]; known {
		return name
	}
	name := id
	instrument, _ := t.profile.Instrument(id)
	if instrument.Type == "OPTION" && !isListed(t.listed, id) {
		name = cmp.Or(t.firstUnlisted[instrument.Family], id)
		t.firstUnlisted[instrument.Family] = name
	}
	t.countedAs[id] = name
	return name
}
