// Package spool sorts any number of items by time in bounded memory. What does not fit goes
// to a temporary file in sorted runs, which are merged as they are read back.
package spool

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

const (
	// DefaultMemory is the size of a run. Ten million short items make about forty.
	DefaultMemory = 16 << 20

	readBuffer  = 32 << 10 // for each run
	writeBuffer = 256 << 10
	headerSize  = 8 + 4 // an item's time and length
)

// Spool holds the items. Those with the same time keep the order in which they were added.
type Spool struct {
	memory int
	data   []byte // the items of the current run, each behind its header
	index  []entry
	file   *os.File
	ends   []int64 // where each run ends in file
}

type entry struct {
	at         int64
	start, end uint32 // in Spool.data
}

// New returns a Spool that holds about so many bytes of items in memory. It must be closed.
func New(memory int) *Spool { return &Spool{memory: memory} }

// Add copies an item.
func (s *Spool) Add(at int64, item []byte) error {
	start := len(s.data)
	s.data = binary.LittleEndian.AppendUint64(s.data, uint64(at))
	s.data = binary.LittleEndian.AppendUint32(s.data, uint32(len(item)))
	s.data = append(s.data, item...)
	s.index = append(s.index, entry{at, uint32(start), uint32(len(s.data))})
	if len(s.data) < s.memory {
		return nil
	}
	return s.writeRun()
}

func (s *Spool) sort() {
	slices.SortFunc(s.index, func(a, b entry) int {
		if a.at != b.at {
			return cmp.Compare(a.at, b.at)
		}
		return cmp.Compare(a.start, b.start)
	})
}

func (s *Spool) writeRun() error {
	if s.file == nil {
		file, err := os.CreateTemp("", "ratebench-sort-")
		if err != nil {
			return failed(err)
		}
		s.file = file
		_ = os.Remove(file.Name()) // so that a killed process leaves nothing; where that is not allowed, Close does it
	}
	s.sort()
	out := bufio.NewWriterSize(s.file, writeBuffer)
	for _, e := range s.index {
		_, _ = out.Write(s.data[e.start:e.end]) // Flush reports the error
	}
	if err := out.Flush(); err != nil {
		return failed(err)
	}
	end := int64(len(s.data))
	if len(s.ends) > 0 {
		end += s.ends[len(s.ends)-1]
	}
	s.ends = append(s.ends, end)
	s.data, s.index = s.data[:0], s.index[:0]
	return nil
}

func failed(err error) error {
	return fmt.Errorf("sorting the log in a temporary file (TMPDIR chooses where): %w", err)
}

// Each calls visit for every item in order of time, until it returns an error. The bytes are valid
// during the call. Each may be called again.
func (s *Spool) Each(visit func(at int64, item []byte) error) error {
	if s.file != nil {
		return s.merge(visit)
	}
	s.sort()
	for _, e := range s.index {
		if err := visit(e.at, s.data[e.start+headerSize:e.end]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Spool) merge(visit func(at int64, item []byte) error) error {
	if len(s.index) > 0 {
		if err := s.writeRun(); err != nil {
			return err
		}
	}
	s.data, s.index = nil, nil

	var open runs
	var start int64
	for i, end := range s.ends {
		r := &run{number: i, source: bufio.NewReaderSize(io.NewSectionReader(s.file, start, end-start), readBuffer)}
		if err := r.advance(); err != nil {
			return failed(err)
		}
		open = append(open, r)
		start = end
	}
	heap.Init(&open)
	for len(open) > 0 {
		first := open[0]
		if err := visit(first.at, first.item); err != nil {
			return err
		}
		err := first.advance()
		switch {
		case err == nil:
			heap.Fix(&open, 0)
		case errors.Is(err, io.EOF):
			heap.Pop(&open)
		default:
			return failed(err)
		}
	}
	return nil
}

// Close removes the temporary file.
func (s *Spool) Close() {
	if s.file != nil {
		_ = s.file.Close()           // nothing in it is needed any more
		_ = os.Remove(s.file.Name()) // it is gone already, except on Windows
	}
}

// run is a sorted stretch of the file, and its next item.
type run struct {
	number int
	source *bufio.Reader
	header [headerSize]byte
	at     int64
	item   []byte
}

func (r *run) advance() error {
	if _, err := io.ReadFull(r.source, r.header[:]); err != nil {
		return err
	}
	size := int(binary.LittleEndian.Uint32(r.header[8:]))
	r.at = int64(binary.LittleEndian.Uint64(r.header[:]))
	r.item = slices.Grow(r.item[:0], size)[:size]
	_, err := io.ReadFull(r.source, r.item)
	return err
}

// runs is a heap, with the run whose item is next on top.
type runs []*run

func (h runs) Len() int      { return len(h) }
func (h runs) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *runs) Push(r any)   { *h = append(*h, r.(*run)) }

func (h runs) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].number < h[j].number
}

func (h *runs) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
