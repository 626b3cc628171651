package link_test

import (
	"context"
	"crypto/x509"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	gobwas "github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/load/rawio"
	"github.com/ratebench/ratebench/targets/rest"
	"github.com/ratebench/ratebench/targets/ws"
)

// readerStall is how long the generator is kept from reading a reply that has arrived.
const readerStall = 300 * time.Millisecond

// stalling reads late, as a generator does that has lost its core.
type stalling struct {
	net.Conn
	stalled chan struct{} // closed when the stalls begin
}

func (c stalling) NetConn() net.Conn { return c.Conn }

func (c stalling) Read(p []byte) (int, error) {
	<-c.stalled
	time.Sleep(readerStall)
	return c.Conn.Read(p)
}

// stallingTLS starts a TLS server, and returns a dialer of stalling connections to it.
func stallingTLS(t *testing.T, stalled chan struct{}, handler http.HandlerFunc) (*url.URL, func(context.Context) (net.Conn, error)) {
	if !rawio.KernelStamps() {
		t.Skip("this kernel does not stamp TCP")
	}
	server := httptest.NewTLSServer(handler)
	t.Cleanup(server.Close)
	address, err := url.Parse(server.URL)
	require.NoError(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	return address, func(ctx context.Context) (net.Conn, error) {
		conn, err := dial.Dialer{Roots: roots}.To(address)(ctx)
		return stalling{conn, stalled}, err
	}
}

type times struct{ sent, answered time.Time }

type restRequest chan times

func (restRequest) Encode(dst []byte, _ time.Time) []byte {
	return append(dst, "GET / HTTP/1.1\r\nHost: venue\r\n\r\n"...)
}
func (r restRequest) Done(reply *rest.Reply) { r <- times{reply.Sent, reply.Answered} }

type wsRequest chan times

func (wsRequest) Encode(dst []byte, _ uint64, _ time.Time) []byte { return append(dst, "order"...) }
func (r wsRequest) Done(reply *ws.Reply)                          { r <- times{reply.Sent, reply.Answered} }

func assertOnlyTheVenuesTime(t *testing.T, got times, decided time.Time) {
	assert.WithinRange(t, decided, got.sent, got.answered)
	assert.Greater(t, time.Since(got.answered), readerStall/3, "the reply is stamped when it arrived, not when it was read")
}

func TestAStalledReaderIsNotInARESTRepliesTime(t *testing.T) {
	t.Parallel()
	decided, stalled := make(chan time.Time, 1), make(chan struct{})
	_, connect := stallingTLS(t, stalled, func(http.ResponseWriter, *http.Request) {
		decided <- time.Now()
		close(stalled)
	})
	pool, err := rest.Open(t.Context(), rest.Config{Dial: connect, Connections: 1, Timeout: time.Minute})
	require.NoError(t, err)
	defer pool.Close()

	request := make(restRequest, 1)
	pool.Send(request, time.Now().Add(time.Minute))
	assertOnlyTheVenuesTime(t, <-request, <-decided)
}

func TestAStalledReaderIsNotInASocketRepliesTime(t *testing.T) {
	t.Parallel()
	decided, stalled := make(chan time.Time, 1), make(chan struct{})
	close(stalled)
	address, connect := stallingTLS(t, stalled, func(w http.ResponseWriter, r *http.Request) {
		conn, _, _, err := gobwas.UpgradeHTTP(r, w)
		if !assert.NoError(t, err) {
			return
		}
		defer conn.Close()
		_, err = wsutil.ReadClientText(conn)
		assert.NoError(t, err)
		decided <- time.Now()
		_, err = conn.Write(gobwas.MustCompileFrame(gobwas.NewTextFrame([]byte("placed"))))
		assert.NoError(t, err)
		_, _ = wsutil.ReadClientText(conn) // until the client leaves
	})
	read := func([]byte) ws.Message { return ws.Message{ID: 1} }
	socket, err := ws.Open(t.Context(), ws.Config{URL: address, Dial: connect, Timeout: time.Minute, Read: read})
	require.NoError(t, err)
	defer socket.Close()

	request := make(wsRequest, 1)
	socket.Send(request, time.Now().Add(time.Minute))
	assertOnlyTheVenuesTime(t, <-request, <-decided)
}

func TestATLSConnectionIsStillGoodAfterAnIdleDeadline(t *testing.T) {
	t.Parallel()
	const timeout = time.Second
	stalled, clients := make(chan struct{}), make(chan string, 2)
	close(stalled)
	_, connect := stallingTLS(t, stalled, func(_ http.ResponseWriter, r *http.Request) { clients <- r.RemoteAddr })
	prompt := func(ctx context.Context) (net.Conn, error) {
		conn, err := connect(ctx)
		return conn.(stalling).Conn, err
	}
	pool, err := rest.Open(t.Context(), rest.Config{Dial: prompt, Connections: 1, Timeout: timeout})
	require.NoError(t, err)
	defer pool.Close()

	request := make(restRequest, 1)
	pool.Send(request, time.Now().Add(time.Minute))
	<-request
	time.Sleep(timeout + timeout/4)
	pool.Send(request, time.Now().Add(time.Minute))
	<-request
	assert.Equal(t, <-clients, <-clients)
}
