package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/runner/cleanup"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/study/judge"
)

type cleanupFlags struct {
	options session.Options
	format  string
}

func cleanupCommand() *cobra.Command {
	var f cleanupFlags
	cmd := &cobra.Command{
		Use:   "cleanup RUN",
		Short: "Cancel whatever a killed run left open",
		Long: `Cancel whatever a killed run left open, and list the open orders again to confirm it.

It needs only the run folder and a key of each account that the run used; it refuses a key of
another account. It touches no order without the run's tag and client-id prefix, and can be
repeated. It exits with 1 if any order remains, with 2 or 4 if an account could not be checked,
and with 3 if a coordinator's folder lacks a shard, or the venue does not say whose a new key is.`,
		Example: "  ratebench cleanup runs/20261220-101500-quoting",
		Args:    takes(1, 1, "one run folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := interruptible(cmd)
			return orInterrupted(ctx, f.run(ctx, cmd, args[0]))
		},
	}
	cmd.Flags().StringVar(&f.options.URL, "url", "", "another address for the venue (default: the run's)")
	cmd.Flags().StringVar(&f.options.CAFile, "ca-file", "", "PEM certificates to trust beside the system's (default: the run's)")
	formatFlag(cmd, &f.format)
	return cmd
}

// run cleans up after a run or, given a coordinator's folder, after each of its shards.
func (f *cleanupFlags) run(ctx context.Context, cmd *cobra.Command, dir string) error {
	histories, err := judge.Open(dir)
	if err != nil {
		return err
	}
	f.options.Progress = cmd.ErrOrStderr()
	report, err := cleanup.Folders(ctx, histories, f.options)
	if err != nil {
		return err
	}
	if err := report.Write(cmd.OutOrStdout(), f.format); err != nil {
		return err
	}
	o := outcome{failure: report.Err(), verdict: analyze.Pass}
	// A folder that is itself a shard stands only for that shard, but a coordinator's stands for all.
	lacksShards := report.MissingShards > 0 && histories[0].Dir != dir
	switch {
	case len(report.Leftovers) > 0:
		o.verdict = analyze.Fail
	case report.OtherKey(), lacksShards:
		o.verdict = analyze.Inconclusive
	}
	return o.err()
}
