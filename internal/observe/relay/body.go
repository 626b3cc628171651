package relay

import (
	"bytes"
	"compress/flate"
	"errors"
	"io"
	"strings"

	"github.com/valyala/fasthttp"
)

// maxInflated bounds the work that one compressed message can cause.
const maxInflated = 64 << 20

var errTooLarge = errors.New("the message inflates to too much")

// prefix keeps the first bytes that are written to it.
type prefix struct {
	limit int
	kept  []byte
	total int
}

func (p *prefix) Write(data []byte) (int, error) {
	room := p.limit - len(p.kept)
	p.kept = append(p.kept, data[:min(room, len(data))]...)
	p.total += len(data)
	return len(data), nil
}

func (p *prefix) whole() bool { return p.total == len(p.kept) }

// readPrefix reads r to its end, and returns up to limit of its first bytes.
func readPrefix(r io.Reader, limit int, buffer []byte) (*prefix, error) {
	p := &prefix{limit: limit}
	_, err := io.CopyBuffer(p, r, buffer)
	return p, err
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

var decoders = map[string]func(io.Writer, []byte) (int, error){
	"gzip":    fasthttp.WriteGunzip,
	"deflate": fasthttp.WriteInflate,
	"br":      fasthttp.WriteUnbrotli,
	"zstd":    fasthttp.WriteUnzstd,
}

// decode undoes a Content-Encoding, as far as the body and its limit go.
func decode(body *prefix, encoding string) *prefix {
	decoder := decoders[strings.ToLower(encoding)]
	if decoder == nil {
		return body
	}
	plain := &prefix{limit: body.limit}
	untilFull := writerFunc(func(data []byte) (int, error) {
		if !plain.whole() {
			return 0, errTooLarge
		}
		return plain.Write(data)
	})
	_, _ = decoder(untilFull, body.kept) // what did come out may be enough; if not, it is found unreadable
	return plain
}

// inflater undoes permessage-deflate (RFC 7692) for one direction of a socket.
type inflater struct {
	reader io.ReadCloser
	window []byte // the latest output, to which the next message may refer
}

const windowSize = 32 << 10

// messageEnd is the end of a block, which the sender leaves out, and then a final block.
var messageEnd = []byte{0, 0, 0xff, 0xff, 1, 0, 0, 0xff, 0xff}

// inflate reads a compressed message, and returns up to maxKept of its first bytes.
func (f *inflater) inflate(message io.Reader, buffer []byte) (*prefix, error) {
	source := io.MultiReader(message, bytes.NewReader(messageEnd))
	if f.reader == nil {
		f.reader = flate.NewReader(source)
	}
	plain := &prefix{limit: maxKept}
	if err := f.reader.(flate.Resetter).Reset(source, f.window); err != nil {
		return plain, err
	}
	output := writerFunc(func(data []byte) (int, error) {
		if plain.total > maxInflated {
			return 0, errTooLarge
		}
		f.window = append(f.window, data...)
		f.window = f.window[max(len(f.window)-windowSize, 0):]
		return plain.Write(data)
	})
	_, err := io.CopyBuffer(output, f.reader, buffer)
	return plain, err
}
