//go:build interop

package interop

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
)

// The two commands of docs/findings.md. Each takes about a minute.
func TestTheExampleMarketMakerUnderStress(t *testing.T) {
	t.Parallel()
	bot := filepath.Join(t.TempDir(), "marketmaker")
	build("../examples/marketmaker", bot)
	for limiter, want := range map[string]struct {
		code  int
		kinds []string
	}{
		"flawed": {1, []string{"burst-equals-limit", "no-backoff"}},
		"sound":  {0, nil},
	} {
		t.Run(limiter, func(t *testing.T) {
			t.Parallel()
			r := ratebench(t, "verify", "--scenario", "stress", "--format", "json", "--out", t.TempDir(), "--", bot, "-limiter", limiter)
			var report analyze.Result
			require.NoError(t, json.Unmarshal([]byte(r.stdout), &report), r.stderr)
			assert.Equal(t, want.code, r.code, report.Reason)
			var kinds []string
			for _, f := range report.Findings {
				kinds = append(kinds, f.Kind)
			}
			assert.Equal(t, want.kinds, kinds)
		})
	}
}
