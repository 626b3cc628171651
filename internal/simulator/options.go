package simulator

import (
	"net"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Options configures a Server. The zero value is an honest venue on a free loopback
// port, which answers at once and enforces its own profile with sliding windows.
type Options struct {
	Listen   string       // host and port
	Listener net.Listener // used instead of Listen; the Server closes it
	// TLS serves https and wss, with a certificate made for loopback.
	TLS bool

	// Profile holds the limits that a record is judged by; nil means the venue's.
	// They are also the ones enforced, unless Enforce names others.
	Profile, Enforce *limits.Profile
	LimiterOptions
	// Refusal is the wire form of a throttled request: one of the venue's, by default its first.
	Refusal string
	// SpeedBump is how long an order that the venue slows on purpose (OKX's ELP takers) waits for its reply.
	SpeedBump time.Duration
	// Strict refuses what the venue once took and no longer does.
	Strict bool

	// Latency is added to every round trip, and up to Jitter more: half of each on the way in, half on the way out.
	Latency, Jitter time.Duration
	// ServiceRate is how many order calls are served in a second; 0 is unlimited.
	// The others queue, and one that would wait over maxQueue is refused as overload.
	ServiceRate float64
	Faults      []Fault
	// ClockOffset is the venue's clock minus this machine's.
	ClockOffset time.Duration

	// AnyKey lets any key log in, each as an account of its own. Timestamps are checked; signatures and passphrases cannot be.
	AnyKey  bool
	Account Account
	// InstrumentFiles are saved replies of the venue's instrument call, which replace its catalog.
	InstrumentFiles []string
	Suspended       []string // instruments that are listed but not live
	// Drift moves every price by this share of its first value each second, up or down.
	Drift    float64
	Scenario Scenario

	// Record is given every request as it is decided, one at a time and in order. The
	// record is valid only during the call, which must not use the Server.
	Record func(*history.Record)
	// Ignore is given the profile's name for each call ("" if it has none) and its path, or a socket's op. A call for which it
	// returns a label is served, and counted under that label instead of being recorded.
	Ignore func(call, path string) (label string)
	// Warn is given each distinct remark about a client, once.
	Warn func(string)
}

// Account holds the settings that all of a Server's accounts have.
type Account struct {
	Level     int  // the venue's account level; 0 is its usual one for derivatives
	LongShort bool // long and short positions are kept apart, instead of netted
	ReadOnly  bool // the keys may not trade
	// Environment is "demo" or "live" for keys that work in only one of them.
	Environment string
	Balance     *float64 // in dollars; nil is ample
	// Traits are what real accounts have and an ordinary one lacks, each as NAME[=VALUE] in the venue's words, with spaces between.
	Traits string
}

// Funds returns the balance in dollars.
func (a *Account) Funds() float64 {
	if a.Balance == nil {
		return 1e10
	}
	return *a.Balance
}
