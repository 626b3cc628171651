package history

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/system/version"
	"github.com/ratebench/ratebench/limits"
)

const (
	formatVersion = 1

	headerFile  = "run.json"
	planFile    = "plan.yaml"
	profileFile = "profile.yaml"
	recordsFile = "history.jsonl"
	endingFile  = "end.json"
)

// Create starts a run folder, which must be new or empty. plan may be nil.
func Create(dir string, header Header, profile *limits.Profile, plan []byte) (*Writer, error) {
	taken := input.Errorf("the folder is not empty, and a run is never overwritten").At(dir, 0).Fix("give --out a new folder")
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, input.Errorf("this is a file").At(dir, 0).Fix("give --out a new folder")
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, fmt.Errorf("creating the run folder: %w", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return nil, taken
	}
	// Of two processes that both found the folder empty, only one gets this file.
	records, err := os.OpenFile(filepath.Join(dir, recordsFile), os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return nil, taken
	} else if err != nil {
		return nil, fmt.Errorf("creating the run folder: %w", err)
	}
	if err := writeStart(dir, header, profile, plan); err != nil {
		records.Close()
		return nil, fmt.Errorf("creating the run folder: %w", err)
	}
	return newWriter(dir, records), nil
}

func writeStart(dir string, header Header, profile *limits.Profile, plan []byte) error {
	host, _ := os.Hostname() // a report can do without it
	header.Version, header.Tool = formatVersion, version.String()
	header.Machine = Machine{Host: host, OS: runtime.GOOS, Arch: runtime.GOARCH, CPUs: runtime.NumCPU(), Go: runtime.Version()}
	rules, err := profile.YAML()
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, profileFile), rules, 0o644); err != nil {
		return err
	}
	if plan != nil {
		if err := os.WriteFile(filepath.Join(dir, planFile), plan, 0o644); err != nil {
			return err
		}
	}
	return writeJSON(filepath.Join(dir, headerFile), header)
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

// Open opens a run folder, finished or not.
func Open(dir string) (*History, error) {
	h := &History{Dir: dir}
	if info, err := os.Stat(filepath.Join(dir, headerFile)); err != nil || info.IsDir() {
		return nil, input.Errorf("this is not a run folder: it has no %s", headerFile).At(dir, 0).Fix("name a folder that run, verify, probe, capacity or sim --out made")
	}
	// The version comes first, because a newer header may not fit today's types.
	var format struct{ Version int }
	if err := readJSON(filepath.Join(dir, headerFile), &format); err != nil {
		return nil, err
	}
	if format.Version > formatVersion {
		return nil, input.Errorf("this run has format version %d, and this ratebench knows up to %d", format.Version, formatVersion).At(dir, 0).Fix("upgrade ratebench")
	}
	if format.Version < 1 {
		return nil, input.Errorf("%s has no version", headerFile).At(dir, 0).Fix("name a folder that ratebench made")
	}
	err := readJSON(filepath.Join(dir, headerFile), &h.Header)
	if err != nil {
		return nil, err
	}
	if h.Profile, err = limits.Load(filepath.Join(dir, profileFile)); err != nil {
		return nil, err
	}
	if h.Plan, err = os.ReadFile(filepath.Join(dir, planFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := readJSON(filepath.Join(dir, endingFile), &h.Ending); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return h, nil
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
