package main

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// parsedFlag is a flag whose text goes through one of the input package's parsers.
type parsedFlag[T comparable] struct {
	value *T
	kind  string
	parse func(string) (T, *input.Error)
}

func (f parsedFlag[T]) Type() string { return f.kind }

func (f parsedFlag[T]) String() string {
	var zero T
	if *f.value == zero {
		return ""
	}
	return fmt.Sprint(*f.value)
}

func (f parsedFlag[T]) Set(text string) error {
	value, err := f.parse(text)
	if err != nil {
		return err
	}
	*f.value = value
	return nil
}

// parseShare reads "10%" or "0.1" as 0.1.
func parseShare(text string) (share float64, isPercent bool, err *input.Error) {
	digits, isPercent := strings.CutSuffix(strings.TrimSpace(text), "%")
	share, err = input.Number(digits)
	if isPercent {
		share /= 100
	}
	return share, isPercent, err
}

// enumFlag adds a flag that takes one of choices. Its default is what dst holds.
func enumFlag[T ~string](cmd *cobra.Command, dst *T, name, usage string, choices ...T) {
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	parse := func(text string) (T, *input.Error) { return input.Choose(name, text, choices...) }
	cmd.Flags().Var(parsedFlag[T]{dst, "string", parse}, name, usage+": "+strings.Join(words, ", "))
	completeFlag(cmd, name, false, words...)
}

// drivenVenueFlag adds --venue. Help offers the venues that can be sent to; the others are taken, so that the command can say why not.
func drivenVenueFlag(cmd *cobra.Command, dst *string, usage string) {
	parse := func(text string) (string, *input.Error) { return input.Choose("venue", text, registry.AllNames()...) }
	cmd.Flags().Var(parsedFlag[string]{dst, "string", parse}, "venue", usage+": "+strings.Join(registry.Names(), ", "))
	completeFlag(cmd, "venue", false, registry.Names()...)
}

// durationFlag adds a flag that takes a duration as a plan would. Its default is what dst holds.
func durationFlag(cmd *cobra.Command, dst *time.Duration, name, usage string) {
	cmd.Flags().Var(parsedFlag[time.Duration]{dst, "duration", input.Duration}, name, usage)
}

func formatFlag(cmd *cobra.Command, dst *string, more ...string) {
	*dst = "text"
	enumFlag(cmd, dst, "format", "what goes to standard output", append([]string{"text", "markdown", "json"}, more...)...)
}

func limitsFlag(cmd *cobra.Command, dst *string) {
	cmd.Flags().StringVar(dst, "limits", "", "profile of limits: a built-in, a file or none (default: the venue's)")
	completeFlag(cmd, "limits", true, append(limits.Builtins(), "none")...)
}

// loadLimits loads the profile that --limits names, which must suit the venue.
func loadLimits(flag, venue string) (*limits.Profile, error) {
	profile, err := limits.Load(cmp.Or(flag, venue))
	if err == nil && venue != "" && profile.Venue != "" && profile.Venue != venue {
		return nil, input.Errorf("--limits %s is a profile for %s, and the venue is %s", flag, profile.Venue, venue).
			Fix("use one that extends %s, or change the venue", venue)
	}
	return profile, err
}

func outFlag(cmd *cobra.Command, dst *string) {
	cmd.Flags().StringVar(dst, "out", "", "run folder to create (default: a new one under runs/)")
}

// runFolder returns the folder that --out names, or else reserves one under runs/ until the command ends.
func runFolder(flag, name string) string {
	if flag != "" {
		return flag
	}
	dir, release := runfolder.Reserve("runs", name, time.Now())
	cobra.OnFinalize(release)
	return dir
}
