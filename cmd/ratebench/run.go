package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/fleet"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/progress"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/plans"
)

type runFlags struct {
	duration    time.Duration
	out, format string
	metrics     string
	dryRun      bool
	target      *targetFlags
	fleet       *fleetFlags
}

func runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run [PLAN]",
		Short: "Send a plan's orders, judge what came back, and write a run folder",
		Long: `Send a plan's orders, judge what came back, and write a run folder.

PLAN is a file or the name of a built-in plan (see "ratebench plans"); the default is okx-mix.
Without --target or --url the orders go to a simulator inside this process.`,
		Example: `  ratebench run                                 # a mixed load at 80-90% of OKX's limits
  ratebench run okx-over-order --model bucket   # overdrive a limit that is a token bucket
  ratebench run my.yaml --target demo --dry-run # check keys and account; place nothing`,
		Args:              takes(0, 1, "at most one plan"),
		ValidArgsFunction: completions(cobra.ShellCompDirectiveDefault, plans.Builtins()),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := interruptible(cmd)
			return orInterrupted(ctx, f.run(ctx, cmd, append(args, "okx-mix")[0]))
		},
	}
	durationFlag(cmd, &f.duration, "duration", "how long to send (default: the plan's)")
	outFlag(cmd, &f.out)
	formatFlag(cmd, &f.format)
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "do the preflight and print one request of each stream; place nothing")
	cmd.Flags().StringVar(&f.metrics, "metrics", "", "serve Prometheus metrics on this address during the run")
	f.target = addTargetFlags(cmd)
	f.fleet = addFleetFlags(cmd)
	return cmd
}

func (f *runFlags) run(ctx context.Context, cmd *cobra.Command, name string) error {
	plan, err := loadPlan(cmd, name, f.duration)
	if err != nil {
		return err
	}
	options, err := f.target.resolve(ctx, cmd, plan.Venue)
	if err != nil {
		return err
	}
	if err := f.fleet.check(cmd); err != nil {
		return err
	}
	if cmd.Flags().Changed("nats") {
		return f.coordinate(ctx, cmd, plan, options)
	}
	if err := options.Check(); err != nil && !f.dryRun {
		return err
	}
	if err := fleet.Stagger(ctx, f.fleet.shard, f.fleet.startAt); err != nil {
		return err
	}
	r, err := runner.Open(ctx, plan, options)
	if err != nil {
		return err
	}
	defer r.Close()
	if f.dryRun {
		samples, err := r.DryRun(ctx, r.Workload)
		if err != nil {
			return err
		}
		return samples.Write(cmd.OutOrStdout(), f.format)
	}
	job := f.fleet.job(cmd, plan, f.out)
	job.Watch = watchRun(cmd.ErrOrStderr(), f.metrics)
	err = r.Run(ctx, r.Workload, job)
	return concludeRun(cmd, job.Dir, f.format, err)
}

// readPlan loads a built-in plan or a file.
func readPlan(name string) (*plans.Plan, error) {
	plan, err := plans.Load(name)
	if err != nil && isFile(filepath.Join(name, runfolder.Header)) {
		return nil, input.Errorf("this is a run folder, not a plan").At(name, 0).
			Fix("make a plan from it with: ratebench plans --from %s --yaml > mine.yaml", name)
	}
	return plan, err
}

// loadPlan reads a plan and applies --duration.
func loadPlan(cmd *cobra.Command, name string, duration time.Duration) (*plans.Plan, error) {
	plan, err := readPlan(name)
	if err != nil || !cmd.Flags().Changed("duration") {
		return plan, err
	}
	return plan.WithDuration(duration)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// watchRun shows a run's progress on w and, given an address, serves its metrics.
func watchRun(w io.Writer, metrics string) func(*history.History) (func(*history.Record), func(), error) {
	return func(h *history.History) (func(*history.Record), func(), error) {
		monitor, stopServing := progress.New(h), func() {}
		if metrics != "" {
			bound, stop, err := monitor.Serve(metrics)
			if err != nil {
				return nil, nil, err
			}
			fmt.Fprintf(w, "metrics: http://%s/metrics\n", bound)
			stopServing = stop
		}
		stopShowing := monitor.Show(w)
		return monitor.Observe, func() { stopShowing(); stopServing() }, nil
	}
}
