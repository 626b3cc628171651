package fleet

import (
	"bytes"
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpproxy"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/study/judge"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// hub is a message server in memory.
type hub struct {
	mu        sync.Mutex
	listeners map[chan []byte]string
	stores    map[string]func([]byte) bool
	carried   bytes.Buffer
}

// port is one host's Bus on a hub.
type port struct {
	*hub
	cut atomic.Bool
	// rewrite may change what the host sends, or drop it by returning nil.
	rewrite func(subject string, data []byte) []byte
}

var errCut = errors.New("the network is down")

func (p *port) Publish(subject string, data []byte) error {
	if p.cut.Load() {
		return errCut
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	data = p.rewrite(subject, data)
	p.carried.Write(data)
	for listener, wanted := range p.listeners {
		if wanted == subject && data != nil {
			trySend(listener, data)
		}
	}
	return nil
}

func (p *port) Listen(subject string) (<-chan []byte, func(), error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	in, out, stop := make(chan []byte, 64), make(chan []byte, 64), make(chan struct{})
	p.listeners[in] = subject
	go func() {
		for {
			select {
			case <-stop:
				return
			case data := <-in:
				if !p.cut.Load() {
					trySend(out, data)
				}
			}
		}
	}()
	return out, func() { close(stop) }, nil
}

func (p *port) Collect(_ context.Context, run string, take func([]byte) bool) (func(), error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stores[run] = take
	return func() {}, nil
}

func (p *port) Put(_ context.Context, run string, data []byte) error {
	if p.cut.Load() {
		return errCut
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if data = p.rewrite(historyPrefix, data); data != nil {
		p.carried.Write(decode[piece](data).Data)
		p.stores[run](data)
	}
	return nil
}

// rig is a simulator and a hub in virtual time, and options that reach nothing else.
type rig struct {
	*testing.T
	hub     *hub
	sim     *simulator.Server
	options runner.Options
	placed  atomic.Int64
	log     lockedBuffer
}

type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func virtually(t *testing.T, name string, test func(*rig)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, func(t *testing.T) { test(newRig(t)) })
	})
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, hub: &hub{listeners: map[chan []byte]string{}, stores: map[string]func([]byte) bool{}}}
	r.sim, r.options = r.simulate(simulator.Options{})
	return r
}

// simulate starts a simulator, which every address leads to under the options that it returns.
func (r *rig) simulate(o simulator.Options) (*simulator.Server, runner.Options) {
	network := memnet.Listen()
	o.Listener, o.Latency = network, 2*time.Millisecond
	o.Record = func(record *history.Record) {
		if record.Op == limits.OpOrder {
			r.placed.Add(1)
		}
	}
	v, err := registry.Lookup("okx")
	require.NoError(r, err)
	sim, err := v.Simulate(o)
	require.NoError(r, err)
	r.Cleanup(sim.Close)
	env := map[string]string{"OKX_API_KEY": venue.SimKey, "OKX_API_SECRET": venue.SimSecret, "OKX_API_PASSPHRASE": venue.SimPassphrase}
	options := runner.Options{URL: sim.URL, Getenv: func(name string) string { return env[name] }, NewTimer: func() pacer.Timer { return pacer.Portable{} }}
	options.Profile, err = limits.Load("okx")
	require.NoError(r, err)
	options.Dialer.Proxy = &httpproxy.Config{}
	options.Dialer.TCP = func(ctx context.Context, _, _ string) (net.Conn, error) { return network.DialContext(ctx, "", "") }
	return sim, options
}

// host is an agent or a coordinator, before or after begin.
type host struct {
	*port
	interrupt context.CancelFunc
	wait      func() error
}

func (r *rig) newHost() host {
	return host{port: &port{hub: r.hub, rewrite: func(_ string, data []byte) []byte { return data }}}
}

func (r *rig) begin(h *host, work func(context.Context) error) {
	ctx, cancel := context.WithCancel(r.Context())
	result := make(chan error, 1)
	h.interrupt, h.wait = cancel, sync.OnceValue(func() error { return <-result })
	go func() { result <- work(ctx) }()
	r.Cleanup(func() { _ = h.wait() })
}

type testAgent struct {
	host
	Agent
}

// agents starts one for each letter of names. change adjusts the last.
func (r *rig) agents(names string, change ...func(*testAgent)) (all []*testAgent) {
	for i, name := range names {
		a := &testAgent{r.newHost(), Agent{Name: string(name), Options: r.options, Dir: r.TempDir(), Log: &r.log}}
		for _, change := range change {
			if i == len(names)-1 {
				change(a)
			}
		}
		r.begin(&a.host, func(ctx context.Context) error { return a.Serve(ctx, a.port) })
		all = append(all, a)
	}
	return all
}

// history opens the folder of the agent's only run.
func (r *rig) history(a *testAgent) *history.History {
	entries, err := os.ReadDir(a.Dir)
	require.NoError(r, err)
	require.Len(r, entries, 1)
	h, err := history.Open(filepath.Join(a.Dir, entries[0].Name()))
	require.NoError(r, err)
	return h
}

type testRun struct {
	host
	Run
	outcome Outcome
}

const (
	steady  = "duration: 10s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 6/s}, {name: b, instruments: [ETH-USDT], rate: 6/s, via: ws}]"
	resting = "duration: 30s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 3/s, resting: true}, {name: b, op: amend, instruments: [BTC-USDT], rate: 3/s}]"
)

func (r *rig) plan(text string) *plans.Plan {
	plan, err := plans.Parse("quoting.yaml", []byte("version: 1\nvenue: okx\n"+text))
	require.NoError(r, err)
	return plan
}

// run starts a coordinator of three agents.
func (r *rig) run(plan string, change ...func(*testRun)) *testRun {
	run := &testRun{host: r.newHost(), Run: Run{
		Plan: r.plan(plan), Options: r.options, Agents: 3, Wait: time.Minute, Dir: filepath.Join(r.TempDir(), "run"), Log: &r.log,
	}}
	for _, change := range change {
		change(run)
	}
	r.begin(&run.host, func(ctx context.Context) (err error) {
		run.outcome, err = run.Coordinate(ctx, run.port)
		return err
	})
	return run
}

func (r *rig) judge(run *testRun) *analyze.Result {
	r.Helper()
	require.NoError(r, run.wait(), r.log.String())
	require.True(r, run.outcome.Recorded)
	result, err := judge.Folders(run.Dir)
	require.NoError(r, err)
	return result
}

func (r *rig) open() []simulator.Order { return r.sim.OpenOrders("default") }
