package simulator

import (
	"time"

	"github.com/valyala/fasthttp"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Dialect is a venue's simulated side. Each call goes through Read, then the
// limiter, then Apply and Write. All but Read run under the Server's one lock.
type Dialect interface {
	// Read parses and authenticates c, and says what it asks for or refuses it.
	Read(c *Call)
	// Apply carries out the orders whose results are still accepted, and may reject
	// them. It is not called for a request that was refused whole.
	Apply(c *Call)
	// Write words the reply. It gives c a Code if a fault turned it away.
	Write(c *Call)
	// Notify tells of a change in a WebSocket connection.
	Notify(s *Socket, e Event)
}

// Event is a change in a WebSocket connection.
type Event int

// The events.
const (
	Opened    Event = iota
	Idle            // nothing has passed for Host.IdleTimeout; it is about to be closed
	Upgrading       // the Upgrade fault is going to close it
	Closed
)

// Call is one REST request, WebSocket handshake or WebSocket message, with its answer.
// A connection reuses its Call, so nothing may keep one.
type Call struct {
	Method, Target string  // of an HTTP request; Target is the path and query as they were sent
	Handshake      bool    // it asks to become a WebSocket, which a Status of 101 grants
	Socket         *Socket // where a message came from; nil for HTTP
	Connection     string  // its number, from 1
	Body           string
	In             time.Time // when it arrived, by the venue's clock
	header         *fasthttp.RequestHeader

	// Read fills these in. A Request without an Op is neither limited nor recorded.
	Request limits.Request
	Name    string      // the profile's name for the call
	Path    string      // without the query, or a message's op
	Gap     history.Gap // why it cannot be charged, if that is so
	// Results has one entry for each of Request.Orders, or one for a request without orders.
	Results      []Result
	Batch        bool
	SignatureAge time.Duration
	// State is the Dialect's. It is kept from call to call on a connection, so that its memory can be reused.
	State any

	// Refused says that the request is turned away whole, with Code and Message.
	Refused       bool
	Code, Message string

	// Empty names the call or channel, if the simulator only counts it and has no real answer.
	Empty    string
	squeezed bool

	Fault FaultKind
	Now   time.Time     // when the limiter decided
	Hold  time.Duration // how long the reply waits; Apply may add to it
	Out   time.Time     // when the reply leaves
	// Quota is the emptiest budget that it drew on; its Limit is 0 if there was none. See Host.Clock for its Reset.
	Quota history.Quota

	// Write fills these in.
	Status  int    // HTTP; 200 unless changed
	Headers []byte // further header lines, each ending in CRLF
	Reply   []byte // a message without one gets no answer
}

// Result is what became of one order. One that Read has rejected uses no quota.
type Result struct {
	Outcome       history.Outcome
	Code, Message string
	ClientID      string
}

// Reject marks the order as refused for some other reason than a limit.
func (r *Result) Reject(code, message string) {
	r.Outcome, r.Code, r.Message = history.Rejected, code, message
}

// Header returns an HTTP request's header, in any letter case.
func (c *Call) Header(name string) string {
	if c.header == nil {
		return ""
	}
	return string(c.header.Peek(name))
}

// Add appends an order to the request and returns its result, which is valid until the next Add.
func (c *Call) Add(order limits.Order, clientID string) *Result {
	c.Request.Orders = append(c.Request.Orders, order)
	c.Results = append(c.Results, Result{Outcome: history.Accepted, ClientID: clientID})
	return &c.Results[len(c.Results)-1]
}

// Refuse turns the whole request away. From Read, it then uses no quota. The first refusal stands.
func (c *Call) Refuse(status int, code, message string) {
	if c.Code == "" {
		c.Refused, c.Status, c.Code, c.Message = true, status, code, message
	}
}

// Throttle returns the code with which every order was throttled, or "" if they fared differently.
func (c *Call) Throttle() string {
	for _, r := range c.Results {
		if r.Outcome != history.Throttled || r.Code != c.Results[0].Code {
			return ""
		}
	}
	return c.Results[0].Code
}

func (c *Call) via() string {
	if c.Socket != nil || c.Handshake {
		return "ws"
	}
	return "rest"
}

// reset readies c for the next request and keeps its memory.
func (c *Call) reset() {
	*c = Call{
		Socket: c.Socket, Connection: c.Connection, State: c.State, header: c.header, Status: 200,
		Request: limits.Request{Orders: c.Request.Orders[:0]},
		Results: c.Results[:0], Headers: c.Headers[:0], Reply: c.Reply[:0],
	}
}
