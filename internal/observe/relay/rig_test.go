package relay

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpproxy"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/observe/ca"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// rig is a relay between a program and an exchange that the test plays itself, in memory and in virtual time.
// The relay's dialer leads to that exchange whatever the address.
type rig struct {
	*testing.T
	options Options
	relay   *Relay

	front, back *memnet.Listener
	certificate tls.Certificate // the exchange's
	accepted    chan *peer

	mu        sync.Mutex
	dialled   []string
	warnings  []string
	records   []history.Record
	ending    history.Ending
	diskError error
	peers     []*peer
}

var okx = sync.OnceValues(func() (*limits.Profile, error) { return limits.Load("okx") })

func withOKX(t *testing.T, test func(*rig)) {
	profile, err := okx()
	require.NoError(t, err)
	withProfile(t, profile, test)
}

func withProfile(t *testing.T, profile *limits.Profile, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		authority, err := ca.New([]string{"www.okx.com", "wspap.okx.com", "demo.acme.test", "stand-in.test"})
		require.NoError(t, err)
		r := &rig{T: t, front: memnet.Listen(), back: memnet.Listen(), certificate: authority.Server, accepted: make(chan *peer, 16)}
		r.options = Options{
			Hosts: profile.Hosts, Traffic: registry.ForProfile(profile).Traffic(profile),
			Dialer: dial.Dialer{TCP: r.dial, Roots: x509.NewCertPool(), Proxy: &httpproxy.Config{}},
			Ignore: func(string, string) string { return "" },
			Warn:   func(text string) { r.locked(func() { r.warnings = append(r.warnings, text) }) },
		}
		r.options.Dialer.Roots.AppendCertsFromPEM(authority.PEM)
		go r.serveExchange()
		defer r.close()
		test(r)
	})
}

func (r *rig) locked(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

func (r *rig) dial(ctx context.Context, network, address string) (net.Conn, error) {
	r.locked(func() { r.dialled = append(r.dialled, address) })
	return r.back.DialContext(ctx, network, address)
}

func (r *rig) serveExchange() {
	for {
		raw, err := r.back.Accept()
		if err != nil {
			return
		}
		conn := tls.Server(raw, &tls.Config{Certificates: []tls.Certificate{r.certificate}})
		if conn.Handshake() == nil {
			r.accepted <- r.newPeer(conn)
		}
	}
}

// Write and Close make the rig the relay's Writer.
func (r *rig) Write(record *history.Record) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.records = append(r.records, *record)
	return r.diskError
}

func (r *rig) Close(ending history.Ending) error {
	r.ending = ending
	return r.diskError
}

// connect opens a connection as the program. The first one starts the relay.
func (r *rig) connect() *peer {
	if r.relay == nil {
		r.relay = Start(r.options, r.front, r, time.Now())
	}
	conn, err := r.front.DialContext(r.Context(), "tcp", "")
	require.NoError(r, err)
	return r.newPeer(conn)
}

// start sends the first bytes of a connection, and returns both its ends once the exchange has read them.
func (r *rig) start(request string) (program, exchange *peer) {
	program = r.connect()
	program.send(request)
	exchange = <-r.accepted
	exchange.expect(request)
	return program, exchange
}

// finish ends the relay, and sorts the records by when they were sent.
func (r *rig) finish() {
	require.NoError(r, r.relay.Finish(history.Ending{}))
	slices.SortStableFunc(r.records, func(a, b history.Record) int { return int(a.Sent - b.Sent) })
}

// outcomes words each record as its call, then the outcome and code of each group of orders.
func (r *rig) outcomes() []string {
	var lines []string
	for _, record := range r.records {
		line := record.Endpoint
		for _, order := range record.Orders {
			line += " " + string(order.Outcome)
			if order.Code != "" {
				line += ":" + order.Code
			}
		}
		lines = append(lines, line)
	}
	return lines
}

func (r *rig) close() {
	r.relay.cancel()
	r.front.Close()
	r.back.Close()
	synctest.Wait()
	for _, p := range r.peers {
		p.Close()
	}
	time.Sleep(time.Minute)
}

// peer is one end of a connection, as the program or the exchange holds it.
type peer struct {
	net.Conn
	t      *testing.T
	reader *bufio.Reader
}

func (r *rig) newPeer(conn net.Conn) *peer {
	p := &peer{Conn: conn, t: r.T, reader: bufio.NewReader(conn)}
	r.locked(func() { r.peers = append(r.peers, p) })
	return p
}

func (p *peer) send(text string) {
	_, _ = io.WriteString(p, text) // what matters is what the other end gets
}

func (p *peer) expect(want string) {
	p.t.Helper()
	require.NoError(p.t, p.SetReadDeadline(time.Now().Add(time.Second)))
	got := make([]byte, len(want))
	n, _ := io.ReadFull(p.reader, got)
	require.Equal(p.t, want, string(got[:n]))
}

// pass sends text from one end, and requires it at the other.
func (p *peer) pass(to *peer, text string) {
	p.t.Helper()
	go p.send(text)
	to.expect(text)
}

// rest returns all that comes until the connection is closed.
func (p *peer) rest() string {
	require.NoError(p.t, p.SetReadDeadline(time.Now().Add(time.Minute)))
	text, err := io.ReadAll(p.reader)
	require.NotErrorIs(p.t, err, os.ErrDeadlineExceeded, "the connection stayed open")
	return string(text)
}

const (
	signed   = "OK-ACCESS-KEY: real-key-0001\r\nOK-ACCESS-PASSPHRASE: real-passphrase\r\n"
	demo     = "x-simulated-trading: 1\r\n"
	upgrade  = "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Key: dGhlIHNhbXBsZQ==\r\n"
	oneOrder = `{"instId":"BTC-USDT","clOrdId":"a1"}`
	placed   = `{"code":"0","data":[{"clOrdId":"a1","ordId":"7","sCode":"0"}]}`
)

func request(line, host, headers, body string) string {
	return line + " HTTP/1.1\r\nHost: " + host + "\r\n" + headers + "Content-Length: " + strconv.Itoa(len(body)) + "\r\n\r\n" + body
}

func reply(status int, headers, body string) string {
	line := "HTTP/1.1 " + strconv.Itoa(status) + " " + http.StatusText(status)
	return line + "\r\n" + headers + "Content-Length: " + strconv.Itoa(len(body)) + "\r\n\r\n" + body
}

var placeOrder = request("POST /api/v5/trade/order", "www.okx.com", signed+demo, oneOrder)
