package runfolder

import (
	"errors"
	"os"
	"path/filepath"
)

// Undo notes how dir is now, and returns a function that puts it back so: absent, or empty.
// If dir already holds anything, the function does nothing.
func Undo(dir string) func() error {
	before, err := os.ReadDir(dir)
	absent := errors.Is(err, os.ErrNotExist)
	if len(before) > 0 || err != nil && !absent {
		return func() error { return nil }
	}
	return func() error {
		entries, err := os.ReadDir(dir)
		for _, entry := range entries {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		}
		if absent && err == nil {
			return os.Remove(dir)
		}
		return err
	}
}
