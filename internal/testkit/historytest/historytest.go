// Package historytest makes up histories for the tests of whatever reads them.
package historytest

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Stream is evenly spaced single orders. Its zero fields have defaults.
type Stream struct {
	Name, Via, Instrument string
	Requests              int
	Response              func() time.Duration // called for each request in turn
	Edit                  func(n int, r *history.Record)
}

// Run returns a finished run of that length under a built-in profile, in which every order is accepted unless edited.
func Run(t testing.TB, profile string, length time.Duration, streams ...Stream) *history.History {
	t.Helper()
	rules, err := limits.Load(profile)
	require.NoError(t, err)
	header := history.Header{
		Kind: history.KindRun, Name: "made-up", Venue: "okx", Target: "sim", Tool: "v0.0.0", Duration: length,
		Start: time.Date(2026, 3, 2, 9, 30, 0, 250e6, time.UTC), Codes: map[string]string{"50011": "over a rate limit"},
	}
	var records []history.Record
	for _, s := range streams {
		if s.Via == "" {
			s.Via = "rest"
		}
		count := int64(s.Requests)
		header.Streams = append(header.Streams, history.Stream{Name: s.Name, Op: limits.OpOrder, Via: s.Via, Requests: count, Orders: count})
		records = slices.Grow(records, s.Requests)
		for n := range s.Requests {
			records = append(records, s.record(n, length*time.Duration(n)/time.Duration(s.Requests)))
			if s.Edit != nil {
				s.Edit(n, &records[len(records)-1])
			}
		}
	}
	return history.New(header, rules, records)
}

func (s *Stream) record(n int, due time.Duration) history.Record {
	response := 2 * time.Millisecond
	order := history.Order{Instrument: s.Instrument, Count: 1, Outcome: history.Accepted, ID: "id" + strconv.Itoa(n)}
	if s.Response != nil {
		response = s.Response()
	}
	if order.Instrument == "" {
		order.Instrument = "BTC-USDT"
	}
	return history.Record{
		Due: due, Sent: due + min(50*time.Microsecond, response/10), Answered: due + response, In: due + response/2, Out: due + response*3/4,
		Stream: s.Name, Via: s.Via, Op: limits.OpOrder, Status: 200, Orders: []history.Order{order},
	}
}

// Throttle makes r a refusal for rate, which is quick and comes under HTTP status 200.
func Throttle(r *history.Record) {
	r.Orders[0].Outcome, r.Orders[0].Code = history.Throttled, "50011"
	r.Answered, r.In, r.Out = r.Sent+300*time.Microsecond, 0, 0
}

// Wander returns log-normal response times around median. Their logarithms have
// the standard deviation spread, and each has the given correlation with the last.
func Wander(seed uint64, median time.Duration, spread, correlation float64) func() time.Duration {
	random := rand.New(rand.NewPCG(seed, 1))
	level := random.NormFloat64()
	return func() time.Duration {
		level = correlation*level + math.Sqrt(1-correlation*correlation)*random.NormFloat64()
		return time.Duration(float64(median) * math.Exp(spread*level))
	}
}

// Judge judges histories that must be sound.
func Judge(t testing.TB, histories ...*history.History) *analyze.Result {
	t.Helper()
	result, err := analyze.Judge(histories...)
	require.NoError(t, err)
	return result
}

// Save writes h as the run folder dir.
func Save(t testing.TB, dir string, h *history.History) {
	t.Helper()
	w, err := history.Create(dir, h.Header, h.Profile, h.Plan)
	require.NoError(t, err)
	scanner := h.Scan()
	for r := scanner.Next(); r != nil; r = scanner.Next() {
		require.NoError(t, w.Write(r))
	}
	require.NoError(t, scanner.Close())
	require.NoError(t, w.Close(*h.Ending))
}
