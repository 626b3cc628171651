//go:build interop

package interop

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
)

// verifyCCXT runs the client that docs/verify.md walks through, and returns its bucket of single orders too.
func verifyCCXT(t *testing.T, args ...string) (result, *analyze.Result, analyze.Bucket) {
	require.DirExists(t, "node_modules", "install the clients with: npm ci --prefix interop")
	modules, err := filepath.Abs("node_modules")
	require.NoError(t, err)
	r := execute(t, []string{"NODE_PATH=" + modules, "OKX_API_KEY=not-the-simulators"}, binary,
		append([]string{"verify", "--format", "json", "--out", t.TempDir(), "--", "node", "../examples/ccxt/orders.js"}, args...)...)
	var report analyze.Result
	require.NoError(t, json.Unmarshal([]byte(r.stdout), &report), r.stderr)
	at := slices.IndexFunc(report.Buckets, func(b analyze.Bucket) bool { return b.Rule == "order" })
	require.GreaterOrEqual(t, at, 0, r.stderr)
	return r, &report, report.Buckets[at]
}

func TestVerifyCatchesCCXTsOneOrderBatches(t *testing.T) {
	r, report, bucket := verifyCCXT(t)
	assert.Equal(t, 1, r.code, r.stderr)
	assert.EqualValues(t, 150, report.Totals.Orders)
	// It is 90 unless a busy machine stretches the orders beyond one window.
	assert.InDelta(t, 75, bucket.Over, 15)
	assert.Equal(t, bucket.Over, report.Totals.Throttled)
	require.Len(t, report.Findings, 1)
	assert.Equal(t, "one-order-batch", report.Findings[0].Kind)
}

func TestVerifyPassesCCXTAt25ASecond(t *testing.T) {
	r, report, bucket := verifyCCXT(t, "25")
	assert.Zero(t, r.code, report.Reason)
	assert.Contains(t, r.stderr, "150 of 150 orders placed")
	assert.Zero(t, bucket.Over)
	assert.Empty(t, report.Findings)
}
