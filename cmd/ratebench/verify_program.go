package main

import (
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/sandbox"
	"github.com/ratebench/ratebench/internal/observe/watch"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

const verifyProgramHelp = `Given a program after --, it runs it against the simulator, or through a relay to the demo exchange.
With --sandbox the program needs no change, and cannot reach the exchange. With neither --sandbox nor
--proxy it must take its addresses from RATEBENCH_REST_URL and RATEBENCH_WS_URL. Outside the sandbox,
a program that ignores its environment and has keys of its own will trade on the real exchange.`

// programFlags are the flags of verify that only a watched program has.
type programFlags struct {
	sim                 *simFlags
	duration            time.Duration
	sandbox, proxy, tls bool
	allow               []string
	target, url, caFile string
}

// add registers the flags and returns their names.
func (f *programFlags) add(cmd *cobra.Command) []string {
	flags := cmd.Flags()
	f.target = session.TargetSim
	durationFlag(cmd, &f.duration, "duration", "stop the program after so long (default: when it ends)")
	flags.BoolVar(&f.sandbox, "sandbox", false, "run the program in a network where the venue's host names lead to ratebench (Linux)")
	flags.StringSliceVar(&f.allow, "allow", nil, "let it reach `HOST:PORT` from the sandbox, such as localhost:6379; repeatable")
	flags.BoolVar(&f.proxy, "proxy", false, "give the program HTTPS_PROXY, through which only the venue's hosts are served")
	flags.BoolVar(&f.tls, "tls", false, "make the addresses in its environment https and wss")
	enumFlag(cmd, &f.target, "target", "what answers the program", session.TargetSim, session.TargetDemo)
	flags.StringVar(&f.url, "url", "", "another address for the demo exchange")
	flags.StringVar(&f.caFile, "ca-file", "", "PEM certificates by which to verify it, beside the system's")
	targetNames := []string{"sandbox", "allow", "proxy", "tls", "target", "url", "ca-file"}
	underHeading(cmd, targetHeading, targetNames...)
	f.sim = addSimFlags(cmd)
	return slices.Concat([]string{"duration"}, targetNames, f.sim.names)
}

// check refuses flags that contradict each other, or would do nothing.
func (f *programFlags) check(cmd *cobra.Command) error {
	demo := f.target == session.TargetDemo
	simFlag := slices.IndexFunc(f.sim.names, cmd.Flags().Changed)
	switch {
	case f.sandbox && f.proxy:
		return input.Errorf("both --sandbox and --proxy are given").Fix("use --sandbox, which reaches every client")
	case len(f.allow) > 0 && !f.sandbox:
		return input.Errorf("--allow opens a way out of the sandbox, and there is none").Fix("add --sandbox")
	case demo && !f.sandbox && !f.proxy:
		return input.Errorf("--target demo needs a way to see the program's traffic").Fix("add --sandbox or --proxy")
	case demo && simFlag >= 0:
		return input.Errorf("--%s sets up the simulator, which --target demo does not use", f.sim.names[simFlag]).Fix("leave it out")
	case !demo && (f.url != "" || f.caFile != ""):
		return input.Errorf("--url and --ca-file are for the relay").Fix("add --target demo")
	}
	return nil
}

// options returns what the flags say of how the program is run, and what answers it.
func (f *programFlags) options() (watch.Options, error) {
	o := watch.Options{Sandbox: f.sandbox, Proxy: f.proxy, TLS: f.tls, Duration: f.duration}
	for _, text := range f.allow {
		address, err := sandbox.ParseAddress(text)
		if err != nil {
			return o, err
		}
		o.Allow = append(o.Allow, address)
	}
	var err error
	if f.target == session.TargetDemo {
		o.Demo, err = f.demo()
	} else {
		o.Simulator, err = f.sim.options()
	}
	return o, err
}

func (f *programFlags) demo() (*watch.Demo, error) {
	demo := &watch.Demo{}
	if f.caFile != "" {
		roots, err := session.Trust(f.caFile)
		if err != nil {
			return nil, err
		}
		demo.Dialer.Roots = roots
	}
	if f.url != "" {
		address, err := session.ParseURL("--url", f.url, "https", "http")
		if err != nil {
			return nil, err
		}
		if strings.Trim(address.Path, "/") != "" {
			return nil, input.Errorf("--url has a path, and the relay alters no request").Fix("give only the scheme, host and port")
		}
		demo.URL = address
	}
	return demo, nil
}

// settings returns the flags that the user set, for the run folder.
func (f *programFlags) settings(cmd *cobra.Command) map[string]string {
	settings := f.sim.settings()
	for _, name := range []string{"sandbox", "proxy", "tls"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed {
			settings[name] = flag.Value.String()
		}
	}
	if len(f.allow) > 0 {
		settings["allow"] = strings.Join(f.allow, ",")
	}
	return settings
}

// watchProgram runs the command and records its requests into the run folder dir.
func (f *verifyFlags) watchProgram(cmd *cobra.Command, command []string, dir string) error {
	if err := f.program.check(cmd); err != nil {
		return err
	}
	o, err := f.program.options()
	if err != nil {
		return err
	}
	o.Venue, o.Profile, err = f.programVenue(cmd)
	if err != nil {
		return err
	}
	if o.Demo == nil && !o.Venue.Driven() {
		return input.Errorf("there is no simulator of %.40s", o.Venue.Facts.Name).
			Fix("relay the program to its demo exchange with --sandbox --target demo, or verify its log")
	}
	o.Command = command
	o.Ignore = f.ignore
	o.Dir = dir
	o.Output = cmd.ErrOrStderr()
	o.Header = history.Header{Settings: f.program.settings(cmd), MinUsage: float64(f.minUsage)}
	return watch.Run(o)
}

// programVenue returns the venue that --venue names, or else that of --limits, and its limits.
func (f *verifyFlags) programVenue(cmd *cobra.Command) (*registry.Venue, *limits.Profile, error) {
	if f.limits != "" && !cmd.Flags().Changed("venue") {
		profile, err := limits.Load(f.limits)
		if err != nil {
			return nil, nil, err
		}
		return registry.ForProfile(profile), profile, nil
	}
	v, err := registry.Lookup(f.venue)
	if err != nil {
		return nil, nil, err
	}
	profile, err := loadLimits(f.limits, v.Facts.Name)
	return v, profile, err
}
