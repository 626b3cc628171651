// Package clientlog turns the logs of a trading client into a history.
//
// It works in two passes. The first reads each file as CSV, JSON or free text into rows, turns each row into an
// event (a request, a reply, or a request that cannot be charged) and hands that to a sort on disk. The second takes
// the events in order of time, joins replies to their requests and rows to their batches, and writes the records.
//
// A fault of a whole file is an [input.Error]. A line that may be a request and cannot be charged is a [history.Gap].
package clientlog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/observe/clientlog/spool"
	"github.com/ratebench/ratebench/internal/runfolder"
)

// The stated bounds. docs/logs.md repeats them.
const (
	maxRow     = 1 << 20 // bytes in a row of CSV
	maxColumns = 1000
	maxValue   = 128  // bytes in a name or an id
	maxOrders  = 1000 // in a request, where the profile sets no bound
)

// maxRemembered bounds each table of things that were worked out once.
const maxRemembered = 20_000

// Import reads the files, each the log of one process, into the run folder dir. If it fails, it leaves nothing there.
func Import(ctx context.Context, paths []string, dir string, o Options) error {
	im, err := newImporter(paths, o)
	if err != nil {
		return err
	}
	defer im.close()
	if err := im.chooseVenue(); err != nil {
		return err
	}
	if err := im.readAll(ctx); err != nil {
		return err
	}
	return im.save(ctx, dir)
}

// importer is the state of one Import.
type importer struct {
	options Options
	*flags
	*venueTables
	files  []*file
	events *spool.Spool

	accounts map[string]string // the spelling that is kept, by each that was met and by its lower case
	leftOut  leftOut
	messages map[string]string // the venue's words, by code
	notes    []string
	start    int64 // Unix ns
}

func newImporter(paths []string, o Options) (*importer, error) {
	parsed, err := parseFlags(&o, paths)
	if err != nil {
		return nil, err
	}
	im := &importer{
		options: o, flags: parsed, events: spool.New(spool.DefaultMemory),
		accounts: map[string]string{}, messages: map[string]string{},
	}
	for i, source := range sourceNames(paths) {
		im.files = append(im.files, newFile(im, i, paths[i], source))
	}
	return im, nil
}

func (im *importer) close() {
	im.events.Close()
	for _, f := range im.files {
		f.close()
	}
}

// sourceNames returns what evidence calls each file: its base name, unless another has the same.
func sourceNames(paths []string) []string {
	uses := map[string]int{}
	for _, path := range paths {
		uses[filepath.Base(path)]++
	}
	names := slices.Clone(paths)
	for i, path := range paths {
		if path == "-" {
			names[i] = "stdin"
		} else if base := filepath.Base(path); uses[base] == 1 {
			names[i] = base
		}
	}
	return names
}

func (im *importer) note(format string, args ...any) {
	im.notes = append(im.notes, fmt.Sprintf(format, args...))
}

func (im *importer) readAll(ctx context.Context) error {
	for _, f := range im.files {
		if err := f.read(ctx); err != nil {
			return err
		}
	}
	timed := slices.DeleteFunc(slices.Clone(im.files), func(f *file) bool { return f.spooled == 0 })
	if len(timed) == 0 {
		im.start = time.Now().UnixNano()
		return im.checkSomethingKept()
	}
	im.start = slices.MinFunc(timed, func(a, b *file) int { return cmp.Compare(a.earliest, b.earliest) }).earliest
	return im.compareClocks(timed)
}

func (im *importer) checkSomethingKept() error {
	if slices.ContainsFunc(im.files, func(f *file) bool { return f.filtered > 0 }) {
		return input.Errorf("--where keeps no request").Fix("check its values, which must be whole, in any letter case")
	}
	return nil
}

// compareClocks makes sure that the files' times can be merged.
func (im *importer) compareClocks(files []*file) error {
	first := files[0]
	for _, f := range files {
		switch {
		case f.timeKind() == logtime.Elapsed && len(files) > 1:
			return input.Errorf("its times count from an unknown start, so it cannot be merged with another log").
				At(f.path, 0).Fix("log Unix or ISO 8601 times")
		case f.timeKind() != first.timeKind():
			return input.Errorf("its times are %s and those of %s are %s, so the two could be hours apart",
				f.timeKind(), first.path, first.timeKind()).At(f.path, 0).Fix("%s", logtime.Reconcile(f.timeKind(), first.timeKind()))
		}
		if len(files) > 1 && !slices.ContainsFunc(files, f.overlaps) {
			im.note("%s overlaps no other log in time. If the processes did run together, check their clocks and time zones.", f.source)
		}
	}
	switch first.timeKind() {
	case logtime.Local:
		im.note("The times name no zone, and were read as UTC.")
	case logtime.TimeOfDay:
		im.note("The times have no date, and were put on 1 January 2000 and the days after. --set date=DATE gives the first day.")
	}
	return nil
}

func (im *importer) header() history.Header {
	facts := im.venue.Facts
	h := history.Header{
		Kind: history.KindLog, Name: im.files[0].source, Venue: facts.Name, Start: time.Unix(0, im.start).UTC(),
		Settings: im.options.stored(), MinUsage: im.options.MinUsage,
		Instruments: im.instruments.used, Codes: facts.Codes, Expired: facts.Expired, Notes: im.notes,
	}
	if len(im.files) > 1 {
		h.Name = fmt.Sprintf("%s and %d more", h.Name, len(im.files)-1)
	}
	for _, f := range im.files {
		h.Resolution = max(h.Resolution, f.resolution())
	}
	return h
}

func (im *importer) save(ctx context.Context, dir string) error {
	if err := im.findCopies(ctx); err != nil {
		return err
	}
	takeBack := runfolder.Undo(dir)
	w, err := history.Create(dir, im.header(), im.profile, nil)
	if err != nil {
		return err
	}
	ending, err := im.merge(ctx, w.Write)
	err = cmp.Or(err, w.Close(ending))
	if err != nil {
		return errors.Join(err, takeBack())
	}
	return nil
}
