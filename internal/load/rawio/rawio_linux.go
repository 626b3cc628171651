package rawio

import (
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"unsafe"
)

// direction is the reading or the writing side of a non-blocking descriptor.
type direction struct {
	name string
	trap uintptr
	wait func(func(fd uintptr) bool) error
	try  func(fd uintptr) bool // attempt, bound once so that a call does not allocate

	mu    sync.Mutex
	buf   []byte
	n     uintptr
	errno syscall.Errno
}

func newDirection(name string, trap uintptr, wait func(func(uintptr) bool) error) *direction {
	d := &direction{name: name, trap: trap, wait: wait}
	d.try = d.attempt
	return d
}

func (d *direction) attempt(fd uintptr) (done bool) {
	for d.errno = syscall.EINTR; d.errno == syscall.EINTR; {
		d.n, _, d.errno = syscall.RawSyscall(d.trap, fd, uintptr(unsafe.Pointer(&d.buf[0])), uintptr(len(d.buf)))
	}
	return d.errno != syscall.EAGAIN
}

// transfer moves some of p, which is not empty, waiting in the runtime's poller until it can.
func (d *direction) transfer(p []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.buf = p
	if err := d.wait(d.try); err != nil {
		return 0, err
	}
	if d.errno != 0 {
		return 0, os.NewSyscallError(d.name, d.errno)
	}
	return int(d.n), nil
}

type reader struct{ in *direction }

// Reader returns a reader of a non-blocking descriptor.
func Reader(raw syscall.RawConn) io.Reader {
	return reader{newDirection("read", syscall.SYS_READ, raw.Read)}
}

func (r reader) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	n, err := r.in.transfer(p)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

type conn struct {
	net.Conn
	in  io.Reader
	out *direction
}

// Conn returns c with quiet reads and writes, if it is a TCP connection.
func Conn(c net.Conn) net.Conn {
	if tcp, ok := c.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			return &conn{c, Reader(raw), newDirection("write", syscall.SYS_WRITE, raw.Write)}
		}
	}
	return c
}

func (c *conn) Read(p []byte) (int, error) { return c.in.Read(p) }

func (c *conn) Write(p []byte) (written int, err error) {
	for n := 0; written < len(p) && err == nil; written += n {
		n, err = c.out.transfer(p[written:])
	}
	return written, err
}
