// Package link joins a venue's dialect to the transports. It sends a call with
// its items, and hands back when it was sent and answered and what became of each item.
package link

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/targets/rest"
	"github.com/ratebench/ratebench/targets/ws"
)

// Link sends for one account. It is safe for concurrent use once its sockets are open.
type Link struct {
	Codec venue.Codec
	// Offset is the venue's clock minus this machine's, in nanoseconds. Signatures are stamped by the venue's.
	Offset *atomic.Int64
	Pool   *rest.Pool // may be shared with other accounts

	sockets []*ws.Socket
	turn    atomic.Uint64
}

// Exchange is one request and, by the time Then is called, its reply. It may then be reused.
type Exchange struct {
	Call  *venue.Call
	Items []venue.Item
	Then  func(*Exchange)

	// If the request was never sent, both times are when it was given up.
	Sent, Answered time.Time
	Status         int
	Body           []byte // valid only during Then
	Err            error  // why no reply came
	venue.Reply

	link *Link
}

// Send sends x now or, if it has to wait for a connection, no later than by.
func (l *Link) Send(x *Exchange, by time.Time) {
	x.link = l
	if x.Call.Via == "ws" {
		l.sockets[l.turn.Add(1)%uint64(len(l.sockets))].Send((*overWS)(x), by)
	} else {
		l.Pool.Send((*overREST)(x), by)
	}
}

func (l *Link) venueTime(now time.Time) time.Time { return now.Add(time.Duration(l.Offset.Load())) }

// SocketOptions says how to open a WebSocket.
type SocketOptions struct {
	URL     *url.URL
	Dial    func(context.Context) (net.Conn, error)
	Timeout time.Duration
	// With Filled, the socket reports fills and takes no orders; see venue.Codec.WatchFills.
	Filled func(instrument string)
	Lost   func(error)
}

// OpenSocket adds a logged-in WebSocket. It returns errors.ErrUnsupported if fills cannot be watched on one.
func (l *Link) OpenSocket(ctx context.Context, o SocketOptions) error {
	config, ok := l.Codec.Socket(), true
	if o.Filled != nil {
		config, ok = l.Codec.WatchFills(o.Filled, o.Lost)
	}
	if !ok {
		return errors.ErrUnsupported
	}
	greeting := config.Greeting
	config.Greeting = func(now time.Time) [][]byte { return greeting(l.venueTime(now)) }
	config.URL, config.Dial, config.Timeout = o.URL, o.Dial, o.Timeout
	socket, err := ws.Open(ctx, config)
	if err != nil {
		return fmt.Errorf("opening %s: %w", o.URL, err)
	}
	l.sockets = append(l.sockets, socket)
	return nil
}

// CloseSockets closes the link's WebSockets. The pool is its owner's to close.
func (l *Link) CloseSockets() {
	for _, socket := range l.sockets {
		socket.Close()
	}
}

type overREST Exchange

func (x *overREST) Encode(dst []byte, now time.Time) []byte {
	return x.link.Codec.AppendREST(dst, x.Call, x.Items, x.link.venueTime(now))
}

func (x *overREST) Done(r *rest.Reply) {
	x.Sent, x.Answered, x.Status, x.Body, x.Err = r.Sent, r.Answered, r.Status, r.Body, r.Err
	(*Exchange)(x).finish(r)
}

type overWS Exchange

func (x *overWS) Encode(dst []byte, id uint64, now time.Time) []byte {
	return x.link.Codec.AppendWS(dst, x.Call, x.Items, id, x.link.venueTime(now))
}

func (x *overWS) Done(r *ws.Reply) {
	x.Sent, x.Answered, x.Status, x.Body, x.Err = r.Sent, r.Answered, 0, r.Body, r.Err
	(*Exchange)(x).finish(nil)
}

func (x *Exchange) finish(header venue.Header) {
	switch {
	case x.Err == nil:
		x.link.Codec.ReadReply(&x.Reply, x.Call, x.Items, x.Status, header, x.Body)
		x.Then(x)
	case !x.Sent.IsZero():
		x.Fill(len(x.Items), venue.Result{Outcome: history.Unknown, Code: whyUnknown(x.Err), Cause: venue.Transient})
		x.Then(x)
	case errors.Is(x.Err, rest.ErrBusy), errors.Is(x.Err, ws.ErrBusy):
		x.Abandon(history.CodeBusy)
	default:
		x.Abandon(history.CodeDisconnected)
	}
}

func whyUnknown(err error) string {
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return history.CodeTimeout
	case errors.Is(err, rest.ErrMalformed):
		return history.CodeUnreadable
	}
	return history.CodeDisconnected
}

// Abandon ends x as unsent, for the reason that code gives.
func (x *Exchange) Abandon(code string) {
	x.Sent = time.Now()
	x.Answered, x.Status, x.Body = x.Sent, 0, nil
	x.Fill(len(x.Items), venue.Result{Outcome: history.Unsent, Code: code, Cause: venue.Transient})
	x.Then(x)
}

// Record fills in r's times, call and orders from x, reusing r.Orders. The rest of r is left as it is.
// start is what times count from, with its monotonic reading.
func (x *Exchange) Record(r *history.Record, start time.Time) {
	r.Sent, r.Answered = x.Sent.Sub(start), x.Answered.Sub(start)
	r.Via, r.Op, r.Endpoint, r.Batch = x.Call.Via, x.Call.Op, x.Call.Endpoint, x.Call.Batch
	r.Scope, r.Status = x.Items[0].Scope, x.Status
	r.In, r.Out = 0, 0
	if !x.Out.IsZero() && x.In.Sub(start).Abs() < maxSkew && x.Out.Sub(start).Abs() < maxSkew {
		r.In, r.Out = x.In.Sub(start), x.Out.Sub(start)
	}
	r.Quota = nil
	if x.Quota.Limit > 0 {
		quota := x.Quota
		if quota.Reset != 0 {
			quota.Reset -= time.Duration(start.UnixNano())
		}
		r.Quota = &quota
	}
	r.Orders = r.Orders[:0]
	for i, item := range x.Items {
		result := x.Results[i]
		r.Add(history.Order{
			Instrument: item.Instrument, Count: 1, ELPTaker: item.ELPTaker, MMP: item.MMP,
			Outcome: result.Outcome, Code: result.Code,
		})
	}
}

// maxSkew is far beyond any run. A venue's time that is further off is nonsense, and is not kept.
const maxSkew = 365 * 24 * time.Hour
