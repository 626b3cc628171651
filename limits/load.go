package limits

import (
	"embed"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/ratebench/ratebench/internal/input"
)

//go:embed profiles/*.yaml
var builtins embed.FS

// parsedBuiltins keeps each built-in profile, by name, from its first use. Only copies of them are handed out.
var parsedBuiltins sync.Map

// maxExtends bounds a chain of extends, and so ends a cycle.
const maxExtends = 8

// Builtins returns the names of the built-in profiles, one for each venue.
func Builtins() []string {
	entries, _ := builtins.ReadDir("profiles") // embedded, so it cannot fail
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	slices.Sort(names)
	return names
}

// Load returns a built-in profile such as "okx", the empty profile "none", or the profile in a YAML file.
func Load(nameOrFile string) (*Profile, error) {
	loaded, err := load(nameOrFile, "", 0)
	return loaded.Profile, err
}

// Parse reads a profile from a file's contents. The file's name is used in
// errors and to find another file that it extends.
//
// It reads back whatever [Profile.YAML] has written, in any release. In such a file, unlike [Load],
// it takes a rule that matches none of the venue's calls, as one that a program added may.
func Parse(file string, data []byte) (*Profile, error) {
	loaded, err := parse(file, data, origin{mayBeStored: true})
	return loaded.Profile, err
}

func load(name, dir string, depth int) (parsed, error) {
	lower := strings.ToLower(name)
	if lower == "none" {
		return parsed{Profile: &Profile{Name: "none"}}, nil
	}
	if slices.Contains(Builtins(), lower) {
		return loadBuiltin(lower)
	}
	path := name
	if dir != "" && !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	if _, err := os.Stat(path); err != nil && !strings.ContainsAny(name, `./\`) {
		remedy := input.Suggest(name, append(Builtins(), "none"))
		return parsed{}, input.Errorf("%.60q is neither a built-in profile nor a file", name).Fix("%s", remedy)
	}
	data, err := input.ReadFile(path)
	if err != nil {
		return parsed{}, err
	}
	return parse(path, data, origin{depth: depth})
}

func loadBuiltin(name string) (parsed, error) {
	if kept, ok := parsedBuiltins.Load(name); ok {
		return kept.(parsed).deepCopy(), nil
	}
	data, err := builtins.ReadFile("profiles/" + name + ".yaml")
	if err != nil {
		return parsed{}, err
	}
	p, err := parse(name+".yaml", data, origin{})
	if err != nil {
		return parsed{}, err
	}
	parsedBuiltins.Store(name, p)
	return p.deepCopy(), nil
}

// deepCopy returns a copy that shares nothing with p that a caller or the parser can change.
func (p parsed) deepCopy() parsed {
	c := p.Clone()
	c.MaxBatch = maps.Clone(c.MaxBatch)
	c.Reply.Statuses = slices.Clone(c.Reply.Statuses)
	cloneEach(&c.LeadInstruments, &c.Hosts.Live, &c.Hosts.Demo)
	cloneEach(&c.Reply.Code, &c.Reply.Message, &c.Reply.Items, &c.Reply.OK, &c.Reply.Throttled)
	for i := range c.Rules {
		r := &c.Rules[i]
		r.Tiers = slices.Clone(r.Tiers)
		r.ScopeLimits = maps.Clone(r.ScopeLimits)
		r.Match.Ops = slices.Clone(r.Match.Ops)
		cloneEach(&r.Match.Endpoints, &r.Match.Except, &r.Match.ExceptEndpoints)
		cloneEach(&r.Reported.Used, &r.Reported.Remaining, &r.Reported.Limit)
		if r.RefusalsCount != nil {
			r.RefusalsCount = new(*r.RefusalsCount)
		}
	}
	for i := range c.Calls {
		call := &c.Calls[i]
		call.ruleWeights = maps.Clone(call.ruleWeights)
		cloneEach(&call.Routes, &call.WS, &call.Instrument, &call.Scope)
	}
	return parsed{c, maps.Clone(p.ownRules)}
}

func cloneEach(lists ...*[]string) {
	for _, items := range lists {
		*items = slices.Clone(*items)
	}
}
