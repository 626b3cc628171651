package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/observe/watch"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

const verifyProgramHelp = `Given a program after --, it starts the simulator and runs the program. The program must take its
addresses and the simulator's credentials from its environment:

  RATEBENCH_REST_URL  such as http://127.0.0.1:40123
  RATEBENCH_WS_URL    such as ws://127.0.0.1:40123/ws/v5/private
  OKX_API_KEY, OKX_API_SECRET, OKX_API_PASSPHRASE
  SUNX_ACCESS_KEY, SUNX_SECRET_KEY, HTX_ACCESS_KEY, HTX_SECRET_KEY

A program that ignores them and has keys of its own will trade on the real exchange.`

// programFlags are the flags of verify that only a watched program has.
type programFlags struct {
	sim      *simFlags
	duration time.Duration
}

// add registers the flags and returns their names.
func (f *programFlags) add(cmd *cobra.Command) []string {
	durationFlag(cmd, &f.duration, "duration", "stop the program after so long (default: when it ends)")
	f.sim = addSimFlags(cmd)
	return append([]string{"duration"}, f.sim.names...)
}

// watchProgram runs the command and records its requests into the run folder dir.
func (f *verifyFlags) watchProgram(cmd *cobra.Command, command []string, dir string) error {
	v, err := registry.Lookup(f.venue)
	if err != nil {
		return err
	}
	profile, err := loadLimits(f.limits, f.venue)
	if err != nil {
		return err
	}
	o, err := f.program.sim.options()
	if err != nil {
		return err
	}
	o.Profile = profile
	o.Warn = func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text) }
	return watch.Run(watch.Options{
		Command: command, Venue: v, Simulator: o, Dir: dir, Duration: f.program.duration, Output: cmd.ErrOrStderr(),
		Header: history.Header{Settings: f.program.sim.settings(), MinUsage: float64(f.minUsage)},
	})
}
