package simulator

import (
	"cmp"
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
	finished map[int64]*Order
	byClient map[clientKey]*Order // the latest with each id
	pending  map[Cap]int
	ring     []*Order // finished orders; once it is full, the oldest is at next
	next     int
}

func newBook(account string) *Book {
	return &Book{
		Account: account, live: map[int64]*Order{}, finished: map[int64]*Order{},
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
		b.pending[c] += change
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
	b.finished[o.ID] = o
	if len(b.ring) < remembered {
		b.ring = append(b.ring, o)
		return
	}
	old := b.ring[b.next]
	b.ring[b.next], b.next = o, (b.next+1)%remembered
	delete(b.finished, old.ID)
	if key := (clientKey{old.ClientID, old.Algo}); b.byClient[key] == old {
		delete(b.byClient, key)
	}
}

// ByID returns a live or remembered order, or nil.
func (b *Book) ByID(id int64, algo bool) *Order {
	if o := cmp.Or(b.live[id], b.finished[id]); o != nil && o.Algo == algo {
		return o
	}
	return nil
}

// ByClientID returns the latest live or remembered order with that id, or nil.
func (b *Book) ByClientID(id string, algo bool) *Order { return b.byClient[clientKey{id, algo}] }

// Pending returns how many live orders count towards c.
func (b *Book) Pending(c Cap) int { return b.pending[c] }

// Open returns the live orders, oldest first.
func (b *Book) Open() []*Order { return oldestFirst(b.live) }

// Finished returns the remembered orders, oldest first.
func (b *Book) Finished() []*Order { return oldestFirst(b.finished) }

func oldestFirst(orders map[int64]*Order) []*Order {
	return slices.SortedFunc(maps.Values(orders), func(x, y *Order) int { return cmp.Compare(x.ID, y.ID) })
}
