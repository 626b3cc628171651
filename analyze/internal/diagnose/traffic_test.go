package diagnose_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const (
	ms   = time.Millisecond
	sec  = time.Second
	swap = "BTC-USDT-SWAP"
)

var epoch = time.Date(2026, 12, 1, 9, 0, 0, 0, time.UTC)

// traffic is records in the making.
type traffic []history.Record

// at is a single order on one swap at each of the times, with no outcome, as a log has them.
func at(times ...time.Duration) traffic {
	records := make(traffic, len(times))
	for i, t := range times {
		order := history.Order{Instrument: swap, Count: 1, Outcome: history.Unknown}
		records[i] = history.Record{Sent: t, Due: t, Answered: t, Op: limits.OpOrder, Orders: []history.Order{order}}
	}
	return records
}

func every(n int, from, gap time.Duration) traffic {
	times := make([]time.Duration, n)
	for i := range times {
		times[i] = from + time.Duration(i)*gap
	}
	return at(times...)
}

func paced(n int, from time.Duration, perSecond int) traffic {
	return every(n, from, 0).with(func(i int, r *history.Record) { shift(r, time.Duration(i)*sec/time.Duration(perSecond)) })
}

func shift(r *history.Record, by time.Duration) {
	r.Sent, r.Due, r.Answered = r.Sent+by, r.Due+by, r.Answered+by
}

func join(parts ...traffic) traffic { return slices.Concat(parts...) }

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

// via deals the requests out to the transports in turn.
func (tr traffic) via(vias ...string) traffic {
	return tr.with(func(i int, r *history.Record) { r.Via = vias[i%len(vias)] })
}

func (tr traffic) from(source string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Source = source })
}

func (tr traffic) batches(size int) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Batch, r.Orders[0].Count = true, size })
}

func (tr traffic) takers() traffic {
	return tr.with(func(_ int, r *history.Record) { r.Orders[0].ELPTaker = true })
}

func (tr traffic) calling(op limits.Op, endpoint string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Op, r.Endpoint = op, endpoint })
}

func (tr traffic) ending(outcome history.Outcome, code string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Orders[0].Outcome, r.Orders[0].Code = outcome, code })
}

func coins(n int, suffix string) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprintf("C%d-USDT%s", i, suffix))
	}
	return names
}

var okx = sync.OnceValue(func() *limits.Profile {
	profile, err := limits.Load("okx")
	if err != nil {
		panic(err)
	}
	return profile
})

func profileOf(text string) *limits.Profile {
	profile, err := limits.Parse("test.yaml", []byte("version: 1\n"+text))
	if err != nil {
		panic(err)
	}
	return profile
}

// logged is the traffic as a log with times in milliseconds.
func logged(p *limits.Profile, tr traffic) *history.History {
	tr = slices.Clone(tr).with(func(_ int, r *history.Record) { shift(r, r.Sent.Truncate(ms)-r.Sent) })
	return history.New(history.Header{Kind: history.KindLog, Venue: p.Venue, Start: epoch, Resolution: ms}, p, tr)
}

func watched(p *limits.Profile, tr traffic) *history.History {
	return history.New(history.Header{Kind: history.KindWatched, Venue: p.Venue, Start: epoch}, p, tr)
}

func judged(t testing.TB, h *history.History) *analyze.Result {
	t.Helper()
	result, err := analyze.Judge(h)
	require.NoError(t, err)
	return result
}

func kindsOf(result *analyze.Result) (kinds []string) {
	for _, f := range result.Findings {
		kinds = append(kinds, f.Kind)
	}
	return kinds
}
