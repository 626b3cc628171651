package events

import (
	"context"
	"math"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

const (
	// replyWait is how long after a request its reply may be logged.
	replyWait = time.Minute
	// batchSpread is how far apart in time the rows of one request may be logged.
	batchSpread = time.Second
	// maxHeld bounds the requests that wait for other lines.
	maxHeld = 30_000
	// checkContextEvery is how many events are merged between looks for an interrupt.
	checkContextEvery = 1024
)

// MergeOptions is what a merge needs from outside.
type MergeOptions struct {
	Start      int64 // what records count from, in Unix ns
	MostOrders func(limits.Op) int
	// ApplyReply sets the outcomes of a request's orders from its reply.
	ApplyReply func(*history.Record, traffic.Reply)
	// Write takes each record, which is valid during the call.
	Write func(*history.Record) error
}

// merger holds each request back while other lines may still belong to it.
type merger struct {
	*Store
	MergeOptions
	ending history.Ending

	queue   []*request // in order of time
	byID    map[idKey]*request
	byRoute map[routeKey]*waiting
	latest  []*request // by file
}

// request is an event, with what later ones have added.
type request struct {
	Event
	lines       int64  // that it was put together from, replies aside
	toldBy      Source // the kinds of line that have told of it
	loggedFirst bool   // it was logged before its answer
	answeredAt  int64
	// bareReply says that it has been answered only by lines that name no call.
	bareReply bool
}

// Merge writes the records in order of time. The ending has the time that they cover, and what was left out.
func (s *Store) Merge(ctx context.Context, o MergeOptions) (history.Ending, error) {
	m := &merger{
		Store: s, MergeOptions: o,
		byID: map[idKey]*request{}, byRoute: map[routeKey]*waiting{}, latest: make([]*request, len(s.Logs)),
	}
	next, count := &request{}, 0
	err := s.spool.Each(func(at int64, item []byte) error {
		count++
		if count%checkContextEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		next.decode(at, item)
		next.lines = 1
		next.toldBy = next.Source
		next.loggedFirst = !next.Has(Answered)
		next.answeredAt = at
		f := s.Logs[next.File]
		switch {
		case f.isCopyAt(at):
			return nil
		case f.joins:
			joined := m.join(next)
			if joined {
				return nil
			}
		case len(m.queue) == 0:
			return m.emit(next)
		}
		m.hold(next)
		next = &request{}
		return m.release(at - int64(replyWait))
	})
	if err == nil {
		err = m.release(math.MaxInt64)
	}
	if err == nil {
		err = ctx.Err()
	}
	m.finish()
	return m.ending, err
}

// release writes the requests from before an instant, and the oldest of too many.
func (m *merger) release(before int64) error {
	for len(m.queue) > 0 && (m.queue[0].At < before || len(m.queue) > maxHeld) {
		oldest := m.queue[0]
		m.queue[0] = nil // for the garbage collector
		m.queue = m.queue[1:]
		m.forget(oldest)
		if err := m.emit(oldest); err != nil {
			return err
		}
	}
	return nil
}

func (m *merger) emit(r *request) error {
	f, record := m.Logs[r.File], &r.Record
	f.throttled = f.throttled || record.Count(history.Throttled) > 0
	if r.Reason != 0 && !r.Has(Unnamed) {
		m.LeftOut.add(r.Reason, 1, f.Name, r.Line)
		return nil
	}
	if r.Has(IDNamesBatch) && record.Doubt == history.DoubtSize {
		record.Doubt = "" // its rows are its orders
	}
	f.Requests += r.lines
	if f.First.Line == 0 || r.Line < f.First.Line {
		orders := append(f.First.Record.Orders[:0], record.Orders...)
		f.First = r.Event
		f.First.Record.Orders = orders
	}
	sent := time.Duration(r.At - m.Start)
	record.Sent, record.Due = sent, sent
	record.Answered = sent + r.Latency
	record.Source, record.Line = f.Name, r.Line
	if record.Quota != nil && record.Quota.Reset != 0 {
		record.Quota.Reset -= time.Duration(m.Start)
	}
	m.ending.Elapsed = max(m.ending.Elapsed, record.Answered)
	traffic.Compact(record)
	return m.Write(record)
}

func (m *merger) finish() {
	unmatched := Reason{
		What:   "lines telling of a refusal by a limit, with no request in the log to match",
		Remedy: "log every request, the refused ones too",
	}
	for _, f := range m.Logs {
		if f.unmatchedRefusals > 0 && !f.throttled {
			m.LeftOut.Add(unmatched, f.unmatchedRefusals, f.Name, f.firstUnmatched)
		}
	}
	m.LeftOut.fill(&m.ending)
}

// joinBatch adds e to the request whose id it shares, if the two can be rows of one batch.
func (m *merger) joinBatch(e *request) bool {
	first := m.byID[idKey{e.File, false, e.ID}]
	if first == nil || e.ID == "" || !m.canBeOneBatch(first, e) {
		return false
	}
	record := &first.Record
	record.Doubt = ""
	// An id that calls for one order share may be a trace's or a session's.
	statedBatch := !e.Has(ExactCall) && (e.Has(IDIsBatchID) || e.Has(IDNamesBatch) && e.At == first.At)
	if first.Has(sharedID) || !e.Record.Batch && !statedBatch {
		record.Doubt = history.DoubtSharedID
		first.Set(sharedID, true)
	}
	record.Orders = append(record.Orders, e.Record.Orders...)
	record.Batch = true
	first.Line = min(first.Line, e.Line)
	first.lines++
	return true
}

func (m *merger) canBeOneBatch(first, e *request) bool {
	a, b := &first.Record, &e.Record
	sameCall := a.Op == b.Op && a.Endpoint == b.Endpoint && a.Via == b.Via
	sameSender := a.Account == b.Account && a.IP == b.IP && a.Connection == b.Connection
	whole := (first.Traits | e.Traits).Has(IsFrame) || e.Has(SizeInBody) && b.Batch
	retry := b.Orders[0].ID != "" && first.orderWithID(b.Orders[0].ID) != nil || first.Has(gotReply)
	fits := a.Size()+b.Size() <= m.MostOrders(a.Op) && e.At-first.At <= int64(batchSpread)
	return sameCall && sameSender && a.Op.CarriesOrders() && !whole && !retry && fits && first.Reason == 0 && e.Reason == 0
}

func (r *request) orderWithID(id string) *history.Order {
	for i := range r.Record.Orders {
		if r.Record.Orders[i].ID == id {
			return &r.Record.Orders[i]
		}
	}
	return nil
}
