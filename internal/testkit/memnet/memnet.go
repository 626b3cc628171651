// Package memnet is a network in memory, for tests in virtual time. Unlike net.Pipe
// its connections are buffered, as sockets are, so both ends can write at once.
// Inside testing/synctest, create the Listener within the bubble.
package memnet

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
)

const backlog = 1024

// Listener accepts the connections that its DialContext makes.
type Listener struct {
	waiting chan net.Conn
	closed  chan struct{}
	once    sync.Once
	dialled atomic.Int32
}

// Listen returns a Listener. Its address looks like loopback, but no socket is opened.
func Listen() *Listener {
	return &Listener{waiting: make(chan net.Conn, backlog), closed: make(chan struct{})}
}

func loopback(port int) net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port} }

// Addr implements net.Listener.
func (l *Listener) Addr() net.Addr { return loopback(1) }

// Accept implements net.Listener.
func (l *Listener) Accept() (net.Conn, error) {
	select {
	case c := <-l.waiting:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

// Close refuses further connections and ends those not yet accepted.
func (l *Listener) Close() error {
	l.once.Do(func() { close(l.closed) })
	for {
		select {
		case c := <-l.waiting:
			c.Close()
		default:
			return nil
		}
	}
}

// DialContext connects to l, whatever the network and address.
func (l *Listener) DialContext(ctx context.Context, _, _ string) (net.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	up, down, from := newStream(), newStream(), loopback(1024+int(l.dialled.Add(1))%60000)
	select {
	case l.waiting <- &conn{in: up, out: down, local: l.Addr(), remote: from}:
	case <-l.closed:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	select {
	case <-l.closed:
		l.Close() // the connection may have been queued after the first Close
		return nil, &net.OpError{Op: "dial", Net: "tcp", Addr: l.Addr(), Err: syscall.ECONNREFUSED}
	default:
		return &conn{in: down, out: up, local: from, remote: l.Addr()}, nil
	}
}
