package relay

import (
	"io"
	"slices"
	"sync"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

// socket is a connection that has become a WebSocket. It pairs the replies with the requests.
type socket struct {
	connection *connection
	handshake  *roundTrip

	mu      sync.Mutex
	waiting []*sentRequest // oldest first
	// anonymous holds the errors that named no request. Each may explain one that never gets a reply.
	anonymous []anonymousError
}

type anonymousError struct {
	at         time.Duration
	code, text string
	throttled  bool
}

func (s *socket) relayRequests(buffer []byte) {
	c := s.connection
	seen := traffic.Request{Via: "ws", Connection: c.id}
	// A socket belongs to the key with which it last logged in.
	var account string
	secrets := credentials(s.handshake.request)
	if s.handshake.sent != nil {
		account = s.handshake.sent.record.Account
	}

	for messages := newMessages(c.requests, buffer); messages.next(); {
		sent := c.recorder.read(seen, nil, messages.current, secrets)
		if sent == nil {
			continue
		}
		if sent.key != "" {
			account, secrets = sent.record.Account, []string{sent.key}
		}
		sent.record.Account = account
		s.await(sent)
	}
}

func (s *socket) relayReplies(buffer []byte) {
	c := s.connection
	reader := c.relay.options.Traffic
	for messages := newMessages(c.replies, buffer); messages.next(); {
		at, frame := c.recorder.elapsed(), string(messages.current.kept)
		if sent := s.take(reader.ReplyID(frame)); sent != nil {
			c.recorder.answered(sent, traffic.Reply{Body: frame}, at)
			c.unanswered.Add(-1)
		} else if code, text, throttled := reader.Event(frame); code != "" {
			s.remember(anonymousError{at: at, code: code, text: text, throttled: throttled})
		}
		if c.drained() {
			_ = c.replies.release() // writing to the program never fails
			return
		}
	}
}

// await adds a request to those that wait, and gives up on those that have waited too long.
func (s *socket) await(sent *sentRequest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.connection.unanswered.Add(1)
	s.waiting = append(s.waiting, sent)
	for len(s.waiting) > maxUnanswered || sent.record.Sent-s.waiting[0].record.Sent > replyTimeout {
		s.giveUpOldest(history.CodeTimeout)
	}
}

// take removes and returns the oldest waiting request with that id, or nil.
func (s *socket) take(id string) *sentRequest {
	if id == "" {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.waiting, func(sent *sentRequest) bool { return sent.call.ID == id })
	if i < 0 {
		return nil
	}
	sent := s.waiting[i]
	s.waiting = slices.Delete(s.waiting, i, i+1)
	return sent
}

func (s *socket) remember(e anonymousError) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.anonymous = append(s.anonymous, e)
	if len(s.anonymous) > maxUnanswered {
		s.dropOldestError()
	}
}

// giveUp records every request that still waits.
func (s *socket) giveUp() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.waiting) > 0 {
		s.giveUpOldest(history.CodeDisconnected)
	}
	for len(s.anonymous) > 0 {
		s.dropOldestError()
	}
}

// giveUpOldest records a request that got no reply of its own. If the anonymous errors are enough
// to answer every request that came before them, it takes the first. If not, its outcome is unknown.
func (s *socket) giveUpOldest(code string) {
	sent, recorder := s.waiting[0], s.connection.recorder
	for len(s.anonymous) > 0 && s.anonymous[0].at < sent.record.Sent {
		s.dropOldestError()
	}
	explained := s.errorsAreEnough()
	s.waiting = s.waiting[1:]
	s.connection.unanswered.Add(-1)
	if !explained {
		recorder.unanswered(sent, code)
		return
	}
	recorder.failedWith(sent, s.anonymous[0])
	s.anonymous = s.anonymous[1:]
}

func (s *socket) errorsAreEnough() bool {
	count := len(s.anonymous)
	if count == 0 {
		return false
	}
	return len(s.waiting) <= count || s.waiting[count].record.Sent > s.anonymous[count-1].at
}

func (s *socket) dropOldestError() {
	if e := s.anonymous[0]; e.throttled {
		s.connection.recorder.addGap(history.Gap{Count: 1, What: "refusals with code " + e.code + " on a socket, with no request id"})
	}
	s.anonymous = s.anonymous[1:]
}

// messages reads the data messages of one direction of a socket. Control frames pass unread.
type messages struct {
	// current is the latest message. Its last bytes are passed on only by the following call of next.
	current *prefix

	tap      *tap
	frames   wsutil.Reader
	inflater inflater
	buffer   []byte
}

func newMessages(t *tap, buffer []byte) *messages {
	return &messages{tap: t, frames: wsutil.Reader{Source: t, SkipHeaderCheck: true}, buffer: buffer}
}

// next reads a message, and returns false if the connection ends first.
func (m *messages) next() bool {
	for {
		if err := m.tap.release(); err != nil {
			return false
		}
		m.tap.pass()
		header, err := m.frames.NextFrame()
		if err == nil {
			err = m.readPayload(header)
		}
		if err != nil {
			return false
		}
		if !header.OpCode.IsControl() {
			return true
		}
	}
}

func (m *messages) readPayload(header ws.Header) (err error) {
	if !header.Rsv1() {
		m.current, err = keep(&m.frames, maxKept, m.buffer)
		return err
	}
	// After the end of a message a wsutil.Reader fails, where a MultiReader goes on saying io.EOF.
	payload := io.MultiReader(&m.frames)
	// A message that cannot be inflated still passes, and what came of it is found unreadable.
	m.current, _ = m.inflater.inflate(payload, m.buffer)
	_, err = io.Copy(io.Discard, payload)
	return err
}
