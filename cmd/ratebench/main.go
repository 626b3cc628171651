// Command ratebench load-tests exchange order entry and checks clients and venues against rate limits.
package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/system/version"
)

// exitCode ends a command that has already said all there is to say.
type exitCode int

const (
	exitPass         exitCode = 0
	exitFail         exitCode = 1
	exitUsage        exitCode = 2
	exitInconclusive exitCode = 3
	exitCouldNotRun  exitCode = 4
	exitInterrupted  exitCode = 130
)

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

// exitWith returns the error with which a command reports its verdict.
func exitWith(verdict analyze.Verdict) error {
	switch verdict {
	case analyze.Pass:
		return nil
	case analyze.Fail:
		return exitFail
	default:
		return exitInconclusive
	}
}

func main() { os.Exit(int(execute(os.Args[1:]))) }

func execute(args []string) exitCode {
	started := false
	root := &cobra.Command{
		Use:   "ratebench",
		Short: "Load-test exchange order entry and check it against the exchange's rate limits",
		Long: `ratebench load-tests exchange order entry and checks it against the exchange's rate limits.

Exit codes: 0 pass, 1 fail, 2 bad usage or input, 3 inconclusive, 4 could not run, 130 interrupted.`,
		Example: `  ratebench run                        # a mixed load on the built-in simulator
  ratebench capacity mine.yaml         # the highest load at which a plan holds
  ratebench verify -- python bot.py    # does the bot keep to the limits?`,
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

	var code exitCode
	var bad *input.Error
	switch {
	case err == nil:
		return exitPass
	case errors.As(err, &code):
		return code
	case !started:
		fmt.Fprintf(os.Stderr, "ratebench: %v\nSee '%s --help'.\n", err, cmd.CommandPath())
		return exitUsage
	case errors.As(err, &bad):
		code = exitUsage
	default:
		code = exitCouldNotRun
	}
	fmt.Fprintf(os.Stderr, "ratebench: %v\n", err)
	return code
}
