package main

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	root       = "../.."
	modulePath = "github.com/ratebench/ratebench/"
)

// imports maps each of the module's packages to those of them that it imports, tests aside.
func imports(t *testing.T) map[string][]string {
	all := map[string][]string{}
	require.NoError(t, filepath.WalkDir(root, func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if name := entry.Name(); dir != root && (name[0] == '.' || name == "testdata" || name == "node_modules" || name == "runs") {
			return fs.SkipDir
		}
		pkg, _ := build.ImportDir(dir, 0) // a folder without Go files imports nothing
		name := strings.TrimPrefix(filepath.ToSlash(dir), root+"/")
		for _, path := range pkg.Imports {
			if own, ok := strings.CutPrefix(path, modulePath); ok {
				all[name] = append(all[name], own)
			}
		}
		return nil
	}))
	return all
}

// under says whether a package is one of the folders or inside one.
func under(name string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return name == folder || strings.HasPrefix(name, folder+"/") })
}

// chain returns a chain of imports from a package into one of the folders, or nil.
func chain(all map[string][]string, from string, folders []string, seen map[string]bool) []string {
	for _, next := range all[from] {
		if under(next, folders...) {
			return []string{from, next}
		}
		if seen[next] {
			continue
		}
		seen[next] = true
		if rest := chain(all, next, folders, seen); rest != nil {
			return append([]string{from}, rest...)
		}
	}
	return nil
}

func TestImportsRunOneWay(t *testing.T) {
	all := imports(t)
	require.NotNil(t, chain(all, "reports", []string{"limits"}, map[string]bool{}))
	const sending = "internal/venue/registry internal/simulator internal/runner internal/observe internal/study internal/fleet"
	for _, rule := range []struct{ why, from, never string }{
		{"each stage knows only those before it", "limits/limitstest plans history analyze reports", sending},
		{"each stage knows only those before it", "plans", "history analyze reports"},
		{"each stage knows only those before it", "history", "analyze reports"},
		{"each stage knows only those before it", "analyze", "reports"},
		{"whatever records does not judge", "internal/runner internal/observe internal/simulator internal/load internal/venue", "analyze"},
		{"measuring gives no verdict of its own", "analyze/internal/measure", "analyze/internal/diagnose analyze/internal/conformance"},
		{"the targets only move bytes", "targets", "internal limits history"},
		{"load knows nothing of the run", "internal/load", "internal/runner internal/venue/registry"},
		{"the guard has no I/O", "internal/runner/guard", "internal/load internal/runner/session"},
		{"the parts of a run are independent", "internal/runner/cleanup", "internal/runner/resting"},
		{"the parts of a run are independent", "internal/runner/resting", "internal/runner/cleanup"},
		{"reading the wire needs no secret and no state", "internal/venue/okx/wire internal/venue/sunx/wire internal/venue/traffic",
			"internal/venue/okx/client internal/venue/sunx/client internal/simulator"},
		{"a simulated side shares only the wire with its client", "internal/venue/okx/sim internal/venue/sunx/sim",
			"internal/venue/okx/client internal/venue/sunx/client"},
		{"the test kit is for tests", "cmd sim reports tools", "internal/testkit"},
	} {
		for _, folder := range strings.Fields(rule.from) {
			require.DirExists(t, filepath.Join(root, folder))
			for name := range all {
				if under(name, folder) {
					assert.Nil(t, chain(all, name, strings.Fields(rule.never), map[string]bool{}), rule.why)
				}
			}
		}
	}
	assert.Nil(t, chain(all, "limits", []string{"plans", "history"}, map[string]bool{}))
}

func TestOnlyTheRegistryKnowsAVenue(t *testing.T) {
	for name, imported := range imports(t) {
		for _, path := range imported {
			for _, venue := range []string{"internal/venue/okx", "internal/venue/sunx"} {
				assert.True(t, !under(path, venue) || under(name, venue, "internal/venue/registry"), "%s imports %s", name, path)
			}
		}
	}
}
