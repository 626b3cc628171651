package history

import (
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Outcome is what became of an order.
type Outcome string

// The outcomes. They come from the venue's codes, never from the HTTP status alone.
const (
	Accepted  Outcome = "accepted"
	Throttled Outcome = "throttled"
	Rejected  Outcome = "rejected" // any other refusal, overload included
	Unknown   Outcome = "unknown"  // no answer, or a time-out code: it may have been placed
	Unsent    Outcome = "unsent"
)

// Roles of the requests that no stream planned. They are charged to their
// buckets and stay out of totals and latencies.
const (
	RoleSetup = "setup" // preflight, prices, connecting, orders placed for an amend or cancel to work on
	RoleSweep = "sweep" // cancelling what the run left resting
)

// Codes that ratebench gives an order itself, where the venue gave none.
const (
	CodeTimeout      = "timeout"      // unknown: no answer in time
	CodeDisconnected = "disconnected" // unknown: the connection ended first; unsent: there was none
	CodeUnreadable   = "unreadable"   // unknown: the answer was not in the venue's format
	CodeLate         = "late"         // unsent: the generator was too far behind its schedule
	CodeBusy         = "busy"         // unsent: the bound on work in flight was reached
	CodeLimiter      = "limiter"      // unsent: the client limiter had not let it through by the end
	CodeNoOrder      = "no-order"     // unsent: the run had no resting order to amend or cancel
	CodeStopped      = "stopped"      // unsent: the run ended early
)

// Record is one request. Its times count from Header.Start.
//
// In a history made by the simulator, Sent is the instant at which it decided.
// In one made from logs, Sent and Due are the logged time; unless the log has the
// reply, Answered equals them and the outcome is Unknown. For a request that was never
// sent or never answered, Sent or Answered is when the generator gave up.
type Record struct {
	Sent     time.Duration `json:"sent"` // handed to the socket
	Due      time.Duration `json:"due"`
	Answered time.Duration `json:"answered"`
	Held     time.Duration `json:"held,omitempty"` // the part of Sent-Due spent in the client limiter
	// In and Out are when the venue says that it received and answered the request,
	// by its own clock; Out is zero if it did not say.
	In  time.Duration `json:"in,omitempty"`
	Out time.Duration `json:"out,omitempty"`
	// SignatureAge is how old the request's timestamp was on arrival. Only the simulator knows it.
	SignatureAge time.Duration `json:"signature_age,omitempty"`

	Stream string `json:"stream,omitempty"`
	Role   string `json:"role,omitempty"` // empty for planned or observed traffic
	Via    string `json:"via,omitempty"`  // "rest" or "ws"; empty if a log does not say

	Op       limits.Op `json:"op"`
	Account  string    `json:"account,omitempty"`
	Endpoint string    `json:"endpoint,omitempty"`
	Scope    string    `json:"scope,omitempty"`
	Batch    bool      `json:"batch,omitempty"` // sent through a batch call, even with one order

	// These three are as in limits.Request.
	IP         string `json:"ip,omitempty"`
	Connection string `json:"connection,omitempty"`
	Params     string `json:"params,omitempty"`

	Doubt    Doubt `json:"doubt,omitempty"`
	Squeezed bool  `json:"squeezed,omitempty"` // a scenario had it refused below the limit, so that is not the client's fault

	Status int    `json:"status,omitempty"` // HTTP
	Source string `json:"source,omitempty"` // the log file, one for each process
	Line   int    `json:"line,omitempty"`   // in Source
	Quota  *Quota `json:"quota,omitempty"`

	// Orders is in the order of the request and never empty: a read counts as one.
	Orders []Order `json:"orders"`
}

// Order is one order, or neighbours in a batch that are alike and fared alike.
type Order struct {
	Instrument string  `json:"instrument,omitempty"`
	Count      int     `json:"count"` // at least 1
	Outcome    Outcome `json:"outcome"`
	Code       string  `json:"code,omitempty"` // empty when accepted
	ELPTaker   bool    `json:"elp_taker,omitempty"`
	MMP        bool    `json:"mmp,omitempty"`
	ID         string  `json:"id,omitempty"` // the client's id of the first of them
}

// Quota is what a venue's reply said of the budget that the request drew on.
type Quota struct {
	Limit     int           `json:"limit"`
	Window    time.Duration `json:"window"`
	Remaining int           `json:"remaining"` // -1 if not given
	Reset     time.Duration `json:"reset"`     // by the venue's clock, like Record.In; 0 if not given
}

// Request sets dst to what the limits see of r, reusing dst's memory. Its orders match r's one to one.
func (r *Record) Request(dst *limits.Request) *limits.Request {
	dst.Op, dst.Account, dst.Endpoint, dst.Scope = r.Op, r.Account, r.Endpoint, r.Scope
	dst.IP, dst.Connection, dst.Params = r.IP, r.Connection, r.Params
	dst.Orders = dst.Orders[:0]
	for i := range r.Orders {
		o := &r.Orders[i]
		dst.Orders = append(dst.Orders, limits.Order{Instrument: o.Instrument, Count: o.Count, ELPTaker: o.ELPTaker, MMP: o.MMP})
	}
	return dst
}

// Size returns the number of orders in r.
func (r *Record) Size() int {
	n := 0
	for i := range r.Orders {
		n += r.Orders[i].Count
	}
	return n
}

// Count returns how many of r's orders had the outcome.
func (r *Record) Count(outcome Outcome) int {
	n := 0
	for i := range r.Orders {
		if r.Orders[i].Outcome == outcome {
			n += r.Orders[i].Count
		}
	}
	return n
}

// Response returns the time from when r was due until it was answered. It is a sample of
// a report's response times only if r has no Role, and all of its orders were accepted.
func (r *Record) Response() (d time.Duration, isSample bool) {
	return max(r.Answered-r.Due, 0), r.Role == "" && r.Count(Accepted) == r.Size()
}

// Add appends o to r's orders, joining it to the last one if they differ only in ID.
func (r *Record) Add(o Order) {
	if len(r.Orders) > 0 {
		last := &r.Orders[len(r.Orders)-1]
		sameKind := last.Instrument == o.Instrument && last.ELPTaker == o.ELPTaker && last.MMP == o.MMP
		sameOutcome := last.Outcome == o.Outcome && last.Code == o.Code
		if sameKind && sameOutcome {
			last.Count += o.Count
			return
		}
	}
	r.Orders = append(r.Orders, o)
}
