package rawio

import (
	"io"
	"os"
	"sync"
	"syscall"
	"unsafe"
)

// systemCall moves some of p, which is not empty, through a descriptor.
type systemCall func(fd uintptr, p []byte) (n uintptr, errno syscall.Errno)

func read(fd uintptr, p []byte) (uintptr, syscall.Errno) {
	n, _, errno := syscall.RawSyscall(syscall.SYS_READ, fd, uintptr(unsafe.Pointer(&p[0])), uintptr(len(p)))
	return n, errno
}

// direction is the reading or the writing side of a non-blocking descriptor.
type direction struct {
	name string
	call systemCall
	wait func(func(fd uintptr) bool) error
	try  func(fd uintptr) bool // attempt, bound once so that a transfer does not allocate

	mu    sync.Mutex
	buf   []byte
	n     uintptr
	errno syscall.Errno
}

func newDirection(name string, call systemCall, wait func(func(uintptr) bool) error) *direction {
	d := &direction{name: name, call: call, wait: wait}
	d.try = d.attempt
	return d
}

func (d *direction) attempt(fd uintptr) (done bool) {
	for {
		d.n, d.errno = d.call(fd, d.buf)
		if d.errno != syscall.EINTR {
			return d.errno != syscall.EAGAIN
		}
	}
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
	return reader{newDirection("read", read, raw.Read)}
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
