package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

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
		select {
		case <-signals:
		case <-hangUps:
		}
		cancel()
		fmt.Fprintln(cmd.ErrOrStderr(), "\nstopping; interrupt again to exit at once")
		<-signals
		os.Exit(int(exitInterrupted))
	}()
	return ctx
}
