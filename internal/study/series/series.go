// Package series reads a run folder that holds other runs: the steps of a capacity search, or the rules of a probe.
package series

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runfolder"
)

// Folder returns where part i of a series belongs, counting from 0.
func Folder(dir string, i int) string { return filepath.Join(dir, fmt.Sprintf("step-%02d", i+1)) }

// Parts opens the runs below a folder, in the order in which they took place.
func Parts(top *history.History) (parts []*history.History, err error) {
	for top.Dir != "" {
		// A process that was killed while it made a folder has sent nothing for it.
		dir := Folder(top.Dir, len(parts))
		if _, err := os.Stat(filepath.Join(dir, runfolder.Header)); errors.Is(err, fs.ErrNotExist) {
			break
		}
		part, err := history.Open(dir)
		if err != nil {
			return nil, err
		}
		part.Profile = top.Profile // the same, unless the series is being judged under another
		parts = append(parts, part)
	}
	return parts, nil
}

// Ends says whether a run ended in such a way that no other may follow it.
func Ends(h *history.History) bool {
	return h.Ending == nil || h.Ending.Interrupted || h.Ending.Error != "" || len(h.Ending.Leftovers) > 0
}

// Trouble returns a check for each way in which the histories did not end as they should.
func Trouble(histories ...*history.History) (checks []analyze.Check) {
	var stopped, unfinished string
	leftovers := 0
	for _, h := range histories {
		switch {
		case h.Ending == nil:
			unfinished = "The run was killed before it had its answer."
			if h.Header.Target != "sim" { // the embedded simulator's orders end with the process
				unfinished = "The run was killed before it had its answer, and its orders may still be open: " +
					"run ratebench cleanup " + h.Dir + " to cancel them."
			}
			continue
		case h.Ending.Interrupted:
			unfinished = "The run was interrupted before it had its answer."
		case h.Ending.Error != "":
			stopped = "The run stopped early: " + h.Ending.Error + "."
		}
		leftovers += len(h.Ending.Leftovers)
	}
	if leftovers > 0 {
		const summary = "Orders may still be open on the venue. Run ratebench cleanup on the run folder, or cancel by hand."
		checks = append(checks, analyze.Check{ID: "cleanup", Verdict: analyze.Fail, Summary: summary})
	}
	if stopped != "" {
		checks = append(checks, analyze.Check{ID: "errors", Verdict: analyze.Fail, Summary: stopped})
	}
	if unfinished != "" {
		checks = append(checks, analyze.Check{ID: "generator", Verdict: analyze.Inconclusive, Summary: unfinished})
	}
	return checks
}

// Shown returns the histories to put in a series' result: those of the parts whose figures it shows. They
// are marked as interrupted if the series was, which may have happened between two parts.
func Shown(top *history.History, parts ...*history.History) []*history.History {
	shown := make([]*history.History, len(parts))
	for i, part := range parts {
		h := *part
		if top.Ending != nil && top.Ending.Interrupted && h.Ending != nil {
			ending := *h.Ending
			ending.Interrupted, h.Ending = true, &ending
		}
		shown[i] = &h
	}
	return shown
}
