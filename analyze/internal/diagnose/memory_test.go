package diagnose_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze/internal/diagnose"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// The mistake comes late in a long history: the diagnosis must find it, and hold only a sample.
func TestMemoryDoesNotGrowWithTheHistory(t *testing.T) {
	const records = 1_000_000
	index, record := okx().Index(), at(0).ending(history.Throttled, "50011")[0]
	charges := index.Charges(nil, record.Request(&limits.Request{}))
	burstAt := (records - 100) * 50 * ms
	in := diagnose.Input{Profile: okx(), Index: index, Start: epoch, Foreign: true, Refused: true,
		Buckets: []diagnose.Bucket{{Bucket: charges[0].Bucket, Peak: 139, PeakAt: burstAt, Slack: -2 * sec, Failed: true}},
	}
	var grown int64
	in.Replay = func(see func(*diagnose.Request) bool) error {
		before := heapInUse()
		for i := range records {
			record.Sent = min(time.Duration(i)*50*ms, burstAt)
			see(&diagnose.Request{Record: &record, Charges: charges})
		}
		grown = max(grown, heapInUse()-before)
		return nil
	}
	report, err := diagnose.Diagnose(in)
	require.NoError(t, err)
	assert.Equal(t, "no-limiter", report.Findings[0].Kind)
	assert.Less(t, grown, int64(2<<20))
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMemoryDoesNotGrowWithTheRefusedIDs(t *testing.T) {
	index, record := okx().Index(), at(0).ending(history.Throttled, "50011")[0]
	swaps := coins(300, "-SWAP")
	var grown int64
	in := diagnose.Input{Profile: okx(), Index: index, Start: epoch, Foreign: true, Refused: true}
	in.Replay = func(see func(*diagnose.Request) bool) error {
		before := heapInUse()
		for i := range 200_000 {
			record.Orders[0].Instrument, record.Orders[0].ID = swaps[i%len(swaps)], fmt.Sprint(i)
			see(&diagnose.Request{Record: &record, Charges: index.Charges(nil, record.Request(&limits.Request{}))})
		}
		grown = heapInUse() - before
		return nil
	}
	_, err := diagnose.Diagnose(in)
	require.NoError(t, err)
	assert.Less(t, grown, int64(5<<20))
}
