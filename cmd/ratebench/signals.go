package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// interruptible returns a context that the first SIGINT or SIGTERM ends, so that
// the command can drain, clean up and report. A second signal exits at once.
func interruptible(cmd *cobra.Command) context.Context {
	ctx, cancel := context.WithCancel(cmd.Context())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		fmt.Fprintln(cmd.ErrOrStderr(), "\nstopping; interrupt again to exit at once")
		cancel()
		<-signals
		os.Exit(int(exitInterrupted))
	}()
	return ctx
}
