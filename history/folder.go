package history

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/system/version"
	"github.com/ratebench/ratebench/limits"
)

const formatVersion = 1

// Create starts a run folder, which must be new or empty. plan may be nil.
func Create(dir string, header Header, profile *limits.Profile, plan []byte) (*Writer, error) {
	if err := runfolder.CheckUnused(dir, "run"); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, fmt.Errorf("creating the run folder: %w; give --out a folder that you can write to", err)
	}
	// Of two processes that both found the folder empty, only one gets this file.
	records, err := os.OpenFile(filepath.Join(dir, runfolder.Records), os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return nil, runfolder.NotEmpty(dir, "run")
	}
	if err != nil {
		return nil, fmt.Errorf("creating the run folder: %w", err)
	}
	if err := writeFirstFiles(dir, header, profile, plan); err != nil {
		records.Close()
		return nil, fmt.Errorf("creating the run folder: %w", err)
	}
	return newWriter(dir, records), nil
}

// writeFirstFiles writes all that is known before the first request. The header comes last, as it marks a run folder.
func writeFirstFiles(dir string, header Header, profile *limits.Profile, plan []byte) error {
	host, _ := os.Hostname() // a report can do without it
	header.Version = formatVersion
	header.Tool = version.String()
	header.Machine = Machine{Host: host, OS: runtime.GOOS, Arch: runtime.GOARCH, CPUs: runtime.NumCPU(), Go: runtime.Version()}
	rules, err := profile.YAML()
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, runfolder.Profile), rules, 0o644); err != nil {
		return err
	}
	if plan != nil {
		if err := os.WriteFile(filepath.Join(dir, runfolder.Plan), plan, 0o644); err != nil {
			return err
		}
	}
	return writeJSON(filepath.Join(dir, runfolder.Header), header)
}

// writeJSON leaves either the whole file or none.
func writeJSON(path string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".part", append(data, '\n'), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".part", path)
}

// Begin moves the header's Start, for a run that had to prepare after its folder was made.
// Call it before the first Write.
func (w *Writer) Begin(start time.Time) error {
	path := filepath.Join(w.dir, runfolder.Header)
	var header Header
	err := readJSON(path, &header)
	if err == nil {
		header.Start = start
		err = writeJSON(path, header)
	}
	if err != nil {
		return fmt.Errorf("writing the history: %w", err)
	}
	return nil
}
