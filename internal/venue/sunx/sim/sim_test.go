package sim

import (
	"cmp"
	"compress/gzip"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	sunx "github.com/ratebench/ratebench/internal/venue/sunx/wire"
	"github.com/ratebench/ratebench/limits"
)

const valid = `"contract_code":"btc-usdt","margin_mode":"cross","side":"buy","type":"limit","volume":1,"price":"50000"`

// desk is an HTX simulator in memory, with a client that shares no code with ratebench's.
type desk struct {
	*testing.T
	server  *simulator.Server
	network *memnet.Listener
	client  *http.Client
	tamper  func(url.Values) // applied before signing
	last    *http.Response
}

func onDesk(t *testing.T, o simulator.Options, test func(*desk)) {
	synctest.Test(t, func(t *testing.T) {
		d := &desk{T: t, network: memnet.Listen(), tamper: func(url.Values) {}}
		o.Listener = d.network
		var err error
		d.server, err = simulator.Serve(sunx.HTX, New(sunx.HTX), o)
		require.NoError(t, err)
		defer d.server.Close()
		d.client = &http.Client{Transport: &http.Transport{DialContext: d.network.DialContext, DisableKeepAlives: true}}
		test(d)
	})
}

func (d *desk) call(method, target, body string) gjson.Result {
	u, err := url.Parse(d.server.URL + target)
	require.NoError(d, err)
	query := u.Query()
	for name, value := range map[string]string{"AccessKeyId": "sim-key", "SignatureMethod": "HmacSHA256",
		"SignatureVersion": "2", "Timestamp": time.Now().UTC().Format("2006-01-02T15:04:05")} {
		query.Set(name, value)
	}
	d.tamper(query)
	mac := hmac.New(sha256.New, []byte("sim-secret"))
	fmt.Fprintf(mac, "%s\n%s\n%s\n%s", method, u.Host, u.Path, query.Encode())
	query.Set("Signature", base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	u.RawQuery = query.Encode()
	request, err := http.NewRequest(method, u.String(), strings.NewReader(body))
	require.NoError(d, err)
	request.Header.Set("Content-Type", "application/json")
	d.last, err = d.client.Do(request)
	require.NoError(d, err)
	defer d.last.Body.Close()
	reply, err := io.ReadAll(d.last.Body)
	require.NoError(d, err)
	return gjson.ParseBytes(reply)
}

// place sends the valid order, with any field that is given again replaced.
func (d *desk) place(fields string) gjson.Result {
	return d.call("POST", "/v5/trade/order", "{"+valid+","+cmp.Or(fields, `"channel_code":"x"`)+"}")
}

func TestOrdersAreChecked(t *testing.T) {
	onDesk(t, simulator.Options{Suspended: []string{"ETH-USDT"}, Account: simulator.Account{Balance: new(1000.0)}}, func(d *desk) {
		d.place(`"client_order_id":"7"`)
		for fields, want := range map[string]int64{
			`"time_in_force":"gtc","tp_type":null`: 200, `"client_order_id":9223372036854775807`: 200,
			`"client_order_id":7`: 1050, `"client_order_id":"9223372036854775808"`: 1067, `"client_order_id":"rb1"`: 1067,
			`"contract_code":"NONE-USDT"`: 1014, `"contract_code":"ETH-USDT"`: 1058, `"contract_code":""`: 1066,
			`"side":"long"`: 1067, `"position_side":"long"`: 1067, `"price_match":"opponent"`: 1067, `"reduce_only":2`: 1067,
			`"price":""`: 1066, `"price":"50000.01"`: 1038, `"price":"1e9"`: 1067, `"price":"200000"`: 1039,
			`"volume":"0.5"`: 1040, `"volume":0`: 1040, `"volume":1000`: 1047, `"sl_type":"limit"`: 1066,
		} {
			assert.Equal(d, want, d.place(fields).Get("code").Int(), fields)
		}
		assert.Len(d, d.server.OpenOrders("default"), 3)
		for _, c := range []struct {
			path, body string
			want       int64
		}{
			{"order", `{`, 1030}, {"order", `[]`, 1030}, {"batch_orders", `[]`, 1030},
			{"batch_orders", "[" + strings.Repeat("{},", 25) + "{}]", 1052},
			{"cancel_batch_orders", `{"contract_code":"BTC-USDT","order_id":[1,2,3,4,5,6,7,8,9,10,11]}`, 1052},
			{"cancel_order", `{"contract_code":"BTC-USDT"}`, 1066}, {"cancel_order", `{"contract_code":"SOL-USDT","client_order_id":7}`, 1061},
			{"cancel_order", `{"contract_code":"BTC-USDT","client_order_id":7,"order_id":1}`, 1061},
			{"cancel_order", `{"contract_code":"BTC-USDT","client_order_id":7}`, 200},
			{"cancel_order", `{"contract_code":"BTC-USDT","client_order_id":7}`, 1071},
		} {
			assert.Equal(d, c.want, d.call("POST", "/v5/trade/"+c.path, c.body).Get("code").Int(), c.body)
		}
		batch := d.call("POST", "/v5/trade/batch_orders", "[{"+valid+"},3]")
		assert.JSONEq(d, "[200,1066]", batch.Get("data.#.code").Raw)
	})
}

func TestSignaturesAreChecked(t *testing.T) {
	onDesk(t, simulator.Options{}, func(d *desk) {
		stamp := func(ago time.Duration) string { return time.Now().Add(-ago).UTC().Format("2006-01-02T15:04:05") }
		for change, want := range map[[2]string]int64{
			{"AccessKeyId", "sim-key-2"}: 200, {"AccessKeyId", "other"}: 403, {"SignatureMethod", "Ed25519"}: 1003, {"SignatureVersion", "1"}: 1003,
			{"Timestamp", stamp(4 * time.Minute)}: 200, {"Timestamp", stamp(6 * time.Minute)}: 12001, {"Timestamp", "1766232000"}: 12001,
			{"extra", "1"}: 1003, // a POST signs only the four
		} {
			d.tamper = func(query url.Values) { query.Set(change[0], change[1]) }
			assert.Equal(d, want, d.place("").Get("code").Int(), change)
		}
	})
}

func TestRefusalsAndHeaders(t *testing.T) {
	for form, want := range map[string]string{refuseEnvelope: "200 1032 ", refuseErrCode: "200  1032", refuseStatus: "429  "} {
		o := simulator.Options{Refusal: form}
		o.Model = limits.Anchored
		onDesk(t, o, func(d *desk) {
			quota := func() (figures []string) {
				for _, name := range []string{"limit", "interval", "remaining", "reset"} {
					figures = append(figures, d.last.Header.Get("ratelimit-"+name))
				}
				return figures
			}
			reset := fmt.Sprint(time.Now().Add(3 * time.Second).UnixMilli())
			for n := range 72 {
				d.call("POST", "/v5/trade/batch_orders", "[{"+valid+"},{"+valid+"}]")
				require.Equal(d, []string{"72", "3000", fmt.Sprint(71 - n), reset}, quota())
			}
			reply := d.call("POST", "/v5/trade/cancel_all_orders", "{}")
			assert.Equal(d, want, fmt.Sprint(d.last.StatusCode, " ", reply.Get("code"), " ", reply.Get("err_code")))
			assert.Equal(d, "0", quota()[2])
			d.call("GET", "/v5/account/balance", "")
			assert.Equal(d, "71", quota()[2], "reads have a budget of their own")
			d.call("GET", "/linear-swap-ex/market/detail/merged?contract_code=BTC-USDT", "")
			assert.Empty(d, quota()[0])
		})
	}
}

func TestOpenOrdersArePaged(t *testing.T) {
	onDesk(t, simulator.Options{}, func(d *desk) {
		var ids []string
		for n := range 12 {
			ids = append(ids, d.place(fmt.Sprintf(`"client_order_id":%d`, n+1)).Get("data.order_id").Str)
		}
		for query, want := range map[string]string{
			"": "1 2 3 4 5 6 7 8 9 10", "from=0&limit=1": "1", "from=" + ids[9]: "11 12", "direct=prev&limit=2": "12 11",
			"direct=prev&from=" + ids[2]: "2 1", "contract_code=ETH-USDT": "",
		} {
			got := d.call("GET", "/v5/trade/order/opens?"+query, "").Get("data.#.client_order_id").Array()
			assert.Equal(d, "["+want+"]", fmt.Sprint(got), query)
		}
		assert.EqualValues(d, 1067, d.call("GET", "/v5/trade/order/opens?limit=101", "").Get("code").Int())
	})
}

func TestASocketNeedsALoginAndPongs(t *testing.T) {
	onDesk(t, simulator.Options{}, func(d *desk) {
		conn, _, _, err := ws.Dialer{NetDial: d.network.DialContext}.Dial(d.Context(), d.server.WSURL)
		require.NoError(d, err)
		defer conn.Close()
		require.NoError(d, wsutil.WriteClientText(conn, []byte(`{"op":"place_order","cid":"a","data":{`+valid+`}}`)))
		began, got := time.Now(), []string(nil)
		for frame, err := wsutil.ReadServerBinary(conn); err == nil; frame, err = wsutil.ReadServerBinary(conn) {
			inflater, err := gzip.NewReader(strings.NewReader(string(frame)))
			require.NoError(d, err)
			text, err := io.ReadAll(inflater)
			require.NoError(d, err)
			got = append(got, gjson.GetBytes(text, "op").Str+gjson.GetBytes(text, "code").Raw)
		}
		assert.Equal(d, []string{"2002", "ping", "ping", "ping", "ping", "ping"}, got)
		assert.Equal(d, 30*time.Second, time.Since(began))
	})
}

func TestSavedContracts(t *testing.T) {
	file := filepath.Join(t.TempDir(), "contracts.json")
	o := simulator.Options{InstrumentFiles: []string{file}}
	require.NoError(t, os.WriteFile(file, []byte("\ufeff"+`{"data":[{"contract_code":"SUN-USDT","contract_size":10,"price_tick":1e-6,"contract_status":1}]}`), 0o600))
	onDesk(t, o, func(d *desk) {
		assert.JSONEq(d, `["SUN-USDT"]`, d.call("GET", "/linear-swap-api/v1/swap_contract_info", "").Get("data.#.contract_code").Raw)
	})
	for text, want := range map[string]string{"<html>": "not a list of contracts", "[]": "lists no contracts",
		`[{"instId":"BTC-USDT"}]`: "lacks a contract_code"} {
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		_, err := readContracts(file)
		assert.ErrorContains(t, err, want)
	}
}

func TestStressFillsQuotesDropsSocketsAndSqueezes(t *testing.T) {
	onDesk(t, simulator.Options{Scenario: simulator.Stress}, func(d *desk) {
		d.place(`"price":"99900"`)
		d.place(`"price":"100100","side":"sell"`)
		time.Sleep(17 * time.Second)
		assert.Less(d, len(d.server.OpenOrders("default")), 2)

		conn, _, _, err := ws.Dialer{NetDial: d.network.DialContext}.Dial(d.Context(), d.server.WSURL)
		require.NoError(d, err)
		opened := time.Now()
		_, _ = io.ReadAll(conn)
		assert.Less(d, time.Since(opened), 3*time.Second)

		time.Sleep(23 * time.Second)
		assert.EqualValues(d, 1032, d.place("").Get("code").Int())
		assert.Equal(d, "0", d.last.Header.Get("ratelimit-remaining"))
		time.Sleep(5 * time.Second)
		assert.EqualValues(d, 200, d.place("").Get("code").Int())
	})
}

func TestCallsThatAreNotServedAreCountedAllTheSame(t *testing.T) {
	var records []history.Record
	onDesk(t, simulator.Options{Record: func(r *history.Record) { records = append(records, *r) }}, func(d *desk) {
		codes := map[int64]int{}
		for range 73 {
			codes[d.call("GET", "/v5/trade/position/opens", "").Get("code").Int()]++
		}
		assert.Equal(d, map[int64]int{1030: 72, 1032: 1}, codes)
	})
	assert.Equal(t, "default", records[0].Account)
}

func TestABotCanLoadEveryMarketAndReadABook(t *testing.T) {
	onDesk(t, simulator.Options{}, func(d *desk) {
		for _, path := range []string{"/v1/common/symbols", "/swap-api/v1/swap_contract_info", "/api/v1/contract_contract_info"} {
			assert.Len(d, d.call("GET", path, "").Get("data").Array(), 1, path)
		}
		assert.EqualValues(d, 200, d.call("GET", "/v2/reference/currencies", "").Get("code").Int())
		book := d.call("GET", "/linear-swap-ex/market/depth?contract_code=btc-usdt&type=step0", "").Get("tick")
		ticker := d.call("GET", "/linear-swap-ex/market/detail/merged?contract_code=BTC-USDT", "").Get("tick")
		assert.Len(d, book.Get("asks").Array(), 150)
		assert.Equal(d, ticker.Get("bid.0").Raw, book.Get("bids.0.0").Raw)
		assert.Equal(d, "error", d.call("GET", "/linear-swap-ex/market/depth?contract_code=NONE", "").Get("status").Str)
	})
}
