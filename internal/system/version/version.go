// Package version says which build of ratebench this is.
package version

import "runtime/debug"

const module = "github.com/ratebench/ratebench"

// release is set by the linker in a release archive.
var release string

// String returns the release, or the module's version as the Go tool recorded it.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
