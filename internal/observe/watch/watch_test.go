//go:build unix

package watch

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// shell watches a script, and interrupts it that many times once it has printed a line. It returns
// only when every process that has the script's output has ended, which a survivor would take a minute to do.
func shell(t *testing.T, script string, o Options, interrupts int) (*history.Ending, string) {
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
	return h.Ending, first + string(rest)
}

func TestAFailureIsACrash(t *testing.T) {
	ending, output := shell(t, "echo out; echo err >&2; exit 7", Options{}, 0)
	assert.Equal(t, "exit status 7", ending.ClientError)
	assert.Equal(t, "out\nerr\n", output)
	assert.Contains(t, ending.Notes[0], "never reached the simulator")
}

func TestASignalIsACrash(t *testing.T) {
	ending, _ := shell(t, "kill -9 $$", Options{}, 0)
	assert.Equal(t, "signal: killed", ending.ClientError)
}

func TestTheEndOfTheDurationIsNoCrash(t *testing.T) {
	ending, _ := shell(t, "exec sleep 60", Options{Duration: 100 * time.Millisecond}, 0)
	assert.Empty(t, ending.ClientError)
	assert.False(t, ending.Interrupted)
}

func TestAnInterruptAsksFirst(t *testing.T) {
	ending, output := shell(t, "trap 'echo tidied; exit 1' TERM; echo ready; while :; do sleep 0.1; done", Options{}, 1)
	assert.Contains(t, output, "tidied")
	assert.Empty(t, ending.ClientError)
	assert.True(t, ending.Interrupted)
}

func TestAStubbornProgramIsKilled(t *testing.T) {
	ending, _ := shell(t, "trap '' TERM; sleep 60 & echo ready; wait", Options{Grace: 100 * time.Millisecond}, 1)
	assert.Contains(t, ending.Notes[0], "was killed")
}

func TestASecondInterruptKillsAtOnce(t *testing.T) {
	ending, _ := shell(t, "trap '' TERM; sleep 60 & echo ready; wait", Options{Grace: time.Hour}, 2)
	assert.Contains(t, ending.Notes[0], "was killed")
}

func TestChildrenDoNotOutliveTheProgram(t *testing.T) {
	ending, _ := shell(t, "sleep 60 &", Options{Grace: 100 * time.Millisecond}, 0)
	assert.Empty(t, ending.ClientError)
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
