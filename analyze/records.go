package analyze

import (
	"cmp"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
)

// Records returns the records of every history in the order sent, with their times counted
// from Run.Start. A record is valid until the next one and must not be changed. An error comes last.
func (r *Result) Records() iter.Seq2[*history.Record, error] {
	return func(yield func(*history.Record, error) bool) {
		if len(r.Histories) == 0 {
			return
		}
		f := &fleet{histories: r.Histories}
		f.align()
		more := true
		err := f.each(func(record *history.Record, _ int) bool {
			more = yield(record, nil)
			return more
		})
		if err != nil && more {
			yield(nil, err)
		}
	}
}

// each calls visit for every record in the order sent, ties by host, until it returns false.
func (f *fleet) each(visit func(r *history.Record, host int) bool) error {
	var readers sync.WaitGroup
	stop := make(chan struct{})
	defer readers.Wait()
	defer close(stop)
	all := make([]*source, len(f.histories))
	for host, h := range f.histories {
		all[host] = newSource(host)
		readers.Go(func() { all[host].read(h, f.shifts[host], stop) })
	}
	var open []*source // by their next record
	for _, s := range all {
		if s.advance() {
			open = append(open, s)
		} else if s.err != nil {
			return s.err
		}
	}
	slices.SortFunc(open, compareSources)
	for len(open) > 0 && visit(open[0].record(), open[0].host) {
		if s := open[0]; !s.advance() {
			if s.err != nil {
				return s.err
			}
			open = open[1:]
			continue
		}
		for i := 1; i < len(open) && compareSources(open[i], open[i-1]) < 0; i++ {
			open[i], open[i-1] = open[i-1], open[i]
		}
	}
	return nil
}

// Decoding costs as much as judging, so each history is read a few batches ahead, on another core.
const (
	batchSize = 512
	batches   = 4
)

// source is a pass over one history, on the common clock.
type source struct {
	host       int
	full, free chan []history.Record
	err        error // set before full is closed

	batch []history.Record
	at    int
}

func newSource(host int) *source {
	s := &source{host: host, full: make(chan []history.Record, batches), free: make(chan []history.Record, batches)}
	for range batches - 1 { // the last is s.batch
		s.free <- nil
	}
	return s
}

func (s *source) read(h *history.History, shift time.Duration, stop <-chan struct{}) {
	scanner := h.Scan()
	defer close(s.full)
	defer func() { s.err = scanner.Close() }()
	for r := scanner.Next(); r != nil; {
		var batch []history.Record
		select {
		case batch = <-s.free:
		case <-stop:
			return
		}
		for batch = batch[:0]; r != nil && len(batch) < batchSize; r = scanner.Next() {
			batch = append(batch, *r)
			shiftTimes(&batch[len(batch)-1], shift)
		}
		s.full <- batch
	}
}

// shiftTimes moves the venue's own times with the others, so that they still differ by the history's ClockOffset.
func shiftTimes(r *history.Record, by time.Duration) {
	r.Sent, r.Due, r.Answered = r.Sent+by, r.Due+by, r.Answered+by
	if r.Out != 0 {
		r.In, r.Out = r.In+by, r.Out+by
	}
	if by != 0 && r.Quota != nil && r.Quota.Reset != 0 {
		quota := *r.Quota
		quota.Reset += by
		r.Quota = &quota
	}
}

func (s *source) advance() bool {
	if s.at++; s.at >= len(s.batch) {
		s.free <- s.batch
		s.batch, s.at = <-s.full, 0
	}
	return s.batch != nil
}

func (s *source) record() *history.Record { return &s.batch[s.at] }

func compareSources(a, b *source) int {
	return cmp.Or(cmp.Compare(a.record().Sent, b.record().Sent), cmp.Compare(a.host, b.host))
}
