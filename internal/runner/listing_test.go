package runner_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner"
)

// These tests are about what the clean-up finds that the run did not know of.

const oneIOC = "duration: 1s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 1/s}]"

// listOnce has the first listing show rows, in which each @ stands for the client id of the run's order.
func (g *gateway) listOnce(rows string) {
	id := ""
	g.set(func(_ *http.Request, call, body string) string {
		if call == "order" {
			id = gjson.Get(body, "clOrdId").Str
		}
		if call != "orders-pending" || rows == "" {
			return ""
		}
		reply := `{"code":"0","data":[` + strings.ReplaceAll(rows, "@", id) + `]}`
		rows = ""
		return reply
	})
}

func TestCleanupFindsAnOrderThatWasNotMeantToRestAndThatItHasTraded(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.listOnce(`{"instId":"BTC-USDT","ordId":"7","clOrdId":"@","accFillSz":"0.1"}`)
		result := g.run(oneIOC)
		assert.Len(t, g.bodies["cancel-batch-orders"], 1)
		assert.Contains(t, result.Histories[0].Ending.Error, "was filled")
	})
}

func TestCleanupKnowsTheOrdersOfAFiredAlgoOrderByTheVenuesIDs(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.run(oneIOC).Histories[0]
		row := func(id int) string {
			return fmt.Sprintf(`{"instId":"BTC-USDT","ordId":"%d","algoClOrdId":"%s0000000001"}`, id, h.Header.Prefix)
		}
		g.set(func(_ *http.Request, call, _ string) string {
			return map[string]string{"orders-pending": `{"code":"0","data":[` + row(71) + "," + row(72) + `]}`}[call]
		})
		report, _ := g.cleanUp(h)
		require.Len(t, report.Leftovers, 2)
		assert.Contains(t, report.Leftovers[0], "placed by algo order")
		assert.Contains(t, g.bodies["cancel-batch-orders"][0], `"ordId":"71"`)
	})
}

func TestCleanupKeepsAnOrderInDoubtAsALeftoverUntilItsCancelIsAccepted(t *testing.T) {
	virtually(t, "a listing fails while it is looked for", func(t *testing.T) {
		g, began := newGateway(t), time.Now()
		g.set(func(_ *http.Request, call, _ string) string {
			if call == "orders-pending" && time.Since(began) > 15*time.Second {
				return refusal(busy, "")
			}
			return map[string]string{"order": refusal("50004", "")}[call]
		})
		assert.Len(t, g.run(tenQuotes).Leftovers, 10)
	})
	for name, refusedFor := range map[string]time.Duration{"by a sweep": 0, "by the clean-up": 1100 * time.Millisecond} {
		virtually(t, name, func(t *testing.T) {
			g := newGateway(t, "timeout,for=10ms")
			var first time.Time
			g.set(func(_ *http.Request, call, _ string) string {
				if call == "order" && first.IsZero() {
					first = time.Now()
				}
				if call == "orders-pending" || call == "cancel-batch-orders" && time.Since(first) < refusedFor {
					return refusal(busy, "")
				}
				return ""
			})
			leftovers := g.run("duration: 1s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 1/s, resting: true}]").Leftovers
			require.Len(t, leftovers, 1)
			assert.Contains(t, leftovers[0], "could not be listed")
		})
	}
}

func TestCleanupOfAShardCancelsInBatchesThatFitItsShare(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		r.options.Profile = profile(t, "rules: {cancel-batch: {limit: 30/2s}}")
		job := runner.Job{Shard: history.Shard{Count: 2, Group: "g"}}
		require.NoError(t, r.try(t.Context(),
			"duration: 2s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 20/s, resting: true}]", job))
		assert.Empty(t, r.judge().Leftovers)
		assert.Empty(t, r.open())
	})
}
