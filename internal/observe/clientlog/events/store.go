// Package events holds the requests and replies of logs, and merges them into records in order of time.
// On the way it joins replies to their requests and rows to their batches, and counts a copied log once.
package events

import (
	"cmp"
	"math/bits"
	"time"

	"github.com/ratebench/ratebench/internal/observe/clientlog/spool"
)

// Store holds the events of some logs, in bounded memory. It must be closed.
type Store struct {
	Logs    []*Log
	LeftOut LeftOut

	spool   *spool.Spool
	encoded []byte
}

// Log is what the store knows of one file.
type Log struct {
	Path, Name string // Name is what evidence calls it

	Events           int64
	Earliest, Latest int64 // Unix ns

	// Merge sets these: how many lines became records, and the one of those that is first in the file.
	Requests int64
	First    Event

	number         int
	sources        Source // of all its events
	joins          bool   // some events may belong together
	firstRequestAt int64  // the time of the first request that was logged before its answer, or 0
	copies         []span // where it repeats an earlier log

	throttled         bool  // some record was
	unmatchedRefusals int64 // replies that say "throttled" and answer no request
	firstUnmatched    int   // the line of one
}

// NewStore returns a store without logs.
func NewStore() *Store { return &Store{spool: spool.New(spool.DefaultMemory)} }

// Close removes the store's temporary file.
func (s *Store) Close() { s.spool.Close() }

// AddLog appends to Logs.
func (s *Store) AddLog(path, name string) *Log {
	s.Logs = append(s.Logs, &Log{Path: path, Name: name, number: len(s.Logs)})
	return s.Logs[len(s.Logs)-1]
}

// Add copies an event. Those of a log come in the order of its lines, and before those of the next log.
func (s *Store) Add(e *Event) error {
	s.Logs[e.File].note(e)
	s.encoded = e.encode(s.encoded[:0])
	return s.spool.Add(e.At, s.encoded)
}

func (l *Log) note(e *Event) {
	if l.Events == 0 {
		l.Earliest, l.Latest = e.At, e.At
	}
	l.Events++
	l.Earliest, l.Latest = min(l.Earliest, e.At), max(l.Latest, e.At)
	if !e.Has(Answered) {
		l.firstRequestAt = min(cmp.Or(l.firstRequestAt, e.At), e.At)
	}
	l.sources |= e.Source
	mayAnswer := e.Has(SaysReply|OnlyReply) || e.Has(Answered) && e.Message != 0
	severalSources := bits.OnesCount8(uint8(l.sources)) > 1
	l.joins = l.joins || e.ID != "" || mayAnswer || severalSources
}

// AddUnmatchedRefusal counts a line that says "throttled" of no request in the log.
func (l *Log) AddUnmatchedRefusal(line int) {
	l.unmatchedRefusals++
	l.firstUnmatched = cmp.Or(l.firstUnmatched, line)
}

// OnlyFailures reports whether all that the log has of its requests is warnings and errors.
func (l *Log) OnlyFailures() bool {
	return l.sources&^FromColumns == FromFailure && l.firstRequestAt == 0
}

// Overlaps reports whether another log has events within a minute of the time that l covers.
func (l *Log) Overlaps(other *Log) bool {
	const slack = int64(time.Minute)
	return other != l && other.Events > 0 && other.Earliest <= l.Latest+slack && l.Earliest <= other.Latest+slack
}

// Earliest returns the time of the earliest event. It reports false if there is none.
func (s *Store) Earliest() (at int64, found bool) {
	for _, l := range s.Logs {
		if l.Events > 0 && (!found || l.Earliest < at) {
			at, found = l.Earliest, true
		}
	}
	return at, found
}
