package ws_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	frames "github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/targets/ws"
)

// call is a request in a small protocol: "ID COMMAND" is answered with the same text.
type call struct {
	command string
	reply   chan ws.Reply
}

func (c *call) Encode(dst []byte, id uint64, _ time.Time) []byte {
	return fmt.Appendf(dst, "%d %s", id, c.command)
}

func (c *call) Done(r *ws.Reply) {
	kept := *r
	kept.Body = []byte(string(r.Body))
	c.reply <- kept
}

func send(socket *ws.Socket, command string) chan ws.Reply {
	c := &call{command, make(chan ws.Reply, 1)}
	socket.Send(c, time.Now().Add(100*time.Millisecond))
	return c.reply
}

func read(data []byte) ws.Message {
	first, _, _ := strings.Cut(string(data), " ")
	id, _ := strconv.ParseUint(first, 10, 64)
	m := ws.Message{ID: id, Body: data, Ready: first == "welcome", Orphan: first == "refused", Retire: first == "closing"}
	if first == "denied" {
		m.Err = errors.New("wrong key")
	}
	return m
}

type server struct {
	*memnet.Listener
	handlers sync.WaitGroup
	mu       sync.Mutex
	seen     map[string]int
}

func (s *server) count(command string) int {
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.seen[command]
}

func open(t *testing.T, login string) (*server, *ws.Socket, error) {
	s := &server{Listener: memnet.Listen(), seen: map[string]int{}}
	s.handlers.Go(func() {
		for conn, err := s.Accept(); err == nil; conn, err = s.Accept() {
			s.handlers.Go(func() { s.handle(conn) })
		}
	})
	t.Cleanup(func() { s.Close(); s.handlers.Wait() })
	socket, err := ws.Open(t.Context(), ws.Config{
		URL:      &url.URL{Scheme: "ws", Host: "venue", Path: "/"},
		Dial:     func(ctx context.Context) (net.Conn, error) { return s.DialContext(ctx, "", "") },
		Greeting: func(time.Time) [][]byte { return [][]byte{[]byte("0 " + login)} },
		Timeout:  5 * time.Second, Ping: []byte("0 ping"), PingEvery: 10 * time.Second, Read: read,
	})
	if err == nil {
		t.Cleanup(socket.Close)
	}
	return s, socket, err
}

func (s *server) handle(conn net.Conn) {
	defer conn.Close()
	if _, err := frames.Upgrade(conn); err != nil {
		return
	}
	write := func(text string) { _, _ = conn.Write(frames.MustCompileFrame(frames.NewTextFrame([]byte(text)))) }
	for deaf := false; ; {
		message, err := wsutil.ReadClientText(conn)
		if err != nil {
			return
		}
		_, command, _ := strings.Cut(string(message), " ")
		s.mu.Lock()
		s.seen[command]++
		s.mu.Unlock()
		switch deaf = deaf || command == "deafen"; {
		case deaf, command == "silent":
		case command == "drop":
			return
		case command == "huge":
			write(strings.Repeat("x", 2<<20))
		case command == "distant orphan":
			s.handlers.Go(func() { time.Sleep(200 * time.Millisecond); write("refused") })
		case command == "push":
			for i := range 25 {
				s.handlers.Go(func() { time.Sleep(time.Duration(i) * time.Second); write("news") })
			}
		case command == "slow":
			s.handlers.Go(func() { time.Sleep(time.Second); write(string(message)) })
		default:
			reply, special := map[string]string{"login": "welcome", "bad-login": "denied", "orphan": "refused", "retire": "closing"}[command]
			if !special {
				reply = string(message)
			}
			write(reply)
		}
	}
}

func virtual(t *testing.T, test func(*testing.T, *server, *ws.Socket)) {
	synctest.Test(t, func(t *testing.T) {
		s, socket, err := open(t, "login")
		require.NoError(t, err)
		test(t, s, socket)
	})
}

func TestRepliesAreMatchedByID(t *testing.T) {
	virtual(t, func(t *testing.T, _ *server, socket *ws.Socket) {
		medium, long := strings.Repeat("m", 200), strings.Repeat("l", 70_000)
		slow, quick, longer := send(socket, "slow"), send(socket, medium), send(socket, long)
		got := <-quick
		assert.Equal(t, "2 "+medium, string(got.Body))
		assert.Equal(t, got.Sent, got.Answered)
		assert.Equal(t, "3 "+long, string((<-longer).Body))
		got = <-slow
		assert.Equal(t, "1 slow", string(got.Body))
		assert.Equal(t, time.Second, got.Answered.Sub(got.Sent))
	})
}

func TestARefusedLoginIsAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, _, err := open(t, "bad-login")
		assert.EqualError(t, err, "wrong key")
	})
}

func TestALostConnectionLogsInAgainAndResendsNothing(t *testing.T) {
	for _, cause := range []string{"drop", "huge"} {
		virtual(t, func(t *testing.T, s *server, socket *ws.Socket) {
			unanswered, last := send(socket, "silent"), send(socket, cause)
			for _, got := range []ws.Reply{<-unanswered, <-last} {
				require.Error(t, got.Err)
				assert.False(t, got.Sent.IsZero())
			}
			require.NoError(t, (<-send(socket, "after")).Err)
			assert.Equal(t, 2, s.count("login"))
			assert.Equal(t, 1, s.count("silent"))
		})
	}
}

func TestWhileItIsDownRequestsAreNotSent(t *testing.T) {
	virtual(t, func(t *testing.T, s *server, socket *ws.Socket) {
		s.Close()
		<-send(socket, "drop")
		got := <-send(socket, "after")
		require.Error(t, got.Err)
		assert.True(t, got.Sent.IsZero())
	})
}

func TestANoticeMovesToANewConnectionAndLosesNothing(t *testing.T) {
	virtual(t, func(t *testing.T, s *server, socket *ws.Socket) {
		slow := send(socket, "slow")
		send(socket, "retire")
		assert.Equal(t, 2, s.count("login"))
		assert.Equal(t, "1 after", string((<-send(socket, "after")).Body), "ids start again on the new connection")
		assert.NoError(t, (<-slow).Err)
	})
}

func TestPingsKeepItAliveAndSilenceEndsIt(t *testing.T) {
	virtual(t, func(t *testing.T, s *server, socket *ws.Socket) {
		time.Sleep(35 * time.Second)
		assert.Equal(t, 3, s.count("ping"))
		assert.Equal(t, 1, s.count("login"))
		assert.ErrorIs(t, (<-send(socket, "deafen")).Err, os.ErrDeadlineExceeded)
		time.Sleep(20 * time.Second)
		assert.Equal(t, 2, s.count("login"))
	})
}

func TestAnOrphanGoesToTheRequestThatNothingElseAnswers(t *testing.T) {
	virtual(t, func(t *testing.T, _ *server, socket *ws.Socket) {
		answered, refused := send(socket, "fine"), send(socket, "orphan")
		assert.Equal(t, "1 fine", string((<-answered).Body))
		got := <-refused
		assert.Equal(t, "refused", string(got.Body))
		assert.Equal(t, got.Sent, got.Answered)
	})
}

func TestAnOrphanIsNotGivenToARequestThatIsOnlySlow(t *testing.T) {
	virtual(t, func(t *testing.T, _ *server, socket *ws.Socket) {
		slow, refused := send(socket, "slow"), send(socket, "orphan")
		assert.Equal(t, "1 slow", string((<-slow).Body))
		assert.Equal(t, "refused", string((<-refused).Body))
	})
}

func TestAnOrphanThatCouldBeEithersIsNeithers(t *testing.T) {
	virtual(t, func(t *testing.T, _ *server, socket *ws.Socket) {
		lost, refused := send(socket, "silent"), send(socket, "orphan")
		assert.ErrorIs(t, (<-lost).Err, os.ErrDeadlineExceeded)
		assert.ErrorIs(t, (<-refused).Err, os.ErrDeadlineExceeded)
	})
}

func TestRequestsInFlightAreBounded(t *testing.T) {
	virtual(t, func(t *testing.T, s *server, socket *ws.Socket) {
		for range 1 << 14 {
			send(socket, "silent")
		}
		assert.Equal(t, 1<<14, s.count("silent"))
		assert.ErrorIs(t, (<-send(socket, "one more")).Err, ws.ErrBusy)
	})
}

func TestOrphansThatNeverPauseStillReachTheirRequests(t *testing.T) {
	virtual(t, func(t *testing.T, _ *server, socket *ws.Socket) {
		var replies []chan ws.Reply
		for range 160 { // for longer than the time-out, with some always on their way
			replies = append(replies, send(socket, "distant orphan"))
			time.Sleep(50 * time.Millisecond)
		}
		for _, reply := range replies {
			require.Equal(t, "refused", string((<-reply).Body))
		}
	})
}

func TestASocketThatOnlyListensStillPings(t *testing.T) {
	virtual(t, func(t *testing.T, s *server, socket *ws.Socket) {
		send(socket, "push")
		time.Sleep(25 * time.Second)
		assert.Equal(t, 2, s.count("ping"))
	})
}
