package rawio

import (
	"net"
	"runtime"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// longWait is longer than bytes lie in a socket when the process has nothing else to do.
const longWait = 50 * time.Microsecond

// conn is a TCP connection whose reads are stamped by the kernel.
type conn struct {
	net.Conn
	in  reader
	out *direction

	// The arguments of recvmsg.
	message unix.Msghdr
	vector  unix.Iovec
	control struct {
		header unix.Cmsghdr
		stamp  unix.Timespec
	}

	lastRead time.Time
	arrived  time.Time
	emptied  bool // by the last read
}

// Conn returns c with raw reads and writes and an Arrived method, if it is a TCP connection.
func Conn(c net.Conn) net.Conn {
	tcp, ok := c.(*net.TCPConn)
	if !ok {
		return c
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return c
	}
	_ = raw.Control(func(fd uintptr) { _ = askForStamps(int(fd)) }) // without stamps, a read's own time serves
	stamped := &conn{Conn: c, lastRead: time.Now()}
	stamped.in = reader{newDirection("read", stamped.receive, raw.Read)}
	stamped.out = newDirection("write", send, raw.Write)
	return stamped
}

func askForStamps(fd int) error {
	return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
}

// KernelStamps says whether connections tell when the kernel received their bytes. It tries one on loopback,
// because some kernels that stand in for Linux accept the option and stamp nothing.
var KernelStamps = sync.OnceValue(func() bool {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return false
	}
	defer listener.Close()
	sender, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		return false
	}
	defer sender.Close()
	accepted, err := listener.Accept()
	if err != nil {
		return false
	}
	defer accepted.Close()
	receiver, ok := Conn(accepted).(*conn)
	return ok && stampsArrive(sender, receiver)
})

// stampsArrive tries several times, because the kernel turns stamping on a moment after the first socket asks for it.
func stampsArrive(sender net.Conn, receiver *conn) bool {
	const tries, pause = 100, time.Millisecond
	if receiver.SetDeadline(time.Now().Add(time.Second)) != nil {
		return false
	}
	probe := []byte{0}
	for range tries {
		if _, err := sender.Write(probe); err != nil {
			return false
		}
		if _, err := receiver.Read(probe); err != nil {
			return false
		}
		if receiver.hasStamp() {
			return true
		}
		time.Sleep(pause)
	}
	return false
}

// Read lets other goroutines go first if the process is behind and the last read emptied the socket. Asking again
// at once would find nothing, and cost a second system call and a wait in the poller.
// A lone reply keeps its stamp; replies that gather meanwhile share the last one's, as in any late read.
func (c *conn) Read(p []byte) (int, error) {
	isBehind := c.lastRead.Sub(c.arrived) > longWait
	if c.emptied && isBehind {
		runtime.Gosched()
	}
	n, err := c.in.Read(p)
	c.emptied = n < len(p)
	return n, err
}

func (c *conn) Write(p []byte) (int, error) {
	written := 0
	for written < len(p) {
		n, err := c.out.transfer(p[written:])
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// Arrived returns when the last byte of the latest Read reached this machine, on the monotonic clock.
// The peer wrote every earlier byte before that one, so the time bounds every reply read so far.
func (c *conn) Arrived() time.Time { return c.arrived }

func send(fd uintptr, p []byte) (uintptr, syscall.Errno) {
	data, size := unsafe.Pointer(&p[0]), uintptr(len(p))
	n, _, errno := syscall.RawSyscall6(unix.SYS_SENDTO, fd, uintptr(data), size, unix.MSG_NOSIGNAL, 0, 0)
	return n, errno
}

func (c *conn) receive(fd uintptr, p []byte) (uintptr, syscall.Errno) {
	c.vector.Base = &p[0]
	c.vector.SetLen(len(p))
	c.message.Iov = &c.vector
	c.message.SetIovlen(1)
	c.message.Control = (*byte)(unsafe.Pointer(&c.control))
	c.message.SetControllen(int(unsafe.Sizeof(c.control)))
	n, _, errno := syscall.RawSyscall(unix.SYS_RECVMSG, fd, uintptr(unsafe.Pointer(&c.message)), 0)
	if errno == 0 {
		c.noteArrival(time.Now())
	}
	return n, errno
}

func (c *conn) hasStamp() bool {
	header := &c.control.header
	return c.message.Controllen > 0 && header.Level == unix.SOL_SOCKET && header.Type == unix.SCM_TIMESTAMPNS
}

func (c *conn) noteArrival(now time.Time) {
	c.arrived = now
	if c.hasStamp() {
		wall := time.Duration(now.UnixNano() - c.lastRead.UnixNano())
		age := time.Duration(now.UnixNano() - c.control.stamp.Nano())
		c.arrived = now.Add(-trustedAge(age, wall-now.Sub(c.lastRead)))
	}
	c.lastRead = now
}

// trustedAge returns how long ago bytes are certain to have arrived. The kernel stamps by the wall clock, which
// gives their age; if that clock has been set forward by step since the last read, so much of the age may be false.
func trustedAge(age, step time.Duration) time.Duration {
	return max(age-max(step, 0), 0)
}
