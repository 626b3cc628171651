package history

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"sort"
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
	// maxReadAhead bounds how many records fill reads only to make a sort worth its cost.
	maxReadAhead = 1 << 15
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
		s.err = s.findBlocks(h.Ending != nil)
	}
	if s.err == nil && s.found < h.written {
		s.err = input.Errorf("the history has lost lines: %d requests were recorded, and %d are left", h.written, s.found).
			At(s.file.Name(), 0).
			Fix("restore the file from a copy, or delete %s to judge what is left as an unfinished run", runfolder.Ending)
	}
	s.done = s.err != nil
	return s
}

// findBlocks is the first pass. In an unfinished history it leaves out a last line without
// a line end, which a kill cut short. In a finished one, that line is read like any other.
func (s *Scanner) findBlocks(finished bool) error {
	for offset := int64(0); ; {
		text, whole, err := s.linesAt(offset)
		if err != nil {
			return err
		}
		if len(text) > 0 && (whole || finished) {
			records, earliest := s.skim(asString(text))
			s.found += records
			s.blocks = append(s.blocks, block{offset: offset, size: len(text), earliest: earliest})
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

// asString returns the scanner's buffer as a string without copying it. The decoder copies whatever a record keeps.
func asString(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// skim counts the records in text, and finds when the earliest was sent.
func (s *Scanner) skim(text string) (records int64, earliest time.Duration) {
	earliest = math.MaxInt64
	d := &s.decoder
	for line := range strings.Lines(text) {
		isBlank := line[0] != '{' && strings.TrimSpace(line) == ""
		if isBlank {
			continue
		}
		records++
		d.start(line)
		sent := time.Duration(d.required(sentPrefix))
		if d.failed {
			var r Record
			if err := d.decode(line, &r); err != nil {
				continue // the second pass reports it, with its line
			}
			sent = r.Sent
		}
		earliest = min(earliest, sent)
	}
	return records, earliest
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

// fill decodes blocks until some records are ready: no record of a later block was sent before them.
func (s *Scanner) fill() error {
	s.buffer = append(s.buffer[:0], s.held...)
	oldest := time.Duration(math.MaxInt64)
	if len(s.held) > 0 {
		oldest = s.held[0].Sent
	}
	// Reading at least as much as was held keeps the sorting O(n log n) behind a long stall.
	worthSorting := len(s.held) + min(len(s.held), maxReadAhead)
	for len(s.blocks) > 0 {
		first := len(s.buffer)
		if err := s.decodeBlock(); err != nil {
			return err
		}
		for i := first; i < len(s.buffer); i++ {
			oldest = min(oldest, s.buffer[i].Sent)
		}
		if oldest <= s.earliestUnread() && len(s.buffer) >= worthSorting {
			break
		}
	}
	sortBySent(s.buffer)
	readyUntil := s.earliestUnread()
	ready := sort.Search(len(s.buffer), func(i int) bool { return s.buffer[i].Sent > readyUntil })
	s.ready, s.held = s.buffer[:ready], s.buffer[ready:]
	return nil
}

// earliestUnread is when the earliest record of the remaining blocks was sent.
func (s *Scanner) earliestUnread() time.Duration {
	if len(s.blocks) == 0 {
		return math.MaxInt64
	}
	return s.blocks[0].earliest
}

func (s *Scanner) decodeBlock() error {
	b := s.blocks[0]
	s.blocks = s.blocks[1:]
	if _, err := s.file.ReadAt(s.text[:b.size], b.offset); err != nil {
		return err
	}
	for line := range strings.Lines(asString(s.text[:b.size])) {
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

// sortKey stands for a record while they are sorted.
type sortKey struct {
	sent time.Duration
	from int // the record's place before sorting
}

// sortBySent sorts stably. Records are large, so it sorts keys and then moves each record once.
func sortBySent(records []Record) {
	keys := make([]sortKey, len(records))
	for i := range records {
		keys[i] = sortKey{sent: records[i].Sent, from: i}
	}
	bySent := func(a, b sortKey) int { return cmp.Compare(a.sent, b.sent) }
	if slices.IsSortedFunc(keys, bySent) {
		return
	}
	slices.SortStableFunc(keys, bySent)
	for start := range keys {
		if keys[start].from != start {
			moveCycle(records, keys, start)
		}
	}
}

// moveCycle fills the place start with its record, then the place which that record
// has left, and so on until it is back at start. It marks each filled place in keys.
func moveCycle(records []Record, keys []sortKey, start int) {
	first := records[start]
	at := start
	for keys[at].from != start {
		from := keys[at].from
		records[at] = records[from]
		keys[at].from = at
		at = from
	}
	records[at] = first
	keys[at].from = at
}

// Close ends the pass and returns the error that stopped it, if any.
func (s *Scanner) Close() error {
	if s.file != nil {
		s.file.Close()
	}
	return s.err
}
