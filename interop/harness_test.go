//go:build interop

package interop

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/testkit/offline"
)

// binary is the path of ratebench, built once for all the tests.
var binary string

// patience bounds any one program that a test runs.
const patience = 3 * time.Minute

// builtVar names the folder that holds what was built for the tests.
const builtVar = "RATEBENCH_TEST_BUILT"

// TestMain builds while it still has the network, and then runs the tests where loopback is the only one.
func TestMain(m *testing.M) { os.Exit(buildAndRun(m)) }

func buildAndRun(m *testing.M) int {
	if !offline.IsCopy() {
		dir, err := os.MkdirTemp("", "ratebench-interop-")
		if err != nil {
			panic(err)
		}
		defer os.RemoveAll(dir)
		build("../cmd/ratebench", filepath.Join(dir, "ratebench"))
		build("testdata/bots/go-banexg", filepath.Join(dir, "go-banexg"))
		build("testdata/bots/go-binance", filepath.Join(dir, "go-binance"))
		build("testdata/bots/go-quoter", filepath.Join(dir, "go-quoter"))
		if err := os.Setenv(builtVar, dir); err != nil {
			panic(err)
		}
	}
	binary = filepath.Join(os.Getenv(builtVar), "ratebench")
	return offline.Run(m)
}

func build(source, program string) {
	if output, err := exec.Command("go", "build", "-C", source, "-o", program).CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building %s: %v\n%s", source, err, output))
	}
}

// result is how a program ended.
type result struct {
	stdout, stderr string
	code           int
}

// execute runs a program to its end, with env added to the environment. It fails the test if the program is missing.
func execute(t *testing.T, env []string, program string, args ...string) result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = append(os.Environ(), env...), &stdout, &stderr, time.Second
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(t, err, "running %s", program)
	}
	require.NoError(t, ctx.Err(), "%s did not end:\n%s%s", program, &stdout, &stderr)
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// ratebench runs the binary to its end.
func ratebench(t *testing.T, args ...string) result {
	t.Helper()
	return execute(t, nil, binary, args...)
}

// node runs a script that must succeed, and returns what it printed. Scripts under this folder can require the pinned packages.
func node(t *testing.T, env []string, script string, args ...string) string {
	t.Helper()
	offline.Require(t) // the clients know the exchanges' addresses
	require.DirExists(t, "node_modules/ccxt", "install the clients with: npm ci --prefix interop")
	r := execute(t, env, "node", append([]string{script}, args...)...)
	require.Zero(t, r.code, "%s failed:\n%s%s", script, r.stdout, r.stderr)
	return r.stdout
}

// simProcess is a running "ratebench sim".
type simProcess struct {
	URL         string `json:"url"`
	WSURL       string `json:"ws_url"`
	Certificate string `json:"certificate"`
	EnvFile     string `json:"env_file"`
	// stop interrupts it, waits for it, and returns its standard error. The test's end calls it too.
	stop func() string
}

// startSim starts "ratebench sim" on a free loopback port, with further flags.
func startSim(t *testing.T, flags ...string) *simProcess {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(binary, append([]string{"sim", "--listen", "127.0.0.1:0", "--format", "json", "--duration", "10m"}, flags...)...)
	cmd.Stderr = &stderr
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	s := &simProcess{stop: sync.OnceValue(func() string {
		_ = cmd.Process.Signal(os.Interrupt) // it may have ended already, which Wait reports
		if err := cmd.Wait(); err != nil {
			t.Errorf("ratebench sim: %v\n%s", err, &stderr)
		}
		return stderr.String()
	})}
	t.Cleanup(func() { s.stop() })
	banner, _ := bufio.NewReader(stdout).ReadBytes('\n') // without one, the next line fails
	require.NoError(t, json.Unmarshal(banner, s))
	return s
}

// env tells a script where the simulator is, and has Node trust its certificate.
func (s *simProcess) env() []string {
	return []string{"RATEBENCH_REST_URL=" + s.URL, "RATEBENCH_WS_URL=" + s.WSURL, "NODE_EXTRA_CA_CERTS=" + s.Certificate}
}
