package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/system/interrupt"
)

// interruptible returns a context that the first interrupt ends, so that the
// command can drain, clean up and report. A second one exits at once.
func interruptible(cmd *cobra.Command) context.Context {
	ctx, cancel := context.WithCancel(cmd.Context())
	interrupts := interrupt.Listen()
	go func() {
		<-interrupts
		cancel()
		fmt.Fprintln(cmd.ErrOrStderr(), "\nstopping; interrupt again to exit at once")
		<-interrupts
		os.Exit(int(exitInterrupted))
	}()
	return ctx
}
