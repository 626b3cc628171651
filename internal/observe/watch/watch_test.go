//go:build unix

package watch

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// watched is a finished run.
type watched struct {
	*history.History
	output string
}

func (w watched) notes() string { return strings.Join(w.Ending.Notes, "\n") }

// accounts returns that of each record.
func (w watched) accounts(t *testing.T) []string {
	var accounts []string
	scanner := w.Scan()
	for record := scanner.Next(); record != nil; record = scanner.Next() {
		accounts = append(accounts, record.Account)
	}
	require.NoError(t, scanner.Close())
	return accounts
}

// watchScript watches a script, and interrupts it that many times once it has printed a line. It returns
// only when every process that has the script's output has ended, which a survivor would take a minute to do.
func watchScript(t *testing.T, script string, o Options, interrupts int) watched {
	t.Parallel()
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	defer reader.Close()
	o.Command, o.Dir, o.Output = []string{"sh", "-c", script}, filepath.Join(t.TempDir(), "run"), writer
	o.Venue, o.Profile = okx(t)
	signals, result := make(chan os.Signal, 2), make(chan error, 1)
	go func() {
		result <- run(o, signals)
		writer.Close()
	}()
	require.NoError(t, reader.SetReadDeadline(time.Now().Add(30*time.Second)))
	output := bufio.NewReader(reader)
	first, _ := output.ReadString('\n')
	for range interrupts {
		signals <- os.Interrupt
	}
	rest, err := io.ReadAll(output)
	require.NoError(t, err, "a process outlived the run")
	require.NoError(t, <-result)
	h, err := history.Open(o.Dir)
	require.NoError(t, err)
	return watched{h, first + string(rest)}
}

func TestAFailureIsACrash(t *testing.T) {
	w := watchScript(t, "echo out; echo err >&2; exit 7", Options{}, 0)
	assert.Equal(t, "exit status 7", w.Ending.ClientError)
	assert.Equal(t, "out\nerr\n", w.output)
	assert.Contains(t, w.notes(), "never reached the simulator")
}

func TestASignalIsACrash(t *testing.T) {
	w := watchScript(t, "kill -9 $$", Options{}, 0)
	assert.Equal(t, "signal: killed", w.Ending.ClientError)
}

func TestTheEndOfTheDurationIsNoCrash(t *testing.T) {
	w := watchScript(t, "exec sleep 60", Options{Duration: 100 * time.Millisecond}, 0)
	assert.Empty(t, w.Ending.ClientError)
	assert.False(t, w.Ending.Interrupted)
}

func TestAnInterruptAsksFirst(t *testing.T) {
	w := watchScript(t, "trap 'echo tidied; exit 1' TERM; echo ready; while :; do sleep 0.1; done", Options{}, 1)
	assert.Contains(t, w.output, "tidied")
	assert.Empty(t, w.Ending.ClientError)
	assert.True(t, w.Ending.Interrupted)
}

func TestAStubbornProgramIsKilled(t *testing.T) {
	w := watchScript(t, "trap '' TERM; sleep 60 & echo ready; wait", Options{Grace: 100 * time.Millisecond}, 1)
	assert.Contains(t, w.notes(), "was killed")
}

func TestASecondInterruptKillsAtOnce(t *testing.T) {
	w := watchScript(t, "trap '' TERM; sleep 60 & echo ready; wait", Options{Grace: time.Hour}, 2)
	assert.Contains(t, w.notes(), "was killed")
}

func TestChildrenDoNotOutliveTheProgram(t *testing.T) {
	w := watchScript(t, "sleep 60 &", Options{Grace: 100 * time.Millisecond}, 0)
	assert.Empty(t, w.Ending.ClientError)
	assert.Equal(t, []string{leftRunning}, w.Ending.Omits)
}

func TestAProgramThatCannotStartLeavesNoFolder(t *testing.T) {
	dir := t.TempDir()
	noInterpreter := filepath.Join(dir, "bot")
	require.NoError(t, os.WriteFile(noInterpreter, []byte("print(1)\n"), 0o755))
	v, profile := okx(t)
	for _, name := range []string{"no such program", noInterpreter} {
		err := run(Options{Command: []string{name}, Venue: v, Profile: profile, Dir: filepath.Join(dir, "run"), Output: io.Discard}, nil)
		assert.ErrorAs(t, err, new(*input.Error))
		assert.ErrorContains(t, err, "cannot start")
		assert.NoDirExists(t, filepath.Join(dir, "run"))
	}
}

func okx(t *testing.T) (*registry.Venue, *limits.Profile) {
	profile, err := limits.Load("okx")
	require.NoError(t, err)
	return registry.ForProfile(profile), profile
}
