package diagnose_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/analyze"
)

// Many reads allow only a few calls in a window, and so few fall into almost any pattern by chance.
func TestASmallLimitShowsNoLimiterByChance(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(*firstSeed, 1))
	failed, wrong := 0, map[string]int{}
	for _, limit := range []int{1, 2, 3, 5, 10} {
		profile := profileOf(fmt.Sprintf("rules:\n  r: {limit: %d/2s}\n", limit))
		for range *clients / 2 {
			const windows = 12
			calls := int(windows * float64(limit) * (0.6 + random.Float64()))
			var instants []time.Duration
			for range calls {
				instants = append(instants, time.Duration(random.Int64N(int64(windows*2*sec))))
			}
			slices.Sort(instants)
			result := judged(t, logged(profile, at(instants...)))
			if result.Verdict != analyze.Fail {
				continue
			}
			failed++
			for _, kind := range kindsOf(result) {
				if kind != "no-limiter" && kind != "too-fast" {
					wrong[fmt.Sprint(kind, " at ", limit)]++
				}
			}
		}
	}
	total := 0
	for _, n := range wrong {
		total += n
	}
	t.Logf("%d of %d were given a limiter that they do not have: %v", total, failed, wrong)
	assert.Less(t, 100*total, failed)
}

func TestTwoCallsOnTheClocksBeatAreNoCounter(t *testing.T) {
	t.Parallel()
	profile := profileOf("rules:\n  r: {limit: 1/5s}\n")
	for _, first := range []time.Duration{0, 100 * ms, 4990 * ms} {
		result := judged(t, logged(profile, at(first, first+5*ms)))
		assert.Equal(t, []string{"no-limiter"}, kindsOf(result), first)
	}
}

func TestALimiterAtWorkIsNamedUnderASmallLimitToo(t *testing.T) {
	t.Parallel()
	for _, limit := range []int{2, 3, 5} {
		profile := profileOf(fmt.Sprintf("rules:\n  r: {limit: %d/2s}\n", limit))
		counter := times(3, 10*sec, func(from time.Duration) traffic {
			return join(every(limit, from+1500*ms, 5*ms), every(limit, from+2*sec, 5*ms))
		})
		assert.Equal(t, []string{"fixed-window"}, kindsOf(judged(t, logged(profile, counter))), limit)

		bucket := every(10*limit, 0, 0).behind(tokenBucket(float64(limit)/2, limit))
		assert.Equal(t, []string{"burst-equals-limit"}, kindsOf(judged(t, logged(profile, bucket))), limit)
	}
}
