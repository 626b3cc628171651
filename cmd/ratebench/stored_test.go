package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/study/judge"
	"github.com/ratebench/ratebench/reports"
)

// worded lists the fields of report.json whose wording may change.
var worded = []string{"reason", "summary", "fix", "meaning", "notes"}

// TestStoredRunsOfVersion1Open holds this release to the folders and reports that the first one wrote.
// Never make the files in testdata/v1 again: only a wrong result in a report.json may be corrected.
func TestStoredRunsOfVersion1Open(t *testing.T) {
	dirs, err := filepath.Glob("testdata/v1/*")
	require.NoError(t, err)
	require.Len(t, dirs, 6)
	for _, dir := range dirs {
		result, err := judge.Folders(dir)
		require.NoError(t, err)
		var report bytes.Buffer
		require.NoError(t, reports.Write(&report, "json", result))
		stored, err := os.ReadFile(filepath.Join(dir, "report.json"))
		require.NoError(t, err)
		var then, now any
		require.NoError(t, json.Unmarshal(stored, &then))
		require.NoError(t, json.Unmarshal(report.Bytes(), &now))
		assertKept(t, dir, then, now)
		for _, format := range []string{"text", "markdown", "html", "junit", "csv"} {
			assert.NoError(t, reports.Write(io.Discard, format, result), "%s as %s", dir, format)
		}
	}
}

// assertKept checks that now has all that then had. It may have more.
func assertKept(t *testing.T, path string, then, now any) {
	switch then := then.(type) {
	case map[string]any:
		fields, _ := now.(map[string]any)
		for key, value := range then {
			if assert.Contains(t, fields, key, path) && !slices.Contains(worded, key) {
				assertKept(t, path+"."+key, value, fields[key])
			}
		}
	case []any:
		if items, _ := now.([]any); assert.GreaterOrEqual(t, len(items), len(then), path) {
			for i := range then {
				assertKept(t, fmt.Sprintf("%s[%d]", path, i), then[i], items[i])
			}
		}
	case float64:
		assert.InDelta(t, then, now, 1e-6, path)
	default:
		assert.Equal(t, then, now, path)
	}
}
