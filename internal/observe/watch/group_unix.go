//go:build unix

package watch

import (
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// group is a process group. Signalling one that has ended fails, harmlessly.
type group int

// startGroup gives the program a session of its own. There it can read the terminal, and Ctrl-C still comes
// to this process. In a group of this session it would be suspended as soon as it asked a question.
func startGroup(cmd *exec.Cmd) (group, error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	stopWithParent(cmd.SysProcAttr)
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	return group(cmd.Process.Pid), nil
}

func (g group) terminate()    { _ = syscall.Kill(-int(g), syscall.SIGTERM) }
func (g group) kill()         { _ = syscall.Kill(-int(g), syscall.SIGKILL) }
func (g group) running() bool { return syscall.Kill(-int(g), 0) == nil }

// inForeground says whether what is typed at a terminal is meant for this process.
func inForeground(terminal *os.File) bool {
	foreground, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	own, _ := unix.Getpgid(0) // it cannot fail for this process
	return err == nil && foreground == own
}
