package relay

import (
	"bufio"
	"errors"
	"io"
)

var errHeadTooLong = errors.New("the head of the message is too long")

// tap lets a parser read one direction of a connection, and passes on the very bytes that it read.
//
// The bytes of a message are held until pass is called, so its head can be judged first. After that
// they go on whenever the parser has to wait for more. The last of them go on at release.
type tap struct {
	*bufio.Reader // for the parser

	from    io.Reader
	to      io.Writer
	held    []byte // read, by the parser or ahead of it, and not yet passed on
	passing bool
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func newTap(from io.Reader, to io.Writer) *tap {
	t := &tap{from: from, to: to}
	t.Reader = bufio.NewReaderSize(readerFunc(t.fill), copyBufferSize)
	return t
}

func (t *tap) fill(p []byte) (int, error) {
	switch {
	case t.passing:
		// The parser wants more, so all that is held belongs to its message.
		if err := t.send(len(t.held)); err != nil {
			return 0, err
		}
	case len(t.held) > maxHead:
		return 0, errHeadTooLong
	}
	n, err := t.from.Read(p)
	t.held = append(t.held, p[:n]...)
	return n, err
}

func (t *tap) pass() { t.passing = true }

// release passes on the rest of the message that has been parsed, and holds the next one.
func (t *tap) release() error {
	t.passing = false
	return t.send(len(t.held) - t.Buffered())
}

// releaseAll passes on all that has arrived, parsed or not. Nothing can be parsed after it.
func (t *tap) releaseAll() error { return t.send(len(t.held)) }

func (t *tap) send(count int) error {
	if count <= 0 {
		return nil
	}
	_, err := t.to.Write(t.held[:count])
	t.held = append(t.held[:0], t.held[count:]...)
	return err
}
