package relay

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"
)

// connection is one of the program's connections and, from its first request on, one to the exchange.
// One goroutine relays the requests and another the replies, so neither direction waits for the other.
type connection struct {
	relay    *Relay
	recorder *recorder
	id       string

	program  net.Conn
	requests *tap

	exchange    net.Conn // nil until the first request is allowed
	host        string   // that request's
	replies     *tap
	repliesDone chan struct{}

	pipeline chan *roundTrip // HTTP requests that await their replies, in order
	socket   *socket         // set before an upgrade is reported to the goroutine of the requests
	upgraded bool            // that goroutine has been told

	unanswered   atomic.Int64
	requestsDone atomic.Bool
}

func newConnection(r *Relay, program net.Conn, id string) *connection {
	return &connection{
		relay: r, recorder: r.recorder, id: id, program: program, requests: newTap(program, io.Discard),
		repliesDone: make(chan struct{}), pipeline: make(chan *roundTrip, maxPipelined),
	}
}

func (c *connection) serve() {
	defer c.program.Close()
	stopWatching := context.AfterFunc(c.relay.ctx, func() { c.program.Close() })
	defer stopWatching()

	refused := c.relayRequests()
	if c.exchange != nil {
		c.drain()
		c.recordUnanswered()
	}
	if refused != nil {
		c.recorder.refuse(refused)
		c.sendRefusal(refused)
	}
}

// connect opens the connection to the exchange, and starts relaying its replies.
func (c *connection) connect(to *url.URL, host string) error {
	exchange, err := c.relay.options.Dialer.To(to)(c.relay.ctx)
	if err != nil {
		return err
	}
	c.exchange = exchange
	c.host = host
	c.requests.to = writerFunc(c.writeToExchange)
	// The replies are read even if the program has gone: they say what became of its requests.
	toProgram := writerFunc(func(data []byte) (int, error) {
		_, _ = c.program.Write(data)
		return len(data), nil
	})
	c.replies = newTap(exchange, toProgram)

	go func() {
		defer close(c.repliesDone)
		stopWatching := context.AfterFunc(c.relay.ctx, func() { exchange.Close() })
		defer stopWatching()
		c.relayReplies()
		exchange.Close()
		_ = c.program.SetReadDeadline(time.Now()) // ends the wait for another request
	}()
	return nil
}

// writeToExchange passes nothing on once the relay has ended. The connections are closed only a moment after that.
func (c *connection) writeToExchange(data []byte) (int, error) {
	if c.relay.ctx.Err() != nil {
		return 0, net.ErrClosed
	}
	return c.exchange.Write(data)
}

// drain waits for the replies that are still due, and then for the goroutine that relays them.
func (c *connection) drain() {
	c.requestsDone.Store(true)
	timeout := replyTimeout // the program may have closed only its sending half
	switch {
	case c.unanswered.Load() == 0:
		timeout = 0
	case c.upgraded:
		timeout = drainTimeout // a socket that is kept open counts against the exchange's limits
	}
	_ = c.exchange.SetReadDeadline(time.Now().Add(timeout)) // it fails only if the connection is closed already
	<-c.repliesDone
}

// drained says that no further reply is due, now or later.
func (c *connection) drained() bool { return c.requestsDone.Load() && c.unanswered.Load() == 0 }

// recordUnanswered records the requests that got no reply.
func (c *connection) recordUnanswered() {
	close(c.pipeline)
	for trip := range c.pipeline {
		trip.replyEnded(c.recorder, nil)
	}
	if c.socket != nil {
		c.socket.recordUnanswered()
	}
}

// sendRefusal tells the program why its request was not passed on.
func (c *connection) sendRefusal(r *refusal) {
	const timeout = time.Second / 4
	body, _ := json.Marshal(map[string]string{"code": "ratebench", "msg": r.what + "; " + r.remedy}) // strings always can be
	_ = c.program.SetDeadline(time.Now().Add(timeout))
	fmt.Fprintf(c.program, "HTTP/1.1 %d %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s",
		r.status, http.StatusText(r.status), len(body), body)
	// Closing with input unread would reset the connection and lose the answer.
	_, _ = io.CopyN(io.Discard, c.program, maxKept)
}
