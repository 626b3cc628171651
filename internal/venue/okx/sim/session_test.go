package sim

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	okx "github.com/ratebench/ratebench/internal/venue/okx/wire"
)

var allOrders = obj{"channel": "orders", "instType": "ANY"}

func TestTheOrdersChannel(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		s, swaps := d.login(), allOrders.with("instType", "SWAP", "instId", swap)
		assert.Equal(d, []string{"subscribe", "orders", swap}, s.call("subscribe", swaps).list("[event,arg.channel,arg.instId]"))
		d.place(onSpot)
		d.key = "sim-key-2"
		d.place(resting)
		d.key = "sim-key"
		id := d.place(resting)
		d.post("amend-order", onSwap.with("ordId", id, "newPx", "100001", "reqId", "q"))
		d.place(resting.with("ordType", "ioc"))
		for _, want := range [][]string{{"live", "50000", ""}, {"live", "100001", "q"}, {"filled", "100001", ""},
			{"live", "50000", ""}, {"canceled", "50000", ""}} {
			assert.Equal(d, want, s.next().list("data.0.[state,px,reqId]"))
		}
		assert.Equal(d, "unsubscribe", s.call("unsubscribe", swaps).at("event"))
		d.place(resting)
		_, err := s.read(time.Second)
		assert.ErrorIs(d, err, os.ErrDeadlineExceeded)
	})
}

func TestWhatIsNotServedGetsAnError(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		s := d.login()
		assert.Equal(d, "60018", s.call("subscribe", obj{"channel": "nothing"}, allOrders.with("instId", "NO-SUCH"), allOrders).code())
		assert.Equal(d, []string{"60018", "subscribe"}, []string{s.next().code(), s.next().at("event")})
		public, err := d.dial(strings.Replace(d.server.WSURL, "private", "public", 1))
		require.NoError(d, err)
		assert.Equal(d, "60018", public.call("subscribe", allOrders).code())
		assert.Equal(d, "60019", public.call("order", resting).code())
		_, err = d.dial(d.server.WSURL + "/more")
		assert.ErrorContains(d, err, "404")
	})
}

func TestThirtyConnectionsMayWatchOrders(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		var s socket
		for range maxWatchers {
			s = d.login()
			require.Equal(d, "subscribe", s.call("subscribe", allOrders).at("event"))
		}
		extra := d.login()
		assert.Equal(d, "subscribe", extra.call("subscribe", allOrders).at("event"))
		assert.Equal(d, "channel-conn-count-error", extra.next().at("event"))
		s.conn.Close()
		time.Sleep(ms)
		assert.Equal(d, "subscribe", extra.call("subscribe", allOrders).at("event"))
		d.place(resting)
		assert.Equal(d, "live", extra.next().at("data.0.state"))
	})
}

func TestMalformedMessages(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		s, order := d.login(), message("order", resting)
		for _, c := range []struct {
			message any
			want    []string // code, id, event
		}{
			{"pong", []string{"60012", "error"}},
			{order.with("extra", "1"), []string{"60012", "error"}},
			{order.with("id", nil), []string{"60012", "error"}},
			{message("subscribe"), []string{"60012", "error"}},
			{message("order-algo", trigger), []string{"60019", "r1", "error"}},
			{order.with("id", "a-b"), []string{"60013", "a-b"}},
			{order.with("args", resting), []string{"60013", "r1"}},
			{message("order", resting, resting), []string{"60013", "r1"}},
			{order.with("expTime", "1"), []string{"50036", "r1"}},
		} {
			s.send(c.message)
			assert.Equal(d, c.want, s.next().list("[code,id,event]"), c.message)
		}
		assert.Zero(d, d.open())
		s.send(message("login", credentials(d.key, time.Now())).with("extra", "1"))
		assert.NotContains(d, s.next().Raw, "sim-passphrase")
	})
}

func TestInstrumentCodesOnWebSocket(t *testing.T) {
	for strict, want := range map[bool]string{false: "0", true: "50014"} {
		simulate(t, simulator.Options{Strict: strict}, func(d *desk) {
			s := d.login()
			assert.Equal(d, "0", s.call("order", resting.with("instId", "ignored")).code())
			assert.Equal(d, "0", s.call("order", resting.with("instIdCode", wideCode+2, "px", "1")).code())
			assert.Equal(d, "SOL-USDT-SWAP", d.last().Orders[0].Instrument)
			assert.Equal(d, "51001", s.call("order", resting.with("instIdCode", 1)).code())
			assert.Empty(d, d.server.Warnings())
			for range 2 {
				assert.Equal(d, want, s.call("order", resting.with("instIdCode", nil)).code())
			}
			if !strict {
				assert.Len(d, d.server.Warnings(), 1)
			}
		})
	}
}

func TestASilentConnectionIsDropped(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		s, start := d.connect(), time.Now()
		time.Sleep(29 * time.Second)
		s.send("ping")
		pong, _ := s.read(time.Second)
		assert.Equal(d, "pong", pong)
		_, err := s.read(time.Minute)
		assert.EqualError(d, err, "closed with 4004")
		assert.Equal(d, 59*time.Second, time.Since(start))
	})
}

// OKX advises a ping only when nothing has been received, so a busy watcher never sends one.
func TestPushesKeepAConnectionOpen(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		s := d.login()
		s.call("subscribe", allOrders)
		for range 5 {
			time.Sleep(25 * time.Second)
			assert.Equal(d, d.place(resting), s.next().at("data.0.ordId"))
		}
		start := time.Now()
		_, err := s.read(time.Minute)
		assert.EqualError(d, err, "closed with 4004")
		assert.Equal(d, 30*time.Second, time.Since(start))
	})
}

func TestASocketThatIsNotServedLeavesAGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, dir := &desk{T: t, network: memnet.Listen()}, t.TempDir()
		recording, err := simulator.Record(okx.Facts, New, simulator.Options{Listener: d.network}, dir, history.Header{}, nil)
		require.NoError(t, err)
		_, err = d.dial("ws://127.0.0.1/ws/v5/public-sbe")
		require.Error(t, err)
		require.NoError(t, recording.Finish(history.Ending{}))
		ending, err := os.ReadFile(filepath.Join(dir, "end.json"))
		require.NoError(t, err)
		assert.Contains(t, gjson.GetBytes(ending, "gaps.0.what").Str, "/ws/v5/public-sbe")
	})
}
