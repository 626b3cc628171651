package clientlog

import (
	"context"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

const (
	// replyWait is how long after a request its reply may be logged.
	replyWait = time.Minute
	// batchSpread is how far apart in time the rows of one request may be logged.
	batchSpread = time.Second
	// maxHeld bounds the requests that wait for other lines.
	maxHeld = 30_000
)

// merger is the second pass. It holds each request back while other lines may still belong to it.
type merger struct {
	*importer
	write  func(*history.Record) error
	ending history.Ending

	queue   []*request // in order of time
	byID    map[idKey]*request
	byRoute map[routeKey]*waiting
	latest  []*request // by file
}

// request is an event, with what later ones have added.
type request struct {
	event
	lines      int64  // that it was put together from, replies aside
	heard      source // the kinds of line that have told of it
	logged     bool   // it was logged before its answer
	answeredAt int64
}

func (im *importer) merge(ctx context.Context, write func(*history.Record) error) (history.Ending, error) {
	m := &merger{
		importer: im, write: write,
		byID: map[idKey]*request{}, byRoute: map[routeKey]*waiting{}, latest: make([]*request, len(im.files)),
	}
	next, count := &request{}, 0
	err := im.events.Each(func(at int64, item []byte) error {
		count++
		if count%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		next.decode(at, item)
		next.lines, next.heard, next.logged, next.answeredAt = 1, next.source, !next.has(answered), at
		f := im.files[next.file]
		switch {
		case f.isCopyAt(at), f.joins && m.join(next):
			return nil
		case !f.joins && len(m.queue) == 0:
			return m.emit(next)
		}
		m.hold(next)
		next = &request{}
		return m.release(at - int64(replyWait))
	})
	if err == nil {
		err = m.release(1<<63 - 1)
	}
	if err == nil {
		err = ctx.Err()
	}
	m.finish()
	return m.ending, err
}

// release writes the requests from before an instant, and the oldest of too many.
func (m *merger) release(before int64) error {
	for len(m.queue) > 0 && (m.queue[0].at < before || len(m.queue) > maxHeld) {
		oldest := m.queue[0]
		m.queue[0], m.queue = nil, m.queue[1:]
		m.forget(oldest)
		if err := m.emit(oldest); err != nil {
			return err
		}
	}
	return nil
}

func (m *merger) emit(r *request) error {
	f, record := m.files[r.file], &r.record
	f.throttled = f.throttled || slices.ContainsFunc(record.Orders, func(o history.Order) bool { return o.Outcome == history.Throttled })
	if r.reason != 0 {
		m.leftOut.add(r.reason, 1, f.source, r.line)
		return nil
	}
	if r.has(idNamesBatch) && record.Doubt == history.DoubtSize {
		record.Doubt = "" // its rows are its orders
	}
	f.requests += r.lines
	if f.first == "" || r.line < f.firstLine && f.requests < 1000 {
		f.first, f.firstLine = f.describe(&r.event), r.line
	}
	sent := time.Duration(r.at - m.start)
	record.Sent, record.Due, record.Answered = sent, sent, sent+r.latency
	record.Source, record.Line = f.source, r.line
	if record.Quota != nil && record.Quota.Reset != 0 {
		record.Quota.Reset -= time.Duration(m.start)
	}
	m.ending.Elapsed = max(m.ending.Elapsed, record.Answered)
	traffic.Compact(record)
	return m.write(record)
}

func (m *merger) finish() {
	for _, f := range m.files {
		if f.strayRefusals > 0 && !f.throttled {
			stray := reason{what: "refusals by a limit that answer no request in the log", remedy: "log every request"}
			m.leftOut.add(m.leftOut.number(stray), f.strayRefusals, f.source, f.firstStray)
		}
		m.ending.Logs = append(m.ending.Logs, f.log())
	}
	m.leftOut.fill(&m.ending)
	if len(m.messages) > 0 {
		m.ending.Messages = m.messages
	}
}

func sizeOf(record *history.Record) (size int) {
	for i := range record.Orders {
		size += record.Orders[i].Count
	}
	return size
}

// joinBatch adds e to the request whose id it shares, if the two can be rows of one batch.
func (m *merger) joinBatch(e *request) bool {
	first := m.byID[idKey{e.file, false, e.id}]
	if first == nil || e.id == "" || !m.canBeOneBatch(first, e) {
		return false
	}
	record := &first.record
	record.Doubt = ""
	// An id that calls for one order share may be a trace's or a session's.
	statedBatch := e.has(idIsBatchID) || e.has(idNamesBatch) && !e.has(exactCall) && e.at == first.at
	if first.has(sharedID) || !e.record.Batch && !statedBatch {
		record.Doubt = history.DoubtSharedID
		first.set(sharedID, true)
	}
	record.Orders, record.Batch = append(record.Orders, e.record.Orders...), true
	first.line, first.lines = min(first.line, e.line), first.lines+1
	return true
}

func (m *merger) canBeOneBatch(first, e *request) bool {
	a, b := &first.record, &e.record
	sameCall := a.Op == b.Op && a.Endpoint == b.Endpoint && a.Via == b.Via
	sameSender := a.Account == b.Account && a.IP == b.IP && a.Connection == b.Connection
	whole := (first.traits | e.traits).has(isFrame) || e.has(sizeInBody) && b.Batch
	retry := b.Orders[0].ID != "" && first.orderWithID(b.Orders[0].ID) != nil || first.has(gotReply)
	fits := sizeOf(a)+sizeOf(b) <= m.mostOrders(a.Op) && e.at-first.at <= int64(batchSpread)
	return sameCall && sameSender && a.Op.CarriesOrders() && !whole && !retry && fits && first.reason == 0 && e.reason == 0
}

func (r *request) orderWithID(id string) *history.Order {
	for i := range r.record.Orders {
		if r.record.Orders[i].ID == id {
			return &r.record.Orders[i]
		}
	}
	return nil
}
