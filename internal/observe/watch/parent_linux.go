package watch

import "syscall"

// stopWithParent has the program asked to stop if this process is killed.
func stopWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGTERM }
