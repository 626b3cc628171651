package simulator

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/venue"
)

const maxWarnings = 32

// Host is what a Server offers its Dialect. Book, Books, NextID and Warn need the Server's lock, so not from Read.
type Host struct {
	Options *Options // with Profile and Enforce filled in

	// A Dialect may set these while it is being made.
	IdleTimeout time.Duration // how long a WebSocket may be silent both ways
	Binary      bool          // it sends binary frames, not text
	Quotas      bool          // its replies state Call.Quota

	server   *Server
	listings []*Listing
	byID     map[string]*Listing
	books    map[string]*Book
	lastID   int64
	foreign  foreignKeys
}

// Clock returns the venue's time at an offset from the Server's start. It never steps back.
func (h *Host) Clock(elapsed time.Duration) time.Time {
	return h.server.Start.Add(elapsed + h.Options.ClockOffset)
}

// Now returns the venue's time.
func (h *Host) Now() time.Time { return h.Clock(h.server.elapsed()) }

// After calls f under the Server's lock after d, unless the Server has closed.
func (h *Host) After(d time.Duration, f func()) *time.Timer {
	return time.AfterFunc(d, func() {
		h.server.mu.Lock()
		defer h.server.mu.Unlock()
		if !h.server.closed {
			f()
		}
	})
}

// Warn tells the user something about a client, once.
func (h *Host) Warn(text string) {
	s := h.server
	if len(s.warnings) < maxWarnings && !slices.Contains(s.warnings, text) {
		if s.warnings = append(s.warnings, text); h.Options.Warn != nil {
			h.Options.Warn(text)
		}
	}
}

// NextID returns a new order id. Ids rise, and have too many digits for a float64, as real ones do.
func (h *Host) NextID() int64 {
	h.lastID = max(h.lastID+1, h.server.Start.UnixMilli()<<20)
	return h.lastID
}

// Book returns an account's orders.
func (h *Host) Book(account string) *Book {
	if h.books[account] == nil {
		h.books[account] = newBook(account)
	}
	return h.books[account]
}

// Books returns the books of the accounts that have been used, by account.
func (h *Host) Books() map[string]*Book { return h.books }

// Listing is an instrument with a market.
type Listing struct {
	venue.Instrument
	price, tick, value float64
	places             int // of a price
}

// List adds an instrument whose quote starts at price. Its Tick must be above zero.
func (h *Host) List(i venue.Instrument, price float64) *Listing {
	if h.byID == nil {
		h.byID = map[string]*Listing{}
	}
	l := &Listing{Instrument: i, price: price, tick: i.Tick.InexactFloat64(), value: i.Value.InexactFloat64(), places: max(int(-i.Tick.Exponent()), 0)}
	l.Live = l.Live && !slices.Contains(h.Options.Suspended, i.ID)
	h.listings, h.byID[i.ID] = append(h.listings, l), l
	return l
}

// Listings returns the instruments in the order in which they were listed.
func (h *Host) Listings() []*Listing { return h.listings }

// Listing returns the instrument of that name, or nil.
func (h *Host) Listing(id string) *Listing { return h.byID[id] }

// Quote returns the best prices at the venue's time now. They are a tick apart. Drift stops at a tenth of the first price.
func (h *Host) Quote(l *Listing, now time.Time) (bid, ask float64) {
	moved := max(1+h.Options.Drift*now.Sub(h.Clock(0)).Seconds(), 0.1)
	bid = l.Round(l.price * moved)
	return bid, bid + l.tick
}

// Crosses says whether an order at price would trade at once.
func (h *Host) Crosses(l *Listing, now time.Time, buy bool, price float64) bool {
	bid, ask := h.Quote(l, now)
	if buy {
		return l.Above(price, bid)
	}
	return l.Above(ask, price)
}

// Above compares prices on the tick grid, whatever rounding they have suffered.
func (l *Listing) Above(a, b float64) bool { return a-b > l.tick/2 }

// Round returns the nearest price on the tick grid that is above zero.
func (l *Listing) Round(price float64) float64 { return max(math.Round(price/l.tick), 1) * l.tick }

// Format writes a price with no more digits than the tick has, and no trailing zeros.
func (l *Listing) Format(price float64) string {
	text := strconv.FormatFloat(price, 'f', l.places, 64)
	if l.places > 0 {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	return text
}

// Notional returns what size is worth at price, in the currency that prices are in.
func (l *Listing) Notional(size, price float64) float64 {
	if l.Inverse {
		return size * l.value
	}
	return size * l.value * price
}
