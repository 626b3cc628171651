package limits

import (
	"embed"
	"os"
	"path/filepath"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

//go:embed profiles/*.yaml
var builtins embed.FS

// maxExtends bounds a chain of extends, and so ends a cycle.
const maxExtends = 8

// Builtins returns the names of the built-in profiles, one for each venue.
func Builtins() []string {
	entries, _ := builtins.ReadDir("profiles") // embedded, so it cannot fail
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	return names
}

// Load returns a built-in profile such as "okx", the empty profile "none", or the profile in a YAML file.
func Load(nameOrFile string) (*Profile, error) {
	loaded, err := load(nameOrFile, "", 0)
	return loaded.Profile, err
}

// Parse reads a profile from a file's contents. The file's name is used in
// errors and to find another file that it extends. Unlike [Load], it takes any endpoint
// in a profile that has no calls, so that every profile that a run has stored can be read.
func Parse(file string, data []byte) (*Profile, error) {
	loaded, err := parse(file, data, origin{stored: true})
	return loaded.Profile, err
}

func load(name, dir string, depth int) (parsed, error) {
	lower := strings.ToLower(name)
	if lower == "none" {
		return parsed{Profile: &Profile{Name: "none"}}, nil
	}
	if data, err := builtins.ReadFile("profiles/" + lower + ".yaml"); err == nil {
		return parse(lower+".yaml", data, origin{depth: depth})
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
