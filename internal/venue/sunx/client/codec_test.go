package client

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

var (
	signedAt = time.Date(2026, 12, 20, 13, 0, 0, 9e8, time.FixedZone("east", 3600))
	seed     = bytes.Repeat([]byte{1}, 32)
	market   = venue.Quote{Bid: decimal.NewFromInt(100000), Ask: decimal.NewFromInt(100001)}
	swap     = &venue.Instrument{
		Instrument: limits.Instrument{ID: "BTC-USDT"}, Tick: decimal.New(1, -1), MinSize: decimal.New(1, 0),
		Value: decimal.New(1, -3), Quote: "USDT", Settle: "USDT",
	}
)

func newClient(t testing.TB, d *Dialect, secret string) *client {
	c, err := d.Client(venue.Access{Key: "dummy-access-key", Secret: secret, Host: "API.sunx.io", Mark: venue.Mark{Prefix: "300000000"}})
	require.NoError(t, err)
	return c.(*client)
}

func send(t *testing.T, c *client, call *venue.Call, items ...venue.Item) (*http.Request, string) {
	request, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(c.AppendREST(nil, call, items, signedAt))))
	require.NoError(t, err)
	body, err := io.ReadAll(request.Body)
	require.NoError(t, err)
	return request, string(body)
}

func made(t testing.TB, c *client, call *venue.Call, params string, resting bool) *venue.Template {
	spec := &venue.Spec{Call: call, Instrument: swap, Quote: market, Resting: resting}
	decoder := json.NewDecoder(strings.NewReader(params))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&spec.Params))
	template, err := c.Template(spec)
	require.NoError(t, err)
	return template
}

// The HMAC vectors agree with ccxt, and the Ed25519 one with Node and OpenSSL.
func TestSignaturesMatchTheVectors(t *testing.T) {
	place, list := SunX.Facts.Call("rest", limits.OpOrder, "", false), SunX.Facts.Call("rest", limits.OpRead, "orders-pending", false)
	check := func(c *client, call *venue.Call, params, want string) {
		request, _ := send(t, c, call, venue.Item{Template: made(t, c, call, params, false)})
		assert.Equal(t, want, request.URL.Query().Get("Signature"))
	}
	c := newClient(t, SunX, "dummy-secret")
	for range 2 { // a remembered signature serves only its own text
		check(c, place, `{}`, "RSZZ6Ey4M1C1EIrYriQC8qJjRvlQxAhGU0NWSiS7OB0=")
		check(c, list, `{"limit":100}`, "CZ4c8AtISOfIBqR+Yf9xKPLrfFToRnHWe/dAZ3p0KcQ=")
	}
	inside := "MC4CAQAwBQYDK2VwBCIEIAEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEB"
	pem := "-----BEGIN PRIVATE KEY-----\n" + inside + "\n-----END PRIVATE KEY-----"
	for _, secret := range []string{
		"ed25519:" + strings.Repeat("01", 32), "Ed25519:" + base64.StdEncoding.EncodeToString(seed), "ed25519:" +
			base64.StdEncoding.EncodeToString(ed25519.NewKeyFromSeed(seed)),
		inside, pem, strings.ReplaceAll(pem, "\n", `\n`), strings.ReplaceAll(pem, "\n", " "), strings.ReplaceAll(pem, "\n", "\r\n"),
	} {
		check(newClient(t, SunX, secret), place, `{}`,
			"Hz/LSUpJFrAtQ2ZGGSseXg7kkQ3laQhYcqsl+YgqZjp0VRA5G83PEswjXZOYbPI2rI3+X1pdJStatWMvhd/1Cw==")
	}
	assert.Equal(t, "a=x%20y%2B~%C3%A9&b=%2C", string(query(venue.Params{"b": ",", "a": "x y+~é"}).Head))
}

func TestASecretIsNeverGuessedAt(t *testing.T) {
	assert.Equal(t, "HmacSHA256", newClient(t, SunX, strings.Repeat("01", 32)).method)
	for _, secret := range []string{"ed25519:", "ed25519:hunter2", "ed25519:" + strings.Repeat("01", 64),
		"-----BEGIN EC PRIVATE KEY-----\nhunter2\n-----END EC PRIVATE KEY-----"} {
		_, err := HTX.Client(venue.Access{Secret: secret})
		require.ErrorContains(t, err, "HTX_SECRET_KEY")
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestClientIDsFitTheVenuesRange(t *testing.T) {
	for range 1000 {
		id := string(SunX.NewMark().AppendID(nil, 9_999_999_999))
		_, err := strconv.ParseInt(id, 10, 64)
		require.NoError(t, err)
		require.Len(t, id, 19)
	}
}

func TestBodies(t *testing.T) {
	c := newClient(t, HTX, "s")
	const order = `{"contract_code":"BTC-USDT","margin_mode":"cross","price":"80000","side":"buy","time_in_force":"ioc",` +
		`"type":"limit","volume":"1","client_order_id":"3000000000000000007"}`
	for _, want := range []struct {
		op    limits.Op
		batch bool
		body  string
	}{
		{limits.OpOrder, false, order},
		{limits.OpOrder, true, "[" + order + "," + strings.Replace(order, "007", "008", 1) + "]"},
		{limits.OpCancel, false, `{"contract_code":"BTC-USDT","client_order_id":"3000000000000000007"}`},
		{limits.OpCancel, true, `{"contract_code":"BTC-USDT","client_order_id":["3000000000000000007","3000000000000000008"]}`},
	} {
		call := HTX.Facts.Call("rest", want.op, "", want.batch)
		items := []venue.Item{{Template: made(t, c, call, `{}`, false), Order: 7}}
		if want.batch {
			items = append(items, venue.Item{Template: items[0].Template, Order: 8})
		}
		_, body := send(t, c, call, items...)
		assert.JSONEq(t, want.body, body)
		call = HTX.Facts.Call("ws", want.op, "", want.batch)
		assert.JSONEq(t, `{"op":"`+call.Name+`","cid":"5","data":`+want.body+"}", string(c.AppendWS(nil, call, items, 5, signedAt)))
	}
}

func TestWhatAnOrderCouldDo(t *testing.T) {
	c, call := newClient(t, SunX, "s"), SunX.Facts.Call("rest", limits.OpOrder, "", false)
	c.hedged = true
	for _, want := range []struct {
		params                string
		resting, rests, takes bool
		sends                 string
	}{
		{params: `{}`, sends: `"position_side":"long","price":"80000","side":"buy","time_in_force":"IOC"`},
		{params: `{}`, resting: true, rests: true, sends: `"type":"post_only"`},
		{params: `{"type":"limit"}`, rests: true},
		{params: `{"time_in_force":"GTC"}`, rests: true},
		{params: `{"type":"post_only","time_in_force":"IOC"}`, rests: true},
		{params: `{"side":"sell"}`, sends: `"position_side":"short","price":"120001.2"`},
		{params: `{"side":"sell","reduce_only":true,"price_protect":1}`,
			sends: `"position_side":"long","price":"120001.2","price_protect":true,"reduce_only":1`},
		{params: `{"price":99000}`, takes: true},
		{params: `{"price":"soon"}`, takes: true},
		{params: `{"type":"MARKET"}`, takes: true},
		{params: `{"price_match":"opponent","type":"limit"}`, takes: true, rests: true, sends: `"long","price_match"`},
	} {
		got := made(t, c, call, want.params, want.resting)
		assert.Equal(t, [2]bool{want.rests, want.takes}, [2]bool{got.Rests, got.Takes}, want.params)
		assert.Contains(t, string(got.Head), want.sends)
	}
	assert.InDelta(t, 300.003, made(t, c, call, `{"volume":3}`, false).Notional, 1e-9)
	assert.True(t, math.IsNaN(made(t, c, call, `{"volume":-3}`, false).Notional))
}

type headers map[string]string

func (h headers) Header(name string) []byte { return []byte(h[name]) }

func read(t testing.TB, items, status int, header venue.Header, body string) (reply venue.Reply) {
	newClient(t, SunX, "s").ReadReply(&reply, SunX.Facts.Call("rest", limits.OpOrder, "", items > 1),
		[]venue.Item{{Order: 1}, {Order: 2}}[:items], status, header, []byte(body))
	return reply
}

func TestReplies(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{200, `{"code":200,"message":"Success","data":{"order_id":"9"}}`, "accepted"},
		{200, `{"code":"200","data":{"order_id":9,"client_order_id":null}}`, "accepted"},
		{200, `{"code":1032,"message":"x"}`, "throttled 1032"},
		{200, `{"status":"error","err_code":1032,"err_msg":"x"}`, "throttled 1032"},
		{200, `{"status":"error","err-code":"1032"}`, "throttled 1032"},
		{429, `{"code":1032}`, "throttled 1032"},
		{429, `<html>`, "throttled http-429"},
		{429, `{"code":77777}`, "throttled http-429"},
		{429, `{"status":"error","err-code":"slow down"}`, "throttled http-429"},
		{429, `{"code":1004}`, "rejected 1004"},
		{200, `{"code":1084}`, "rejected 1084"},
		{200, `{"code":200,"data":{"code":1047,"order_id":"9"}}`, "rejected 1047"},
		{200, `{"status":"error","err-code":"key=hunter2"}`, "rejected error"},
		{200, `{"code":1000}`, "unknown 1000"},
		{200, `{"code":200,"data":null}`, "unknown unreadable"},
		{200, `{"code":200,"data":{"order_id":"9"}`, "unknown unreadable"},
		{502, `<html>`, "unknown http-502"},
		{200, `{"code":1032,"data":null}`, "throttled 1032|throttled 1032"},
		{200, `{"code":200,"data":[{"code":1047,"client_order_id":3000000000000000002},{"code":200,` +
			`"client_order_id":"3000000000000000001"}]}`, "accepted|rejected 1047"},
		{200, `{"code":200,"data":[{"order_id":"9"},{"code":1032}]}`, "accepted|throttled 1032"},
		{200, `{"code":200,"data":[{"code":200,"client_order_id":"3000000000000000002"}]}`, "unknown unreadable|accepted"},
		{200, `{"code":1047,"data":[{"code":200,"order_id":"9"},{"client_order_id":"3000000000000000002"}]}`, "accepted|rejected 1047"},
	} {
		var got []string
		for _, result := range read(t, strings.Count(c.want, "|")+1, c.status, headers{}, c.body).Results {
			got = append(got, strings.TrimSpace(string(result.Outcome)+" "+result.Code))
		}
		assert.Equal(t, c.want, strings.Join(got, "|"), c.body)
	}
}

func TestQuotas(t *testing.T) {
	whole := history.Quota{Limit: 72, Window: 3 * time.Second, Remaining: 0, Reset: 1772779491561 * time.Millisecond}
	assert.Equal(t, whole, read(t, 1, 429, headers{"ratelimit-limit": "72", "ratelimit-interval": "3000",
		"ratelimit-remaining": "0", "ratelimit-reset": "1772779491561"}, "").Quota)
	const object = `{"limit":"72","interval":3000,"remaining":"0","reset":"1772779491561"}`
	for _, form := range []string{object, strconv.Quote(object)} {
		assert.Equal(t, whole, read(t, 1, 0, nil, `{"code":1032,"rate_limit":`+form+`}`).Quota)
	}
	assert.Equal(t, history.Quota{Limit: 72, Remaining: -1},
		read(t, 1, 200, headers{"ratelimit-limit": "72", "ratelimit-reset": "99999999999999999"}, "").Quota)
	assert.Zero(t, read(t, 1, 200, headers{"ratelimit-limit": "many"}, "").Quota)
}

func gzipped(text string) []byte {
	var frame bytes.Buffer
	w := gzip.NewWriter(&frame)
	_, _ = io.WriteString(w, text)
	w.Close()
	return frame.Bytes()
}

func TestMessages(t *testing.T) {
	c := newClient(t, HTX, "s")
	assert.JSONEq(t, `{"op":"pong","ts":"17"}`, string(c.readMessage(gzipped(`{"op":"ping","ts":"17"}`)).Answer))
	assert.True(t, c.readMessage(gzipped(`{"op":"auth","err-code":0}`)).Ready)
	require.ErrorContains(t, c.readMessage(gzipped(`{"op":"auth","err-code":2003,"err-msg":"x"}`)).Err, "the login failed (2003)")
	require.Error(t, c.readMessage(gzipped(`{"op":"auth"}`)).Err)
	assert.True(t, c.readMessage(gzipped(`{"code":1032}`)).Orphan)
	assert.EqualValues(t, 4, c.readMessage([]byte(`{"cid":"4"}`)).ID)
	assert.Zero(t, c.readMessage(gzipped(`{"cid":"4"}`+strings.Repeat(" ", 1<<20))))
	assert.Zero(t, c.readMessage(gzipped(`{"cid":"4"}`)[:20]))
}

func answering(body string) venue.Caller {
	return func(context.Context, *venue.Call, *venue.Template) ([]byte, error) { return []byte(body), nil }
}

func TestAListingThatCannotBeTrustedIsAnError(t *testing.T) {
	c := newClient(t, SunX, "s")
	stuck := `{"code":200,"data":[` + strings.Repeat(`{"id":5},`, pageSize-1) + `{"id":5}]}`
	for _, body := range []string{`{"code":200}`, `{"code":200,"data":{}}`, stuck} {
		_, err := c.OpenOrders(t.Context(), answering(body), false)
		require.ErrorContains(t, err, "not in the venue's format")
	}
	open, err := c.OpenOrders(t.Context(), answering(`{"data":[{"client_order_id":3000000000000000004,`+
		`"contract_code":"A-USDT","trade_volume":"1"},{"client_order_id":null}]}`), false)
	require.NoError(t, err)
	assert.Equal(t, []venue.OpenOrder{{Instrument: "A-USDT", Order: 4, Filled: true}}, open)
}

func TestAThinMarketAndAnEmptyAccount(t *testing.T) {
	c := newClient(t, SunX, "s")
	quotes, err := c.Quotes(t.Context(), answering(`{"tick":{"bid":null,"ask":[101,3],"close":"99"}}`), []*venue.Instrument{swap})
	require.NoError(t, err)
	assert.Equal(t, "99 101", quotes[swap.ID].Bid.String()+" "+quotes[swap.ID].Ask.String())
	_, err = c.Quotes(t.Context(), answering(`{"tick":{"bid":[]}}`), []*venue.Instrument{swap})
	require.ErrorContains(t, err, "has no price")
	err = c.Funds(t.Context(), answering(`{"data":{"available_margin":"0","details":[{"currency":"TRX","available":"5"}]}}`),
		[]*venue.Spec{{Instrument: swap}})
	require.ErrorContains(t, err, "move USDT")
}

func FuzzReplies(f *testing.F) {
	f.Add(200, `{"code":200,"data":[{"code":1047},{"order_id":"9"}],"rate_limit":"{\"limit\":1}"}`)
	f.Fuzz(func(t *testing.T, status int, body string) {
		newClient(t, HTX, "s").readMessage([]byte(body))
		for _, result := range read(t, 2, status, nil, body).Results {
			require.NotEmpty(t, result.Outcome)
			require.Equal(t, result.Outcome == history.Accepted, result.Code == "")
		}
	})
}

func BenchmarkOrder(b *testing.B) {
	c, call := newClient(b, SunX, "s"), SunX.Facts.Call("rest", limits.OpOrder, "", false)
	items, answer := []venue.Item{{Template: made(b, c, call, `{}`, false)}},
		[]byte(`{"code":200,"message":"Success","data":{"order_id":"9"},"ts":1}`)
	var wire []byte
	var reply venue.Reply
	b.ReportAllocs()
	for b.Loop() {
		wire = c.AppendREST(wire[:0], call, items, signedAt)
		c.ReadReply(&reply, call, items, 200, nil, answer)
	}
}
