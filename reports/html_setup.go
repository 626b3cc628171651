package reports

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runfolder"
)

const (
	htmlSetups      = 16
	htmlFileColumns = 40_000
	htmlFiles       = 4
)

// setup is what it takes to repeat one history.
type setup struct {
	Facts []fact
	Files []fact // those that an earlier history has not shown
}

type fact struct{ Name, Value string }

func setups(r *analyze.Result) (list []setup) {
	shown := map[fact]bool{}
	for _, h := range r.Histories[:min(len(r.Histories), htmlSetups)] {
		s := setup{Facts: facts(&h.Header, h.Profile.Name)}
		profile, _ := h.Profile.YAML() // a profile that loaded can be written; without it the page lacks only its copy
		for _, file := range []fact{{runfolder.Plan, string(h.Plan)}, {runfolder.Profile, string(profile)}} {
			if file.Value != "" && !shown[file] && len(shown) < htmlFiles {
				shown[file] = true
				s.Files = append(s.Files, fact{file.Name, show.Clip(strings.ToValidUTF8(file.Value, "\uFFFD"), htmlFileColumns)})
			}
		}
		list = append(list, s)
	}
	return list
}

func facts(h *history.Header, profile string) []fact {
	target := strings.Fields(strings.Join([]string{h.Venue, h.Target, h.Site, h.URL, h.WSURL}, " "))
	list := []fact{
		{"Name", h.Name},
		{"Started", h.Start.UTC().Format("2006-01-02 15:04:05 UTC")},
		{"Target", strings.Join(target, ", ")},
		{"Limits", profile},
		{"Client limiter", h.Limiter},
		{"Flags", flags(h.Settings)},
	}
	if h.Kind == history.KindRun {
		list = append(list, fact{"Seed", fmt.Sprint(h.Seed)})
	}
	if h.Shard.Count > 1 {
		list = append(list, fact{"Shard", fmt.Sprintf("%d/%d", h.Shard.Index, h.Shard.Count)})
	}
	if h.ClockError > 0 {
		direction := " ahead"
		if h.ClockOffset < 0 {
			direction = " behind"
		}
		list = append(list, fact{"Venue's clock", show.Span(h.ClockOffset.Abs()) + direction + ", to within " + show.Span(h.ClockError)})
	}
	if m := h.Machine; m.OS != "" {
		machine := fmt.Sprintf("%s, %s/%s, %s, %s", cmp.Or(m.Host, "unnamed"), m.OS, m.Arch, show.Plural(m.CPUs, "CPU"), m.Go)
		list = append(list, fact{"Machine", machine})
	}
	list = append(list, fact{"ratebench", h.Tool})
	return slices.DeleteFunc(list, func(f fact) bool { return f.Value == "" })
}

var plainInShell = regexp.MustCompile(`^[\w./:,%@+=-]+$`)

// flags writes settings so that they can be pasted into a shell.
func flags(settings map[string]string) string {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		value := settings[name]
		if !plainInShell.MatchString(value) {
			value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
		}
		words = append(words, "--"+strings.TrimPrefix(name, "--")+"="+value)
	}
	return strings.Join(words, " ")
}
