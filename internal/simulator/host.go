package simulator

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

const maxWarnings = 32

// Host is what a Server offers its Dialect. Read may use its options, clock, listings and AccountOf.
// The rest needs the Server's lock.
type Host struct {
	Options *Options // with Profile and Enforce filled in
	Market  *market.Market

	// A Dialect may set these while it is being made.
	IdleTimeout time.Duration // how long a WebSocket may be silent both ways
	Binary      bool          // it sends binary frames, not text
	Quotas      bool          // its replies state Call.Quota

	server   *Server
	listings []*market.Listing
	byID     map[string]*market.Listing
	books    map[string]*Book
	lastID   int64
	foreign  foreignKeys
	traffic  *traffic.Reader
	stepper  stepper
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
	if len(s.warnings) >= maxWarnings || slices.Contains(s.warnings, text) {
		return
	}
	s.warnings = append(s.warnings, text)
	if h.Options.Warn != nil {
		h.Options.Warn(text)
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

// List adds an instrument whose quote starts at price. Its Tick must be above zero.
func (h *Host) List(i venue.Instrument, price float64) *market.Listing {
	l := market.NewListing(i, price)
	l.Live = l.Live && !slices.Contains(h.Options.Suspended, i.ID)
	h.listings = append(h.listings, l)
	h.byID[i.ID] = l
	return l
}

// Listings returns the instruments in the order in which they were listed.
func (h *Host) Listings() []*market.Listing { return h.listings }

// Listing returns the instrument of that name, or nil.
func (h *Host) Listing(id string) *market.Listing { return h.byID[id] }
