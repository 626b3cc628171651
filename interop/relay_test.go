//go:build interop

package interop

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/websocket"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/testkit/offline"
)

// orderCalls returns the records that carry orders, in the order in which they were sent.
func orderCalls(t *testing.T, dir string) []history.Record {
	h, err := history.Open(dir)
	require.NoError(t, err)
	var records []history.Record
	scanner := h.Scan()
	for r := scanner.Next(); r != nil; r = scanner.Next() {
		if r.Op.CarriesOrders() {
			record := *r
			record.Orders = slices.Clone(r.Orders)
			records = append(records, record)
		}
	}
	require.NoError(t, scanner.Close())
	return records
}

func TestTheRelayAndAFaultySimulatorTallyAlike(t *testing.T) {
	offline.Require(t)
	dir, tight := filepath.Join(t.TempDir(), "run"), filepath.Join(t.TempDir(), "tight.yaml")
	require.NoError(t, os.WriteFile(tight, []byte("{version: 1, extends: okx, rules: {order: 90/10m}}"), 0o644))
	flags := []string{"--out", dir, "--tls", "--any-key", "--limits", tight, "--latency", "20ms", "--seed", "1"}
	for _, fault := range []string{"overload", "timeout", "html", "truncated", "oversized", "disconnect", "drop-reply", "anonymous-error"} {
		flags = append(flags, "--fault", fault+"=2%")
	}
	s := startSim(t, flags...)
	v := verify(t, nil, "--sandbox", "--target", "demo", "--url", s.URL, "--ca-file", s.Certificate, "--limits", tight,
		"--", "node", "testdata/bots/ccxt.js", "60", "demo")
	s.stop()

	tally, relayed, served := v.tally(t), orderCalls(t, v.dir), orderCalls(t, dir)
	require.Len(t, relayed, len(tally.Order)+len(tally.Amend)+len(tally.Cancel))
	require.Len(t, served, len(relayed))
	outcomes := map[history.Outcome]int{}
	for i, ours := range relayed {
		theirs := served[i]
		assert.Equal(t, []any{theirs.Via, theirs.Op, theirs.Orders[0].Instrument}, []any{ours.Via, ours.Op, ours.Orders[0].Instrument})
		assert.GreaterOrEqual(t, ours.Answered-ours.Sent, 10*time.Millisecond)
		// A fault may hide from the relay what the simulator did.
		outcome := ours.Orders[0].Outcome
		if outcome != history.Unknown {
			assert.Equal(t, theirs.Orders[0].Outcome, outcome, "request %d: %+v", i, ours)
		}
		outcomes[outcome]++
	}
	t.Log(len(relayed), "requests:", outcomes)
	assert.Len(t, outcomes, 4, "accepted, throttled, rejected and unknown")
	assert.Less(t, outcomes[history.Unknown], len(relayed)/4)
	assert.Equal(t, analyze.Fail, v.report.Verdict, v.report.Reason)
	v.assertNoSecret(t)
}

// testnet stands in for Binance's. It is made of net/http and x/net/websocket, and counts for itself.
type testnet struct {
	mu               sync.Mutex
	weight           map[int64]int // by minute
	orders           map[int64]int // by ten seconds
	allWeight        int
	placed, refusals int
	cancels          int
}

func (s *testnet) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /api/v3/depth", s.weighing(25, func(w http.ResponseWriter) { fmt.Fprint(w, `{"bids":[],"asks":[]}`) }))
	mux.HandleFunc("POST /api/v3/order", s.weighing(1, s.place))
	mux.HandleFunc("DELETE /api/v3/order", s.weighing(1, func(w http.ResponseWriter) {
		s.cancels++
		fmt.Fprint(w, `{"status":"CANCELED"}`)
	}))
	mux.HandleFunc("GET /ws/", func(w http.ResponseWriter, r *http.Request) {
		s.weighing(2, func(http.ResponseWriter) {})(w, r)
		websocket.Server{Handler: pushPrices}.ServeHTTP(w, r)
	})
	return mux
}

func pushPrices(socket *websocket.Conn) {
	for websocket.Message.Send(socket, `{"u":1,"s":"BTCUSDT","b":"50000.00","B":"1","a":"50000.01","A":"1"}`) == nil {
		time.Sleep(5 * time.Millisecond)
	}
}

func (s *testnet) weighing(weight int, answer func(http.ResponseWriter)) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		minute := time.Now().Unix() / 60
		s.weight[minute] += weight
		s.allWeight += weight
		w.Header().Set("X-MBX-USED-WEIGHT-1M", fmt.Sprint(s.weight[minute]))
		answer(w)
	}
}

func (s *testnet) place(w http.ResponseWriter) {
	window := time.Now().Unix() / 10
	if s.orders[window] == 50 {
		s.refusals++
		w.WriteHeader(http.StatusTooManyRequests)
		fmt.Fprint(w, `{"code":-1015,"msg":"Too many new orders."}`)
		return
	}
	s.orders[window]++
	s.placed++
	w.Header().Set("X-MBX-ORDER-COUNT-10S", fmt.Sprint(s.orders[window]))
	fmt.Fprintf(w, `{"symbol":"BTCUSDT","orderId":%d}`, s.placed)
}

func TestTheRelayAndAnotherServerTallyAlike(t *testing.T) {
	offline.Require(t)
	for _, c := range []struct {
		flag, rounds string
		verdict      analyze.Verdict
	}{{"--sandbox", "45", analyze.Pass}, {"--sandbox", "150", analyze.Fail}, {"--proxy", "150", analyze.Fail}} {
		t.Run(c.flag+"/"+c.rounds, func(t *testing.T) {
			exchange := &testnet{weight: map[int64]int{}, orders: map[int64]int{}}
			server := httptest.NewTLSServer(exchange.handler())
			defer server.Close()
			certificate := filepath.Join(t.TempDir(), "testnet.pem")
			require.NoError(t, os.WriteFile(certificate, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o644))

			v := verify(t, nil, c.flag, "--limits", "binance", "--min-usage", "40%", "--target", "demo", "--url", server.URL, "--ca-file", certificate,
				"--", filepath.Join(os.Getenv(builtVar), "go-binance"), c.rounds)

			exchange.mu.Lock()
			defer exchange.mu.Unlock()
			assert.Contains(t, v.stderr, fmt.Sprintln("refused", exchange.refusals))
			assert.EqualValues(t, exchange.refusals, v.report.Totals.Throttled)
			assert.EqualValues(t, exchange.allWeight, v.bucket(t, "request-weight").Offered)
			assert.EqualValues(t, exchange.placed+exchange.refusals, v.bucket(t, "orders-10s").Offered)
			// An order may be sent in one window and arrive in the next.
			assert.InDelta(t, exchange.refusals, v.bucket(t, "orders-10s").Over, 1)
			relayed := orderCalls(t, v.dir)
			assert.Len(t, relayed, exchange.placed+exchange.refusals+exchange.cancels)
			assert.Equal(t, 49, relayed[0].Quota.Remaining)
			assert.Equal(t, c.verdict, v.report.Verdict, v.report.Reason)
			v.assertNoSecret(t)
		})
	}
}
