package watch

import (
	"os"
	"os/exec"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// group is a console process group, to ask it to stop, and a job, to count and kill its processes.
type group struct {
	pid uint32
	job windows.Handle
}

func startGroup(cmd *exec.Cmd) (group, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return group{}, err
	}
	g := group{job: job}
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}
	if err := cmd.Start(); err != nil {
		_ = windows.CloseHandle(g.job)
		return g, err
	}
	g.pid = uint32(cmd.Process.Pid)
	// If this fails the job stays empty, and the process is killed without being waited for.
	_ = cmd.Process.WithHandle(func(process uintptr) { _ = windows.AssignProcessToJobObject(g.job, windows.Handle(process)) })
	return g, nil
}

// inForeground is false, so that the program does not get the console's input.
func inForeground(*os.File) bool { return false }

func (g group) terminate() {
	if g.running() {
		_ = windows.GenerateConsoleCtrlEvent(windows.CTRL_BREAK_EVENT, g.pid)
	}
}

func (g group) kill() {
	_ = windows.TerminateJobObject(g.job, 1)
	_ = windows.CloseHandle(g.job)
}

func (g group) running() bool {
	var info struct { // JOBOBJECT_BASIC_ACCOUNTING_INFORMATION
		_            [4]int64
		_, _, active uint32
		_            uint32
	}
	const class = windows.JobObjectBasicAccountingInformation
	err := windows.QueryInformationJobObject(g.job, class, uintptr(unsafe.Pointer(&info)), uint32(unsafe.Sizeof(info)), nil)
	return err == nil && info.active > 0
}
