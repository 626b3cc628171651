package sim

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	okx "github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
)

const (
	swap = "BTC-USDT-SWAP"
	spot = "BTC-USDT"
	// Virtual time starts on 1 January 2000.
	option = "BTC-USD-000107-100000-C"
	ms     = time.Millisecond
)

var unlimited = simulator.Options{Profile: &limits.Profile{}}

// desk is a simulator in virtual time and a plain client of it.
type desk struct {
	*testing.T
	server  *simulator.Server
	network *memnet.Listener
	http    *http.Client
	key     string

	mu      sync.Mutex
	records []history.Record
}

func simulate(t *testing.T, o simulator.Options, test func(d *desk)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		d := &desk{T: t, network: memnet.Listen(), key: "sim-key"}
		o.Listener, o.Record = d.network, func(r *history.Record) {
			d.mu.Lock()
			defer d.mu.Unlock()
			d.records = append(d.records, *r)
			d.records[len(d.records)-1].Orders = slices.Clone(r.Orders)
		}
		var err error
		d.server, err = simulator.Serve(okx.Facts, New, o)
		require.NoError(t, err)
		defer d.server.Close()
		d.http = &http.Client{Transport: &http.Transport{DialContext: d.network.DialContext}, Timeout: 20 * time.Second}
		test(d)
	})
}

func (d *desk) last() history.Record {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.records[len(d.records)-1]
}

func (d *desk) open() int { return len(d.server.OpenOrders("default")) }

func profile(t *testing.T, settings string) *limits.Profile {
	p, err := limits.Parse("test.yaml", []byte("{version: 1, extends: okx, "+settings+"}"))
	require.NoError(t, err)
	return p
}

func faulty(t *testing.T, faults ...string) (o simulator.Options) {
	for _, fault := range faults {
		require.Nil(t, o.AddFault(fault))
	}
	return o
}

type obj map[string]any

// with returns a copy of o with pairs of names and values set.
func (o obj) with(pairs ...any) obj {
	o = maps.Clone(o)
	for i := 0; i < len(pairs); i += 2 {
		o[pairs[i].(string)] = pairs[i+1]
	}
	return o
}

var (
	resting  = obj{"instId": swap, "instIdCode": 10459, "tdMode": "cross", "side": "buy", "ordType": "limit", "sz": "1", "px": "50000"}
	onSpot   = resting.with("instId", spot, "tdMode", "cash")
	onOption = resting.with("instId", option, "px", "0.001")
	onSwap   = obj{"instId": swap, "instIdCode": 10459}
)

func times(n int, o obj) []obj { return slices.Repeat([]obj{o}, n) }

func encode(body any) string {
	if text, ok := body.(string); ok {
		return text
	}
	data, _ := json.Marshal(body)
	return string(data)
}

func sign(text string) string {
	mac := hmac.New(sha256.New, []byte("sim-secret"))
	mac.Write([]byte(text))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

type reply struct {
	gjson.Result
	status int
}

func (r reply) at(path string) string { return r.Get(path).String() }

func (r reply) list(path string) (texts []string) {
	for _, value := range r.Get(path).Array() {
		texts = append(texts, value.String())
	}
	return texts
}

// code returns the first item's code, or else the reply's.
func (r reply) code() string {
	if code := r.at("data.0.sCode"); code != "" {
		return code
	}
	return r.at("code")
}

// try sends a signed request. Pairs of header names and values replace those that it would send.
func (d *desk) try(method, path, body string, headers ...string) (status int, text string, err error) {
	request, err := http.NewRequest(method, d.server.URL+"/api/v5/"+path, strings.NewReader(body))
	require.NoError(d, err)
	stamp := time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
	headers = append([]string{
		"OK-ACCESS-KEY", d.key, "OK-ACCESS-PASSPHRASE", "sim-passphrase", "OK-ACCESS-TIMESTAMP", stamp,
		"OK-ACCESS-SIGN", sign(stamp + method + "/api/v5/" + path + body), "Content-Type", "application/json",
	}, headers...)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := d.http.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return response.StatusCode, string(data), err
}

func (d *desk) do(method, path, body string, headers ...string) reply {
	status, text, err := d.try(method, path, body, headers...)
	require.NoError(d, err)
	require.True(d, json.Valid([]byte(text)), text)
	return reply{gjson.Parse(text), status}
}

func (d *desk) get(path string, headers ...string) reply { return d.do("GET", path, "", headers...) }

func (d *desk) post(path string, body any, headers ...string) reply {
	return d.do("POST", "trade/"+path, encode(body), headers...)
}

// place places an order that must be accepted, and returns its id.
func (d *desk) place(o obj) string {
	r := d.post("order", o)
	require.Equal(d, "0", r.code(), r.Raw)
	return r.at("data.0.ordId")
}

func (d *desk) details(instrument, id string) reply {
	return reply{Result: d.get("trade/order?instId=" + instrument + "&ordId=" + id).Get("data.0")}
}

type socket struct {
	*desk
	conn net.Conn
}

func (d *desk) dial(url string) (socket, error) {
	conn, _, _, err := ws.Dialer{NetDial: d.network.DialContext}.Dial(d.Context(), url)
	return socket{d, conn}, err
}

func (d *desk) connect() socket {
	s, err := d.dial(d.server.WSURL)
	require.NoError(d, err)
	return s
}

func credentials(key string, at time.Time) obj {
	stamp := fmt.Sprint(at.Unix())
	return obj{"apiKey": key, "passphrase": "sim-passphrase", "timestamp": stamp, "sign": sign(stamp + "GET/users/self/verify")}
}

func (d *desk) login() socket {
	s := d.connect()
	require.Equal(d, "login", s.call("login", credentials(d.key, time.Now())).at("event"))
	return s
}

func (s socket) send(message any) {
	require.NoError(s, wsutil.WriteClientText(s.conn, []byte(encode(message))))
}

// read returns the next message, or what ended the wait for one.
func (s socket) read(patience time.Duration) (string, error) {
	require.NoError(s, s.conn.SetReadDeadline(time.Now().Add(patience)))
	header, err := ws.ReadHeader(s.conn)
	if err != nil {
		return "", err
	}
	payload := make([]byte, header.Length)
	_, err = io.ReadFull(s.conn, payload)
	if header.OpCode == ws.OpClose {
		code, _ := ws.ParseCloseFrameData(payload)
		return "", fmt.Errorf("closed with %d", code)
	}
	return string(payload), err
}

func (s socket) next() reply {
	text, err := s.read(20 * time.Second)
	require.NoError(s, err)
	require.True(s, json.Valid([]byte(text)), text)
	return reply{Result: gjson.Parse(text)}
}

func message(op string, args ...obj) obj { return obj{"id": "r1", "op": op, "args": args} }

func (s socket) call(op string, args ...obj) reply {
	s.send(message(op, args...))
	return s.next()
}
