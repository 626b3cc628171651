package history

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"
	"unsafe"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
)

const (
	sentPrefix = `{"sent":`
	blockSize  = 256 << 10
	maxLine    = 16 << 20
)

// Scanner reads records in the order in which they were sent, ties in the order written.
//
// The file is in the order of the answers. A quick first pass notes the earliest
// record from each block onwards, so the second holds back only what a later block can still precede.
type Scanner struct {
	file    *os.File
	blocks  []block
	text    []byte
	found   int64 // lines that are not blank
	line    int
	decoder decoder

	buffer []Record // holds ready, then held
	ready  []Record
	held   []Record
	done   bool
	err    error
}

// block is a stretch of whole lines.
type block struct {
	offset   int64
	size     int
	earliest time.Duration // in this block or a later one
}

func (h *History) scanFile() *Scanner {
	s := &Scanner{text: make([]byte, blockSize)}
	s.file, s.err = input.Open(h.path(runfolder.Records))
	if s.err == nil {
		s.err = s.survey(h.Ending != nil)
	}
	if s.err == nil && s.found < h.written {
		s.err = input.Errorf("the history has lost lines: %d requests were recorded, and %d are left", h.written, s.found).
			At(s.file.Name(), 0).
			Fix("restore the file from a copy, or delete %s to judge what is left as an unfinished run", runfolder.Ending)
	}
	s.done = s.err != nil
	return s
}

// survey finds the blocks. A last line without its line end is what a kill cut short, and
// is left out; but in a finished history nothing may be, so there it is read like any other.
func (s *Scanner) survey(finished bool) error {
	for offset := int64(0); ; {
		text, whole, err := s.linesAt(offset)
		if err != nil {
			return err
		}
		if len(text) > 0 && (whole || finished) {
			s.blocks = append(s.blocks, block{offset, len(text), s.surveyBlock(view(text))})
		}
		if !whole {
			break
		}
		offset += int64(len(text))
	}
	for i := len(s.blocks) - 2; i >= 0; i-- {
		s.blocks[i].earliest = min(s.blocks[i].earliest, s.blocks[i+1].earliest)
	}
	return nil
}

// linesAt returns some whole lines from offset on, or else whatever is left of the file.
func (s *Scanner) linesAt(offset int64) (text []byte, whole bool, err error) {
	for size := blockSize; size <= maxLine; size *= 2 {
		if size > len(s.text) {
			s.text = make([]byte, size)
		}
		n, err := s.file.ReadAt(s.text[:size], offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, false, err
		}
		if end := bytes.LastIndexByte(s.text[:n], '\n'); end >= 0 {
			return s.text[:end+1], true, nil
		}
		if n < size {
			return s.text[:n], false, nil
		}
	}
	return nil, false, input.Errorf("the line at byte %d is longer than %d MiB", offset, maxLine>>20).
		At(s.file.Name(), 0).Fix("restore the file from a copy")
}

// view returns the scanner's buffer as a string without copying it. The decoder copies whatever a record keeps.
func view(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// surveyBlock counts the records in text and returns when the earliest was sent.
func (s *Scanner) surveyBlock(text string) time.Duration {
	earliest := time.Duration(math.MaxInt64)
	for line := range strings.Lines(text) {
		if line[0] != '{' && strings.TrimSpace(line) == "" {
			continue
		}
		s.found++
		d := &s.decoder
		d.rest, d.bad = line, false
		sent := time.Duration(d.required(sentPrefix))
		if d.bad {
			var r Record
			if d.decode(line, &r) != nil {
				continue // the second pass reports it, with its line
			}
			sent = r.Sent
		}
		earliest = min(earliest, sent)
	}
	return earliest
}

// Next returns the next record, or nil at the end or after an error. The record is
// valid until the next call and must not be changed; its Orders and Quota stay valid.
func (s *Scanner) Next() *Record {
	for len(s.ready) == 0 {
		if s.done {
			return nil
		}
		s.err = s.fill()
		s.done = s.err != nil || len(s.blocks) == 0
	}
	r := &s.ready[0]
	s.ready = s.ready[1:]
	return r
}

// fill decodes blocks until some records are safe from being preceded by a later one.
func (s *Scanner) fill() error {
	s.buffer = append(s.buffer[:0], s.held...)
	oldest := time.Duration(math.MaxInt64)
	if len(s.held) > 0 {
		oldest = s.held[0].Sent
	}
	// Reading at least as much as was held keeps the sorting O(n log n) behind a long stall.
	for want := 2 * len(s.held); len(s.blocks) > 0; {
		first := len(s.buffer)
		if err := s.decodeBlock(); err != nil {
			return err
		}
		for i := first; i < len(s.buffer); i++ {
			oldest = min(oldest, s.buffer[i].Sent)
		}
		if len(s.blocks) > 0 && oldest <= s.blocks[0].earliest && len(s.buffer) >= min(want, len(s.held)+1<<15) {
			break
		}
	}
	sortBySent(s.buffer)
	safe := len(s.buffer)
	if len(s.blocks) > 0 {
		safe, _ = slices.BinarySearchFunc(s.buffer, s.blocks[0].earliest, func(r Record, t time.Duration) int {
			return cmp.Or(cmp.Compare(r.Sent, t), -1)
		})
	}
	s.ready, s.held = s.buffer[:safe], s.buffer[safe:]
	return nil
}

func (s *Scanner) decodeBlock() error {
	b := s.blocks[0]
	s.blocks = s.blocks[1:]
	if _, err := s.file.ReadAt(s.text[:b.size], b.offset); err != nil {
		return err
	}
	for line := range strings.Lines(view(s.text[:b.size])) {
		s.line++
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		s.buffer = append(s.buffer, Record{})
		if err := s.decoder.decode(line, &s.buffer[len(s.buffer)-1]); err != nil {
			return input.Errorf("damaged record: %v", err).At(s.file.Name(), s.line).
				Fix("restore the file from a copy, or delete the line and %s to judge the rest as an unfinished run", runfolder.Ending)
		}
	}
	return nil
}

// sortBySent sorts stably. Records are large, so it sorts keys and then moves each record once.
func sortBySent(records []Record) {
	type key struct {
		sent time.Duration
		from int
	}
	keys, sorted := make([]key, len(records)), true
	for i := range records {
		keys[i] = key{records[i].Sent, i}
		sorted = sorted && (i == 0 || keys[i-1].sent <= keys[i].sent)
	}
	if sorted {
		return
	}
	slices.SortStableFunc(keys, func(a, b key) int { return cmp.Compare(a.sent, b.sent) })
	for start := range keys {
		if keys[start].from == start {
			continue
		}
		first, at := records[start], start
		for keys[at].from != start {
			from := keys[at].from
			records[at], keys[at].from, at = records[from], at, from
		}
		records[at], keys[at].from = first, at
	}
}

// Close ends the pass and returns the error that stopped it, if any.
func (s *Scanner) Close() error {
	if s.file != nil {
		s.file.Close()
	}
	return s.err
}
