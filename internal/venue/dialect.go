package venue

import (
	"time"

	"github.com/shopspring/decimal"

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

// Access is what a client needs to speak for an account.
type Access struct {
	Key, Secret, Passphrase string
	Host                    string // for the Host header, with any port
	BasePath                string // before every REST path; usually empty
	WSHost, WSPath          string
	Live                    bool
	Mark                    Mark
}

// Secrets returns what must be masked in any text that comes from the venue.
func (a *Access) Secrets() []string { return []string{a.Secret, a.Key, a.Passphrase} }

// Client speaks for one account.
type Client interface {
	Codec
	AccountAPI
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
	// Socket returns the greeting, ping and reader of a WebSocket that takes orders.
	Socket() ws.Config
	// WatchFills returns a socket that reports each fill of the run's orders; ok is false if the venue has none.
	// It calls lost if the venue ends the reports after it has agreed to send them.
	WatchFills(filled func(instrument string), lost func(error)) (config ws.Config, ok bool)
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
	// For a cancel: the venue's id of the order to name, in place of a client id.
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
