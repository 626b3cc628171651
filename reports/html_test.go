package reports

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/page"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
)

// hugeResult has the shape of a ten-million-order run at its worst: 2,000 buckets that are
// all over, 100 streams, timelines of full length that never repeat, and evidence in every check.
func hugeResult(t *testing.T) *analyze.Result {
	const steps, step = 240, 20 * time.Second
	r, random := historytest.Judge(t, historytest.Failing(t)), rand.New(rand.NewPCG(1, 1))
	r.Totals.Orders, r.Timeline = 10_000_000, analyze.Timeline{Step: step}
	for range steps {
		p50 := 1000 + 9000*random.Float64()
		r.Timeline.Intervals = append(r.Timeline.Intervals, analyze.Interval{Count: 40_000, P50: p50, P99: 3 * p50, Max: 30 * p50})
	}
	bucket, stream := r.Buckets[0], r.Streams[0]
	r.Buckets, r.Streams, stream.Timeline, stream.Latency.Response.Count = nil, nil, r.Timeline, 10_000_000
	for n := range 2000 {
		bucket.Key, bucket.Limit, bucket.Peak, bucket.Usage = fmt.Sprintf("COIN%d-USDT-SWAP", n), 1000, 2000, analyze.Usage{Step: step}
		for range steps {
			bucket.Usage.Peak = append(bucket.Usage.Peak, 1000+random.Int32N(1000))
			bucket.Usage.Throttled = append(bucket.Usage.Throttled, random.Int32N(1000))
		}
		r.Buckets = append(r.Buckets, bucket)
	}
	for n := range 100 {
		stream.Name, stream.Via = fmt.Sprint("stream-", n), []string{"rest", "ws"}[n%2]
		r.Streams = append(r.Streams, stream)
		r.Add(analyze.Check{ID: stream.Name, Verdict: analyze.Fail, Summary: "It failed.", Evidence: slices.Repeat([]analyze.Evidence{*bucket.FirstOver}, 10)})
	}
	return r
}

func TestPageOfAHugeRunIsUnderTwoMegabytes(t *testing.T) {
	html := render(t, "html", hugeResult(t))
	t.Logf("%d bytes", len(html))
	assert.Less(t, len(html), 2_000_000)
	assert.Less(t, strings.Index(html, "COIN0-"), strings.Index(html, "Charts of the next"))
	assert.Greater(t, strings.Index(html, "COIN200-"), strings.Index(html, "Charts of the next"))
}

func TestDownSamplingKeepsAOneStepPeakAndEveryRefusal(t *testing.T) {
	for _, at := range []int{0, 101, 238} {
		b := &analyze.Bucket{Limit: 60, Peak: 77, Throttled: 17, Usage: analyze.Usage{Step: time.Second, Peak: make([]int32, 239), Throttled: make([]int32, 239)}}
		b.Usage.Peak[at], b.Usage.Throttled[at] = 77, 17
		c := usageChart(b, nil, 40)
		require.Len(t, c.At, 40)
		column := slices.Index(c.Series[0].Y, 77)
		assert.Equal(t, at/6, column)
		assert.Equal(t, "17", c.Series[1].Values[column])
	}
}

func TestOneSlowResponseShowsInEveryLatencyChart(t *testing.T) {
	r := historytest.Judge(t, historytest.Run(t, "none", time.Hour, historytest.Stream{Name: "singles", Requests: 20_000, Edit: func(n int, r *history.Record) {
		if n == 12_345 {
			r.Answered = r.Due + 777*time.Millisecond
		}
	}}))
	v := timing(r)
	for _, c := range []*page.Chart{v.OverTime, v.Percentiles[0]} {
		assert.Contains(t, c.Series[0].Y, 777_000.0, c.Title)
		assert.Greater(t, c.Y.Max, 777_000.0, c.Title)
	}
}

func TestRESTAndWebSocketShareTheirAxes(t *testing.T) {
	charts := timing(historytest.Judge(t, historytest.Passing(t))).Percentiles
	require.Len(t, charts, 2)
	assert.Equal(t, []string{"REST", "WebSocket"}, []string{charts[0].Title, charts[1].Title})
	assert.Equal(t, charts[0].Y.Ticks, charts[1].Y.Ticks)
	assert.Equal(t, charts[0].X.Ticks, charts[1].X.Ticks)
}

func TestWhereTheTimeWent(t *testing.T) {
	const ms = time.Millisecond
	bars, _ := timeBars(historytest.Judge(t, historytest.Run(t, "none", time.Second, historytest.Stream{Name: "singles", Requests: 10, Edit: func(_ int, r *history.Record) {
		r.Held, r.Sent, r.In, r.Out, r.Answered = 4*ms, r.Due+5*ms, r.Due+6*ms, r.Due+8*ms, r.Due+10*ms
	}})))
	got := map[string]string{}
	for _, part := range bars[0].Parts {
		got[part.Name] = part.Value
	}
	assert.Equal(t, map[string]string{"client limiter": "4 ms", "generator": "1 ms", "network": "3 ms", "venue": "2 ms"}, got)
}

func TestPageOrder(t *testing.T) {
	r := historytest.Results(t)["capacity"]
	r.Findings = []analyze.Finding{{Kind: "kind", Summary: "What.", Fix: "How."}}
	assert.Regexp(t, `(?s)<h1>pass.*>Findings<.*<h2>Capacity<.*>Use of each limit<.*>Response time<.*>Response time over the run<.*>Where the time went<.*>Outcomes<.*>To repeat it<.*name: made-up.*sub-account`, render(t, "html", r))
}

func TestOffendingWindowIsShaded(t *testing.T) {
	c := usage(historytest.Judge(t, historytest.Failing(t))).Charts[0]
	assert.Equal(t, "offending window", c.BandLabel)
	assert.InDelta(t, 0, c.Band[0], 0.001)
	assert.InDelta(t, 1.2, c.Band[1], 0.001)
}

func TestOnlyTheAddressThatWentOverIsMarkedAsOffending(t *testing.T) {
	evidence := analyze.Evidence{Rule: "time", FromMS: 0, ToMS: 100}
	used := analyze.Usage{Step: time.Second, Peak: []int32{3}}
	r := &analyze.Result{
		Checks: []analyze.Check{{Verdict: analyze.Fail, Evidence: []analyze.Evidence{evidence}}},
		Buckets: []analyze.Bucket{
			{Rule: "time", IP: "10.0.0.1", Limit: 10, Peak: 15, Over: 5, FirstOver: &evidence, Usage: used},
			{Rule: "time", IP: "10.0.0.2", Limit: 10, Peak: 3, Usage: used},
		},
	}
	charts := usage(r).Charts
	require.Len(t, charts, 2)
	over, within := charts[0], charts[1]
	assert.Equal(t, "time from 10.0.0.1", over.Title)
	assert.Equal(t, "offending window", over.BandLabel)
	assert.Empty(t, within.BandLabel)
	assert.False(t, within.Alarm)
}
