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

func limitsCommand() *cobra.Command {
	var format, name, diff string
	var yaml, schema bool
	var selection ruletable.Selection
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
	}
	formatFlag(cmd, &format)
	cmd.Flags().StringVar(&name, "limits", "", "the profile, if it is not given as an argument")
	cmd.Flags().StringVar(&diff, "diff", "", "file with a client's limits to compare")
	cmd.Flags().StringVar(&selection.Filter, "filter", "", "show the calls with this text in their name or route, and their rules")
	cmd.Flags().BoolVar(&selection.All, "all", false, "show every rule and call")
	cmd.Flags().BoolVar(&yaml, "yaml", false, "print the profile as a file that extends nothing")
	cmd.Flags().BoolVar(&schema, "schema", false, "print the JSON Schema of a profile, for editors")
	cmd.MarkFlagsMutuallyExclusive("yaml", "schema", "format")
	cmd.MarkFlagsMutuallyExclusive("yaml", "schema", "diff", "filter")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		out := cmd.OutOrStdout()
		if len(args) > 0 {
			name = args[0]
		}
		switch {
		case schema:
			_, err := out.Write(schemas.Profile)
			return err
		case cmd.Flags().Changed("diff"):
			return diffLimits(out, format, name, diff, selection.All)
		}
		profile, err := limits.Load(cmp.Or(name, registry.Names()[0]))
		if err != nil {
			return err
		}
		if !yaml {
			return ruletable.Show(out, format, profile, selection)
		}
		data, err := profile.YAML()
		if err == nil {
			_, err = out.Write(data)
		}
		return err
	}
	return cmd
}

func diffLimits(w io.Writer, format, name, file string, all bool) error {
	client, err := ruletable.ReadClient(file)
	if err != nil {
		return err
	}
	profile, err := limits.Load(cmp.Or(name, client.Venue, registry.Names()[0]))
	if err != nil {
		return err
	}
	diff, err := ruletable.Compare(client, profile, registry.Names()[0])
	if err != nil {
		return err
	}
	if err := diff.Write(w, format, all); err != nil || diff.Verdict == "pass" {
		return err
	}
	return exitFail
}
