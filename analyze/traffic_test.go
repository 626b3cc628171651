package analyze_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const (
	ms   = time.Millisecond
	sec  = time.Second
	swap = "BTC-USDT-SWAP"

	pass, fail, unsure = analyze.Pass, analyze.Fail, analyze.Inconclusive
)

var epoch = time.Date(2026, 12, 1, 9, 0, 0, 0, time.UTC)

// traffic is records in the making.
type traffic []history.Record

// every is n single orders on one swap, from a time on, with no outcome, as a log has them.
func every(n int, from, gap time.Duration) traffic {
	records := make(traffic, n)
	for i := range records {
		at := from + time.Duration(i)*gap
		records[i] = history.Record{Sent: at, Due: at, Answered: at, Op: limits.OpOrder, Line: i + 2,
			Orders: []history.Order{{Instrument: swap, Count: 1, Outcome: history.Unknown}}}
	}
	return records
}

// paced is n orders at exactly so many a second.
func paced(n int, from time.Duration, perSecond int) traffic {
	return every(n, from, 0).with(func(i int, r *history.Record) { shift(r, time.Duration(i)*sec/time.Duration(perSecond)) })
}

func shift(r *history.Record, by time.Duration) {
	r.Sent, r.Due, r.Answered = r.Sent+by, r.Due+by, r.Answered+by
}

func (tr traffic) with(change func(i int, r *history.Record)) traffic {
	for i := range tr {
		change(i, &tr[i])
	}
	return tr
}

// on deals the orders out to the instruments in turn.
func (tr traffic) on(instruments ...string) traffic {
	return tr.with(func(i int, r *history.Record) { r.Orders[0].Instrument = instruments[i%len(instruments)] })
}

func (tr traffic) via(via string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Via = via })
}

func (tr traffic) from(source string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Source = source })
}

func (tr traffic) batches(size int) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Batch, r.Orders[0].Count = true, size })
}

func (tr traffic) ending(outcome history.Outcome, code string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Orders[0].Outcome, r.Orders[0].Code = outcome, code })
}

func (tr traffic) accepted() traffic { return tr.ending(history.Accepted, "") }

// calling makes each request a call of that name that carries no order.
func (tr traffic) calling(op limits.Op, endpoint string) traffic {
	return tr.on("").with(func(_ int, r *history.Record) { r.Op, r.Endpoint = op, endpoint })
}

func (tr traffic) status(status int) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Status = status })
}

func (tr traffic) after(d time.Duration) traffic {
	return tr.with(func(_ int, r *history.Record) { shift(r, d) })
}

// polite is a client at 83% of the order limit.
func polite() traffic { return paced(100, 0, 25).accepted() }

func join(parts ...traffic) traffic { return slices.Concat(parts...) }

var loadOKX = sync.OnceValues(func() (*limits.Profile, error) { return limits.Load("okx") })

func okx(t testing.TB) *limits.Profile {
	profile, err := loadOKX()
	require.NoError(t, err)
	return profile.Clone()
}

func profileOf(t testing.TB, text string) *limits.Profile {
	profile, err := limits.Parse("test.yaml", []byte("version: 1\n"+text))
	require.NoError(t, err)
	return profile
}

// logged is the traffic as a log with times in milliseconds.
func logged(t testing.TB, tr traffic) *history.History {
	tr = slices.Clone(tr).with(func(_ int, r *history.Record) { shift(r, r.Sent.Truncate(ms)-r.Sent) })
	return history.New(history.Header{Kind: history.KindLog, Venue: "okx", Start: epoch, Resolution: ms, MinUsage: 0.5}, okx(t), tr)
}

func watched(t testing.TB, tr traffic) *history.History {
	return history.New(history.Header{Kind: history.KindWatched, Venue: "okx", Start: epoch, MinUsage: 0.5, Expired: []string{"50102"}}, okx(t), tr)
}

func judged(t testing.TB, histories ...*history.History) *analyze.Result {
	t.Helper()
	res, err := analyze.Judge(histories...)
	require.NoError(t, err)
	return res
}

// changed returns h after a change.
func changed(h *history.History, change func(*history.History)) *history.History {
	change(h)
	return h
}

// under returns h under a profile of its own, for a venue that is not built in.
func under(t testing.TB, profile string, h *history.History) *history.History {
	h.Profile, h.Header.Venue = profileOf(t, profile), "acme"
	return h
}

// verdictCase is a history, its verdict, and part of the reason.
type verdictCase struct {
	history *history.History
	want    analyze.Verdict
	reason  string
}

func assertVerdicts(t *testing.T, cases map[string]verdictCase) {
	t.Helper()
	for name, c := range cases {
		res := judged(t, c.history)
		assert.Equal(t, c.want, res.Verdict, "%s: %s", name, res.Reason)
		assert.Contains(t, res.Reason, c.reason, name)
	}
}

func kindsOf(res *analyze.Result) (kinds []string) {
	for _, f := range res.Findings {
		kinds = append(kinds, f.Kind)
	}
	return kinds
}

// overByRule leaves out the rules that nothing is over.
func overByRule(res *analyze.Result) map[string]int64 {
	over := map[string]int64{}
	for _, b := range res.Buckets {
		if b.Over > 0 {
			over[b.Rule] += b.Over
		}
	}
	return over
}

// checkOf is the zero Check if there is none of that id.
func checkOf(res *analyze.Result, id string) analyze.Check {
	for _, c := range res.Checks {
		if c.ID == id {
			return c
		}
	}
	return analyze.Check{}
}

type overs = map[string]int64

func coins(n int, suffix string) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprintf("C%d-USDT%s", i, suffix))
	}
	return names
}

// throughBucket is a steady demand behind x/time/rate.
func throughBucket(n, demand int, refill rate.Limit, burst int) traffic {
	limiter := rate.NewLimiter(refill, burst)
	return paced(n, 0, demand).with(func(_ int, r *history.Record) {
		now := epoch.Add(r.Sent)
		shift(r, limiter.ReserveN(now, 1).DelayFrom(now))
	})
}
