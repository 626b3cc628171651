package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
)

// loggedRows writes n rows of a log, step ms apart. Each goes on with the next of tails:
// op, instrument, orders, via, elp_taker, client_id, code. A # in it stands for the row's number.
func loggedRows(n int, from, step float64, tails ...string) string {
	var text strings.Builder
	for i := range n {
		tail := strings.ReplaceAll(tails[i%len(tails)], "#", fmt.Sprint(i))
		fmt.Fprintf(&text, "%d,%s\n", 1797768000_123+int64(from+float64(i)*step), tail)
	}
	return text.String()
}

func ordersOnCoins(n int, suffix string) (tails []string) {
	for i := range n {
		tails = append(tails, fmt.Sprintf("order,C%d-USDT%s", i, suffix))
	}
	return tails
}

// verifyLogs runs the command on the logs, and returns its exit code and its report.
func verifyLogs(t *testing.T, logs ...string) (int, *analyze.Result) {
	dir, args := t.TempDir(), []string{"verify", "--format", "json"}
	for i, rows := range logs {
		args = append(args, fmt.Sprint(i, ".csv"))
		require.NoError(t, os.WriteFile(filepath.Join(dir, args[len(args)-1]), []byte("time,op,instrument,orders,via,elp_taker,client_id,code\n"+rows), 0o644))
	}
	var stderr bytes.Buffer
	cmd := exec.Command("ratebench", args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.Output()
	require.True(t, err == nil || errors.As(err, new(*exec.ExitError)), "%v", err)
	var result analyze.Result
	require.NoError(t, json.Unmarshal(stdout, &result), "%s", &stderr)
	return cmd.ProcessState.ExitCode(), &result
}

func TestVerifyNamesEachMistakeInALog(t *testing.T) {
	t.Parallel()
	const swap, call, put = "order,BTC-USDT-SWAP", "order,BTC-USD-261225-90000-C", "order,BTC-USD-261225-95000-P"
	type logs = []string
	rows := loggedRows
	storm := rows(60, 0, 0, swap+",,,,a#,0")
	for try := range 5 {
		storm += rows(40, float64(try), 0, swap+",,,,b#,50011")
	}
	for _, c := range []struct {
		kind, name string
		logs       logs
		exit       exitCode
		over       string
		check      func(*testing.T, *analyze.Result)
	}{
		{kind: "burst-equals-limit", logs: logs{rows(60, 0, 0, swap) + rows(59, 1000./30, 1000./30, swap)}, exit: exitFail, over: "order 59",
			check: func(t *testing.T, r *analyze.Result) {
				assert.Equal(t, 119, r.Buckets[0].Peak)
				requests := r.Buckets[0].FirstOver.Requests
				assert.Equal(t, []any{"0.csv", 2, 62}, []any{requests[0].Source, requests[0].Line, requests[len(requests)-1].Line})
			}},
		{kind: "batch-as-one", logs: logs{rows(20, 0, 50, swap+",20")}, exit: exitFail, over: "order-batch 100"},
		{kind: "one-order-batch", logs: logs{rows(150, 0, 1000./150, "/api/v5/trade/batch-orders,BTC-USDT-SWAP,1")}, exit: exitFail, over: "order 90"},
		{kind: "split-by-transport", logs: logs{rows(80, 0, 12.5, swap+",,rest", swap+",,ws")}, exit: exitFail, over: "order 20"},
		{kind: "split-by-process", logs: logs{rows(50, 0, 40, swap), rows(50, 7, 40, swap)}, exit: exitFail, over: "order 40"},
		{name: "one process", logs: logs{rows(50, 0, 40, swap)}},
		{kind: "option-family", logs: logs{rows(80, 0, 12.5, call, put)}, exit: exitFail, over: "order 20"},
		{name: "two families", logs: logs{rows(80, 0, 12.5, call, "order,ETH-USD-261225-3000-C")}},
		{kind: "no-sub-account-limit", logs: logs{rows(1250, 0, 1.6, ordersOnCoins(25, "-SWAP")...)}, exit: exitFail, over: "sub-account 250"},
		{name: "spot pairs", logs: logs{rows(1250, 0, 1.6, ordersOnCoins(25, "")...)}},
		{kind: "no-elp-limit", logs: logs{rows(55, 0, 36, swap+",,,true")}, exit: exitFail, over: "elp-taker 5"},
		{kind: "no-headroom", logs: logs{rows(60, 0, 0, swap) + rows(1, 1997, 0, swap)}, exit: exitFail, over: "order 1"},
		{name: "headroom", logs: logs{rows(60, 0, 0, swap) + rows(1, 2010, 0, swap)},
			check: func(t *testing.T, r *analyze.Result) { assert.Equal(t, 10.0, *r.Buckets[0].SlackMS) }},
		{kind: "retry-storm", logs: logs{storm}, exit: exitFail, over: "order 200",
			check: func(t *testing.T, r *analyze.Result) {
				assert.Equal(t, analyze.Totals{Requests: 260, Orders: 260, Accepted: 60, Throttled: 200}, r.Totals)
			}},
		{kind: "stale-signature", logs: logs{rows(750, 0, 40, swap+",,,,,0") + rows(50, 30000, 40, swap+",,,,,50102")}, exit: exitFail},
		{kind: "key-too-coarse", logs: logs{rows(300, 0, 1000./30, ordersOnCoins(3, "-SWAP")...)}, exit: exitInconclusive},
		{kind: "no-limiter", logs: logs{rows(100, 0, 0.1, swap+",,ws")}, exit: exitFail, over: "order 40"},
	} {
		t.Run(cmp.Or(c.kind, c.name), func(t *testing.T) {
			t.Parallel()
			exit, result := verifyLogs(t, c.logs...)
			var over, kinds []string
			for _, b := range result.Buckets {
				if b.Over > 0 {
					over = append(over, fmt.Sprint(b.Rule, " ", b.Over))
				}
			}
			for _, f := range result.Findings {
				kinds = append(kinds, f.Kind)
			}
			assert.EqualValues(t, c.exit, exit, result.Reason)
			assert.Equal(t, c.over, strings.Join(over, ", "))
			assert.Equal(t, c.kind, strings.Join(kinds, ", "))
			if c.check != nil {
				c.check(t, result)
			}
		})
	}
}
