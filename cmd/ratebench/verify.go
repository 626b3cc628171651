package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog"
	"github.com/ratebench/ratebench/internal/observe/watch"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

const verifyHelp = `Say whether a client's own limiter keeps to the exchange's limits, and name its mistake if not.

Given a program after --, it starts the simulator and runs the program. The program must take its
addresses and the simulator's credentials from its environment:

  RATEBENCH_REST_URL  such as http://127.0.0.1:40123
  RATEBENCH_WS_URL    such as ws://127.0.0.1:40123/ws/v5/private
  OKX_API_KEY, OKX_API_SECRET, OKX_API_PASSPHRASE
  SUNX_ACCESS_KEY, SUNX_SECRET_KEY, HTX_ACCESS_KEY, HTX_SECRET_KEY

A program that ignores them and has keys of its own will trade on the real exchange.

Given logs, it reads them offline, each as one process. A log is CSV or JSON Lines, plain or gzip,
with a row for each request:

  time        ISO 8601, or Unix s, ms, µs or ns; finer than whole seconds
  op          order, amend, cancel, algo, cancel-algo or read; a REST path; or a WebSocket op
  instrument  such as BTC-USDT-SWAP
  optional    orders, via, account, elp_taker, request (rows that share it are one batch),
              mmp, client_id, outcome, code, method, endpoint, scope, date`

type verifyFlags struct {
	sim                        *simFlags
	venue, limits, out, format string
	duration                   time.Duration
	minUsage                   percent
	columns                    []string
}

// percent is a share that shows as a percentage in help.
type percent float64

func (p percent) String() string { return fmt.Sprintf("%.4g%%", 100*float64(p)) }

func parsePercent(text string) (percent, *input.Error) {
	digits, marked := strings.CutSuffix(strings.TrimSpace(text), "%")
	share, err := input.Number(digits)
	if marked {
		share /= 100
	}
	if err != nil || share > 1 {
		return 0, input.Errorf("%.40q is not a share of a limit", text).Fix("write it as 50%% or 0.5")
	}
	return percent(share), nil
}

func verifyCommand() *cobra.Command {
	f := &verifyFlags{venue: registry.Names()[0], minUsage: simulator.DefaultMinUsage}
	cmd := &cobra.Command{
		Use:   "verify [flags] (LOG... | -- PROGRAM [ARG...])",
		Short: "Check a client's limiter, by running it against the simulator or from its logs",
		Long:  verifyHelp,
		Example: `  ratebench verify -- python bot.py
  ratebench verify --duration 30s --jitter 20ms -- node bot.js
  ratebench verify quoter.csv hedger.jsonl.gz --column time=sent_at`,
		Args: f.checkArgs,
		RunE: f.run,
	}
	enumFlag(cmd, &f.venue, "venue", "exchange whose limits apply", registry.Names()...)
	limitsFlag(cmd, &f.limits)
	outFlag(cmd, &f.out)
	formatFlag(cmd, &f.format)
	durationFlag(cmd, &f.duration, "duration", "stop the program after so long (default: when it ends)")
	cmd.Flags().Var(parsedFlag[percent]{&f.minUsage, "share", parsePercent}, "min-usage", "how much of some limit the client must reach for a pass")
	cmd.Flags().StringSliceVar(&f.columns, "column", nil, "where a log has a field, as `FIELD=NAME`; FIELD= ignores it; repeatable")
	f.sim = addSimFlags(cmd)
	return cmd
}

// checkArgs also refuses a flag that would do nothing in the chosen way of working.
func (f *verifyFlags) checkArgs(cmd *cobra.Command, args []string) error {
	switch dash := cmd.ArgsLenAtDash(); {
	case len(args) == 0:
		return input.Errorf("there is nothing to verify").Fix("name a log, or a program after --")
	case dash > 0:
		return input.Errorf("both a log and a program are given").Fix("verify one at a time")
	case dash == 0 && len(f.columns) > 0:
		return input.Errorf("--column is for logs").Fix("leave it out")
	case dash < 0:
		for _, name := range append([]string{"duration"}, f.sim.names...) {
			if cmd.Flags().Changed(name) {
				return input.Errorf("--%s is for a program run against the simulator", name).Fix("leave it out, or put -- before the program")
			}
		}
	}
	return nil
}

func (f *verifyFlags) run(cmd *cobra.Command, args []string) error {
	v, err := registry.Lookup(f.venue)
	if err != nil {
		return err
	}
	profile, err := loadLimits(f.limits, f.venue)
	if err != nil {
		return err
	}
	record := f.importLogs
	if cmd.ArgsLenAtDash() == 0 {
		record = f.watchProgram
	}
	dir := runFolder(f.out, "verify-"+filepath.Base(args[0]))
	if err := record(cmd, args, v, profile, dir); err != nil {
		return err
	}
	return conclude(cmd, dir, f.format)
}

func (f *verifyFlags) importLogs(cmd *cobra.Command, paths []string, v *registry.Venue, profile *limits.Profile, dir string) error {
	ctx := interruptible(cmd)
	var others []*venue.Facts
	if !cmd.Flags().Changed("venue") {
		others = v.Others()
	}
	log, err := clientlog.Read(ctx, paths, clientlog.Options{
		Facts: v.Facts, Others: others, Listed: v.Catalog(time.Now()), Profile: profile, Columns: f.columns, MinUsage: float64(f.minUsage),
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

func (f *verifyFlags) watchProgram(cmd *cobra.Command, command []string, v *registry.Venue, profile *limits.Profile, dir string) error {
	o, err := f.sim.options()
	if err != nil {
		return err
	}
	o.Profile = profile
	o.Warn = func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text) }
	return watch.Run(watch.Options{
		Command: command, Venue: v, Simulator: o, Dir: dir, Duration: f.duration, Output: cmd.ErrOrStderr(),
		Header: history.Header{Settings: f.sim.settings(), MinUsage: float64(f.minUsage)},
	})
}
