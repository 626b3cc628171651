//go:build interop

package interop

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/limits"
)

func TestCCXTTradesOnHTX(t *testing.T) {
	for scheme, flags := range map[string][]string{"plain": nil, "tls": {"--tls"}} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(t.TempDir(), "run")
			s := startSim(t, append([]string{"--venue", "htx", "--out", dir}, flags...)...)
			assert.Contains(t, node(t, s.env(), "testdata/clients/htx.js", "trade"), "done")
			assert.NotContains(t, s.stop(), "warning")
			accepted := acceptedCalls(t, dir, "rest")
			assert.Equal(t, [2]int{3, 3}, [2]int{accepted[limits.OpOrder], accepted[limits.OpCancel]})
		})
	}
}

// ccxt takes one form of refusal for a success, which docs/venues.md warns of. The record shows the throttling all the same.
func TestCCXTIsThrottledOnHTX(t *testing.T) {
	for form, fate := range map[string]string{"envelope": "no id", "err-code": "ExchangeError", "status": "RateLimitExceeded"} {
		t.Run(form, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(t.TempDir(), "run")
			s := startSim(t, "--venue", "htx", "--refusal", form, "--limits", "testdata/clients/htx-slow.yaml", "--out", dir)
			assert.Contains(t, node(t, s.env(), "testdata/clients/htx.js", "flood"), `{"placed":72,"`+fate+`":8}`)
			s.stop()
			report := ratebench(t, "report", dir)
			assert.Equal(t, 1, report.code, report.stderr)
			assert.Contains(t, report.stdout, "72 accepted, 8 throttled")
		})
	}
}
