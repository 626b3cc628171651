package progress

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

func newMonitor(t testing.TB) *Monitor {
	profile, err := limits.Load("okx")
	require.NoError(t, err)
	return New(&history.History{Profile: profile, Header: history.Header{
		Start: time.Now(), Duration: 10 * time.Second, Streams: []history.Stream{{Name: "singles", Op: limits.OpOrder, Via: "rest"}},
	}})
}

func order(at time.Duration, outcome history.Outcome) *history.Record {
	return &history.Record{Due: at, Sent: at, Answered: at + 200*time.Microsecond, Stream: "singles", Via: "rest", Op: limits.OpOrder,
		Orders: []history.Order{{Instrument: "BTC-USDT", Count: 1, Outcome: outcome}}}
}

func TestPipedProgressIsAPlainLineASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMonitor(t)
		var out bytes.Buffer
		stop := m.Show(&out)
		time.Sleep(50 * time.Millisecond)
		for n := range 25 {
			m.Observe(order(time.Since(m.start), outcomes[n/15]))
			time.Sleep(100 * time.Millisecond)
		}
		stop()
		stop()
		assert.Equal(t, `1 s of 10 s  10 orders/s  p50 200 µs  p99 200 µs  10 accepted, 0 throttled  fullest order BTC-USDT 10/60
2 s of 10 s  10 orders/s  p50 200 µs  p99 200 µs  15 accepted, 5 throttled  fullest order BTC-USDT 20/60
`, out.String())
	})
}

func TestSetUpUsesQuotaAndUnsentOrdersDoNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, setup := newMonitor(t), order(0, history.Accepted)
		setup.Role = history.RoleSetup
		m.Observe(setup)
		m.Observe(order(0, history.Unsent))
		s := m.snapshot()
		assert.Equal(t, [len(outcomes)]int64{unsent: 1}, s.orders)
		assert.Equal(t, 1, s.buckets[0].used)

		time.Sleep(2 * time.Second)
		assert.Zero(t, m.snapshot().buckets[0].used)
	})
}

func TestFrameFitsTheTerminalAndReturnsTheCursor(t *testing.T) {
	m, r := newMonitor(t), order(0, history.Accepted)
	r.Orders[0].Instrument = "\x1b[2J"
	m.Observe(r)
	rows := m.rows(m.snapshot(), 0)
	assert.Contains(t, frame(rows, false, 100, 24), `1/60  order \x1b[2J`)

	small := frame(rows, false, 12, 3)
	assert.Equal(t, eraseBelow+"\x1b[?7l\r\n░░░░░░░░░░…\r\n0 orders/s…\x1b[?7h\r\x1b[2A", small)
}

func TestGaugeIsWithinASlotOfTheWindowAndNeverAbove(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const slot, now = 10, 3000
		g, most, least := gauge{slot: slot}, 0, 0
		for _, at := range rapid.SliceOf(rapid.IntRange(0, now)).Draw(t, "times") {
			g.add(time.Duration(at), 1)
			if at > now-slots*slot {
				most++
			}
			if at >= now-(slots-1)*slot {
				least++
			}
		}
		require.GreaterOrEqual(t, g.used(now), least)
		require.LessOrEqual(t, g.used(now), most)
	})
}

func TestObserveDoesNotAllocate(t *testing.T) {
	m, r := newMonitor(t), order(0, history.Accepted)
	assert.Zero(t, testing.AllocsPerRun(100, func() { m.Observe(r) }))
}

func scrape(t *testing.T, m *Monitor) string {
	bound, stop, err := m.Serve("0")
	require.NoError(t, err)
	defer stop()
	require.True(t, strings.HasPrefix(bound, "127.0.0.1:"), bound)
	reply, err := http.Get("http://" + bound + "/metrics")
	require.NoError(t, err)
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	require.NoError(t, err)
	return string(body)
}

func TestMetrics(t *testing.T) {
	m := newMonitor(t)
	var wg sync.WaitGroup
	for _, outcome := range []history.Outcome{history.Accepted, history.Accepted, history.Throttled} {
		wg.Go(func() {
			for range 30 {
				m.Observe(order(time.Hour, outcome)) // ahead of the clock, so still in the window however slow the test
			}
		})
	}
	wg.Wait()
	body := scrape(t, m)
	for _, line := range []string{
		`ratebench_orders_total{op="order",outcome="accepted",stream="singles",via="rest"} 60`,
		`ratebench_orders_total{op="order",outcome="throttled",stream="singles",via="rest"} 30`,
		`ratebench_requests_total{op="order",stream="singles",via="rest"} 90`,
		`ratebench_response_seconds_bucket{op="order",stream="singles",via="rest",le="0.0001"} 0`,
		`ratebench_response_seconds_bucket{op="order",stream="singles",via="rest",le="0.00025"} 60`,
		`ratebench_bucket_used{account="default",key="BTC-USDT",rule="order"} 90`,
		`ratebench_rule_use_ratio{rule="order"} 1.5`,
	} {
		assert.Contains(t, body, line+"\n")
	}
}

func TestLabelSetsAreBounded(t *testing.T) {
	m := newMonitor(t)
	for n := range 3 * maxSeries {
		r := order(0, history.Accepted)
		r.Stream, r.Orders[0].Instrument = fmt.Sprint("\xff", n), fmt.Sprint("\xff", n)
		m.Observe(r)
	}
	body := scrape(t, m)
	assert.Equal(t, maxSeries+1, strings.Count(body, "\nratebench_requests_total"))
	assert.Equal(t, maxSeries, strings.Count(body, "\nratebench_bucket_used"))
	assert.EqualValues(t, 3*maxSeries, m.snapshot().orders[accepted])
}

func BenchmarkObserve(b *testing.B) {
	m, r := newMonitor(b), order(0, history.Accepted)
	b.ReportAllocs()
	for b.Loop() {
		r.Sent += time.Microsecond
		m.Observe(r)
	}
}
