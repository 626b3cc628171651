package rest_test

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/targets/rest"
)

const ok = "HTTP/1.1 200 OK\r\nX-Left: 7\r\nContent-Length: 2\r\n\r\nok"

// get is a request for a path, which keeps its reply.
type get struct {
	path  string
	reply chan rest.Reply
	left  string
}

func (g *get) Encode(dst []byte, _ time.Time) []byte {
	return append(dst, "GET "+g.path+" HTTP/1.1\r\nHost: venue\r\nConnection: keep-alive\r\n\r\n"...)
}

func (g *get) Done(r *rest.Reply) {
	kept := *r
	kept.Body, g.left = slices.Clone(r.Body), string(r.Header("x-left"))
	g.reply <- kept
}

func send(pool *rest.Pool, path string) *get {
	g := &get{path: path, reply: make(chan rest.Reply, 1)}
	pool.Send(g, time.Now().Add(100*time.Millisecond))
	return g
}

type server struct {
	*memnet.Listener
	requests, connections atomic.Int32
}

// serve answers each path as its name says.
func serve(t *testing.T, connections, most int) (*server, *rest.Pool) {
	s := &server{Listener: memnet.Listen()}
	var handlers sync.WaitGroup
	handlers.Go(func() {
		for conn, err := s.Accept(); err == nil; conn, err = s.Accept() {
			s.connections.Add(1)
			handlers.Go(func() { s.handle(conn) })
		}
	})
	pool, err := rest.Open(t.Context(), rest.Config{
		Dial:        func(ctx context.Context) (net.Conn, error) { return s.DialContext(ctx, "", "") },
		Connections: connections, MaxConnections: most, Timeout: 5 * time.Second, MaxBody: 1000,
	})
	require.NoError(t, err)
	t.Cleanup(func() { pool.Close(); s.Close(); handlers.Wait() })
	return s, pool
}

func (s *server) handle(conn net.Conn) {
	defer conn.Close()
	for in := bufio.NewReader(conn); ; {
		request, err := http.ReadRequest(in)
		if err != nil {
			return
		}
		s.requests.Add(1)
		path := request.URL.Path
		if path == "/slow" {
			time.Sleep(time.Second)
		}
		reply, special := map[string]string{
			"/silent":    "",
			"/drop":      "",
			"/truncated": "HTTP/1.1 200 OK\r\nContent-Length: 20\r\n\r\nok",
			"/oversized": "HTTP/1.1 200 OK\r\nContent-Length: 2000\r\n\r\n" + strings.Repeat("x", 2000),
			"/garbage":   "SSH-2.0-secret\r\n\r\n",
			"/chunked":   "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\no\r\n1\r\nk\r\n0\r\n\r\n",
			"/redirect":  "HTTP/1.1 307 Temporary Redirect\r\nLocation: /\r\nContent-Length: 0\r\n\r\n",
			"/twice":     ok + "HTTP/1.1 500 Oops\r\nContent-Length: 0\r\n\r\n",
		}[path]
		if !special {
			reply = ok
		}
		if _, _ = io.WriteString(conn, reply); path == "/drop" || path == "/truncated" || path == "/last" {
			return
		}
	}
}

func TestARequestIsSentOnceWhateverComesBack(t *testing.T) {
	for path, want := range map[string]rest.Reply{
		"/":          {Status: 200, Body: []byte("ok")},
		"/chunked":   {Status: 200, Body: []byte("ok")},
		"/twice":     {Status: 200, Body: []byte("ok")},
		"/last":      {Status: 200, Body: []byte("ok")},
		"/redirect":  {Status: 307},
		"/silent":    {Err: os.ErrDeadlineExceeded},
		"/drop":      {Err: io.EOF},
		"/truncated": {Err: rest.ErrMalformed},
		"/oversized": {Err: rest.ErrMalformed},
		"/garbage":   {Err: rest.ErrMalformed},
	} {
		t.Run(path[1:], func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s, pool := serve(t, 1, 1)
				got := <-send(pool, path).reply
				assert.ErrorIs(t, got.Err, want.Err)
				assert.Equal(t, want.Status, got.Status)
				assert.Equal(t, string(want.Body), string(got.Body))
				assert.False(t, got.Sent.IsZero())

				time.Sleep(time.Minute)
				next := send(pool, "/")
				assert.Equal(t, 200, (<-next.reply).Status, "the pool recovers")
				assert.Equal(t, "7", next.left)
				assert.EqualValues(t, 2, s.requests.Load())
			})
		})
	}
}

func TestSlowRepliesGrowThePoolUpToItsBound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, pool := serve(t, 2, 10)
		start, all := time.Now(), []*get{}
		for range 12 {
			all = append(all, send(pool, "/slow"))
		}
		for _, g := range all[:10] {
			got := <-g.reply
			assert.Equal(t, start, got.Sent)
			assert.Equal(t, time.Second, got.Answered.Sub(got.Sent))
		}
		for _, g := range all[10:] {
			got := <-g.reply
			assert.ErrorIs(t, got.Err, rest.ErrBusy)
			assert.True(t, got.Sent.IsZero())
		}
		assert.EqualValues(t, 10, s.connections.Load())
		assert.EqualValues(t, 10, s.requests.Load())
	})
}

func TestAServerThatIsGoneLeavesRequestsUnsent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, pool := serve(t, 1, 4)
		synctest.Wait()
		s.Close()
		<-send(pool, "/drop").reply
		got := <-send(pool, "/").reply
		require.Error(t, got.Err)
		assert.NotErrorIs(t, got.Err, rest.ErrBusy)
		assert.True(t, got.Sent.IsZero())
	})
}

func TestCloseEndsEveryRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, pool := serve(t, 1, 1)
		sent, waiting := send(pool, "/silent"), send(pool, "/")
		pool.Close()
		assert.False(t, (<-sent.reply).Sent.IsZero())
		assert.ErrorIs(t, (<-waiting.reply).Err, net.ErrClosed)
		assert.ErrorIs(t, (<-send(pool, "/").reply).Err, net.ErrClosed)
	})
}

func TestAnIdleConnectionOutlivesItsLastDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, pool := serve(t, 1, 1)
		for range 3 {
			require.NoError(t, (<-send(pool, "/ok").reply).Err)
			time.Sleep(time.Minute)
		}
		assert.EqualValues(t, 1, s.connections.Load())
	})
}

func TestARequestHasItsTimeHoweverSoonItFollowsAnother(t *testing.T) {
	for _, pause := range []time.Duration{time.Millisecond, 10 * time.Millisecond, 4 * time.Second, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			_, pool := serve(t, 1, 1)
			require.NoError(t, (<-send(pool, "/").reply).Err)
			time.Sleep(pause)
			got := <-send(pool, "/silent").reply
			assert.ErrorIs(t, got.Err, os.ErrDeadlineExceeded)
			assert.InEpsilon(t, 5*time.Second, got.Answered.Sub(got.Sent), 0.001, pause)
		})
	}
}
