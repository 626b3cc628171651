package offline

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/ratebench/ratebench/internal/observe/sandbox/namespace"
)

// exitForbidden is how a copy says that it could not set up its network. No test binary exits with it.
const exitForbidden = 77

// runCopy starts this binary again in a new network, and returns its exit code. In that copy it does not return.
func runCopy() (int, error) {
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	if os.Getenv(stageVar) == stageEntered {
		err := becomeReady(self)
		fmt.Fprintln(os.Stderr, "offline:", err)
		os.Exit(exitForbidden)
	}
	cmd := exec.Command(self, os.Args[1:]...)
	cmd.Env = append(os.Environ(), stageVar+"="+stageEntered)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.SysProcAttr = namespace.Attributes(syscall.CLONE_NEWNET, unix.CAP_NET_ADMIN)
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
	runtime.LockOSThread() // Pdeathsig is sent when the thread ends, not the process
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		return 0, fmt.Errorf("the system forbids a user namespace: %w", err)
	}
	_ = cmd.Wait() // ProcessState says how it ended
	if cmd.ProcessState.ExitCode() == exitForbidden {
		return 0, errors.New("the system forbids setting up a network in a user namespace")
	}
	return cmd.ProcessState.ExitCode(), nil
}

// becomeReady raises loopback, and replaces this process with one that has no added capability. It returns only on failure.
func becomeReady(self string) error {
	if _, err := namespace.RaiseLoopback(); err != nil {
		return err
	}
	if err := namespace.WithholdCapabilities(); err != nil {
		return err
	}
	if err := os.Setenv(stageVar, stageReady); err != nil {
		return err
	}
	return syscall.Exec(self, os.Args, os.Environ())
}
