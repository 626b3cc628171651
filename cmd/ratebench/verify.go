package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

const verifyHelp = `Say whether a client's own limiter keeps to the exchange's limits, and name its mistake if not.

` + verifyProgramHelp + "\n\n" + verifyLogsHelp

type verifyFlags struct {
	venue, limits, out, format string
	minUsage                   percent
	ignore                     []string

	logs                  logFlags
	program               programFlags
	logsOnly, programOnly []string // the names of their flags
}

// percent is a share that shows as a percentage in help.
type percent float64

func (p percent) String() string { return fmt.Sprintf("%.4g%%", 100*float64(p)) }

func parsePercent(text string) (percent, *input.Error) {
	share, _, err := parseShare(text)
	if err != nil || share > 1 {
		return 0, input.Errorf("%.40q is not a share of a limit", text).Fix("write it as 50%% or 0.5")
	}
	return percent(share), nil
}

func verifyCommand() *cobra.Command {
	f := &verifyFlags{venue: registry.Names()[0], minUsage: simulator.DefaultMinUsage}
	cmd := &cobra.Command{
		Use:   "verify [flags] (LOG... | -- PROGRAM [ARG...])",
		Short: "Check that a bot keeps to the limits, from its logs or by running it",
		Long:  verifyHelp,
		Example: `  ratebench verify bot.log                                       # last night's log
  ratebench verify --sandbox --scenario stress -- python bot.py  # an unchanged bot, for a minute
  ratebench verify --sandbox --target demo -- python bot.py      # the same, on the demo exchange`,
		Args: f.checkArgs,
		RunE: f.run,
	}
	enumFlag(cmd, &f.venue, "venue", "exchange whose limits apply, unless --limits or a log names another", registry.AllNames()...)
	limitsFlag(cmd, &f.limits)
	outFlag(cmd, &f.out)
	formatFlag(cmd, &f.format)
	minUsage := parsedFlag[percent]{&f.minUsage, "share", parsePercent}
	cmd.Flags().Var(minUsage, "min-usage", "how much of some limit the client must reach for a pass")
	cmd.Flags().StringSliceVar(&f.ignore, "ignore", nil, "leave a `CALL` out on purpose, by its name or path; repeatable")
	f.logsOnly = f.logs.add(cmd)
	f.programOnly = f.program.add(cmd)
	return cmd
}

// checkArgs also refuses a flag that would do nothing in the chosen way of working.
func (f *verifyFlags) checkArgs(cmd *cobra.Command, args []string) error {
	dash := cmd.ArgsLenAtDash() // how many arguments come before "--", or -1 without one
	switch {
	case len(args) == 0:
		return input.Errorf("there is nothing to verify").Fix("name a log, or a program after --")
	case dash > 0:
		return input.Errorf("both a log and a program are given").Fix("verify one at a time")
	case dash == 0:
		i := slices.IndexFunc(f.logsOnly, cmd.Flags().Changed)
		if i >= 0 {
			return input.Errorf("--%s is for logs", f.logsOnly[i]).Fix("leave it out")
		}
	default:
		i := slices.IndexFunc(f.programOnly, cmd.Flags().Changed)
		if i >= 0 {
			return input.Errorf("--%s is for a program run against the simulator", f.programOnly[i]).
				Fix("leave it out, or put -- before the program")
		}
	}
	return nil
}

func (f *verifyFlags) run(cmd *cobra.Command, args []string) error {
	if err := runfolder.CheckUnused(f.out, "run"); err != nil { // before a long log has been read
		return err
	}
	record := f.importLogs
	if cmd.ArgsLenAtDash() == 0 {
		record = f.watchProgram
	}
	dir := runFolder(f.out, "verify-"+filepath.Base(args[0]))
	err := record(cmd, args, dir)
	if err != nil {
		return err
	}
	return conclude(cmd, dir, f.format)
}
