package main

import (
	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/study/compare"
	"github.com/ratebench/ratebench/internal/study/judge"
)

func compareCommand() *cobra.Command {
	var format string
	options := compare.Options{Tolerance: 0.1}
	cmd := &cobra.Command{
		Use:   "compare BASE NEW",
		Short: "Say what got better or worse between two runs",
		Long: `Say what got better or worse between two runs: each stream's response time percentiles and
its share of refused orders, with confidence intervals.

It exits with 1 if anything is worse by more than the tolerance, and with 3 if the runs cannot tell.`,
		Example: `  ratebench compare runs/before runs/after
  ratebench compare runs/before runs/after --tolerance 25% --format html > compare.html`,
		Args: takes(2, 2, "two run folders, the base and the new"),
		RunE: func(cmd *cobra.Command, dirs []string) error {
			base, err := judge.Folders(dirs[0])
			if err != nil {
				return err
			}
			next, err := judge.Folders(dirs[1])
			if err != nil {
				return err
			}
			comparison, err := compare.Runs(base, next, options)
			if err != nil {
				return err
			}
			if err := comparison.Write(cmd.OutOrStdout(), format); err != nil {
				return err
			}
			return exitWith(comparison.Verdict)
		},
	}
	formatFlag(cmd, &format, "html")
	cmd.Flags().Var(parsedFlag[float64]{&options.Tolerance, "percent", parseTolerance}, "tolerance", "how much worse a measure may get")
	cmd.Flags().Lookup("tolerance").DefValue = "10%"
	cmd.Flags().StringArrayVar(&options.Streams, "stream", nil, "compare only this stream (repeatable)")
	return cmd
}

// parseTolerance takes "10%" or "0.1". A bare 10 could be either, and the wrong guess would pass everything.
func parseTolerance(text string) (float64, *input.Error) {
	share, isPercent, err := parseShare(text)
	ambiguous := !isPercent && share >= 1
	if err != nil || ambiguous {
		return 0, input.Errorf("%.40q is not a tolerance", text).Fix("write a percentage, as 10%%")
	}
	return share, nil
}
