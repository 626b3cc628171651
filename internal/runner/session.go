package runner

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/budget"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
	"github.com/ratebench/ratebench/targets/rest"
)

const (
	choreTimeout     = 10 * time.Second
	choreWait        = 3 * time.Second // for a connection
	choreConnections = 32
	choreBody        = 32 << 20 // a list of instruments is a few megabytes
)

// Session is a checked connection to a venue, on which runs take place one at a time.
type Session struct {
	// Profile is the one given, with the account's own limits applied.
	Profile *limits.Profile
	// Workload is the plan on the venue's instruments.
	Workload *schedule.Workload

	options  Options
	venue    *registry.Venue
	builtin  *limits.Profile
	place    place
	sim      *simulator.Server
	mark     venue.Mark
	accounts []*account
	secrets  []string

	chores *rest.Pool // the session's own calls stay off the measured connections
	budget *budget.Budget
	orders atomic.Uint64 // the last order number given out
	drive  atomic.Pointer[drive]

	offset     atomic.Int64
	clockError time.Duration
	roundTrip  time.Duration
	listed     []venue.Instrument
	quotes     map[string]venue.Quote
	pricedAt   time.Time
	notes      []string
	confirmed  bool
}

// account is one set of credentials, with a link for each purpose.
type account struct {
	name   string
	source string // of its credentials
	client venue.Client

	chores, traffic, watcher link.Link
	sockets                  int
	watching                 bool
}

// Open connects and does the preflight for a plan. It places nothing.
func Open(ctx context.Context, plan *plans.Plan, o Options) (*Session, error) {
	var accounts []string
	for i := range plan.Streams {
		accounts = append(accounts, plan.Streams[i].Account)
	}
	s, err := connect(ctx, plan.Venue, accounts, venue.Mark{}, o)
	if err != nil {
		return nil, err
	}
	if err := s.preflight(ctx, plan); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// connect reaches the venue and reads its clock. An empty mark stands for a new one.
func connect(ctx context.Context, venueName string, accounts []string, mark venue.Mark, o Options) (_ *Session, err error) {
	s := &Session{options: o.withDefaults()}
	defer func() {
		if err != nil {
			s.Close()
		}
	}()
	if s.venue, err = registry.Lookup(venueName); err != nil {
		return nil, err
	}
	if s.builtin, err = limits.Load(s.venue.Facts.Name); err != nil {
		return nil, err
	}
	s.Profile, s.mark = cmp.Or(o.Profile, s.builtin).Clone(), cmp.Or(mark, s.venue.Dialect.NewMark())
	if err := s.locate(); err != nil {
		return nil, err
	}
	if err := s.addAccounts(accounts); err != nil {
		return nil, err
	}
	s.budget = budget.New(s.choreIndex())
	s.chores, err = rest.Open(ctx, rest.Config{
		Dial: s.options.Dialer.To(s.place.rest), Connections: 1, MaxConnections: choreConnections, Timeout: choreTimeout, MaxBody: choreBody,
	})
	if err != nil {
		return nil, fmt.Errorf("connecting to %s: %w; %s", s.place.rest, err, connectRemedy(err))
	}
	for _, a := range s.accounts {
		a.chores.Pool = s.chores
	}
	return s, s.readClock(ctx)
}

func (o Options) withDefaults() Options {
	o.MaxConnections = cmp.Or(o.MaxConnections, DefaultMaxConnections)
	if o.Progress == nil {
		o.Progress = io.Discard
	}
	if o.Getenv == nil {
		o.Getenv = os.Getenv
	}
	if o.NewTimer == nil {
		o.NewTimer = pacer.NewTimer
	}
	return o
}

// locate settles the addresses and the certificates, and starts the embedded simulator if that is the target.
func (s *Session) locate() (err error) {
	o := &s.options
	if !o.Embedded() {
		if s.place, err = locate(s.venue, o); err == nil && o.CAFile != "" {
			o.Dialer.Roots, err = trust(o.CAFile)
		}
		return err
	}
	if o.WSURL != "" || o.Site != "" {
		return input.Errorf("--ws-url and --site do not apply to the built-in simulator").Fix("add --url, or --target demo")
	}
	o.Sim.Profile = cmp.Or(o.Sim.Profile, s.Profile.Clone())
	if s.sim, err = s.venue.Simulate(o.Sim); err != nil {
		return err
	}
	o.Dialer.Roots = s.sim.CertPool
	s.place, err = newPlace(TargetSim, s.sim.URL, s.sim.WSURL, s.venue.Facts.WSPath)
	return err
}

func (s *Session) addAccounts(names []string) error {
	named := 1
	for _, name := range names {
		if s.account(name) != nil {
			continue
		}
		number := 1
		if name != "" {
			named++
			number = named
		}
		access, source, err := s.credentials(name, number)
		if err != nil {
			return err
		}
		s.secrets = append(s.secrets, access.Secret, access.Passphrase, access.Key)
		access.Host, access.BasePath = s.place.rest.Host, s.place.rest.EscapedPath()
		access.Live, access.Mark = s.place.target == TargetLive, s.mark
		if s.place.ws != nil {
			access.WSHost, access.WSPath = s.place.ws.Host, s.place.ws.EscapedPath()
		}
		a := &account{name: name, source: source}
		if a.client, err = s.venue.Dialect.Client(access); err != nil {
			return err
		}
		for _, l := range []*link.Link{&a.chores, &a.traffic, &a.watcher} {
			l.Codec, l.Offset = a.client, &s.offset
		}
		s.accounts = append(s.accounts, a)
	}
	return nil
}

func (s *Session) account(name string) *account {
	if i := slices.IndexFunc(s.accounts, func(a *account) bool { return a.name == name }); i >= 0 {
		return s.accounts[i]
	}
	return nil
}

// choreIndex holds the limits that the session's own calls keep to. A real
// venue has limits whether or not the run is judged by any, so the built-in ones stand in.
func (s *Session) choreIndex() *limits.Index {
	if len(s.Profile.Rules) == 0 && s.place.target != TargetSim {
		return s.builtin.Index(s.instruments()...)
	}
	return s.Profile.Clone().Index(s.instruments()...)
}

func (s *Session) instruments() []limits.Instrument {
	all := make([]limits.Instrument, len(s.listed))
	for i := range s.listed {
		all[i] = s.listed[i].Instrument
	}
	return all
}

// openSocket adds a WebSocket to one of an account's links, within the venue's limit on connecting.
func (s *Session) openSocket(ctx context.Context, l *link.Link, timeout time.Duration, filled func(string)) error {
	to := s.options.Dialer.To(s.place.ws)
	options := link.SocketOptions{URL: s.place.ws, Timeout: timeout, Filled: filled}
	options.Dial = func(ctx context.Context) (net.Conn, error) {
		done, err := s.budget.Wait(ctx, &limits.Request{Op: limits.OpControl, Endpoint: "connect"})
		if err != nil {
			return nil, err
		}
		// The venue counts the handshake, which follows the dial.
		defer time.AfterFunc(2*s.roundTrip+100*time.Millisecond, done)
		return to(ctx)
	}
	return retry(ctx, func() error { return l.OpenSocket(ctx, options) })
}

// Header returns what every run folder of the session starts with. It is enough for Cleanup.
func (s *Session) Header(kind history.Kind) history.Header {
	plan, facts := s.Workload.Plan, s.venue.Facts
	h := history.Header{
		Kind: kind, Name: plan.Name, Start: time.Now(), Venue: facts.Name,
		Target: s.place.target, Site: s.options.Site, URL: s.place.rest.String(), Settings: s.options.Settings,
		ClockOffset: time.Duration(s.offset.Load()), ClockError: s.clockError,
		Tag: s.mark.Tag, Prefix: s.mark.Prefix, Codes: facts.Codes, Expired: facts.Expired, Notes: slices.Clone(s.notes),
	}
	if s.place.ws != nil {
		h.WSURL = s.place.ws.String()
	}
	describe(&h, s.Workload)
	return h
}

// describe sets the part of a header that depends on the workload.
func describe(h *history.Header, w *schedule.Workload) {
	plan := w.Plan
	h.Duration, h.Seed, h.Limiter, h.Expect = plan.Duration, plan.Seed, plan.Limiter.Kind, plan.Expect
	h.Streams, h.Instruments, h.Claims = nil, nil, plan.Claims
	for i := range w.Streams {
		s := &w.Streams[i]
		h.Streams = append(h.Streams, history.Stream{
			Name: s.Name, Op: s.Op, Via: s.Via, Account: s.Account, Requests: s.Requests, Orders: s.Orders, ClosedLoop: s.Rate.Max, Expect: s.Expect,
		})
	}
	for _, instrument := range w.Instruments() {
		h.Instruments = append(h.Instruments, instrument.Stored())
	}
}

// note tells the user something now, and again in the report.
func (s *Session) note(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if !slices.Contains(s.notes, text) {
		s.notes = append(s.notes, text)
		fmt.Fprintln(s.options.Progress, text)
	}
}

// Close ends the session's connections, and the embedded simulator.
func (s *Session) Close() {
	for _, a := range s.accounts {
		a.traffic.CloseSockets()
		a.watcher.CloseSockets()
	}
	if s.chores != nil {
		s.chores.Close()
	}
	if s.sim != nil {
		s.sim.Close()
	}
}
