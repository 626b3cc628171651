package session

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/gobwas/ws"

	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/targets/rest"
)

// maxReply bounds a reply to a planned request.
const maxReply = 4 << 20

// Send sends a planned request, on the connections that are measured. If it has to wait for one, it goes no later than by.
func (a *Account) Send(x *link.Exchange, by time.Time) { a.planned.Send(x, by) }

// OpenREST opens and warms the REST connections for one run's planned requests, which all accounts share.
func (s *Session) OpenREST(ctx context.Context, connections, most int, timeout time.Duration) (disconnect func(), err error) {
	pool, err := rest.Open(ctx, rest.Config{
		Dial:           s.options.Dialer.To(s.Address.REST),
		Connections:    connections,
		MaxConnections: most,
		Timeout:        timeout,
		MaxBody:        maxReply,
	})
	if err != nil {
		return nil, fmt.Errorf("opening %d connections to %s: %w", connections, s.Address.REST, err)
	}
	for _, a := range s.Accounts {
		a.planned.Pool = pool
	}
	s.warm(connections)
	return pool.Close, nil
}

// warm asks the time on as many connections as that call's limit allows. The answers do not matter.
func (s *Session) warm(connections int) {
	facts := s.Venue.Facts
	call := facts.Call("rest", limits.OpRead, facts.Clock, false)
	if call == nil {
		return
	}
	a := s.Accounts[0]
	items := []venue.Item{{Template: &venue.Template{}}}
	var answers sync.WaitGroup
	for range connections {
		release, ok := s.Budget.Try(a.Request(call, items))
		if !ok {
			break
		}
		answers.Add(1)
		answered := func(*link.Exchange) {
			release()
			answers.Done()
		}
		a.Send(&link.Exchange{Call: call, Items: items, Then: answered}, time.Now().Add(connectionWait))
	}
	answers.Wait()
}

// OpenSockets sees to it that the account has so many WebSockets for planned requests.
// They last for the session, because the venue limits how often one may connect.
func (s *Session) OpenSockets(ctx context.Context, a *Account, count int, timeout time.Duration) error {
	for a.sockets < count {
		if err := s.openSocket(ctx, &a.planned, link.SocketOptions{Timeout: timeout}); err != nil {
			return err
		}
		a.sockets++
	}
	return nil
}

// openSocket adds a WebSocket to a link, within the venue's limit on connecting.
func (s *Session) openSocket(ctx context.Context, l *link.Link, options link.SocketOptions) error {
	dial := s.options.Dialer.To(s.Address.WS)
	options.URL = s.Address.WS
	options.Dial = func(ctx context.Context) (net.Conn, error) {
		release, err := s.Budget.Wait(ctx, &limits.Request{Op: limits.OpControl, Endpoint: venue.EndpointConnect})
		if err != nil {
			return nil, err
		}
		// The venue counts the handshake, which follows the dial.
		defer time.AfterFunc(2*s.RoundTrip()+100*time.Millisecond, release)
		return dial(ctx)
	}
	err := retry(ctx, func() error { return l.OpenSocket(ctx, options) })
	if status, answered := errors.AsType[ws.StatusError](err); answered {
		return fmt.Errorf("%w; %s", err, handshakeRemedy(int(status)))
	}
	return err
}

// handshakeRemedy is for an HTTP reply in place of a WebSocket. The key is not sent until later, so it is not to blame.
func handshakeRemedy(status int) string {
	switch status {
	case http.StatusForbidden, http.StatusUnavailableForLegalReasons:
		return "a gateway or a regional block answered; check --site, and that this machine's address and country may reach the venue"
	case http.StatusTooManyRequests:
		return "this address connects too often; stop other clients on it, or try again"
	}
	return "check --ws-url. Even a plan over REST needs it on an exchange, to watch for fills"
}

// FillListener hears what an account's socket says of fills. Its functions must not block.
type FillListener struct {
	Filled func(instrument string)
	Lost   func(error) // the venue has stopped reporting fills
}

// fillFeed passes what a socket reports to the listener of the moment, since the socket outlasts a run.
type fillFeed struct {
	mu       sync.Mutex
	listener *FillListener
	lost     error
}

// SubscribeToFills opens a socket on which the venue reports the account's fills,
// if the venue has one and may be real. It lasts for the session.
func (s *Session) SubscribeToFills(ctx context.Context, a *Account, timeout time.Duration) error {
	if a.fillFeed != nil || s.Address.Rehearsal() || s.Address.WS == nil {
		return nil
	}
	feed := &fillFeed{}
	err := s.openSocket(ctx, &a.fills, link.SocketOptions{Timeout: timeout, Filled: feed.filled, Lost: feed.lose})
	if errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	if err != nil {
		return err
	}
	a.fillFeed = feed
	return nil
}

// ListenForFills passes the account's fills to listener until stop is called, and tells it
// at once if the subscription was lost earlier. ok is false if the account has no subscription.
func (a *Account) ListenForFills(listener FillListener) (stop func(), ok bool) {
	feed := a.fillFeed
	if feed == nil {
		return nil, false
	}
	feed.setListener(&listener)
	return func() { feed.setListener(nil) }, true
}

func (f *fillFeed) setListener(listener *FillListener) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.listener = listener
	if listener != nil && f.lost != nil {
		listener.Lost(f.lost)
	}
}

func (f *fillFeed) filled(instrument string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.listener != nil {
		f.listener.Filled(instrument)
	}
}

func (f *fillFeed) lose(err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.lost = err
	if f.listener != nil {
		f.listener.Lost(err)
	}
}
