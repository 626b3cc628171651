//go:build interop

package interop

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Each script asserts on what its client returns. The record then shows that every kind of call arrived, and over which transport.
func TestUnmodifiedClientsTrade(t *testing.T) {
	for _, client := range []string{"ccxt", "okx-api"} {
		for _, via := range []string{"rest", "ws"} {
			for scheme, flags := range map[string][]string{"plain": nil, "tls": {"--tls"}} {
				t.Run(client+"/"+via+"/"+scheme, func(t *testing.T) {
					t.Parallel()
					dir := filepath.Join(t.TempDir(), "run")
					s := startSim(t, append([]string{"--out", dir, "--strict"}, flags...)...)
					assert.Contains(t, node(t, s.env(), "testdata/clients/"+client+".js", "trade", via), "done")
					assert.NotContains(t, s.stop(), "warning")
					accepted := acceptedCalls(t, dir, via)
					for _, op := range []limits.Op{limits.OpOrder, limits.OpAmend, limits.OpCancel} {
						assert.GreaterOrEqual(t, accepted[op], 2, op)
					}
				})
			}
		}
	}
}

func TestUnmodifiedCCXTFollowsTheMarketAndItsAccount(t *testing.T) {
	s := startSim(t)
	assert.Contains(t, node(t, s.env(), "testdata/clients/ccxt-market.js"), "done")
	assert.NotContains(t, s.stop(), "warning")
}

func TestUnmodifiedClientsRaiseTheirOwnErrorWhenThrottled(t *testing.T) {
	for _, client := range []string{"ccxt", "okx-api"} {
		for _, via := range []string{"rest", "ws"} {
			for _, form := range []string{"status", "envelope", "item"} {
				t.Run(client+"/"+via+"/"+form, func(t *testing.T) {
					t.Parallel()
					dir := filepath.Join(t.TempDir(), "run")
					s := startSim(t, "--refusal", form, "--limits", "testdata/clients/slow.yaml", "--out", dir)
					assert.Contains(t, node(t, s.env(), "testdata/clients/"+client+".js", "flood", via), "placed 60, throttled 10")
					s.stop()
					report := ratebench(t, "report", dir)
					assert.Equal(t, 1, report.code, report.stderr)
					assert.Contains(t, report.stdout, "60 accepted, 10 throttled")
				})
			}
		}
	}
}

func acceptedCalls(t *testing.T, dir, via string) map[limits.Op]int {
	h, err := history.Open(dir)
	require.NoError(t, err)
	accepted := map[limits.Op]int{}
	scanner := h.Scan()
	for r := scanner.Next(); r != nil; r = scanner.Next() {
		if r.Via == via && r.Orders[0].Outcome == history.Accepted {
			accepted[r.Op]++
		}
	}
	require.NoError(t, scanner.Close())
	return accepted
}
