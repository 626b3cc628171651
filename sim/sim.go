// Package sim starts ratebench's simulated exchange inside a Go test, as
// net/http/httptest starts a web server. It listens on a free loopback port.
package sim

import (
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// The simulator's credentials. Key+"-2", Key+"-3" and so on are further accounts.
const (
	Key        = venue.SimKey
	Secret     = venue.SimSecret
	Passphrase = venue.SimPassphrase
)

// Options configures a Server. The zero value is OKX with its published limits and no delay.
type Options struct {
	Venue  string
	Limits *limits.Profile // nil for the venue's own
	Model  limits.Model    // replaces every rule's own; by default windows slide
	// Latency is added to every round trip, and up to Jitter more.
	Latency, Jitter time.Duration
	// Faults are worded as for "ratebench sim --fault", such as "overload=5%".
	Faults []string
	Seed   int64
}

// Server is a running simulator.
type Server struct {
	URL   string // the origin for REST
	WSURL string // where orders are taken over WebSocket; empty if the venue takes none

	server    *simulator.Server
	throttled atomic.Int64
}

// NewServer starts a Server, which the caller closes. It panics if o is not valid or no port is free.
func NewServer(o Options) *Server {
	s := &Server{}
	if err := s.start(o); err != nil {
		panic("sim: " + err.Error())
	}
	s.URL, s.WSURL = s.server.URL, s.server.WSURL
	return s
}

func (s *Server) start(o Options) error {
	options := simulator.Options{Profile: o.Limits, Latency: o.Latency, Jitter: o.Jitter, Record: s.count}
	options.Model, options.Seed = o.Model, o.Seed
	if !slices.Contains([]limits.Model{"", limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket}, o.Model) {
		return fmt.Errorf("unknown window model %q", o.Model)
	}
	for _, fault := range o.Faults {
		if err := options.AddFault(fault); err != nil {
			return err
		}
	}
	v, err := registry.Lookup(o.Venue)
	if err == nil {
		s.server, err = v.Simulate(options)
	}
	return err
}

func (s *Server) count(r *history.Record) {
	for _, order := range r.Orders {
		if order.Outcome == history.Throttled {
			s.throttled.Add(int64(order.Count))
		}
	}
}

// Throttled returns how many orders and other requests have been refused for being over a limit.
func (s *Server) Throttled() int { return int(s.throttled.Load()) }

// Close ends every connection and frees the port.
func (s *Server) Close() { s.server.Close() }
