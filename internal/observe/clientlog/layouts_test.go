package clientlog

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLayoutsOfOneOrder(t *testing.T) {
	const entry = `{"ts":"$T.001Z","level":"debug","msg":"POST $ORDER $QUOTED"}`
	const fields = `"method":"POST","url":"$ORDER","body":$BODY`
	const listed = `{"instId":"A-B","ordId":"1","cTime":"1797768000123"}`
	const spread = "{\n      \"instId\": \"A-B\"\n    }\n"
	prefixed := func(prefix string) string {
		return eachLine("POST $ORDER "+spread, func(line string) string { return prefix + line })
	}
	wrapped, _ := json.Marshal(expand(entry))
	for name, log := range map[string]string{
		"a span of tracing": `$T.001Z DEBUG request{method=POST url=$ORDER}: bot: sending body=$BODY`,
		"pino-pretty":       "[12:00:00.001] INFO: request\n    method: \"POST\"\n    url: \"$ORDER\"\n    body: " + spread,
		"under any key":     `{"time":"$T.001Z","msg":"axios","config":{` + fields + `}}`,
		"Elastic's schema":  `{"@timestamp":"$T.001Z","http":{"request":{"method":"POST","body":{"content":"$QUOTED"}}},"url":{"full":"$ORDER"}}`,
		"CloudWatch":        `{"events":[{"timestamp":1797768000123,"message":"POST $ORDER $QUOTED"}]}`,
		"GELF":              `{"version":"1.1","short_message":"POST $ORDER $QUOTED","timestamp":1797768000.001,"level":7}`,
		"a frame in Loki":   `{"labels":{"app":"bot"},"line":"send {\"op\":\"order\",\"args\":[$QUOTED]}","timestamp":"$T.001Z"}`,
		"JSON in Loki":      `{"line":` + string(wrapped) + `,"timestamp":"$T.002Z"}`,
		"Log4j's JSON":      `{"instant":{"epochSecond":1797768000,"nanoOfSecond":1000000},"message":"POST $ORDER $QUOTED"}`,
		"MongoDB's export":  `{"ts":{"$date":"$T.001Z"},` + fields + `}`,
		"a map of Go":       "$D.001 POST $PATH map[clOrdId:a instId:A-B]",
		"curl":              `$D,001 DEBUG curl -X POST -H 'OK-ACCESS-KEY: hunter2' -H 'Accept: */*' -d '$BODY' '$ORDER'`,
		"curl with no -X":   `$D,001 DEBUG curl -s '$ORDER' --data-raw '$BODY'`,
		"JSON in docker":    `{"log":` + string(wrapped) + `,"time":"$T.002Z"}`,
		"JSON in compose":   "bot-1  | " + entry,
		"lines in journald": prefixed("Dec 20 12:00:00.001 vps bot[8]: "),
		"lines in a pod":    prefixed("$T.001Z stdout F "),
		".NET":              "$D.001 [INF] Start processing HTTP request POST $ORDER\n$D.001 [INF] Sending HTTP request POST $ORDER $BODY",
		"in Chinese":        "$D,001 下单：POST $ORDER，参数：$BODY",
		"in brackets":       "$D,001 POST 地址：$PATH（参数：$BODY）",
		"a dump":            "$D.001 sending:\nPOST $PATH HTTP/1.1\nHost: www.okx.com\n\n$BODY",
		"a ruled dump":      "$D.001 DEBUG\n=====\n~~~ REQUEST ~~~\nPOST  $PATH  HTTP/1.1\nHOST : www.okx.com\nBODY :\n$BODY",
		"ccxt's orders":     `[{"id":"1","symbol":"A/B","info":` + listed + `}]`,
		"a push on a socket": `{"time":"$T.001Z",` + fields + "}\n" +
			`{"time":"$T.002Z","url":"wss://ws.okx.com:8443/ws/v5/private","body":{"arg":{"channel":"orders"},"data":[]}}`,
		"a traceback": `$D,001 POST $ORDER $BODY
$D,005 ERROR quoting failed
Traceback (most recent call last):
  File "/app/api/v5/bot.py", line 3, in quote
    requests.post("$ORDER", data)
urllib3.exceptions.MaxRetryError: Max retries exceeded with url: $PATH (Caused by a timeout)
ccxt.base.errors.RequestTimeout: okx POST $ORDER`,
		"a traceback in JSON": entry + "\n" +
			`{"ts":"$T.005Z","msg":"oops","exc":"  File \"a.py\", line 3, in f\n    post(\"$ORDER\")\nKeyError"}`,
	} {
		r, records := mustRead(t, expand(log))
		assert.Empty(t, r.Gaps, name)
		if assert.Len(t, records, 1, name) {
			assert.Equal(t, "A-B", records[0].Orders[0].Instrument, name)
		}
	}
}

func TestADumpTakesOnlyTheTimeOfItsOwnHeading(t *testing.T) {
	const dump = "POST $PATH HTTP/1.1\n$BODY\n"
	_, err := read(t, expand("$D.001 started\na\nb\nc\n"+dump))
	assert.ErrorContains(t, err, "no time")

	r, records := mustRead(t, expand("$D.001 sending:\n"+dump+dump))
	assert.Len(t, records, 1)
	assert.Len(t, r.Gaps, 1)
}

func TestARefusalIsSeenInAnyWords(t *testing.T) {
	const request = "$D,001 POST $ORDER $BODY\n$D,002 "
	for log, refused := range map[string]bool{
		table("op,instrument,code,sCode", "order,A-B,1,50011"):              true,
		table("op,instrument,sCode,code", "order,A-B,0,50011"):              true,
		table("op,instrument,code", "order,A-B,HTTP 429"):                   true,
		table("op,instrument,error", "order,A-B,RateLimitExceeded"):         true,
		table("op,instrument,status", "order,A-B,rate_limited"):             true,
		table("op,instrument,msg", "order,A-B,Rate limit reached"):          true,
		table("op,instrument,error", "order,A-B,Insufficient margin"):       false,
		table("op,instrument,msg", "order,A-B,sent after the rate limiter"): false,
		request + `level=error msg=quoting err="Too Many Requests"`:         true,
		request + `msg=waiting reason=rate_limit`:                           false,
		request + "WARNING ccxt.RateLimitExceeded while quoting":            true,
		request + "order failed: 50011":                                     true,
		request + "Received HTTP response headers after 45ms - 429":         true,
		request + "reply: 'HTTP/1.1 429 Slow Down'":                         true,
		request + "rate limit reached, sleeping for 429 ms":                 false,
		request + "bought at 50011":                                         false,
		request + "ERROR telegram: Too Many Requests":                       false,
		request + "ERROR Too Many Requests for url: https://example.com/x":  false,

		`lb haproxy[1]: [20/Dec/2026:12:00:00.001] out okx/s1 0/0/1/44/45 429 275 - - "POST $PATH HTTP/1.1"`:   true,
		`lb haproxy[1]: [20/Dec/2026:12:00:00.001] out okx/s1 0/0/1/44/45 200 429 - - "POST $PATH HTTP/1.1"`:   false,
		`https $T.001Z app/lb/5 10.0.0.5:28 10.0.0.1:80 0.000 0.045 0.000 429 429 34 366 "POST $ORDER HTTP/2"`: true,
		`1797768000.123 45 10.0.0.5 TCP_MISS/429 412 POST $ORDER - HIER_DIRECT/192.0.2.1`:                      true,
	} {
		r, records := mustRead(t, expand(log))
		require.Len(t, records, 1, log)
		assert.Equal(t, refused, strings.Contains(r.summaries()[0], "throttled"), log)
	}
}

func TestAnOrderWithoutABodyIsKeptWithoutItsInstrument(t *testing.T) {
	const log = `$D,001 HTTP Request: POST $ORDER "HTTP/1.1 200 OK"`
	r, _ := mustRead(t, expand(log))
	assert.Equal(t, []string{"0 order"}, r.summaries())
	assert.Empty(t, r.Gaps)

	leader := *okx()
	leader.LeadInstruments = []string{"A-B"}
	_, err := readWith(t, Options{Profile: &leader}, expand(log))
	assert.ErrorContains(t, err, "name no instrument")
}

func TestNumbersAreLearntFromTheListOfInstruments(t *testing.T) {
	r, _ := mustRead(t, expand(`$D,001 GET https://www.okx.com/api/v5/public/instruments?instType=SPOT, Response: 200 {} `+
		`{"code":"0","data":[{"instId":"A-B","instIdCode":7}]}
$D,002 sending {"op":"order","args":[{"instIdCode":7}]}
$D,003 sending {"op":"order","args":[{"instIdCode":8}]}`))
	assert.Equal(t, []string{"1 order A-B", "2 order"}, r.summaries()[1:])
}

func TestOnlyFurtherKeysNameAnAccount(t *testing.T) {
	log := expand("$D,001 POST $ORDER $HEADERS $BODY\n" +
		"$D,002 POST $ORDER {'OK-ACCESS-KEY': 'hunter3'} $BODY\n$D,003 POST $ORDER $HEADERS $BODY")
	accounts := func(columns ...string) (all []string) {
		_, records := mustRead(t, log, columns...)
		for _, record := range records {
			all = append(all, record.Account)
		}
		return all
	}
	first, second := fingerprint("hunter2"), fingerprint("hunter3")
	assert.Equal(t, []string{"", "API key " + second[len("key-"):], ""}, accounts())
	assert.Equal(t, []string{first, second, first}, accounts("account=api_key"))
}

func TestCallsOfTheSingleOrderPathMayNotHaveBeenABatch(t *testing.T) {
	r, _ := mustRead(t, expand(table("endpoint,instrument,batch_id", "$PATH,A-B,1", "=$PATH,A-B,1")))
	assert.Equal(t, []string{"0 order A-B*2 shared-id"}, r.summaries())
}

func TestAWatchMethodSubscribesOnce(t *testing.T) {
	_, records := mustRead(t, table("op,instrument", "watchTicker,A/B", "watchTicker,A/B", "watchTicker,C/D", "watchTrades,A/B"))
	assert.Len(t, records, 3)
}

func TestWhatIsNoWholeRequestIsNotCounted(t *testing.T) {
	for _, line := range []string{
		"limiter for POST $PATH set to 60 per 2 s",
		"will get $TICKER later",
		`> TEXT '{"op":"batch-orders","args":[{"instId":"A-B","side":"b...ll"}]}' [900 bytes]`,
	} {
		r, records := mustRead(t, expand("$D,001 POST $ORDER $BODY\n$D,002 "+line))
		assert.Len(t, records, 1, line)
		assert.Len(t, r.Gaps, 1, line)
	}
	_, err := readWith(t, Options{Venue: "binance"}, expand("$D,001 url: https://api.binance.com/api/v3/order?symbol=BTCUSDT&orderId=1"))
	assert.ErrorContains(t, err, "the line has no method")
}

func TestTheReportSaysWhatALogLacks(t *testing.T) {
	r, _ := mustRead(t, expand("$D,001 WARNING okx GET $TICKER 429 Too Many Requests"))
	assert.Contains(t, strings.Join(r.Header.Notes, " "), "only the requests that failed")

	r = mustReadWith(t, Options{Venue: "binance"},
		expand("$D,001 GET https://api.binance.com/api/v3/time\n$D,002 GET https://dapi.binance.com/dapi/v1/time"))
	assert.Contains(t, r.Logs[0].Omits, "dapi.binance.com")
}

func TestTheVenueIsRecognisedByItsCalls(t *testing.T) {
	for _, log := range []string{
		`[$T.001Z] "GET /v5/order/realtime?category=spot HTTP/1.1" 200`,
		"$D,001 see https://www.okx.com/docs-v5/en/\n$D,002 GET https://api.bybit.com/v5/market/time",
	} {
		r, err := readFiles(t, write(t, expand(log)), Options{})
		require.NoError(t, err, log)
		assert.Equal(t, "bybit", r.Venue)
	}
}

func TestLogsThatShareUnevenTimesAreCopies(t *testing.T) {
	for unevenness, gaps := range map[int]int{0: 1, 3: 0} {
		log := head
		for i := range 50 {
			log += fmt.Sprintf("%d,order,A-B\n", 1797768000123+20*i+unevenness*(i%2))
		}
		r := mustReadWith(t, Options{}, log, log)
		assert.Len(t, r.records, 50)
		assert.Len(t, r.Gaps, gaps)
	}
}

func TestASuggestedPatternReadsOnlyTheOrders(t *testing.T) {
	for _, log := range []string{
		"$D,001 (BTC-USDT) Creating 1 bid orders\n$D,002 Created LIMIT BUY order x for 1 BTC-USDT\n$D,003 The order x on BTC-USDT is filled",
		"$D,001 API rate limit on $PATH is almost reached\n$D,002 Created LIMIT BUY order x for 1 BTC-USDT",
		"$D,001 order placed on BTC-USDT\n$D,002 order filled on BTC-USDT",
		`$D,001 okx {"instId":"BTC-USDT"} goes to $ORDER`,
	} {
		_, err := read(t, expand(log))
		require.Error(t, err)
		_, flags, _ := strings.Cut(err.Error(), "\n  ratebench verify ")
		_, flags, _ = strings.Cut(flags, "--pattern '")
		pattern, set, _ := strings.Cut(flags, "'")
		r := mustReadWith(t, Options{Pattern: pattern, Set: strings.Fields(strings.ReplaceAll(set, "--set", ""))}, expand(log))
		assert.Equal(t, []string{"0 order BTC-USDT"}, r.summaries(), log)
	}
	_, err := read(t, expand("$D,001 INFO heartbeat"))
	assert.ErrorContains(t, err, "turn on the client's logging")
}

func TestATablePastABoundIsToldWhich(t *testing.T) {
	_, err := read(t, "time,op"+strings.Repeat(",x", maxColumns)+"\n"+good)
	assert.ErrorContains(t, err, "a.log:1: the row has more than 1000 values")
	_, err = read(t, strings.Repeat("title\n", maxTitleLines)+head+good)
	assert.ErrorContains(t, err, "a.log:51: the header is not within the first 50 lines")
}

func TestAHostThatIsOnlyMentionedDoesNotChooseTheVenue(t *testing.T) {
	log := "Cannot connect to host api.binance.com:443\n" + strings.Repeat("waiting\n", 40_000) + "$D,001 POST $ORDER $BODY"
	r, err := readFiles(t, write(t, expand(log)), Options{})
	require.NoError(t, err)
	assert.Equal(t, "okx", r.Venue)
}

func TestARefusalBesideAPatternIsNotLost(t *testing.T) {
	o := Options{Pattern: `Created order for (?P<instrument>\S+)`, Set: []string{"op=order"}}
	const order = "$D,001 Created order for A-B\n"
	r := mustReadWith(t, o, expand(order+"OSError: Error executing request POST $ORDER. HTTP status is 429. Error: $SLOW"))
	require.Len(t, r.Gaps, 1)
	assert.Contains(t, r.Gaps[0].What, "a refusal by a limit, with no request in the log to match (first at a.log:2)")
	assert.Empty(t, mustReadWith(t, o, expand(order+"$D,002 telegram: 429 Too Many Requests")).Gaps)
}

func TestALineThatIsRepeatedIsRecordedEachTime(t *testing.T) {
	_, records := mustRead(t, expand("$D,001 POST $ORDER $BODY\n$D,001 POST $ORDER $BODY\n$D,101 POST $ORDER $BODY"))
	assert.Len(t, records, 3)
}

func TestATimeThatIsAnObject(t *testing.T) {
	for _, key := range []string{
		`"instant":{"epochSecond":1797768000,"nanoOfSecond":1000000}`,
		`"ts":{"seconds":1797768000,"nanos":1000000}`,
		`"ts":{"secs_since_epoch":1797768000,"nanos_since_epoch":1000000}`,
		`"ts":{"$date":"$T.001Z"}`,
	} {
		r, _ := mustRead(t, expand("{"+key+`,"msg":"POST $ORDER $QUOTED"}`))
		assert.EqualValues(t, 1797768000001, r.Start.UnixMilli(), key)
	}
}
