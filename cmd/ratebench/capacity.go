package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/study/capacity"
	"github.com/ratebench/ratebench/internal/study/derive"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/plans"
)

type capacityFlags struct {
	options     capacity.Options
	out, format string
	target      *targetFlags
}

func capacityCommand() *cobra.Command {
	var f capacityFlags
	cmd := &cobra.Command{
		Use:   "capacity PLAN",
		Short: "Find how far a plan's load can grow, and what binds first",
		Long: `Find the highest load at which a plan's expectations hold, to within 3%, and name what binds it.

To size your own client, make the plan from its traffic with ratebench plans --from.

Every rate of the plan is scaled alike. A plan that says nothing of throttling is taken to expect
none. It exits with 0 if the capacity was found, 1 if no load holds, and 3 if the search met
the generator's limit or --max-scale first.`,
		Example: `  ratebench capacity okx-mix
  ratebench plans --from runs/bot --yaml > my.yaml && ratebench capacity my.yaml
  ratebench capacity my.yaml --target demo --max-scale 2`,
		Args:              takes(1, 1, "one plan, a file or a built-in such as okx-mix"),
		ValidArgsFunction: completions(cobra.ShellCompDirectiveDefault, plans.Builtins()),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := interruptible(cmd)
			return orInterrupted(ctx, f.run(ctx, cmd, args[0]))
		},
	}
	durationFlag(cmd, &f.options.Step, "duration", "the length of a step (default: three windows)")
	durationFlag(cmd, &f.options.Hold, "hold", "the length of the step that confirms the result (default: eight windows)")
	cmd.Flags().Var(parsedFlag[float64]{&f.options.MaxScale, "number", input.Number}, "max-scale",
		"the most to multiply the plan by (default: 4 times what the profile allows)")
	outFlag(cmd, &f.out)
	formatFlag(cmd, &f.format)
	f.target = addTargetFlags(cmd)
	return cmd
}

func (f *capacityFlags) run(ctx context.Context, cmd *cobra.Command, name string) error {
	for _, name := range []string{"duration", "hold", "max-scale"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return input.Errorf("--%s is zero", name).Fix("give more, or leave it out")
		}
	}
	plan, err := readPlan(name)
	if err == nil {
		plan, err = capacity.Adapt(plan)
	}
	if err != nil {
		return err
	}
	if _, err := registry.Driven(plan.Venue, "capacity"); err != nil {
		return err
	}
	if err := f.applyOrigin(cmd, plan); err != nil {
		return err
	}
	target, err := f.target.resolve(ctx, cmd, plan.Venue)
	if err == nil {
		err = target.Check()
	}
	if err != nil {
		return err
	}
	r, err := runner.Open(ctx, plan, target)
	if err != nil {
		return err
	}
	defer r.Close()
	dir := runFolder(f.out, "capacity-"+plan.Name)
	f.options.Progress = cmd.ErrOrStderr()
	err = capacity.Search(ctx, r, dir, f.options)
	return concludeRun(cmd, dir, f.format, err)
}

// applyOrigin acts on what a plan from plans --from says of its client.
func (f *capacityFlags) applyOrigin(cmd *cobra.Command, plan *plans.Plan) error {
	origin := derive.OriginOf(plan.Source)
	if origin.Limits != "" && !cmd.Flags().Changed("limits") {
		return input.Errorf("the plan is made from a client that has limits of its own").At(plan.File, 0).
			Fix("give --limits %s, or --limits %s for the venue's usual ones", origin.Limits, plan.Venue)
	}
	if origin.LeftOut.Name != "" {
		f.options.LeftOut = capacity.LeftOut{Limit: origin.LeftOut.Name, Scale: origin.LeftOut.Growth()}
	}
	return nil
}
