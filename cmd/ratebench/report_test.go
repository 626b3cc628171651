package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
)

func TestConclude(t *testing.T) {
	interrupted := historytest.Passing(t)
	interrupted.Ending.Interrupted = true
	for name, c := range map[string]struct {
		run        *history.History
		cannotSave bool
		want       error
		verdict    string
	}{
		"pass":            {historytest.Passing(t), false, nil, "PASS"},
		"fail":            {historytest.Failing(t), false, exitFail, "FAIL"},
		"interrupted":     {interrupted, false, exitInterrupted, "INCONCLUSIVE"},
		"pass, not saved": {historytest.Passing(t), true, exitCouldNotRun, "PASS"},
		"fail, not saved": {historytest.Failing(t), true, exitFail, "FAIL"},
	} {
		t.Run(name, func(t *testing.T) {
			dir, cmd := t.TempDir(), &cobra.Command{}
			historytest.Save(t, dir, c.run)
			var stdout, stderr bytes.Buffer
			cmd.SetOut(&stdout)
			cmd.SetErr(&stderr)
			if c.cannotSave {
				require.NoError(t, os.Mkdir(filepath.Join(dir, "report.html"), 0o755))
			}
			assert.Equal(t, c.want, conclude(cmd, dir, "text"))
			assert.Regexp(t, "^"+c.verdict, stdout.String())
			if c.cannotSave {
				assert.Contains(t, stderr.String(), "saving the report")
				assert.NotContains(t, stdout.String(), "Report:")
			} else {
				assert.Contains(t, stdout.String(), "Report: "+filepath.Join(dir, "report.html"))
			}
		})
	}
}

func TestARunThatCouldNotBeCompletedIsReportedAndNeverPasses(t *testing.T) {
	dir, cmd := t.TempDir(), &cobra.Command{}
	historytest.Save(t, dir, historytest.Passing(t))
	var stdout bytes.Buffer
	cmd.SetOut(&stdout)
	assert.Equal(t, runner.ErrIncomplete, concludeRun(cmd, dir, "text", runner.ErrIncomplete))
	assert.Contains(t, stdout.String(), "Report: ")
}
