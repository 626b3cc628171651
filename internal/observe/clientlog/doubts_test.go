package clientlog

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatCannotBeChargedIsAGap(t *testing.T) {
	const text, object = "$D,001 POST $ORDER $BODY\n", `{"time":` + at + `,"op":"order","instId":"A-B"}` + "\n"
	for want, log := range map[string]string{
		"GET /api/v5/new/call, which the profile does not have (first at a.log:2)": text + "$D,002 GET https://www.okx.com/api/v5/new/call?key=hunter2",

		"that name no instrument":            text + `$D,002 POST https://www.okx.com/api/v5/trade/cancel-order {"ordId":"1"}`,
		"whose parameters could not be read": text + `$D,002 POST $BATCH [{"instId":"A-B"},{"inst...`,
		"op batch-orders whose parameters":   text + `$D,002 sending { op: 'batch-orders', args: [ { instId: 'A-B' }, ... 19 more items ] }`,
		"only by a number":                   text + `$D,002 sending {"op":"batch-orders","args":[{"instIdCode":7}]}`,
		"the venue's API is named":           text + "$D,002 WARNING retrying $PATH with key hunter2",
		"a request has no time":              text + "GET $TICKER",
		"can have no instrument named":       text + `$D,002 POST $ORDER {"instId":"BTCUSDT"}`,
		"not one valid JSON object":          object + `{"time":1797768000124,"op":"ord`,
		`unknown op "buy"`:                   object + `{"time":1797768000124,"msg":"x","op":"buy","instId":"A-B"}`,
		"there is no time":                   head + good + ",order,BTC-USDT",
		"the times change from":              head + good + "$D.124,order,BTC-USDT",
		"that the log does not have":         text + `$D,002 recv {"id":"1","op":"order","code":"0","data":[{"sCode":"0"}]}`,
		"no request can be made out": `{"log":{"entries":[{"startedDateTime":"$T.001Z","request":{"method":"GET","url":"$TICKER"}},` +
			`{"startedDateTime":"$T.002Z","request":{"method":"P0ST","url":"$ORDER"}}]}}`,
		"no request in the log to match": "$D,000 ERROR okx $SLOW\n" + text,
	} {
		r, _ := mustRead(t, expand(log))
		assert.Len(t, r.records, 1, want)
		if assert.Len(t, r.Gaps, 1, want) {
			assert.Contains(t, r.Gaps[0].What, want)
			assert.EqualValues(t, 1, r.Gaps[0].Count, want)
			assert.NotEmpty(t, r.Gaps[0].Remedy, want)
			assert.NotContains(t, r.Gaps[0].What, "hunter2")
		}
	}
}

func TestIgnoredCallsAreCountedApart(t *testing.T) {
	r := mustReadWith(t, Options{Ignore: []string{"ticker", "/api/v5/new/call"}}, expand(`$D,001 GET $TICKER
$D,002 GET $TICKER, Response: 200
$D,003 GET https://www.okx.com/api/v5/new/call
$D,004 POST $ORDER $BODY`))
	assert.Equal(t, []string{"3 order A-B"}, r.summaries())
	assert.Equal(t, map[string]int64{"ticker": 1, "/api/v5/new/call": 1}, r.Ignored)
	assert.Empty(t, r.Gaps)
}

// table returns CSV whose rows are a millisecond apart, unless one starts with "=".
func table(header string, rows ...string) string {
	text, ms := "time,"+header+"\n", int64(1797768000122)
	for _, row := range rows {
		row, sameTime := strings.CutPrefix(row, "=")
		if !sameTime {
			ms++
		}
		text += fmt.Sprintf("%d,%s\n", ms, row)
	}
	return text
}

func TestWhichRowsAreOneRequest(t *testing.T) {
	const ids = "op,instrument,request_id"
	for log, want := range map[string][]string{
		table("op,instrument,orders", "batch-orders,A-B,", "batch-orders,A-B,3"): {"0 batch-orders A-B size", "1 batch-orders A-B*3"},

		table(ids, "batch-orders,A-B,1", "batch-orders,A-B,1", "batch-orders,A-B,2"): {"0 batch-orders A-B*2", "2 batch-orders A-B size"},
		table(ids, "order,A-B,1", "order,A-B,1"):                                     {"0 order A-B*2 shared-id"},
		table(ids, "trade/order,A-B,1", "=trade/order,A-B,1"):                        {"0 order A-B*2 shared-id"},
		table(ids, "ticker,A-B,1", "ticker,A-B,1"):                                   {"0 ticker A-B", "1 ticker A-B"},
		table(ids, "order,A-B,1") + "1797768005123,order,A-B,1":                      {"0 order A-B", "5000 order A-B"},
		table(ids, slices.Repeat([]string{"=order,A-B,1"}, 21)...):                   {"0 order A-B*20 shared-id", "0 order A-B"},
		table("op,instrument,request", "order,A-B,1", "=order,A-B,1"):                {"0 order A-B*2"},
		table("op,instrument,batch_id", "order,A-B,1", "order,A-B,1"):                {"0 order A-B*2"},

		// A retry is a request of its own, and so is a failure beside a success.
		table(ids+",clOrdId,code", "order,A-B,1,a,", "order,A-B,1,a,0"):                {"0 order A-B", "1 order A-B accepted"},
		table("op,instrument,code,msg", "order,A-B,,", "order,A-B,51008,Order failed"): {"0 order A-B", "1 order A-B rejected 51008"},

		table(ids+",type,code", "order,A-B,1,request,", "order,A-B,2,request,", ",,2,response,50011"): {"0 order A-B", "1 order A-B throttled 50011"},
		table("op,instrument,msg", "order,A-B,response", "order,A-B,response"):                        {"0 order A-B", "1 order A-B"},
		table(ids+",clOrdId,msg,code", "batch-orders,A-B,1,a,send,", "batch-orders,A-B,1,b,send,",
			"batch-orders,A-B,1,a,reply,0", "batch-orders,A-B,1,b,reply,50061"): {"0 batch-orders A-B accepted A-B throttled 50061"},
		// Newest first, as log services export.
		"time,op,instrument,clOrdId,msg\n1797768000129,order,A-B,a,response\n" + at + ",order,A-B,a,request": {"0 order A-B"},
	} {
		r, _ := mustRead(t, log)
		assert.Equal(t, want, r.summaries(), log)
		assert.Empty(t, r.Gaps, log)
	}
}

func TestRepliesFindTheirRequestsOutOfTurn(t *testing.T) {
	r, _ := mustRead(t, expand(`$D,001 POST $ORDER, Request: {} {"instId":"A-B","clOrdId":"6b9ad766b55dBCDE11ab8e2ad44c84db"}
$D,002 POST $ORDER, Request: {} {"instId":"C-D","clOrdId":"b"}
$D,003 POST $ORDER, Response: 200 {} {"code":"1","data":[{"clOrdId":"b","sCode":"50061"}]}
$D,004 POST $ORDER, Response: 200 {} {"code":"0","data":[{"clOrdId":"6b9ad766b55dBCDE11ab8e2ad44c84db","sCode":"0"}]}`))
	assert.Equal(t, []string{"0 order A-B accepted", "1 order C-D throttled 50061"}, r.summaries())

	r, _ = mustRead(t, expand(`$D,001 POST $ORDER, Request: {} $BODY
$D,002 POST $ORDER, Request: {} {"instId":"C-D","clOrdId":"b"}
$D,003 POST $ORDER, Response: 429 {} $SLOW
$D,004 POST $ORDER, Response: 200 {} {"code":"0","data":[{"clOrdId":"a","sCode":"0"}]}`))
	assert.Equal(t, []string{"0 order A-B accepted", "1 order C-D throttled 50011"}, r.summaries())
	assert.Empty(t, r.Gaps)
}

func TestLinesThatAreNotWhatTheySeem(t *testing.T) {
	const order = "$D,001 INFO POST $ORDER $BODY\n"
	for log, want := range map[string][]string{
		order + "$D,002 WARNING POST $ORDER $BODY":                      {"0 order A-B", "1 order A-B"},
		"$D,001 INFO GET $TICKER\n$D,002 WARNING retrying GET $TICKER":  {"0 ticker A-B", "1 ticker A-B"},
		order + "$D,002 ERROR okx POST $ORDER timed out":                {"0 order A-B"},
		"$D,000 POST $ORDER, Response: 200 {} {}\n" + order:             {"1 order A-B"},
		"  self.fetch(url, method, headers, body)\n" + order:            {"0 order A-B"},
		`$D,001 response_logger {"id":"1","op":"order","args":[$BODY]}`: {"0 order A-B"},
		"$D,001 GET $TICKER\n" + `$D,002 INFO state: {"instId":"C-D"}`:  {"0 ticker A-B"},

		order + "$D,002 ERROR Error executing request POST $ORDER. HTTP status is 429. Error: $SLOW": {"0 order A-B throttled 50011"},
	} {
		r, _ := mustRead(t, expand(log))
		assert.Equal(t, want, r.summaries(), log)
		assert.Empty(t, r.Gaps, log)
	}
}

func TestColumnsCanBeParameters(t *testing.T) {
	for _, log := range []string{
		table("op,instType", "instruments,SWAP"),
		`{"ts":` + at + `,"msg":"get","path":"/api/v5/public/instruments","instType":"SWAP"}`,
	} {
		_, records := mustRead(t, log, "scope=")
		assert.Equal(t, "SWAP", records[0].Scope)
	}
	_, err := read(t, expand(`{"logged":"$T.001Z","msg":"post","path":"$PATH","instId":"A-B"}`))
	assert.ErrorContains(t, err, "a.log --venue okx --column time=logged")
}

func TestACopyIsCountedOnce(t *testing.T) {
	rows := slices.Repeat([]string{"order,A-B"}, 10)
	whole, start := table("op,instrument", rows...), table("op,instrument", rows[:6]...)
	paths := write(t, whole)
	require.NoError(t, os.WriteFile(paths[0]+".1.gz", []byte(gzipped(start)), 0o644))
	r, err := readFiles(t, []string{paths[0] + ".1.gz", paths[0]}, Options{Profile: okx()})
	require.NoError(t, err)
	assert.Len(t, r.records, 10)
	assert.Empty(t, r.Gaps)

	r = mustReadWith(t, Options{}, whole, whole)
	assert.Len(t, r.records, 10)
	assert.Len(t, r.Gaps, 1, "under another name it may be another process")
	r = mustReadWith(t, Options{Set: []string{"b.log:connection=2"}}, whole, whole)
	assert.Len(t, r.records, 20)
	rows[5] = "order,C-D"
	r = mustReadWith(t, Options{}, whole, table("op,instrument", rows...))
	assert.Len(t, r.records, 20, "logs that differ in the middle are not copies")
}

func TestZones(t *testing.T) {
	autumn := head + "2026-10-25 02:00:00.001,order,A-B\n2026-10-25 02:59:59.001,order,A-B\n2026-10-25 02:00:00.002,order,A-B\n"
	_, err := read(t, autumn)
	assert.Regexp(t, "a.log:4: the times run back.*--zone", err)
	r := mustReadWith(t, Options{Zones: []string{"Europe/Berlin"}}, autumn)
	assert.Equal(t, time.Date(2026, 10, 25, 0, 0, 0, 1e6, time.UTC), r.Start)
	assert.Equal(t, time.Hour+time.Millisecond, r.records[2].Sent)

	r = mustReadWith(t, Options{Zones: []string{"UTC", "b.log=+08:00"}, Set: []string{"c.log:date=2026-12-20"}},
		head+good, head+"2026-12-20 20:00:00.124,order,A-B", head+"12:00:00.125,order,A-B")
	assert.Equal(t, []string{"0 order BTC-USDT", "1 order A-B", "2 order A-B"}, r.summaries())
	r = mustReadWith(t, Options{}, head+"23:59:59.999,order,A-B", head+"00:00:00.001,order,A-B")
	assert.Equal(t, 2*time.Millisecond, r.records[1].Sent)
}

func TestPatternSetAndWhere(t *testing.T) {
	log := expand(`$D,001 - okx_perpetual - Created order for BTC-USDT by desk1
$D,002 - okx - Filled order for BTC-USDT by desk1
$D,003 - okx - Created order for BTC-USDT by desk2
$D,004 - okx - Created order for BTC-USDT by desk3`)
	r := mustReadWith(t, Options{
		Pattern: `Created order for (?P<pair>\S+) by (?P<who>\S+)`, Set: []string{"op=order", "ip=a"}, Where: []string{"who=desk1", "who=DESK2"},
	}, log)
	assert.Equal(t, []string{"0 order BTC-USDT-SWAP", "2 order BTC-USDT"}, r.summaries())
	assert.Equal(t, "a", r.records[0].IP)
	assert.Regexp(t, "other calls are not covered.*left out 1 rows", r.Logs[0].Omits)

	for want, o := range map[string]Options{
		"--pattern: error parsing":   {Pattern: "("},
		"no line matches --pattern":  {Pattern: "Placed"},
		`did you mean "op"`:          {Set: []string{"opp=order"}},
		"not among the logs":         {Set: []string{"z.log:op=order"}},
		"unknown zone":               {Zones: []string{"Mars/Olympus"}},
		"the file has no such colum": {Pattern: "Created", Where: []string{"desk=1"}},
		"--where keeps no request":   {Pattern: `by (?P<who>\S+)`, Where: []string{"who=1"}},
	} {
		_, err := readWith(t, o, log)
		assert.ErrorContains(t, err, want)
	}
}

func TestWhenNothingIsReadTheMessageHasACommandThatReadsIt(t *testing.T) {
	for line, want := range map[string]string{
		"$D,001 INFO hunter2 Created LIMIT BUY order q0 for 1 BTC-USDT at 50000, passphrase: 1234": "0 order BTC-USDT",
		"$D,001 ETH/USDT:USDT cancelling hunter2":                                                  "0 cancel ETH-USDT-SWAP",
		`{"level":"info","ts":1797768000.5,"msg":"placing","sym":"ETH-USDT","apiKey":"hunter2"}`:   "0 order ETH-USDT",
	} {
		log := expand("$D,000 started with hunter2\n" + line)
		_, err := read(t, log)
		require.ErrorContains(t, err, "a.log:2: no line has a time and a request")
		assert.NotRegexp(t, "hunter2|1234", err.Error())
		flags := regexp.MustCompile(`--pattern '(.*)' --set (\S+)$`).FindStringSubmatch(err.Error())
		require.NotNil(t, flags, err)
		assert.Equal(t, []string{want}, mustReadWith(t, Options{Pattern: flags[1], Set: flags[2:]}, log).summaries())
	}
}

func TestTheEndOfASignatureIsNotListedAsAColumn(t *testing.T) {
	r, _ := mustRead(t, expand(`{"ts":`+at+`,"desk":1,"msg":"POST $ORDER $QUOTED signed x+hunter2="}`))
	assert.Contains(t, r.Header.Notes[0], "columns not used: desk. ")
}

func TestAKeyThatNamesAnAccountIsNotKept(t *testing.T) {
	const key = "3f2a9c1e-77b0-4d5e-9a1b-0c2d3e4f5a6b"
	o := Options{Columns: []string{"connection=api_key"}, Where: []string{"api_key=hunter2"}}
	r := mustReadWith(t, o, table("op,instrument,account,api_key", "order,A-B,"+key+",hunter2", "order,A-B,desk,hunter2"))
	assert.NotEqual(t, r.records[0].Account, r.records[1].Account)
	stored, _ := json.Marshal([]any{r.Header, r.Ending, r.records})
	assert.NotRegexp(t, "hunter2|"+key, string(stored))
}

func TestAReplyThatNamesNoRequestDoesNotTakeAnothersPlace(t *testing.T) {
	r, _ := mustRead(t, expand(`$D,001 DEBUG POST $ORDER {"instId":"A-B"}
$D,002 DEBUG POST $ORDER {"instId":"C-D"}
$D,003 DEBUG HTTP Request: POST $ORDER "HTTP/1.1 429 Too Many Requests"
$D,004 DEBUG response 429 $SLOW
$D,005 DEBUG HTTP Request: POST $ORDER "HTTP/1.1 200 OK"
$D,006 DEBUG response 200 {"code":"0","data":[{"sCode":"0"}]}`))
	assert.Equal(t, []string{"0 order A-B throttled http-429", "1 order C-D accepted"}, r.summaries())
}

func TestARefusalThatWasGivenToTheWrongRequestIsNotLost(t *testing.T) {
	r, _ := mustRead(t, expand(`$D,001 DEBUG POST $ORDER {"instId":"A-B","clOrdId":"a"}
$D,002 DEBUG POST $ORDER {"instId":"C-D","clOrdId":"b"}
$D,003 DEBUG HTTP Request: POST $ORDER "HTTP/1.1 429 Too Many Requests"
$D,004 DEBUG HTTP Request: POST $ORDER "HTTP/1.1 200 OK"
$D,005 DEBUG response 200 {"code":"0","data":[{"clOrdId":"a","sCode":"0"}]}`))
	assert.Equal(t, []string{"0 order A-B accepted", "1 order C-D throttled http-429"}, r.summaries())
}
