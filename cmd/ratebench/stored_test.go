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

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/study/judge"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/reports"
)

// worded lists the fields of report.json whose wording may change.
var worded = []string{"reason", "summary", "fix", "meaning", "notes"}

// TestStoredRunsOfVersion1Open holds this release to the folders and reports that earlier ones wrote: testdata/v1
// without calls in their profiles, and testdata/v1-calls with them.
// Never make those files again: only a wrong result in a report.json may be corrected.
func TestStoredRunsOfVersion1Open(t *testing.T) {
	headers, err := filepath.Glob("testdata/v1*/*/run.json")
	require.NoError(t, err)
	require.Len(t, headers, 11)
	for _, header := range headers {
		dir := filepath.Dir(header)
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

func TestAStoredProfileWithCallsMeansWhatItDid(t *testing.T) {
	written, err := limits.Load("testdata/v1-calls/acme.yaml")
	require.NoError(t, err)
	run, err := history.Open("testdata/v1-calls/own-exchange")
	require.NoError(t, err)
	now, err := written.YAML()
	require.NoError(t, err)
	then, err := run.Profile.YAML()
	require.NoError(t, err)
	assert.Equal(t, string(then), string(now))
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
