package main

import (
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

const verifyLogsHelp = `Given logs, it reads them offline, each as one process. A log is CSV or JSON Lines, plain or gzip,
with a row for each request:

  time        ISO 8601, or Unix s, ms, µs or ns; finer than whole seconds
  op          order, amend, cancel, algo, cancel-algo or read; a REST path; or a WebSocket op
  instrument  such as BTC-USDT-SWAP
  optional    orders, via, account, elp_taker, request (rows that share it are one batch),
              mmp, client_id, outcome, code, method, endpoint, scope, date`

// logFlags are the flags of verify that only logs have.
type logFlags struct {
	columns []string
}

// add registers the flags and returns their names.
func (f *logFlags) add(cmd *cobra.Command) []string {
	cmd.Flags().StringSliceVar(&f.columns, "column", nil, "where a log has a field, as `FIELD=NAME`; FIELD= ignores it; repeatable")
	return []string{"column"}
}

// importLogs reads the logs into the run folder dir.
func (f *verifyFlags) importLogs(cmd *cobra.Command, paths []string, dir string) error {
	v, err := registry.Lookup(f.venue)
	if err != nil {
		return err
	}
	profile, err := loadLimits(f.limits, f.venue)
	if err != nil {
		return err
	}
	ctx := interruptible(cmd)
	var others []*venue.Facts
	if !cmd.Flags().Changed("venue") {
		others = v.Others()
	}
	log, err := clientlog.Read(ctx, paths, clientlog.Options{
		Facts: v.Facts, Others: others, Listed: v.Catalog(time.Now()), Profile: profile, Columns: f.logs.columns, MinUsage: float64(f.minUsage),
	})
	if err == nil {
		err = log.Save(ctx, dir)
	}
	if err != nil && ctx.Err() != nil {
		return exitInterrupted
	}
	if err != nil && looksLikeProgram(paths[0]) {
		return input.Errorf("%.80q looks like a program, not a log", paths[0]).Fix("put -- before the command, as in: ratebench verify -- python bot.py")
	}
	return err
}

// looksLikeProgram spots a forgotten --. On some file systems logs are executable too, so the name counts.
func looksLikeProgram(path string) bool {
	if ext := filepath.Ext(path); ext != "" {
		return slices.Contains([]string{".py", ".js", ".mjs", ".ts", ".sh", ".jar", ".exe"}, ext)
	}
	_, err := exec.LookPath(path)
	return err == nil
}
