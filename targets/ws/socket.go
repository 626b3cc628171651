// Package ws sends requests over a WebSocket, many in flight, matches the replies
// by id and stamps their times. It knows no exchange. It never sends a request twice.
package ws

import (
	"context"
	"errors"
	"net"
	"net/url"
	"slices"
	"sync"
	"time"
)

// ErrBusy means that too many requests were in flight, so the request was not sent.
var ErrBusy = errors.New("too many requests were in flight")

var errDown = errors.New("the WebSocket was not connected")

const (
	maxInFlight = 1 << 14
	tendEvery   = 25 * time.Millisecond
	redialRest  = 400 * time.Millisecond
)

// Config sets up a Socket.
type Config struct {
	URL *url.URL
	// Dial connects to URL's host. It is where to wait for a limit on connecting. If the connection has a method
	// Arrived() time.Time, itself or under its TLS, which tells when the bytes of its latest read arrived, replies are stamped by it.
	Dial    func(context.Context) (net.Conn, error)
	Timeout time.Duration // for each reply
	// Greeting returns the messages that start each connection, such as a login.
	// Each must get a Message with Ready or Err before the next is sent.
	Greeting func(now time.Time) [][]byte
	// Ping is sent after PingEvery without a message one way or the other. After twice that with none from the server,
	// the connection counts as lost. A nil Ping is for a server that pings by itself.
	Ping      []byte
	PingEvery time.Duration
	// Read says what a message from the server is. It must not keep data.
	Read func(data []byte) Message
}

// Message is the meaning of something that the server sent. The zero value is ignored.
type Message struct {
	ID   uint64 // of the request that it answers
	Body []byte // what that request is given
	// Orphan marks a refusal that names no request. It is given to one only when the
	// orphans account for every request that goes unanswered.
	Orphan bool
	Answer []byte // to be sent back, as for a ping
	Ready  bool   // a greeting was accepted
	Err    error  // a greeting was refused; ignored later
	Retire bool   // the server will close this connection soon, so open the next now
}

// Request is one exchange with the server.
type Request interface {
	// Encode appends the message. It is called at the moment of sending, at most once.
	Encode(dst []byte, id uint64, now time.Time) []byte
	// Done is called exactly once. The reply is valid only during the call.
	Done(*Reply)
}

// Reply is what became of a Request.
type Reply struct {
	// Sent is zero if the request never reached a socket, so that the server cannot have seen it.
	Sent, Answered time.Time
	Body           []byte
	Err            error // a time-out is os.ErrDeadlineExceeded
}

// Socket is a WebSocket that reconnects by itself. It is safe for concurrent use.
type Socket struct {
	config Config
	ctx    context.Context
	cancel context.CancelFunc
	wg     sync.WaitGroup
	wake   chan struct{}

	mu    sync.Mutex
	queue []waiter
}

type waiter struct {
	request Request
	by      time.Time
}

// Open connects and greets the server.
func Open(ctx context.Context, config Config) (*Socket, error) {
	s := &Socket{config: config, wake: make(chan struct{}, 1)}
	c, err := s.connect(ctx)
	if err != nil {
		return nil, err
	}
	s.ctx, s.cancel = context.WithCancel(context.WithoutCancel(ctx))
	s.wg.Go(func() { s.serve(c) })
	return s, nil
}

// Send queues r and returns. It goes out at once, in one write with whatever else is
// queued, unless the socket is down or full until after by.
func (s *Socket) Send(r Request, by time.Time) {
	s.mu.Lock()
	closed := s.ctx.Err() != nil
	if closed || len(s.queue) >= maxInFlight {
		s.mu.Unlock()
		if closed {
			r.Done(&Reply{Err: net.ErrClosed})
		} else {
			r.Done(&Reply{Err: ErrBusy})
		}
		return
	}
	s.queue = append(s.queue, waiter{r, by})
	first := len(s.queue) == 1
	s.mu.Unlock()
	if first {
		s.nudge()
	}
}

func (s *Socket) nudge() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// serve is the only writer. It writes to the newest connection, and tends older ones until they are drained.
func (s *Socket) serve(current *conn) {
	ticker := time.NewTicker(tendEvery)
	defer ticker.Stop()
	var retired []*conn
	var batch []waiter
	var next chan *conn // not nil while reconnecting
	for {
		select {
		case <-s.wake:
		case now := <-ticker.C:
			current.tend(now)
			retired = slices.DeleteFunc(retired, func(c *conn) bool {
				drained := c.tend(now)
				if drained {
					c.close()
				}
				return drained
			})
		case c := <-next:
			current, retired, next = c, append(retired, current), nil
		case <-s.ctx.Done():
			for _, c := range append(retired, current) {
				c.close()
			}
			s.expire(net.ErrClosed, func(waiter) bool { return true })
			return
		}
		if next == nil && (current.lost.Load() || current.retiring.Load()) {
			next = make(chan *conn)
			to := next
			s.wg.Go(func() { s.reconnect(to) })
		}
		if current.lost.Load() {
			now := time.Now()
			s.expire(errDown, func(w waiter) bool { return now.After(w.by) })
			continue
		}
		s.mu.Lock()
		batch, s.queue = s.queue, batch[:0]
		s.mu.Unlock()
		current.write(batch)
	}
}

func (s *Socket) expire(err error, over func(waiter) bool) {
	var expired []Request
	s.mu.Lock()
	s.queue = slices.DeleteFunc(s.queue, func(w waiter) bool {
		if over(w) {
			expired = append(expired, w.request)
			return true
		}
		return false
	})
	s.mu.Unlock()
	for _, r := range expired {
		r.Done(&Reply{Err: err})
	}
}

func (s *Socket) reconnect(to chan<- *conn) {
	for rest := redialRest; ; rest = min(2*rest, 5*time.Second) {
		if c, err := s.connect(s.ctx); err == nil {
			select {
			case to <- c:
			case <-s.ctx.Done():
				c.close()
			}
			return
		}
		select {
		case <-time.After(rest):
		case <-s.ctx.Done():
			return
		}
	}
}

// Close ends the connection, and returns once every request has had its Done.
func (s *Socket) Close() {
	s.mu.Lock()
	s.cancel()
	s.mu.Unlock()
	s.wg.Wait()
}
