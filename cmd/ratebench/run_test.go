//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	signals "os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

// These tests need a real process to signal, and a venue that outlives it.

const restingPlan = `version: 1
name: resting
venue: okx
duration: 1m
max_lag: 5s
streams:
  - {name: quotes, instruments: [BTC-USDT-SWAP], rate: 20/s, resting: true}
  - {name: more, instruments: [ETH-USDT-SWAP], rate: 20/s, resting: true, via: ws}
`

// demo is a simulator that stands in for the demo exchange, and a folder to work in.
type demo struct {
	*testing.T
	sim *simulator.Server
	dir string
}

func newDemo(t *testing.T, faults ...string) *demo {
	t.Parallel()
	v, err := registry.Lookup("okx")
	require.NoError(t, err)
	options := simulator.Options{TLS: true, Account: simulator.Account{Environment: "demo"}}
	for _, fault := range faults {
		require.Nil(t, options.AddFault(fault))
	}
	d := &demo{T: t, dir: t.TempDir()}
	d.sim, err = v.Simulate(options)
	require.NoError(t, err)
	t.Cleanup(d.sim.Close)
	require.NoError(t, os.WriteFile(filepath.Join(d.dir, "ca.pem"), d.sim.CertPEM, 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(d.dir, "plan.yaml"), []byte(restingPlan), 0o600))
	return d
}

type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

// start runs a shell line that ends in "exec ratebench ...".
func (d *demo) start(line string) *process {
	p := &process{Cmd: exec.CommandContext(d.Context(), "sh", "-c", line)}
	p.Dir, p.Stdout, p.Stderr = d.dir, &p.stdout, &p.stderr
	p.Env = append(os.Environ(), "OKX_API_KEY="+venue.SimKey, "OKX_API_SECRET="+venue.SimSecret, "OKX_API_PASSPHRASE="+venue.SimPassphrase)
	require.NoError(d, p.Start())
	return p
}

func (d *demo) startRun(before string, flags ...string) *process {
	const line = "%s exec ratebench run plan.yaml --target demo --url %s --ca-file ca.pem --out run --format json %s"
	return d.start(fmt.Sprintf(line, before, d.sim.URL, strings.Join(flags, " ")))
}

func (d *demo) awaitOpenOrders(n int) {
	require.Eventually(d, func() bool { return len(d.sim.OpenOrders("default")) >= n }, time.Minute, 10*time.Millisecond)
}

// finish waits for p, and checks its exit code and that nothing it wrote holds a secret.
func (d *demo) finish(p *process, code int) (result analyze.Result) {
	_ = p.Wait() // the exit code is checked next
	require.Equal(d, code, p.ProcessState.ExitCode(), "%s%s", &p.stdout, &p.stderr)
	written := p.stdout.String() + p.stderr.String()
	files, _ := filepath.Glob(filepath.Join(d.dir, "run", "*"))
	steps, _ := filepath.Glob(filepath.Join(d.dir, "run", "step-*", "*"))
	isStep := func(file string) bool { return strings.HasPrefix(filepath.Base(file), "step-") }
	for _, file := range append(slices.DeleteFunc(files, isStep), steps...) {
		data, err := os.ReadFile(file)
		require.NoError(d, err)
		written += string(data)
	}
	assert.False(d, strings.Contains(written, venue.SimSecret) || strings.Contains(written, venue.SimPassphrase))
	if bytes.HasPrefix(p.stdout.Bytes(), []byte("{")) {
		require.NoError(d, json.Unmarshal(p.stdout.Bytes(), &result))
	}
	return result
}

func TestASignalDrainsCleansUpAndReports(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		t.Run(signal.String(), func(t *testing.T) {
			if signals.Ignored(signal) && signal == syscall.SIGHUP {
				t.Skip("the tests run under nohup, and so would the command")
			}
			d := newDemo(t)
			p := d.startRun("")
			d.awaitOpenOrders(10)
			require.NoError(t, p.Process.Signal(signal))
			result := d.finish(p, 130)
			assert.Equal(t, analyze.Inconclusive, result.Verdict)
			assert.EqualValues(t, 2400, result.Totals.Accepted+result.Totals.Unsent)
			assert.Empty(t, d.sim.OpenOrders("default"))
			assert.FileExists(t, filepath.Join(d.dir, "run", "report.html"))
		})
	}
}

func TestARunOutlivesTheReaderOfItsProgress(t *testing.T) {
	d := newDemo(t)
	line := "ratebench run plan.yaml --duration 1500ms --out run --ca-file ca.pem --target demo --url " + d.sim.URL
	d.finish(d.start(line+" 2>&1 | true"), 0)
	assert.FileExists(t, filepath.Join(d.dir, "run", "report.json"))
	assert.Empty(t, d.sim.OpenOrders("default"))
}

func TestASecondSignalExitsAtOnce(t *testing.T) {
	d := newDemo(t, "drop-reply") // so that draining would take the time-out
	p := d.startRun("")
	d.awaitOpenOrders(2)
	require.NoError(t, p.Process.Signal(syscall.SIGINT))
	require.NoError(t, p.Process.Signal(syscall.SIGTERM))
	d.finish(p, 130)
	assert.NoFileExists(t, filepath.Join(d.dir, "run", "end.json"))
}

func TestASignalRepeatedByTimeoutCountsOnce(t *testing.T) {
	d := newDemo(t, "freeze=2s,after=100ms") // so that it is still draining when the repeat comes
	p := d.startRun("")
	d.awaitOpenOrders(1)
	time.Sleep(200 * time.Millisecond) // into the freeze
	require.NoError(t, p.Process.Signal(syscall.SIGTERM))
	time.Sleep(5 * time.Millisecond) // or the kernel would merge the two
	require.NoError(t, p.Process.Signal(syscall.SIGTERM))
	d.finish(p, 130)
	assert.FileExists(t, filepath.Join(d.dir, "run", "end.json"))
	assert.Empty(t, d.sim.OpenOrders("default"))
}

func TestAKilledRunCanBeReportedAndCleanedUp(t *testing.T) {
	d := newDemo(t)
	p := d.startRun("")
	d.awaitOpenOrders(80)
	require.NoError(t, p.Process.Kill())
	d.finish(p, -1)

	result := d.finish(d.start("exec ratebench report run --format json"), 3)
	assert.GreaterOrEqual(t, result.Totals.Accepted, int64(20), "most of two seconds' 80")
	assert.EqualValues(t, 2400, result.Totals.Orders)
	assert.Contains(t, result.Reason, "orders may still be open: run ratebench cleanup run")

	for _, want := range []string{`Cancelled [1-9]\d+ orders`, `Cancelled 0 orders`} {
		p := d.start("exec ratebench cleanup run")
		d.finish(p, 0)
		assert.Regexp(t, want, p.stdout.String())
		assert.Empty(t, d.sim.OpenOrders("default"))
	}
}

func TestCleanupExitsWithZeroOnlyWhenNothingIsOpen(t *testing.T) {
	d := newDemo(t, "overload,after=300ms")
	p := d.startRun("")
	d.awaitOpenOrders(2)
	require.NoError(t, p.Process.Kill())
	d.finish(p, -1)
	time.Sleep(300 * time.Millisecond) // from then on every cancel is refused

	p = d.start("OKX_API_KEY=" + venue.SimKey + "-2 exec ratebench cleanup run")
	d.finish(p, 2)
	assert.Contains(t, p.stderr.String(), "for another account")

	p = d.start("exec ratebench cleanup run")
	d.finish(p, 1)
	assert.Contains(t, p.stdout.String(), "ARE STILL OPEN")

	d.sim.Close()
	p = d.start("exec ratebench cleanup run")
	d.finish(p, 4)
	assert.Contains(t, p.stdout.String(), "MAY STILL BE OPEN")
}

func TestCleanupIsInconclusiveWithAKeyThatMayBeAnotherAccounts(t *testing.T) {
	d := newDemo(t)
	_ = d.startRun("", "--duration", "100ms").Wait() // its verdict depends on how busy this machine is
	path := filepath.Join(d.dir, "run", "run.json")
	header, err := os.ReadFile(path)
	require.NoError(t, err)
	asWithoutAnID := bytes.Replace(header, []byte(`"id:`), []byte(`"key:`), 1)
	require.NoError(t, os.WriteFile(path, asWithoutAnID, 0o600))

	p := d.start("exec ratebench cleanup run")
	d.finish(p, 3)
	assert.Contains(t, p.stdout.String(), "cannot be confirmed")
}

func TestCleanupOfACoordinatorsFolderIsInconclusiveWithoutAShard(t *testing.T) {
	d := newDemo(t)
	_ = d.startRun("", "--duration", "100ms").Wait() // its verdict depends on how busy this machine is
	top := filepath.Join(d.dir, "fleet")
	shard := runfolder.Shard(top, 0)
	require.NoError(t, os.Mkdir(top, 0o700))
	require.NoError(t, os.Rename(filepath.Join(d.dir, "run"), shard))
	require.NoError(t, runfolder.Roster{Agents: []runfolder.Duty{{Agent: "a"}, {Agent: "b", Problem: "was lost"}}}.Save(top))
	h, err := history.Open(shard)
	require.NoError(t, err)
	h.Header.Shard = history.Shard{Count: 2}
	header, err := json.Marshal(h.Header)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(shard, runfolder.Header), header, 0o600))

	for folder, code := range map[string]int{top: 3, shard: 0} {
		p := d.start("exec ratebench cleanup " + folder)
		d.finish(p, code)
		assert.Contains(t, p.stdout.String(), "The run had 1 shard more")
	}
}

func TestAKilledSeriesSaysThatOrdersMayBeOpen(t *testing.T) {
	for _, command := range []string{"capacity plan.yaml", "probe --rule order,order-batch"} {
		t.Run(command, func(t *testing.T) {
			d := newDemo(t)
			p := d.start("exec ratebench " + command + " --target demo --ca-file ca.pem --out run --url " + d.sim.URL)
			require.Eventually(t, func() bool {
				_, err := history.Open(filepath.Join(d.dir, "run", "step-01"))
				return err == nil
			}, time.Minute, 10*time.Millisecond)
			require.NoError(t, p.Process.Kill())
			d.finish(p, -1)

			p = d.start("exec ratebench report run --format json")
			d.finish(p, 3)
			assert.Contains(t, p.stdout.String(), "ratebench cleanup run")
			d.finish(d.start("exec ratebench cleanup run"), 0)
			assert.Empty(t, d.sim.OpenOrders("default"))
		})
	}
}

func TestAFullDiskStopsTheRunAndCleansUp(t *testing.T) {
	d := newDemo(t)
	p := d.startRun("ulimit -f 64;", "--limits", "none") // in blocks of 512 bytes: room for the header and a few seconds of records
	result := d.finish(p, 4)
	assert.Contains(t, p.stderr.String(), "writing the history")
	assert.NotEqual(t, analyze.Pass, result.Verdict)
	assert.EqualValues(t, 2400, result.Totals.Orders)
	assert.Empty(t, d.sim.OpenOrders("default"))
}

func TestLiveNeedsATypedConfirmation(t *testing.T) {
	d := newDemo(t)
	v, err := registry.Lookup("okx")
	require.NoError(t, err)
	live, err := v.Simulate(simulator.Options{})
	require.NoError(t, err)
	defer live.Close()
	line := "| ratebench run plan.yaml --duration 200ms --target live --max-notional 1000 --out run --url " + live.URL

	p := d.start("echo yes " + line)
	d.finish(p, 2)
	assert.Contains(t, p.stderr.String(), "BTC-USDT-SWAP: buy 0.01 at")
	assert.NoDirExists(t, filepath.Join(d.dir, "run"))

	_ = d.start("echo live " + line).Wait() // its verdict depends on how busy this machine is
	assert.FileExists(t, filepath.Join(d.dir, "run", "report.json"))

	live.Close()
	p = d.start("echo live " + line)
	d.finish(p, 4)
	assert.Contains(t, p.stderr.String(), "check the address")
}
