package merge

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
)

// Decoding costs as much as judging, so each history is read a few batches ahead, on another core.
const (
	batchSize = 512
	batches   = 4
)

// Each calls visit for every record in the order sent, ties by host, until it returns false.
// The record is on the common clock, and valid until the next one.
func (s *Set) Each(visit func(r *history.Record, host int) bool) error {
	var running sync.WaitGroup
	stop := make(chan struct{})
	defer running.Wait()
	defer close(stop)

	all := make([]*reader, len(s.Histories))
	for host, h := range s.Histories {
		all[host] = newReader(host)
		running.Go(func() { all[host].read(h, s.Shifts[host], stop) })
	}
	var open []*reader // sorted by their current record
	for _, r := range all {
		if r.next() {
			open = append(open, r)
		} else if r.err != nil {
			return r.err
		}
	}
	slices.SortFunc(open, compareReaders)

	for len(open) > 0 {
		first := open[0]
		if !visit(first.record(), first.host) {
			return nil
		}
		if first.next() {
			sinkFirst(open)
			continue
		}
		if first.err != nil {
			return first.err
		}
		open = open[1:]
	}
	return nil
}

// sinkFirst moves the first reader to its place among the others, which are sorted.
func sinkFirst(open []*reader) {
	for i := 1; i < len(open) && compareReaders(open[i], open[i-1]) < 0; i++ {
		open[i], open[i-1] = open[i-1], open[i]
	}
}

func compareReaders(a, b *reader) int {
	return cmp.Or(cmp.Compare(a.record().Sent, b.record().Sent), cmp.Compare(a.host, b.host))
}

// reader is one pass over one history.
type reader struct {
	host       int
	full, free chan []history.Record
	err        error // set before full is closed

	batch []history.Record
	at    int
}

func newReader(host int) *reader {
	r := &reader{host: host, full: make(chan []history.Record, batches), free: make(chan []history.Record, batches)}
	for range batches - 1 { // the last is r.batch
		r.free <- nil
	}
	return r
}

// read fills batches until the history ends or stop is closed.
func (r *reader) read(h *history.History, shift time.Duration, stop <-chan struct{}) {
	scanner := h.Scan()
	defer close(r.full)
	defer func() { r.err = scanner.Close() }()

	record := scanner.Next()
	for record != nil {
		var batch []history.Record
		select {
		case batch = <-r.free:
		case <-stop:
			return
		}
		batch = batch[:0]
		for record != nil && len(batch) < batchSize {
			batch = append(batch, *record)
			shiftTimes(&batch[len(batch)-1], shift)
			record = scanner.Next()
		}
		r.full <- batch
	}
}

// next moves to the next record, and reports whether there is one.
func (r *reader) next() bool {
	r.at++
	if r.at >= len(r.batch) {
		r.free <- r.batch
		r.batch = <-r.full
		r.at = 0
	}
	return r.batch != nil
}

func (r *reader) record() *history.Record { return &r.batch[r.at] }

// shiftTimes moves the venue's own times with the others, so that they still differ by the history's ClockOffset.
func shiftTimes(r *history.Record, by time.Duration) {
	if by == 0 {
		return
	}
	r.Sent += by
	r.Due += by
	r.Answered += by
	if r.Out != 0 {
		r.In += by
		r.Out += by
	}
	if r.Quota != nil && r.Quota.Reset != 0 {
		quota := *r.Quota
		quota.Reset += by
		r.Quota = &quota
	}
}
