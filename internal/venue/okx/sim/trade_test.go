package sim

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/market"
)

func TestWhatBecomesOfAnOrder(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		for _, c := range []struct {
			order obj
			want  []string // state, accFillSz, avgPx
		}{
			{resting.with("px", "100000"), []string{"live", "0", ""}},
			{resting.with("px", "100000.1"), []string{"filled", "1", "100000.1"}},
			{resting.with("side", "sell", "px", "100000.1"), []string{"live", "0", ""}},
			{resting.with("side", "sell", "px", "99000"), []string{"filled", "1", "100000"}},
			{resting.with("ordType", "ioc"), []string{"canceled", "0", ""}},
			{resting.with("ordType", "fok"), []string{"canceled", "0", ""}},
			{resting.with("ordType", "ioc", "px", "101000"), []string{"filled", "1", "100000.1"}},
			{resting.with("ordType", "post_only"), []string{"live", "0", ""}},
			{resting.with("ordType", "post_only", "px", "101000"), []string{"canceled", "0", ""}},
			{onSpot.with("ordType", "market", "sz", "1000"), []string{"filled", "0.00999999", "100000.1"}},
		} {
			got := d.details(c.order["instId"].(string), d.place(c.order))
			assert.Equal(d, c.want, got.list("[state,accFillSz,avgPx]"), c.order)
		}
	})
}

func TestAmendAndCancel(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		id, other := d.place(resting.with("clOrdId", "a")), d.place(resting.with("clOrdId", "b"))
		a, b := onSwap.with("clOrdId", "a"), onSwap.with("clOrdId", "b")
		d.expect("amend-order", []verdict{
			{a, "50014 newSz"}, {onSwap.with("newSz", "2"), "50014 ordId"}, {a.with("newSz", "2.001"), "51121"},
			{a.with("newPx", "200000"), "51006"},
			{a.with("instId", spot, "newSz", "2"), "51503"}, {a.with("newSz", "2"), "0"}, {b.with("ordId", id, "newPx", "40000"), "0"},
		}...)
		assert.Equal(d, []string{"live", "2", "40000"}, d.details(swap, id).list("[state,sz,px]"))

		r := d.post("amend-batch-orders", []obj{a.with("newSz", "3", "reqId", "q"), a.with("newSz", "4"), b.with("newPx", "100001")})
		assert.Equal(d, []string{"0", "51512", "0"}, r.list("data.#.sCode"))
		assert.Equal(d, []string{"2", "q", id}, r.list("[code,data.0.reqId,data.0.ordId]"))
		assert.Equal(d, "filled", d.details(swap, other).at("state"))

		assert.Equal(d, []string{"0", "51400", "51400"}, d.post("cancel-batch-orders", []obj{a, a, b}).list("data.#.sCode"))
		assert.Equal(d, "51503", d.post("amend-order", a.with("newSz", "2")).code())
		assert.Equal(d, "canceled", d.get("trade/order?instId="+swap+"&clOrdId=a").at("data.0.state"))
		assert.Equal(d, "51603", d.get("trade/order?instId="+swap+"&ordId=1").code())

		d.place(resting.with("clOrdId", "a")) // the id is free again
		assert.Equal(d, "51020", d.post("amend-order", a.with("newSz", "0.001", "cxlOnFail", true)).code())
		assert.Zero(d, d.open())
	})
}

func TestPendingCaps(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		for n, c := range market.Coins[:8] {
			order := resting.with("instId", c.Name+"-USDT-SWAP", "px", "0.1")
			for range 25 {
				require.Equal(d, "0", d.post("batch-orders", times(20, order)).at("code"))
			}
			if n == 0 {
				d.expect("order", verdict{order, "51174"}, verdict{order.with("ordType", "ioc"), "0"})
			}
		}
		d.expect("order", verdict{onSpot, "51025"})
		d.post("cancel-order", onSwap.with("ordId", itoa(d.server.OpenOrders("default")[0].ID)))
		d.expect("order", verdict{onSpot, "0"})

		for _, c := range []struct {
			verdict
			most int
		}{{verdict{conditional, "51261"}, 100}, {verdict{trigger, "51299"}, 500}, {verdict{trailing, "51260"}, 50},
			{verdict{twap, "51263"}, 20}} {
			for range c.most {
				require.Equal(d, "0", d.post("order-algo", c.order).code())
			}
			d.expect("order-algo", c.verdict)
		}
		d.expect("order-algo", verdict{conditional.with("instId", "ETH-USDT-SWAP"), "0"})
	})
}

func TestPaging(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		var ids []string
		for range 6 {
			ids = append(ids, d.post("batch-orders", times(20, resting)).list("data.#.ordId")...)
		}
		maker := d.place(onSpot.with("ordType", "post_only"))
		pending := func(query string) []string { return d.get("trade/orders-pending?" + query).list("data.#.ordId") }
		first := pending("instType=SWAP")
		assert.Equal(d, []any{100, ids[119], ids[20]}, []any{len(first), first[0], first[99]})
		assert.Len(d, pending("after="+ids[20]), 20)
		assert.Equal(d, []string{ids[19], ids[18]}, pending("limit=2&after="+ids[20]))
		assert.Equal(d, []string{ids[22], ids[21]}, pending("limit=2&before="+ids[20]))
		assert.Equal(d, []string{maker}, pending("instId="+spot))
		assert.Equal(d, []string{maker}, pending("ordType=post_only,fok"))
		assert.Empty(d, pending("instFamily=ETH-USDT"))
		assert.Equal(d, "51000", d.get("trade/orders-pending?limit=101").code())

		stop, algoID := d.post("order-algo", conditional).at("data.0.algoId"),
			d.post("order-algo", trigger.with("algoClOrdId", "t")).at("data.0.algoId")
		algos := func(query string) reply { return d.get("trade/orders-algo-pending?" + query) }
		assert.Equal(d, []string{stop}, algos("ordType=conditional,oco").list("data.#.algoId"))
		assert.Equal(d, []string{algoID, "110000", "-1"}, algos("ordType=trigger").list("data.0.[algoId,triggerPx,ordPx]"))
		assert.Equal(d, []string{"50014", "51000"}, []string{algos("").code(), algos("ordType=trigger,twap").code()})
		assert.Equal(d, "51400", d.post("cancel-order", onSwap.with("ordId", stop)).code())
		assert.Equal(d, "0", d.post("cancel-algos", []obj{onSwap.with("algoId", stop), onSwap.with("algoClOrdId", "t")}).at("code"))
		assert.Empty(d, algos("ordType=trigger").list("data"))
	})
}

func TestCancelAllAfter(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		arm := func(seconds, tag string) reply {
			return d.post("cancel-all-after", obj{"timeOut": seconds, "tag": tag})
		}
		d.place(resting.with("tag", "ours"))
		d.place(resting)
		assert.Equal(d, "51000", arm("9", "").code())
		assert.Equal(d, time.Now().Unix()+10, arm("10", "ours").Get("data.0.triggerTime").Int())
		arm("10", "")
		time.Sleep(9 * time.Second)
		arm("10", "ours")
		arm("0", "")
		time.Sleep(9 * time.Second)
		assert.Equal(d, 2, d.open())
		time.Sleep(2 * time.Second)
		require.Equal(d, 1, d.open())
		assert.Empty(d, d.server.OpenOrders("default")[0].Tag)

		for n := range int64(maxTaggedSwitches) {
			assert.Equal(d, "0", arm("60", itoa(n)).code())
		}
		assert.Equal(d, []string{"51071", "0", "0"}, []string{arm("60", "more").code(), arm("60", "0").code(), arm("10", "").code()})
		time.Sleep(11 * time.Second)
		assert.Zero(d, d.open())
	})
}

func TestADriftingQuoteMovesTheBandAndFillsWhatItReaches(t *testing.T) {
	simulate(t, simulator.Options{Drift: -0.01}, func(d *desk) {
		id := d.place(resting.with("px", "95000"))
		time.Sleep(4 * time.Second)
		assert.Equal(d, "96000", d.get("market/ticker?instId="+swap).at("data.0.bidPx"))
		assert.Equal(d, "91200", d.get("public/price-limit?instId="+swap).at("data.0.sellLmt"))
		assert.Equal(d, 1, d.open())
		time.Sleep(2 * time.Second)
		assert.Equal(d, []string{"filled", "95000"}, d.details(swap, id).list("[state,avgPx]"))
	})
}

func TestTheSpeedBumpHoldsOnlyTheTaker(t *testing.T) {
	simulate(t, simulator.Options{SpeedBump: 50 * ms}, func(d *desk) {
		s, start, taker := d.login(), time.Now(), onSwap.with("clOrdId", "t")
		s.send(message("order", resting.with("clOrdId", "t", "isElpTakerAccess", true)))
		assert.Equal(d, "54047", s.call("amend-order", taker.with("newSz", "2")).code())
		assert.Equal(d, "54048", s.call("cancel-order", taker).code())
		assert.Equal(d, "0", s.call("order", resting.with("isElpTakerAccess", true, "rpiTakerAccess", false)).code())
		assert.Zero(d, time.Since(start))
		r := s.next()
		assert.Equal(d, "t", r.at("data.0.clOrdId"))
		assert.Equal(d, 50*ms, time.Since(start))
		assert.EqualValues(d, 50000, r.Get("outTime").Int()-r.Get("inTime").Int())
		assert.Equal(d, "0", s.call("cancel-order", taker).code())
	})
}
