package main

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input/schemas"
	"github.com/ratebench/ratebench/internal/study/ruletable"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

type limitsFlags struct {
	format, profile, diff string
	yaml, schema          bool
	selection             ruletable.Selection
}

func limitsCommand() *cobra.Command {
	f := &limitsFlags{}
	cmd := &cobra.Command{
		Use:   "limits [PROFILE]",
		Short: "Show an exchange's rate limits, or hold a client's table of limits against them",
		Long: `limits shows the rules of a profile: a built-in's name (okx by default) or a file.
Of a long profile it shows the main rules; --filter and --all show the others, and the calls.

With --diff it compares a client's own table, in YAML or CSV, and exits with 1 if a
limit there is looser than the profile's, or if one on order entry is missing.`,
		Example: `  ratebench limits
  ratebench limits --filter candles     # by a call's name or route
  ratebench limits binance --all
  ratebench limits vip.yaml --yaml      # with everything that it extends filled in
  ratebench limits --diff client.csv    # lines such as order,60/2s`,
		Args:              takes(0, 1, "at most one profile"),
		ValidArgsFunction: completions(cobra.ShellCompDirectiveDefault, limits.Builtins()),
		RunE:              f.run,
	}
	formatFlag(cmd, &f.format)
	cmd.Flags().StringVar(&f.profile, "limits", "", "the profile, if it is not given as an argument")
	cmd.Flags().StringVar(&f.diff, "diff", "", "file with a client's limits to compare")
	cmd.Flags().StringVar(&f.selection.Filter, "filter", "", "show the calls with this text in their name or route, and their rules")
	cmd.Flags().BoolVar(&f.selection.All, "all", false, "show every rule and call")
	cmd.Flags().BoolVar(&f.yaml, "yaml", false, "print the profile as a file that extends nothing")
	cmd.Flags().BoolVar(&f.schema, "schema", false, "print the JSON Schema of a profile, for editors")
	cmd.MarkFlagsMutuallyExclusive("yaml", "schema", "format")
	cmd.MarkFlagsMutuallyExclusive("yaml", "schema", "diff", "filter")
	return cmd
}

func (f *limitsFlags) run(cmd *cobra.Command, args []string) error {
	out := cmd.OutOrStdout()
	if len(args) > 0 {
		f.profile = args[0]
	}
	switch {
	case f.schema:
		_, err := out.Write(schemas.Profile)
		return err
	case cmd.Flags().Changed("diff"):
		return f.writeDiff(out)
	}
	return f.writeProfile(out)
}

func (f *limitsFlags) writeProfile(w io.Writer) error {
	profile, err := limits.Load(cmp.Or(f.profile, registry.Names()[0]))
	if err != nil {
		return err
	}
	if !f.yaml {
		return ruletable.Show(w, f.format, profile, f.selection)
	}
	data, err := profile.YAML()
	if err != nil {
		return err
	}
	_, err = w.Write(data)
	return err
}

func (f *limitsFlags) writeDiff(w io.Writer) error {
	client, err := ruletable.ReadClient(f.diff)
	if err != nil {
		return err
	}
	defaultVenue := registry.Names()[0]
	profile, err := limits.Load(cmp.Or(f.profile, client.Venue, defaultVenue))
	if err != nil {
		return err
	}
	diff, err := ruletable.Compare(client, profile, defaultVenue)
	if err != nil {
		return err
	}
	if err := diff.Write(w, f.format, f.selection.All); err != nil {
		return err
	}
	if diff.Verdict != "pass" {
		return exitFail
	}
	return nil
}
