package venue

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/targets/ws"
)

// Dialect is the client side of a venue.
type Dialect interface {
	// Addresses returns where the live or the demo exchange is. An empty site is the default one.
	Addresses(live bool, site string) (rest, ws string, err error)
	// HasDemo says whether there is a demo exchange. If not, any address off loopback is live.
	HasDemo() bool
	// NewMark returns a mark that no other run has.
	NewMark() Mark
	// Client returns the client of one account.
	Client(Access) (Client, error)
	// Warnings says what a live run may cost the account, fills aside, and what will not protect it.
	Warnings(Load) []string
}

// Load is what a run may send at most.
type Load struct {
	Orders int64
	// Within returns the most orders in any span of that length.
	Within func(span time.Duration) int64
	Rests  bool // some stay open until they are cancelled
}

// Mark tells a run's orders from everyone else's. A client id is the prefix and IDDigits digits.
type Mark struct{ Tag, Prefix string }

// IDDigits is the length of the number that ends a client id.
const IDDigits = 10

// AppendID appends the client id of the run's order number n.
func (m Mark) AppendID(dst []byte, n uint64) []byte {
	dst = append(append(dst, m.Prefix...), "0000000000"...)
	for i := len(dst) - 1; n > 0 && i >= len(dst)-IDDigits; i, n = i-1, n/10 {
		dst[i] = '0' + byte(n%10)
	}
	return dst
}

// Number returns the order number in a client id, if the id has m's prefix.
func (m Mark) Number(id string) (n uint64, ok bool) {
	if m.Prefix == "" || len(id) != len(m.Prefix)+IDDigits || id[:len(m.Prefix)] != m.Prefix {
		return 0, false
	}
	for _, digit := range []byte(id[len(m.Prefix):]) {
		if digit-'0' > 9 {
			return 0, false
		}
		n = n*10 + uint64(digit-'0')
	}
	return n, true
}

// Access is what a client needs to speak for an account.
type Access struct {
	Key, Secret, Passphrase string
	Host                    string // for the Host header, with any port
	BasePath                string // before every REST path; usually empty
	WSHost, WSPath          string
	Live                    bool
	Mark                    Mark
}

// Client speaks for one account.
type Client interface {
	Codec
	Desk
}

// Codec turns requests into bytes and replies into outcomes. It is on the hot path, and safe
// for concurrent use. Every time passed to it is already by the venue's clock.
type Codec interface {
	// Template prepares an order, amend, cancel or read, so that sending it takes only a copy and an id.
	Template(*Spec) (*Template, error)
	// AppendREST appends a whole signed HTTP request.
	AppendREST(dst []byte, call *Call, items []Item, now time.Time) []byte
	AppendWS(dst []byte, call *Call, items []Item, id uint64, now time.Time) []byte
	// ReadReply sets reply.Results, one for each item, and the rest of reply.
	// Over WebSocket, status is 0 and header is nil.
	ReadReply(reply *Reply, call *Call, items []Item, status int, header Header, body []byte)
	// Socket returns the greeting, ping and reader of a WebSocket. If filled is not nil, the socket
	// reports each fill of the run's orders to it; ok is false if the venue's sockets cannot.
	Socket(filled func(instrument string)) (config ws.Config, ok bool)
}

// Header gives the headers of an HTTP reply.
type Header interface{ Header(name string) []byte }

// Spec describes one item of a request.
type Spec struct {
	Call       *Call
	Instrument *Instrument // nil for a read that names none
	Quote      Quote
	Params     map[string]any // the plan's, passed through
	Resting    bool
	ELPTaker   bool
	// For an amend: the side of the order, and which of two prices to move it to.
	Sell, Alternate bool
	// For a cancel: the OpenOrder.VenueID to name, in place of a client id.
	VenueID string
}

// Template is an item ready to send: Head, then the client id, then Tail. A Query has only Head.
type Template struct {
	Head, Tail []byte
	Instrument string
	Scope      string        // limits.Request.Scope
	TTL        time.Duration // how long after sending the venue may still act on it; 0 for no bound

	ELPTaker, MMP bool
	Sell          bool
	Rests         bool    // once accepted it stays open until cancelled
	Takes         bool    // it could take liquidity
	Scarce        bool    // an account may have only a few like it pending
	KeepsPrice    bool    // an amend that leaves the order at its price
	Notional      float64 // in US dollars; NaN if that is not known
	Summary       string  // for a person, such as "buy 0.01 at 72000, ioc"
}

// Item is a template and the number of the order that it places or refers to.
type Item struct {
	*Template
	Order uint64
}

// Quote is the market in one instrument. Zero means not known.
type Quote struct {
	Bid, Ask        decimal.Decimal
	MaxBuy, MinSell decimal.Decimal // the price band
}

// Reply is what a venue's answer means.
type Reply struct {
	Results []Result
	In, Out time.Time // by the venue's clock; zero if it did not say
	// Quota's Reset is in Unix nanoseconds here. Its Limit is 0 if the reply said nothing of the budget.
	Quota history.Quota
}

// Result is what became of one item.
type Result struct {
	Outcome history.Outcome
	Code    string // empty when accepted
	Cause   Cause
	Filled  bool // the order is Gone because it traded
}

// Cause sorts the refusals that a run has to act on.
type Cause uint8

// The causes of a refusal.
const (
	Other     Cause = iota
	Gone            // the order referred to is no longer open
	Auth            // the key, signature, clock or environment
	Funds           // too little money or margin
	Transient       // overload, or a fault of the venue's: it may work later
)

// Fill gives all n items the same result.
func (r *Reply) Fill(n int, result Result) {
	*r = Reply{Results: r.Results[:0]}
	for range n {
		r.Results = append(r.Results, result)
	}
}

// Request sets dst to what the limits see of a call, reusing dst's memory.
func Request(dst *limits.Request, account string, call *Call, items []Item) *limits.Request {
	*dst = limits.Request{Op: call.Op, Account: account, Endpoint: call.Endpoint, Scope: items[0].Scope, Orders: dst.Orders[:0]}
	for i, item := range items {
		if i > 0 && item.Template == items[i-1].Template {
			dst.Orders[len(dst.Orders)-1].Count++
			continue
		}
		dst.Orders = append(dst.Orders, limits.Order{Instrument: item.Instrument, Count: 1, ELPTaker: item.ELPTaker, MMP: item.MMP})
	}
	return dst
}
