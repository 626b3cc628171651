package relay

import (
	"slices"
	"sync"
	"time"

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

	messages := newMessages(c.requests, buffer)
	for messages.next() {
		sent := c.recorder.read(seen, nil, messages.current, secrets)
		if sent == nil {
			continue
		}
		if sent.key != "" {
			account = sent.record.Account
			secrets = []string{sent.key}
		}
		sent.record.Account = account
		s.await(sent)
	}
}

func (s *socket) relayReplies(buffer []byte) {
	c := s.connection
	messages := newMessages(c.replies, buffer)
	for messages.next() {
		s.pair(string(messages.current.kept))
		if c.drained() {
			_ = c.replies.release() // writing to the program never fails
			return
		}
	}
}

// pair records the request that a frame from the exchange answers, or keeps the frame if it is an error that names none.
func (s *socket) pair(frame string) {
	c := s.connection
	reader := c.relay.options.Traffic
	at := c.recorder.elapsed()
	sent := s.take(reader.ReplyID(frame))
	if sent != nil {
		c.recorder.answered(sent, traffic.Reply{Body: frame}, at)
		c.unanswered.Add(-1)
		return
	}
	code, text, throttled := reader.Event(frame)
	if code != "" {
		s.remember(anonymousError{at: at, code: code, text: text, throttled: throttled})
	}
}

// await adds a request to those that wait, and gives up on those that have waited too long.
func (s *socket) await(sent *sentRequest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.connection.unanswered.Add(1)
	s.waiting = append(s.waiting, sent)
	for len(s.waiting) > maxUnanswered || sent.record.Sent-s.waiting[0].record.Sent > replyTimeout {
		s.recordOldest(history.CodeTimeout)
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

// recordUnanswered records every request that still waits.
func (s *socket) recordUnanswered() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.waiting) > 0 {
		s.recordOldest(history.CodeDisconnected)
	}
	for len(s.anonymous) > 0 {
		s.dropOldestError()
	}
}

// recordOldest records a request that got no reply of its own. If the anonymous errors are enough
// to answer every request that came before them, it takes the first. If not, its outcome is unknown.
func (s *socket) recordOldest(code string) {
	sent := s.waiting[0]
	recorder := s.connection.recorder
	for len(s.anonymous) > 0 && s.anonymous[0].at < sent.record.Sent {
		s.dropOldestError()
	}
	explained := s.errorsAnswerAll()
	s.waiting = s.waiting[1:]
	s.connection.unanswered.Add(-1)
	if !explained {
		recorder.unanswered(sent, code)
		return
	}
	recorder.failedWith(sent, s.anonymous[0])
	s.anonymous = s.anonymous[1:]
}

// errorsAnswerAll says whether there are as many anonymous errors as waiting requests that were sent before the last of them.
func (s *socket) errorsAnswerAll() bool {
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
