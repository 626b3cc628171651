package runner_test

import (
	"bytes"
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpproxy"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
	"github.com/ratebench/ratebench/reports"
)

// virtually runs a subtest in virtual time.
func virtually(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, test)
	})
}

// rig is a simulator on a network in memory, and options that reach nothing else.
type rig struct {
	*testing.T
	venue    string
	sim      *simulator.Server
	options  runner.Options
	env      map[string]string
	progress lockedBuffer
	dir      string // of the latest run

	mu      sync.Mutex
	arrived []history.Record
	dialled []string
	conns   []net.Conn
	offline bool
}

type lockedBuffer struct {
	sync.Mutex
	bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.Buffer.Write(p)
}

func newRig(t *testing.T, o simulator.Options, faults ...string) *rig {
	return newRigOf(t, "okx", o, faults...)
}

func newRigOf(t *testing.T, name string, o simulator.Options, faults ...string) *rig {
	r, network := &rig{T: t, venue: name, env: map[string]string{}}, memnet.Listen()
	for _, fault := range faults {
		require.Nil(t, o.AddFault(fault))
	}
	o.Listener = network
	o.Record = func(record *history.Record) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.arrived = append(r.arrived, *record)
		r.arrived[len(r.arrived)-1].Orders = append([]history.Order(nil), record.Orders...)
	}
	v, err := registry.Lookup(name)
	require.NoError(t, err)
	r.sim, err = v.Simulate(o)
	require.NoError(t, err)
	t.Cleanup(r.sim.Close)

	r.options = runner.Options{
		URL: r.sim.URL, Progress: &r.progress,
		Getenv:   func(name string) string { return r.env[name] },
		NewTimer: func() pacer.Timer { return pacer.Portable{} },
	}
	r.options.Dialer.Roots, r.options.Dialer.Proxy = r.sim.CertPool, &httpproxy.Config{}
	r.options.Dialer.TCP = func(ctx context.Context, _, address string) (net.Conn, error) {
		r.mu.Lock()
		r.dialled = append(r.dialled, address)
		offline := r.offline
		r.mu.Unlock()
		if offline {
			return nil, errors.New("the network is down")
		}
		conn, err := network.DialContext(ctx, "", "")
		if err == nil {
			r.mu.Lock()
			r.conns = append(r.conns, conn)
			r.mu.Unlock()
		}
		return conn, err
	}
	return r
}

// newExchange is a rig that stands in for the demo or the live exchange, over TLS.
func newExchange(t *testing.T, target string, o simulator.Options, faults ...string) *rig {
	return newExchangeOf(t, "okx", target, o, faults...)
}

func newExchangeOf(t *testing.T, name, target string, o simulator.Options, faults ...string) *rig {
	o.TLS = true
	if o.Account.Environment == "" {
		o.Account.Environment = target
	}
	r := newRigOf(t, name, o, faults...)
	v, _ := registry.Lookup(name) // newRigOf has checked it
	r.options.Target = target
	r.env = map[string]string{v.Facts.KeyVar: venue.SimKey, v.Facts.SecretVar: venue.SimSecret, v.Facts.PassphraseVar: venue.SimPassphrase}
	if target == runner.TargetLive {
		r.options.Guard = runner.Guard{MaxNotional: 1e6, Confirm: func(string) error { return nil }}
	}
	return r
}

// setOffline cuts every connection and refuses new ones, or lets them through again.
func (r *rig) setOffline(offline bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.offline = offline
	if offline {
		for _, conn := range r.conns {
			conn.Close()
		}
	}
}

// plan loads a built-in, or parses the part of a plan that follows "venue:".
func (r *rig) plan(text string) *plans.Plan {
	plan, err := plans.Load(text)
	if err != nil {
		plan, err = plans.Parse("plan.yaml", []byte("version: 1\nname: test\nvenue: "+r.venue+"\n"+text))
	}
	require.NoError(r, err)
	return plan
}

func (r *rig) try(ctx context.Context, plan string, job runner.Job) error {
	session, err := runner.Open(ctx, r.plan(plan), r.options)
	if err != nil {
		return err
	}
	defer session.Close()
	r.dir = filepath.Join(r.TempDir(), "run")
	job.Dir = r.dir
	return session.Run(ctx, session.Workload, job)
}

func (r *rig) run(plan string) *analyze.Result {
	require.NoError(r, r.try(r.Context(), plan, runner.Job{}))
	return r.judge()
}

// judge returns the latest run's result, having checked what must hold of every run.
func (r *rig) judge() *analyze.Result {
	h, err := history.Open(r.dir)
	require.NoError(r, err)
	result, err := analyze.Judge(h)
	require.NoError(r, err)

	totals := result.Totals
	assert.Equal(r, totals.Orders, totals.Accepted+totals.Throttled+totals.Rejected+totals.Unknown+totals.Unsent)
	for i, stream := range h.Header.Streams {
		if !stream.ClosedLoop {
			assert.Equal(r, stream.Orders, result.Streams[i].Totals.Orders, "the outcomes of %s add up to the plan", stream.Name)
		}
	}
	placed := map[string]bool{}
	for _, record := range r.calls(limits.OpOrder, "") {
		assert.False(r, placed[record.Orders[0].ID], "%s was sent twice", record.Orders[0].ID)
		placed[record.Orders[0].ID] = true
	}
	require.NoError(r, reports.Save(r.dir, result))
	files, err := filepath.Glob(filepath.Join(r.dir, "*"))
	require.NoError(r, err)
	for _, file := range files {
		data, err := os.ReadFile(file)
		require.NoError(r, err)
		r.noSecretIn(string(data))
	}
	r.noSecretIn(r.progress.String())
	return result
}

func (r *rig) noSecretIn(text string) {
	for _, secret := range []string{venue.SimSecret, venue.SimPassphrase, r.env["OKX_API_SECRET"], r.env["OKX_API_PASSPHRASE"]} {
		assert.False(r, secret != "" && bytes.Contains([]byte(text), []byte(secret)), "%q is in an output", secret)
	}
}

// calls returns the requests of one kind that reached the simulator.
func (r *rig) calls(op limits.Op, endpoint string) (found []history.Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, record := range r.arrived {
		if record.Op == op && record.Endpoint == endpoint {
			found = append(found, record)
		}
	}
	return found
}

// refusals counts every order and call that the simulator did not accept, by code.
func (r *rig) refusals() map[string]int {
	r.mu.Lock()
	defer r.mu.Unlock()
	codes := map[string]int{}
	for _, record := range r.arrived {
		for _, order := range record.Orders {
			if order.Outcome != history.Accepted {
				codes[order.Code] += order.Count
			}
		}
	}
	return codes
}

func (r *rig) open() []simulator.Order { return r.sim.OpenOrders("default") }

func passes(t *testing.T, result *analyze.Result) {
	t.Helper()
	assert.Equal(t, analyze.Pass, result.Verdict, result.Reason)
}

func unsent(result *analyze.Result, code string) int64 {
	for _, c := range result.Codes {
		if c.Outcome == history.Unsent && c.Code == code {
			return c.Orders
		}
	}
	return 0
}

func profile(t *testing.T, text string) *limits.Profile {
	p, err := limits.Parse("profile.yaml", []byte("extends: okx\n"+text))
	require.NoError(t, err)
	return p
}
