package memnet

import (
	"bytes"
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"time"
)

// capacity is how much may be unread before a write waits.
const capacity = 256 << 10

// stream is one direction of a connection. It waits on a sync.Cond, which synctest counts as idle.
type stream struct {
	mu             sync.Mutex
	changed        sync.Cond
	data           bytes.Buffer
	reader, writer end
	writing        bool // a Write is under way; another must not interleave with it
}

type end struct {
	closed   bool
	deadline time.Time
}

func (e *end) err() error {
	switch {
	case e.closed:
		return net.ErrClosed
	case !e.deadline.IsZero() && !time.Now().Before(e.deadline):
		return os.ErrDeadlineExceeded
	}
	return nil
}

func newStream() *stream {
	s := &stream{}
	s.changed.L = &s.mu
	return s
}

// wait returns after a change, or at e's deadline.
func (s *stream) wait(e *end) {
	if !e.deadline.IsZero() {
		timer := time.AfterFunc(time.Until(e.deadline), func() { s.update(func() {}) })
		defer timer.Stop()
	}
	s.changed.Wait()
}

func (s *stream) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	s.changed.Broadcast()
}

type conn struct {
	in, out       *stream
	local, remote net.Addr
}

func (c *conn) Read(p []byte) (int, error) {
	s := c.in
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		switch err := s.reader.err(); {
		case err != nil:
			return 0, err
		case s.data.Len() > 0 || len(p) == 0:
			s.changed.Broadcast()
			return s.data.Read(p)
		case s.writer.closed:
			return 0, io.EOF
		}
		s.wait(&s.reader)
	}
}

func (c *conn) Write(p []byte) (n int, err error) {
	s := c.out
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.writing {
		s.changed.Wait()
	}
	s.writing = true
	defer func() {
		s.writing = false
		s.changed.Broadcast()
	}()
	for {
		if err := s.writer.err(); err != nil {
			return n, err
		}
		if s.reader.closed {
			return n, &net.OpError{Op: "write", Net: "tcp", Addr: c.remote, Err: syscall.EPIPE}
		}
		part := min(len(p)-n, capacity-s.data.Len())
		s.data.Write(p[n : n+part])
		n += part
		if n == len(p) {
			return n, nil
		}
		if part > 0 {
			s.changed.Broadcast()
		}
		s.wait(&s.writer)
	}
}

// Close leaves what was written for the other end to read.
func (c *conn) Close() error {
	c.in.update(func() { c.in.reader.closed = true })
	c.out.update(func() { c.out.writer.closed = true })
	return nil
}

func (c *conn) LocalAddr() net.Addr  { return c.local }
func (c *conn) RemoteAddr() net.Addr { return c.remote }

func (c *conn) SetDeadline(t time.Time) error {
	_ = c.SetReadDeadline(t) // it cannot fail
	return c.SetWriteDeadline(t)
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.in.update(func() { c.in.reader.deadline = t })
	return nil
}

func (c *conn) SetWriteDeadline(t time.Time) error {
	c.out.update(func() { c.out.writer.deadline = t })
	return nil
}
