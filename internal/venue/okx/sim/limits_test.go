package sim

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	okx "github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
)

// The calls share one instant and one server, so a budget shared by mistake would show too.
func TestEveryRESTCallHasItsOwnLimit(t *testing.T) {
	published := map[string]int{
		"POST trade/order": 60, "POST trade/batch-orders": 150, "POST trade/amend-order": 60, "POST trade/amend-batch-orders": 150,
		"POST trade/cancel-order": 60, "POST trade/cancel-batch-orders": 150, "POST trade/order-algo": 20, "POST trade/cancel-algos": 10,
		"POST trade/cancel-all-after": 1, "GET trade/order": 60, "GET trade/orders-pending": 60, "GET trade/orders-algo-pending": 20,
		"GET trade/account-rate-limit": 1, "GET account/config": 5, "GET account/balance": 10, "GET account/instruments": 20,
		"GET asset/currencies": 6, "GET public/instruments": 20, "GET public/time": 10, "GET public/price-limit": 20,
		"GET public/mark-price": 10, "GET market/ticker": 20,
	}
	simulate(t, simulator.Options{}, func(d *desk) {
		d.place(resting.with("instId", "ETH-USDT-SWAP", "px", "1", "clOrdId", "a"))
		for _, call := range okx.Facts.Calls {
			if call.Endpoint == "order-precheck" {
				continue // it needs an account of level 3
			}
			path := strings.TrimPrefix(call.Name, "/api/v5/")
			name, body := call.Method+" "+path, resting.with("timeOut", "0")
			send := func() reply { return d.do("POST", path, encode(body)) }
			switch {
			case call.Via == "ws":
				continue
			case call.Method == "GET":
				send = func() reply {
					r := d.get(path + "?instType=SWAP&instId=ETH-USDT-SWAP&clOrdId=a" + map[bool]string{true: "&ordType=oco"}[call.Endpoint == "algo-pending"])
					assert.Contains(d, []string{"0", "50011"}, r.code(), name)
					return r
				}
			case call.Batch:
				send = func() reply { return d.do("POST", path, encode(times(2, body))) }
			}
			served := 0
			for served < 200 && send().status != 429 {
				served++
			}
			assert.Equal(d, published[name], served, name)
		}
		time.Sleep(2 * time.Second)
		d.place(resting)
	})
}

func TestWebSocketOpsDrawOnTheRESTBudgets(t *testing.T) {
	rules := "rules: {order: &one {limit: 1/2s}, amend: *one, cancel: *one, order-batch: &two {limit: 2/2s}, amend-batch: *two, cancel-batch: *two}"
	simulate(t, simulator.Options{Profile: profile(t, rules)}, func(d *desk) {
		s := d.login()
		change := func(id string) obj { return resting.with("clOrdId", id, "newSz", "2") }
		for _, c := range [][3]string{
			{"order", "batch-orders", "batch-orders"}, {"amend-order", "batch-amend-orders", "amend-batch-orders"},
			{"cancel-order", "batch-cancel-orders", "cancel-batch-orders"},
		} {
			assert.Equal(d, []string{"r1", c[0], "0"}, s.call(c[0], change("a")).list("[id,op,code]"))
			assert.Equal(d, "50011", d.post(c[0], change("x")).code())
			assert.Equal(d, "50011", s.call(c[1], change("x")).code(), "a batch of one is a single order")
			assert.Equal(d, "0", s.call(c[1], change("b"), change("c")).at("code"))
			assert.Equal(d, "50011", d.post(c[2], []obj{change("x"), change("y")}).code())
		}
		assert.Zero(d, d.open())
	})
}

func TestFormsOfRefusal(t *testing.T) {
	const shape = "[code,data.0.sCode,id,event]"
	for form, want := range map[string]struct {
		status   int
		rest, ws []string
	}{
		"status":   {429, []string{"50011"}, []string{"50061", "r1"}},
		"envelope": {200, []string{"50011"}, []string{"50061", "r1"}},
		"item":     {200, []string{"1", "50011"}, []string{"1", "50061", "r1"}},
		"event":    {429, []string{"50011"}, []string{"60014", "error"}},
	} {
		o := simulator.Options{Refusal: form, Profile: profile(t, "rules: {order: {limit: 1/2s}, sub-account: {limit: 2/2s, tiers: {}}}")}
		simulate(t, o, func(d *desk) {
			d.place(resting)
			s, r := d.login(), d.post("order", resting)
			assert.Equal(d, []any{want.status, want.rest}, []any{r.status, r.list(shape)}, form)
			assert.Equal(d, []history.Order{{Instrument: swap, Count: 1, Outcome: history.Throttled, Code: "50011"}}, d.last().Orders)
			cut := s.call("batch-orders", resting, resting)
			assert.Equal(d, []string{"2", "0", "50061", ""}, cut.list("[code,data.0.sCode,data.1.sCode,data.1.ordId]"), form)
			assert.Equal(d, want.ws, s.call("batch-orders", resting, resting).list(shape), form)
			assert.Equal(d, "0", d.post("order", onSpot).code(), "spot is exempt from the sub-account limit")
		})
	}
}

func TestInvalidOrdersUseQuotaUnlessTheyHaveNoBudget(t *testing.T) {
	simulate(t, simulator.Options{Profile: profile(t, "rules: {sub-account: {limit: 2/2s, tiers: {}}}")}, func(d *desk) {
		d.post("order", resting, "OK-ACCESS-SIGN", "wrong")
		d.post("batch-orders", times(21, resting))
		r := d.post("batch-orders", []obj{resting.with("instId", "NO-SUCH-SWAP"), resting.with("side", "up"), resting, resting})
		assert.Equal(d, []string{"51001", "51000", "0", "50061"}, r.list("data.#.sCode"))
	})
}

func TestELPTakersAndLeadInstruments(t *testing.T) {
	simulate(t, simulator.Options{Profile: profile(t, "lead_instruments: [BTC-USDT], fill_ratio: 10")}, func(d *desk) {
		var codes []string
		for _, name := range []string{"isElpTakerAccess", "rpiTakerAccess", "rpiTakerAccess"} {
			codes = append(codes, d.post("batch-orders", times(20, resting.with(name, true))).list("data.#.sCode")...)
		}
		assert.Equal(d, 50, slices.Index(codes, "50011"))
		assert.True(d, d.last().Orders[0].ELPTaker)
		assert.Equal(d, 4, slices.Index(d.post("batch-orders", times(5, onSpot.with("tdMode", "spot_isolated"))).list("data.#.sCode"), "50011"))
		assert.Equal(d, []string{"1", spot}, d.get("account/config").list("data.0.[roleType,traderInsts.0]"))
		assert.Equal(d, []string{"2500", "10"}, d.get("trade/account-rate-limit").list("data.0.[accRateLimit,fillRatio]"))
	})
}

func TestConnectionAndSessionLimits(t *testing.T) {
	simulate(t, simulator.Options{}, func(d *desk) {
		s, other, _ := d.login(), d.connect(), d.connect()
		_, err := d.dial(d.server.WSURL)
		assert.ErrorContains(d, err, "429")
		assert.Equal(d, []any{limits.OpControl, "connect", history.Throttled}, []any{d.last().Op, d.last().Endpoint, d.last().Orders[0].Outcome})
		for range 479 {
			require.Equal(d, "subscribe", s.call("subscribe", allOrders).at("event"))
		}
		assert.Equal(d, []string{"error", "60014"}, s.call("subscribe", allOrders).list("[event,code]"))
		assert.Equal(d, "51400", s.call("cancel-order", onSwap.with("ordId", "1")).code(), "order ops are not counted")
		assert.Equal(d, "login", other.call("login", credentials(d.key, time.Now())).at("event"))
	})
}
