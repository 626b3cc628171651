// Package clientlog turns the logs that a trading client keeps of its requests into a history.
//
// It reads CSV and JSON Lines as people and spreadsheets save them. Whatever it would
// have to guess is an [input.Error], and whatever it passes over is a note in the header.
package clientlog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// The stated limits. docs/verify.md repeats them.
const (
	maxLine   = 1 << 20    // bytes in a row
	maxLines  = 50_000_000 // in all the files together
	maxShapes = 500_000    // different rows, times and ids aside
	maxValue  = 128        // bytes in a name or an id
	maxIDs    = 1 << 30    // bytes in all the ids together
	maxOrders = 1000       // in a request, where the profile sets no bound
)

// Options says how to read logs.
type Options struct {
	Facts   *venue.Facts
	Listed  []venue.Instrument // names that the venue is known to use; others are judged by their form
	Profile *limits.Profile
	// Others is the venues that the logs may be of instead, if the user has named none. A path of theirs is an error.
	Others []*venue.Facts
	// Columns holds entries of the form FIELD=NAME, or FIELD= to do without a field.
	Columns  []string
	MinUsage float64
}

// Log is the requests of one or more files, in order of time.
type Log struct {
	Header history.Header

	profile *limits.Profile
	shapes  []shape
	rows    []row  // the first row of each request
	more    []row  // the other rows of batches; more[0] is unused
	ids     []byte // each a length, then the text; ids[0] is the empty one
}

// row is a row of a log in 24 bytes, since millions are held in order to sort them.
type row struct {
	at    int64 // Unix ns
	line  uint32
	shape uint32
	id    uint32 // an offset in Log.ids
	next  uint32 // the batch's next row in Log.more, or 0
}

// Read reads the files, each the log of one process.
func Read(ctx context.Context, paths []string, o Options) (*Log, error) {
	names, err := newNaming(o.Columns)
	if err != nil {
		return nil, err
	}
	r := &reader{
		Log:     &Log{profile: o.Profile, more: make([]row, 1), ids: make([]byte, 1)},
		options: o, naming: names, instruments: newInstruments(o.Listed, o.Profile),
		accounts: map[string]string{}, routes: map[route]uint32{},
	}
	sources := sourceNames(paths)
	for i, path := range paths {
		if err := r.readFile(ctx, path, sources[i]); err != nil {
			return nil, err
		}
	}
	if err := r.finish(sources); err != nil {
		return nil, err
	}
	return r.Log, nil
}

// sourceNames returns what evidence calls each file: its base name, unless another has the same.
func sourceNames(paths []string) []string {
	uses := map[string]int{}
	for _, path := range paths {
		uses[filepath.Base(path)]++
	}
	names := slices.Clone(paths)
	for i, path := range paths {
		if base := filepath.Base(path); uses[base] == 1 {
			names[i] = base
		}
	}
	return names
}

// reader is the state of one call of Read.
type reader struct {
	*Log
	options     Options
	naming      *naming
	instruments *instruments
	accounts    map[string]string // the first spelling of each, by its lower case
	routes      map[route]uint32
	files       []*file
	lines       int // in the files before this one
}

func (r *reader) note(format string, args ...any) {
	r.Header.Notes = append(r.Header.Notes, fmt.Sprintf(format, args...))
}

// finish checks the files against each other, and completes the header.
func (r *reader) finish(sources []string) error {
	h, facts := &r.Header, r.options.Facts
	h.Kind, h.Name, h.Venue = history.KindLog, sources[0], facts.Name
	if len(sources) > 1 {
		h.Name = fmt.Sprintf("%s and %d more", sources[0], len(sources)-1)
	}
	h.MinUsage, h.Codes, h.Expired, h.Instruments = r.options.MinUsage, facts.Codes, facts.Expired, r.instruments.used
	if len(r.options.Columns) > 0 {
		h.Settings = map[string]string{"column": strings.Join(r.options.Columns, " ")}
	}
	if h.Start = time.Now(); len(r.rows) == 0 {
		return nil
	}
	byTime := func(a, b row) int { return cmp.Compare(a.at, b.at) }
	if !slices.IsSortedFunc(r.rows, byTime) {
		slices.SortFunc(r.rows, func(a, b row) int {
			if a.at != b.at {
				return byTime(a, b)
			}
			return cmp.Or(cmp.Compare(r.shapes[a.shape].file, r.shapes[b.shape].file), cmp.Compare(a.line, b.line))
		})
	}
	h.Start = time.Unix(0, r.rows[0].at).UTC()
	if _, unnamed := r.accounts[""]; unnamed && len(r.accounts) > 1 {
		r.note("Some rows name an account and some do not. Those that do not were judged as a separate account, \"default\".")
	}
	return r.compareClocks()
}

// compareClocks makes sure that the files' times can be merged.
func (r *reader) compareClocks() error {
	files := slices.DeleteFunc(slices.Clone(r.files), func(f *file) bool { return f.clock.count == 0 })
	first := files[0]
	for _, f := range files {
		switch c := &f.clock; {
		case c.style == elapsed && len(files) > 1:
			return input.Errorf("its times count from an unknown start, so it cannot be merged with another log").At(f.path, 0).Fix("log Unix or ISO 8601 times")
		case (c.style == local) != (first.clock.style == local):
			return input.Errorf("its times are %s and those of %s are %s, so the two could be hours apart", c.style, first.path, first.clock.style).At(f.path, 0).Fix(addZone)
		}
		r.Header.Resolution = max(r.Header.Resolution, f.clock.resolution())
		overlaps := func(g *file) bool {
			return g != f && g.clock.earliest <= f.clock.latest+int64(time.Minute) && f.clock.earliest <= g.clock.latest+int64(time.Minute)
		}
		if len(files) > 1 && !slices.ContainsFunc(files, overlaps) {
			r.note("%s overlaps no other log in time. If the processes did run together, check their clocks and time zones.", f.source)
		}
	}
	if first.clock.style == local {
		r.note("The times name no zone, and were read as UTC.")
	}
	return nil
}

// Records yields the requests in order of time. Each is valid until the next.
func (l *Log) Records() iter.Seq[*history.Record] {
	return func(yield func(*history.Record) bool) {
		var record history.Record
		start := l.Header.Start.UnixNano()
		for _, first := range l.rows {
			s, at := &l.shapes[first.shape], time.Duration(first.at-start)
			record = history.Record{
				Sent: at, Due: at, Answered: at, Source: s.source, Line: int(first.line), Orders: record.Orders[:0],
				Op: s.op, Endpoint: s.endpoint, Via: s.via, Account: s.account, Scope: s.scope,
				Batch: s.batch || s.order.Count > 1 || first.next != 0,
			}
			for part := range l.batch(&first) {
				order := l.shapes[part.shape].order
				order.ID = string(l.id(part))
				record.Add(order)
			}
			if !yield(&record) {
				return
			}
		}
	}
}

// batch yields the rows of first's request.
func (l *Log) batch(first *row) iter.Seq[*row] {
	return func(yield func(*row) bool) {
		for r := first; yield(r) && r.next != 0; r = &l.more[r.next] {
		}
	}
}

func (l *Log) id(r *row) []byte { return l.ids[r.id+1:][:l.ids[r.id]] }

// Save writes the log as a run folder. If it fails, it takes back what it wrote.
func (l *Log) Save(ctx context.Context, dir string) error {
	takeBack := runfolder.Undo(dir)
	w, err := history.Create(dir, l.Header, l.profile, nil)
	if err != nil {
		return err
	}
	var ending history.Ending
	for record := range l.Records() {
		if err = cmp.Or(ctx.Err(), w.Write(record)); err != nil {
			break
		}
		ending.Elapsed = record.Sent
	}
	if err = cmp.Or(err, w.Close(ending)); err != nil {
		return errors.Join(err, takeBack())
	}
	return nil
}
