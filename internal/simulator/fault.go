package simulator

import (
	"strings"
	"time"
)

// FaultKind is a way for a venue to misbehave.
type FaultKind string

// These faults turn a request away before the limiter sees it.
const (
	Overload       FaultKind = "overload"
	Unavailable    FaultKind = "unavailable"
	Revoked        FaultKind = "revoked"         // the key is not known
	AnonymousError FaultKind = "anonymous-error" // a WebSocket error without the request's id
)

// With these, the request takes effect and the client is not properly told.
const (
	Timeout    FaultKind = "timeout" // the venue's time-out code
	DropReply  FaultKind = "drop-reply"
	Disconnect FaultKind = "disconnect"
	HTML       FaultKind = "html" // a gateway's error page
	Truncated  FaultKind = "truncated"
	Oversized  FaultKind = "oversized"
)

// Fill fills an order whatever its price.
const Fill FaultKind = "fill"

// WrongQuota has a reply say that only its own request has drawn on the budget.
const WrongQuota FaultKind = "wrong-quota"

// These happen once, and last for Fault.For.
const (
	Freeze  FaultKind = "freeze"  // nothing is handled or answered
	Upgrade FaultKind = "upgrade" // each WebSocket gets a notice, and is closed at the end
)

var (
	refusing = []FaultKind{Overload, Unavailable, Revoked, AnonymousError}
	byChance = append([]FaultKind{Timeout, DropReply, Disconnect, HTML, Truncated, Oversized, Fill, WrongQuota}, refusing...)
)

// Fault is a misbehaviour and when it happens.
type Fault struct {
	Kind FaultKind
	// Share is the chance that a request is hit, from 0 to 1. Freeze and Upgrade have none.
	Share float64
	// All lets it hit reads, connections and logins, and not only order calls.
	All bool
	// After counts from the first order call. A fault with a Share and no For never ends.
	After, For time.Duration
}

// pickFault returns the first fault that hits c, if any does.
func (s *Server) pickFault(c *Call, now time.Duration) FaultKind {
	for _, f := range s.options.Faults {
		since := time.Duration(0)
		if first := s.firstOrder.Load(); first != nil {
			since = now - *first
		}
		switch {
		case f.Share == 0, !f.All && !c.Request.Op.CarriesOrders(), f.Kind == AnonymousError && c.Socket == nil:
		case since < f.After, f.For > 0 && since >= f.After+f.For:
		case s.chance.Float64() < f.Share:
			return f.Kind
		}
	}
	return ""
}

// startTimedFaults is called at the first order.
func (s *Server) startTimedFaults(now time.Duration) {
	s.firstOrder.Store(&now)
	for _, f := range s.options.Faults {
		if f.Kind == Upgrade {
			s.host.After(f.After, func() { s.upgradeSockets(f.For) })
		}
	}
}

// afterFreeze returns t, or the end of the freeze that t falls in.
func (s *Server) afterFreeze(t time.Duration) time.Duration {
	if first := s.firstOrder.Load(); first != nil {
		for _, f := range s.options.Faults {
			if start := *first + f.After; f.Kind == Freeze && start <= t && t < start+f.For {
				t = start + f.For
			}
		}
	}
	return t
}

const gatewayPage = "<html>\r\n<head><title>502 Bad Gateway</title></head>\r\n<body><h1>502 Bad Gateway</h1></body>\r\n</html>\r\n"

// An oversized reply is the true one after so many copies of padding: 32 MiB of spaces.
const paddings = 1024

var padding = []byte(strings.Repeat(" ", 32<<10))
