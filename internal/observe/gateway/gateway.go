// Package gateway takes a program's connections however they come: plain, over TLS, or as to
// an HTTPS proxy. It hands each on as plain HTTP, to the simulator or the relay. It dials nothing.
package gateway

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"
)

const (
	// tlsHandshake is the first byte that a TLS client sends.
	tlsHandshake = 0x16
	// maxSilence is how long a new connection may take to send its first bytes. Some clients connect well ahead of need.
	maxSilence = 5 * time.Minute
)

// Options configures a Gateway. Its functions must be safe for concurrent use.
type Options struct {
	// Certificate is shown to every TLS client. Without it, TLS is not served.
	Certificate *tls.Certificate
	// Tunnels lists the host names, in lower case, for which it is a proxy. Without any, it is no proxy.
	Tunnels []string
	// Blocked is told the host and port of each proxy request for any other host.
	Blocked func(address string)
	// Distrusted is told the host name of each TLS handshake that failed, unless the client just went away.
	Distrusted func(host string)
}

// Gateway is a net.Listener of the plain connections. Its address is that of its first listener.
type Gateway struct {
	options   Options
	listeners []net.Listener
	ready     chan net.Conn
	ctx       context.Context // ends with Close
	cancel    context.CancelFunc
	running   sync.WaitGroup
}

// New starts accepting on the listeners, which it closes in Close.
func New(o Options, listeners ...net.Listener) *Gateway {
	g := &Gateway{options: o, listeners: listeners, ready: make(chan net.Conn)}
	g.ctx, g.cancel = context.WithCancel(context.Background())
	for _, listener := range listeners {
		g.running.Go(func() { g.serve(listener) })
	}
	return g
}

// Addr implements net.Listener.
func (g *Gateway) Addr() net.Addr { return g.listeners[0].Addr() }

// Accept implements net.Listener.
func (g *Gateway) Accept() (net.Conn, error) {
	select {
	case conn := <-g.ready:
		return conn, nil
	case <-g.ctx.Done():
		return nil, net.ErrClosed
	}
}

// Close ends the connections that have not been accepted. It can be repeated.
func (g *Gateway) Close() error {
	g.cancel()
	for _, listener := range g.listeners {
		listener.Close()
	}
	g.running.Wait()
	return nil
}

func (g *Gateway) serve(listener net.Listener) {
	Each(listener, func(raw net.Conn) {
		g.running.Go(func() { g.admit(raw) })
	})
}

// Each calls handle with every connection that the listener accepts, until the listener is closed.
func Each(listener net.Listener, handle func(net.Conn)) {
	for {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			handle(conn)
		case errors.Is(err, net.ErrClosed):
			return
		default: // out of descriptors, for one
			time.Sleep(10 * time.Millisecond)
		}
	}
}

// admit unwraps a new connection, and hands it to Accept.
func (g *Gateway) admit(raw net.Conn) {
	stopWatching := context.AfterFunc(g.ctx, func() { raw.Close() })
	defer stopWatching()

	_ = raw.SetDeadline(time.Now().Add(maxSilence)) // an error would come back from the first read
	conn, err := g.unwrap(&peekedConn{Conn: raw, reader: bufio.NewReader(raw)})
	if err != nil {
		raw.Close()
		return
	}
	_ = raw.SetDeadline(time.Time{})
	select {
	case g.ready <- conn:
	case <-g.ctx.Done():
		raw.Close()
	}
}

// unwrap answers a proxy request and a TLS handshake, where the connection starts with them.
func (g *Gateway) unwrap(conn *peekedConn) (net.Conn, error) {
	first, err := conn.firstByte()
	if err == nil && first == connectMethod[0] && len(g.options.Tunnels) > 0 {
		first, err = g.openTunnel(conn)
	}
	if err != nil {
		return nil, err
	}
	if first != tlsHandshake {
		return conn, nil
	}
	if g.options.Certificate == nil {
		return nil, errors.New("TLS is not served")
	}

	var host string // a connection's state lacks it if the handshake fails early
	secure := tls.Server(conn, &tls.Config{
		Certificates: []tls.Certificate{*g.options.Certificate},
		NextProtos:   []string{"http/1.1"},
		GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			host = hello.ServerName
			return nil, nil
		},
	})
	if err := secure.Handshake(); err != nil {
		if g.options.Distrusted != nil && !Disconnected(err) {
			g.options.Distrusted(host)
		}
		return nil, err
	}
	return &secureConn{Conn: secure, raw: conn}, nil
}

// Disconnected says whether an error only tells that a connection has ended, and nothing of what was sent on it.
func Disconnected(err error) bool {
	var failed *net.OpError
	if errors.As(err, &failed) && (failed.Op == "read" || failed.Op == "write") { // a TLS alert is an OpError too
		return true
	}
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.Is(err, net.ErrClosed) || errors.Is(err, os.ErrDeadlineExceeded)
}

// peekedConn is a connection whose first bytes have been looked at, and are still to be read.
type peekedConn struct {
	net.Conn
	reader *bufio.Reader
}

func (c *peekedConn) Read(p []byte) (int, error) { return c.reader.Read(p) }

func (c *peekedConn) firstByte() (byte, error) {
	first, err := c.reader.Peek(1)
	if err != nil {
		return 0, err
	}
	return first[0], nil
}

// secureConn closes at once. A tls.Conn would wait up to 5 s to send its closing alert to a client that is not reading.
type secureConn struct {
	net.Conn
	raw net.Conn
}

func (c *secureConn) Close() error {
	const alertTimeout = 10 * time.Millisecond
	timer := time.AfterFunc(alertTimeout, func() { c.raw.Close() })
	defer timer.Stop()
	return c.Conn.Close()
}

// URLs returns where a client finds REST and the socket at wsPath, on a gateway's address. Without a path, ws is "".
func URLs(address string, secure bool, wsPath string) (rest, ws string) {
	rest, ws = "http://"+address, "ws://"+address+wsPath
	if secure {
		rest, ws = "https://"+address, "wss://"+address+wsPath
	}
	if wsPath == "" {
		return rest, ""
	}
	return rest, ws
}
