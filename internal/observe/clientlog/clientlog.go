// Package clientlog turns the logs of a trading client into a history.
//
// It works in two passes. The first reads each file into rows (csv.go, document.go, lines.go, json.go, text.go) and turns
// each row into an event (add.go): a request, a reply, or a request that cannot be charged. The second, in package events,
// takes them in order of time and writes the records. Packages logfile, logtime and logtext know how programs write
// logs, and package lookup what the names in them mean at the venue.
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
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
	"github.com/ratebench/ratebench/internal/runfolder"
)

// The stated bounds. docs/logs.md repeats them.
const (
	maxRow     = 1 << 20 // bytes in a row of CSV
	maxColumns = 1000
	maxValue   = 128 // bytes in a name or an id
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
	venue *lookup.Venue
	files []*file
	store *events.Store

	accounts map[string]string // the spelling that is kept, by each that was met and by its lower case
	messages map[string]string // the venue's words, by code
	firstKey string            // the fingerprint of the first API key
	notes    []string
	start    int64 // Unix ns
}

func newImporter(paths []string, o Options) (*importer, error) {
	parsed, err := parseFlags(&o, paths)
	if err != nil {
		return nil, err
	}
	im := &importer{
		options: o, flags: parsed, store: events.NewStore(),
		accounts: map[string]string{}, messages: map[string]string{},
	}
	for i, source := range sourceNames(paths) {
		im.files = append(im.files, newFile(im, i, paths[i], source))
	}
	return im, nil
}

func (im *importer) close() {
	im.store.Close()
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
	start, found := im.store.Earliest()
	if !found {
		im.start = time.Now().UnixNano()
		return im.checkSomethingKept()
	}
	im.start = start
	if err := im.compareClocks(); err != nil {
		return err
	}
	notes, err := im.store.FindCopies(ctx)
	im.notes = append(im.notes, notes...)
	return err
}

func (im *importer) checkSomethingKept() error {
	if slices.ContainsFunc(im.files, func(f *file) bool { return f.filtered > 0 }) {
		return input.Errorf("--where keeps no request").Fix("check its values, which must be whole, in any letter case")
	}
	return nil
}

// compareClocks makes sure that the files' times can be merged.
func (im *importer) compareClocks() error {
	files := slices.DeleteFunc(slices.Clone(im.files), func(f *file) bool { return f.log.Events == 0 })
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
		if len(files) > 1 && !slices.ContainsFunc(im.store.Logs, f.log.Overlaps) {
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
		Instruments: im.venue.Instruments.Used, Codes: facts.Codes, Expired: facts.Expired, Notes: im.notes,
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
	removeFolder := runfolder.Undo(dir)
	w, err := history.Create(dir, im.header(), im.venue.Profile, nil)
	if err != nil {
		return err
	}
	ending, err := im.merge(ctx, w.Write)
	err = cmp.Or(err, w.Close(ending))
	if err != nil {
		return errors.Join(err, removeFolder())
	}
	return nil
}

// merge is the second pass.
func (im *importer) merge(ctx context.Context, write func(*history.Record) error) (history.Ending, error) {
	ending, err := im.store.Merge(ctx, events.MergeOptions{
		Start: im.start, MostOrders: im.venue.MostOrders, ApplyReply: im.applyReply, Write: write,
	})
	for _, f := range im.files {
		ending.Logs = append(ending.Logs, f.report())
	}
	ending.Messages = im.messages
	return ending, err
}
