package venue

import (
	"bytes"
	"compress/gzip"
	"io"
	"sync"
)

const maxInflated = 1 << 20

var inflaters = sync.Pool{New: func() any { return new(gzip.Reader) }}

// Gzipped says whether a WebSocket frame is compressed with gzip, as some venues' are.
func Gzipped(frame string) bool { return len(frame) >= 2 && frame[:2] == "\x1f\x8b" }

// Inflate returns a frame's text, which is nil if the frame is broken or inflates beyond reason.
func Inflate(frame []byte) []byte {
	if !Gzipped(View(frame)) {
		return frame
	}
	reader := inflaters.Get().(*gzip.Reader)
	defer inflaters.Put(reader)
	if reader.Reset(bytes.NewReader(frame)) != nil {
		return nil
	}
	data, err := io.ReadAll(io.LimitReader(reader, maxInflated+1))
	if err != nil || len(data) > maxInflated {
		return nil
	}
	return data
}
