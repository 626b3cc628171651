package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// signalEcho is how soon a repeated signal is still the first one. timeout(1) signals the process and
// then its group, and taking that for two would skip the clean-up.
const signalEcho = 250 * time.Millisecond

// interruptible returns a context that the first SIGINT, SIGTERM or SIGHUP ends, so that
// the command can drain, clean up and report. A second SIGINT or SIGTERM exits at once.
func interruptible(cmd *cobra.Command) context.Context {
	ctx, cancel := context.WithCancel(cmd.Context())
	signals, hangUps := make(chan os.Signal, 2), make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(hangUps, syscall.SIGHUP)
	}
	// Otherwise a reader of the progress lines that went away would kill a run with its orders open.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		var first os.Signal
		select {
		case first = <-signals:
		case <-hangUps:
		}
		at := time.Now()
		cancel()
		fmt.Fprintln(cmd.ErrOrStderr(), "\nstopping; interrupt again to exit at once")
		for next := range signals {
			if next != first || time.Since(at) > signalEcho {
				os.Exit(int(exitInterrupted))
			}
		}
	}()
	return ctx
}
