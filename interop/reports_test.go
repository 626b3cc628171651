//go:build interop

package interop

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
)

const hdrJar = "/usr/share/java/hdrhistogram.jar" // from Debian's libhdrhistogram-java

// exported saves a run with late, throttled and unsent requests, and returns its result and its export in a format.
func exported(t *testing.T, format string) (*analyze.Result, string) {
	t.Helper()
	trouble := func(n int, r *history.Record) {
		switch n % 20 {
		case 3:
			r.Sent, r.Answered = r.Sent+80*time.Millisecond, r.Answered+80*time.Millisecond
		case 7:
			historytest.Throttle(r)
		case 11:
			r.Orders[0].Outcome, r.Orders[0].Code = history.Unsent, history.CodeLate
		}
	}
	h := historytest.Run(t, "none", 5*time.Second,
		historytest.Stream{Name: "singles", Requests: 10_000, Response: historytest.Wander(1, 4*time.Millisecond, 0.6, 0.5), Edit: trouble},
		historytest.Stream{Name: "fast quotes", Via: "ws", Requests: 500, Response: historytest.Wander(2, time.Millisecond, 0.6, 0.5)})
	dir, file := filepath.Join(t.TempDir(), "run"), filepath.Join(t.TempDir(), "export."+format)
	historytest.Save(t, dir, h)
	report := ratebench(t, "report", dir, "--format", format)
	require.NotEmpty(t, report.stdout, report.stderr)
	require.NoError(t, os.WriteFile(file, []byte(report.stdout), 0o644))
	return historytest.Judge(t, h), file
}

func TestJavaReadsTheIntervalLogAndAgrees(t *testing.T) {
	require.FileExists(t, hdrJar)
	result, log := exported(t, "hlog")
	for tag, want := range map[string]*analyze.Latency{"": result.Latency.Response, "singles": result.Streams[0].Latency.Response, "fast_quotes": result.Streams[1].Latency.Response} {
		args := []string{"-cp", hdrJar, "org.HdrHistogram.HistogramLogProcessor", "-i", log}
		if tag != "" {
			args = append(args, "-tag", tag)
		}
		java := execute(t, nil, "java", args...)
		require.Zero(t, java.code, java.stderr)
		figure := func(pattern string) float64 {
			match := regexp.MustCompile(pattern).FindStringSubmatch(java.stdout)
			require.NotNil(t, match, "no %s in:\n%s", pattern, java.stdout)
			value, err := strconv.ParseFloat(match[1], 64)
			require.NoError(t, err)
			return value
		}
		assert.EqualValues(t, want.Count, figure(`Total count += +(\d+)`), tag)
		for pattern, us := range map[string]float64{
			`(\S+) 0\.500000000000`: want.P50, `(\S+) 0\.900000000000`: want.P90, `Mean += +([\d.]+)`: want.Mean, `Max += +([\d.]+)`: want.Max,
		} {
			assert.InEpsilon(t, us, 1000*figure(pattern), 0.002, "%q: %s", tag, pattern)
		}
	}
}

func TestVegetaReportsAndPlotsEveryRequest(t *testing.T) {
	result, file := exported(t, "vegeta")
	report := execute(t, nil, "vegeta", "report", "-type", "json", file)
	require.Zero(t, report.code, report.stderr)
	var metrics struct {
		Requests  int64
		Success   float64
		Latencies struct{ Max float64 }
		Codes     map[string]int64 `json:"status_codes"`
	}
	require.NoError(t, json.Unmarshal([]byte(report.stdout), &metrics))
	totals := result.Totals
	assert.Equal(t, totals.Requests, metrics.Requests)
	assert.Equal(t, map[string]int64{"200": totals.Accepted, "429": totals.Throttled, "0": totals.Unsent}, metrics.Codes)
	assert.InDelta(t, float64(totals.Accepted)/float64(totals.Requests), metrics.Success, 1e-9)
	assert.InEpsilon(t, result.Latency.Response.Max, metrics.Latencies.Max/1000, 1e-6)

	// The plot's data has a row for each point: its time, and a value or NaN for each series.
	plot := execute(t, nil, "vegeta", "plot", "-threshold", "1000000", file)
	require.Zero(t, plot.code, plot.stderr)
	_, data, found := strings.Cut(plot.stdout, "const rowData = [")
	require.True(t, found)
	data, _, _ = strings.Cut(data, ";")
	assert.EqualValues(t, totals.Requests, strings.Count(data, "["))
}
