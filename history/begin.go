package history

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/ratebench/ratebench/internal/runfolder"
)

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
