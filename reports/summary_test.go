package reports

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
)

func TestALogOfOnlyRefusalsDoesNotSayThatNothingWasAccepted(t *testing.T) {
	r := &analyze.Result{Run: analyze.Run{Kind: history.KindLog}, Totals: analyze.Totals{Orders: 400, Throttled: 90, Unknown: 310}}
	assert.Equal(t, "400 orders: 90 throttled, 310 with no outcome in the log", outcomes(r))
}

func TestAWindowOfALogHasItsTimeOfDayAndItsUnit(t *testing.T) {
	r := &analyze.Result{
		Run:     analyze.Run{Kind: history.KindLog, Start: time.Date(2026, 12, 20, 23, 59, 30, 0, time.UTC)},
		Buckets: []analyze.Bucket{{Rule: "order", Unit: "orders"}, {Rule: "points", Unit: "weight"}},
	}
	e := &analyze.Evidence{Rule: "points", FromMS: 39_001, ToMS: 40_920, Summary: "too many", Requests: []analyze.Request{{Orders: 25}}}
	assert.Equal(t, "points, 39.001 s to 40.920 s (from 00:00:09.001 UTC): too many", windowTitle(r, e))
	assert.Contains(t, requestTable(r, e, 6).Columns, ">Weight")

	r.Run.Start = time.Unix(12, 0)
	assert.Equal(t, "points, 39.001 s to 40.920 s: too many", windowTitle(r, e))
}

func TestBucketsLeftOutAreNotSaidToBeFullerThanThoseShown(t *testing.T) {
	buckets := []analyze.Bucket{{Use: 0.17}, {Use: 0.1}, {Use: 1}}
	assert.Equal(t, "and 1 more, none above 10%", moreBuckets(buckets[:2], 1))
	assert.Equal(t, "and 2 more, none over the limit", moreBuckets(buckets, 1))
}
