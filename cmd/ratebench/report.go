package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/study/judge"
	"github.com/ratebench/ratebench/reports"
)

// judgingGCPercent trades a tenth more CPU for a fifth less memory. Judging holds a window of every bucket, and makes little garbage.
const judgingGCPercent = 50

type reportFlags struct{ format, stream, limits, out string }

func reportCommand() *cobra.Command {
	flags := reportFlags{format: "text"}
	cmd := &cobra.Command{
		Use:   "report RUN...",
		Short: "Judge saved runs again and render them in any format",
		Long: `Judge saved runs again and render them in any format. Several runs are merged into one report.

The exit code is the verdict's, whatever the format. A run folder is not changed, except that
one without report.json or report.html, as a killed run is, gets them.`,
		Example: `  ratebench report runs/monday
  ratebench report runs/monday --format junit > junit.xml
  ratebench report runs/monday --format hgrm --stream singles > singles.hgrm
  ratebench report runs/monday --limits stricter.yaml --out runs/monday-stricter`,
		Args: takes(1, math.MaxInt, "one or more run folders"),
		RunE: flags.run,
	}
	enumFlag(cmd, &flags.format, "format", "what goes to standard output", reports.Formats()...)
	cmd.Flags().StringVar(&flags.stream, "stream", "", "with --format hgrm, the stream to write (default: all together)")
	cmd.Flags().StringVar(&flags.limits, "limits", "",
		"limits profile to judge under: a built-in's name, a file, or none (default: the run's)")
	cmd.Flags().StringVar(&flags.out, "out", "", "new folder for report.json and report.html")
	return cmd
}

func (f *reportFlags) run(cmd *cobra.Command, dirs []string) error {
	debug.SetGCPercent(judgingGCPercent)
	if f.stream != "" && f.format != "hgrm" {
		return input.Errorf("--stream is for --format hgrm, which holds one histogram").Fix("leave it out: %s has every stream", f.format)
	}
	if err := runfolder.CheckUnused(f.out, "report"); err != nil {
		return err
	}
	result, err := f.judge(dirs)
	if err != nil {
		return err
	}
	if f.stream != "" {
		stream, err := judge.Stream(result, f.stream)
		if err != nil {
			return err
		}
		one := *result
		one.Latency = stream.Latency
		return f.deliver(cmd, dirs, result, &one)
	}
	return f.deliver(cmd, dirs, result, result)
}

func (f *reportFlags) judge(dirs []string) (*analyze.Result, error) {
	histories, err := judge.Open(dirs...)
	if err != nil {
		return nil, err
	}
	if f.limits != "" {
		for _, h := range histories {
			profile, err := loadLimits(f.limits, h.Header.Venue)
			if err != nil {
				return nil, err
			}
			if err := judge.UseLimits(h, profile); err != nil {
				return nil, err
			}
		}
	}
	return judge.Histories(histories...)
}

// deliver saves result where it belongs and prints shown.
func (f *reportFlags) deliver(cmd *cobra.Command, dirs []string, result, shown *analyze.Result) error {
	var saveErr error
	savedIn := f.out
	if f.out != "" {
		saveErr = reports.Save(f.out, result)
	} else if len(dirs) == 1 && f.limits == "" {
		// Nobody asked for these files, so a read-only folder does not spoil the verdict.
		if err := saveMissing(dirs[0], result); err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "ratebench: the run folder has no report, and none was added: %v\n", err)
		} else {
			savedIn = dirs[0]
		}
	}
	return announce(cmd, shown, f.format, savedIn, saveErr).err()
}

func saveMissing(dir string, result *analyze.Result) error {
	for format, name := range map[string]string{"json": runfolder.ReportJSON, "html": runfolder.ReportHTML} {
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			continue
		}
		var report bytes.Buffer
		if err := reports.Write(&report, format, result); err != nil {
			return err
		}
		if err := os.WriteFile(path, report.Bytes(), 0o644); err != nil {
			os.Remove(path)
			return err
		}
	}
	return nil
}

// conclude ends a command that has made a run folder, and returns the error that carries the exit code.
func conclude(cmd *cobra.Command, dir, format string) error {
	return reportOn(cmd, dir, format).err()
}

// concludeRun is conclude for a run that returned err. If that left a folder, it is reported before the failure.
func concludeRun(cmd *cobra.Command, dir, format string, err error) error {
	if err != nil && !errors.Is(err, runner.ErrIncomplete) {
		return err
	}
	o := reportOn(cmd, dir, format)
	o.failure = cmp.Or(err, o.failure)
	return o.err()
}

// reportOn judges a run folder, saves the reports there, and prints one.
func reportOn(cmd *cobra.Command, dir, format string) outcome {
	debug.SetGCPercent(judgingGCPercent)
	result, err := judge.Folders(dir)
	if err != nil {
		return outcome{failure: err}
	}
	o := announce(cmd, result, format, dir, reports.Save(dir, result))
	o.interrupted = slices.ContainsFunc(result.Histories, func(h *history.History) bool {
		return h.Ending != nil && h.Ending.Interrupted
	})
	return o
}

// announce prints a result, and where it was saved or why it was not.
func announce(cmd *cobra.Command, result *analyze.Result, format, savedIn string, saveErr error) outcome {
	if err := reports.Write(cmd.OutOrStdout(), format, result); err != nil {
		return outcome{failure: errors.Join(err, saveErr)}
	}
	switch {
	case saveErr != nil:
		fmt.Fprintf(cmd.ErrOrStderr(), "ratebench: %v\n", saveErr)
	case savedIn != "":
		if format == "text" {
			fmt.Fprintln(cmd.OutOrStdout())
		}
		mention(cmd, format, "Report", filepath.Join(savedIn, runfolder.ReportHTML))
	}
	return outcome{verdict: result.Verdict, unsaved: saveErr != nil}
}

// mention names a file that the command wrote. Only text output has room for that, so otherwise it goes to standard error.
func mention(cmd *cobra.Command, format, what, path string) {
	w := cmd.ErrOrStderr()
	if format == "text" {
		w = cmd.OutOrStdout()
	}
	fmt.Fprintf(w, "%s: %s\n", what, show.Line(path))
}
