package runner

import (
	"context"
	"io"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/load/priority"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

// The targets, as the user names them.
const (
	TargetSim  = session.TargetSim
	TargetDemo = session.TargetDemo
	TargetLive = session.TargetLive
)

// DefaultMaxConnections bounds the REST requests in flight.
const DefaultMaxConnections = 1024

// Guard is what the user has allowed on a live exchange.
type Guard = guard.Allowed

// Options says where and how to trade. The zero value is the embedded simulator with the venue's own limits.
type Options struct {
	Profile *limits.Profile // not changed; see Runner.Profile

	Target     string
	Site       string
	URL, WSURL string
	CAFile     string // certificates to trust beside the system's
	Sim        simulator.Options
	Guard      Guard

	MaxConnections int
	Settings       map[string]string // stored in the header
	Progress       io.Writer
	// Prioritise is priority.Raise, or nil to leave the process as it is.
	Prioritise func(requestsPerSecond float64) (granted priority.Level, restore func())

	// Tests replace these.
	Dialer   dial.Dialer
	Getenv   func(string) string
	NewTimer func() pacer.Timer
}

// Session returns the part of the options that says where to connect.
func (o *Options) Session() session.Options {
	return session.Options{
		Profile: o.Profile, Target: o.Target, Site: o.Site, URL: o.URL, WSURL: o.WSURL, CAFile: o.CAFile, Sim: o.Sim,
		Progress: o.Progress, Dialer: o.Dialer, Getenv: o.Getenv,
	}
}

// Embedded says whether the options ask for the simulator inside this process.
func (o *Options) Embedded() bool { return o.Session().Embedded() }

// Destination words where the options send orders. See [session.Options.Destination].
func (o *Options) Destination() (string, error) { return o.Session().Destination() }

// Check says what is missing for the options' target, before anything is contacted.
func (o *Options) Check() error {
	if o.Target == TargetLive {
		return o.Guard.CheckLive()
	}
	return nil
}

// Job is one run of a Runner.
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

	Settings map[string]string // stored in the header, beside the options'
	Script   *Script           // sends in place of the workload's schedule
}

// Halt is a cause for ending a run's context: an interrupt with a reason for the report, and no error of the run.
type Halt string

func (h Halt) Error() string { return string(h) }
