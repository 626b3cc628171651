package main

import (
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/input/schemas"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/plans"
)

func plansCommand() *cobra.Command {
	var format, profile string
	var duration time.Duration
	var yaml, schema, unlisted bool
	cmd := &cobra.Command{
		Use:   "plans [PLAN]",
		Short: "List the built-in plans, or check one and predict its load on every limit",
		Long: `Without an argument, plans lists the built-in plans. Given a built-in's name or a file, it
checks the plan and shows the load that it would put on every limit. Nothing is sent, and
instruments are looked up in the simulator's list.`,
		Example: `  ratebench plans
  ratebench plans okx-mix --yaml > mine.yaml    # a plan to start from
  ratebench plans mine.yaml --duration 1m`,
		Args:              takes(0, 1, "at most one plan"),
		ValidArgsFunction: completions(cobra.ShellCompDirectiveDefault, plans.Builtins()),
	}
	formatFlag(cmd, &format)
	limitsFlag(cmd, &profile)
	durationFlag(cmd, &duration, "duration", "how long the run would last (default: the plan's)")
	cmd.Flags().BoolVar(&unlisted, "unlisted", false, "allow instruments that the simulator does not list")
	cmd.Flags().BoolVar(&yaml, "yaml", false, "print the plan's file")
	cmd.Flags().BoolVar(&schema, "schema", false, "print the JSON Schema of a plan, for editors")
	cmd.MarkFlagsMutuallyExclusive("yaml", "schema", "format")
	cmd.MarkFlagsMutuallyExclusive("yaml", "schema", "duration")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		out := cmd.OutOrStdout()
		switch {
		case schema:
			_, err := out.Write(schemas.Plan)
			return err
		case len(args) == 0 && (yaml || profile != "" || duration != 0):
			return input.Errorf("--yaml, --limits and --duration need a plan").Fix("name one, as in: ratebench plans okx-mix --yaml")
		case len(args) == 0:
			return listPlans(out, format)
		}
		plan, err := plans.Load(args[0])
		if err == nil && cmd.Flags().Changed("duration") {
			plan, err = plan.WithDuration(duration)
		}
		if err != nil {
			return err
		}
		if yaml {
			_, err := out.Write(plan.Source)
			return err
		}
		return predictPlan(out, format, plan, profile, unlisted)
	}
	return cmd
}

func listPlans(w io.Writer, format string) error {
	type entry struct {
		Name        string `json:"name"`
		Venue       string `json:"venue"`
		Description string `json:"description"`
	}
	var entries []entry
	rows := table.New("Plan", "Does")
	for _, name := range plans.Builtins() {
		plan, err := plans.Load(name)
		if err != nil {
			return err
		}
		entries = append(entries, entry{name, plan.Venue, plan.Description})
		rows.Add(name, plan.Description)
	}
	return table.Print(w, format, map[string]any{"version": 1, "plans": entries}, func(page *table.Page) { page.Table(rows) })
}

func predictPlan(w io.Writer, format string, plan *plans.Plan, limitsName string, unlisted bool) error {
	venue, err := registry.Lookup(plan.Venue)
	if err != nil {
		return err
	}
	profile, err := loadLimits(limitsName, plan.Venue)
	if err != nil {
		return err
	}
	listed := venue.Catalog(time.Now())
	if unlisted {
		listed = schedule.WithUnlisted(listed, plan)
	}
	workload, err := schedule.Resolve(plan, venue.Facts, listed, profile)
	if err != nil {
		return err
	}
	return workload.Predict().Write(w, format)
}
