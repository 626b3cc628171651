// Package session is the connection to a venue: its address, its accounts and its clock. It also
// makes the housekeeping calls, which are all those that no stream planned. It knows nothing of runs.
package session

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/budget"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/targets/rest"
)

// Options says where a session goes. The zero value is the embedded simulator with the venue's own limits.
type Options struct {
	Profile *limits.Profile // not changed; see Session.Profile

	Target     string
	Site       string
	URL, WSURL string
	CAFile     string // certificates to trust beside the system's
	Sim        simulator.Options
	Mark       venue.Mark // empty for a new one

	Progress io.Writer
	Dialer   dial.Dialer
	Getenv   func(string) string
}

// Session is a connection to a venue. Make it with New, add its accounts, and then Connect.
type Session struct {
	Venue *registry.Venue
	// Profile is a copy of the one given, to which the preflight applies the account's own limits.
	Profile  *limits.Profile
	Address  Address
	Mark     venue.Mark
	Accounts []*Account
	Budget   *budget.Budget
	Progress io.Writer

	options     Options
	builtin     *limits.Profile
	sim         *simulator.Server
	secrets     []string
	named       int // how many accounts besides the default one have been asked for
	instruments []limits.Instrument
	notes       []string

	housekeeping *rest.Pool // kept apart from the connections that are measured
	clock        clock
	lastOrder    atomic.Uint64
}

// New checks the options, and starts the embedded simulator if that is the target. It contacts nothing.
func New(venueName string, o Options) (*Session, error) {
	if o.Progress == nil {
		o.Progress = io.Discard
	}
	if o.Getenv == nil {
		o.Getenv = os.Getenv
	}
	v, err := registry.Driven(venueName, "run")
	if err != nil {
		return nil, err
	}
	builtin, err := limits.Load(v.Facts.Name)
	if err != nil {
		return nil, err
	}
	s := &Session{
		Venue:    v,
		Profile:  cmp.Or(o.Profile, builtin).Clone(),
		Mark:     cmp.Or(o.Mark, v.Dialect.NewMark()),
		Progress: o.Progress,
		options:  o,
		builtin:  builtin,
	}
	if o.Embedded() {
		err = s.startSimulator()
	} else {
		err = s.locate()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	s.Budget = budget.New(s.Index())
	return s, nil
}

func (s *Session) startSimulator() (err error) {
	o := &s.options
	if o.WSURL != "" || o.Site != "" {
		return input.Errorf("--ws-url and --site do not apply to the built-in simulator").Fix("add --url, or --target demo")
	}
	o.Sim.Profile = cmp.Or(o.Sim.Profile, s.Profile.Clone())
	s.sim, err = s.Venue.Simulate(o.Sim)
	if err != nil {
		return err
	}
	o.Dialer.Roots = s.sim.CertPool
	s.Address, err = newAddress(TargetSim, s.sim.URL, s.sim.WSURL, s.Venue.Facts.WSPath)
	s.Address.playsAccount = o.Sim.Account.Traits != ""
	return err
}

func (s *Session) locate() (err error) {
	o := &s.options
	s.Address, err = findAddress(s.Venue, o)
	if err != nil || o.CAFile == "" {
		return err
	}
	o.Dialer.Roots, err = Trust(o.CAFile)
	return err
}

// Connect reaches the venue and reads its clock. The session must have an account.
func (s *Session) Connect(ctx context.Context) error {
	pool, err := rest.Open(ctx, rest.Config{
		Dial:           s.options.Dialer.To(s.Address.REST),
		Connections:    1,
		MaxConnections: housekeepingConnections,
		Timeout:        CallTimeout,
		MaxBody:        housekeepingBody,
	})
	if err != nil {
		return fmt.Errorf("connecting to %s: %w; %s", s.Address.REST, err, connectRemedy(err))
	}
	s.housekeeping = pool
	for _, a := range s.Accounts {
		a.housekeeping.Pool = pool
	}
	return s.readClock(ctx)
}

func connectRemedy(err error) string {
	var certificate *tls.CertificateVerificationError
	if errors.As(err, &certificate) {
		return "if you trust the server, name its certificate with --ca-file"
	}
	return "check the address, the network and HTTPS_PROXY"
}

// Close ends the session's connections, and the embedded simulator.
func (s *Session) Close() {
	for _, a := range s.Accounts {
		a.planned.CloseSockets()
		a.fills.CloseSockets()
	}
	if s.housekeeping != nil {
		s.housekeeping.Close()
	}
	if s.sim != nil {
		s.sim.Close()
	}
}

// SetInstruments tells the session what the venue lists, which decides the buckets of some rules.
func (s *Session) SetInstruments(listed []venue.Instrument) {
	s.instruments = make([]limits.Instrument, len(listed))
	for i := range listed {
		s.instruments[i] = listed[i].Instrument
	}
	s.Budget.Configure(s.Index(), 1)
}

// Instruments returns what SetInstruments was given, as the limits see it.
func (s *Session) Instruments() []limits.Instrument { return s.instruments }

// Index returns a new index of the limits that housekeeping keeps to. A real venue
// has limits whether or not the run is judged by any, so the built-in ones stand in.
func (s *Session) Index() *limits.Index {
	if len(s.Profile.Rules) == 0 && s.Address.Target != TargetSim {
		return s.builtin.Index(s.instruments...)
	}
	return s.Profile.Clone().Index(s.instruments...)
}

// BatchSize is the most orders that one request to call may carry.
func (s *Session) BatchSize(call *venue.Call) int {
	if !call.Batch {
		return 1
	}
	size := max(s.builtin.MaxBatch[call.Op], 1)
	if given := s.Profile.MaxBatch[call.Op]; given > 0 {
		return min(size, given)
	}
	return size
}

// Number gives each item an order number that the session has not used before.
func (s *Session) Number(items []venue.Item) {
	count := uint64(len(items))
	first := s.lastOrder.Add(count) - count + 1
	for i := range items {
		items[i].Order = first + uint64(i)
	}
}

// Note tells the user something now, and again in the report.
func (s *Session) Note(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if !slices.Contains(s.notes, text) {
		s.notes = append(s.notes, text)
		fmt.Fprintln(s.Progress, text)
	}
}

// Excuse lets a rehearsal go on without a call that its server does not serve, and
// notes what is assumed instead. It returns err if that cannot be excused.
func (s *Session) Excuse(err error, instead string) error {
	var refusal *venue.Refusal
	if s.Address.Rehearsal() && errors.As(err, &refusal) && refusal.Cause != venue.Auth {
		s.Note("The server did not serve %s (%s), so %s.", refusal.Call, refusal.Code, instead)
		return nil
	}
	return err
}

// Header returns the part of a run's header that describes the session.
func (s *Session) Header() history.Header {
	facts := s.Venue.Facts
	h := history.Header{
		Venue: facts.Name, Codes: facts.Codes, Expired: facts.Expired,
		Target: s.Address.Target, Site: s.options.Site, URL: s.Address.REST.String(),
		ClockOffset: s.clockOffset(), ClockError: s.clock.uncertainty,
		Tag: s.Mark.Tag, Prefix: s.Mark.Prefix, Accounts: map[string]string{},
		Notes: slices.Clone(s.notes),
	}
	if s.Address.WS != nil {
		h.WSURL = s.Address.WS.String()
	}
	for _, a := range s.Accounts {
		h.Accounts[a.Name] = a.Fingerprint()
	}
	return h
}
