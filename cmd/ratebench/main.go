// Command ratebench load-tests exchange order entry and checks clients and venues against rate limits.
package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/system/version"
)

func main() { os.Exit(int(execute(os.Args[1:]))) }

func execute(args []string) exitCode {
	started := false
	root := &cobra.Command{
		Use:   "ratebench",
		Short: "Check trading bots against exchange rate limits, and load-test order entry",
		Long: `ratebench checks trading bots against exchange rate limits, and load-tests order entry.

Exit codes: 0 pass, 1 fail, 2 bad usage or input, 3 inconclusive, 4 could not run, 130 interrupted.`,
		Example: `  ratebench verify bot.log                                        # why was the bot throttled?
  ratebench verify --sandbox --scenario stress -- python bot.py   # will it be?
  ratebench capacity mine.yaml                                    # the highest load at which a plan holds
  ratebench run                                                   # a mixed load on the built-in simulator`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		// By now cobra has checked the flags and arguments, but not how the flags go together.
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			err := cmp.Or(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
			started = err == nil
			return err
		},
	}
	addCommands(root)
	root.SetArgs(args)
	cmd, err := root.ExecuteC()

	if err != nil && !started {
		fmt.Fprintf(os.Stderr, "ratebench: %v\nSee '%s --help'.\n", err, cmd.CommandPath())
		return exitUsage
	}
	var code exitCode
	if errors.As(err, &code) {
		return code
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "ratebench: %v\n", err)
	}
	return outcome{failure: err, verdict: analyze.Pass}.exitCode()
}
