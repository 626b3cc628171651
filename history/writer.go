package history

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"time"

	"github.com/ratebench/ratebench/internal/runfolder"
)

const (
	flushEvery = 200 * time.Millisecond // so that a killed process loses well under a second
	flushSize  = 256 << 10
	maxPending = 16 << 20 // beyond it Write waits for the disk, and the run shows the lag
)

// Writer appends records to a run folder. It is safe for concurrent use.
type Writer struct {
	dir     string
	file    io.WriteCloser
	wake    chan struct{}
	stopped chan struct{}

	mu      sync.Mutex
	drained sync.Cond
	pending []byte
	written int64
	closed  bool
	err     error
}

func newWriter(dir string, file io.WriteCloser) *Writer {
	w := &Writer{dir: dir, file: file, wake: make(chan struct{}, 1), stopped: make(chan struct{})}
	w.drained.L = &w.mu
	go w.flushLoop()
	return w
}

// Write appends r, which the caller may then reuse. Records may come in any order, though a
// reader holds in memory as many as are out of order. Once the disk has failed, every call returns that error.
func (w *Writer) Write(r *Record) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.pending) >= maxPending && w.err == nil {
		w.drained.Wait()
	}
	if w.err != nil {
		return w.err
	}
	if w.closed {
		return io.ErrClosedPipe
	}
	w.pending = appendRecord(w.pending, r)
	w.written++
	if len(w.pending) >= flushSize {
		w.flushSoon()
	}
	return nil
}

func (w *Writer) flushSoon() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// flushLoop writes the pending lines to the file, until w is closed or a write fails.
func (w *Writer) flushLoop() {
	defer close(w.stopped)
	ticker := time.NewTicker(flushEvery)
	defer ticker.Stop()
	var lines []byte
	for closed := false; !closed; {
		select {
		case <-ticker.C:
		case <-w.wake:
		}
		lines, closed = w.takePending(lines[:0])
		if len(lines) == 0 {
			continue
		}
		if _, err := w.file.Write(lines); err != nil {
			w.fail(err)
			return
		}
	}
}

// takePending returns the pending lines, and leaves an empty buffer in their place.
func (w *Writer) takePending(empty []byte) (lines []byte, closed bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	lines = w.pending
	w.pending = empty
	w.drained.Broadcast()
	return lines, w.closed
}

func (w *Writer) fail(err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.err = fmt.Errorf("writing the history: %w", err)
	w.drained.Broadcast()
}

// Close writes what is pending, then the ending. If records were lost it writes
// no ending, so that the folder can never be taken for a whole run.
func (w *Writer) Close(ending Ending) error {
	w.mu.Lock()
	w.closed = true
	w.flushSoon()
	w.mu.Unlock()
	<-w.stopped
	if err := cmp.Or(w.err, w.file.Close()); err != nil {
		return err
	}
	return writeJSON(filepath.Join(w.dir, runfolder.Ending), storedEnding{ending, w.written})
}
