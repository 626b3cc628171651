package simulator

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
)

// remembered is how many finished orders an account can still look up.
const remembered = 2048

// State is where an order stands.
type State int

// The states. With no matching engine, nothing is filled in part.
const (
	Live State = iota
	Filled
	Cancelled
)

// Order is an order that the venue took. Its strings must not share memory with a request.
type Order struct {
	ID            int64
	ClientID, Tag string
	Listing       *market.Listing
	Algo          bool // algo orders have client ids of their own
	Buy           bool
	Type          string // the venue's word
	Price, Size   string
	FillPrice     string
	State         State

	Created, Updated time.Time
	Margin           float64 // the dollars that it adds to Book.Tied while live
	Caps             [2]Cap  // what it counts towards while live
	Detail           any     // the Dialect's
}

// Cap names a set of pending orders whose size the venue bounds.
type Cap struct{ Kind, Key string }

type clientKey struct {
	id   string
	algo bool
}

// Book holds one account's live orders and its latest finished ones. The Dialect's caps bound its size.
type Book struct {
	Account string
	Tied    float64 // the sum of the live orders' margins

	live     map[int64]*Order
	byClient map[clientKey]*Order // the latest with each id
	pending  map[Cap]int
	ring     []*Order // finished orders; once it is full, the oldest is at next
	ringIDs  []int64  // their ids, in the same places
	next     int
}

func newBook(account string) *Book {
	return &Book{
		Account: account, live: map[int64]*Order{},
		byClient: map[clientKey]*Order{}, pending: map[Cap]int{},
	}
}

// Add enters a live order.
func (b *Book) Add(o *Order) {
	b.live[o.ID] = o
	if o.ClientID != "" {
		b.byClient[clientKey{o.ClientID, o.Algo}] = o
	}
	b.count(o, 1)
}

func (b *Book) count(o *Order, change int) {
	for _, c := range o.Caps {
		if c.Kind != "" {
			b.pending[c] += change
		}
	}
	b.Tied += float64(change) * o.Margin
	if len(b.live) == 0 {
		b.Tied = 0 // so that rounding does not build up
	}
}

// Finish fills or cancels a live order.
func (b *Book) Finish(o *Order, state State, now time.Time) {
	o.State, o.Updated = state, now
	delete(b.live, o.ID)
	b.count(o, -1)
	if len(b.ring) < remembered {
		b.ring, b.ringIDs = append(b.ring, o), append(b.ringIDs, o.ID)
		return
	}
	old := b.ring[b.next]
	b.ring[b.next], b.ringIDs[b.next] = o, o.ID
	b.next = (b.next + 1) % remembered
	if key := (clientKey{old.ClientID, old.Algo}); b.byClient[key] == old {
		delete(b.byClient, key)
	}
}

// ByID returns a live or remembered order, or nil.
func (b *Book) ByID(id int64, algo bool) *Order {
	o := b.live[id]
	if o == nil {
		// Finished orders are seldom asked for, so searching costs less than keeping an index of them.
		if at := slices.Index(b.ringIDs, id); at >= 0 {
			o = b.ring[at]
		}
	}
	if o == nil || o.Algo != algo {
		return nil
	}
	return o
}

// ByClientID returns the latest live or remembered order with that id, or nil.
func (b *Book) ByClientID(id string, algo bool) *Order { return b.byClient[clientKey{id, algo}] }

// Pending returns how many live orders count towards c.
func (b *Book) Pending(c Cap) int { return b.pending[c] }

// Open returns the live orders, oldest first.
func (b *Book) Open() []*Order { return oldestFirst(maps.Values(b.live)) }

// Finished returns the remembered orders, oldest first.
func (b *Book) Finished() []*Order { return oldestFirst(slices.Values(b.ring)) }

func oldestFirst(orders iter.Seq[*Order]) []*Order {
	return slices.SortedFunc(orders, func(x, y *Order) int { return cmp.Compare(x.ID, y.ID) })
}
