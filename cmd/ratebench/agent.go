package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/fleet"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

type agentFlags struct {
	agent   fleet.Agent
	metrics string
	access  *fleet.Access
	target  *targetFlags
}

func agentCommand() *cobra.Command {
	var f agentFlags
	cmd := &cobra.Command{
		Use:   "agent --nats URL",
		Short: "Take a share of each run that is offered over NATS",
		Long: `Take a share of each run that "ratebench run --nats URL --agents N" offers.

The agent trades only on the target that it is given here, with this host's credentials and
within its own --max-notional and --allow-taking. The plan and the limits come with the job.`,
		Example: `  ratebench agent --nats nats://127.0.0.1:4222 --url http://127.0.0.1:8800
  ratebench agent --nats tls://nats.internal:4222 --nats-creds agent.creds --target demo --name tokyo`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := interruptible(cmd)
			return orInterrupted(ctx, f.run(ctx, cmd))
		},
	}
	flags := cmd.Flags()
	f.access = addNATSFlags(cmd)
	flags.StringVar(&f.agent.Name, "name", "", "what reports call this agent (default: its host and process id)")
	flags.BoolVar(&f.agent.Once, "once", false, "exit after one job")
	flags.StringVar(&f.agent.Dir, "out", "runs", "folder under which it keeps a run folder for each job")
	flags.StringVar(&f.metrics, "metrics", "", "serve Prometheus metrics on this address during each job")
	venueUsage := "the only venue that it serves; unless given, " + registry.Names()[0] + " on demo and live, and otherwise any"
	drivenVenueFlag(cmd, &f.agent.Venue, venueUsage)
	f.target = addTargetFlags(cmd)
	_ = flags.MarkHidden("limits") // the flag exists
	return cmd
}

func (f *agentFlags) run(ctx context.Context, cmd *cobra.Command) (err error) {
	a := &f.agent
	if !cmd.Flags().Changed("nats") {
		return input.Errorf("an agent needs --nats").Fix("give the server's address, such as nats://127.0.0.1:4222")
	}
	if cmd.Flags().Changed("limits") {
		return input.Errorf("an agent gets its limits with each job").Fix("give --limits to ratebench run instead")
	}
	if _, err := registry.Driven(a.Venue, "agent"); err != nil {
		return err
	}
	a.Options, err = f.target.resolve(ctx, cmd, registry.Names()[0])
	if err != nil {
		return err
	}
	if _, err := a.Options.Destination(); err != nil {
		return err
	}
	if err := a.Options.Check(); err != nil {
		return err
	}
	if a.Venue == "" && a.Options.Target != runner.TargetSim {
		a.Venue = registry.Names()[0]
	}
	a.Log, a.Watch = cmd.ErrOrStderr(), watchRun(cmd.ErrOrStderr(), f.metrics)
	bus, err := fleet.Connect(ctx, *f.access, a.Log)
	if err != nil {
		return err
	}
	defer bus.Close()
	return a.Serve(ctx, bus)
}
