package simulator

import (
	"bytes"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gobwas/ws"
)

// outbox holds a WebSocket's frames until they are due, and writes all that are due at once.
type outbox struct {
	conn  *conn
	wake  chan struct{}
	wrote atomic.Int64 // when it last did, since the Server's start

	mu     sync.Mutex
	queued frames
	ended  bool // nothing more is taken
}

// frames is a run of encoded frames, cut into parts by when they are due.
type frames struct {
	bytes.Buffer
	parts []part
}

// partSize is the memory that a part takes, which outweighs a small frame.
const partSize = 24

type part struct {
	end    int
	due    time.Duration
	padded bool // an oversized reply's padding follows it
}

func newOutbox(c *conn) *outbox { return &outbox{conn: c, wake: make(chan struct{}, 1)} }

func (o *outbox) add(op ws.OpCode, payload []byte, oversized bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.ended {
		return
	}
	q := &o.queued
	if q.Len()+len(q.parts)*partSize > maxUnread {
		op, payload, oversized = ws.OpClose, ws.NewCloseFrameBody(ws.StatusPolicyViolation, "replies are not being read"), false
	}
	var due time.Duration
	if delay := o.conn.oneWay(o.conn.out); delay > 0 {
		due = o.conn.server.elapsed() + delay
	}
	header := ws.Header{Fin: true, OpCode: op, Length: int64(len(payload))}
	if oversized {
		header.Length += int64(paddings * len(padding))
	}
	_ = ws.WriteHeader(q, header) // to memory
	if oversized {
		q.parts = append(q.parts, part{q.Len(), due, true})
	}
	q.Write(payload)
	q.parts = append(q.parts, part{end: q.Len(), due: due})
	o.ended = op == ws.OpClose
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

// run writes until it has sent a close frame or a write fails, and then ends the connection.
func (o *outbox) run() {
	defer o.conn.raw.Close()
	var taken frames
	for ended := false; !ended; {
		<-o.wake
		taken.Reset()
		taken.parts = taken.parts[:0]
		o.mu.Lock()
		taken, o.queued, ended = o.queued, taken, o.ended
		o.mu.Unlock()
		if !o.write(&taken) {
			o.mu.Lock()
			o.ended = true
			o.mu.Unlock()
			return
		}
	}
}

func (o *outbox) write(f *frames) bool {
	server, start := o.conn.server, 0
	for i := 0; i < len(f.parts); i++ {
		if !server.sleepUntil(f.parts[i].due) {
			return false
		}
		now := server.elapsed()
		for !f.parts[i].padded && i+1 < len(f.parts) && f.parts[i+1].due <= now {
			i++
		}
		last := f.parts[i]
		if !o.conn.write(f.Bytes()[start:last.end]) {
			return false
		}
		if last.padded && !o.conn.pad() {
			return false
		}
		start = last.end
		o.wrote.Store(int64(server.elapsed()))
	}
	return true
}
