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
	"github.com/ratebench/ratebench/internal/testkit/offline"
)

// verified is how "ratebench verify" ended, with its report and its run folder.
type verified struct {
	result
	report analyze.Result
	dir    string
}

// verify runs a program under "ratebench verify", whose arguments end with -- and the program.
func verify(t *testing.T, env []string, args ...string) *verified {
	t.Helper()
	offline.Require(t)
	require.DirExists(t, "node_modules/ccxt", "install the clients with: npm ci --prefix interop")
	modules, err := filepath.Abs("node_modules")
	require.NoError(t, err)
	v := &verified{dir: t.TempDir()}
	v.result = execute(t, append(env, "NODE_PATH="+modules), binary, append([]string{"verify", "--format", "json", "--out", v.dir}, args...)...)
	require.NoError(t, json.Unmarshal([]byte(v.stdout), &v.report), v.stderr)
	return v
}

func (v *verified) bucket(t *testing.T, rule string) analyze.Bucket {
	t.Helper()
	at := slices.IndexFunc(v.report.Buckets, func(b analyze.Bucket) bool { return b.Rule == rule })
	require.GreaterOrEqual(t, at, 0, "no bucket of %s:\n%s", rule, v.stderr)
	return v.report.Buckets[at]
}

// verifyCCXT runs the client that docs/verify.md walks through, and returns its bucket of single orders too.
func verifyCCXT(t *testing.T, args ...string) (result, *analyze.Result, analyze.Bucket) {
	v := verify(t, []string{"OKX_API_KEY=not-the-simulators"}, append([]string{"--sandbox", "--", "node", "../examples/ccxt/orders.js"}, args...)...)
	return v.result, &v.report, v.bucket(t, "order")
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
