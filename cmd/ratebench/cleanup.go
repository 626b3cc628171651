package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/study/judge"
)

func cleanupCommand() *cobra.Command {
	var options runner.Options
	var format string
	cmd := &cobra.Command{
		Use:   "cleanup RUN",
		Short: "Cancel whatever a killed run left open",
		Long: `Cancel whatever a killed run left open, and list the open orders again to confirm it.

It needs only the run folder and the credentials that the run had. It touches no order
without the run's tag and client-id prefix, and can be repeated. It exits with 1 if any remains.`,
		Example: "  ratebench cleanup runs/20261220-101500-quoting",
		Args:    takes(1, 1, "one run folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := interruptible(cmd)
			options.Progress = cmd.ErrOrStderr()
			cleaned, err := cleanUp(ctx, args[0], options)
			if err == nil {
				err = cleaned.Write(cmd.OutOrStdout(), format)
			}
			if err == nil && len(cleaned.Leftovers) > 0 {
				return exitFail
			}
			return orInterrupted(ctx, err)
		},
	}
	cmd.Flags().StringVar(&options.URL, "url", "", "another address for the venue (default: the run's)")
	cmd.Flags().StringVar(&options.CAFile, "ca-file", "", "PEM certificates to trust beside the system's (default: the run's)")
	formatFlag(cmd, &format)
	return cmd
}

// cleanUp cleans up after a run or, given a coordinator's folder, after each of its shards.
func cleanUp(ctx context.Context, dir string, options runner.Options) (runner.Cleaned, error) {
	all := runner.Cleaned{Leftovers: []string{}}
	histories, err := judge.Open(dir)
	for _, h := range histories {
		cleaned, failed := runner.Cleanup(ctx, h.Dir, options)
		all.Cancelled, all.Leftovers, err = all.Cancelled+cleaned.Cancelled, append(all.Leftovers, cleaned.Leftovers...), errors.Join(err, failed)
	}
	return all, err
}
