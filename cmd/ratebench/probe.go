package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/study/probe"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

type probeFlags struct {
	options     probe.Options
	out, format string
	target      *targetFlags
}

func probeCommand() *cobra.Command {
	f := probeFlags{options: probe.Options{Venue: registry.Names()[0], Via: "rest", MaxWindow: probe.DefaultMaxWindow}}
	cmd := &cobra.Command{
		Use:   "probe",
		Short: "Measure a venue's real limiter, and write it down as a profile",
		Long: `Measure a venue's real limiter: the limit, the window, the model, whether refusals
use quota, and what becomes of a batch that straddles the limit.

It goes over the limit on purpose, for up to 45 s a rule if the window is 2 s or less. What it
finds goes into measured.yaml in the run folder, which --limits accepts. It exits with 0 if
every rule was measured, even one that differs from the profile, and with 3 if not.`,
		Example: `  ratebench probe --model bucket                # the simulator, as a token bucket
  ratebench probe --target demo --rule order,order-batch --instrument ETH-USDT`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := interruptible(cmd)
			return orInterrupted(ctx, f.run(ctx, cmd))
		},
	}
	o, flags := &f.options, cmd.Flags()
	flags.StringSliceVar(&o.Rules, "rule", nil,
		"rules to measure, as 'ratebench limits' names them (default: order, or the profile's first)")
	flags.StringSliceVar(&o.Instruments, "instrument", nil,
		"where to place the orders; several for a rule that spans them (default: where fewest other rules apply)")
	drivenVenueFlag(cmd, &o.Venue, "the exchange")
	enumFlag(cmd, &o.Via, "via", "the transport", "rest", "ws")
	flags.IntVar(&o.MaxOrders, "max-orders", 0,
		fmt.Sprintf("the most orders to send in all (default %d for each rule)", probe.DefaultOrdersPerRule))
	durationFlag(cmd, &o.MaxWindow, "max-window", "how long to wait for a full limiter to recover")
	outFlag(cmd, &f.out)
	formatFlag(cmd, &f.format)
	f.target = addTargetFlags(cmd)
	return cmd
}

func (f *probeFlags) run(ctx context.Context, cmd *cobra.Command) error {
	if cmd.Flags().Changed("max-orders") && f.options.MaxOrders < 1 {
		return input.Errorf("--max-orders is %d", f.options.MaxOrders).Fix("use 1 or more; a rule takes 10 to 20 times its limit")
	}
	if f.options.MaxWindow <= 0 {
		return input.Errorf("--max-window is zero").Fix("write it as 10s")
	}
	if _, err := registry.Driven(f.options.Venue, "probe"); err != nil {
		return err
	}
	target, err := f.target.resolve(ctx, cmd, f.options.Venue)
	if err == nil {
		err = target.Check()
	}
	if err != nil {
		return err
	}
	p, err := probe.Prepare(ctx, f.options, target)
	if err != nil {
		return err
	}
	defer p.Close()
	dir := runFolder(f.out, p.Name())
	if err := p.Run(ctx, dir); err != nil {
		return concludeRun(cmd, dir, f.format, err)
	}
	path, err := probe.WriteProfile(dir)
	o := reportOn(cmd, dir, f.format)
	o.failure = cmp.Or(err, o.failure)
	if err == nil && path != "" {
		mention(cmd, f.format, "Profile", path)
	}
	return o.err()
}
