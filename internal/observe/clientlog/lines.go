package clientlog

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

const blockSize = 128 << 10

// otherFormats names, by their first bytes, files that people mistake for something that we read.
var otherFormats = map[string]string{
	"PK\x03\x04":       "a ZIP archive or an Excel workbook",
	"\xd0\xcf\x11\xe0": "an Excel workbook",
	"\x28\xb5\x2f\xfd": "compressed with zstd",
	"\xfd7zX":          "compressed with xz",
	"BZh9":             "compressed with bzip2",
	"PAR1":             "a Parquet file",
}

// lines reads text a line at a time. Lines are cut from one string for each block,
// so reading does not allocate, and whoever keeps part of a line must clone it.
type lines struct {
	source io.Reader
	block  []byte
	rest   string
	eol    byte // LF, or CR in a file that has only those
	ended  bool
	number int   // of the line last returned
	size   int64 // of the lines returned
	most   int
	err    *input.Error
}

// newLines unpacks and decodes source, and will return at most that many lines.
func newLines(source io.Reader, most int) (*lines, *input.Error) {
	buffered := bufio.NewReader(source)
	head, _ := buffered.Peek(4) // a read error comes back on the next read
	if format, known := otherFormats[string(head)]; known {
		return nil, input.Errorf("this is %s", format).Fix("save it as CSV or JSON Lines, plain or compressed with gzip")
	}
	if source = buffered; bytes.HasPrefix(head, []byte{0x1f, 0x8b}) {
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, unreadable(err)
		}
		source = unpacked
	}
	return &lines{source: input.Text(source), eol: '\n', most: most}, nil
}

func unreadable(err error) *input.Error {
	return input.Errorf("the file cannot be read to its end (%v)", err).Fix("check that it was copied whole")
}

// next returns the next line without its end. If it reports false, err says whether the text ended well.
func (l *lines) next() (line string, ok bool) {
	end := strings.IndexByte(l.rest, l.eol)
	for ; end < 0 && !l.ended && len(l.rest) <= maxLine; end = strings.IndexByte(l.rest, l.eol) {
		l.fill()
	}
	if l.err != nil || l.rest == "" {
		return "", false
	}
	if line, l.rest = l.rest, l.rest[end+1:]; end >= 0 {
		line = line[:end]
	} else {
		l.rest = ""
	}
	l.size += int64(len(line)) + 1
	switch l.number++; {
	case len(line) > maxLine:
		l.err = input.Errorf("the line is longer than %d MiB", maxLine>>20).Fix("put each request on a line of its own")
	case l.number > l.most:
		l.err = input.Errorf("the logs have more than %d million lines", maxLines/1_000_000).Fix("split them by time, and verify each part")
	case strings.IndexByte(line, 0) >= 0:
		l.err = input.Errorf("this is not text: it holds a zero byte").Fix("save the file as UTF-8")
	}
	// Files that were joined end to end have a byte-order mark at each seam.
	return strings.TrimPrefix(strings.TrimSuffix(line, "\r"), "\ufeff"), l.err == nil
}

func (l *lines) fill() {
	n := len(l.rest)
	l.block = slices.Grow(append(l.block[:0], l.rest...), blockSize)[:n+blockSize]
	var err error
	for n < len(l.block) && err == nil { // not io.ReadFull, whose short read looks like a gzip file cut short
		var read int
		read, err = l.source.Read(l.block[n:])
		n += read
	}
	if l.ended = err != nil; l.ended && !errors.Is(err, io.EOF) {
		l.err = unreadable(err)
	}
	if l.rest = string(l.block[:n]); l.number == 0 && !strings.Contains(l.rest, "\n") && strings.Contains(l.rest, "\r") {
		l.eol = '\r'
	}
}

// nextFilled returns the next line that is not blank.
func (l *lines) nextFilled() (string, bool) {
	for {
		if line, ok := l.next(); !ok || strings.TrimSpace(line) != "" {
			return line, ok
		}
	}
}
