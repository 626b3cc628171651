package history

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/limits"
)

// storedEnding is end.json.
type storedEnding struct {
	Ending
	// Records is how many were written, so that a history that has lost some is never judged as whole.
	// The earliest folders do not have it.
	Records int64 `json:"records,omitempty"`
}

// Open opens a run folder, finished or not.
func Open(dir string) (*History, error) {
	h := &History{Dir: dir}
	if err := h.readHeader(); err != nil {
		return nil, err
	}
	var err error
	h.Profile, err = readProfile(h.path(runfolder.Profile))
	if err != nil {
		return nil, err
	}
	h.Plan, err = os.ReadFile(h.path(runfolder.Plan))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := h.readEnding(); err != nil {
		return nil, err
	}
	return h, nil
}

// readProfile uses limits.Parse: limits.Load refuses a rule that matches no call, and a stored run may have one.
func readProfile(file string) (*limits.Profile, error) {
	text, err := input.ReadFile(file)
	if err != nil {
		return nil, err
	}
	return limits.Parse(file, text)
}

func (h *History) path(file string) string { return filepath.Join(h.Dir, file) }

func (h *History) readHeader() error {
	path := h.path(runfolder.Header)
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return input.Errorf("this is not a run folder: it has no %s", runfolder.Header).At(h.Dir, 0).
			Fix("%s", remedyForNoRun(h.Dir))
	}
	// The version comes first, because a newer header may not fit today's types.
	var format struct{ Version int }
	if err := readJSON(path, &format); err != nil {
		return err
	}
	if format.Version > formatVersion {
		return input.Errorf("this run has format version %d, and this ratebench knows up to %d", format.Version, formatVersion).
			At(h.Dir, 0).Fix("upgrade ratebench")
	}
	if format.Version < 1 {
		return input.Errorf("%s has no version", runfolder.Header).At(h.Dir, 0).Fix("name a folder that ratebench made")
	}
	return readJSON(path, &h.Header)
}

// remedyForNoRun spots a path to a file inside a run folder, which tab completion easily gives.
func remedyForNoRun(path string) string {
	parent := filepath.Dir(path)
	info, err := os.Stat(path)
	isFile := err == nil && !info.IsDir()
	_, err = os.Stat(filepath.Join(parent, runfolder.Header))
	if isFile && err == nil {
		return "name its folder, " + parent
	}
	return "name a folder that run, verify, probe, capacity or sim --out made"
}

func (h *History) readEnding() error {
	var stored storedEnding
	err := readJSON(h.path(runfolder.Ending), &stored)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	h.Ending = &stored.Ending
	h.written = stored.Records
	if h.written == 0 {
		h.written = h.reportedRequests()
	}
	return nil
}

// reportedRequests is how many requests the saved report of a client counted, or 0. Each of them had a record.
func (h *History) reportedRequests() int64 {
	if h.Header.Kind != KindLog && h.Header.Kind != KindWatched {
		return 0
	}
	var report struct{ Totals struct{ Requests int64 } }
	if readJSON(h.path(runfolder.ReportJSON), &report) != nil {
		return 0
	}
	return report.Totals.Requests
}

func readJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, value); err != nil {
		return input.Errorf("the file is damaged: %v", err).At(path, 0).Fix("restore it from a copy")
	}
	return nil
}
