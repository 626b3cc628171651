package main

import (
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog"
)

const verifyLogsHelp = `Given logs, it reads them offline, each as one process; - is standard input. A log may be free
text, JSON, HAR or an order history, plain, gzip or zstd: any line with a time and a request to
the venue counts. It may also be a table, as CSV or JSON Lines, with a row for each request:

  time        ISO 8601, or Unix s, ms, µs or ns
  op          order, amend, cancel, algo or cancel-algo; a path, socket op or ccxt method
  instrument  such as BTC-USDT-SWAP, where a limit depends on it
  optional    method, endpoint, body, orders, request, account, ip, connection, status, code,
              and others; see docs/logs.md`

// logFlags are the flags of verify that only logs have.
type logFlags struct {
	pattern                    string
	columns, set, where, zones []string
}

// add registers the flags and returns their names.
func (f *logFlags) add(cmd *cobra.Command) []string {
	flags := cmd.Flags()
	flags.StringSliceVar(&f.columns, "column", nil, "where a log has a field, as `FIELD=NAME`; FIELD= ignores it; repeatable")
	flags.StringVar(&f.pattern, "pattern", "", "read only lines that match this `REGEX`; its named groups are the columns")
	flags.StringArrayVar(&f.set, "set", nil, "give every row a value, as `FIELD=VALUE`, or FILE:FIELD=VALUE; repeatable")
	flags.StringArrayVar(&f.where, "where", nil, "keep only the rows with `COLUMN=VALUE`; repeatable")
	flags.StringArrayVar(&f.zones, "zone", nil, "zone of times that have none, as `NAME`, or FILE=NAME; repeatable")
	return []string{"column", "pattern", "set", "where", "zone"}
}

// importLogs reads the logs into the run folder dir.
func (f *verifyFlags) importLogs(cmd *cobra.Command, paths []string, dir string) error {
	options := clientlog.Options{
		MinUsage: float64(f.minUsage), Stdin: cmd.InOrStdin(), Ignore: f.ignore,
		Pattern: f.logs.pattern, Columns: f.logs.columns, Set: f.logs.set, Where: f.logs.where, Zones: f.logs.zones,
	}
	if cmd.Flags().Changed("venue") {
		options.Venue = f.venue
	}
	if f.limits != "" {
		profile, err := loadLimits(f.limits, options.Venue)
		if err != nil {
			return err
		}
		options.Profile = profile
	}
	ctx := interruptible(cmd)
	err := clientlog.Import(ctx, paths, dir, options)
	if err != nil && ctx.Err() != nil {
		return exitInterrupted
	}
	if err != nil && looksLikeProgram(paths[0]) {
		return input.Errorf("%.80q looks like a program, not a log", paths[0]).
			Fix("put -- before the command, as in: ratebench verify -- python bot.py")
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
