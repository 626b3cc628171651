//go:build unix

package watch

import (
	"os/exec"
	"syscall"
)

// group is a process group. Signalling one that has ended fails, harmlessly.
type group int

func startGroup(cmd *exec.Cmd) (group, error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	return group(cmd.Process.Pid), nil
}

func (g group) terminate()    { _ = syscall.Kill(-int(g), syscall.SIGTERM) }
func (g group) kill()         { _ = syscall.Kill(-int(g), syscall.SIGKILL) }
func (g group) running() bool { return syscall.Kill(-int(g), 0) == nil }
