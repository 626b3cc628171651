package runner

import (
	"context"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/venue"
)

// maxMessages bounds the codes whose message is kept, against a server that makes up a new code each time.
const maxMessages = 200

// recorder writes a run's folder. Its plain fields do not change while it is recording.
type recorder struct {
	writer    *history.Writer
	start     time.Time
	observers []func(*history.Record)
	stop      context.CancelCauseFunc
	// keepPublic records public housekeeping calls too. They share their limit with
	// all else on this address, so they matter only if the run draws on it as well.
	keepPublic bool
	recording  atomic.Bool

	mu       sync.Mutex
	messages map[string]string
}

func (r *recorder) addObserver(observe func(*history.Record)) {
	if observe != nil {
		r.observers = append(r.observers, observe)
	}
}

func (r *recorder) write(record *history.Record) {
	if err := r.writer.Write(record); err != nil {
		r.stop(err)
	}
	for _, observe := range r.observers {
		observe(record)
	}
}

// housekeeping records one of the run's own calls, so that it is charged to its buckets.
// Those before the clock starts have left every bucket of the plan by then.
func (r *recorder) housekeeping(a *session.Account, role string, x *link.Exchange) {
	r.keepMessages(x.Results)
	if !r.recording.Load() || x.Results[0].Outcome == history.Unsent || x.Call.Public && !r.keepPublic {
		return
	}
	record := history.Record{Role: role, Account: a.Name}
	x.Record(&record, r.start)
	record.Due = record.Sent
	r.write(&record)
}

// keepMessages keeps the venue's first message for each code.
func (r *recorder) keepMessages(results []venue.Result) {
	for i := range results {
		if results[i].Message != "" {
			r.keepMessage(results[i].Code, results[i].Message)
		}
	}
}

func (r *recorder) keepMessage(code, message string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.messages[code] == "" && len(r.messages) < maxMessages {
		r.messages[code] = message
	}
}

func (r *recorder) close(ending history.Ending) error {
	r.recording.Store(false)
	r.mu.Lock()
	ending.Messages = maps.Clone(r.messages)
	r.mu.Unlock()
	return r.writer.Close(ending)
}
