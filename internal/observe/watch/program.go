package watch

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"time"

	"golang.org/x/term"

	"github.com/ratebench/ratebench/internal/input"
)

// processes are the user's program and all that it starts. A sandbox is one kind, and local the other.
type processes interface {
	// Start starts the program. The channel gets how it failed when it ends: "" if it did not.
	Start(path string, args, env []string) (ended <-chan string, err error)
	// Terminate asks them all to stop.
	Terminate()
	// Running says whether any is left.
	Running() bool
	// Kill ends them all.
	Kill()
}

func cannotStart(name string, err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err) // the outer ones only repeat the name
	}
	return input.Errorf("cannot start %.60q: %v", name, err).
		Fix("after --, give a program and its arguments as separate words, as in -- python bot.py")
}

// stop asks whatever is still running to stop, and reports whether it did so within
// grace. If not, or as soon as a signal comes, it kills it.
func stop(p processes, grace time.Duration, signals <-chan os.Signal) (inTime bool) {
	defer p.Kill()
	p.Terminate()
	return endsWithin(p, grace, signals)
}

// endsWithin reports whether every process has ended by then.
func endsWithin(p processes, timeout time.Duration, signals <-chan os.Signal) bool {
	timeUp := time.After(timeout)
	for p.Running() {
		select {
		case <-time.After(10 * time.Millisecond):
		case <-signals:
			return false
		case <-timeUp:
			return false
		}
	}
	return true
}

// standardInput is this process's. It is nil for a terminal whose input is meant for another job, such as the shell.
func standardInput() io.Reader {
	if term.IsTerminal(int(os.Stdin.Fd())) && !inForeground(os.Stdin) {
		return nil
	}
	return os.Stdin
}

// saveTerminal returns a function that restores the terminal's modes, which a program that is killed cannot.
func saveTerminal() (restore func()) {
	descriptor := int(os.Stdin.Fd())
	state, err := term.GetState(descriptor)
	return func() {
		if err == nil && inForeground(os.Stdin) {
			_ = term.Restore(descriptor, state) // it fails only if the terminal has gone
		}
	}
}

// local runs a program in this machine's own network, in a process group.
type local struct {
	output io.Writer
	cmd    *exec.Cmd
	group  group
	waited chan struct{}
}

func (l *local) Start(path string, args, env []string) (<-chan string, error) {
	l.cmd = &exec.Cmd{
		Path: path, Args: args, Env: env, Stdin: standardInput(), Stdout: l.output, Stderr: l.output,
		WaitDelay: time.Second, // a child may keep the output open
	}
	var err error
	l.group, err = startGroup(l.cmd)
	if err != nil {
		return nil, err
	}
	ended := make(chan string, 1)
	l.waited = make(chan struct{})
	go func() {
		defer close(l.waited)
		_ = l.cmd.Wait() // ProcessState says how it ended
		if l.cmd.ProcessState.Success() {
			ended <- ""
		} else {
			ended <- l.cmd.ProcessState.String()
		}
	}()
	return ended, nil
}

func (l *local) Terminate()    { l.group.terminate() }
func (l *local) Running() bool { return l.group.running() }

func (l *local) Kill() {
	l.group.kill()
	_ = l.cmd.Process.Kill() // in case it left the group
	<-l.waited
}
