//go:build interop

package interop

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
)

// daemon is a program that runs beside the test, which kills it at its end.
type daemon struct {
	t      *testing.T
	cmd    *exec.Cmd
	ended  chan struct{}
	stdout bytes.Buffer

	mu     sync.Mutex
	stderr bytes.Buffer
}

func startDaemon(t *testing.T, env []string, program string, args ...string) *daemon {
	t.Helper()
	d := &daemon{t: t, cmd: exec.Command(program, args...), ended: make(chan struct{})}
	d.cmd.Env, d.cmd.Dir, d.cmd.Stdout, d.cmd.Stderr = append(os.Environ(), env...), t.TempDir(), &d.stdout, d
	require.NoError(t, d.cmd.Start())
	go func() {
		_ = d.cmd.Wait() // wait reports the exit code
		close(d.ended)
	}()
	t.Cleanup(func() {
		if d.kill(); t.Failed() {
			t.Logf("%s %s:\n%s", program, args, d.log())
		}
	})
	return d
}

func (d *daemon) Write(p []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.stderr.Write(p)
}

func (d *daemon) log() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.stderr.String()
}

// await waits for a pattern on standard error, and returns its last group.
func (d *daemon) await(pattern string) string {
	d.t.Helper()
	re := regexp.MustCompile(pattern)
	require.Eventually(d.t, func() bool { return re.MatchString(d.log()) }, time.Minute, 20*time.Millisecond, "waiting for %q", pattern)
	return re.FindStringSubmatch(d.log())[re.NumSubexp()]
}

func (d *daemon) wait() int {
	d.t.Helper()
	select {
	case <-d.ended:
	case <-time.After(patience):
		require.Fail(d.t, "the program did not end")
	}
	return d.cmd.ProcessState.ExitCode()
}

func (d *daemon) kill() {
	_ = d.cmd.Process.Kill() // it may have ended already
	<-d.ended
}

// startNATS starts a nats-server on a free loopback port, and returns it and its address.
func startNATS(t *testing.T, flags ...string) (*daemon, string) {
	t.Helper()
	program, err := exec.LookPath("nats-server")
	if err != nil {
		program = "/usr/sbin/nats-server"
	}
	server := startDaemon(t, nil, program, append([]string{"--addr", "127.0.0.1", "--port", "-1"}, flags...)...)
	return server, server.await(`(?s)Listening for client connections on (\S+).*Server is ready`)
}

func withJetStream(t *testing.T, flags ...string) []string {
	return append(flags, "--jetstream", "--store_dir", t.TempDir())
}

// testFleet is a simulator, a nats-server and the agents on them.
type testFleet struct {
	*testing.T
	sim    *simProcess
	server *daemon
	url    string
	agents []*daemon
	dir    string // of the latest run
}

func newTestFleet(t *testing.T, agents int) *testFleet {
	t.Parallel()
	f := &testFleet{T: t, sim: startSim(t)}
	f.server, f.url = startNATS(t, withJetStream(t)...)
	for i := range agents {
		f.agents = append(f.agents, f.agent(nil, "--name", "agent"+strconv.Itoa(i)))
	}
	return f
}

func (f *testFleet) agent(env []string, flags ...string) *daemon {
	agent := startDaemon(f.T, env, binary, append([]string{"agent", "--nats", f.url, "--url", f.sim.URL}, flags...)...)
	agent.await("is waiting for a job")
	return agent
}

const (
	steadyShares = `
duration: 4s
streams:
  - {name: rest, instruments: [BTC-USDT], rate: 15/s}
  - {name: ws, instruments: [ETH-USDT], rate: 15/s, via: ws}`
	restingShares = `
duration: 60s
streams: [{name: quotes, instruments: [BTC-USDT], rate: 9/s, resting: true}, {name: amends, op: amend, instruments: [BTC-USDT], rate: 9/s}]`
)

// run starts a coordinator of three agents.
func (f *testFleet) run(env []string, plan string, flags ...string) *daemon {
	file := filepath.Join(f.TempDir(), "plan.yaml")
	require.NoError(f, os.WriteFile(file, []byte("version: 1\nvenue: okx\nmax_lag: 5s"+plan), 0o644))
	f.dir = filepath.Join(f.TempDir(), "run")
	return startDaemon(f.T, env, binary, append([]string{"run", file, "--nats", f.url, "--agents", "3", "--url", f.sim.URL, "--out", f.dir, "--format", "json"}, flags...)...)
}

// underWay waits until orders have been sent for two seconds.
func underWay(run *daemon) { run.await(`[2-9] s of .* accepted`) }

// verdict waits for a coordinator and returns its report, having checked that report gives the same.
func (f *testFleet) verdict(run *daemon, code int) *analyze.Result {
	f.Helper()
	require.Equal(f, code, run.wait(), run.stdout.String())
	var result analyze.Result
	require.NoError(f, json.Unmarshal(run.stdout.Bytes(), &result))
	assert.JSONEq(f, run.stdout.String(), ratebench(f.T, "report", f.dir, "--format", "json").stdout)
	assert.FileExists(f, filepath.Join(f.dir, "report.html"))
	return &result
}

// cleanup cancels what an agent's only run left open, and returns how many orders that was.
func (f *testFleet) cleanup(agent *daemon) int {
	folders, _ := filepath.Glob(filepath.Join(agent.cmd.Dir, "runs", "*")) // the pattern is sound
	require.Len(f, folders, 1)
	return f.cleanupFolder(folders[0])
}

func (f *testFleet) cleanupFolder(dir string) int {
	r := ratebench(f.T, "cleanup", dir, "--format", "json")
	require.Zero(f, r.code, r.stderr)
	var cleaned struct{ Cancelled int }
	require.NoError(f, json.Unmarshal([]byte(r.stdout), &cleaned))
	return cleaned.Cancelled
}

func (f *testFleet) jetStream() jetstream.JetStream {
	conn, err := nats.Connect(f.url)
	require.NoError(f, err)
	f.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	require.NoError(f, err)
	return js
}

func (f *testFleet) streams() (names []string) {
	for name := range f.jetStream().StreamNames(f.Context()).Name() {
		names = append(names, name)
	}
	return names
}

func TestAgentsShareARunAndWaitForTheNext(t *testing.T) {
	f := newTestFleet(t, 4)
	for name, subject := range map[string]string{"ratebench-stale": "ratebench.history.stale", "theirs": "theirs"} {
		_, err := f.jetStream().CreateStream(t.Context(), jetstream.StreamConfig{Name: name, Subjects: []string{subject}})
		require.NoError(t, err)
	}
	result := f.verdict(f.run(nil, steadyShares), 0)
	assert.Equal(t, analyze.Totals{Requests: 120, Orders: 120, Accepted: 120}, result.Totals)
	require.Len(t, result.Hosts, 3)
	assert.EqualValues(t, 40, result.Hosts[2].Totals.Accepted)
	assert.NotContains(t, f.agents[3].log(), "Taking shard")
	assert.Equal(t, []string{"theirs"}, f.streams())

	// Under the safe limiter, three that send all they can are never refused.
	result = f.verdict(f.run(nil, "\nduration: 5s\nlimiter: safe\nstreams: [{name: all, instruments: [BTC-USDT], rate: max}]"), 0)
	assert.Zero(t, result.Totals.Throttled)
	assert.GreaterOrEqual(t, result.Totals.Accepted, int64(120))
	assert.Equal(t, 60, result.Buckets[0].Peak)
}

func TestAKilledAgentMakesTheRunInconclusive(t *testing.T) {
	f := newTestFleet(t, 4)
	run := f.run(nil, restingShares, "--duration", "10s")
	underWay(run)
	f.agents[1].kill()
	result := f.verdict(run, 3)
	assert.Contains(t, result.Reason, "Agent agent1 (shard 1/3) was lost")
	assert.Contains(t, result.Checks[0].Summary, "run ratebench cleanup "+f.agents[1].cmd.Dir)
	require.Len(t, result.Hosts, 3)
	for shard, host := range result.Hosts {
		assert.EqualValues(t, 60, host.Totals.Orders)
		assert.Equal(t, shard != 1, host.Totals.Accepted == 60, "shard %d: %+v", shard, host.Totals)
	}
	assert.Positive(t, result.Hosts[1].Totals.Accepted, "what it sent before has arrived")
	assert.NotContains(t, f.agents[3].log(), "Taking shard")
	assert.Zero(t, f.cleanup(f.agents[0]))
	assert.Positive(t, f.cleanupFolder(f.dir), "the coordinator's folder has what is needed of the lost shard")
	assert.Zero(t, f.cleanup(f.agents[1]))
	assert.Empty(t, f.streams())
}

func TestAnInterruptStopsEveryAgent(t *testing.T) {
	f := newTestFleet(t, 3)
	run := f.run(nil, restingShares)
	underWay(run)
	require.NoError(t, run.cmd.Process.Signal(os.Interrupt))
	result := f.verdict(run, 130)
	assert.Contains(t, result.Reason, "was interrupted")
	assert.Greater(t, result.Totals.Unsent, result.Totals.Accepted)
	for _, agent := range f.agents {
		assert.Zero(t, f.cleanup(agent))
	}
	assert.Empty(t, f.streams())
}

func TestAgentsStopByThemselves(t *testing.T) {
	for _, lost := range []string{"coordinator", "nats-server"} {
		t.Run(lost, func(t *testing.T) {
			f := newTestFleet(t, 3)
			run := f.run(nil, restingShares)
			underWay(run)
			map[string]*daemon{"coordinator": run, "nats-server": f.server}[lost].kill()
			killed := time.Now()
			for _, agent := range f.agents {
				agent.await(`(?s)Cleaned up.*nothing was heard from the coordinator.*is waiting for a job`)
			}
			assert.Less(t, time.Since(killed), 20*time.Second)
			for _, agent := range f.agents {
				assert.Zero(t, f.cleanup(agent))
			}
			if lost == "nats-server" {
				assert.Contains(t, f.verdict(run, 3).Reason, "was lost")
				_, port, _ := strings.Cut(f.url, ":")
				startNATS(t, withJetStream(t, "--port", port)...)
			} else {
				report := ratebench(t, "report", f.dir)
				assert.Equal(t, 3, report.code)
				assert.Contains(t, report.stdout, "coordinator was killed")
			}
			assert.EqualValues(t, 120, f.verdict(f.run(nil, steadyShares), 0).Totals.Accepted, "the agents serve the next run")
		})
	}
}

func TestAnAgentRefusesAnotherTarget(t *testing.T) {
	f := newTestFleet(t, 2)
	other := startSim(t)
	stranger := f.agent(nil, "--name", "stranger", "--url", other.URL)
	run := f.run(nil, steadyShares, "--wait", "3s")
	assert.Equal(t, 4, run.wait())
	assert.Contains(t, run.log(), "2 of 3 agents came within 3s; agent stranger refused: it was started for "+other.URL)
	assert.Contains(t, stranger.log(), "Refused a job")
	assert.NoDirExists(t, f.dir)
	assert.NoDirExists(t, filepath.Join(stranger.cmd.Dir, "runs"))
}

func TestNATSWithoutJetStream(t *testing.T) {
	t.Parallel()
	_, url := startNATS(t)
	r := ratebench(t, "agent", "--nats", url)
	assert.Equal(t, 4, r.code)
	assert.Contains(t, r.stderr, "start nats-server with --jetstream")
}

func TestShardsStartedByHandMerge(t *testing.T) {
	t.Parallel()
	sim, dir := startSim(t), t.TempDir()
	start := strconv.FormatInt(time.Now().Add(15*time.Second).Unix(), 10)
	var shards []*daemon
	report := []string{"report"}
	for _, index := range []string{"1", "2", "3"} {
		report = append(report, filepath.Join(dir, index))
		shards = append(shards, startDaemon(t, nil, binary,
			"run", "okx-over-order", "--url", sim.URL, "--shard", index+"/3", "--start-at", start, "--out", filepath.Join(dir, index)))
	}
	for _, shard := range shards {
		assert.Contains(t, []int{0, 3}, shard.wait(), "a shard alone blames nobody")
	}
	whole := ratebench(t, report...)
	assert.Contains(t, whole.stdout, "All 3 shards are here")
	assert.NotEqual(t, 1, whole.code, whole.stdout)
	partial := ratebench(t, report[:3]...)
	assert.Equal(t, 3, partial.code)
	assert.Contains(t, partial.stdout, "Shard 0/3 (or 3/3) is missing")
}
