package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/show"
)

// The headings under which help lists flags, after the command's own.
const (
	targetHeading    = "Target"
	liveHeading      = "Guards for live trading"
	fleetHeading     = "Several hosts"
	tlsHeading       = "TLS"
	simulatorHeading = "Simulator"
	// Only sim describes these; the other commands name them.
	fineHeading = "Simulator, in detail"
)

var headings = []string{targetHeading, liveHeading, fleetHeading, tlsHeading, simulatorHeading, fineHeading}

// underHeading has cmd's help list the named flags under one of the headings.
func underHeading(cmd *cobra.Command, heading string, names ...string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[heading] += " " + strings.Join(names, " ")
}

var listedFlag = regexp.MustCompile(`(?m)^ +(?:-\w, )?--([\w-]+)`)

// flagNames returns the flags that cmd's help lists, in its order.
func flagNames(cmd *cobra.Command) (names []string) {
	for _, match := range listedFlag.FindAllStringSubmatch(cmd.Flags().FlagUsages(), -1) {
		names = append(names, match[1])
	}
	return names
}

// flagHelp lists cmd's own flags, and then the others under their headings.
func flagHelp(cmd *cobra.Command) string {
	own := flagNames(cmd)
	sections := ""
	for _, heading := range headings {
		names := strings.Fields(cmd.Annotations[heading])
		own = slices.DeleteFunc(own, func(name string) bool { return slices.Contains(names, name) })
		switch {
		case len(names) == 0:
		case heading == fineHeading && cmd.Name() != "sim":
			const indent = "      " // that of a flag
			lines := show.Wrap("See 'ratebench sim --help' for --"+strings.Join(names, ", --")+".", show.Width-len(indent))
			sections += indent + strings.Join(lines, "\n"+indent) + "\n"
		default:
			sections += "\n" + heading + ":\n" + describeFlags(cmd, names)
		}
	}
	return describeFlags(cmd, own) + sections
}

func describeFlags(cmd *cobra.Command, names []string) string {
	set := new(cobra.Command).Flags()
	set.SortFlags = false
	for _, name := range names {
		set.AddFlag(cmd.Flags().Lookup(name))
	}
	return set.FlagUsagesWrapped(show.Width)
}

// addCommands gives root its commands, their help, and their answers to mistyped arguments.
func addCommands(root *cobra.Command) {
	groups := []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Test:", []*cobra.Command{runCommand(), capacityCommand(), verifyCommand(), probeCommand()}},
		{"Read the results:", []*cobra.Command{reportCommand(), compareCommand()}},
		{"Prepare and support:", []*cobra.Command{plansCommand(), limitsCommand(), simCommand(), agentCommand(), cleanupCommand()}},
	}
	cobra.EnableCommandSorting = false
	for _, group := range groups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			cmd.Flags().SortFlags = false
			root.AddCommand(cmd)
		}
	}
	cobra.AddTemplateFunc("flagHelp", flagHelp)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), ".LocalFlags.FlagUsages", "flagHelp .", 1))
	root.SetFlagErrorFunc(suggestFlag)
}

func suggestFlag(cmd *cobra.Command, err error) error {
	if typed, ok := strings.CutPrefix(err.Error(), "unknown flag: --"); ok {
		if near := input.Nearest(typed, flagNames(cmd)); near != "" {
			return fmt.Errorf("%w; did you mean --%s?", err, near)
		}
	}
	return err
}

// takes accepts from least to most arguments, and otherwise says what they should be.
func takes(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return input.Errorf("%s takes %s, and was given %s", cmd.Name(), what, show.Plural(len(args), "argument"))
		}
		return nil
	}
}

// completeFlag has the shell offer words for a flag.
func completeFlag(cmd *cobra.Command, name string, files bool, words ...string) {
	directive := cobra.ShellCompDirectiveNoFileComp
	if files {
		directive = cobra.ShellCompDirectiveDefault
	}
	_ = cmd.RegisterFlagCompletionFunc(name, completions(directive, words)) // the flag exists
}

// completions offers the words that start as typed. Shells fall back on files only if there are none.
func completions(directive cobra.ShellCompDirective, words []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !strings.HasPrefix(word, typed) }), directive
	}
}
