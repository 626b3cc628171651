package limits

import "slices"

// Bucket is one budget: a rule, for one account and one key.
type Bucket struct {
	ID      int // from 0, in the order in which its Index first met it
	Rule    *Rule
	Account string // "default" for the unnamed account; empty for a rule per IP
	Key     string // the instrument, family or scope; empty if the rule has no key
	Limit   int    // with tier and lead status applied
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
	routes      map[string][]route // by instrument, which narrows them to a few
}

type bucketName struct{ rule, account, key string }

// shape is everything but the instrument that decides where an order is charged.
type shape struct {
	op                       Op
	account, endpoint, scope string
	batch, elpTaker, mmp     bool
}

type route struct {
	shape   shape
	buckets []*Bucket
}

// Index returns an empty Index of p's buckets. Instruments that are not listed
// get their type and family from [ParseInstrument]. p must not change afterwards.
func (p *Profile) Index(instruments ...Instrument) *Index {
	x := &Index{
		profile:     p,
		instruments: make(map[string]Instrument, len(instruments)),
		byName:      map[bucketName]*Bucket{},
		routes:      map[string][]route{},
	}
	for _, instrument := range instruments {
		x.instruments[instrument.ID] = instrument
	}
	return x
}

// Buckets returns every bucket met so far, by ID.
func (x *Index) Buckets() []*Bucket { return x.buckets }

// Charges appends to dst what r costs each bucket, every bucket once.
func (x *Index) Charges(dst []Charge, r *Request) []Charge {
	first := len(dst)
	for i := range max(len(r.Orders), 1) {
		count := 1
		if i < len(r.Orders) {
			count = max(r.Orders[i].Count, 1)
		}
		for _, bucket := range x.Of(r, i) {
			at := first
			for at < len(dst) && dst[at].Bucket != bucket {
				at++
			}
			if at == len(dst) {
				dst = append(dst, Charge{Bucket: bucket})
			}
			if bucket.Rule.Cost == "requests" {
				dst[at].Cost = 1
			} else {
				dst[at].Cost += count
			}
		}
	}
	return dst
}

// Of returns the buckets that count r.Orders[i], in the order of the rules; for a
// request without orders, pass 0. The caller must not change the slice.
func (x *Index) Of(r *Request, i int) []*Bucket {
	var order Order
	if i < len(r.Orders) {
		order = r.Orders[i]
	}
	s := shape{r.Op, r.Account, r.Endpoint, r.Scope, len(r.Orders) > 1 || order.Count > 1, order.ELPTaker, order.MMP}
	routes := x.routes[order.Instrument]
	for j := range routes {
		if routes[j].shape == s {
			return routes[j].buckets
		}
	}
	buckets := x.resolve(s, order.Instrument)
	x.routes[order.Instrument] = append(routes, route{s, buckets})
	return buckets
}

func (x *Index) resolve(s shape, id string) []*Bucket {
	instrument, listed := x.instruments[id]
	if !listed {
		instrument = ParseInstrument(id)
	}
	var buckets []*Bucket
	for i := range x.profile.Rules {
		if rule := &x.profile.Rules[i]; rule.Match.counts(&s, instrument.Type) {
			buckets = append(buckets, x.bucket(rule, &s, instrument))
		}
	}
	return buckets
}

func (x *Index) bucket(rule *Rule, s *shape, instrument Instrument) *Bucket {
	name := bucketName{rule: rule.Name}
	if rule.Per != "ip" {
		if name.account = s.account; name.account == "" {
			name.account = "default"
		}
	}
	switch {
	case rule.Key == "family" && instrument.Type == "OPTION":
		name.key = instrument.Family
	case rule.Key == "family", rule.Key == "instrument":
		name.key = instrument.ID
	case rule.Key == "scope":
		name.key = s.scope
	}
	if bucket, ok := x.byName[name]; ok {
		return bucket
	}
	bucket := &Bucket{ID: len(x.buckets), Rule: rule, Account: name.account, Key: name.key, Limit: x.profile.LimitOf(rule)}
	if rule.LeadLimit > 0 && slices.Contains(x.profile.LeadInstruments, name.key) {
		bucket.Limit = min(bucket.Limit, rule.LeadLimit)
	}
	x.byName[name] = bucket
	x.buckets = append(x.buckets, bucket)
	return bucket
}
