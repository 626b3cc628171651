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

func reaches(all map[string][]string, from, to string) bool {
	return slices.ContainsFunc(all[from], func(next string) bool { return next == to || reaches(all, next, to) })
}

func TestImportsRunOneWay(t *testing.T) {
	all := imports(t)
	order := []string{"limits", "plans", "history", "analyze", "reports"}
	require.True(t, reaches(all, "reports", "limits"))
	for i, earlier := range order {
		for _, later := range slices.Concat(order[i+1:], []string{"internal/simulator/window", "internal/simulator", "internal/runner", "internal/venue/registry"}) {
			assert.False(t, reaches(all, earlier, later), "%s depends on %s", earlier, later)
		}
	}
	assert.False(t, reaches(all, "internal/runner", "analyze"), "the runner records and does not judge")
	for _, imported := range slices.Concat(all["targets/rest"], all["targets/ws"]) {
		assert.True(t, strings.HasPrefix(imported, "targets/"), "a target imports %s", imported)
	}
}

func TestOnlyTheRegistryKnowsAVenue(t *testing.T) {
	for name, imported := range imports(t) {
		for _, path := range imported {
			for _, venue := range []string{"internal/venue/okx", "internal/venue/sunx"} {
				assert.True(t, !strings.HasPrefix(path, venue) || strings.HasPrefix(name, venue) || name == "internal/venue/registry", "%s imports %s", name, path)
			}
		}
	}
}
