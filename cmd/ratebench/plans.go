package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/input/schemas"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/study/derive"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

type plansFlags struct {
	format, limits, from   string
	duration               time.Duration
	yaml, schema, unlisted bool
}

func plansCommand() *cobra.Command {
	var f plansFlags
	cmd := &cobra.Command{
		Use:   "plans [PLAN]",
		Short: "List the built-in plans, check one, or write one from a client's traffic",
		Long: `Without an argument, plans lists the built-in plans. Given a built-in's name or a file, it
checks the plan and shows the load that it would put on every limit. Nothing is sent, and
instruments are looked up in the simulator's list.

With --from, the plan is one that loads each limit as a verified client did at its busiest.
Give that plan to ratebench capacity to learn how far the client can grow, and what binds first.`,
		Example: `  ratebench plans
  ratebench plans okx-mix --yaml > mine.yaml           # a plan to start from
  ratebench plans --from runs/bot --yaml > mine.yaml   # a plan like your bot
  ratebench plans mine.yaml --duration 1m`,
		Args:              takes(0, 1, "at most one plan"),
		ValidArgsFunction: completions(cobra.ShellCompDirectiveDefault, plans.Builtins()),
		RunE:              f.run,
	}
	formatFlag(cmd, &f.format)
	limitsFlag(cmd, &f.limits)
	durationFlag(cmd, &f.duration, "duration", "how long the run would last (default: the plan's)")
	cmd.Flags().StringVar(&f.from, "from", "", "make the plan from the `RUN` folder that verify left")
	cmd.Flags().BoolVar(&f.unlisted, "unlisted", false, "allow instruments that the simulator does not list")
	cmd.Flags().BoolVar(&f.yaml, "yaml", false, "print the plan's file")
	cmd.Flags().BoolVar(&f.schema, "schema", false, "print the JSON Schema of a plan, for editors")
	cmd.MarkFlagsMutuallyExclusive("yaml", "schema", "format")
	cmd.MarkFlagsMutuallyExclusive("yaml", "schema", "duration")
	cmd.MarkFlagsMutuallyExclusive("from", "schema")
	cmd.MarkFlagsMutuallyExclusive("from", "duration")
	return cmd
}

func (f *plansFlags) run(cmd *cobra.Command, args []string) error {
	out := cmd.OutOrStdout()
	switch {
	case f.schema:
		_, err := out.Write(schemas.Plan)
		return err
	case f.from != "" && len(args) > 0:
		return input.Errorf("both a plan and --from are given").Fix("leave one out")
	case f.from != "":
		return f.derive(cmd)
	case len(args) == 0 && (f.yaml || f.limits != "" || f.duration != 0):
		return input.Errorf("--yaml, --limits and --duration need a plan").Fix("name one, as in: ratebench plans okx-mix --yaml")
	case len(args) == 0:
		return listPlans(out, f.format)
	}
	plan, err := loadPlan(cmd, args[0], f.duration)
	if err != nil {
		return err
	}
	if f.yaml {
		_, err := out.Write(plan.Source)
		return err
	}
	profile, err := loadLimits(f.limits, plan.Venue)
	if err != nil {
		return err
	}
	return predictPlan(out, f.format, plan, profile, f.unlisted)
}

// derive prints the plan that resembles the client of --from, or the load that it would cause.
func (f *plansFlags) derive(cmd *cobra.Command) error {
	if isFile(f.from) && !isFile(filepath.Join(filepath.Dir(f.from), runfolder.Header)) {
		return input.Errorf("--from takes a run folder, not a log").At(f.from, 0).
			Fix("make one first with: ratebench verify %s --out runs/bot", f.from)
	}
	client, err := (&reportFlags{limits: f.limits}).judge([]string{f.from})
	if err != nil {
		return err
	}
	venue, err := registry.Driven(client.Run.Venue, "plans --from")
	if err != nil {
		return err
	}
	target := derive.Venue{Facts: venue.Facts, Listed: venue.Catalog(time.Now())}
	if client.Run.Limits != client.Run.Venue {
		target.Limits = cmp.Or(f.limits, filepath.Join(client.Histories[0].Dir, runfolder.Profile))
	}
	plan, notes, err := derive.Plan(client, target)
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	if !f.yaml {
		return predictPlan(out, f.format, plan, client.Histories[0].Profile, true, notes...)
	}
	if _, _, onScreen := show.Terminal(out); !onScreen { // nobody sees the file's comments
		for _, note := range notes {
			fmt.Fprintln(cmd.ErrOrStderr(), strings.Join(show.Wrap(show.Line(note), show.Width), "\n"))
		}
	}
	_, err = out.Write(plan.Source)
	return err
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

func predictPlan(w io.Writer, format string, plan *plans.Plan, profile *limits.Profile, unlisted bool, notes ...string) error {
	venue, err := registry.Lookup(plan.Venue)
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
	prediction := workload.Predict()
	prediction.Notes = append(notes, prediction.Notes...)
	return prediction.Write(w, format)
}
