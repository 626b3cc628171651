//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/testkit/offline"
)

// loads are bursts of orders on one swap, whose limit is 60 in 2 s, with the exit code that each must get.
var loads = map[int]int{45: 0, 240: 1}

var slogClient = sync.OnceValue(func() string {
	program := filepath.Join(filepath.Dir(binary), "slog")
	build("./testdata/logs/slog", program)
	return program
})

// recordedRun runs a client against a simulator that records, and returns the report on that record.
func recordedRun(t *testing.T, wantCode int, client func(sim *simProcess)) *analyze.Result {
	offline.Require(t)
	dir := filepath.Join(t.TempDir(), "sim")
	sim := startSim(t, "--out", dir)
	client(sim)
	sim.stop()
	return reportOf(t, wantCode, "report", dir)
}

func reportOf(t *testing.T, wantCode int, args ...string) *analyze.Result {
	r := ratebench(t, append(args, "--format", "json")...)
	var report analyze.Result
	require.NoError(t, json.Unmarshal([]byte(r.stdout), &report), r.stderr)
	require.Equal(t, wantCode, r.code, "%s: %s", args[:2], report.Reason)
	return &report
}

// checkLog wants a log to give the simulator's verdict and counts, and no secret to reach the run folder.
func checkLog(t *testing.T, want *analyze.Result, wantCode int, log string, flags ...string) {
	dir := filepath.Join(t.TempDir(), "log")
	got := reportOf(t, wantCode, append([]string{"verify", log, "--out", dir}, flags...)...)
	assert.Equal(t, want.Totals.Requests, got.Totals.Requests, log)
	assert.Equal(t, want.Totals.Orders, got.Totals.Orders, log)
	assert.Equal(t, want.Totals.Throttled, got.Totals.Throttled, log)
	assert.ElementsMatch(t, rulesOf(want), rulesOf(got), log)
	h, err := history.Open(dir)
	require.NoError(t, err)
	assert.Empty(t, h.Ending.Gaps, log)

	files, err := filepath.Glob(filepath.Join(dir, "*.*"))
	require.NoError(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		assert.False(t, strings.Contains(string(text), "sim-key") || strings.Contains(string(text), "sim-passphrase"), file)
	}
}

func rulesOf(report *analyze.Result) (rules []string) {
	for _, bucket := range report.Buckets {
		rules = append(rules, bucket.Rule)
	}
	return rules
}

func TestAClientsOwnLogGetsTheSimulatorsVerdict(t *testing.T) {
	python := []string{"/usr/bin/python3", "testdata/logs/client.py"} // Debian's, which has its packages
	for name, c := range map[string]struct {
		program []string
		mode    string
		flags   []string
	}{
		"ccxt over REST":      {program: []string{"node", "testdata/logs/ccxt.js"}, mode: "rest"},
		"ccxt over WebSocket": {program: []string{"node", "testdata/logs/ccxt.js"}, mode: "ws"},
		"urllib3":             {program: python, mode: "requests", flags: []string{"--set", "instrument=BTC-USDT-SWAP"}},
		"httpx and loguru":    {program: python, mode: "httpx"},
		"slog as JSON":        {program: []string{slogClient()}, mode: "json"},
		"slog as text":        {program: []string{slogClient()}, mode: "text"},
	} {
		for orders, code := range loads {
			t.Run(fmt.Sprint(name, "/", orders), func(t *testing.T) {
				log := filepath.Join(t.TempDir(), "bot.log")
				want := recordedRun(t, code, func(sim *simProcess) {
					args := slices.Concat(c.program[1:], []string{strconv.Itoa(orders), c.mode})
					r := execute(t, sim.env(), c.program[0], args...)
					require.Zero(t, r.code, r.stderr)
					require.NoError(t, os.WriteFile(log, []byte(r.stdout), 0o644))
				})
				checkLog(t, want, code, log, c.flags...)
			})
		}
	}
}
