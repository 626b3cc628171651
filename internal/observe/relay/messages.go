package relay

import (
	"io"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
)

// messages reads the data messages of one direction of a socket. Control frames pass unread.
type messages struct {
	// current is the latest message. Its last bytes are passed on only by the following call of next.
	current *prefix

	tap      *tap
	frames   wsutil.Reader
	inflater inflater
	buffer   []byte
}

func newMessages(t *tap, buffer []byte) *messages {
	return &messages{tap: t, frames: wsutil.Reader{Source: t, SkipHeaderCheck: true}, buffer: buffer}
}

// next reads a message, and returns false if the connection ends first.
func (m *messages) next() bool {
	for {
		if err := m.tap.release(); err != nil {
			return false
		}
		m.tap.pass()
		header, err := m.frames.NextFrame()
		if err == nil {
			err = m.readPayload(header)
		}
		if err != nil {
			return false
		}
		if !header.OpCode.IsControl() {
			return true
		}
	}
}

func (m *messages) readPayload(header ws.Header) (err error) {
	if !header.Rsv1() {
		m.current, err = readPrefix(&m.frames, maxKept, m.buffer)
		return err
	}
	// After the end of a message a wsutil.Reader fails, where a MultiReader goes on saying io.EOF.
	payload := io.MultiReader(&m.frames)
	// A message that cannot be inflated still passes, and what came of it is found unreadable.
	m.current, _ = m.inflater.inflate(payload, m.buffer)
	_, err = io.Copy(io.Discard, payload)
	return err
}
