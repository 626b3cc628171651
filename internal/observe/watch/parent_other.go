//go:build unix && !linux

package watch

import "syscall"

func stopWithParent(*syscall.SysProcAttr) {}
