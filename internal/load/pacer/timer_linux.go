package pacer

import (
	"context"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ratebench/ratebench/internal/load/rawio"
)

// longestSleep is how soon a sleeper notices that its context has ended.
const longestSleep = 50 * time.Millisecond

// timerfd is a kernel timer read through the runtime's poller. The poller's own time-outs
// are whole milliseconds, but a descriptor that becomes ready wakes it at once.
type timerfd struct {
	fd    int
	file  *os.File
	ticks io.Reader
	buf   [8]byte
}

// NewTimer returns the most punctual timer that the system has.
func NewTimer() Timer {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return Portable{}
	}
	file := os.NewFile(uintptr(fd), "timerfd")
	raw, err := file.SyscallConn()
	if err != nil {
		file.Close()
		return Portable{}
	}
	return &timerfd{fd: fd, file: file, ticks: rawio.Reader(raw)}
}

func (t *timerfd) Sleep(ctx context.Context, d time.Duration) {
	d = min(max(d, 1), longestSleep) // zero would disarm it
	err := unix.TimerfdSettime(t.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(d))}, nil)
	if err == nil {
		_, err = t.ticks.Read(t.buf[:])
	}
	if err != nil {
		Portable{}.Sleep(ctx, d)
	}
}

func (t *timerfd) Close() { t.file.Close() }
