package clientlog

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

const (
	head = "time,op,instrument\n"
	at   = "1797768000123" // 2026-12-20T12:00:00.123Z
	good = at + ",order,BTC-USDT\n"
)

var okx = sync.OnceValue(func() *limits.Profile {
	profile, _ := limits.Load("okx")
	return profile
})

// result is what an import would write.
type result struct {
	history.Header `json:"header"`
	history.Ending `json:"ending"`
	records        []history.Record
}

// write saves the texts as a.log, b.log and so on.
func write(t testing.TB, texts ...string) (paths []string) {
	dir := t.TempDir()
	for i, text := range texts {
		paths = append(paths, filepath.Join(dir, string(rune('a'+i))+".log"))
		require.NoError(t, os.WriteFile(paths[i], []byte(text), 0o644))
	}
	return paths
}

// readFiles is Import without the run folder.
func readFiles(t testing.TB, paths []string, o Options) (*result, error) {
	im, err := newImporter(paths, o)
	if err != nil {
		return nil, err
	}
	defer im.close()
	if o.Venue == "okx" && o.Profile == nil {
		im.options.Profile = okx()
	}
	if err := im.chooseVenue(); err != nil {
		return nil, err
	}
	return collect(t, im)
}

func collect(t testing.TB, im *importer) (*result, error) {
	if err := im.readAll(t.Context()); err != nil {
		return nil, err
	}
	r := &result{Header: im.header()}
	var err error
	r.Ending, err = im.merge(t.Context(), func(record *history.Record) error {
		kept := *record
		kept.Orders = slices.Clone(record.Orders)
		r.records = append(r.records, kept)
		return nil
	})
	return r, err
}

func readWith(t testing.TB, o Options, texts ...string) (*result, error) {
	o.Venue = cmp.Or(o.Venue, "okx")
	return readFiles(t, write(t, texts...), o)
}

func read(t testing.TB, text string, columns ...string) (*result, error) {
	return readWith(t, Options{Columns: columns}, text)
}

func mustReadWith(t *testing.T, o Options, texts ...string) *result {
	t.Helper()
	r, err := readWith(t, o, texts...)
	require.NoError(t, err, texts)
	return r
}

func mustRead(t *testing.T, text string, columns ...string) (*result, []history.Record) {
	t.Helper()
	r := mustReadWith(t, Options{Columns: columns}, text)
	return r, r.records
}

// summaries words each record as "ms call instrument*count outcome code doubt", without what is empty or unknown.
func (r *result) summaries() (all []string) {
	for _, record := range r.records {
		text := fmt.Sprint(record.Sent.Milliseconds(), " ", cmp.Or(record.Endpoint, string(record.Op)))
		for _, o := range record.Orders {
			text += fmt.Sprintf(" %s*%d %s %s", o.Instrument, o.Count, o.Outcome, o.Code)
		}
		text = strings.NewReplacer("*1 ", " ", "unknown", "").Replace(text + " " + string(record.Doubt))
		all = append(all, strings.Join(strings.Fields(text), " "))
	}
	return all
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func zstdPacked(text string) string {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))
	return string(w.EncodeAll([]byte(text), nil))
}

func TestEveryWayOfSavingGivesTheSameRequests(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.*")
	require.NoError(t, err)
	require.Len(t, paths, 11)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		for _, text := range []string{string(data), gzipped(string(data)), zstdPacked(string(data))} {
			l, records := mustRead(t, text)
			assert.Equal(t, time.Date(2026, 12, 20, 12, 0, 0, 3e6, time.UTC), l.Start, path)
			assert.Equal(t, time.Millisecond, l.Resolution, path)
			require.Len(t, records, 7, path)
			for i, r := range records {
				sent := time.Duration(i) * 17 * time.Millisecond
				assert.Equal(t, history.Record{
					Sent: sent, Due: sent, Answered: sent, Op: limits.OpOrder, Via: []string{"rest", "ws"}[i%2], Account: "désk",
					Source: "a.log", Line: records[0].Line + i,
					Orders: []history.Order{{Instrument: "BTC-USDT-SWAP", Count: 1, Outcome: history.Unknown, ELPTaker: i == 0}},
				}, r, path)
			}
		}
	}
}

func TestTimes(t *testing.T) {
	const ms, us = time.Millisecond, time.Microsecond
	noon := time.Date(2026, 12, 20, 12, 0, 0, 0, time.UTC)
	for text, want := range map[string][2]time.Duration{ // after noon, and the resolution
		"2026-12-20T12:00:00.123Z":              {123 * ms, ms},
		"2026-12-20 12:00:00.123456":            {123456 * us, us},
		"2026-12-20 12:00:00,123":               {123 * ms, ms},
		"2026-12-20T20:00:01.5+08:00":           {1500 * ms, 100 * ms},
		"2026-12-20T06:30:00.123-0530":          {123 * ms, ms},
		"2026-12-20 20:00:00.123+08":            {123 * ms, ms},
		"2026-12-20 13:00:00.123 +0100 CET":     {123 * ms, ms},
		"2026/12/20 12:00:00.123 UTC":           {123 * ms, ms},
		"20261220-12:00:00.123":                 {123 * ms, ms},
		"20/12/2026 12:00:00.123":               {123 * ms, ms},
		"12/20/2026 1:00:00.123 PM":             {time.Hour + 123*ms, ms},
		"2026-12-20T12:00:00.123000000Z":        {123 * ms, ms},
		"2026-12-20T12:00:00.1234567891234567Z": {123456789, 1},
		"2026-12-20T12:00:00.000Z":              {0, time.Second},
		"20/Dec/2026:20:00:00 +0800":            {0, time.Second},
		"20 Dec 2026 12:00:00,123":              {123 * ms, ms},
		"1797768000":                            {0, time.Second},
		"1797768000.123":                        {123 * ms, ms},
		"1797768000,123":                        {123 * ms, ms},
		"1797768000123":                         {123 * ms, ms},
		"1797768000123.5":                       {123500 * us, 100 * us},
		"1797768000123456":                      {123456 * us, us},
		"1797768000123456789":                   {123456789, 1},
		"1.797768000123E9":                      {123 * ms, ms},
		"1.797768000123e+12":                    {123 * ms, ms},
	} {
		l, _ := mustRead(t, "time;op;instrument\n"+text+";order;BTC-USDT")
		assert.Equal(t, want, [2]time.Duration{l.Start.Sub(noon), l.Resolution}, text)
	}
	l, _ := mustRead(t, "Date,Time,op,instrument\n2026-12-20,12:00:00.123,order,BTC-USDT")
	assert.Equal(t, 123*ms, l.Start.Sub(noon))
	l, _ = mustRead(t, `{"ts":1797768000123456789,"op":"order","instId":"BTC-USDT"}`)
	assert.Equal(t, time.Duration(123456789), l.Start.Sub(noon), "no digit is lost to a float")
	_, records := mustRead(t, "Time (ms),op,instrument\n0,order,BTC-USDT\n1997,order,BTC-USDT")
	assert.Equal(t, 1997*ms, records[1].Sent)
}

func TestOps(t *testing.T) {
	for text, want := range map[string]string{ // method, op and endpoint
		",Order,":                            "order",
		",CANCEL_ALGO,":                      "cancel-algo",
		",createOrder,":                      "order",
		",create_limit_buy_order,":           "order",
		",cancelOrdersWs,":                   "cancel ws batch",
		",fetch_ohlcv,":                      "read candles rest",
		",fetchOpenOrders,":                  "read orders-pending rest",
		",privatePostTradeBatchOrders,":      "order batch-orders rest batch",
		",amend-order,":                      "amend amend-order",
		",batch-orders,":                     "order batch-orders batch",
		",batch-cancel-orders,":              "cancel cancel-batch-orders ws batch",
		",login,":                            "control session ws",
		",set-leverage,":                     "control set-leverage rest",
		",/api/v5/trade/order,":              "order order rest",
		",trade/batch-orders,":               "order batch-orders rest batch",
		",POST /okx/api/v5/trade/order,":     "order order rest",
		",GET /api/v5/trade/order?ordId=1,":  "read order-details rest",
		"get,,/api/v5/trade/order":           "read order-details rest",
		",read,/api/v5/trade/order":          "read order-details rest",
		",read,balance":                      "read balance rest",
		",order,/api/v5/trade/batch-orders":  "order batch-orders rest batch",
		",order,wss://host/ws/v5/private":    "order ws",
		"cancel,,":                           "cancel",
		",GET /api/v5/account/positions?a=,": "read positions rest",
		",POST https://host:443/api/v5/trade/amend-order/?x=1 HTTP/1.1,": "amend amend-order rest",
	} {
		_, records := mustRead(t, "time,method,op,endpoint,instrument\n"+at+","+text+",BTC-USDT")
		r := records[0]
		got := fmt.Sprint(r.Op, " ", r.Endpoint, " ", r.Via, map[bool]string{true: " batch"}[r.Batch])
		assert.Equal(t, want, strings.Join(strings.Fields(got), " "), text)
	}
	_, records := mustRead(t, head+at+",/api/v5/public/instruments?instType=SWAP&instId=eth-usdt-swap,eth-usdt-swap")
	assert.Equal(t, []string{"SWAP", "ETH-USDT-SWAP"}, []string{records[0].Scope, records[0].Orders[0].Instrument})
}

func TestInstruments(t *testing.T) {
	for text, want := range map[string]string{
		"btc-usdt-swap":              "BTC-USDT-SWAP",
		"NEW-USD_UM-270326":          "NEW-USD_UM-270326",
		"BTC-USDT-SWAP.OKX":          "BTC-USDT-SWAP",
		"BTC-USD_UM-260428-72000-P":  "BTC-USD_UM-260428-72000-P",
		"NEW/USDT":                   "NEW-USDT",
		"BTC/USDT:USDT":              "BTC-USDT-SWAP",
		"new/usd:new":                "NEW-USD-SWAP",
		"BTC/USD:BTC-261225":         "BTC-USD-261225",
		"BTC/USD:BTC-261225-90000-C": "BTC-USD-261225-90000-C",
	} {
		_, records := mustRead(t, head+at+",order,"+text)
		assert.Equal(t, want, records[0].Orders[0].Instrument)
	}
	for _, text := range []string{"BTCUSDT", "BTC_USDT", "BTCUSDT-SWAP", "BTC-PERP", "BTC-25DEC26", "NEW/USD:USD", "BTC-USDT-SWA"} {
		_, err := read(t, head+at+",order,"+text)
		assert.ErrorContains(t, err, "can have no instrument named", text)
	}
}

func TestAVenueNeedsOnlyItsProfile(t *testing.T) {
	profile, err := limits.Parse("acme.yaml", []byte(`
version: 1
venue: acme
calls:
  book: {route: GET /v1/book, instrument: pair, weight: {by: depth, default: 1, up_to: {20: 1, 200: 10}}}
rules:
  points: {limit: 100/10s, per: ip, cost: weight, code: "-1003", reported: {used: X-Used}}
`))
	require.NoError(t, err)
	r, err := readFiles(t, write(t, `12:00:00.001 GET https://api.acme.test/v1/book?depth=100&signature=x
12:00:00.009 GET https://api.acme.test/v1/book?depth=100&signature=x, Response: 200 {'Server': 'x', 'x-used': '30'} {}
12:00:00.011 GET https://api.acme.test/v1/book code=-1003
12:00:00.021 GET https://api.acme.test/v2/new
12:00:00.031 POST https://api.telegram.test/bot1/sendMessage`), Options{Profile: profile})
	require.NoError(t, err)
	assert.Equal(t, []string{"0 book accepted", "10 book throttled -1003 params"}, r.summaries())
	assert.Equal(t, "depth=100", r.records[0].Params)
	assert.Equal(t, &history.Quota{Limit: 100, Window: 10 * time.Second, Remaining: 70}, r.records[0].Quota)
	require.Len(t, r.Gaps, 1)
	assert.Contains(t, r.Gaps[0].What, "GET /v2/new")
}

func TestTheVenueIsRecognisedByItsHosts(t *testing.T) {
	const htx = "12:00:00.001 POST https://api.hbdm.com/v5/trade/order\n"
	const okx = "12:00:00.001 GET https://www.okx.com/api/v5/account/balance\n"
	r, err := readFiles(t, write(t, htx), Options{})
	require.NoError(t, err)
	assert.Equal(t, "htx", r.Venue)
	for want, text := range map[string]string{
		"the hosts of htx and okx":  htx + okx,
		"api.hbdm.com is a host of": okx + strings.Repeat("waiting\n", 40_000) + htx,
		"is a path of sunx":         head + at + ",POST /sapi/v1/trade/order,BTC-USDT",
	} {
		_, err := readFiles(t, write(t, text), Options{})
		assert.ErrorContains(t, err, want)
	}
	r = mustReadWith(t, Options{}, htx+okx)
	assert.Equal(t, []string{"0 balance"}, r.summaries())
	assert.Contains(t, r.Logs[0].Omits, "Requests to api.hbdm.com have other limits")
}

func TestRowsThatShareARequestAreOneBatch(t *testing.T) {
	_, records := mustRead(t, `time,op,instrument,request,orders,code,clOrdId
1797768000124,order,BTC-USDT,7,2,0,a
1797768000125,cancel,BTC-USDT,7,,51400,a
1797768000123,order,ETH-USDT,7,1,50011,b
1797768000126,order,ETH-USDT,,1,429,c
`)
	require.Len(t, records, 3)
	assert.Equal(t, []any{time.Duration(0), 2, true}, []any{records[0].Sent, records[0].Line, records[0].Batch})
	assert.Equal(t, []history.Order{
		{Instrument: "ETH-USDT", Count: 1, Outcome: history.Throttled, Code: "50011", ID: "b"},
		{Instrument: "BTC-USDT", Count: 2, Outcome: history.Accepted, ID: "a"},
	}, records[0].Orders)
	assert.Equal(t, history.Rejected, records[1].Orders[0].Outcome)
	assert.Equal(t, history.Throttled, records[2].Orders[0].Outcome)
}

func TestFilesAreMergedInOrder(t *testing.T) {
	l, err := readWith(t, Options{},
		head+"1797768000125,order,BTC-USDT\n\n"+head+good,
		`{"time":"2026-12-20T13:00:00.124+01:00","op":"order","instrument":"BTC-USDT"}`, head)
	require.NoError(t, err)
	var places []string
	for _, r := range l.records {
		places = append(places, fmt.Sprintf("%s:%d", r.Source, r.Line))
	}
	assert.Equal(t, []string{"a.log:5", "b.log:1", "a.log:2"}, places)
	assert.Empty(t, l.Header.Notes)
	assert.Equal(t, []string{"x/a.csv", "y/a.csv", "b.csv"}, sourceNames([]string{"x/a.csv", "y/a.csv", "y/b.csv"}))
}

func TestColumnsCanBeNamed(t *testing.T) {
	_, records := mustRead(t, "time,Left At,op,instrument,n,count\nx,"+at+",order,BTC-USDT,3,99", "time=left_at", "orders=N")
	assert.Equal(t, 3, records[0].Orders[0].Count)
	_, records = mustRead(t, `{"meta":{"at":`+at+`},"op":"order","args":[{"instId":"BTC-USDT"}],"request":{}}`, "time=meta.at", "instrument=args.0.instId", "request=")
	assert.Equal(t, "BTC-USDT", records[0].Orders[0].Instrument)

	for column, want := range map[string]string{"time": `no "="`, "tme=x": `did you mean "time"`, "account=desk": "no such column"} {
		for _, text := range []string{head + good, `{"time":` + at + `,"op":"order","instrument":"BTC-USDT"}`} {
			_, err := read(t, text, column)
			assert.ErrorContains(t, err, want)
		}
	}
}

func TestWhatIsPassedOverIsNoted(t *testing.T) {
	for want, texts := range map[string][]string{
		"columns not used: desk": {"time,op,instrument,desk\n" + good},
		"fall on a whole second": {head + strings.Repeat("1797768000,order,BTC-USDT\n", 2) + "1797768000.123,order,BTC-USDT"},
		"have no date":           {head + "12:00:00.123,order,BTC-USDT"},
		"read as UTC":            {head + "2026-12-20 12:00:00.123,order,BTC-USDT"},
		"overlaps no other log":  {head + good, head + "1797771600123,order,BTC-USDT"},
	} {
		l, err := readWith(t, Options{}, texts...)
		require.NoError(t, err)
		assert.Contains(t, strings.Join(l.Header.Notes, "\n"), want)
	}
}

// refused maps the position and cause of an error to a log that has it.
var refused = map[string]string{
	"a.log: the file is empty":                        " \n",
	"a.log:1: no line has a time and a request":       good,
	"a.log: this is a ZIP":                            "PK\x03\x04",
	"the file cannot be read to its end":              gzipped(head + good)[:40],
	"cut short after 1 entries":                       `[{"time":1},{"ti`,
	`a.log:1: both "ts" and "time" could be the time`: "ts,time,op,instrument\n",
	`both "time" and another key could be the time`:   `{"ts":` + at + `,"time":` + at + `,"op":"connect"}`,
	"a.log:1: there are two columns named":            "time,op,instrument,OP\n",
	"a.log:2: nothing here gives the op":              "Title\ntime,instrument,thing\n",
	"a.log:2: the row has 4 values":                   head + "1797768000,123,order,BTC-USDT",
	"a.log:2: a quote is opened":                      head + at + `,"order,BTC-USDT` + "\n" + good,
	"a.log:2: a quoted value is followed":             head + at + `,"or"der,BTC-USDT`,
	"a.log:3: this is not text":                       head + good + "\x00\x00",
	"which number is the day":                         head + "01/02/2026 12:00:00.123,order,BTC-USDT",
	"is not a possible one":                           head + "2026-02-30T12:00:00.123Z,order,BTC-USDT",
	"not a zone":                                      head + "2026-12-20 12:00:00.123 CST,order,BTC-USDT",
	"have no seconds":                                 head + "2026-12-20T12:00Z,order,BTC-USDT",
	"as happens in a spreadsheet":                     head + "1.79777E+12,order,BTC-USDT",
	"is not a Unix time":                              head + "46376.5,order,BTC-USDT",
	"decimals or thousands":                           "t_ms;op;instrument\n1,997;order;BTC-USDT",
	"name says otherwise":                             "time_s,op,instrument\n" + good,
	"too far in the future":                           head + "9999999999999,order,BTC-USDT",
	`unknown op "buy"`:                                head + at + ",buy,BTC-USDT",
	"a read names no call":                            head + at + ",read,",
	"are different calls":                             "time,op,path,instrument\n" + at + ",cancel,trade/order,BTC-USDT",
	"--set instrument=BTC-USDT-SWAP":                  head + at + ",order",
	`orders is "0"`:                                   "time,op,instrument,orders\n" + at + ",order,BTC-USDT,0",
	"21 orders, and its call takes 20":                "time,op,instrument,orders\n" + at + ",order,BTC-USDT,21",
	`unknown via "fix"`:                               "time,op,instrument,via\n" + at + ",order,BTC-USDT,fix",
	`elp_taker is "maybe"`:                            "time,op,instrument,elp_taker\n" + at + ",order,BTC-USDT,maybe",
	`unknown outcome "filled"`:                        "time,op,instrument,outcome\n" + at + ",order,BTC-USDT,filled",
	"is neither UTF-8":                                "time,op,instrument,account\n" + at + ",order,BTC-USDT,d\xe9sk",
}

func TestNothingIsGuessed(t *testing.T) {
	for want, text := range refused {
		_, err := read(t, text)
		var bad *input.Error
		if assert.ErrorAs(t, err, &bad, want) {
			assert.ErrorContains(t, err, want)
			assert.NotEmpty(t, bad.Remedy, want)
		}
	}
	paths := write(t, head+good, head+"2026-12-20 12:00:00.123,order,BTC-USDT", "t_ms,op,instrument\n5,order,BTC-USDT")
	for want, other := range map[string]string{"the same file": paths[0], "hours apart": paths[1], "an unknown start": paths[2]} {
		_, err := readFiles(t, []string{paths[0], other}, Options{Profile: okx()})
		assert.ErrorContains(t, err, want)
	}
}

func TestStatedLimits(t *testing.T) {
	for want, text := range map[string]string{
		"a.log:2: the row is longer than 1 MiB":   gzipped(head + strings.Repeat("x", 2<<20)),
		"a.log:1: the line is longer than 32 MiB": strings.Repeat(gzipped(strings.Repeat("x", 1<<20)), 1000),
		"a.log:2: a quote is opened":              head + `"` + strings.Repeat("x\n", 1<<20) + `"`,
		"more than 1000 values":                   head + strings.Repeat("x,", 2000),
		"no line has a time":                      `{"a":` + strings.Repeat("[", 500_000),
		"instrument is longer than 128 bytes":     head + at + ",order," + strings.Repeat("A", 200),
	} {
		_, err := read(t, text)
		assert.ErrorContains(t, err, want)
	}
}

func TestImport(t *testing.T) {
	_, records := mustRead(t, head+good+good)
	paths, dir, o := write(t, head+good+good), filepath.Join(t.TempDir(), "run"), Options{Profile: okx()}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	require.ErrorIs(t, Import(stopped, paths, dir, o), context.Canceled)
	assert.NoDirExists(t, dir)

	require.NoError(t, Import(t.Context(), paths, dir, o))
	assert.ErrorContains(t, Import(t.Context(), paths, dir, o), "not empty")
	h, err := history.Open(dir)
	require.NoError(t, err)
	assert.Equal(t, history.KindLog, h.Header.Kind)
	first := "line 2, at 2026-12-20 12:00:00.123 UTC, order on BTC-USDT"
	assert.Equal(t, []history.Log{{File: "a.log", Format: "CSV", Requests: 2, Other: 1, First: first}}, h.Ending.Logs)
	scanner := h.Scan()
	assert.Equal(t, &records[0], scanner.Next())
	assert.Equal(t, &records[1], scanner.Next())
	assert.Nil(t, scanner.Next())
	assert.NoError(t, scanner.Close())
}
