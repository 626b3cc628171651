package probe

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/limits"
)

// WriteProfile writes what a probe measured into its run folder, as a limits profile, and returns the file's
// path. What more than one answer fits is left out. If that leaves nothing it writes none, and returns "".
func WriteProfile(dir string) (string, error) {
	top, err := history.Open(dir)
	if err != nil {
		return "", err
	}
	parts, err := partsOf(top)
	if err != nil {
		return "", err
	}
	results, err := resultsOf(parts)
	if err != nil {
		return "", err
	}
	var rules strings.Builder
	for _, f := range results {
		rules.WriteString(f.entry(top))
	}
	if rules.Len() == 0 {
		return "", nil
	}
	base := runfolder.Profile // the folder's copy of the profile that the probe started from
	if slices.Contains(limits.Builtins(), top.Profile.Name) && sameAsBuiltin(top.Profile) {
		base = top.Profile.Name
	}
	path := filepath.Join(dir, "measured.yaml")
	text := fmt.Sprintf("# Measured by ratebench probe. Use it with --limits.\nversion: 1\nextends: %s\nrules:\n%s", base, &rules)
	return path, os.WriteFile(path, []byte(text), 0o644)
}

func sameAsBuiltin(p *limits.Profile) bool {
	builtin, err := limits.Load(p.Name)
	if err != nil {
		return false
	}
	a, _ := builtin.YAML() // both were read from YAML
	b, _ := p.YAML()
	return string(a) == string(b)
}

// entry returns the rule's lines in a profile, or none if its limit and window are not both known.
func (f *ruleResult) entry(top *history.History) string {
	if f.obstacle() != "" || f.limit() == 0 || f.window() == 0 {
		return ""
	}
	rule := f.bucket.Rule
	text := fmt.Sprintf("  %q:\n    limit: %d/%s\n", f.rule, f.limit(), f.window())
	if rule.LeadLimit > 0 && slices.Contains(top.Profile.LeadInstruments, f.bucket.Key) {
		// What was measured holds only where the account leads.
		elsewhere := max(top.Profile.LimitOf(rule), f.limit())
		text = fmt.Sprintf("  %q:\n    limit: %d/%s\n    lead_limit: %d\n", f.rule, elsewhere, f.window(), f.limit())
	}
	if model := f.model(); model != "" {
		text += fmt.Sprintf("    model: %s\n", model)
	}
	if counts := f.refusalsCount(); counts != nil {
		text += fmt.Sprintf("    refusals_count: %t\n", *counts)
	}
	source := "ratebench probe, target " + top.Header.Target
	date := top.Header.Start.UTC().Format(time.DateOnly)
	return text + fmt.Sprintf("    source: %q\n    date: %s\n    note: %q\n", show.Line(source), date, show.Line(f.summary()))
}
