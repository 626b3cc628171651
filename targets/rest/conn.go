package rest

import (
	"bufio"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/ratebench/ratebench/targets/internal/arrival"
)

// readBuffer is also the bound on a reply's headers.
const readBuffer = 16 << 10

// ErrMalformed means that the reply was not HTTP, or was larger than Config.MaxBody.
var ErrMalformed = errors.New("the reply was malformed or too large")

// Reply is what became of a Request.
type Reply struct {
	// Sent is zero if the request never reached a socket, so that the server cannot have seen it.
	Sent, Answered time.Time
	Status         int
	Body           []byte
	// Err is nil if a whole reply came, whatever its status. A time-out is os.ErrDeadlineExceeded.
	Err error

	header *fasthttp.ResponseHeader
}

// Header returns the value of a header of the reply, or nil.
func (r *Reply) Header(name string) []byte {
	if r.header == nil {
		return nil
	}
	return r.header.Peek(name)
}

// conn is one connection. Whoever has a request writes it, with no hand-over to delay it. A
// goroutine reads all the time, so a connection that the server closes is dropped before an order is lost on it.
type conn struct {
	pool   *Pool
	socket net.Conn

	mu       sync.Mutex
	dead     bool
	request  Request // in flight
	sent     time.Time
	deadline time.Time
	out      []byte
}

// send writes r, or returns false without touching it if the connection has ended.
func (c *conn) send(r Request) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dead {
		return false
	}
	now := time.Now()
	err := c.moveDeadline(now)
	if err != nil {
		return false
	}
	c.out = r.Encode(c.out[:0], now)
	c.request, c.sent = r, time.Now()
	if _, err := c.socket.Write(c.out); err != nil {
		c.socket.Close() // the reader reports it: part of the request may have arrived
	}
	return true
}

// moveDeadline gives a request that is sent now its time. A move of under a thousandth of that is not worth its cost.
func (c *conn) moveDeadline(now time.Time) error {
	timeout := c.pool.config.Timeout
	deadline := now.Add(timeout)
	if deadline.Sub(c.deadline) < timeout/1000 {
		return nil
	}
	c.deadline = deadline
	return c.socket.SetDeadline(deadline)
}

// read hands each reply to its request until the connection ends.
func (c *conn) read() {
	defer c.socket.Close()
	in := bufio.NewReaderSize(c.socket, readBuffer)
	arrived := arrival.Clock(c.socket)
	var response fasthttp.Response
	var reply Reply
	for alive := true; alive; {
		err := c.awaitReply(in)
		if err == nil {
			err = classify(response.ReadLimitBody(in, c.pool.config.MaxBody))
		}
		reply = Reply{Err: err}
		if err == nil {
			reply.Answered = arrived()
			reply.Status, reply.Body, reply.header = response.StatusCode(), response.Body(), &response.Header
		} else {
			reply.Answered = time.Now()
		}

		// Bytes that nobody asked for would be taken for the next request's reply.
		reusable := err == nil && !response.ConnectionClose() && in.Buffered() == 0
		var request Request
		request, reply.Sent, alive = c.finish(reusable)
		reply.Answered = arrival.Answered(reply.Sent, reply.Answered)
		if alive {
			c.pool.release(c)
		} else {
			c.pool.forget(c)
		}
		if request != nil {
			request.Done(&reply)
		}
	}
}

// awaitReply returns once there is something to read, or the connection has ended, or its request has timed out.
//
// An answered request's deadline is left to run out, which is cheaper than clearing every one.
func (c *conn) awaitReply(in *bufio.Reader) error {
	for {
		_, err := in.Peek(1)
		if !errors.Is(err, os.ErrDeadlineExceeded) || c.timedOut() {
			return err
		}
	}
}

// timedOut says whether the deadline that has passed is that of the request in flight. If not, reading can go on.
func (c *conn) timedOut() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.request != nil {
		return !time.Now().Before(c.deadline)
	}
	err := c.socket.SetReadDeadline(time.Time{})
	return err != nil
}

// finish takes the request in flight off the connection, and says whether the connection can carry another.
func (c *conn) finish(reusable bool) (request Request, sent time.Time, alive bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	request = c.request
	c.request = nil
	c.dead = !reusable || request == nil
	return request, c.sent, !c.dead
}

// classify drops the parser's own errors, which quote the reply.
func classify(err error) error {
	if err == nil {
		return nil
	}
	var timeout interface{ Timeout() bool }
	if errors.As(err, &timeout) && timeout.Timeout() {
		return os.ErrDeadlineExceeded
	}
	return ErrMalformed
}
