package input

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxFileSize bounds a plan or a profile.
const MaxFileSize = 1 << 20

// Text returns r as UTF-8 without a byte-order mark. It recognises UTF-16 by its
// mark, or by the zero byte beside a first character that is ASCII.
func Text(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(3) // a read error comes back on the next read
	var order unicode.Endianness
	switch {
	case bytes.Equal(head, []byte("\xef\xbb\xbf")):
		_, _ = buffered.Discard(3)
		return buffered
	case len(head) < 2:
		return buffered
	case head[0] == 0xff && head[1] == 0xfe, head[0] != 0 && head[1] == 0:
		order = unicode.LittleEndian
	case head[0] == 0xfe && head[1] == 0xff, head[0] == 0 && head[1] != 0:
		order = unicode.BigEndian
	default:
		return buffered
	}
	return transform.NewReader(buffered, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
}

// Open opens a user's file, with an Error if it cannot.
func Open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		var pathErr *fs.PathError
		if errors.As(err, &pathErr) {
			err = pathErr.Err
		}
		return nil, Errorf("%v", err).At(path, 0).Fix("check the path")
	}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		f.Close()
		return nil, Errorf("this is a folder").At(path, 0).Fix("name a file")
	}
	return f, nil
}

// ReadFile returns the bytes of a file of at most MaxFileSize.
func ReadFile(path string) ([]byte, error) {
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxFileSize+1))
	if err != nil {
		return nil, Errorf("%v", err).At(path, 0)
	}
	if len(data) > MaxFileSize {
		return nil, tooLarge(path)
	}
	return data, nil
}

func tooLarge(file string) *Error {
	return Errorf("the file is larger than %d MiB", MaxFileSize>>20).At(file, 0).Fix("check that it is the file you meant")
}

// Decode returns a file's bytes as UTF-8 with LF line ends.
func Decode(file string, data []byte) ([]byte, error) {
	text, err := io.ReadAll(Text(bytes.NewReader(data)))
	if err != nil {
		return nil, Errorf("%v", err).At(file, 0).Fix("save the file as UTF-8")
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	number := 0
	for line := range bytes.Lines(text) {
		number++
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, Errorf("this is neither UTF-8 nor UTF-16 text").At(file, number).Fix("save the file as UTF-8")
		}
	}
	return text, nil
}
