// Package runner carries out a plan against a venue: preflight, the paced run, the
// orders that it supplies and sweeps, and clean-up. It records and does not judge.
package runner

import (
	"context"
	"io"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

// The targets, as the user names them.
const (
	TargetSim  = "sim"
	TargetDemo = "demo"
	TargetLive = "live"
)

// DefaultMaxConnections bounds the REST requests in flight.
const DefaultMaxConnections = 1024

// Options says where and how to trade. The zero value is the embedded simulator with the venue's own limits.
type Options struct {
	Profile *limits.Profile // not changed; see Session.Profile

	Target     string
	Site       string
	URL, WSURL string
	CAFile     string // certificates to trust beside the system's
	Sim        simulator.Options
	Guard      Guard

	MaxConnections int
	Settings       map[string]string // stored in the header
	Progress       io.Writer

	// Tests replace these.
	Dialer   dial.Dialer
	Getenv   func(string) string
	NewTimer func() pacer.Timer
}

// Guard is what the user has allowed on a live exchange.
type Guard struct {
	// MaxNotional bounds, in US dollars, what the run's orders may be worth at once: those in flight,
	// those resting, and all so far that could take liquidity. Zero is no bound, which live refuses.
	MaxNotional float64
	// AllowTaking names the streams whose orders may take liquidity.
	AllowTaking []string
	// Confirm shows the user what is about to be sent, and returns an error unless they agree.
	Confirm func(summary string) error
}

// Job is one run within a session.
type Job struct {
	Dir     string       // the run folder to create
	Kind    history.Kind // default history.KindRun
	Shard   history.Shard
	StartAt time.Time // by the venue's clock, so that hosts agree; zero for as soon as it can
	// Agree is called once all is prepared, with the earliest start that this host can keep. It waits for
	// the start that all hosts share, and returns zero if ctx ends first. Both are by the venue's clock.
	Agree func(ctx context.Context, earliest time.Time) time.Time
	// Watch is called as the clock starts. observe gets each record, from many goroutines,
	// and must not keep it. stop is called when the last planned request has been answered.
	Watch func(*history.History) (observe func(*history.Record), stop func(), err error)

	Settings map[string]string // stored in the header, beside the session's
	Script   *Script           // sends in place of the workload's schedule
}
