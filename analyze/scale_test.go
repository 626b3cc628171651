package analyze_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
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
	few, many := allocated(40_000), allocated(160_000)
	assert.Less(t, many, few+few/4)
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
