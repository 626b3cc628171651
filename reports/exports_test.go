package reports

import (
	"encoding/csv"
	"encoding/xml"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	vegeta "github.com/tsenart/vegeta/v12/lib"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
)

func TestJUnitHasACaseForEachCheck(t *testing.T) {
	r := historytest.Judge(t, historytest.Logged(t))
	r.Checks = r.Checks[:1]
	r.Add(analyze.Check{ID: "fine", Verdict: analyze.Pass}, analyze.Check{ID: "unsure", Verdict: analyze.Inconclusive, Summary: "Who knows."})
	var got struct {
		Suite junitSuite `xml:"testsuite"`
	}
	require.NoError(t, xml.Unmarshal([]byte(render(t, "junit", r)), &got))
	suite := got.Suite
	require.Len(t, suite.Cases, 3)
	assert.Equal(t, []int{3, 1, 1}, []int{suite.Tests, suite.Failures, suite.Errors})
	assert.Contains(t, suite.Cases[0].Failure.Detail, "bot.csv:62")
	assert.True(t, suite.Cases[1].Failure == nil && suite.Cases[1].Error == nil)
	assert.Equal(t, "Who knows.", suite.Cases[2].Error.Message)
}

func TestCSVHasARowForEachRequest(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(render(t, "csv", historytest.Judge(t, historytest.Failing(t))))).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 81)
	assert.Equal(t, "2026-03-02T09:30:01.450050Z,singles,,rest,order,,BTC-USDT,1,0,1,0,0,0,50011,1200.000,1200.050,350.000,300.000,50.000,0.000,,id60,,", strings.Join(rows[61], ","))
}

func TestInert(t *testing.T) {
	for text, want := range map[string]string{
		"BTC-USDT": "BTC-USDT", "=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "\t=1": "' =1", "a;=1": "a;'=1",
	} {
		assert.Equal(t, want, noFormula(text))
	}
}

func TestHgrmIsInMilliseconds(t *testing.T) {
	hgrm := render(t, "hgrm", historytest.Judge(t, historytest.Run(t, "none", time.Second, historytest.Stream{Name: "a", Requests: 7})))
	assert.Regexp(t, `#\[Max += +2\.00\d, Total count += +7\]`, hgrm)
}

func TestHlogAddsUpToTheReport(t *testing.T) {
	r := historytest.Judge(t, historytest.Run(t, "none", 3*time.Second,
		historytest.Stream{Name: "a b", Requests: 300, Response: historytest.Wander(1, time.Millisecond, 1, 0)},
		historytest.Stream{Name: "a,b", Requests: 90, Edit: func(n int, r *history.Record) {
			if n%3 == 0 {
				historytest.Throttle(r)
			}
		}}))
	reader, sums, intervals := hdrhistogram.NewHistogramLogReader(strings.NewReader(render(t, "hlog", r))), map[string]*hdrhistogram.Histogram{}, 0
	for ; ; intervals++ {
		h, err := reader.NextIntervalHistogram()
		require.NoError(t, err)
		if h == nil {
			break
		}
		if sum := sums[h.Tag()]; sum != nil {
			sum.Merge(h)
		} else {
			sums[h.Tag()] = h
			assert.InDelta(t, r.Run.Start.UnixMilli(), h.StartTimeMs(), 1)
		}
	}
	assert.Equal(t, 9, intervals)
	for tag, want := range map[string]*analyze.Latency{"": r.Latency.Response, "a_b": r.Streams[0].Latency.Response, "a_b_": r.Streams[1].Latency.Response} {
		assert.Equal(t, want.Histogram.CumulativeDistribution(), sums[tag].CumulativeDistribution(), "tag %q", tag)
	}
}

func TestVegetaResultsAreDenseAndInTheOrderDue(t *testing.T) {
	overtaken := func(n int, r *history.Record) {
		switch n % 10 {
		case 0:
			r.Sent, r.Answered = r.Sent+time.Second, r.Answered+time.Second
		case 1:
			historytest.Throttle(r)
		case 2:
			r.Orders[0].Outcome, r.Orders[0].Code = history.Unsent, history.CodeLate
		case 3:
			r.Add(history.Order{Count: 1, Outcome: history.Throttled, Code: "50061"})
		case 4:
			r.Role = history.RoleSetup
		}
	}
	r := historytest.Judge(t, historytest.Run(t, "none", 5*time.Second,
		historytest.Stream{Name: "a", Requests: 100, Edit: overtaken}, historytest.Stream{Name: "b", Requests: 50, Edit: overtaken}))
	decoder, next, last := vegeta.NewJSONDecoder(strings.NewReader(render(t, "vegeta", r))), map[string]uint64{}, time.Time{}
	var metrics vegeta.Metrics
	for {
		var hit vegeta.Result
		if err := decoder.Decode(&hit); err != nil {
			require.ErrorIs(t, err, io.EOF)
			break
		}
		require.Equal(t, next[hit.Attack], hit.Seq)
		require.False(t, hit.Timestamp.Before(last))
		next[hit.Attack], last = hit.Seq+1, hit.Timestamp
		metrics.Add(&hit)
	}
	assert.Equal(t, map[string]int{"200": 90, "429": 30, "0": 15}, metrics.StatusCodes)
	assert.ElementsMatch(t, []string{"throttled 50011", "throttled 50061", "unsent late"}, metrics.Errors)
}
