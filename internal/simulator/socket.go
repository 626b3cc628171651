package simulator

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
	"golang.org/x/sync/semaphore"
)

// So much of what a connection sent can be on its way in. Beyond it, reading waits.
const (
	messagesInFlight = 16 << 10
	bytesInFlight    = 16 << 20
)

// Socket is a WebSocket connection. One goroutine reads it and one writes; a third delays what arrives if there is latency.
type Socket struct {
	ID           uint64
	Host, Target string // of the handshake
	State        any    // the handshake's Call.State

	conn   *conn
	outbox *outbox
	call   Call
	active time.Duration // what the read deadline counts from
}

func newSocket(c *conn, handshake *Call) *Socket {
	s := &Socket{ID: c.id, Host: handshake.Header("Host"), Target: handshake.Target, conn: c, outbox: newOutbox(c)}
	s.State, s.call.State, s.call.Socket = handshake.State, handshake.State, s
	s.call.Connection = handshake.Connection
	return s
}

// Send queues a message. It never waits.
func (s *Socket) Send(payload []byte) { s.outbox.add(s.opCode(), payload, false) }

// Close sends a close frame after what is queued, and ends the connection.
func (s *Socket) Close(code int, reason string) {
	s.outbox.add(ws.OpClose, ws.NewCloseFrameBody(ws.StatusCode(code), reason), false)
}

func (s *Socket) opCode() ws.OpCode {
	if s.conn.server.host.Binary {
		return ws.OpBinary
	}
	return ws.OpText
}

func (s *Socket) notify(e Event) {
	server := s.conn.server
	server.mu.Lock()
	defer server.mu.Unlock()
	switch e {
	case Opened:
		server.sockets[s] = struct{}{}
	case Closed:
		delete(server.sockets, s)
	}
	server.dialect.Notify(s, e)
}

func (s *Socket) serve() {
	var writer sync.WaitGroup
	writer.Go(s.outbox.run)
	s.notify(Opened)
	var err error
	if o := &s.conn.server.options; o.Latency > 0 || o.Jitter > 0 {
		err = s.readDelayed()
	} else {
		err = s.read(func(message string) { s.handle(0, message) })
	}
	var violation ws.ProtocolError
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		s.notify(Idle)
	case errors.Is(err, wsutil.ErrFrameTooLarge):
		s.Close(int(ws.StatusMessageTooBig), "")
	case errors.As(err, &violation):
		s.Close(int(ws.StatusProtocolError), "")
	}
	s.Close(int(ws.StatusNormalClosure), "") // only the first close frame is sent
	s.notify(Closed)
	writer.Wait()
}

// readDelayed handles each message after the network's delay, keeping their order as TCP does.
func (s *Socket) readDelayed() error {
	type arrival struct {
		at      time.Duration
		message string
	}
	queue, room := make(chan arrival, messagesInFlight), semaphore.NewWeighted(bytesInFlight)
	var handler sync.WaitGroup
	handler.Go(func() {
		for a := range queue {
			s.handle(a.at, a.message)
			room.Release(int64(len(a.message)))
		}
	})
	defer handler.Wait()
	defer close(queue)
	return s.read(func(message string) {
		_ = room.Acquire(context.Background(), int64(len(message))) // that context never ends
		queue <- arrival{s.conn.server.elapsed() + s.conn.oneWay(s.conn.in), message}
	})
}

// awaitFrame returns when a frame has begun to arrive, or when nothing has passed either way for the idle time.
func (s *Socket) awaitFrame() error {
	c := s.conn
	now := c.server.elapsed()
	if c.reader.Buffered() > 0 && now-s.active < time.Second {
		return nil // moving the deadline costs too much to do for each message of a flood
	}
	s.active = now
	for {
		c.allow(s.active + c.server.host.IdleTimeout - c.server.elapsed())
		_, err := c.reader.Peek(1)
		wrote := time.Duration(s.outbox.wrote.Load())
		if !errors.Is(err, os.ErrDeadlineExceeded) || wrote <= s.active {
			return err
		}
		s.active = wrote
	}
}

var errClosedByClient = errors.New("the client sent a close frame")

// read passes on each whole message until the connection ends.
func (s *Socket) read(deliver func(string)) error {
	frames := &wsutil.Reader{Source: s.conn.reader, State: ws.StateServerSide, MaxFrameSize: maxBody, OnIntermediate: s.control}
	limited := &io.LimitedReader{R: frames}
	var message bytes.Buffer
	for {
		if err := s.awaitFrame(); err != nil {
			return err
		}
		header, err := frames.NextFrame()
		if err != nil {
			return err
		}
		if header.OpCode.IsControl() {
			if err := s.control(header, frames); err != nil {
				return err
			}
			continue
		}
		message.Reset()
		limited.N = maxBody + 1
		if _, err := message.ReadFrom(limited); err != nil {
			return err
		}
		if message.Len() > maxBody {
			return wsutil.ErrFrameTooLarge
		}
		deliver(message.String())
	}
}

// control answers a ping, and returns an error for a close frame.
func (s *Socket) control(header ws.Header, body io.Reader) error {
	payload, err := io.ReadAll(body)
	switch {
	case err != nil:
		return err
	case header.OpCode == ws.OpClose:
		return errClosedByClient
	case header.OpCode == ws.OpPing:
		s.outbox.add(ws.OpPong, payload, false)
	}
	return nil
}

func (s *Socket) handle(at time.Duration, message string) {
	server, call := s.conn.server, &s.call
	mayWait := at > 0 || len(server.options.Faults) > 0 // for latency, or a freeze
	if mayWait && !server.sleepUntil(at) {
		return
	}
	call.reset()
	call.Body = message
	out := server.handle(call)
	if call.Hold == 0 {
		s.answer(call.Fault, call.Reply)
		return
	}
	// A held reply must not hold up those behind it.
	fault, reply := call.Fault, slices.Clone(call.Reply)
	time.AfterFunc(out-server.elapsed(), func() { s.answer(fault, reply) })
}

func (s *Socket) answer(fault FaultKind, reply []byte) {
	switch {
	case fault == Disconnect:
		s.conn.raw.Close()
	case fault == DropReply, len(reply) == 0:
	case fault == HTML:
		s.Send([]byte(gatewayPage))
	case fault == Truncated:
		s.Send(reply[:len(reply)/2])
	default:
		s.outbox.add(s.opCode(), reply, fault == Oversized)
	}
}
