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

// program is the user's process and all that it starts.
type program struct {
	cmd   *exec.Cmd
	group group
	ended chan struct{} // closed once the process itself has ended
}

func find(command []string) (*program, error) {
	if _, err := exec.LookPath(command[0]); err != nil {
		return nil, cannotStart(command[0], err)
	}
	return &program{cmd: exec.Command(command[0], command[1:]...), ended: make(chan struct{})}, nil
}

func cannotStart(name string, err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err) // the outer ones only repeat the name
	}
	return input.Errorf("cannot start %.60q: %v", name, err).Fix("after --, give a program and its arguments as separate words, as in -- python bot.py")
}

func (p *program) start(env []string, output io.Writer) error {
	p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = env, output, output
	p.cmd.WaitDelay = time.Second // a child may keep the output open
	// Outside the terminal's foreground group, reading from it would suspend the program.
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		p.cmd.Stdin = os.Stdin
	}
	var err error
	if p.group, err = startGroup(p.cmd); err != nil {
		return cannotStart(p.cmd.Args[0], err)
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState says how it ended
		close(p.ended)
	}()
	return nil
}

// crash says how a program that ended by itself failed, or "" if it did not.
func (p *program) crash() string {
	if state := p.cmd.ProcessState; !state.Success() {
		return state.String()
	}
	return ""
}

// stop asks whatever is still running to stop, and reports whether it did so within
// grace. If not, or as soon as a signal comes, it kills it.
func (p *program) stop(grace time.Duration, signals <-chan os.Signal) (politely bool) {
	defer func() {
		p.group.kill()
		_ = p.cmd.Process.Kill() // in case it left the group
		<-p.ended
	}()
	p.group.ask()
	for timeUp := time.After(grace); p.group.running(); {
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
