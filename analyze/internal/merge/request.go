package merge

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Request is a record with what it cost.
type Request struct {
	*history.Record                 // without its unsent orders, unless there are no others
	Whole           *history.Record // with them
	Host            int
	Charges         []limits.Charge // none if nothing was sent

	index   *limits.Index
	seen    limits.Request // what the limits see of Record
	trimmed history.Record
}

// Unsent reports whether none of the request's orders left.
func (r *Request) Unsent() bool { return len(r.Orders) == 0 || r.Orders[0].Outcome == history.Unsent }

// Matched reports whether each of the request's orders comes under a rule, even one that it costs nothing.
func (r *Request) Matched() bool {
	if len(r.Orders) == 1 && len(r.Charges) > 0 {
		return true
	}
	for i := range r.Orders {
		if len(r.index.Of(&r.seen, i)) == 0 {
			return false
		}
	}
	return true
}

// Counts reports whether a bucket that is among the request's Charges counts Orders[i].
func (r *Request) Counts(bucket *limits.Bucket, i int) bool {
	return len(r.Orders) == 1 || slices.Contains(r.index.Of(&r.seen, i), bucket)
}

// Throttled is how much of one of the request's Charges the venue throttled.
func (r *Request) Throttled(c limits.Charge) int {
	orders := 0
	for i := range r.Orders {
		if r.Orders[i].Outcome == history.Throttled && r.Counts(c.Bucket, i) {
			orders += max(r.Orders[i].Count, 1)
		}
	}
	if orders > 0 && !c.Bucket.Rule.CountsOrders() {
		return c.Cost
	}
	return orders
}

// Charger charges the records of a set to the buckets of one index.
type Charger struct {
	Index *limits.Index

	set         *Set
	request     Request
	connections *connections // nil if no rule is per connection
}

// NewCharger returns a charger with a new index, which knows the instruments that the histories list.
func (s *Set) NewCharger() *Charger {
	var instruments []limits.Instrument
	for _, h := range s.Histories {
		for i := range h.Header.Instruments {
			instruments = append(instruments, h.Header.Instruments[i].Instrument)
		}
	}
	c := &Charger{Index: s.Profile.Index(instruments...), set: s}
	c.request.index = c.Index
	if slices.ContainsFunc(s.Profile.Rules, func(rule limits.Rule) bool { return rule.Per == "connection" }) {
		c.connections = newConnections(s)
	}
	return c
}

// Replay calls see for every request in the order sent, until it returns false.
func (c *Charger) Replay(see func(*Request) bool) error {
	return c.set.Each(func(record *history.Record, host int) bool {
		return see(c.Charge(record, host))
	})
}

// Charge works out what a record cost. The result is valid until the next call.
func (c *Charger) Charge(record *history.Record, host int) *Request {
	r := &c.request
	r.Whole, r.Record, r.Host = record, record, host
	r.Charges = r.Charges[:0]
	if len(record.Orders) > 1 {
		r.dropUnsent()
	}
	if r.Unsent() {
		return r
	}
	r.Request(&r.seen)
	if c.connections != nil && r.Via != "rest" {
		r.seen.Connection = c.connections.name(r)
	}
	r.Charges = c.Index.Charges(r.Charges, &r.seen)
	return r
}

// dropUnsent must come before charging: what is left of a batch may be a single order, which is charged elsewhere.
func (r *Request) dropUnsent() {
	unsent := func(o history.Order) bool { return o.Outcome == history.Unsent }
	if !slices.ContainsFunc(r.Whole.Orders, unsent) {
		return
	}
	orders := append(r.trimmed.Orders[:0], r.Whole.Orders...)
	r.trimmed = *r.Whole
	r.trimmed.Orders = slices.DeleteFunc(orders, unsent)
	if len(r.trimmed.Orders) > 0 {
		r.Record = &r.trimmed
	}
}

// process is one running program: a history, or one log of it.
type process struct {
	host   int
	source string
}

// connections keeps apart the connections of different processes, which number theirs alike.
type connections struct {
	set     *Set
	first   *process // its connections keep their own names, so that nothing changes where it is the only one
	renamed map[connection]string
}

type connection struct {
	process
	name string
}

func newConnections(s *Set) *connections {
	return &connections{set: s, renamed: map[connection]string{}}
}

// name returns a name for r's connection that no other process uses.
func (c *connections) name(r *Request) string {
	from := process{r.Host, r.Source}
	if c.first == nil {
		c.first = new(from)
	}
	if from == *c.first {
		return r.Connection
	}
	own := connection{from, cmp.Or(r.Connection, r.Scope, "the connection")}
	if c.renamed[own] == "" {
		c.renamed[own] = fmt.Sprintf("%s of %s", own.name, c.describe(from))
	}
	return c.renamed[own]
}

func (c *connections) describe(p process) string {
	if p.source == "" {
		return c.set.Label(p.host)
	}
	return c.set.About(p.host, filepath.ToSlash(p.source))
}
