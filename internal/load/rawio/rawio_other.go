//go:build !linux

package rawio

import "net"

// Conn returns c as it is.
func Conn(c net.Conn) net.Conn { return c }

// KernelStamps says whether connections tell when the kernel received their bytes.
func KernelStamps() bool { return false }
