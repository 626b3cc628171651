package client

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
)

var (
	dec      = decimal.RequireFromString
	signedAt = time.Date(2026, 1, 2, 3, 4, 5, 678e6, time.UTC)
	market   = venue.Quote{Bid: dec("100000"), Ask: dec("100000.1")}
	swap     = &venue.Instrument{
		Instrument: limits.ParseInstrument("BTC-USDT-SWAP"), Code: 2021032601102993,
		Tick: dec("0.1"), Lot: dec("0.01"), MinSize: dec("0.01"), Value: dec("0.01"), Base: "BTC", Quote: "USDT",
	}
)

func testClient(live bool) *client {
	return newClient(venue.Access{Key: "k", Secret: "ratebench-dummy-secret", Passphrase: "p", Host: "venue", Live: live,
		Mark: venue.Mark{Tag: "rb", Prefix: "rb"}})
}

func parseRequest(t *testing.T, raw []byte) (*http.Request, string) {
	request, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(raw)))
	require.NoError(t, err)
	body, err := io.ReadAll(request.Body)
	require.NoError(t, err)
	return request, string(body)
}

func raw(text string) []venue.Item {
	return []venue.Item{{Template: &venue.Template{Head: []byte(text)}}}
}

func TestSignaturesMatchTheVectors(t *testing.T) {
	c := testClient(false)
	order := `{"instId":"BTC-USDT","tdMode":"cash","clOrdId":"rb1","side":"buy","ordType":"limit","px":"1000","sz":"0.01"}`
	request, body := parseRequest(t, c.AppendREST(nil, wire.Facts.Call("rest", limits.OpOrder, "", false), raw(order), signedAt))
	assert.Equal(t, "iqcpo+/65ZBRIuH5ZcoxlIS/f3AR8gjF4c3WFpCKBd4=", request.Header.Get("OK-ACCESS-SIGN"))
	assert.Equal(t, "2026-01-02T03:04:05.678Z", request.Header.Get("OK-ACCESS-TIMESTAMP"))
	assert.Equal(t, order, body)

	request, _ = parseRequest(t, c.AppendREST(nil, wire.Facts.Call("rest", limits.OpRead, "balance", false), raw("ccy=BTC"),
		signedAt.In(time.FixedZone("east", 3600))))
	assert.Equal(t, "UxXkyWzS279KQj2T3+/peUINoGT85enK0uGXrKoZVBg=", request.Header.Get("OK-ACCESS-SIGN"))

	assert.JSONEq(t, `{"op":"login","args":[{"apiKey":"k","passphrase":"p","timestamp":"1767323045",`+
		`"sign":"bXgXUASn4GjoHOR96XGVCrgV3YkhC62gLZpMXUb5+7E="}]}`, string(c.login(signedAt)))
}

func TestEveryRequestIsMarkedAsDemoUnlessLive(t *testing.T) {
	for i := range wire.Facts.Calls {
		if call := &wire.Facts.Calls[i]; call.Via == "rest" {
			request, _ := parseRequest(t, testClient(false).AppendREST(nil, call, raw(""), signedAt))
			assert.Equal(t, "1", request.Header.Get("x-simulated-trading"), call.Name)
			assert.Equal(t, call.Public, request.Header.Get("OK-ACCESS-KEY") == "", call.Name)
			request, _ = parseRequest(t, testClient(true).AppendREST(nil, call, raw(""), signedAt))
			assert.Empty(t, request.Header.Get("x-simulated-trading"), call.Name)
		}
	}
}

func template(t *testing.T, via string, op limits.Op, params string, change func(*venue.Spec)) *venue.Template {
	spec := &venue.Spec{Call: wire.Facts.Call(via, op, "", false), Instrument: swap, Quote: market}
	decoder := json.NewDecoder(strings.NewReader(params))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&spec.Params))
	if change != nil {
		change(spec)
	}
	made, err := testClient(false).Template(spec)
	require.NoError(t, err)
	return made
}

func TestTheDefaultOrderNeitherFillsNorRests(t *testing.T) {
	made := template(t, "ws", limits.OpOrder, `{"expTime":"500ms","attachAlgoOrds":[{"tpOrdPx":1.50}]}`,
		func(s *venue.Spec) { s.ELPTaker = true })
	message := testClient(false).AppendWS(nil, wire.Facts.Call("ws", limits.OpOrder, "", false),
		[]venue.Item{{Template: made, Order: 42}}, 7, signedAt)
	assert.JSONEq(t, `{"id":"7","op":"order","expTime":"1767323046178","args":[{"instId":"BTC-USDT-SWAP","instIdCode":2021032601102993,
		"tdMode":"cross","side":"buy","ordType":"ioc","sz":"0.01","px":"80000","isElpTakerAccess":true,"rpiTakerAccess":true,
		"attachAlgoOrds":[{"tpOrdPx":"1.50"}],"tag":"rb","clOrdId":"rb0000000042"}]}`, string(message))
	assert.False(t, made.Rests)
	assert.False(t, made.Takes)
	assert.InDelta(t, 10, made.Notional, 0.01)
}

func TestWhichOrdersCouldTakeLiquidity(t *testing.T) {
	for _, c := range []struct {
		op     limits.Op
		params string
		takes  bool
	}{
		{limits.OpOrder, `{"side":"sell"}`, false},
		{limits.OpOrder, `{"px":97000}`, false},
		{limits.OpOrder, `{"px":99000}`, true},
		{limits.OpOrder, `{"px":150000}`, true},
		{limits.OpOrder, `{"px":80000,"side":"sell"}`, true},
		{limits.OpOrder, `{"px":"soon"}`, true},
		{limits.OpOrder, `{"pxVol":0.5}`, true},
		{limits.OpOrder, `{"ordType":"market"}`, true},
		{limits.OpOrder, `{"ordType":"optimal_limit_ioc"}`, true},
		{limits.OpAmend, `{}`, false},
		{limits.OpAmend, `{"newPx":100000}`, true},
		{limits.OpAlgo, `{}`, false},
		{limits.OpAlgo, `{"tpTriggerPx":99900}`, true},
		{limits.OpAlgo, `{"ordType":"oco","side":"sell"}`, false},
		{limits.OpAlgo, `{"ordType":"oco","slTriggerPx":100100}`, true},
		{limits.OpAlgo, `{"ordType":"trigger"}`, false},
		{limits.OpAlgo, `{"ordType":"trigger","triggerPx":100100}`, true},
		{limits.OpAlgo, `{"ordType":"move_order_stop"}`, false},
		{limits.OpAlgo, `{"ordType":"move_order_stop","activePx":120000}`, true},
		{limits.OpAlgo, `{"ordType":"chase"}`, false},
		{limits.OpAlgo, `{"ordType":"chase","chaseVal":0}`, true},
		{limits.OpAlgo, `{"ordType":"twap"}`, false},
		{limits.OpAlgo, `{"ordType":"twap","pxLimit":200000}`, true},
		{limits.OpAlgo, `{"ordType":"iceberg"}`, true},
	} {
		assert.Equal(t, c.takes, template(t, "rest", c.op, c.params, nil).Takes, "%s %s", c.op, c.params)
	}
}

func TestPricesKeepInsideTheBand(t *testing.T) {
	banded := func(s *venue.Spec) { s.Quote.MaxBuy, s.Quote.MinSell = dec("70000.05"), dec("130000.05") }
	assert.Contains(t, string(template(t, "rest", limits.OpOrder, `{}`, banded).Head), `"px":"70000"`)
	assert.Contains(t, string(template(t, "rest", limits.OpOrder, `{"side":"sell"}`, banded).Head), `"px":"130000.1"`)
}

func TestAnOrderOfUnknownWorthHasNoNotional(t *testing.T) {
	assert.True(t, math.IsNaN(template(t, "rest", limits.OpAlgo, `{"closeFraction":1}`, nil).Notional))
	assert.True(t, math.IsNaN(template(t, "rest", limits.OpOrder, `{"sz":-1}`, nil).Notional))
	cross := *swap
	cross.Quote = "BTC"
	assert.True(t, math.IsNaN(template(t, "rest", limits.OpOrder, `{}`, func(s *venue.Spec) { s.Instrument = &cross }).Notional))
}

func TestAPlanCannotChangeWhoseOrderItIs(t *testing.T) {
	for _, key := range []string{"tag", "clOrdId", "ordid", "instId"} {
		_, err := testClient(false).Template(&venue.Spec{Call: wire.Facts.Call("rest", limits.OpCancel, "", false),
			Instrument: swap, Params: map[string]any{key: "x"}})
		assert.ErrorContains(t, err, "is set by ratebench")
	}
}

func TestTradeModeFollowsTheAccount(t *testing.T) {
	spot := &venue.Instrument{Instrument: limits.ParseInstrument("BTC-USDT")}
	for level, want := range map[string][2]string{"1": {"cash", "cash"}, "2": {"cash", "cross"}, "3": {"cross", "cross"},
		"4": {"cross", "cross"}} {
		config := accountConfig{Level: level}
		assert.Equal(t, want, [2]string{config.tradeMode(spot, false), config.tradeMode(swap, false)}, level)
	}
	assert.Equal(t, "spot_isolated", (&accountConfig{Level: "2", SpotTraderInsts: []string{"BTC-USDT"}}).tradeMode(spot, false))
}

var replies = []struct {
	status     int
	body, want string
}{
	{200, `{"code":"0","data":[{"sCode":"0"},{"sCode":"0"}]}`, "accepted accepted"},
	{429, `{"msg":"Too Many Requests","code":"50011"}`, "throttled:50011 throttled:50011"},
	{429, `<html>Too Many Requests</html>`, "throttled:http-429 throttled:http-429"},
	{429, `{"code":"50013","data":[]}`, "rejected:50013 rejected:50013"},
	{200, `{"code":"50011","data":[]}`, "throttled:50011 throttled:50011"},
	{200, `{"code":50061}`, "throttled:50061 throttled:50061"},
	{200, `{"code":"1","data":[{"sCode":"50061"},{"sCode":"51000"}]}`, "throttled:50061 rejected:51000"},
	{200, `{"code":"1","data":[{"sCode":"50011"}]}`, "throttled:50011 throttled:50011"},
	{200, `{"code":"2","data":[{"clOrdId":"rb0000000002","sCode":"50011"},{"clOrdId":"rb0000000001","sCode":"0"}]}`,
		"accepted throttled:50011"},
	{200, `{"code":"2","data":[{"clOrdId":"rb0000000002","sCode":"0"}]}`, "unknown:unreadable accepted"},
	{200, `{"code":"0","data":[{"clOrdId":"rb0000000008","sCode":"0"},{"clOrdId":"rb0000000009","sCode":"0"}]}`,
		"unknown:unreadable unknown:unreadable"},
	{200, `{"code":"0","data":[{"sCode":"0"}]}`, "unknown:unreadable unknown:unreadable"},
	{200, `{"code":"0","data":[]}`, "unknown:unreadable unknown:unreadable"},
	{200, `{"code":"0","data":[{"sCode":"0"},{"sCode":"0"}`, "unknown:unreadable unknown:unreadable"},
	{200, `{"code":"1","data":[{"sCode":"my secret"},{"sCode":"51149"}]}`, "unknown:unreadable unknown:51149"},
	{400, `{"code":"50004"}`, "unknown:50004 unknown:50004"},
	{401, `{"code":"50113"}`, "rejected:50113 rejected:50113"},
	{502, `<html>Bad Gateway</html>`, "unknown:http-502 unknown:http-502"},
	{302, ``, "rejected:http-302 rejected:http-302"},
	{0, `{"id":"1","op":"batch-orders","code":"50011","msg":"","data":[]}`, "throttled:50011 throttled:50011"},
	{0, `{"event":"error","code":"60014","connId":"a"}`, "throttled:60014 throttled:60014"},
}

func readTwo(status int, body string) *venue.Reply {
	var reply venue.Reply
	testClient(false).ReadReply(&reply, wire.Facts.Call("rest", limits.OpOrder, "", true), []venue.Item{{Order: 1}, {Order: 2}},
		status, nil, []byte(body))
	return &reply
}

func TestEveryWireFormGivesEachOrderItsOutcome(t *testing.T) {
	for _, c := range replies {
		var got []string
		for _, result := range readTwo(c.status, c.body).Results {
			got = append(got, strings.TrimSuffix(string(result.Outcome)+":"+result.Code, ":"))
		}
		assert.Equal(t, c.want, strings.Join(got, " "), c.body)
	}
	reply := readTwo(200, `{"code":"1","data":[],"inTime":"1752558485701589","outTime":"1752558485701884"}`)
	assert.Equal(t, 295*time.Microsecond, reply.Out.Sub(reply.In))
}

func TestSocketEvents(t *testing.T) {
	var fills []string
	config, _ := testClient(false).WatchFills(func(instrument string) { fills = append(fills, instrument) }, func(error) {})
	read := func(text string) (m struct{ Orphan, Ready, Retire, Err bool }) {
		got := config.Read([]byte(text))
		m.Orphan, m.Ready, m.Retire, m.Err = got.Orphan, got.Ready, got.Retire, got.Err != nil
		return m
	}
	assert.Zero(t, read("pong"))
	assert.True(t, read(`{"event":"login","code":"0"}`).Ready)
	assert.True(t, read(`{"event":"notice","code":"64008"}`).Retire)
	assert.True(t, read(`{"event":"error","code":"60014"}`).Orphan)
	assert.False(t, read(`{"event":"error","code":"60012"}`).Orphan)
	assert.NotContains(t, config.Read([]byte(`{"event":"error","code":"60012","msg":"Illegal request: hunter2"}`)).Err.Error(), "hunter2")

	read(`{"arg":{"channel":"orders"},"data":[{"instId":"A","tag":"rb","accFillSz":"0"},{"instId":"B","tag":"theirs",` +
		`"accFillSz":"1"},{"instId":"C","tag":"rb","accFillSz":"0.1"}]}`)
	assert.Equal(t, []string{"C"}, fills)
}

func FuzzReplies(f *testing.F) {
	for _, c := range replies {
		f.Add(c.status, c.body)
	}
	config, _ := testClient(false).WatchFills(func(string) {}, func(error) {})
	f.Fuzz(func(t *testing.T, status int, body string) {
		config.Read([]byte(body))
		results := readTwo(status, body).Results
		require.Len(t, results, 2)
		for _, result := range results {
			require.Equal(t, result.Outcome == history.Accepted, result.Code == "")
			require.True(t, result.Outcome != history.Accepted || json.Valid([]byte(body)))
		}
	})
}
