package runner_test

import (
	"context"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/limits"
)

func TestAnAmendIsVettedForTheSellOrdersThatItWillMove(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, distant)
		err := r.try(t.Context(), `
streams:
  - {name: asks, instruments: [BTC-USDT-SWAP], rate: 5/s, order: {side: sell, ordType: limit}}
  - {name: moves, instruments: [BTC-USDT-SWAP], rate: 5/s, op: amend, order: {newPx: 1000}}`, runner.Job{})
		require.ErrorContains(t, err, "--allow-taking moves")
		assert.Empty(t, r.calls(limits.OpOrder, ""))
	})
}

func TestAnOrderAmendedToTakeCountsForGood(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, distant)
		r.options.Guard.MaxNotional, r.options.Guard.AllowTaking = 200, []string{"moves"} // about twenty orders
		result := r.run(`
duration: 30s
streams:
  - {name: bids, instruments: [BTC-USDT-SWAP], rate: 5/s, order: {ordType: limit}}
  - {name: moves, instruments: [BTC-USDT-SWAP], rate: 5/s, op: amend, order: {newPx: 99000}}`)
		assert.Contains(t, result.Histories[0].Ending.Error, "past --max-notional 200")
	})
}

func TestOrdersWithALowPendingCapAreCancelledFirst(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		result := r.run(`
duration: 150s
streams:
  - {name: a, op: algo, instruments: [BTC-USDT-SWAP], rate: 80%, order: {ordType: twap}}
  - {name: b, op: cancel-algo, instruments: [BTC-USDT-SWAP], rate: 80%}`)
		passes(t, result)
		assert.Empty(t, r.refusals())
		assert.Zero(t, result.Totals.Unsent)
	})
}

func TestOrdersWhoseSizeAloneIsAmendedAreRenewedWithoutAGap(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		result := r.run("duration: 150s\nstreams: [{name: a, op: amend, instruments: [BTC-USDT-SWAP], rate: 10/s, order: {newSz: 0.02}}]")
		passes(t, result)
		assert.Zero(t, result.Totals.Unsent)
		assert.Greater(t, len(r.calls(limits.OpOrder, "")), 1, "the first batch does not keep its price for ever")
	})
}

// tardy delivers each algo order late, as a gateway's queue might.
type tardy struct{ net.Conn }

func (c tardy) Write(p []byte) (int, error) {
	if !strings.Contains(string(p), "order-algo") {
		return c.Conn.Write(p)
	}
	request := string(p)
	time.AfterFunc(8*time.Second, func() { _, _ = c.Conn.Write([]byte(request)) })
	return len(p), nil
}

func (c tardy) SetDeadline(t time.Time) error { return c.SetReadDeadline(t) }

func (c tardy) Close() error {
	_ = c.SetReadDeadline(time.Now())
	time.AfterFunc(10*time.Second, func() { c.Conn.Close() })
	return nil
}

func TestAnOrderThatLandsAfterItsTimeOutIsCancelled(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newRig(t, distant)
		dial := r.options.Dialer.TCP
		r.options.Target = runner.TargetDemo
		r.options.Dialer.TCP = func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dial(ctx, network, address)
			return tardy{conn}, err
		}
		result := r.run("duration: 1s\ntimeout: 1s\nstreams: [{name: a, op: algo, instruments: [BTC-USDT-SWAP], rate: 2/s}]")
		time.Sleep(time.Minute)
		assert.EqualValues(t, 2, result.Totals.Unknown)
		assert.Len(t, r.calls(limits.OpAlgo, ""), 2)
		assert.Empty(t, r.open())
	})
}

func TestEnoughOrdersRestAtALongRoundTrip(t *testing.T) {
	for name, streams := range map[string]string{
		"the last cancels have orders": `
  - {name: pulls, op: cancel, instruments: [2 swaps], rate: 90%}`,
		"a burst of cancels follows a burst of quotes": `
  - {name: quotes, resting: true, batch: 20, arrivals: burst, instruments: [BTC-USDT-SWAP], rate: 200/3s}
  - {name: pulls, op: cancel, batch: 10, arrivals: burst, instruments: [BTC-USDT-SWAP], rate: 200/3s}`,
		"a burst of quotes has room under the pending cap": `
  - {name: quotes, resting: true, batch: 20, arrivals: burst, instruments: [BTC-USDT-SWAP], rate: 280/3s}
  - {name: pulls, op: cancel, batch: 10, instruments: [BTC-USDT-SWAP], rate: 280/3s}`,
	} {
		virtually(t, name, func(t *testing.T) {
			o := distant
			o.Latency = 200 * time.Millisecond
			r := newRig(t, o)
			result := r.run("duration: 15s\nstreams:" + streams)
			assert.Empty(t, r.refusals())
			assert.Zero(t, result.Totals.Unsent)
		})
	}
}
