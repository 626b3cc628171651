package clientlog

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

// expand fills in the parts that the logs below share. Every secret in them is "hunter2".
var expand = strings.NewReplacer(
	"$ORDER", "https://www.okx.com/api/v5/trade/order",
	"$BATCH", "https://www.okx.com/api/v5/trade/batch-orders",
	"$TICKER", "https://www.okx.com/api/v5/market/ticker?instId=A-B",
	"$PATH", "/api/v5/trade/order",
	"$BODY", `{"instId":"A-B","clOrdId":"a"}`,
	"$QUOTED", `{\"instId\":\"A-B\",\"clOrdId\":\"a\"}`,
	"$PAIR", `[{"instId":"A-B","clOrdId":"a"},{"instId":"C-D","clOrdId":"b"}]`,
	"$HEADERS", `{'OK-ACCESS-KEY': 'hunter2', 'OK-ACCESS-PASSPHRASE': "hunter2's }", 'OK-ACCESS-TIMESTAMP': '2026-12-20T12:00:00.001Z'}`,
	"$HALF", `{"code":"2","data":[{"clOrdId":"a","sCode":"0"},{"clOrdId":"b","sCode":"50061"}]}`,
	"$SLOW", `{"msg":"Too Many Requests","code":"50011"}`,
	"$T", "2026-12-20T12:00:00", "$D", "2026-12-20 12:00:00",
).Replace

const nodeVerbose = `fetch Request:
 okx GET $TICKER 
RequestHeaders:
 {} 
RequestBody:
 undefined 

handleRestResponse:
 okx GET $TICKER 200 OK 
ResponseHeaders:
 {
  'Content-Type': 'application/json',
  Date: 'Sun, 20 Dec 2026 12:00:00 GMT'
} 
ResponseBody:
 {"code":"0","data":[]} 

fetch Request:
 okx POST $BATCH 
RequestHeaders:
 {
  'OK-ACCESS-KEY': 'hunter2',
  'OK-ACCESS-TIMESTAMP': '$T.020Z',
  'Content-Type': 'application/json'
} 
RequestBody:
 $PAIR 

handleRestResponse:
 okx POST $BATCH 200 OK 
ResponseHeaders:
 { Date: 'Sun, 20 Dec 2026 12:00:00 GMT' } 
ResponseBody:
 $HALF 
`

// eachLine rewrites a log as docker does.
func eachLine(log string, wrap func(line string) string) (wrapped string) {
	for line := range strings.Lines(expand(log)) {
		wrapped += wrap(line)
	}
	return wrapped
}

type format struct {
	name, log string
	want      []string
}

func newFormat(name, log string, want ...string) format { return format{name, expand(log), want} }

const halfThrottled = "batch-orders A-B accepted C-D throttled 50061"

var formats = []format{
	newFormat("ccxt and urllib3 in Python's logging", `$D,000 - freqtrade - INFO - Using Exchange "OKX" at https://www.okx.com
$D,001 - ccxt.base.exchange - DEBUG - POST $BATCH, Request: $HEADERS $PAIR
$D,002 - urllib3.connectionpool - DEBUG - Starting new HTTPS connection (1): www.okx.com:443
$D,008 - urllib3.connectionpool - DEBUG - https://www.okx.com:443 "POST /api/v5/trade/batch-orders HTTP/1.1" 200 153
$D,009 - ccxt.base.exchange - DEBUG - POST $BATCH, Response: 200 {'Date': 'Sun, 20 Dec 2026 12:00:00 GMT'} $HALF
$D,011 - ccxt.base.exchange - DEBUG - GET $TICKER, Request: {'User-Agent': 'python-requests/2.28'} None
$D,019 - ccxt.base.exchange - DEBUG - GET $TICKER, Response: 429 {} $SLOW
$D,020 - freqtrade - WARNING - fetch_ticker() returned exception: "okx GET $TICKER 429 Too Many Requests $SLOW"`,
		"0 "+halfThrottled, "10 ticker A-B throttled 50011"),
	newFormat("httpx", `INFO [$D,001] httpx - HTTP Request: GET $TICKER "HTTP/1.1 200 OK"
INFO [$D,002] httpx - HTTP Request: POST https://api.telegram.org/bot1:hunter2/sendMessage "HTTP/1.1 429 Too Many Requests"
INFO [$D,011] httpx - HTTP Request: GET $TICKER "HTTP/2 429 Too Many Requests"`, "0 ticker A-B", "10 ticker A-B throttled http-429"),
	newFormat("python-okx in loguru", "\x1b[32m$D.001\x1b[0m"+` | DEBUG    | okx.okxclient:_request:50 - domain: https://www.okx.com
$D.001 | DEBUG    | okx.okxclient:_request:51 - url: $PATH
$D.001 | DEBUG    | okx.okxclient:_request:52 - body:$BODY
$D.005 | INFO     | httpx._client:_send:1025 - HTTP Request: POST $ORDER "HTTP/2 429 Too Many Requests"
$D.011 | INFO     | bot:quote:9 - sending POST request to $ORDER with params {'instId': 'C-D', 'px': Decimal('1.5'), 'tag': None}`,
		"0 order A-B throttled http-429", "10 order C-D"),
	newFormat("ccxt verbose in Python", `
fetch Request: okx POST $BATCH RequestHeaders: $HEADERS RequestBody: $PAIR

fetch Response: okx POST $BATCH 200 ResponseHeaders: {'Date': 'Sun, 20 Dec 2026 12:00:00 GMT'} ResponseBody: $HALF
$T.011Z sending {'id': '7', 'op': 'order', 'args': [{'instId': 'A-B', 'reduceOnly': False}]}
$T.015Z message {'id': '7', 'op': 'order', 'code': '0', 'data': [{'sCode': '0'}]}`, "0 "+halfThrottled, "10 order A-B accepted"),
	newFormat("ccxt verbose in Node", nodeVerbose, "0 ticker A-B accepted time", "20 "+halfThrottled),
	newFormat("the same through docker logs -t", eachLine(nodeVerbose, func(line string) string { return "$T.123456789Z " + line }),
		"0 ticker A-B accepted", "0 "+halfThrottled),
	newFormat("the same in docker's own file", eachLine(nodeVerbose, func(line string) string {
		quoted, _ := json.Marshal(line)
		return `{"log":` + string(quoted) + `,"stream":"stdout","time":"$T.123456789Z"}` + "\n"
	}), "0 ticker A-B accepted", "0 "+halfThrottled),
	newFormat("ccxt's sockets in Node", `$T.001Z connecting to wss://ws.okx.com:8443/ws/v5/private
$T.005Z onOpen | wss://ws.okx.com:8443/ws/v5/private
$T.006Z sending {
  op: 'login',
  args: [ { apiKey: 'hunter2', passphrase: 'hunter2', timestamp: '1797768000' } ]
}
$T.007Z onMessage { event: 'login', code: '0', msg: '' }
$T.008Z sending ping
$T.011Z sending {
  id: '17',
  op: 'batch-orders',
  args: [
    { instId: 'A-B', clOrdId: 'a' },
    { instId: 'C-D', clOrdId: 'b' }
  ]
}
$T.012Z onMessage { arg: { channel: 'orders' }, data: [ { ordId: '1', cTime: '1797768000011', linked: [Object] } ] }
$T.015Z onMessage { id: '17', op: 'batch-orders', code: '2', data: [ { clOrdId: 'a', sCode: '0' }, { clOrdId: 'b', sCode: '50061' } ] }`,
		"0 connect", "5 session accepted", "10 "+halfThrottled),
	newFormat("OkHttp in Logback, over midnight", `23:59:59.995 [main] INFO  okhttp3.OkHttpClient - --> POST $ORDER
23:59:59.995 [main] INFO  okhttp3.OkHttpClient - OK-ACCESS-KEY: hunter2
23:59:59.995 [main] INFO  okhttp3.OkHttpClient - 
23:59:59.995 [main] INFO  okhttp3.OkHttpClient - $BODY
23:59:59.995 [main] INFO  okhttp3.OkHttpClient - --> END POST (120-byte body)
23:59:59.999 [main] INFO  okhttp3.OkHttpClient - <-- 429 $ORDER (4ms)
23:59:59.999 [main] INFO  okhttp3.OkHttpClient - $SLOW
00:00:00.005 [pool-1] {trace=9} DEBUG c.e.Client - POST $PATH body={instId=C-D, sz=1}`, "0 order A-B throttled 50011", "10 order C-D"),
	newFormat("Feign", `$D.001 DEBUG 42 --- [main] c.e.Okx : [Okx#place] ---> POST $ORDER HTTP/1.1
$D.001 DEBUG 42 --- [main] c.e.Okx : [Okx#place] $BODY
$D.009 DEBUG 42 --- [main] c.e.Okx : [Okx#place] <--- HTTP/1.1 429 Too Many Requests (8ms)`, "0 order A-B throttled http-429"),
	newFormat("logrus and slog as text", `time="$T.001Z" level=debug msg="sending request" body="$QUOTED" method=POST url="$ORDER"
time=$T.011+00:00 level=INFO msg=request method=POST path=$PATH instId=C-D status=429 count=3
time=$T.021Z level=INFO msg="POST $ORDER $QUOTED"
time=$T.031Z level=INFO msg=quote op=cancel symbol=C/D took=12ms
time=$T.041Z level=INFO msg=flush op=cache.flush path=/var/lib/bot`, "0 order A-B", "10 order C-D throttled http-429", "20 order A-B", "30 cancel C-D"),
	newFormat("zap's console", "$T.001+0000\tINFO\tgw/rest.go:41\trequest\t"+`{"method": "POST", "path": "$PATH", "instId": "A-B", "code": "0"}`,
		"0 order A-B accepted"),
	newFormat("addresses written in other ways", `$T.001Z POST www.okx.com$PATH $BODY
$T.011Z POST api/v5/trade/order $BODY
$T.021Z POST https:\/\/www.okx.com\/api\/v5\/trade\/order $BODY
$T.031Z Request -> GET https://www.okx.com/api/v5/market/ticker. Body: instType=SPOT&instId=C-D. Headers: $HEADERS
$T.041Z | POST | $PATH | 429 | {"instId":"C-D"}`,
		"0 order A-B", "10 order A-B", "20 order A-B", "30 ticker C-D", "40 order C-D throttled http-429"),
	newFormat("fields under other keys", `{"time":"$T.001Z","msg":"ws","raw":"{\"op\":\"order\",\"args\":[$QUOTED]}"}
{"time":"$T.011Z","msg":"out","http":{"method":"POST","route":"$PATH"},"order":$BODY}
{"@timestamp":"$T.021Z","message":"call","http.request.method":"GET","url.full":"$TICKER","http.response.status_code":429}
{"record":{"level":{"name":"DEBUG"},"message":"POST $ORDER $QUOTED","time":{"repr":"$D.031000+00:00"}}}`,
		"0 order A-B", "10 order A-B", "20 ticker A-B throttled http-429", "30 order A-B"),
	newFormat("syslog", `Dec 20 12:00:01 vps1 bot[7]: $D,001 POST $ORDER $BODY -> 429
Dec 20 12:00:01 vps1 bot[7]: $D,011 POST $ORDER $BODY -> 200`, "0 order A-B throttled http-429", "10 order A-B"),
	newFormat("nginx", `10.0.0.1 - - [20/Dec/2026:12:00:00 +0000] "GET /api/v5/market/ticker?instId=A-B HTTP/1.1" 200 429 "-" "node"
10.0.0.1 - - [20/Dec/2026:12:00:00 +0000] "GET /healthz HTTP/1.1" 200 2 "-" "curl/7.88"
10.0.0.1 - - [20/Dec/2026:12:00:01 +0000] "GET /ws/v5/private HTTP/1.1" 101 2 "-" "node"
10.0.0.1 - - [20/Dec/2026:12:00:02 +0000] "POST $PATH HTTP/1.1" 429 42 "-" "node" "{\x22instId\x22:\x22A-B\x22}" 1797768002.250`,
		"0 ticker A-B", "1000 connect accepted", "2250 order A-B throttled http-429"),
	newFormat("nginx as JSON", `{"time_iso8601":"$T+00:00","msec":"1797768000.101","request_time":"0.100",`+
		`"request":"POST $PATH HTTP/1.1","request_body":"$QUOTED","status":"200"}
{"time_iso8601":"$T+00:00","msec":"1797768000.111","request_method":"GET","uri":"/api/v5/market/ticker","args":"instId=C-D","status":429}`,
		"0 order A-B", "110 ticker C-D throttled http-429"),
	newFormat("Envoy", `[$T.001Z] "GET /api/v5/market/ticker?instId=A-B HTTP/2" 429 RL 0 18 2 - "-" "bot" "cc21" "www.okx.com" "10.0.2.1:443"`,
		"0 ticker A-B throttled http-429"),
	newFormat("zap, slog and pino", `{"level":"info","ts":1797767999.5,"msg":"starting","url":"https://www.okx.com","action":"boot"}
panic: not JSON
{"level":"info","ts":1797768000.001,"msg":"sending","method":"POST","path":"$PATH","body":$BODY}
{"level":"info","ts":1797768000.005,"msg":"http","method":"POST","path":"$PATH","status":429,"body":$SLOW}
{"time":"$T.011Z","level":"DEBUG","msg":"POST $ORDER $QUOTED"}
{"level":30,"time":1797768000021,"req":{"method":"GET","url":"$TICKER","headers":{"key":"hunter2"}},"res":{"statusCode":429}}
{"level":30,"time":1797768000031,"msg":"ws out","frame":{"id":"1","op":"batch-orders","args":$PAIR}}
{"level":30,"time":1797768000035,"id":"1","op":"batch-orders","code":"2","data":[{"sCode":"0"},{"sCode":"50061"}]}
{"level":30,"time":1797768000036,"msg":"order update","ordId":"1","cTime":"1797768000031","instId":"A-B"}`,
		"0 order A-B throttled 50011", "10 order A-B", "20 ticker A-B throttled http-429", "30 "+halfThrottled),
	newFormat("a log service's export", "timestamp,message\n1797768000001,started\n"+`1797768000002,"POST $ORDER {""instId"":""A-B""}"`, "0 order A-B"),
	newFormat("a list", `[
  {"time": "$T.001Z", "op": "order", "symbol": "A/B"},
  {"time": "$T.011Z", "op": "cancel", "symbol": "A/B"}
]`, "0 order A-B", "10 cancel A-B"),
	newFormat("two pages of an order history", `{
  "code": "0",
  "data": [{"instId": "A-B", "ordId": "4", "cTime": "1797768000021", "category": "normal"},
           {"instId": "A-B", "ordId": "3", "cTime": "1797768000011"}]
}
{"code":"0","data":[{"instId":"A-B","ordId":"3","cTime":"1797768000011"},
  {"instId":"A-B","ordId":"2","cTime":"1797768000001"},{"instId":"A-B","ordId":"1","cTime":"1797768000001"}]}`,
		"0 order A-B*2 accepted shared-id", "10 order A-B accepted", "20 order A-B accepted"),
	newFormat("HAR", `{"log": {"version": "1.2", "pages": [{"id": "entries"}], "entries": [
{"startedDateTime": "$T.001Z", "time": 9, "request": {"method": "GET", "url": "https://example.test/a.js"}, "response": {"status": 429}},
{"startedDateTime": "$T.001Z", "time": 9, "timings": {"blocked": -1, "dns": 1, "connect": 3},
 "request": {"method": "POST", "url": "$ORDER", "headers": [{"name": "OK-ACCESS-KEY", "value": "hunter2"}], "postData": {"text": "$QUOTED"}},
 "response": {"status": 429, "content": {"encoding": "base64", "text": "eyJjb2RlIjoiNTAwMTEifQ=="}}},
{"startedDateTime": "$T.015Z", "request": {"method": "GET", "url": "wss://ws.okx.com:8443/ws/v5/private"}, "response": {"status": 101},
 "_webSocketMessages": [{"type": "send", "time": 1797768000.025, "data": "{\"id\":\"1\",\"op\":\"order\",\"args\":[$QUOTED]}"},
  {"type": "send", "time": 1797768000.026, "data": "ping"},
  {"type": "receive", "time": 1797768000.029, "data": "{\"id\":\"1\",\"op\":\"order\",\"code\":\"0\",\"data\":[{\"sCode\":\"0\"}]}"}]}]}}`,
		"0 order A-B throttled 50011", "10 connect accepted", "20 order A-B accepted"),
}

func TestFormatsInEveryEncoding(t *testing.T) {
	for _, format := range formats {
		windows := strings.ReplaceAll(format.log, "\n", "\r\n")
		utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
		require.NoError(t, err)
		for _, text := range []string{format.log, "\ufeff" + windows, gzipped(utf16), strings.ReplaceAll(format.log, "\n", "\r")} {
			r, err := read(t, text)
			if !assert.NoError(t, err, format.name) || !assert.Equal(t, format.want, r.summaries(), format.name) {
				break
			}
			assert.Empty(t, r.Gaps, format.name)
			stored, _ := json.Marshal([]any{r.Header, r.Ending, r.records})
			assert.NotContains(t, strings.ToLower(string(stored)), "hunter2", format.name)
		}
	}
}

func TestAReplyGivesTheLatency(t *testing.T) {
	r, _ := mustRead(t, formats[0].log)
	assert.Equal(t, 7*time.Millisecond, r.records[0].Answered-r.records[0].Sent)
	assert.Equal(t, []int64{2, 6}, []int64{r.Logs[0].Requests, r.Logs[0].Other})
	assert.Equal(t, "Too Many Requests", r.Messages["50011"])
}

func TestAnOrderHistorySaysWhatItOmits(t *testing.T) {
	for _, text := range []string{`{"instId":"A-B","ordId":"1","cTime":"` + at + `"}`, "instId,ordId,cTime\nA-B,1," + at} {
		r, _ := mustRead(t, text)
		assert.Equal(t, []string{"0 order A-B accepted"}, r.summaries())
		assert.Contains(t, r.Logs[0].Omits, "no amends, cancels or reads")
	}
}
