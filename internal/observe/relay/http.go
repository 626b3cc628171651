package relay

import (
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/observe/gateway"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

const copyBufferSize = 16 << 10

// roundTrip is an HTTP request and its reply. Either may end first, since a server may
// answer before it has read a body, so the one that ends last has it recorded.
type roundTrip struct {
	request  *http.Request
	upgraded chan bool // gets whether the connection has become a WebSocket

	sent     *sentRequest // nil if its body was cut short
	reply    *traffic.Reply
	answered time.Duration
	ended    atomic.Int32
}

func (t *roundTrip) requestEnded(r *recorder, sent *sentRequest) {
	t.sent = sent
	t.recordOnceBothEnded(r)
}

// replyEnded takes nil if no whole reply came.
func (t *roundTrip) replyEnded(r *recorder, reply *traffic.Reply) {
	t.reply = reply
	t.answered = r.elapsed()
	t.recordOnceBothEnded(r)
}

func (t *roundTrip) recordOnceBothEnded(r *recorder) {
	ended := t.ended.Add(1)
	switch {
	case ended < 2: // the other is still to end
	case t.sent == nil && t.reply == nil: // the exchange never had the request
	case t.sent == nil:
		r.addGap(history.Gap{Count: 1, What: "requests that the exchange answered without waiting for the body"})
	case t.reply == nil:
		r.unanswered(t.sent, history.CodeDisconnected)
	default:
		r.answered(t.sent, *t.reply, t.answered)
	}
}

// relayRequests passes the program's requests on until the connection ends, or one must be refused.
func (c *connection) relayRequests() *refusal {
	buffer := make([]byte, copyBufferSize)
	for {
		request, err := http.ReadRequest(c.requests.Reader)
		if gateway.Disconnected(err) {
			return nil
		}
		if err != nil {
			return malformed
		}
		if refused := c.admit(request); refused != nil {
			return refused
		}

		trip := &roundTrip{request: request, upgraded: make(chan bool, 1)}
		if err := c.relayRequest(trip, buffer); err != nil {
			return nil
		}
		if request.Header.Get("Upgrade") != "" && c.awaitUpgrade(trip) {
			c.upgraded = true
			c.socket.relayRequests(buffer)
			return nil
		}
	}
}

// admit checks a request by its head, and connects to the exchange for the first one.
func (c *connection) admit(request *http.Request) *refusal {
	to, refused := c.relay.options.destination(request)
	switch {
	case refused != nil:
		return refused
	case c.exchange == nil:
		if err := c.connect(to, request.Host); err != nil {
			return unreachable(to, err)
		}
	case !strings.EqualFold(request.Host, c.host):
		return changedHost
	}
	return nil
}

func (c *connection) relayRequest(trip *roundTrip, buffer []byte) error {
	c.unanswered.Add(1)
	select {
	case c.pipeline <- trip:
	case <-c.repliesDone:
		return net.ErrClosed
	}

	request := trip.request
	c.requests.pass()
	body, err := readPrefix(request.Body, maxKept, buffer)
	if err != nil {
		trip.requestEnded(c.recorder, nil) // the exchange never had the whole of it
		return err
	}
	seen := traffic.Request{
		Via: "rest", Method: request.Method, Address: request.RequestURI, Connection: c.id, Handshake: isWebSocket(request.Header),
	}
	body = decode(body, request.Header.Get("Content-Encoding"))
	trip.requestEnded(c.recorder, c.recorder.read(seen, request.Header, body, credentials(request)))
	return c.requests.release()
}

func (c *connection) awaitUpgrade(trip *roundTrip) bool {
	select {
	case upgraded := <-trip.upgraded:
		return upgraded
	case <-c.repliesDone:
		return false
	}
}

// relayReplies passes the exchange's replies on until the connection ends, or no more are due.
func (c *connection) relayReplies() {
	buffer := make([]byte, copyBufferSize)
	for !c.drained() {
		if _, err := c.replies.Peek(1); err != nil {
			return
		}
		var trip *roundTrip
		select {
		case trip = <-c.pipeline:
		default:
			return // it answers nothing: the exchange is closing an idle connection
		}

		reply, err := c.readReply(trip.request, buffer)
		trip.replyEnded(c.recorder, reply)
		if err != nil {
			_ = c.replies.releaseAll() // writing to the program never fails
			return
		}
		_ = c.replies.release() // likewise
		c.unanswered.Add(-1)
		if reply.Status == http.StatusSwitchingProtocols {
			c.upgrade(trip, buffer)
			return
		}
		trip.upgraded <- false
	}
}

// readReply reads the final reply to a request, and passes on any interim one, such as 100 Continue.
func (c *connection) readReply(request *http.Request, buffer []byte) (*traffic.Reply, error) {
	for {
		reply, err := http.ReadResponse(c.replies.Reader, request) //nolint:bodyclose // it is read to its end, or the connection closed
		if err != nil {
			return nil, err
		}
		if reply.StatusCode < http.StatusOK && reply.StatusCode != http.StatusSwitchingProtocols {
			_ = c.replies.release() // writing to the program never fails
			continue
		}

		limit := maxKept
		if strings.HasSuffix(request.URL.Path, "/instruments") {
			limit = maxKeptListing
		}
		c.replies.pass()
		body, err := readPrefix(reply.Body, limit, buffer)
		if err != nil {
			return nil, err
		}
		body = decode(body, reply.Header.Get("Content-Encoding"))
		return &traffic.Reply{Status: reply.StatusCode, Header: reply.Header.Get, Body: string(body.kept)}, nil
	}
}

// upgrade goes on with a connection that has switched protocols. Only a WebSocket can be recorded.
func (c *connection) upgrade(trip *roundTrip, buffer []byte) {
	if !isWebSocket(trip.request.Header) {
		c.recorder.refuse(malformed)
		return
	}
	c.socket = &socket{connection: c, handshake: trip}
	trip.upgraded <- true
	c.socket.relayReplies(buffer)
}
