package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
)

// OKX closes a socket that has been silent for 30 s.
const pingEvery = 20 * time.Second

var errDisconnected = errors.New("the socket is down")

// socket is one WebSocket, on which many goroutines can ask at once.
type socket struct {
	conn    net.Conn
	dropped chan struct{}

	mu      sync.Mutex // also held while writing
	lastID  int
	waiting map[string]chan *reply // by the id of the request
}

func dial(ctx context.Context, url string, onPush func(*reply)) (*socket, error) {
	conn, buffered, _, err := ws.Dialer{Timeout: replyTimeout}.Dial(ctx, url)
	if errors.Is(err, ws.StatusError(http.StatusTooManyRequests)) {
		return nil, errThrottled
	}
	if err != nil {
		return nil, err
	}
	var reader io.Reader = conn
	if buffered != nil {
		reader = buffered
	}
	s := &socket{conn: conn, dropped: make(chan struct{}), waiting: map[string]chan *reply{}}
	go s.read(reader, onPush)
	return s, nil
}

func (s *socket) close() { s.conn.Close() }

// read hands each answer to the request that waits for it, and each push to onPush.
func (s *socket) read(reader io.Reader, onPush func(*reply)) {
	defer close(s.dropped)
	stream := struct {
		io.Reader
		io.Writer
	}{reader, s.conn}
	for {
		text, err := wsutil.ReadServerText(stream)
		if err != nil {
			return
		}
		var message reply
		if json.Unmarshal(text, &message) != nil {
			continue // "pong"
		}
		if message.ID == "" && message.Event == "" {
			onPush(&message)
		} else if message.Event != "notice" {
			s.deliver(&message)
		}
	}
}

func (s *socket) deliver(answer *reply) {
	s.mu.Lock()
	defer s.mu.Unlock()
	id := answer.ID
	if id == "" {
		id = strconv.Itoa(s.lastID) // a login's answer, and some errors, carry none
	}
	if waiter := s.waiting[id]; waiter != nil {
		delete(s.waiting, id)
		waiter <- answer
	}
}

// ask sends a request and waits for its answer. A socket that gives none is closed.
func (s *socket) ask(ctx context.Context, op string, arg object) error {
	answer := make(chan *reply, 1)
	s.mu.Lock()
	s.lastID++
	id := strconv.Itoa(s.lastID)
	text, _ := json.Marshal(object{"id": id, "op": op, "args": []object{arg}}) // it holds only strings and numbers
	err := wsutil.WriteClientText(s.conn, text)
	if err == nil {
		s.waiting[id] = answer
	}
	s.mu.Unlock()
	if err != nil {
		return errDisconnected
	}
	select {
	case r := <-answer:
		return r.err()
	case <-ctx.Done():
		return ctx.Err()
	case <-s.dropped:
	case <-time.After(replyTimeout):
		s.close()
	}
	return errDisconnected
}

// keepAlive returns when the socket drops or ctx ends.
func (s *socket) keepAlive(ctx context.Context) {
	for {
		select {
		case <-time.After(pingEvery):
			s.mu.Lock()
			_ = wsutil.WriteClientText(s.conn, []byte("ping")) // the reader notices a broken socket
			s.mu.Unlock()
		case <-s.dropped:
			return
		case <-ctx.Done():
			return
		}
	}
}
