package analyze_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/plans"
)

// busy is a run near OKX's top tier: 4,500 single orders a second over 200 swaps.
func busy(t testing.TB, records, streams int) *history.History {
	random := rand.New(rand.NewPCG(1, 4))
	var names []string
	for i := range streams {
		names = append(names, fmt.Sprint("stream-", i))
	}
	h := ran(t, expectNone, paced(records, 0, 4500).on(coins(200, "-SWAP")...).as("").with(func(i int, r *history.Record) {
		r.Stream, r.Status, r.Orders[0].ID = names[i%streams], 200, fmt.Sprint("rb0123456789x", i)
		r.Sent += time.Duration(random.ExpFloat64() * 30e3)
		r.In = r.Sent + 100*time.Microsecond
		r.Out = r.In + time.Duration(random.ExpFloat64()*500e3)
		r.Answered = r.Out + 100*time.Microsecond
	}))
	h.Profile.FillRatio = 50
	return h
}

// It is not parallel, because it reads the allocations of the whole process.
func TestMemoryDoesNotGrowWithTheRecords(t *testing.T) {
	allocated := func(records int) uint64 {
		h := busy(t, records, 4)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		require.Equal(t, analyze.Pass, judged(t, h).Verdict)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	few, many := allocated(40_000), allocated(120_000)
	assert.Less(t, many, few+few/4)
}

// Whatever a history file may hold, the result is whole and can be written.
func TestAnyValidRecordsCanBeJudged(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		instant := rapid.Map(rapid.OneOf(rapid.Int64Range(-3e9, 3e9), rapid.Int64Range(-1<<61, 1<<61)), func(n int64) time.Duration { return time.Duration(n) })
		word := func(words ...string) string { return rapid.SampledFrom(words).Draw(rt, "word") }
		tr := every(rapid.IntRange(0, 20).Draw(rt, "records"), 0, 0).with(func(_ int, r *history.Record) {
			a, b := instant.Draw(rt, "a"), instant.Draw(rt, "b")
			r.Sent, r.Answered, r.Due, r.Held = min(a, b), max(a, b), instant.Draw(rt, "due"), instant.Draw(rt, "held")
			r.Stream, r.Via, r.Role, r.Orders = word("", "a", "b"), word("", "rest", "ws", "fax"), word("", "", "setup"), nil
			for range rapid.IntRange(1, 3).Draw(rt, "orders") {
				r.Add(history.Order{Instrument: word("", swap, "X"), Count: rapid.SampledFrom([]int{1, 1, 200, 1e6}).Draw(rt, "count"),
					Outcome: history.Outcome(word("accepted", "throttled", "rejected", "unknown", "unsent")), Code: word("", "late", "50011")})
			}
		})
		h := ran(t, plans.Expect{Throttled: expectNone.Throttled, Latency: expectWithin(99, ms).Latency}, tr)
		h.Header.Kind = history.Kind(word("run", "watched", "log", "probe"))
		res, err := analyze.Judge(h)
		require.NoError(rt, err)
		sum := res.Totals
		require.Equal(rt, sum.Orders, sum.Accepted+sum.Throttled+sum.Rejected+sum.Unknown+sum.Unsent)
		_, err = json.Marshal(res)
		require.NoError(rt, err)
	})
}

func BenchmarkJudge(b *testing.B) {
	const records = 1_000_000
	for name, build := range map[string]func() *history.History{
		"folder":      func() *history.History { return saved(b, busy(b, records, 4)) },
		"200-streams": func() *history.History { return saved(b, busy(b, records, 200)) },
		"memory":      func() *history.History { return busy(b, records, 4) },
		"log":         func() *history.History { return logged(b, paced(records, 0, 25)) },
		"failing-log": func() *history.History { return logged(b, throughBucket(records, 100, 30, 60)) },
	} {
		b.Run(name, func(b *testing.B) {
			h := build()
			b.ReportAllocs()
			for b.Loop() {
				judged(b, h)
			}
			b.ReportMetric(float64(b.N)*records/b.Elapsed().Seconds(), "records/s")
		})
	}
}
