package clientlog

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logfile"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

// The formats, as a report names them.
const (
	formatCSV     = "CSV"
	formatJSON    = "JSON Lines"
	formatText    = "text"
	formatPattern = "text, by --pattern"
	formatArray   = "JSON"
	formatHAR     = "HAR"
)

// file is one log, and the state of reading it.
type file struct {
	*importer
	number       int // among the files
	path, source string
	set          []setting

	opened  *os.File
	info    os.FileInfo
	text    *logfile.Text
	columns map[string]*column
	names   []string // of the columns, as they were met
	clock   logtime.Clock
	// dates reads the Date headers of replies, and undated counts the requests that wait for one, by address.
	dates   logtime.Clock
	undated map[undatedKey]undatedRequests

	listed  map[string]bool // the latest orders of an order history
	watched map[string]bool // what ccxt has subscribed to

	lastSecret, lastFingerprint string

	event events.Event // scratch
	stop  error        // ends the reading

	summary
	log *events.Log
}

func newFile(im *importer, number int, path, source string) *file {
	f := &file{importer: im, number: number, path: path, source: source, columns: map[string]*column{}, watched: map[string]bool{}}
	f.log = im.store.AddLog(path, source)
	f.clock.Zone = im.zoneOf(path)
	for _, s := range im.set {
		switch {
		case !namesLog(s.file, path):
		case s.field == fieldDate:
			f.clock.FirstDay, _ = logtime.ParseDate(s.value) // the flag was checked
		default:
			f.set = append(f.set, s)
		}
	}
	return f
}

// open does nothing for a file that is open.
func (f *file) open() error {
	if f.text != nil {
		return nil
	}
	source, err := f.openSource()
	if err != nil {
		return err
	}
	for _, earlier := range f.files[:f.number] {
		if earlier.path == f.path || (f.info != nil && os.SameFile(earlier.info, f.info)) {
			return input.Errorf("this is the same file as %s, so each request would count twice", earlier.path).
				At(f.path, 0).Fix("name it once")
		}
	}
	text, bad := logfile.New(source)
	if bad != nil {
		return bad.At(f.path, 0)
	}
	f.text = text
	return nil
}

func (f *file) openSource() (io.Reader, error) {
	if f.path == "-" {
		return f.options.Stdin, nil
	}
	var err error
	f.opened, err = input.Open(f.path)
	if err != nil {
		return nil, err
	}
	f.info, err = f.opened.Stat()
	return f.opened, err
}

func (f *file) close() {
	if f.opened != nil {
		_ = f.opened.Close() // it was only read
	}
	f.opened, f.text = nil, nil
}

// read is the first pass over the file.
func (f *file) read(ctx context.Context) error {
	if err := f.open(); err != nil {
		return err
	}
	defer f.close()
	if opened := f.opened; opened != nil { // so that an interrupt ends a read from a named pipe
		stopWatching := context.AfterFunc(ctx, func() { _ = opened.Close() })
		defer stopWatching()
	}
	if f.number > 0 {
		f.clock.Beside = &f.files[0].clock
	}
	f.readRows(ctx)
	if f.stop == nil {
		f.check()
	}
	var bad *input.Error
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.As(f.stop, &bad):
		return bad.At(f.path, bad.Line)
	case f.stop != nil:
		return f.stop
	}
	f.reportUndated()
	f.addNotes()
	return nil
}

// fail ends the reading, unless bad is nil.
func (f *file) fail(bad *input.Error, line int) {
	if bad != nil && f.stop == nil {
		placed := *bad // it may be shared
		f.stop = placed.At(f.path, line)
	}
}

// readRows reads the file in the format that its start shows.
func (f *file) readRows(ctx context.Context) {
	if f.pattern != nil {
		f.format = formatPattern
		f.eachLine(ctx, newLineReader(f).readByPattern)
		return
	}
	if format := documentFormat(f.text.Head()); format != "" {
		f.format = format
		f.readDocument(ctx)
		return
	}
	if header := f.findHeader(); header != nil {
		f.format = formatCSV
		f.readCSV(ctx, header)
		return
	}
	lines := newLineReader(f)
	f.format = formatText
	f.eachLine(ctx, lines.read)
	lines.finish()
	if lines.objects > f.lines/2 {
		f.format = formatJSON
	}
}

// checkContextEvery is how many lines are read between looks for an interrupt.
const checkContextEvery = 1024

// eachLine calls read for every line that is not blank, until the reading stops.
func (f *file) eachLine(ctx context.Context, read func(line string)) {
	for f.stop == nil {
		line, ok := f.text.Next()
		if !ok {
			f.fail(f.text.Err(), f.text.Line())
			return
		}
		if f.text.Line()%checkContextEvery == 0 {
			f.stop = ctx.Err()
		}
		if strings.TrimSpace(line) != "" {
			f.lines++
			read(line)
		}
	}
}

// check looks for faults that only the whole file shows.
func (f *file) check() {
	f.fail(f.naming.checkChosen(f.names), 0)
	for i, wanted := range f.filters {
		if !f.hasFilter(i) {
			f.fail(input.Errorf("--where %s: the file has no such column", wanted.column).Fix("it has %s", listNames(f.names)), 0)
		}
	}
	if bad := f.clock.Check(); bad != nil {
		f.fail(bad, bad.Line)
	}
	if f.readable == 0 && f.stop == nil {
		f.explainNoRequests()
	}
}

func (f *file) hasFilter(filter int) bool {
	for _, c := range f.columns {
		if c.filter == filter {
			return true
		}
	}
	return false
}

// sets reports whether --set gives this file one of the fields.
func (f *file) sets(fields ...field) bool {
	return slices.ContainsFunc(f.set, func(s setting) bool { return slices.Contains(fields, s.field) })
}

func (f *file) timeKind() logtime.Kind {
	if f.clock.Count == 0 {
		return logtime.Absolute // of its Date headers
	}
	return f.clock.Kind
}

func (f *file) resolution() time.Duration {
	if f.clock.Count == 0 {
		return f.dates.Resolution()
	}
	return f.clock.Resolution()
}
