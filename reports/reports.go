// Package reports renders a judged history for people and for other tools. It judges
// nothing itself, and the same result always gives the same bytes.
package reports

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runfolder"
)

// Formats returns the names that [Write] takes.
func Formats() []string {
	return []string{"text", "markdown", "json", "html", "junit", "csv", "hgrm", "hlog", "vegeta"}
}

// Write renders r in one of the [Formats]. Text is coloured if w is a terminal and NO_COLOR is not set.
//
// The formats csv, hlog and vegeta read the records again, so the run folders must still be there.
func Write(w io.Writer, format string, r *analyze.Result) error {
	format, bad := input.Choose("format", format, Formats()...)
	if bad != nil {
		return bad
	}
	// The buffer remembers the first failure to write, so the renderers need not check each line.
	out := bufio.NewWriter(w)
	var err error
	switch format {
	case "text":
		writeText(out, show.PainterFor(w), r)
	case "markdown":
		writeMarkdown(out, r)
	case "json":
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(r)
	case "html":
		err = writeHTML(out, r)
	case "junit":
		err = writeJUnit(out, r)
	case "csv":
		err = writeCSV(out, r)
	case "hgrm":
		err = writeHgrm(out, r)
	case "hlog":
		err = writeHlog(out, r)
	case "vegeta":
		err = writeVegeta(out, r)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

// Save writes report.json and report.html into dir, which it creates if need be.
// Each file is replaced whole or not at all.
func Save(dir string, r *analyze.Result) error {
	err := os.MkdirAll(dir, 0o755)
	if err == nil {
		jsonErr := saveFile(filepath.Join(dir, runfolder.ReportJSON), "json", r)
		htmlErr := saveFile(filepath.Join(dir, runfolder.ReportHTML), "html", r)
		err = cmp.Or(jsonErr, htmlErr)
	}
	if err != nil {
		return fmt.Errorf("saving the report: %w", err)
	}
	return nil
}

func saveFile(path, format string, r *analyze.Result) error {
	file, err := os.Create(path + ".part")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(Write(file, format, r), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
