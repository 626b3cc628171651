package runner_test

import (
	"bytes"
	"context"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gobwas/ws"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/runner"
)

// refuseOrdersOn has the exchange want a disclaimer for one instrument.
func (g *gateway) refuseOrdersOn(instrument string) {
	g.set(func(_ *http.Request, call, body string) string {
		if (call == "order" || call == "batch-orders") && strings.Contains(body, instrument) {
			return refusal("54092", "Accept the <b>disclaimer</b>")
		}
		return ""
	})
}

func TestAStreamThatIsRefusedFromItsFirstOrderStopsTheRun(t *testing.T) {
	const good = "duration: 5s\nstreams:\n  - {name: good, instruments: [BTC-USDT], rate: 5/s, resting: true}\n"
	virtually(t, "stops", func(t *testing.T) {
		g := newGateway(t)
		g.refuseOrdersOn("ETH")
		result := g.run(good + "  - {name: bad, instruments: [ETH-USDT], rate: 10/s}")
		ending := result.Histories[0].Ending
		assert.Equal(t, analyze.Fail, result.Verdict)
		assert.Regexp(t, `^stream "bad": the first 3 requests were all refused: .*54092.*Accept the <b>disclaimer</b>`, ending.Error)
		assert.Equal(t, map[string]string{"54092": "Accept the <b>disclaimer</b>"}, ending.Messages)
		assert.EqualValues(t, 3, result.Totals.Rejected)
		assert.Empty(t, g.open())
	})
	for name, stream := range map[string]string{
		"another instrument is accepted": "{name: b, instruments: [ETH-USDT, SOL-USDT], rate: 10/s}",
		"the plan expects rejections":    "{name: b, instruments: [ETH-USDT], rate: 10/s, expect: {rejected: some}}",
	} {
		virtually(t, name, func(t *testing.T) {
			g := newGateway(t)
			g.refuseOrdersOn("ETH")
			result := g.run(good + "  - " + stream)
			assert.Empty(t, result.Histories[0].Ending.Error)
			assert.EqualValues(t, 50, result.Totals.Rejected)
		})
	}
	virtually(t, "the run's own orders", func(t *testing.T) {
		g := newGateway(t)
		g.refuseOrdersOn("ETH")
		began := time.Now()
		err := g.try(t.Context(), good+"  - {name: pulls, op: cancel, instruments: [ETH-USDT], rate: 10/s}", runner.Job{})
		require.ErrorIs(t, err, runner.ErrIncomplete)
		assert.Regexp(t, "placing orders on ETH-USDT.*54092.*disclaimer", err.Error())
		assert.Less(t, time.Since(began), 2*time.Second)
		assert.Contains(t, g.judge().Histories[0].Ending.Messages, "54092")
	})
}

// evicted is a connection on which the exchange takes a subscription back, some time after it has acknowledged it.
type evicted struct {
	net.Conn
	after      time.Duration
	subscribed bool
}

func (c *evicted) Read(p []byte) (int, error) {
	if c.subscribed {
		c.subscribed = false
		time.Sleep(c.after)
		frame := ws.NewTextFrame([]byte(`{"event":"channel-conn-count-error","channel":"orders","connCount":"30"}`))
		return copy(p, ws.MustCompileFrame(frame)), nil
	}
	n, err := c.Conn.Read(p)
	c.subscribed = bytes.Contains(p[:n], []byte(`"event":"subscribe"`))
	return n, err
}

func TestALostFillSubscriptionStopsTheRun(t *testing.T) {
	for after, mostAccepted := range map[time.Duration]int64{0: 0, 3 * time.Second: 30} {
		virtually(t, after.String(), func(t *testing.T) {
			r := newRig(t, distant)
			dial := r.options.Dialer.TCP
			r.options.Target = runner.TargetDemo
			r.options.Dialer.TCP = func(ctx context.Context, network, address string) (net.Conn, error) {
				conn, err := dial(ctx, network, address)
				return &evicted{Conn: conn, after: after}, err
			}
			result := r.run("duration: 20s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 10/s, resting: true}]")
			assert.NotEqual(t, analyze.Pass, result.Verdict)
			assert.Contains(t, result.Histories[0].Ending.Error, "stopped reporting fills")
			assert.LessOrEqual(t, result.Totals.Accepted, mostAccepted)
			assert.Empty(t, r.open())
			time.Sleep(after) // for the reader of a connection that was opened again
		})
	}
}
