package runner_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/runner/cleanup"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	tenQuotes = "duration: 1s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 10/s, resting: true}]"
	allClear  = "None of the run's is open"
	busy      = "50013"
)

// leave runs a plan whose clean-up can neither cancel nor list, and returns its folder.
func (g *gateway) leave(plan string) *history.History {
	g.refuse(busy, "cancel-batch", "cancel-algos", "orders-pending")
	h := g.run(plan).Histories[0]
	g.set(nil)
	return h
}

func (r *rig) useKey(variable, key string) {
	r.env[variable+"_KEY"], r.env[variable+"_SECRET"], r.env[variable+"_PASSPHRASE"] = key, venue.SimSecret, venue.SimPassphrase
}

func (r *rig) cleanUp(histories ...*history.History) (report *cleanup.Report, text string) {
	report, err := cleanup.Folders(r.Context(), histories, r.options.Session())
	require.NoError(r, err)
	var out strings.Builder
	require.NoError(r, report.Write(&out, "text"))
	r.noSecretIn(out.String())
	return report, out.String()
}

func TestCleanupRefusesAnotherAccountAndTakesAnotherKeyOfTheRuns(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave(tenQuotes)
		assert.Regexp(t, `^id:[0-9a-f]{12}$`, h.Header.Accounts[""])

		g.useKey("OKX_API", venue.SimKey+"-2")
		report, text := g.cleanUp(h)
		require.ErrorContains(t, report.Err(), "OKX_API_KEY are for another account")
		assert.ErrorAs(t, report.Err(), new(*input.Error))
		assert.NotEmpty(t, report.Leftovers)
		assert.NotContains(t, text, allClear)
		assert.Len(t, g.open(), 10)

		g.useKey("OKX_API", "second-key")
		g.set(func(r *http.Request, _, _ string) string {
			r.Header.Set("OK-ACCESS-KEY", venue.SimKey)
			return ""
		})
		for _, want := range []int{10, 0} {
			_, text = g.cleanUp(h)
			assert.Equal(t, fmt.Sprintf("Cancelled %d orders. %s.\n", want, allClear), text)
		}
		assert.Empty(t, g.open())
	})
}

func TestCleanupOfAFolderWithoutAFingerprintIsConfirmedOnlyByFindingOrders(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave(tenQuotes)
		h.Header.Accounts = nil

		g.useKey("OKX_API", venue.SimKey+"-2")
		report, text := g.cleanUp(h)
		assert.Contains(t, text, "the account cannot be confirmed")
		assert.NotContains(t, text, allClear)
		assert.False(t, report.OtherKey(), "nothing says that the key is another")

		g.useKey("OKX_API", venue.SimKey)
		_, text = g.cleanUp(h)
		assert.Contains(t, text, "Cancelled 10 orders. "+allClear)
	})
}

func TestCleanupWithAnotherKeyIsInDoubtWhereTheVenueTellsNoAccount(t *testing.T) {
	virtually(t, "the venue has no id", func(t *testing.T) {
		r := newExchangeOf(t, "sunx", runner.TargetLive, distant)
		h := r.run(tenQuotes).Histories[0]
		report, text := r.cleanUp(h)
		assert.Contains(t, text, allClear)
		assert.False(t, report.OtherKey())

		for name, value := range r.env {
			if value == venue.SimKey {
				r.env[name] = venue.SimKey + "-2"
			}
		}
		report, text = r.cleanUp(h)
		assert.Contains(t, text, "the account cannot be confirmed")
		assert.True(t, report.OtherKey())
	})
	virtually(t, "the id cannot be read", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave(tenQuotes)
		g.refuse(busy, "config")
		_, text := g.cleanUp(h)
		assert.Contains(t, text, "Cancelled 10 orders. "+allClear)
		report, text := g.cleanUp(h)
		assert.NotContains(t, text, allClear)
		assert.True(t, report.OtherKey())
	})
}

const twoAccounts = `
duration: 1s
streams:
  - {name: a, instruments: [BTC-USDT], rate: 10/s, resting: true}
  - {name: b, instruments: [BTC-USDT], rate: 4/s, op: algo, account: desk2}`

func TestCleanupGoesOnPastAnAccountThatFails(t *testing.T) {
	for want, spoil := range map[string]func(env map[string]string){
		"check the API secret": func(env map[string]string) { env["OKX_API_SECRET"] = "wrong-and-private" },
		"set OKX_API_SECRET":   func(env map[string]string) { delete(env, "OKX_API_SECRET") },
	} {
		virtually(t, want, func(t *testing.T) {
			g := newGateway(t)
			g.useKey("OKX_API", venue.SimKey)
			g.useKey("OKX_DESK2_API", venue.SimKey+"-2")
			h := g.leave(twoAccounts)
			assert.NotEqual(t, h.Header.Accounts[""], h.Header.Accounts["desk2"])

			spoil(g.env)
			report, text := g.cleanUp(h)
			require.ErrorContains(t, report.Err(), want)
			assert.Contains(t, text, "ANY NUMBER MAY STILL BE OPEN")
			assert.Contains(t, text, "account default: 0 orders cancelled; NOT CHECKED")
			assert.Contains(t, text, "account desk2: 4 orders cancelled, none open")
			assert.Len(t, report.Leftovers, 1)
		})
	}
}

func TestCleanupGoesOnPastAShardThatFails(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		first, second := g.leave(tenQuotes), g.leave(tenQuotes)
		first.Header.URL = "not an address"
		g.options.URL = ""
		report, text := g.cleanUp(first, second)
		assert.ErrorContains(t, report.Err(), first.Dir)
		assert.NotContains(t, text, allClear)
		assert.Equal(t, 10, report.Cancelled)
	})
}

func TestCleanupGivesNoAllClearWithoutAConnection(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		h := r.run(tenQuotes).Histories[0]
		r.setOffline(true)
		report, text := r.cleanUp(h)
		assert.ErrorContains(t, report.Err(), "the network is down")
		assert.NotContains(t, text, allClear)
	})
}

func TestCleanupSparesOrdersWithItsPrefixAndAnotherTag(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave(tenQuotes)
		h.Header.Tag = "another"
		report, _ := g.cleanUp(h)
		assert.Zero(t, report.Cancelled)
		assert.Len(t, g.open(), 10)
	})
}

func TestCleanupNamesWhatWillNotCancel(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave(tenQuotes)
		g.refuse(busy, "cancel")
		report, text := g.cleanUp(h)
		assert.Len(t, report.Leftovers, 10)
		assert.Contains(t, text, "10 ARE STILL OPEN")
		assert.Contains(t, text, g.open()[9].ClientID)
		assert.Contains(t, g.progress.String(), "Cleaning up account default: 0 cancelled, 10 to go.")
	})
}

func TestCleanupGoesOnWhileTheListGetsShorter(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave("duration: 1s\nstreams: [{name: a, instruments: [8 swaps], rate: 1/s, resting: true}]")
		cancelsLeft := 0
		g.set(func(_ *http.Request, call, _ string) string { // one cancel works after each listing
			if call == "orders-pending" {
				cancelsLeft = 1
			}
			if call != "cancel-batch-orders" {
				return ""
			}
			cancelsLeft--
			if cancelsLeft < 0 {
				return refusal(busy, "")
			}
			return ""
		})
		_, text := g.cleanUp(h)
		assert.Contains(t, text, "Cancelled 8 orders. "+allClear)
	})
}

func TestCleanupCancelsThePagesThatCameBeforeAListingFailed(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave(tenQuotes)
		g.refuse(busy, "orders-algo-pending")
		report, text := g.cleanUp(h)
		assert.Empty(t, g.open())
		assert.ErrorContains(t, report.Err(), busy)
		assert.NotContains(t, text, allClear)
	})
}

func TestAfterAFailedListingEveryOrderNotKnownToBeCancelledIsALeftover(t *testing.T) {
	const ninety = "duration: 3s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 30/s, batch: 10, resting: true}]"
	const algos = "duration: 3s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 2/s, op: algo}]"
	for name, plan := range map[string]string{"orders that rest": ninety, "orders whose sweeps were given up": algos} {
		virtually(t, name, func(t *testing.T) {
			g := newGateway(t)
			h := g.leave(plan)
			require.NotEmpty(t, g.open())
			assert.Len(t, h.Ending.Leftovers, len(g.open()))
			assert.Contains(t, g.judge().Reason, fmt.Sprint(len(g.open()), " orders"))
			assert.Contains(t, strings.Join(h.Ending.Notes, " "), "could not be listed")
			assert.Contains(t, g.progress.String(), "ratebench cleanup "+h.Dir)
		})
	}
	virtually(t, "cancels without a clear answer", func(t *testing.T) {
		g := newGateway(t)
		g.refuse("50004", "cancel-batch", "orders-pending")
		assert.Len(t, g.run(tenQuotes).Leftovers, 10)
	})
	virtually(t, "every cancel was accepted", func(t *testing.T) {
		g := newGateway(t)
		g.refuse(busy, "orders-pending")
		leftovers := g.run(ninety).Leftovers
		require.Len(t, leftovers, 1)
		assert.Contains(t, leftovers[0], "could not be listed")
		assert.False(t, g.timerDisarmed())
	})
	virtually(t, "orders in doubt that their cancels did not find", func(t *testing.T) {
		g := newGateway(t)
		g.set(func(_ *http.Request, call, _ string) string {
			return map[string]string{"order": refusal("50004", ""), "orders-pending": refusal(busy, "")}[call]
		})
		assert.Len(t, g.run(tenQuotes).Leftovers, 10)
	})
}

func TestAnOrderThatItsClientIDWillNotCancelIsCancelledByTheVenuesID(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.set(func(_ *http.Request, call, body string) string {
			if strings.HasPrefix(call, "cancel-") && strings.Contains(strings.ToLower(body), "clordid") {
				return refusal("51000", "Parameter clOrdId error")
			}
			return ""
		})
		result := g.run(`
duration: 1s
streams: [{name: a, instruments: [BTC-USDT], rate: 5/s, resting: true}, {name: b, instruments: [BTC-USDT], rate: 2/s, op: algo}]`)
		assert.Empty(t, result.Leftovers)
		assert.Empty(t, g.open())
	})
}

func TestTheTimerIsDisarmedOnlyWhenEveryOrderIsKnownToBeGone(t *testing.T) {
	virtually(t, "all gone", func(t *testing.T) {
		g := newGateway(t)
		passes(t, g.run(tenQuotes))
		assert.True(t, g.timerDisarmed())
		assert.NotContains(t, g.progress.String(), "Cleaning up", "a quick clean-up is silent")
	})
	virtually(t, "one was in doubt", func(t *testing.T) {
		g := newGateway(t, "timeout,for=50ms")
		result := g.run(tenQuotes)
		require.EqualValues(t, 1, result.Totals.Unknown)
		assert.Empty(t, g.open())
		assert.False(t, g.timerDisarmed())
		assert.Contains(t, strings.Join(result.Notes, " "), "may have been placed")
		assert.Contains(t, g.progress.String(), "may yet be placed; watching for it")
	})
}

func TestTheTimerIsRenewedThroughTheCleanupOfAnInterruptedRun(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant, "timeout,for=10ms") // so that it waits 30 s for an order in doubt
		ctx, interrupt := context.WithCancel(t.Context())
		time.AfterFunc(3*time.Second, interrupt)
		require.NoError(t, r.try(ctx, "streams: [{name: a, instruments: [BTC-USDT], rate: 1/s, resting: true}]", runner.Job{}))
		assert.GreaterOrEqual(t, len(r.calls(limits.OpControl, "cancel-all-after")), 3)
	})
}

func TestARunDoesNotStartWithoutItsTimer(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.refuse(busy, "cancel-all-after")
		assert.ErrorContains(t, g.try(t.Context(), tenQuotes, runner.Job{}), "arming the timer")
		assert.Empty(t, g.bodies["order"])
	})
}

func TestAnAlgoOrderThatWasPlacedDespiteAnErrorIsCancelled(t *testing.T) {
	for _, fault := range []string{"timeout", "html"} {
		virtually(t, fault, func(t *testing.T) {
			r := newExchange(t, runner.TargetDemo, distant, fault+",for=600ms")
			result := r.run("duration: 1s\nstreams: [{name: a, instruments: [BTC-USDT-SWAP], rate: 2/s, op: algo}]")
			time.Sleep(time.Minute)
			assert.EqualValues(t, 2, result.Totals.Unknown)
			assert.Empty(t, r.open())
			assert.Contains(t, strings.Join(result.Notes, " "), "may have been placed")
		})
	}
}

func TestCleanupSpeaksOnlyForTheShardsThatItHas(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		first, second := g.leave(tenQuotes), g.leave(tenQuotes)
		first.Header.Shard = history.Shard{Index: 0, Count: 2, Group: "g"}
		second.Header.Shard = history.Shard{Index: 1, Count: 2, Group: "g"}
		_, text := g.cleanUp(first)
		assert.NotContains(t, text, allClear)
		assert.Contains(t, text, "1 shard more")
		_, text = g.cleanUp(first, second)
		assert.Contains(t, text, "Cancelled 10 orders. "+allClear)
	})
}

func TestOrdersThatAreFoundConfirmNoAccountOfSeveral(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.useKey("OKX_API", venue.SimKey)
		g.useKey("OKX_DESK2_API", venue.SimKey+"-2")
		h := g.leave(twoAccounts)
		delete(h.Header.Accounts, "")
		g.useKey("OKX_API", venue.SimKey+"-2") // it finds desk2's orders, which bear the same mark
		_, text := g.cleanUp(h)
		assert.Len(t, g.open(), 10)
		assert.NotContains(t, text, allClear)
	})
}

func TestCleanupReachesAServerThatIsNeitherDemoNorLive(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.options.Target = runner.TargetSim
		_, text := g.cleanUp(g.leave(tenQuotes))
		assert.Contains(t, text, "Cancelled 10 orders. "+allClear)
	})
}

func TestAnOrderThatOutlivesItsAcceptedCancelIsNotCountedAsCancelled(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave("duration: 1s\nstreams: [{name: a, instruments: [BTC-USDT], rate: 1/s, resting: true}]")
		g.reply(map[string]string{"cancel-batch-orders": `{"sCode":"0"}`})
		report, _ := g.cleanUp(h)
		assert.Len(t, report.Leftovers, 1)
		assert.Zero(t, report.Cancelled)
	})
}

func TestCleanupOfALiveRunLooksOnTheLiveExchange(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, distant)
		_, text := r.cleanUp(r.run(tenQuotes).Histories[0])
		assert.Contains(t, text, allClear, "with the demo header, the key is refused")
	})
}

func TestCleanupListsItsAccountsUnlessThereIsOneAndAllIsWell(t *testing.T) {
	virtually(t, "two accounts", func(t *testing.T) {
		g := newGateway(t)
		g.useKey("OKX_API", venue.SimKey)
		g.useKey("OKX_DESK2_API", venue.SimKey+"-2")
		_, text := g.cleanUp(g.leave(twoAccounts))
		assert.Contains(t, text, "account desk2: 4 orders cancelled, none open")
	})
	virtually(t, "one that cannot be listed", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave(tenQuotes)
		g.refuse(busy, "orders-pending")
		_, text := g.cleanUp(h)
		assert.Contains(t, text, "account default: 0 orders cancelled; NOT CHECKED")
	})
}

func TestACancelThatMetABusyVenueIsRepeatedByClientID(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		h := g.leave(tenQuotes)
		cancels := 0
		g.set(func(_ *http.Request, call, body string) string {
			if !strings.HasPrefix(call, "cancel-") {
				return ""
			}
			assert.Contains(t, body, "clOrdId", "by the venue's id they would go one by one")
			cancels++
			if cancels == 1 {
				return refusal(busy, "")
			}
			return ""
		})
		_, text := g.cleanUp(h)
		assert.Contains(t, text, "Cancelled 10 orders. "+allClear)
	})
}

func TestARunThatOnlyReadsHasNothingToCleanUp(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		g := newGateway(t)
		g.refuse(busy, "orders-pending")
		passes(t, g.run("duration: 1s\nstreams: [{name: a, op: read, endpoint: balance, rate: 2/s}]"))
	})
}
