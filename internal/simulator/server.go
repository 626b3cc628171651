package simulator

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator/market"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

// Bounds on what clients can make a Server hold.
const (
	maxConnections = 8192
	maxHeader      = 16 << 10
	maxBody        = 256 << 10 // of a request or a message
	maxUnread      = 16 << 20  // replies that a WebSocket client has not taken
	slowClient     = 10 * time.Second
	keepAlive      = 5 * time.Minute
)

// Server is a running simulator.
type Server struct {
	URL   string    // the origin for REST
	WSURL string    // where orders are taken over WebSocket; empty if they are not
	Start time.Time // what its records count from
	// With TLS, CertPool trusts the Server's certificate, and CertPEM is that certificate.
	CertPool *x509.CertPool
	CertPEM  []byte

	facts      *venue.Facts
	options    Options
	host       *Host
	dialect    Dialect
	listener   net.Listener
	tls        *tls.Config
	done       chan struct{}
	running    sync.WaitGroup
	firstOrder atomic.Pointer[time.Duration]

	mu        sync.Mutex // never held while waiting
	closed    bool
	conns     map[net.Conn]struct{}
	sockets   map[*Socket]struct{}
	limiter   *Limiter
	chance    *rand.Rand
	busyUntil time.Duration
	scratch   history.Record
	warnings  []string
	requests  int64
	coverage  coverage
	scenario  *scenario
}

// NewDialect makes a venue's simulated side. It must list the instruments with Host.List.
type NewDialect func(*Host) (Dialect, error)

// Serve starts a simulator of a venue.
func Serve(facts *venue.Facts, newDialect NewDialect, o Options) (*Server, error) {
	s, err := prepare(facts, newDialect, o)
	if err != nil {
		return nil, err
	}
	s.start()
	return s, nil
}

// prepare does all that can fail, up to holding the address.
func prepare(facts *venue.Facts, newDialect NewDialect, o Options) (s *Server, err error) {
	if o.Profile == nil {
		o.Profile, err = limits.Load(facts.Name)
		if err != nil {
			return nil, err
		}
	}
	o.Enforce = cmp.Or(o.Enforce, o.Profile)
	s = &Server{
		Start: time.Now(), facts: facts, options: o, done: make(chan struct{}), chance: random(o.Seed, streamFaults),
		conns: map[net.Conn]struct{}{}, sockets: map[*Socket]struct{}{},
		coverage: coverage{ignored: map[string]int64{}, empty: map[string]int64{}},
	}
	s.host = &Host{
		Options: &s.options, Market: market.New(o.Seed, s.Start.Add(o.ClockOffset), o.Drift), IdleTimeout: keepAlive,
		server: s, traffic: traffic.New(o.Profile, facts), books: map[string]*Book{}, byID: map[string]*market.Listing{},
	}
	s.scenario = newScenario(s)
	s.dialect, err = newDialect(s.host)
	if err != nil {
		return nil, err
	}
	if err := s.checkNames(); err != nil {
		return nil, err
	}
	instruments := make([]limits.Instrument, len(s.host.listings))
	for i, l := range s.host.listings {
		instruments[i] = l.Instrument.Instrument
	}
	o.Origin = s.host.Clock(0)
	s.limiter = NewLimiter(o.Enforce, o.LimiterOptions, instruments...)
	return s, s.listen()
}

// checkNames refuses options that name something that is not there, and would silently do nothing.
func (s *Server) checkNames() error {
	profile := s.options.Enforce
	if profile.Venue != "" && profile.Venue != s.facts.Name {
		return input.Errorf("the simulator's limits are for %s, and the venue is %s", profile.Venue, s.facts.Name).
			Fix("use a profile that extends %s", s.facts.Name)
	}
	for _, b := range s.options.Broken {
		if b.Rule != "" && profile.Rule(b.Rule) == nil {
			var names []string
			for _, rule := range profile.Rules {
				names = append(names, rule.Name)
			}
			return input.Errorf("a fault names the rule %.60q, which the profile lacks", b.Rule).Fix("%s", input.Suggest(b.Rule, names))
		}
	}
	if !s.host.Quotas && slices.ContainsFunc(s.options.Faults, func(f Fault) bool { return f.Kind == WrongQuota }) {
		return input.Errorf("the replies of %s state no quota", s.facts.Name).Fix("remove the fault %s", WrongQuota)
	}
	for _, id := range s.options.Suspended {
		if s.host.Listing(id) == nil {
			listed := slices.Sorted(maps.Keys(s.host.byID))
			return input.Errorf("%.60q cannot be suspended: it is not listed", id).Fix("%s", input.Suggest(id, listed))
		}
	}
	return nil
}

func (s *Server) listen() (err error) {
	s.listener = s.options.Listener
	if s.listener == nil {
		s.listener, err = net.Listen("tcp", cmp.Or(s.options.Listen, "127.0.0.1:0"))
		if err != nil {
			return fmt.Errorf("starting the simulator: %w", err)
		}
	}
	host, port, _ := net.SplitHostPort(s.listener.Addr().String())
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	httpScheme, wsScheme := "http://", "ws://"
	if s.options.TLS {
		httpScheme, wsScheme = "https://", "wss://"
		if err := s.secure(host); err != nil {
			s.listener.Close()
			return fmt.Errorf("making the simulator's certificate: %w", err)
		}
	}
	address := net.JoinHostPort(host, port)
	s.URL = httpScheme + address
	if s.facts.WSPath != "" {
		s.WSURL = wsScheme + address + s.facts.WSPath
	}
	return nil
}

func (s *Server) start() {
	s.running.Go(func() {
		for id := uint64(0); ; id++ {
			conn, err := s.listener.Accept()
			if err == nil {
				s.admit(conn, id)
				continue
			}
			if errors.Is(err, net.ErrClosed) {
				return
			}
			// Any other error may pass: the process may be out of descriptors.
			if open := s.sleepUntil(s.elapsed() + 10*time.Millisecond); !open {
				return
			}
		}
	})
}

func (s *Server) admit(raw net.Conn, id uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed || len(s.conns) >= maxConnections {
		raw.Close()
		return
	}
	s.conns[raw] = struct{}{}
	s.running.Go(func() {
		s.newConn(raw, id).serve()
		raw.Close()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.conns, raw)
	})
}

// Close ends every connection, and returns once nothing more will be recorded. It can be repeated.
func (s *Server) Close() {
	s.mu.Lock()
	if !s.closed {
		s.closed = true
		close(s.done)
		s.listener.Close()
		for conn := range s.conns {
			conn.Close()
		}
	}
	s.mu.Unlock()
	s.running.Wait()
}

// OpenOrders returns an account's pending orders, algo orders included, oldest first.
// The account of sim-key is "default", and that of sim-key-2 is "2".
func (s *Server) OpenOrders(account string) []Order {
	s.mu.Lock()
	defer s.mu.Unlock()
	var orders []Order
	for _, o := range s.host.Book(account).Open() {
		orders = append(orders, *o)
	}
	return orders
}

// Warnings returns the remarks made so far about its clients.
func (s *Server) Warnings() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.warnings)
}

// Requests returns how many requests and messages have arrived, whether or not they were understood.
func (s *Server) Requests() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.requests
}

func (s *Server) elapsed() time.Duration { return time.Since(s.Start) }

// sleepUntil waits until t, and for any freeze then under way. It returns false if the Server closes first.
func (s *Server) sleepUntil(t time.Duration) bool {
	for {
		now := s.elapsed()
		t = s.afterFreeze(max(t, now))
		if t == now {
			return true
		}
		timer := time.NewTimer(t - now)
		select {
		case <-timer.C:
		case <-s.done:
			timer.Stop()
			return false
		}
	}
}
