package ws

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"

	"github.com/ratebench/ratebench/targets/internal/arrival"
)

const maxMessage = 1 << 20

// conn is one connection. Only the socket's serve goroutine writes to it.
type conn struct {
	owner          *Socket
	socket         net.Conn
	lost, retiring atomic.Bool

	// The reader's.
	frames  wsutil.Reader
	message []byte

	// The writer's.
	out, payload  []byte
	writing       []Request
	pinged, wrote time.Time

	mu       sync.Mutex
	inFlight inFlight
	heard    time.Time
	answers  []ws.Frame // owed to the server
}

// connect returns a greeted connection whose reader is running.
func (s *Socket) connect(ctx context.Context) (*conn, error) {
	socket, err := s.config.Dial(ctx)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { socket.Close() })()
	c := &conn{owner: s, socket: socket}
	if err := c.greet(); err != nil {
		socket.Close()
		return nil, err
	}
	c.heard, c.wrote = time.Now(), time.Now()
	s.wg.Go(c.read)
	return c, nil
}

func (c *conn) greet() error {
	config := &c.owner.config
	if err := c.socket.SetDeadline(time.Now().Add(max(config.Timeout, 5*time.Second))); err != nil {
		return err
	}
	early, _, err := ws.Dialer{}.Upgrade(c.socket, config.URL)
	if err != nil {
		return fmt.Errorf("WebSocket handshake: %w", err)
	}
	var source io.Reader = c.socket
	if early != nil {
		source = early
	}
	c.frames = wsutil.Reader{
		Source:         bufio.NewReaderSize(source, 64<<10),
		State:          ws.StateClientSide,
		MaxFrameSize:   maxMessage,
		OnIntermediate: c.control,
	}
	var greetings [][]byte
	if config.Greeting != nil {
		greetings = config.Greeting(time.Now())
	}
	for _, greeting := range greetings {
		if _, err := c.socket.Write(appendFrame(nil, ws.OpText, greeting)); err != nil {
			return err
		}
		for ready := false; !ready; {
			message, err := c.next()
			if err != nil {
				return fmt.Errorf("no answer to the login: %w", err)
			}
			if message.Err != nil {
				return message.Err
			}
			ready = message.Ready
		}
	}
	return c.socket.SetDeadline(time.Time{})
}

// next reads up to the next data message, and answers it if it asks for that.
func (c *conn) next() (Message, error) {
	if err := c.skipControlFrames(); err != nil {
		return Message{}, err
	}
	if err := c.readMessage(); err != nil {
		return Message{}, err
	}
	message := c.owner.config.Read(c.message)
	if message.Answer != nil {
		c.answer(ws.NewTextFrame(slices.Clone(message.Answer)))
	}
	return message, nil
}

func (c *conn) skipControlFrames() error {
	for {
		header, err := c.frames.NextFrame()
		if err != nil || !header.OpCode.IsControl() {
			return err
		}
		if err := c.control(header, &c.frames); err != nil {
			return err
		}
	}
}

// readMessage reads all the frames of a data message into c.message.
func (c *conn) readMessage() error {
	c.message = c.message[:0]
	for len(c.message) <= maxMessage {
		c.message = slices.Grow(c.message, 4096)
		n, err := c.frames.Read(c.message[len(c.message):cap(c.message)])
		c.message = c.message[:len(c.message)+n]
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return errors.New("a message was too large")
}

func (c *conn) control(header ws.Header, body io.Reader) error {
	payload, err := io.ReadAll(body) // the frame reader has checked that it is short
	switch {
	case err != nil:
		return err
	case header.OpCode == ws.OpPing:
		c.answer(ws.NewPongFrame(payload))
	case header.OpCode == ws.OpClose:
		code, _ := ws.ParseCloseFrameData(payload)
		return fmt.Errorf("the server closed the connection with code %d", code)
	}
	return nil
}

func (c *conn) answer(frame ws.Frame) {
	const most = 16
	c.mu.Lock()
	if len(c.answers) < most {
		c.answers = append(c.answers, frame)
	}
	c.mu.Unlock()
	c.owner.nudge()
}

func (c *conn) read() {
	arrived := arrival.Clock(c.socket)
	var reply Reply
	for {
		message, err := c.next()
		at := arrived()
		c.mu.Lock()
		if err != nil {
			c.lost.Store(true)
			ended := c.inFlight.abandon(time.Now(), err)
			c.mu.Unlock()
			c.socket.Close()
			finish(ended)
			c.owner.nudge()
			return
		}
		c.heard = at
		sent, found := c.inFlight.take(message.ID)
		if message.Orphan {
			c.inFlight.addOrphan(at, message.Body)
		}
		c.mu.Unlock()
		if found {
			reply = Reply{Sent: sent.at, Answered: arrival.Answered(sent.at, at), Body: message.Body}
			sent.request.Done(&reply)
		}
		if message.Retire {
			c.retiring.Store(true)
			c.owner.nudge()
		}
	}
}

// write sends batch and whatever is owed to the server, in one write.
func (c *conn) write(batch []waiter) {
	now := time.Now()
	c.mu.Lock()
	c.out, c.writing = c.out[:0], c.writing[:0]
	for _, frame := range c.answers {
		c.out = appendFrame(c.out, frame.Header.OpCode, frame.Payload)
	}
	c.answers = c.answers[:0]
	id, room := c.inFlight.nextID(), maxInFlight-c.inFlight.count
	c.mu.Unlock()

	for _, w := range batch {
		if len(c.writing) == room || now.After(w.by) {
			w.request.Done(&Reply{Err: ErrBusy})
			continue
		}
		c.payload = w.request.Encode(c.payload[:0], id+uint64(len(c.writing)), now)
		c.out = appendFrame(c.out, ws.OpText, c.payload)
		c.writing = append(c.writing, w.request)
	}
	if len(c.out) == 0 {
		return
	}
	c.wrote = now
	err := c.socket.SetWriteDeadline(now.Add(c.owner.config.Timeout))

	c.mu.Lock()
	lost := c.lost.Load() || err != nil
	if !lost {
		c.inFlight.add(c.writing, time.Now())
	}
	c.mu.Unlock()
	if lost {
		for _, r := range c.writing {
			r.Done(&Reply{Err: errDown})
		}
		return
	}
	if _, err := c.socket.Write(c.out); err != nil {
		c.close() // the reader reports what was in flight
	}
}

// tend ends requests that will get no reply and keeps the connection alive. It returns whether none is left in flight.
func (c *conn) tend(now time.Time) (drained bool) {
	config := &c.owner.config
	c.mu.Lock()
	ended := c.inFlight.expire(now, config.Timeout)
	silence, drained := now.Sub(c.heard), c.inFlight.count == 0
	c.mu.Unlock()
	finish(ended)
	switch {
	case config.PingEvery == 0 || c.lost.Load():
	case silence > 2*config.PingEvery:
		c.close()
	case config.Ping != nil && max(silence, now.Sub(c.wrote)) > config.PingEvery && now.Sub(c.pinged) > config.PingEvery:
		c.pinged = now
		c.answer(ws.NewTextFrame(config.Ping))
	}
	return drained
}

// close ends the connection without waiting.
func (c *conn) close() {
	c.lost.Store(true)
	c.owner.wg.Go(func() { c.socket.Close() }) // TLS may block on saying goodbye
}

// appendFrame appends one masked frame (RFC 6455, 5.2), so that many can share a write.
func appendFrame(dst []byte, op ws.OpCode, payload []byte) []byte {
	const final, masked = 0x80, 0x80
	dst = append(dst, final|byte(op))
	switch n := len(payload); {
	case n < 126:
		dst = append(dst, masked|byte(n))
	case n < 1<<16:
		dst = binary.BigEndian.AppendUint16(append(dst, masked|126), uint16(n))
	default:
		dst = binary.BigEndian.AppendUint64(append(dst, masked|127), uint64(n))
	}
	dst = binary.BigEndian.AppendUint32(dst, rand.Uint32())
	start := len(dst)
	dst = append(dst, payload...)
	ws.Cipher(dst[start:], [4]byte(dst[start-4:start]), 0)
	return dst
}
