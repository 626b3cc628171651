package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/fleet"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/plans"
)

// fleetFlags are the flags with which run spreads over several hosts.
type fleetFlags struct {
	shard   history.Shard
	startAt time.Time
	access  *fleet.Access
	agents  int
	wait    time.Duration
}

func addFleetFlags(cmd *cobra.Command) *fleetFlags {
	f, flags := &fleetFlags{wait: 30 * time.Second}, cmd.Flags()
	future := func(text string) (time.Time, *input.Error) { return fleet.ParseStart(text, time.Now()) }
	flags.Var(parsedFlag[history.Shard]{&f.shard, "I/N", fleet.ParseShard}, "shard", "send share I of N; count from 0 or from 1")
	flags.Var(parsedFlag[time.Time]{&f.startAt, "time", future}, "start-at",
		"when to start, by the venue's clock: RFC 3339 or Unix time")
	f.access = addNATSFlags(cmd)
	flags.IntVar(&f.agents, "agents", 0, "with --nats, how many agents share the run")
	durationFlag(cmd, &f.wait, "wait", "with --nats, how long to wait for the agents")
	underHeading(cmd, fleetHeading, "shard", "start-at", "agents", "wait", "nats", "nats-creds", "nats-ca", "nats-cert", "nats-key")
	return f
}

func addNATSFlags(cmd *cobra.Command) *fleet.Access {
	a, flags := &fleet.Access{Getenv: os.Getenv}, cmd.Flags()
	flags.StringVar(&a.URL, "nats", "",
		"`URL` of the NATS server that joins a run and its agents; logs in with NATS_USER and NATS_PASSWORD, or NATS_TOKEN")
	flags.StringVar(&a.Creds, "nats-creds", "", "NATS credentials `file` (default: NATS_CREDS)")
	flags.StringVar(&a.CA, "nats-ca", "", "PEM `file` of the authority that signed the NATS server's certificate")
	flags.StringVar(&a.Cert, "nats-cert", "", "PEM `file` of a client certificate for NATS")
	flags.StringVar(&a.Key, "nats-key", "", "PEM `file` of that certificate's key")
	return a
}

// firstGiven returns the first of the named flags that the user set, or "".
func firstGiven(cmd *cobra.Command, names ...string) string {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return name
		}
	}
	return ""
}

// check refuses flags that do not go together.
func (f *fleetFlags) check(cmd *cobra.Command) error {
	nats := cmd.Flags().Changed("nats")
	stray := firstGiven(cmd, "agents", "wait", "nats-creds", "nats-ca", "nats-cert", "nats-key")
	switch {
	case !nats && stray != "":
		return input.Errorf("--%s needs --nats", stray).Fix("add the NATS server's address")
	case nats && f.shard.Count > 0:
		return input.Errorf("--shard does not go with --nats, which deals out the shards itself").Fix("leave one out")
	case nats && (f.agents < 1 || f.agents > fleet.MaxShards):
		return input.Errorf("--nats needs --agents").Fix("say how many share the run, from 1 to %d", fleet.MaxShards)
	case f.shard.Count > 1 && f.startAt.IsZero() && !cmd.Flags().Changed("dry-run"):
		return input.Errorf("--shard needs --start-at, so that the shards start together").
			Fix("give every host the same time, such as 2027-01-15T09:30:00Z")
	}
	return nil
}

// job returns this host's part of the run: its shard, its start and its folder, for which out is the flag.
func (f *fleetFlags) job(cmd *cobra.Command, plan *plans.Plan, out string) runner.Job {
	job, name := runner.Job{StartAt: f.startAt}, plan.Name
	if !f.startAt.IsZero() {
		fmt.Fprintf(cmd.ErrOrStderr(), "Starting at %s by the venue's clock.\n", f.startAt.UTC().Format(time.RFC3339Nano))
	}
	if f.shard.Count > 1 {
		job.Shard = f.shard
		job.Shard.Group = fleet.Group(plan, f.shard.Count, f.startAt)
		name = fmt.Sprintf("shard-%d-%s", f.shard.Index, plan.Name)
	}
	job.Dir = runFolder(out, name)
	return job
}

// coordinate is run with --nats.
func (f *runFlags) coordinate(ctx context.Context, cmd *cobra.Command, plan *plans.Plan, options runner.Options) error {
	agentOnly := append([]string{"ws-url", "ca-file", "max-connections", "metrics"}, f.target.sim.names...)
	if name := firstGiven(cmd, agentOnly...); name != "" {
		return input.Errorf("--%s is for the host that sends, and with --nats this one does not", name).
			Fix("give it to ratebench agent instead")
	}
	bus, err := fleet.Connect(ctx, *f.fleet.access, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	defer bus.Close()
	run := fleet.Run{
		Plan: plan, Options: options, Agents: f.fleet.agents, Wait: f.fleet.wait, StartAt: f.fleet.startAt,
		DryRun: f.dryRun, Dir: runFolder(f.out, plan.Name), Log: cmd.ErrOrStderr(),
	}
	gathered, err := run.Coordinate(ctx, bus)
	if f.dryRun && err == nil {
		return gathered.Samples.Write(cmd.OutOrStdout(), f.format)
	}
	var o outcome
	if gathered.Recorded {
		o = reportOn(cmd, run.Dir, f.format)
	}
	o.interrupted = ctx.Err() != nil // an interrupt of one agent is no interrupt of this command
	o.agentLost = errors.Is(err, fleet.ErrLost)
	if o.agentLost {
		fmt.Fprintf(cmd.ErrOrStderr(), "ratebench: %v\n", err)
	} else if err != nil {
		o.failure = err
	}
	return o.err()
}
