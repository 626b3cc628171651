package simulator

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// echo is a venue unlike OKX: a request costs 1, frames are binary, and replies state the quota.
// Each word of a body is an order, and the reply is the body or the code that throttled it.
type echo struct{}

var echoFacts = &venue.Facts{Name: "echo", WSPath: "/ws", Throttles: []string{"slow"}}

func newEcho(h *Host) (Dialect, error) {
	h.Binary, h.Quotas = true, true
	return echo{}, nil
}

func (echo) Read(c *Call) {
	for word := range strings.FieldsSeq(c.Body) {
		c.Request.Op = limits.OpOrder
		c.Add(limits.Order{Instrument: word}, "")
	}
}
func (echo) Apply(*Call)           {}
func (echo) Notify(*Socket, Event) {}
func (echo) Write(c *Call) {
	c.Reply = append(c.Reply, c.Body...)
	if c.Throttle() != "" {
		c.Reply = []byte(c.Throttle())
	}
	c.Headers = fmt.Appendf(c.Headers, "Remaining: %d\r\n", c.Quota.Remaining)
	if c.Handshake {
		c.Status = http.StatusSwitchingProtocols
	}
}

var twoRequests = &limits.Profile{Rules: []limits.Rule{{
	Name: "trade", Limit: 2, Window: 3 * time.Second, Model: limits.Anchored,
	Match: limits.Match{Ops: []limits.Op{limits.OpOrder}}, Per: "account", Key: "none", Cost: "requests",
}}}

// withEcho runs test in virtual time, with one connection to an echo venue.
func withEcho(t *testing.T, o Options, test func(*testing.T, net.Conn)) {
	synctest.Test(t, func(t *testing.T) {
		network := memnet.Listen()
		o.Listener, o.Profile = network, twoRequests
		s, err := Serve(echoFacts, newEcho, o)
		require.NoError(t, err)
		defer s.Close()
		conn, err := network.DialContext(t.Context(), "", "")
		require.NoError(t, err)
		defer conn.Close()
		test(t, conn)
	})
}

func post(body string) string {
	return fmt.Sprintf("POST / HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
}

// exchange sends raw requests, and returns each reply as its status, Remaining header and body until the connection ends.
func exchange(conn net.Conn, requests string) (replies []string) {
	go io.WriteString(conn, requests) //nolint:errcheck // the server may stop reading
	for reader := bufio.NewReader(conn); ; {
		response, err := http.ReadResponse(reader, nil)
		if err != nil {
			return replies
		}
		body, _ := io.ReadAll(response.Body)
		response.Body.Close()
		replies = append(replies, fmt.Sprintf("%d %s %s", response.StatusCode, response.Header.Get("Remaining"), body))
	}
}

func upgraded(t *testing.T, conn net.Conn) net.Conn {
	dialer := ws.Dialer{NetDial: func(context.Context, string, string) (net.Conn, error) { return conn, nil }}
	_, _, _, err := dialer.Dial(t.Context(), "ws://127.0.0.1/ws")
	require.NoError(t, err)
	return conn
}

func nextFrame(t *testing.T, conn net.Conn) ws.Frame {
	header, err := ws.ReadHeader(conn)
	require.NoError(t, err)
	payload, err := io.ReadAll(io.LimitReader(conn, header.Length))
	require.NoError(t, err)
	return ws.Frame{Header: header, Payload: payload}
}

func TestAnotherVenueFitsTheSeam(t *testing.T) {
	var quotas []history.Quota
	record := func(r *history.Record) { quotas = append(quotas, *r.Quota) }
	withEcho(t, Options{Record: record, ClockOffset: time.Minute}, func(t *testing.T, conn net.Conn) {
		time.Sleep(time.Second)
		assert.Equal(t, []string{"200 1 a b c", "200 0 d", "200 0 slow"}, exchange(conn, post("a b c")+post("d")+post("e f")))
	})
	assert.Equal(t, history.Quota{Limit: 2, Window: 3 * time.Second, Remaining: 1, Reset: 64 * time.Second}, quotas[0])
}

func TestHTTPFormsAndBounds(t *testing.T) {
	const head = "POST / HTTP/1.1\r\nHost: x\r\n"
	for name, c := range map[string]struct {
		request string
		want    []string
		ends    time.Duration
	}{
		"chunked":        {head + "Transfer-Encoding: chunked\r\n\r\n1\r\na\r\n1\r\nb\r\n0\r\n\r\n", []string{"200 1 ab"}, keepAlive},
		"continue":       {head + "Expect: 100-continue\r\nConnection: close\r\nContent-Length: 1\r\n\r\na", []string{"100  ", "200 1 a"}, 0},
		"not HTTP":       {"hello\r\n\r\n", []string{"400  "}, time.Second / 4},
		"a large body":   {post(strings.Repeat("x", maxBody+1)), []string{"413  "}, time.Second / 4},
		"a large header": {head + "X: " + strings.Repeat("x", maxHeader) + "\r\n\r\n", []string{"400  "}, time.Second / 4},
		"a slow body":    {head + "Content-Length: 5\r\n\r\na", []string{"400  "}, slowClient + time.Second/4},
		"silence":        {"", nil, keepAlive},
	} {
		withEcho(t, Options{}, func(t *testing.T, conn net.Conn) {
			start := time.Now()
			assert.Equal(t, c.want, exchange(conn, c.request), name)
			assert.Equal(t, c.ends, time.Since(start), name)
		})
	}
}

func TestWebSocketFragmentsPingsAndBounds(t *testing.T) {
	withEcho(t, Options{}, func(t *testing.T, conn net.Conn) {
		upgraded(t, conn)
		for _, frame := range []ws.Frame{ws.NewFrame(ws.OpText, false, []byte("a")), ws.NewPingFrame([]byte("p")),
			ws.NewFrame(ws.OpContinuation, true, []byte("b"))} {
			require.NoError(t, ws.WriteFrame(conn, ws.MaskFrame(frame)))
		}
		assert.Equal(t, ws.NewPongFrame([]byte("p")), nextFrame(t, conn))
		assert.Equal(t, ws.NewBinaryFrame([]byte("ab")), nextFrame(t, conn))
	})
	for want, header := range map[ws.StatusCode]ws.Header{
		ws.StatusMessageTooBig: {Fin: true, OpCode: ws.OpText, Masked: true, Length: 1 << 62},
		ws.StatusProtocolError: {Fin: true, OpCode: ws.OpText},
	} {
		withEcho(t, Options{}, func(t *testing.T, conn net.Conn) {
			require.NoError(t, ws.WriteHeader(upgraded(t, conn), header))
			code, _ := ws.ParseCloseFrameData(nextFrame(t, conn).Payload)
			assert.Equal(t, want, code)
		})
	}
}

func TestAWebSocketClientThatDoesNotReadIsDropped(t *testing.T) {
	withEcho(t, Options{}, func(t *testing.T, conn net.Conn) {
		upgraded(t, conn)
		for range 4 {
			require.NoError(t, wsutil.WriteClientText(conn, []byte(strings.Repeat(" ", maxBody))))
		}
		time.Sleep(slowClient + time.Second)
		assert.Error(t, wsutil.WriteClientText(conn, []byte("a")))
	})
}

func TestCloseDoesNotWaitForDelays(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start, network := time.Now(), memnet.Listen()
		s, err := Serve(echoFacts, newEcho, Options{Listener: network, Profile: twoRequests, Latency: time.Hour})
		require.NoError(t, err)
		conn, err := network.DialContext(t.Context(), "", "")
		require.NoError(t, err)
		go exchange(conn, post("a"))
		synctest.Wait()
		s.Close()
		s.Close()
		assert.Zero(t, time.Since(start))
	})
}

func TestRecordingOverRealSocketsWithTLS(t *testing.T) {
	dir, watched := filepath.Join(t.TempDir(), "run"), 0
	watch := func(*history.History) func(*history.Record) { return func(*history.Record) { watched++ } }
	o := Options{TLS: true, Profile: twoRequests, Enforce: &limits.Profile{}}
	s, err := Record(echoFacts, newEcho, o, dir, history.Header{MinUsage: 0.7}, watch)
	require.NoError(t, err)
	defer s.Close()
	assert.Regexp(t, `^wss://127\.0\.0\.1:\d+/ws$`, s.WSURL)

	conn, err := tls.Dial("tcp", strings.TrimPrefix(s.URL, "https://"), &tls.Config{RootCAs: s.CertPool})
	require.NoError(t, err)
	defer conn.Close()
	last := strings.Replace(post("c c"), "Host", "Connection: close\r\nHost", 1)
	assert.Equal(t, []string{"200 0 a", "200 0 b", "200 0 c c"}, exchange(conn, post("a")+post("b")+last))
	require.NoError(t, s.Finish(history.Ending{}))

	h, err := history.Open(dir)
	require.NoError(t, err)
	assert.Equal(t, history.KindWatched, h.Header.Kind)
	assert.Equal(t, 0.7, h.Header.MinUsage)
	assert.NotNil(t, h.Profile.Rule("trade"), "the folder holds the profile to judge by, not the one enforced")
	assert.Positive(t, h.Ending.Elapsed)
	var orders []history.Order
	scanner := h.Scan()
	for r := scanner.Next(); r != nil; r = scanner.Next() {
		orders = append(orders, r.Orders...)
	}
	require.NoError(t, scanner.Close())
	assert.Equal(t, history.Order{Instrument: "c", Count: 2, Outcome: history.Accepted}, orders[2])
	assert.Equal(t, 3, watched)

	_, err = Record(echoFacts, newEcho, o, dir, history.Header{}, nil)
	assert.ErrorContains(t, err, "never overwritten")
}

func TestRepliesAreDatedByTheVenuesClock(t *testing.T) {
	withEcho(t, Options{ClockOffset: time.Hour}, func(t *testing.T, conn net.Conn) {
		replies := bufio.NewReader(conn)
		for _, want := range []string{"01:00:00", "01:00:01"} {
			_, err := io.WriteString(conn, post(""))
			require.NoError(t, err)
			response, err := http.ReadResponse(replies, nil)
			require.NoError(t, err)
			response.Body.Close()
			assert.Equal(t, "Sat, 01 Jan 2000 "+want+" GMT", response.Header.Get("Date"))
			time.Sleep(time.Second)
		}
	})
}

func TestAWholeURLIsRoutedByItsPath(t *testing.T) {
	for target, want := range map[string]string{
		"https://www.okx.com/api/v5/public/time?a=b": "/api/v5/public/time?a=b",
		"http://host:80":            "/",
		"/path?next=https://host/x": "/path?next=https://host/x",
	} {
		assert.Equal(t, want, pathAndQuery(target))
	}
}
