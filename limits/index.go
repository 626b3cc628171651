package limits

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

	// Most instruments see a few kinds of order, and comparing those is quicker than hashing one.
	firstKinds map[string][]*charging // by instrument, at most maxScanned each
	otherKinds map[kindOn]*charging
	kinds      int // how many entries the two maps hold
}

const maxScanned = 6

// bucketName holds the rule itself, since a program may add one under a name that the profile already has.
type bucketName struct {
	rule             *Rule
	account, ip, key string
}

func (b *Bucket) name() bucketName { return bucketName{b.Rule, b.Account, b.IP, b.Key} }

// orderKind is everything but the instrument that decides where an order is charged.
type orderKind struct {
	batch, elpTaker, mmp bool
	op                   Op
	account, endpoint    string
	scope                string
	ip, connection       string
}

type kindOn struct {
	kind       orderKind
	instrument string
}

// charging is where and how the orders of one kind and instrument are charged.
type charging struct {
	kind    orderKind
	buckets []*Bucket
	prices  []price // one for each bucket
	// lacksCall is set if the kind names a call, and the profile has calls but not that one.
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
		firstKinds:  map[string][]*charging{},
		otherKinds:  map[kindOn]*charging{},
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
		c := x.chargingOf(r, i)
		for j, bucket := range c.buckets {
			price := c.prices[j]
			at := indexOfBucket(dst[first:], bucket)
			switch {
			case price.perOrder && at >= 0:
				dst[first+at].Cost += orders
			case price.perOrder:
				dst = append(dst, Charge{bucket, orders})
			case at < 0: // the request is charged once, whichever of its orders leads here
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
func (x *Index) Of(r *Request, i int) []*Bucket { return x.chargingOf(r, i).buckets }

func (x *Index) lacksCall(r *Request) bool { return x.chargingOf(r, 0).lacksCall }

func (x *Index) chargingOf(r *Request, i int) *charging {
	var order Order
	if i < len(r.Orders) {
		order = r.Orders[i]
	}
	batch := len(r.Orders) > 1 || order.Count > 1
	scanned := x.firstKinds[order.Instrument]
	for _, c := range scanned {
		if c.kind.fits(r, &order, batch) {
			return c
		}
	}

	k := orderKind{
		batch: batch, elpTaker: order.ELPTaker, mmp: order.MMP,
		op: r.Op, account: r.Account, endpoint: r.Endpoint, scope: r.Scope, ip: r.IP, connection: r.Connection,
	}
	key := kindOn{k, order.Instrument}
	if c, ok := x.otherKinds[key]; ok {
		return c
	}
	c := x.resolve(k, order.Instrument)
	x.kinds++
	if len(scanned) < maxScanned {
		x.firstKinds[order.Instrument] = append(scanned, c)
	} else {
		x.otherKinds[key] = c
	}
	return c
}

// fits compares in place, which is quicker than building an orderKind to compare with.
func (k *orderKind) fits(r *Request, order *Order, batch bool) bool {
	return k.batch == batch && k.elpTaker == order.ELPTaker && k.mmp == order.MMP &&
		equal(string(k.op), string(r.Op)) && equal(k.account, r.Account) && equal(k.endpoint, r.Endpoint) &&
		equal(k.scope, r.Scope) && equal(k.ip, r.IP) && equal(k.connection, r.Connection)
}

// equal is ==, without the call into the runtime for two empty strings, which most fields are.
func equal(a, b string) bool { return len(a) == len(b) && (a == "" || a == b) }
