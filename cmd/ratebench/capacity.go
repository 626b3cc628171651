package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/study/capacity"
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
		Short: "Find the highest load at which a plan's expectations hold",
		Long: `Find the highest load at which a plan's expectations hold, to within 3%, and name what binds it.

Every rate of the plan is scaled alike. A plan that says nothing of throttling is taken to expect
none. It exits with 0 if the capacity was found, 1 if no load holds, and 3 if the search met
the generator's limit or --max-scale first.`,
		Example: `  ratebench capacity okx-mix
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
	plan, err := plans.Load(name)
	if err == nil {
		plan, err = capacity.Adapt(plan)
	}
	if err != nil {
		return err
	}
	if _, err := registry.Driven(plan.Venue, "capacity"); err != nil {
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
