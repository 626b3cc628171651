package main

import (
	"bufio"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/priority"
	"github.com/ratebench/ratebench/internal/runner"
)

// targetFlags are the flags of every command that places orders.
type targetFlags struct {
	options runner.Options
	limits  string
	yes     bool
	sim     *simFlags
}

func addTargetFlags(cmd *cobra.Command) *targetFlags {
	f := &targetFlags{options: runner.Options{Target: runner.TargetSim, Prioritise: priority.Raise}}
	o, flags := &f.options, cmd.Flags()
	enumFlag(cmd, &o.Target, "target", "where to send", runner.TargetSim, runner.TargetDemo, runner.TargetLive)
	flags.StringVar(&o.Site, "site", "", "the exchange's site: global, eea or us for OKX, global or aws for HTX (default global)")
	flags.StringVar(&o.URL, "url", "", "another address for the venue, such as a running simulator's")
	flags.StringVar(&o.WSURL, "ws-url", "", "its WebSocket address (default: the venue's path on --url)")
	flags.StringVar(&o.CAFile, "ca-file", "", "PEM certificates to trust beside the system's")
	limitsFlag(cmd, &f.limits)
	flags.IntVar(&o.MaxConnections, "max-connections", runner.DefaultMaxConnections, "bound on REST requests in flight")
	flags.Var(parsedFlag[float64]{&o.Guard.MaxNotional, "dollars", input.Number}, "max-notional",
		"the most that the run's orders may be worth at once; needed for live")
	flags.StringSliceVar(&o.Guard.AllowTaking, "allow-taking", nil, "streams, by name, whose orders may take liquidity on live")
	flags.BoolVar(&f.yes, "yes", false, "go live without typing a confirmation")
	underHeading(cmd, targetHeading, "target", "site", "url", "ws-url", "ca-file", "max-connections")
	underHeading(cmd, liveHeading, "max-notional", "allow-taking", "yes")
	f.sim = addSimFlags(cmd)
	return f
}

// resolve returns the options that the flags give for a venue. ctx ends a wait for the user's confirmation.
func (f *targetFlags) resolve(ctx context.Context, cmd *cobra.Command, venue string) (o runner.Options, err error) {
	o = f.options
	o.Progress, o.Settings = cmd.ErrOrStderr(), map[string]string{}
	o.Guard.Confirm = func(summary string) error { return f.confirm(ctx, cmd, summary) }
	maps.Copy(o.Settings, f.sim.settings())
	if len(o.Settings) > 0 && !o.Embedded() {
		first := slices.Sorted(maps.Keys(o.Settings))[0]
		return o, input.Errorf("--%s sets up the built-in simulator, which this run does not use", first).
			Fix("give it to ratebench sim instead")
	}
	if o.MaxConnections < 1 {
		return o, input.Errorf("--max-connections is %d", o.MaxConnections).Fix("use 1 or more")
	}
	for _, name := range []string{"limits", "max-connections", "max-notional", "duration"} {
		if flag := cmd.Flags().Lookup(name); flag != nil && flag.Changed {
			o.Settings[name] = flag.Value.String()
		}
	}
	if path, err := filepath.Abs(o.CAFile); err == nil && o.CAFile != "" {
		o.Settings["ca-file"] = path // cleanup may be run from another folder
	}
	o.Profile, err = loadLimits(f.limits, venue)
	if err != nil {
		return o, err
	}
	o.Sim, err = f.sim.options()
	return o, err
}

func (f *targetFlags) confirm(ctx context.Context, cmd *cobra.Command, summary string) error {
	fmt.Fprint(cmd.ErrOrStderr(), summary)
	if f.yes {
		return nil
	}
	fmt.Fprint(cmd.ErrOrStderr(), `Type "live" to send these orders: `)
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n') // no answer is a no
		answer <- strings.TrimSpace(line)
	}()
	select {
	case word := <-answer:
		if word == "live" {
			return nil
		}
		fmt.Fprintln(cmd.ErrOrStderr())
		return input.Errorf("the live run was not confirmed, and nothing was placed").Fix(`type "live", or add --yes`)
	case <-ctx.Done():
		return ctx.Err()
	}
}
