package traffic_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

const acme = `
version: 1
venue: acme
reply: {code: [code, error.code], message: [msg, error.msg], items: extra.list, ok: "0", statuses: [418]}
calls:
  book: {route: GET /v1/book, ws: depth, instrument: pair, weight: {by: depth, default: 1, up_to: {20: 1, 200: 10}}}
  place: {route: POST /v1/orders, ws: order.place, op: order, instrument: pair, scope: kind}
  place-many: {route: POST /v1/batch, ws: order.batch, op: order, instrument: pair, scope: kind, orders: list}
  act: {route: POST /v1/act, op: order, instrument: pair, orders: action.list, weight: {count: action.list, each: 1}}
  cancel-many: {route: DELETE /v1/batch, op: cancel, instrument: pair, orders: ids}
rules:
  points: {limit: 100/10s, per: ip, cost: weight, code: "-1003", reported: {used: X-Used}}
  orders: {limit: 10/1s, match: {ops: [order]}, key: instrument, reported: {remaining: X-Left, limit: X-Of}}
`

func reader(t testing.TB, name string) *traffic.Reader {
	profile, err := limits.Parse("acme.yaml", []byte(acme))
	if name != "acme" {
		profile, err = limits.Load(name)
	}
	require.NoError(t, err)
	return registry.ForProfile(profile).Traffic(profile)
}

func rest(route, body string) traffic.Request {
	method, address, _ := strings.Cut(route, " ")
	return traffic.Request{Method: method, Address: address, Body: body}
}

func frame(text string) traffic.Request { return traffic.Request{Body: text} }

// summary writes a record as "via op endpoint scope params doubt: instrument#id+marks ...", without what is empty.
func summary(r *history.Record) string {
	text := strings.Join(strings.Fields(fmt.Sprint(r.Via, " ", r.Op, " ", r.Scope, " ", r.Params, " ", r.Doubt)), " ") + ":"
	for _, o := range r.Orders {
		text += " " + o.Instrument + "#" + o.ID + map[bool]string{true: "+elp"}[o.ELPTaker] + map[bool]string{true: "+mmp"}[o.MMP]
	}
	return text
}

var requests = []struct {
	venue   string
	request traffic.Request
	want    string
}{
	{"okx", rest("POST https://u:hunter2@www.okx.com/api/v5/trade/order", `{"instId":"BTC-USDT","clOrdId":"a"}`), "rest order: BTC-USDT#a"},
	{"acme", rest("POST /v1/act", `{"action":{"list":[{"pair":"A","px":1},{"pair":"B","px":2}]}}`), "rest order action.list=0%2C0: A# B#"},
	{"okx", rest(" /api/v5/trade/order", `{"instId":"BTC-USDT","isElpTakerAccess":true}`), "rest order: BTC-USDT#+elp"},
	{"okx", rest(" /api/v5/trade/order?instId=BTC-USDT&ordId=1", ""), "rest read: BTC-USDT#"},
	{"okx", rest("POST /api/v5/trade/batch-orders",
		`[{"instId":"A-B","isElpTakerAccess":true,"rpiTakerAccess":false},{"instId":"c-d","ordType":"mmp"}]`), "rest order: A-B# C-D#+mmp"},
	{"okx", rest("GET www.okx.com/api/v5/public/instruments?instType=SWAP", ""), "rest read SWAP: #"},
	{"okx", rest("POST /api/v5/trade/cancel-all-after", `{"timeOut":"10","tag":"t1"}`), "rest control t1: #"},
	{"okx", frame(`{"id":"7","op":"batch-orders","args":[{"instId":"A-B","clOrdId":"a"},{"instId":"A-B"}]}`), "ws order: A-B#a A-B#"},
	{"okx", frame(`{"op":"login","args":[{"apiKey":"hunter2","sign":"hunter2"}]}`), "ws control: #"},
	{"okx", frame(`{"op":"subscribe","args":[{"channel":"a"},{"channel":"b"}]}`), "ws control: #"},
	{"okx", traffic.Request{Address: "/ws/v5/private", Handshake: true}, "ws control: #"},
	{"htx", rest("POST /v5/trade/order?Signature=hunter2", `{"contract_code":"btc-usdt","client_order_id":12}`), "rest order: BTC-USDT#12"},
	{"htx", rest("POST /v5/trade/cancel_batch_orders", `{"contract_code":"A-USDT","client_order_id":["1","2"]}`),
		"rest cancel: A-USDT# A-USDT#"},
	{"htx", rest("POST /v5/trade/batch_orders", ""), "rest order size: #"},
	{"htx", frame(`{"sub":"market.btc.depth","id":"1"}`), "ws control: #"},
	{"acme", rest("GET /v1/book?pair=A%2FB&depth=100&signature=hunter2", ""), "rest read depth=100: A/B#"},
	{"acme", frame(`{"id":1,"method":"v3/depth","params":{"pair":"AB","depth":50,"apiKey":"hunter2"}}`), "ws read depth=50: AB#"},
	{"acme", rest("POST /v1/orders", "pair=AB&newClientOrderId=x&signature=hunter2"), "rest order: AB#x"},
	{"acme", rest("POST /v1/batch", `list=%5B%7B%22pair%22:%22A%22%7D,%7B%22pair%22:%22B%22%7D%5D`), "rest order: A# B#"},
	{"acme", frame(`{"reqId":"r","op":"order.batch","args":[{"kind":"spot","list":[{"pair":"A"},{"pair":"B"}]}]}`), "ws order spot: A# B#"},
	{"acme", rest("DELETE /v1/batch?pair=A&ids=1,2,3", ""), "rest cancel: A# A# A#"},
}

func TestRequests(t *testing.T) {
	readers := map[string]*traffic.Reader{"okx": reader(t, "okx"), "htx": reader(t, "htx"), "acme": reader(t, "acme")}
	var record history.Record
	for _, c := range requests {
		call, err := readers[c.venue].Request(&record, c.request)
		require.NoError(t, err, c.want)
		assert.Equal(t, c.want, summary(&record))
		assert.Equal(t, call.Name, record.Endpoint)
		stored, _ := json.Marshal(record)
		assert.NotContains(t, string(stored), "hunter2")
	}
}

func TestWhatCannotBeChargedSaysWhy(t *testing.T) {
	r := reader(t, "okx")
	for _, c := range []struct {
		request traffic.Request
		kind    traffic.Kind
		call    string
	}{
		{rest("GET https://u:hunter2@h/nothing/a1b2c3d4e5f6a7b8c9d0e1f2a3b4?key=hunter2", ""), traffic.UnknownCall, "GET /nothing/***"},
		{frame(`{"op":"dance"}`), traffic.UnknownCall, "op dance"},
		{frame(`hunter2`), traffic.Unreadable, "a WebSocket"},
		{rest("POST /api/v5/trade/batch-orders", `[{"instId":"A-B"},{"in`), traffic.Unreadable, "POST /api/v5/trade/batch-orders"},
		{rest("POST /api/v5/trade/order", ""), traffic.NoInstrument, "POST /api/v5/trade/order"},
		{frame(`{"op":"order","args":[{"instIdCode":10459}]}`), traffic.UnknownCode, "op order"},
	} {
		_, err := r.Request(&history.Record{}, c.request)
		var uncharged *traffic.Uncharged
		require.ErrorAs(t, err, &uncharged, c.call)
		assert.Equal(t, c.kind, uncharged.Kind, c.call)
		assert.Equal(t, c.call, uncharged.Call)
		assert.Contains(t, uncharged.Gap(2).What, c.call)
	}
	for _, heartbeat := range []string{"ping", `{"op":"pong","ts":1}`, `{"pong":1}`} {
		_, err := r.Request(&history.Record{}, frame(heartbeat))
		assert.ErrorIs(t, err, traffic.ErrNoRequest)
	}
}

func TestAListingThatPassesThroughExplainsInstrumentNumbers(t *testing.T) {
	r, record := reader(t, "okx"), &history.Record{}
	_, err := r.Request(record, rest("GET /api/v5/public/instruments?instType=SWAP", ""))
	require.NoError(t, err)
	cutShort := `{"code":"0","data":[` + strings.Repeat(`{"instId":"A-B-SWAP","instIdCode":12},`, 2000) +
		`{"instId":"C-D-SWAP","instIdCode":12`
	r.Reply(record, traffic.Reply{Status: 200, Body: cutShort})
	assert.Equal(t, history.Accepted, record.Orders[0].Outcome)

	_, err = r.Request(record, frame(`{"op":"order","args":[{"instId":"X-Y","instIdCode":12}]}`))
	require.NoError(t, err)
	assert.Equal(t, "ws order: A-B-SWAP#", summary(record))
}

func TestReplies(t *testing.T) {
	okxPair := rest("POST /api/v5/trade/batch-orders", `[{"instId":"A-B","clOrdId":"a"},{"instId":"A-B","clOrdId":"b"}]`)
	acmePair := rest("POST /v1/batch", `{"list":[{"pair":"A"},{"pair":"B"}]}`)
	for _, c := range []struct {
		venue   string
		request traffic.Request
		status  int
		body    string
		want    string
	}{
		{"okx", okxPair, 200, `{"code":"2","data":[{"clOrdId":"b","sCode":"50061","sMsg":"Slow"},{"clOrdId":"a","sCode":"0"}]}`,
			"accepted throttled 50061 [{50061 Slow}]"},
		{"okx", okxPair, 502, `{"code":"59999","msg":"New"}`, "unknown 59999 unknown 59999 [{59999 New}]"},
		{"okx", okxPair, 403, `<html><title>Blocked</title>`, "rejected http-403 rejected http-403 [{http-403 Blocked}]"},
		{"okx", okxPair, 200, "", "unknown unknown []"},
		{"okx", frame(`{"op":"subscribe","args":[{}]}`), 0, `{"event":"subscribe"}`, "accepted []"},
		{"htx", rest("POST /v5/trade/cancel_all_orders", "{}"), 200, `{"code":200,"data":[]}`, "accepted []"},
		{"binance", rest("POST /api/v3/order?symbol=A", ""), 429, `{"code":-1015,"msg":"Too many"}`, "throttled -1015 [{-1015 Too many}]"},
		{"binance-futures", rest("DELETE /fapi/v1/allOpenOrders?symbol=A", ""), 200, `{"code":200,"msg":"Done"}`, "accepted []"},
		{"bybit", rest("POST /v5/order/create-batch", `{"category":"spot","request":[{"symbol":"A"},{"symbol":"B"}]}`), 200,
			`{"retCode":0,"retExtInfo":{"list":[{"code":0,"msg":"OK"},{"code":10006,"msg":"Slow"}]}}`,
			"accepted throttled 10006 [{10006 Slow}]"},
		{"bybit", frame(`{"op":"auth","args":["k"]}`), 0, `{"success":false,"op":"auth"}`, "rejected error []"},
		{"okx", traffic.Request{Handshake: true}, 101, "", "accepted []"},
		{"acme", acmePair, 200, `[{"id":1},{"code":-2010,"msg":"No funds"}]`, "accepted rejected -2010 [{-2010 No funds}]"},
		{"acme", acmePair, 200, `{"code":0,"extra":{"list":[{"code":-1003},{"code":0}]}}`, "throttled -1003 accepted []"},
		{"acme", acmePair, 418, `banned`, "throttled http-418 throttled http-418 [{http-418 banned}]"},
		{"acme", acmePair, 0, `{"id":1,"status":503,"error":{"code":-1007}}`, "unknown -1007 unknown -1007 []"},
	} {
		r, record := reader(t, c.venue), &history.Record{}
		_, err := r.Request(record, c.request)
		require.NoError(t, err)
		answer := r.Reply(record, traffic.Reply{Status: c.status, Body: c.body})
		var got []string
		for _, o := range record.Orders {
			got = append(got, strings.TrimSpace(string(o.Outcome)+" "+o.Code))
		}
		assert.Equal(t, c.want, strings.Join(got, " ")+" "+fmt.Sprint(answer.Messages), c.body)
	}
}

func TestTheVenuesOwnCountIsOfItsFullestBudget(t *testing.T) {
	r, record := reader(t, "acme"), &history.Record{}
	_, err := r.Request(record, rest("POST /v1/orders?pair=A", ""))
	require.NoError(t, err)
	header := http.Header{"X-Used": {"30"}, "X-Left": {"19"}, "X-Of": {"20"}}
	r.Reply(record, traffic.Reply{Status: 200, Header: header.Get, Body: "{}"})
	assert.Equal(t, &history.Quota{Limit: 100, Window: 10 * time.Second, Remaining: 70}, record.Quota)
	header.Set("X-Left", "2")
	r.Reply(record, traffic.Reply{Status: 200, Header: header.Get, Body: "{}"})
	assert.Equal(t, &history.Quota{Limit: 20, Window: time.Second, Remaining: 2}, record.Quota)
	r.Reply(record, traffic.Reply{Status: 200, Body: "{}"})
	assert.Nil(t, record.Quota)
}

func TestFramesArePairedByID(t *testing.T) {
	r := reader(t, "okx")
	for request, reply := range map[string]string{
		`{"id":"7","op":"order","args":[{"instId":"A-B"}]}`: `{"id":"7","op":"order","code":"0"}`,
		`{"op":"login","args":[{}]}`:                        `{"event":"login","code":"0"}`,
	} {
		call, err := r.Request(&history.Record{}, frame(request))
		require.NoError(t, err)
		assert.NotEmpty(t, call.ID)
		assert.Equal(t, call.ID, r.ReplyID(reply))
	}
	const flood = `{"event":"error","msg":"Requests too frequent","code":"60014"}`
	assert.Empty(t, r.ReplyID(flood))
	code, text, throttled := r.Event(flood)
	assert.Equal(t, []any{"60014", "Requests too frequent", true}, []any{code, text, throttled})
	code, _, _ = r.Event(`{"arg":{"channel":"orders"},"data":[{"code":"0"}]}`)
	assert.Empty(t, code)
}

func TestLoggedCodes(t *testing.T) {
	for _, c := range []struct {
		venue, code string
		status      int
		want        history.Outcome
	}{
		{"okx", "0", 0, history.Accepted}, {"okx", "", 200, history.Unknown}, {"okx", "429", 0, history.Throttled},
		{"okx", "50013", 429, history.Rejected}, {"okx", "51149", 0, history.Unknown}, {"okx", "51008_1000", 0, history.Rejected},
		{"acme", "-1003", 0, history.Throttled}, {"acme", "", 418, history.Throttled}, {"acme", "EOrder:No", 0, history.Rejected},
	} {
		outcome, _ := reader(t, c.venue).Outcome(c.code, c.status)
		assert.Equal(t, c.want, outcome, "%+v", c)
	}
}

func TestKey(t *testing.T) {
	assert.Equal(t, "k", traffic.Key(http.Header{"Ok-Access-Key": {"k"}}, rest("GET /x", "")))
	assert.Empty(t, traffic.Key(http.Header{"Sec-Websocket-Key": {"k"}}, rest("GET /x", "")))
	for _, request := range []traffic.Request{
		rest("GET /x?AccessKeyId=k", ""), frame(`{"op":"login","args":[{"apiKey":"k"}]}`),
		frame(`{"op":"auth","AccessKeyId":"k"}`), frame(`{"op":"auth","args":["k",1,"sign"]}`),
	} {
		assert.Equal(t, "k", traffic.Key(nil, request))
	}
}

func FuzzTraffic(f *testing.F) {
	for _, c := range requests {
		f.Add(c.request.Method, c.request.Address, c.request.Body, `{"code":"1","data":[{"sCode":"50011","clOrdId":"a"}]}`, 200)
	}
	readers := []*traffic.Reader{reader(f, "okx"), reader(f, "htx"), reader(f, "acme")}
	f.Fuzz(func(t *testing.T, method, address, body, reply string, status int) {
		for _, r := range readers {
			var record history.Record
			request := traffic.Request{Method: method, Address: address, Body: body}
			_, err := r.Request(&record, request)
			require.True(t, err != nil || len(record.Orders) > 0)
			r.Reply(&record, traffic.Reply{Status: status, Body: reply})
			for _, order := range record.Orders {
				require.NotEmpty(t, order.Outcome)
			}
			r.ReplyID(reply)
			r.Event(reply)
			r.Outcome(reply, status)
			traffic.Key(nil, request)
		}
	})
}

func BenchmarkRequest(b *testing.B) {
	r, record := reader(b, "okx"), &history.Record{}
	request := rest("POST https://www.okx.com/api/v5/trade/order",
		`{"instId":"BTC-USDT-SWAP","tdMode":"cross","clOrdId":"q0","side":"buy","ordType":"limit","px":"50000","sz":"1"}`)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := r.Request(record, request); err != nil {
			b.Fatal(err)
		}
	}
}

func TestARulesCodeIsFoundThoughTheProfileDoesNotSayWhere(t *testing.T) {
	for _, venue := range []string{"venue: acme", ""} {
		profile, err := limits.Parse("p.yaml", []byte(venue+`
calls: {place: {route: POST /orders, op: order}}
rules: {orders: {limit: 1/1s, code: "-1015"}}`))
		require.NoError(t, err)
		r, record := registry.ForProfile(profile).Traffic(profile), &history.Record{}
		_, err = r.Request(record, rest("POST /orders", "{}"))
		require.NoError(t, err)
		r.Reply(record, traffic.Reply{Status: 200, Body: `{"code":-1015}`})
		assert.Equal(t, history.Throttled, record.Orders[0].Outcome, venue)
	}
}
