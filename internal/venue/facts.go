// Package venue is the seam between ratebench and an exchange. Each exchange's
// package fills in these types; nothing else knows an exchange by name.
package venue

import (
	"github.com/ratebench/ratebench/limits"
)

// Facts is what can be said of a venue without talking to it.
type Facts struct {
	Name string
	// Wire reads its requests and replies. It is nil for a venue that has only a profile.
	Wire Wire
	// Calls lists the REST paths and WebSocket ops that a run can use. The profile lists all that can be charged.
	Calls []Call
	// WSPath is where orders are taken over WebSocket; empty if they are not.
	WSPath string
	// Clock is the endpoint of a cheap public read that tells the venue's time.
	Clock string
	// ELP says whether orders can be marked as ELP takers.
	ELP bool
	// Pending is how many orders may be open at once.
	Pending PendingCaps
	// Codes explains the venue's codes, and Expired lists those for a timestamp that is too old.
	Codes   map[string]string
	Expired []string
	// Throttles lists the codes that mean "over a limit".
	Throttles []string
	// KeyVar, SecretVar and PassphraseVar name the default account's credentials in the
	// environment. All start with the same word and "_". PassphraseVar is empty if there is none.
	KeyVar, SecretVar, PassphraseVar string
}

// PendingCaps are a venue's caps on open orders.
type PendingCaps struct{ PerInstrument, PerAccount, AlgosPerInstrument int }

// The endpoints that have the same name on every venue.
const (
	EndpointConnect    = "connect"        // opening a WebSocket
	EndpointOpenOrders = "orders-pending" // listing open orders
	EndpointOrder      = "order-details"  // asking after one order
)

// Call is one REST endpoint or WebSocket op.
type Call struct {
	Via      string // "rest" or "ws"
	Method   string // REST only
	Name     string // the path, or the op
	Op       limits.Op
	Endpoint string // the profile's name for a read or control call
	Batch    bool   // it takes a list of orders
	Public   bool   // it needs no signature
	// OneInstrument says that all orders of a batch must be for the same instrument.
	OneInstrument bool
}

// Call returns the call that carries op over via, or nil if the venue has none.
// Without a single-order call, a batch call serves for single orders too.
func (f *Facts) Call(via string, op limits.Op, endpoint string, batch bool) *Call {
	var fallback *Call
	for i := range f.Calls {
		call := &f.Calls[i]
		if call.Via != via || call.Op != op || call.Endpoint != endpoint {
			continue
		}
		if call.Batch == batch {
			return call
		}
		if call.Batch {
			fallback = call
		}
	}
	return fallback
}

// The simulator's credentials. SimKey with "-2", "-3" and so on names further accounts.
const (
	SimKey        = "sim-key"
	SimSecret     = "sim-secret"
	SimPassphrase = "sim-passphrase"
)
