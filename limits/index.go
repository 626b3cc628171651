package limits

import (
	"cmp"
	"slices"
	"strings"
)

// Bucket is one budget: a rule, for one account, address or connection, and one key.
type Bucket struct {
	ID      int // from 0, in the order in which its Index first met it
	Rule    *Rule
	Account string // "default" for the unnamed account; empty for a rule per IP or connection
	IP      string // under a rule per IP or connection, if the requests name theirs
	Key     string // the instrument, family, scope or connection; empty if the rule has none
	Limit   int    // with tier, scope and lead status applied
}

// Charge is what a request costs one bucket.
type Charge struct {
	Bucket *Bucket
	Cost   int
}

// Index finds the buckets that requests are charged to. After the first request
// of a kind it does not allocate. It is not safe for concurrent use.
type Index struct {
	profile     *Profile
	instruments map[string]Instrument
	buckets     []*Bucket
	byName      map[bucketName]*Bucket

	// Most instruments see a few shapes, and comparing those is quicker than hashing one.
	firstShapes map[string][]*target // by instrument, at most maxScanned each
	otherShapes map[shapeOn]*target
	targets     int // in both
}

const maxScanned = 6

// bucketName holds the rule itself, since a program may add one under a name that the profile already has.
type bucketName struct {
	rule             *Rule
	account, ip, key string
}

func (b *Bucket) name() bucketName { return bucketName{b.Rule, b.Account, b.IP, b.Key} }

// shape is everything but the instrument that decides where an order is charged.
type shape struct {
	batch, elpTaker, mmp bool
	op                   Op
	account, endpoint    string
	scope                string
	ip, connection       string
}

type shapeOn struct {
	shape      shape
	instrument string
}

// target is where the orders of one shape and instrument are charged.
type target struct {
	shape   shape
	buckets []*Bucket
	prices  []price // one for each bucket
	// lacksCall is set if the shape names a call, and the profile has calls but not that one.
	lacksCall bool
}

// price is how a bucket charges a call.
type price struct {
	perOrder bool
	weight   *weight // of the whole request, unless perOrder
}

// Index returns an empty Index of p's buckets. Instruments that are not listed get their
// type and family from [Profile.Instrument]. p must not change afterwards.
func (p *Profile) Index(instruments ...Instrument) *Index {
	listed := make(map[string]Instrument, len(instruments))
	for _, instrument := range instruments {
		listed[instrument.ID] = instrument
	}
	return newIndex(p, listed)
}

func newIndex(p *Profile, instruments map[string]Instrument) *Index {
	return &Index{
		profile:     p,
		instruments: instruments,
		byName:      map[bucketName]*Bucket{},
		firstShapes: map[string][]*target{},
		otherShapes: map[shapeOn]*target{},
	}
}

// Buckets returns every bucket met so far, by ID.
func (x *Index) Buckets() []*Bucket { return x.buckets }

// Charges appends to dst what r costs each bucket, every bucket once. It leaves out those that r costs nothing.
func (x *Index) Charges(dst []Charge, r *Request) []Charge {
	first := len(dst)
	for i := range max(len(r.Orders), 1) {
		orders := 1
		if i < len(r.Orders) {
			orders = max(r.Orders[i].Count, 1)
		}
		t := x.targetOf(r, i)
		for j, bucket := range t.buckets {
			price := t.prices[j]
			at := indexOfBucket(dst[first:], bucket)
			switch {
			case price.perOrder && at >= 0:
				dst[first+at].Cost += orders
			case price.perOrder:
				dst = append(dst, Charge{bucket, orders})
			case at < 0:
				if cost := price.weight.of(r.Params); cost > 0 {
					dst = append(dst, Charge{bucket, cost})
				}
			}
		}
	}
	return dst
}

func indexOfBucket(charges []Charge, bucket *Bucket) int {
	for i := range charges {
		if charges[i].Bucket == bucket {
			return i
		}
	}
	return -1
}

// Of returns the buckets that count r.Orders[i], in the order of the rules; for a
// request without orders, pass 0. The caller must not change the slice.
func (x *Index) Of(r *Request, i int) []*Bucket { return x.targetOf(r, i).buckets }

func (x *Index) lacksCall(r *Request) bool { return x.targetOf(r, 0).lacksCall }

func (x *Index) targetOf(r *Request, i int) *target {
	var order Order
	if i < len(r.Orders) {
		order = r.Orders[i]
	}
	batch := len(r.Orders) > 1 || order.Count > 1
	scanned := x.firstShapes[order.Instrument]
	for _, t := range scanned {
		if t.shape.fits(r, &order, batch) {
			return t
		}
	}

	s := shape{batch, order.ELPTaker, order.MMP, r.Op, r.Account, r.Endpoint, r.Scope, r.IP, r.Connection}
	key := shapeOn{s, order.Instrument}
	if t, ok := x.otherShapes[key]; ok {
		return t
	}
	t := x.resolve(s, order.Instrument)
	x.targets++
	if len(scanned) < maxScanned {
		x.firstShapes[order.Instrument] = append(scanned, t)
	} else {
		x.otherShapes[key] = t
	}
	return t
}

// fits compares in place, which is quicker than building a shape to compare with.
func (s *shape) fits(r *Request, order *Order, batch bool) bool {
	return s.batch == batch && s.elpTaker == order.ELPTaker && s.mmp == order.MMP &&
		same(string(s.op), string(r.Op)) && same(s.account, r.Account) && same(s.endpoint, r.Endpoint) &&
		same(s.scope, r.Scope) && same(s.ip, r.IP) && same(s.connection, r.Connection)
}

// same is ==, without the call into the runtime for two empty strings, which most fields are.
func same(a, b string) bool { return len(a) == len(b) && (a == "" || a == b) }

func (x *Index) resolve(s shape, id string) *target {
	t := &target{shape: s}
	instrument, listed := x.instruments[id]
	if !listed {
		instrument, _ = x.profile.Instrument(id) // a name that the venue cannot have gets buckets of its own
	}
	call := x.profile.callOf(s.op, s.endpoint, s.batch)
	if s.endpoint != "" && s.op == "" {
		s.op = OpRead
	}
	t.lacksCall = call == nil && s.endpoint != "" && len(x.profile.Calls) > 0
	if t.lacksCall && s.op.CarriesOrders() && !x.profile.namesInARule(s.endpoint) {
		call = x.profile.callOf(s.op, "", s.batch) // orders under a wrong name must not escape the limits on orders
	}
	if call != nil {
		s.endpoint = call.Name
		if !s.op.CarriesOrders() {
			s.op = call.Op // a caller that names the call need not know its op
		}
	}
	for i := range x.profile.Rules {
		rule := &x.profile.Rules[i]
		if !rule.Match.counts(&s, instrument.Type) {
			continue
		}
		p := price{perOrder: rule.CountsOrders()}
		if rule.Cost == "weight" {
			p.weight = call.weightUnder(rule.Name)
		}
		if isFree := p.weight != nil && p.weight.param == "" && p.weight.points == 0; isFree {
			continue
		}
		t.buckets = append(t.buckets, x.bucket(rule, &s, instrument))
		t.prices = append(t.prices, p)
	}
	return t
}

func (x *Index) bucket(rule *Rule, s *shape, instrument Instrument) *Bucket {
	key := keyOf(rule, s, instrument)
	name := bucketName{rule: rule, key: key}
	switch rule.Per {
	case "ip":
		name.ip = s.ip
	case "connection":
		name.ip = s.ip
		name.key = cmp.Or(s.connection, s.scope)
		if key != name.key {
			name.key = strings.TrimSpace(name.key + " " + key)
		}
	default:
		name.account = cmp.Or(s.account, "default")
	}
	if bucket, ok := x.byName[name]; ok {
		return bucket
	}
	bucket := &Bucket{ID: len(x.buckets), Rule: rule, Account: name.account, IP: name.ip, Key: name.key, Limit: x.limitOf(rule, key)}
	x.byName[name] = bucket
	x.buckets = append(x.buckets, bucket)
	return bucket
}

func keyOf(rule *Rule, s *shape, instrument Instrument) string {
	switch {
	case rule.Key == "family" && instrument.Type == "OPTION":
		return instrument.Family
	case rule.byInstrument():
		return instrument.ID
	case rule.Key == "scope" && len(rule.ScopeLimits) > 0:
		return listedScope(rule, s.scope)
	case rule.Key == "scope" && s.op == OpControl:
		return cmp.Or(s.scope, s.connection) // a profile may count each connection as a scope
	case rule.Key == "scope":
		return s.scope
	}
	return ""
}

// listedScope returns a scope as the rule's ScopeLimits spell it, or "" if they lack it.
func listedScope(rule *Rule, scope string) string {
	for listed := range rule.ScopeLimits {
		if strings.EqualFold(listed, scope) {
			return listed
		}
	}
	return ""
}

func (x *Index) limitOf(rule *Rule, key string) int {
	limit := x.profile.LimitOf(rule)
	if ofScope, isListed := rule.ScopeLimits[key]; isListed {
		limit = ofScope
	}
	if rule.LeadLimit > 0 && slices.Contains(x.profile.LeadInstruments, key) {
		limit = min(limit, rule.LeadLimit)
	}
	return limit
}
