// Package logfile gives the text of a log, however it was compressed, encoded and ended.
package logfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/ratebench/ratebench/internal/input"
)

const (
	// MaxLine is the most bytes in a line. A client that logs replies puts a whole list of instruments on one.
	MaxLine = 32 << 20

	blockSize     = 256 << 10
	maxZstdWindow = 128 << 20 // what the zstd command accepts
)

// otherFormats names, by their first bytes, files that people mistake for something that we read.
var otherFormats = map[string]string{
	"PK\x03\x04":       "a ZIP archive or an Excel workbook",
	"\xd0\xcf\x11\xe0": "an Excel workbook",
	"\xfd7zX":          "compressed with xz",
	"PAR1":             "a Parquet file",
}

// Text reads a log as UTF-8, by lines or as a stream. Lines are cut from one string for each block,
// so reading does not allocate, and whoever keeps part of a line for long should clone it.
type Text struct {
	source io.Reader
	block  []byte
	unread string
	eol    byte // LF, or CR in a file that has only those
	ended  bool
	line   int
	err    *input.Error
}

// New unpacks and decodes source.
func New(source io.Reader) (*Text, *input.Error) {
	unpacked, bad := unpack(bufio.NewReader(source))
	if bad != nil {
		return nil, bad
	}
	t := &Text{source: input.Text(unpacked), eol: '\n'}
	t.fill()
	if !strings.Contains(t.unread, "\n") && strings.Contains(t.unread, "\r") {
		t.eol = '\r'
	}
	return t, t.err
}

// FromString reads text that is in memory, with the line ends that its first line has.
func FromString(text string) *Text {
	t := &Text{unread: text, eol: '\n', ended: true}
	if !strings.Contains(text, "\n") {
		t.eol = '\r'
	}
	return t
}

func unpack(source *bufio.Reader) (io.Reader, *input.Error) {
	head, _ := source.Peek(4) // a read error comes back on the next read
	if format, known := otherFormats[string(head)]; known {
		return nil, input.Errorf("this is %s", format).Fix("save it as text, plain or compressed with gzip or zstd")
	}
	var unpacked io.Reader = source
	var err error
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		unpacked, err = gzip.NewReader(source)
	case string(head) == "\x28\xb5\x2f\xfd", string(head) == "\x50\x2a\x4d\x18": // pzstd starts with a skippable frame
		// At a concurrency of one the decoder starts no goroutine, and so needs no Close.
		unpacked, err = zstd.NewReader(source, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	case string(head) == "BZh9":
		unpacked = bzip2.NewReader(source)
	}
	if err != nil {
		return nil, cutShort(err)
	}
	return unpacked, nil
}

func cutShort(err error) *input.Error {
	return input.Errorf("the file cannot be read to its end (%v)", err).Fix("check that it was copied whole")
}

// Head returns the start of the text that has not been read, without consuming it.
func (t *Text) Head() string { return t.unread }

// Peek returns the first bytes of the next line.
func (t *Text) Peek() string {
	const size = 64
	if len(t.unread) < size && !t.ended {
		t.fill()
	}
	return t.unread[:min(len(t.unread), size)]
}

// Line is the number of the line that Next last returned, from 1.
func (t *Text) Line() int { return t.line }

// Err says why the text ended early, or is nil.
func (t *Text) Err() *input.Error { return t.err }

// Next returns the next line without its end. If it reports false, see Err.
func (t *Text) Next() (line string, ok bool) {
	end := strings.IndexByte(t.unread, t.eol)
	for end < 0 && !t.ended && len(t.unread) <= MaxLine {
		t.fill()
		end = strings.IndexByte(t.unread, t.eol)
	}
	if t.err != nil || t.unread == "" {
		return "", false
	}
	if end < 0 {
		line, t.unread = t.unread, ""
	} else {
		line, t.unread = t.unread[:end], t.unread[end+1:]
	}
	t.line++
	switch {
	case len(line) > MaxLine:
		t.err = input.Errorf("the line is longer than %d MiB", MaxLine>>20).Fix("put each request on a line of its own")
	case strings.IndexByte(line, 0) >= 0:
		t.err = input.Errorf("this is not text: it holds a zero byte").Fix("save the file as UTF-8, or remove them with tr -d '\\0'")
	}
	// Files that were joined end to end have a byte-order mark at each seam.
	return strings.TrimPrefix(strings.TrimSuffix(line, "\r"), "\ufeff"), t.err == nil
}

// Read gives the text as a stream, for formats that do not go by lines.
func (t *Text) Read(p []byte) (int, error) {
	if t.unread == "" && !t.ended {
		t.fill()
	}
	switch {
	case t.err != nil:
		return 0, t.err
	case t.unread == "":
		return 0, io.EOF
	}
	n := copy(p, t.unread)
	t.unread = t.unread[n:]
	return n, nil
}

// fill adds a block to what is unread. It doubles that for a long line, up to just over MaxLine.
func (t *Text) fill() {
	filled := len(t.unread)
	more := max(blockSize, min(filled, MaxLine+1-filled))
	t.block = append(t.block[:0], t.unread...)
	t.block = slices.Grow(t.block, more)[:filled+more]
	var err error
	for filled < len(t.block) && err == nil { // not io.ReadFull, whose short read looks like a gzip file cut short
		var n int
		n, err = t.source.Read(t.block[filled:])
		filled += n
	}
	t.unread = string(t.block[:filled])
	t.ended = err != nil
	if t.ended && !errors.Is(err, io.EOF) {
		t.err = cutShort(err)
	}
}
