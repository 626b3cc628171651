package analyze

import (
	"iter"
	"slices"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// visit is a record with what it cost. It is valid until the next one.
type visit struct {
	*history.Record // without unsent orders, unless there are no others
	whole           *history.Record
	host            int
	request         limits.Request
	charges         []charge

	trimmed history.Record
}

// charge is what a request offered to one bucket.
type charge struct {
	bucket          *limits.Bucket
	cost, throttled int
}

// visitAll is each, with the charges worked out.
func (j *judge) visitAll(see func(*visit) bool) error {
	var v visit
	return j.each(func(r *history.Record, host int) bool {
		v.load(r, host, j.index)
		return see(&v)
	})
}

// replay is a further pass. A history that is still being written may have
// grown since the first, so it skips requests for buckets that have no meter.
func (j *judge) replay(see func(*visit) bool) error {
	return j.visitAll(func(v *visit) bool {
		for _, c := range v.charges {
			if c.bucket.ID >= len(j.meters) || j.meters[c.bucket.ID] == nil {
				return true
			}
		}
		return see(v)
	})
}

func (v *visit) load(r *history.Record, host int, index *limits.Index) {
	v.Record, v.whole, v.host, v.charges = r, r, host, v.charges[:0]
	unsent := 0
	for i := range r.Orders {
		if r.Orders[i].Outcome == history.Unsent {
			unsent++
		}
	}
	// What is left of a batch may be a single order, which is charged elsewhere.
	if unsent > 0 && unsent < len(r.Orders) {
		orders := append(v.trimmed.Orders[:0], r.Orders...)
		v.trimmed, v.Record = *r, &v.trimmed
		v.trimmed.Orders = slices.DeleteFunc(orders, func(o history.Order) bool { return o.Outcome == history.Unsent })
	}
	v.Request(&v.request)
	if unsent == len(r.Orders) {
		return
	}
	for i := range v.Orders {
		for _, bucket := range index.Of(&v.request, i) {
			v.charge(bucket, &v.Orders[i])
		}
	}
}

func (v *visit) charge(bucket *limits.Bucket, o *history.Order) {
	at := 0
	for at < len(v.charges) && v.charges[at].bucket != bucket {
		at++
	}
	if at == len(v.charges) {
		v.charges = append(v.charges, charge{bucket: bucket})
	}
	c := &v.charges[at]
	c.cost += max(o.Count, 1)
	if o.Outcome == history.Throttled {
		c.throttled += max(o.Count, 1)
	}
	if c.cost > 1 && bucket.Rule.Cost == "requests" {
		c.cost, c.throttled = 1, min(c.throttled, 1)
	}
}

// ordersOf yields the orders of the request that the bucket counts.
func (v *visit) ordersOf(bucket *limits.Bucket, index *limits.Index) iter.Seq[*history.Order] {
	return func(yield func(*history.Order) bool) {
		for i := range v.Orders {
			if slices.Contains(index.Of(&v.request, i), bucket) && !yield(&v.Orders[i]) {
				return
			}
		}
	}
}
