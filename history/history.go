package history

import (
	"cmp"
	"slices"

	"github.com/ratebench/ratebench/limits"
)

// History is a header, the limits that applied, and the records.
type History struct {
	Header  Header
	Profile *limits.Profile
	Plan    []byte  // the plan file, if there was one
	Ending  *Ending // nil if the process was killed
	Dir     string  // empty for a history in memory

	records []Record // of a history in memory
	written int64    // how many records the folder should hold at least
}

// New returns a finished history in memory. It sorts records in place.
func New(header Header, profile *limits.Profile, records []Record) *History {
	slices.SortStableFunc(records, func(a, b Record) int { return cmp.Compare(a.Sent, b.Sent) })
	ending := &Ending{}
	for i := range records {
		ending.Elapsed = max(ending.Elapsed, records[i].Answered)
	}
	return &History{Header: header, Profile: profile, Ending: ending, records: records}
}

// Index returns a new index of the profile's buckets that knows the listed instruments.
func (h *History) Index() *limits.Index {
	instruments := make([]limits.Instrument, len(h.Header.Instruments))
	for i := range instruments {
		instruments[i] = h.Header.Instruments[i].Instrument
	}
	return h.Profile.Index(instruments...)
}

// Scan returns a new pass over the records.
func (h *History) Scan() *Scanner {
	if h.Dir == "" {
		return &Scanner{ready: h.records, done: true}
	}
	return h.scanFile()
}
