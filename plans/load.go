package plans

import (
	"embed"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

//go:embed builtin/*.yaml
var builtins embed.FS

// Builtins returns the names of the built-in plans, sorted.
func Builtins() []string {
	entries, _ := builtins.ReadDir("builtin") // embedded, so it cannot fail
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	slices.Sort(names)
	return names
}

// Load returns a built-in plan such as "okx-mix", or the plan in a YAML or JSON file.
func Load(nameOrFile string) (*Plan, error) {
	name := strings.ToLower(nameOrFile)
	if data, err := builtins.ReadFile("builtin/" + name + ".yaml"); err == nil {
		return Parse(name, data)
	}
	if _, err := os.Stat(nameOrFile); err != nil && !strings.ContainsAny(nameOrFile, `./\`) {
		return nil, input.Errorf("%.60q is neither a built-in plan nor a file", nameOrFile).Fix("%s", input.Suggest(name, Builtins()))
	}
	data, err := input.ReadFile(nameOrFile)
	if err != nil {
		return nil, err
	}
	return Parse(nameOrFile, data)
}

// WithDuration returns a copy of p that lasts d. Streams keep their start, and are
// cut short if they would outlast the run. Source stays as it was written.
func (p *Plan) WithDuration(d time.Duration) (*Plan, error) {
	if d <= 0 || d > input.MaxDuration {
		return nil, input.Errorf("a run cannot last %s", d).Fix("use a duration above zero, up to 31 days")
	}
	changed := *p
	changed.Duration = d
	changed.Streams = slices.Clone(p.Streams)
	for i := range changed.Streams {
		s := &changed.Streams[i]
		if err := changed.checkStart(s); err != nil {
			return nil, err
		}
		s.Duration = min(s.Duration, d-s.Start)
	}
	return &changed, nil
}

func (p *Plan) checkStart(s *Stream) error {
	if s.Start < p.Duration {
		return nil
	}
	return input.Errorf("stream %.60q starts at %s, and the run ends at %s", s.Name, s.Start, p.Duration).
		At(p.File, s.Line).Fix("start it earlier, or make the run longer")
}
