package sim

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

var (
	buyAtMarket  = resting.with("ordType", "market", "px", "")
	sellAtMarket = buyAtMarket.with("side", "sell")
)

func drifting(perSecond float64) simulator.Options {
	return simulator.Options{Profile: &limits.Profile{}, Drift: perSecond}
}

func (d *desk) cash(currency string) string {
	return d.row("account/balance?ccy=" + currency).at("details.0.cashBal")
}

func (d *desk) set(what string, settings obj) reply {
	return d.do("POST", "account/set-"+what, encode(settings))
}

func TestFillsMoveThePositionTheBalanceAndTheBills(t *testing.T) {
	simulate(t, drifting(0.001), func(d *desk) {
		require.Equal(d, "0", d.set("leverage", onSwap.with("lever", "20", "mgnMode", "cross")).code())
		assert.Equal(d, "20", d.row("account/leverage-info?mgnMode=cross&instId="+swap).at("lever"))
		d.place(buyAtMarket.with("sz", "100")) // 1 BTC at 100,000.1
		time.Sleep(10 * time.Second)
		assert.Equal(d, []string{"100", "100000.1", "101000", "999.9", "5000.005", "-50.00005"},
			d.row("account/positions").list("[pos,avgPx,markPx,upl,imr,fee]"))
		assert.Equal(d, "59000", d.set("position-mode", obj{"posMode": "long_short_mode"}).code())

		assert.Equal(d, "0", d.post("close-position", onSwap.with("mgnMode", "cross")).code())
		assert.Equal(d, "51023", d.post("close-position", onSwap.with("mgnMode", "cross")).code())
		assert.Empty(d, d.get("account/positions").list("data"))
		assert.Equal(d, "10000000899.39995", d.cash("USDT"), "999.9 less fees of 50.00005 and 50.5")
		assert.Equal(d, []string{"949.4", "-50.00005"}, d.get("account/bills").list("data.#.balChg"))
		assert.Equal(d, []string{"sell", "101000", "999.9", "T"}, d.row("trade/fills").list("[side,fillPx,fillPnl,execType]"))
		assert.Equal(d, []string{"sell", "buy"}, d.get("trade/orders-history?instType=SWAP").list("data.#.side"))
	})
}

func TestASpotOrderHoldsAndThenSwapsItsCurrencies(t *testing.T) {
	simulate(t, drifting(-0.001), func(d *desk) {
		d.place(onSpot.with("px", "99000"))
		assert.Equal(d, []string{"0", "99000"}, d.get("account/balance?ccy=BTC,USDT").list("data.0.details.#.frozenBal"))
		time.Sleep(11 * time.Second)
		assert.Equal(d, []string{"100000.9992", "9999901000"}, []string{d.cash("BTC"), d.cash("USDT")})
		assert.Equal(d, []string{"0", "0"}, d.get("account/balance?ccy=BTC,USDT").list("data.0.details.#.frozenBal"))
		assert.Equal(d, []string{"M"}, d.get("trade/fills").list("data.#.execType"))
	})
}

func TestLongAndShortPositionsAreKeptApartAndNeverReversed(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		require.Equal(d, "0", d.set("position-mode", obj{"posMode": "long_short_mode"}).code())
		assert.Equal(d, "long_short_mode", d.row("account/config").at("posMode"))
		assert.Equal(d, "51000", d.post("order", buyAtMarket).code())
		d.place(buyAtMarket.with("posSide", "long", "sz", "2"))
		d.place(sellAtMarket.with("posSide", "short", "sz", "3"))
		assert.Equal(d, []string{"3", "2"}, d.get("account/positions").list("data.#.pos"))

		closing := sellAtMarket.with("posSide", "long", "sz", "5")
		assert.Equal(d, []string{"filled", "2"}, d.details(swap, d.place(closing)).list("[state,accFillSz]"))
		assert.Equal(d, "canceled", d.details(swap, d.place(closing)).at("state"))
		assert.Equal(d, []string{"short"}, d.get("account/positions").list("data.#.posSide"))
	})
}

func TestAFillIsPushedOnEveryPrivateChannel(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		sockets := map[string]socket{}
		for _, channel := range []string{ordersChannel, fillsChannel, accountChannel, positionsChannel, balanceAndPositionChannel} {
			s := d.login()
			require.Equal(d, "subscribe", s.call("subscribe", obj{"channel": channel, "instType": "ANY"}).at("event"))
			if privateChannels[channel].snapshot != nil {
				assert.Contains(d, s.next().Raw, `"eventType":"snapshot"`)
			}
			sockets[channel] = s
		}
		d.place(buyAtMarket)
		expect := func(channel, fields string, want ...string) {
			push := sockets[channel].next()
			requireDistinctNames(d.T, push.Result)
			assert.Equal(d, want, push.list("data.0.["+fields+"]"), channel)
		}
		expect(ordersChannel, "state,avgPx,lever,ccy,execType,notionalUsd", "live", "0", "10", "USDT", "", "1000")
		expect(ordersChannel, "state,avgPx,fillFee,execType", "filled", "100000.1", "-0.5000005", "T")
		expect(fillsChannel, "fillSz,fillPx", "1", "100000.1")
		expect(accountChannel, "details.#,details.0.ordFrozen", "1", "100.0001")
		expect(accountChannel, "details.0.ordFrozen,details.0.cashBal", "0", "9999999999.4999995")
		expect(balanceAndPositionChannel, "eventType,balData.0.ccy,posData.0.pos", "filled", "USDT", "1")
		expect(positionsChannel, "pos", "1")
		expect(positionsChannel, "pos,pTime", "1", millis(time.Now().Add(reportEvery)))
	})
}

func TestSwapsPayFundingEveryEightHours(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		d.place(buyAtMarket.with("sz", "100"))
		rate := d.row("public/funding-rate?instId=" + swap).Get("fundingRate").Float()
		time.Sleep(17 * time.Hour)
		payments := d.get("account/bills?type=8").Get("data.#.pnl").Array()
		require.Len(d, payments, 2)
		assert.InDelta(d, -rate*100000, payments[1].Float(), 0.001)
	})
}

func (d *desk) placeAlgo(o obj) string {
	r := d.post("order-algo", o)
	require.Equal(d, "0", r.code(), r.Raw)
	return r.at("data.0.algoId")
}

func TestAlgoOrdersTriggerWhenThePriceReachesThem(t *testing.T) {
	stop := obj{"instId": swap, "tdMode": "cross", "side": "sell", "sz": "2", "ordType": "conditional"}
	trigger := stop.with("ordType", "trigger", "orderPx", "-1")
	// The price falls by 100 a second.
	for name, c := range map[string]struct {
		order  obj
		fillAt []string
	}{
		"stop-loss":         {stop.with("slTriggerPx", "99500", "slOrdPx", "-1"), []string{"99500"}},
		"take-profit above": {stop.with("tpTriggerPx", "100500", "tpOrdPx", "-1"), nil},
		"take-profit below": {stop.with("side", "buy", "tpTriggerPx", "99500", "tpOrdPx", "99400"), []string{"99400"}},
		"trigger below":     {trigger.with("triggerPx", "99700"), []string{"99700"}},
		"trigger above":     {trigger.with("triggerPx", "100300"), nil},
		"trailing":          {stop.with("ordType", "move_order_stop", "callbackSpread", "200"), []string{"99790"}},
		"inactive trailing": {stop.with("ordType", "move_order_stop", "callbackSpread", "200", "activePx", "101000"), nil},
		"twap": {
			stop.with("ordType", "twap", "pxVar", "0.001", "szLimit", "1", "pxLimit", "90000", "timeInterval", "3"), []string{"99690", "99990"},
		},
	} {
		simulate(t, drifting(-0.001), func(d *desk) {
			id := d.placeAlgo(c.order)
			time.Sleep(10 * time.Second)
			assert.Equal(d, c.fillAt, d.get("trade/fills").list("data.#.fillPx"), name)
			algo := d.row("trade/order-algo?algoId=" + id)
			requireDistinctNames(d.T, algo.Result)
			assert.Equal(d, c.fillAt != nil, algo.at("state") == "effective", name)
			assert.Len(d, algo.list("ordIdList"), len(c.fillAt), name)
		})
	}
}

func TestAnAttachedStopIsPlacedAmendedPushedAndClosesThePosition(t *testing.T) {
	simulate(t, drifting(-0.001), func(d *desk) {
		s := d.socketAt("business")
		s.call("login", credentials(d.key, time.Now()))
		s.call("subscribe", obj{"channel": algoChannel, "instType": "ANY"})
		d.place(buyAtMarket.with("attachAlgoOrds", []obj{{"slTriggerPx": "90000", "slOrdPx": "-1"}}))
		stop := onSwap.with("algoId", s.next().at("data.0.algoId"))
		refused := d.post("amend-algos", stop.with("newSlTriggerPx", "soon"))
		assert.Equal(d, []string{"1", "51000"}, refused.list("[code,data.0.sCode]"))
		assert.Equal(d, "0", d.post("amend-algos", stop.with("newSlTriggerPx", "99800")).code())
		assert.Equal(d, []string{"live", "99800"}, s.next().list("data.0.[state,slTriggerPx]"))

		fired := s.next()
		requireDistinctNames(d.T, fired.Result)
		assert.Equal(d, []string{"effective", "sl"}, fired.list("data.0.[state,actualSide]"))
		assert.Equal(d, []string{"7", "99800"}, d.details(swap, fired.at("data.0.ordId")).list("[source,avgPx]"))
		assert.Empty(d, d.get("account/positions").list("data"))
		assert.Len(d, d.get("trade/orders-algo-history?ordType=conditional&state=effective").list("data"), 1)
	})
}

func TestMassCancelTakesOnlyMMPOrders(t *testing.T) {
	simulate(t, simulator.Options{Account: simulator.Account{Level: levelPortfolio}}, func(d *desk) {
		family := obj{"instType": "OPTION", "instFamily": "BTC-USD"}
		d.place(onOption)
		d.place(onOption.with("ordType", "mmp"))
		assert.Equal(d, "true", d.post("mass-cancel", family).at("data.0.result"))
		d.place(onOption.with("ordType", "mmp"))
		assert.Equal(d, []string{"r1", "mass-cancel", "true"}, d.login().call("mass-cancel", family).list("[id,op,data.0.result]"))
		assert.Equal(d, 1, d.open())
	})
}

func TestAPrecheckPlacesNothing(t *testing.T) {
	simulate(t, simulator.Options{Account: simulator.Account{Level: levelMultiCurrency}}, func(d *desk) {
		assert.Equal(d, "50", d.post("order-precheck", resting).at("data.0.imrChg"))
		assert.Equal(d, "51121", d.post("order-precheck", resting.with("sz", "1.001")).code())
		assert.Zero(d, d.open())
	})
}

func TestAdvancedAlgoOrdersArePushedOnSubscribing(t *testing.T) {
	simulate(t, simulator.Options{}, func(d *desk) {
		stop := obj{"instId": swap, "tdMode": "cross", "side": "sell", "sz": "2"}
		d.placeAlgo(stop.with("ordType", "trigger", "triggerPx", "1", "orderPx", "-1"))
		id := d.placeAlgo(stop.with("ordType", "move_order_stop", "callbackSpread", "200"))
		s := d.socketAt("business")
		s.call("login", credentials(d.key, time.Now()))
		s.call("subscribe", obj{"channel": "algo-advance", "instType": "ANY"})
		push := s.next()
		assert.Equal(d, []string{id}, push.list("data.#.algoId"))
		assert.Equal(d, "false", push.Get("data.0.isTradeBorrowMode").Raw)
	})
}

func TestAnAccountWithoutFundsIsPushedNoBalances(t *testing.T) {
	simulate(t, simulator.Options{Account: simulator.Account{Balance: new(0.0)}}, func(d *desk) {
		s := d.login()
		s.call("subscribe", obj{"channel": "balance_and_position"})
		assert.Equal(d, "[]", s.next().Get("data.0.balData").Raw)
	})
}

func TestTheLargestOrderThatIsReportedIsTheLargestThatIsTaken(t *testing.T) {
	simulate(t, simulator.Options{Account: simulator.Account{Balance: new(1000.0)}}, func(d *desk) {
		d.place(resting.with("sz", "4")) // at 10 times leverage, 0.04 BTC at 50,000 ties up 200
		assert.Equal(d, "800", d.row("account/max-avail-size?tdMode=cross&instId="+swap).at("availBuy"))
		assert.Equal(d, "0.01", d.row("account/max-avail-size?tdMode=cash&instId="+spot).at("availSell"))
		assert.Equal(d, "1000", d.row("account/max-size?tdMode=cash&instId="+spot).at("maxSell"))
		assert.Equal(d, "16", d.row("account/max-size?tdMode=cross&px=50000&instId="+swap).at("maxBuy"))
		assert.Equal(d, "51008", d.post("order", resting.with("sz", "16.01")).code())
		assert.Equal(d, "0", d.post("order", resting.with("sz", "16")).code())
		assert.Equal(d, "51001", d.get("account/max-size?tdMode=cross&instId="+swap+",NONE").code())
	})
}
