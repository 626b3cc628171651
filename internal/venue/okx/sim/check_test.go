package sim

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/internal/simulator"
)

// verdict is an order and its code, followed by the parameter that the message must name if there is one.
type verdict struct {
	order obj
	want  string
}

func (d *desk) expect(path string, verdicts ...verdict) {
	d.Helper()
	for _, v := range verdicts {
		r := d.post(path, v.order)
		code, name, _ := strings.Cut(v.want, " ")
		assert.Equal(d, code, r.code(), "%s\n%s", encode(v.order), r.Raw)
		assert.Contains(d, r.at("data.0.sMsg"), name, encode(v.order))
	}
}

func TestOrderValidation(t *testing.T) {
	o := unlimited
	o.Suspended = []string{"ETH-USDT"}
	simulate(t, o, func(d *desk) {
		for _, name := range []string{"instId", "tdMode", "side", "ordType", "sz", "px"} {
			d.expect("order", verdict{resting.with(name, nil), "50014 " + name}, verdict{resting.with(name, ""), "50014 " + name})
		}
		for _, name := range []string{"tdMode", "side", "ordType", "sz", "px", "posSide", "tgtCcy", "stpMode", "pxAmendType",
			"reduceOnly", "banAmend", "clOrdId", "tag", "isElpTakerAccess", "attachAlgoOrds"} {
			d.expect("order", verdict{resting.with(name, `"<x>`), "51000 " + name})
		}
		d.expect("order", []verdict{
			{resting.with("whatever", obj{"a": 1}, "sz", 2, "px", 50000.5, "reduceOnly", "false", "posSide", "net"), "0"},
			{resting.with("instId", "NO-SUCH"), "51001"},
			{onSpot.with("instId", "ETH-USDT", "px", "1"), "51022"},
			{resting.with("clOrdId", strings.Repeat("a", 32), "tag", strings.Repeat("a", 16)), "0"},
			{resting.with("clOrdId", strings.Repeat("a", 32)), "51016"},
			{resting.with("clOrdId", strings.Repeat("a", 33)), "51000 clOrdId"},
			{resting.with("tag", strings.Repeat("a", 17)), "51000 tag"},
			{resting.with("sz", "0.001"), "51020"},
			{resting.with("sz", "1.005"), "51121"},
			{resting.with("sz", "1.0100"), "0"},
			{resting.with("sz", "0"), "51000 sz"},
			{resting.with("sz", "1e999999999"), "51000 sz"},
			{resting.with("px", "-1"), "51000 px"},
			{resting.with("px", "50000.05"), "51000 px"},
			{resting.with("px", "105000.1"), "0"},
			{resting.with("px", "105000.2"), "51006"},
			{resting.with("px", "105000.2", "pxAmendType", "1"), "0"},
			{resting.with("side", "sell", "px", "94999.9"), "51006"},
			{resting.with("side", "sell", "px", "900000"), "0"},
			{resting.with("ordType", "fok", "stpMode", "cancel_both"), "51000 stpMode"},
			{resting.with("ordType", "optimal_limit_ioc", "px", nil), "0"},
			{resting.with("ordType", "rpi"), "0"},
			{onSpot.with("ordType", "optimal_limit_ioc"), "51000 ordType"},
			{onSpot.with("tradeQuoteCcy", "EUR"), "51000 tradeQuoteCcy"},
			{onOption.with("ordType", "market"), "51000 ordType"},
			{onOption.with("ordType", "mmp"), "51000 ordType"},
			{onOption.with("px", nil), "50014 px"},
			{onOption.with("pxUsd", "100"), "51000 pxUsd"},
			{onOption.with("px", nil, "pxVol", "0.1"), "0"},
		}...)
		assert.Equal(d, "0.0013", d.details(option, d.place(onOption.with("px", "0.00126"))).at("px"))
		assert.Equal(d, "0.001", d.details(option, d.place(onOption.with("px", nil, "pxUsd", "100"))).at("px"))
	})
}

func TestOrdersMustSuitTheAccount(t *testing.T) {
	for account, verdicts := range map[simulator.Account][]verdict{
		{Level: 1}: {{onSpot, "0"}, {onOption.with("tdMode", "cash"), "0"}, {resting, "51010"}, {onSpot.with("tdMode", "cross"), "51010"}},
		{}: {{onSpot.with("tdMode", "isolated"), "0"}, {resting.with("tdMode", "cash"), "51000 tdMode"},
			{resting.with("posSide", "long"), "51000 posSide"}, {onSpot.with("tdMode", "spot_isolated"), "51000 tdMode"}},
		{LongShort: true}: {{resting.with("posSide", "long"), "0"}, {onSpot, "0"}, {resting, "51000 posSide"}},
		{Level: 3}: {{onSpot.with("tdMode", "cross"), "0"}, {onSpot, "51000 tdMode"},
			{resting.with("tdMode", "isolated"), "51000 tdMode"}},
		{Level: 4}: {{onOption.with("ordType", "mmp"), "0"}, {resting.with("ordType", "mmp"), "51000 ordType"}},

		{Balance: new(60000.0)}: {{onSpot, "0"}, {onSpot, "51008"}, {resting, "0"}},
	} {
		simulate(t, simulator.Options{Account: account}, func(d *desk) { d.expect("order", verdicts...) })
	}
}

func TestAttachedStops(t *testing.T) {
	tp := func(price int) obj {
		return obj{"tpTriggerPx": fmt.Sprint(price), "tpOrdPx": fmt.Sprint(price), "sz": "1"}
	}
	sl, limit := obj{"slTriggerPx": "100", "slOrdPx": "-1"}, obj{"tpOrdKind": "limit", "tpOrdPx": "9", "sz": "1"}
	attach := func(to obj, stops ...obj) obj { return to.with("sz", "2", "attachAlgoOrds", stops) }
	simulate(t, unlimited, func(d *desk) {
		d.expect("order", []verdict{
			{attach(resting, sl.with("tpTriggerPx", "9", "tpOrdPx", "-1")), "0"},
			{attach(resting, tp(1), tp(2), sl.with("amendPxOnTriggerType", "1")), "0"},
			{attach(resting, limit), "0"},
			{attach(resting, sl.with("slOrdPx", nil)), "50014 slOrdPx"},
			{attach(resting, tp(1).with("tpTriggerPx", nil)), "50014 tpTriggerPx"},
			{attach(resting, tp(1).with("tpTriggerPxType", "bid")), "51000 tpTriggerPxType"},
			{attach(onSpot.with("ordType", "market", "tgtCcy", "base_ccy"), sl), "51000 tgtCcy"},
			{attach(resting, tp(1), tp(2).with("slTriggerPx", "1", "slOrdPx", "1")), "51076"},
			{attach(onSpot, tp(1), tp(2)), "51077"},
			{attach(resting, times(11, tp(1))...), "51079"},
			{attach(resting, tp(1), tp(2).with("tpTriggerPxType", "mark")), "51080"},
			{attach(resting, tp(1), tp(1).with("tpOrdPx", "2")), "51081"},
			{attach(resting, tp(1), tp(2), tp(3)), "51083"},
			{attach(resting, sl, sl), "51084"},
			{attach(resting, tp(1), sl.with("amendPxOnTriggerType", "1")), "51085"},
			{attach(resting, tp(1), tp(2).with("sz", nil)), "51089"},
			{attach(resting, tp(1), limit), "51091"},
			{attach(resting, tp(1), tp(2).with("tpOrdPx", "1")), "51092"},
			{attach(resting, limit.with("tpOrdPx", "-1")), "51093"},
			{attach(onSpot, limit), "51094"},
		}...)
	})
}

var (
	algo        = resting.with("px", nil)
	conditional = algo.with("ordType", "conditional", "slTriggerPx", "110000", "slOrdPx", "-1")
	trigger     = algo.with("ordType", "trigger", "triggerPx", "110000", "orderPx", "-1")
	trailing    = algo.with("ordType", "move_order_stop", "callbackRatio", "0.05")
	twap        = algo.with("ordType", "twap", "pxVar", "0.001", "szLimit", "1", "pxLimit", "50000", "timeInterval", "10")
)

func TestAlgoValidation(t *testing.T) {
	closing, chase := conditional.with("sz", nil, "closeFraction", "1", "reduceOnly", true), algo.with("ordType", "chase")
	simulate(t, unlimited, func(d *desk) {
		d.expect("order-algo", []verdict{
			{algo, "51000 ordType"},
			{conditional.with("algoClOrdId", "a"), "0"},
			{conditional.with("algoClOrdId", "a"), "51065"},
			{conditional.with("sz", nil), "50014 sz"},
			{conditional.with("sz", "0.015"), "51121"},
			{algo.with("ordType", "conditional"), "50014 slTriggerPx"},
			{conditional.with("cxlOnClosePos", true), "51000 reduceOnly"},
			{conditional.with("ordType", "oco"), "50014 tpTriggerPx"},
			{conditional.with("ordType", "oco", "tpTriggerPx", "9", "tpOrdPx", "9"), "0"},
			{closing.with("closeFraction", "0.5"), "51000 closeFraction"},
			{closing.with("slOrdPx", "9"), "51000 closeFraction"},
			{closing.with("reduceOnly", false), "51000 reduceOnly"},
			{closing, "0"},
			{closing, "51000 closeFraction"},
			{trigger.with("attachAlgoOrds", []obj{{"tpTriggerRatio": "0.3", "tpOrdPx": "-1"}}), "0"},
			{trigger.with("orderPx", nil), "50014 orderPx"},
			{trigger.with("instId", option), "51000 ordType"},
			{trailing, "0"},
			{trailing.with("callbackSpread", "1"), "51000 callbackSpread"},
			{trailing.with("callbackRatio", nil), "50014 callbackRatio"},
			{twap, "0"},
			{twap.with("pxVar", "0.02"), "51000 pxVar"},
			{twap.with("timeInterval", nil), "50014 timeInterval"},
			{chase, "0"},
			{chase.with("maxChaseType", "ratio"), "50014 maxChaseVal"},
			{chase.with("instId", spot), "51000 ordType"},
		}...)
	})
}

func TestMalformedRequests(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		for _, c := range []struct {
			got    reply
			status int
			code   string
		}{
			{d.post("order", ""), 400, "50000"},
			{d.post("order", `{"instId":`), 400, "50002"},
			{d.post("order", times(1, resting)), 400, "50002"},
			{d.post("batch-orders", resting), 400, "50002"},
			{d.post("batch-orders", `[]`), 400, "50002"},
			{d.post("batch-orders", []any{resting, 1}), 400, "50002"},
			{d.post("order", resting, "Content-Type", "text/plain"), 400, "50006"},
			{d.post("batch-orders", times(21, resting)), 200, "51111"},
			{d.post("cancel-algos", times(11, onSwap.with("algoId", "1"))), 200, "51111"},
			{d.post("order", resting, "expTime", "soon"), 400, "51000"},
			{d.post("order", resting, "expTime", fmt.Sprint(time.Now().UnixMilli()-1)), 200, "50036"},
			{d.get("trade/batch-orders"), 405, "50115"},
			{d.get("account/nothing"), 404, "404"},
		} {
			assert.Equal(d, []any{c.status, c.code}, []any{c.got.status, c.got.code()}, c.got.Raw)
		}
		assert.Zero(d, d.open())
		assert.Equal(d, "0", d.post("order", resting, "expTime", fmt.Sprint(time.Now().UnixMilli())).code())
	})
}

func FuzzEveryMessageGetsAnAnswerInJSON(f *testing.F) {
	for _, body := range []obj{resting, twap, trigger.with("attachAlgoOrds", []obj{{"slTriggerPx": "1", "slOrdPx": "-1"}}),
		resting.with("clOrdId", "\x00\xff\"")} {
		f.Add(encode(body))
	}
	f.Fuzz(func(t *testing.T, body string) {
		simulate(t, unlimited, func(d *desk) {
			for _, path := range []string{"order", "order-algo", "amend-order", "cancel-all-after"} {
				assert.NotEmpty(d, d.post(path, body).code())
			}
			s := d.login()
			for _, op := range []string{"batch-orders", "subscribe", "login"} {
				s.send(fmt.Sprintf(`{"id":"1","op":%q,"args":[%s]}`, op, body))
				assert.True(d, s.next().IsObject())
			}
		})
	})
}
