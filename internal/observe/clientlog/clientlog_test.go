package clientlog

import (
	"bytes"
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

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

const (
	head = "time,op,instrument\n"
	at   = "1797768000123" // 2026-12-20T12:00:00.123Z
	good = at + ",order,BTC-USDT\n"
)

var okx = sync.OnceValue(func() Options {
	v, _ := registry.Lookup("okx")
	profile, _ := limits.Load("okx")
	return Options{Facts: v.Facts, Listed: v.Catalog(time.Now()), Profile: profile}
})

// write saves the texts as a.log, b.log and so on.
func write(t testing.TB, texts ...string) (paths []string) {
	dir := t.TempDir()
	for i, text := range texts {
		paths = append(paths, filepath.Join(dir, string(rune('a'+i))+".log"))
		require.NoError(t, os.WriteFile(paths[i], []byte(text), 0o644))
	}
	return paths
}

func read(t testing.TB, text string, columns ...string) (*Log, error) {
	o := okx()
	o.Columns = columns
	return Read(t.Context(), write(t, text), o)
}

func recordsOf(l *Log) (all []history.Record) {
	for r := range l.Records() {
		all = append(all, *r)
		all[len(all)-1].Orders = slices.Clone(r.Orders)
	}
	return all
}

func mustRead(t *testing.T, text string, columns ...string) (*Log, []history.Record) {
	t.Helper()
	l, err := read(t, text, columns...)
	require.NoError(t, err, text)
	return l, recordsOf(l)
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func TestEveryWayOfSavingGivesTheSameRequests(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.*")
	require.NoError(t, err)
	require.Len(t, paths, 11)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		for _, text := range []string{string(data), gzipped(string(data))} {
			l, records := mustRead(t, text)
			assert.Equal(t, time.Date(2026, 12, 20, 12, 0, 0, 3e6, time.UTC), l.Header.Start, path)
			assert.Equal(t, time.Millisecond, l.Header.Resolution, path)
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
		assert.Equal(t, want, [2]time.Duration{l.Header.Start.Sub(noon), l.Header.Resolution}, text)
	}
	l, _ := mustRead(t, "Date,Time,op,instrument\n2026-12-20,12:00:00.123,order,BTC-USDT")
	assert.Equal(t, 123*ms, l.Header.Start.Sub(noon))
	l, _ = mustRead(t, `{"ts":1797768000123456789,"op":"order","instId":"BTC-USDT"}`)
	assert.Equal(t, time.Duration(123456789), l.Header.Start.Sub(noon), "no digit is lost to a float")
	_, records := mustRead(t, "Time (ms),op,instrument\n0,order,BTC-USDT\n1997,order,BTC-USDT")
	assert.Equal(t, 1997*ms, records[1].Sent)
}

func TestOps(t *testing.T) {
	for text, want := range map[string]string{ // method, op and endpoint
		",Order,":                            "order",
		",CANCEL_ALGO,":                      "cancel-algo",
		",createOrder,":                      "order",
		",amend-order,":                      "amend",
		",batch-orders,":                     "order batch",
		",batch-cancel-orders,":              "cancel ws batch",
		",login,":                            "control session ws",
		",/api/v5/trade/order,":              "order rest",
		",trade/batch-orders,":               "order rest batch",
		",GET /api/v5/trade/order?ordId=1,":  "read order-details rest",
		"get,,/api/v5/trade/order":           "read order-details rest",
		",read,/api/v5/trade/order":          "read order-details rest",
		",read,balance":                      "read balance rest",
		",order,/api/v5/trade/batch-orders":  "order rest batch",
		",order,wss://host/ws/v5/private":    "order ws",
		"cancel,,":                           "cancel",
		",GET /api/v5/account/positions?a=,": "read rest",
		",POST https://host:443/api/v5/trade/amend-order/?x=1 HTTP/1.1,": "amend rest",
	} {
		_, records := mustRead(t, "time,method,op,endpoint,instrument\n"+at+","+text+",BTC-USDT")
		r := records[0]
		got := fmt.Sprint(r.Op, " ", r.Endpoint, " ", r.Via, map[bool]string{true: " batch"}[r.Batch])
		assert.Equal(t, want, strings.Join(strings.Fields(got), " "), text)
	}
	_, records := mustRead(t, head+at+",/api/v5/public/mark-price?instType=SWAP&instId=eth-usdt-swap,")
	assert.Equal(t, []string{"SWAP", "ETH-USDT-SWAP"}, []string{records[0].Scope, records[0].Orders[0].Instrument})
}

func TestInstruments(t *testing.T) {
	for text, want := range map[string]string{
		"btc-usdt-swap":              "BTC-USDT-SWAP",
		"NEW-USD_UM-270326":          "NEW-USD_UM-270326",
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
		assert.ErrorContains(t, err, "does not show whether it is a spot pair", text)
	}
}

func TestAnotherVenueNeedsOnlyItsFacts(t *testing.T) {
	swap := venue.Instrument{Instrument: limits.Instrument{ID: "BTC-USDT", Type: "SWAP"}, Base: "BTC", Quote: "USDT", Settle: "USDT"}
	l, err := Read(t.Context(), write(t, head+at+",POST /v9/batch_orders?Signature=x,BTC/USDT:USDT\n"+at+",order,ethusdt"), Options{
		Facts:   &venue.Facts{Name: "other", Calls: []venue.Call{{Via: "rest", Method: "POST", Name: "/v9/batch_orders", Op: limits.OpOrder, Batch: true}}},
		Listed:  []venue.Instrument{swap},
		Profile: &limits.Profile{},
	})
	require.NoError(t, err)
	records := recordsOf(l)
	assert.True(t, records[0].Batch)
	assert.Equal(t, []string{"BTC-USDT", "ETHUSDT"}, []string{records[0].Orders[0].Instrument, records[1].Orders[0].Instrument})
	assert.Equal(t, []history.Instrument{swap.Stored()}, l.Header.Instruments)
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
		{Instrument: "BTC-USDT", Count: 2, Outcome: history.Accepted, ID: "a"},
		{Instrument: "ETH-USDT", Count: 1, Outcome: history.Throttled, Code: "50011", ID: "b"},
	}, records[0].Orders)
	assert.Equal(t, history.Rejected, records[1].Orders[0].Outcome)
	assert.Equal(t, history.Unknown, records[2].Orders[0].Outcome)
}

func TestFilesAreMergedInOrder(t *testing.T) {
	l, err := Read(t.Context(), write(t,
		head+"1797768000125,order,BTC-USDT\n\n"+head+good,
		`{"time":"2026-12-20T13:00:00.124+01:00","op":"order","instrument":"BTC-USDT"}`, head), okx())
	require.NoError(t, err)
	var places []string
	for r := range l.Records() {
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
		"titles or comments: 2, from line 1": {"Orders, Monday\n" + head + "# restarted\n" + good},
		"columns not used: desk":             {"time,op,instrument,desk\n" + good},
		"none was checked: /api/v5/x":        {head + at + ",GET https://user:secret@host/api/v5/x?sign=secret,"},
		"falls on a whole second":            {head + "1797768000000,order,BTC-USDT"},
		"2 of 3 times have no fraction":      {head + strings.Repeat("1797768000,order,BTC-USDT\n", 2) + "1797768000.123,order,BTC-USDT"},
		"read as UTC":                        {head + "2026-12-20 12:00:00.123,order,BTC-USDT"},
		"a separate account":                 {head + good, "time,op,instrument,account\n" + at + ",order,BTC-USDT,desk"},
		"overlaps no other log":              {head + good, head + "1797771600123,order,BTC-USDT"},
	} {
		l, err := Read(t.Context(), write(t, texts...), okx())
		require.NoError(t, err)
		assert.Contains(t, strings.Join(l.Header.Notes, "\n"), want)
	}
}

// refused maps the position and cause of an error to a log that has it.
var refused = map[string]string{
	"a.log: the file is empty":                         " \n",
	"a.log: there is no header":                        good,
	"a.log: this is a ZIP":                             "PK\x03\x04",
	"the file cannot be read to its end":               gzipped(head + good)[:40],
	"a.log:1: this is one JSON array":                  `[{"time":1}]`,
	`a.log:1: both "ts" and "time" could be the time`:  "ts,time,op,instrument\n",
	"a.log:1: there are two columns named":             "time,op,instrument,OP\n",
	"a.log:2: nothing here gives the instrument":       "Title\ntime,op,thing\n",
	"a.log:2: the row has 4 values":                    head + "1797768000,123,order,BTC-USDT",
	"a.log:2: a quote is opened":                       head + at + `,"order,BTC-USDT` + "\n" + good,
	"a.log:2: a quoted value is followed":              head + at + `,"or"der,BTC-USDT`,
	"a.log:3: this is not text":                        head + good + "\x00\x00",
	"a.log:3: the row has no time":                     head + good + ",order,BTC-USDT",
	`a.log:3: "Total" is not a time`:                   head + good + "Total,,",
	"which number is the day":                          head + "01/02/2026 12:00:00.123,order,BTC-USDT",
	"has no date":                                      head + "12:00:00.123,order,BTC-USDT",
	"is not a possible time":                           head + "2026-02-30T12:00:00.123Z,order,BTC-USDT",
	"not a zone":                                       head + "2026-12-20 12:00:00.123 CST,order,BTC-USDT",
	"a.log:3: the times change from dates with":        head + "2026-12-20T12:00:00.123Z,order,BTC-USDT\n2026-12-20T12:00:00.124,order,BTC-USDT",
	"to Unix seconds":                                  head + good + "1797768000,order,BTC-USDT",
	`a.log:2: times such as "1797768000" are in whole`: head + "1797768000,order,BTC-USDT",
	`:00Z" are in whole seconds`:                       head + "2026-12-20T12:00:00Z,order,BTC-USDT",
	"as happens in a spreadsheet":                      head + "1.79777E+12,order,BTC-USDT",
	"is not a Unix time":                               head + "46376.5,order,BTC-USDT",
	"decimals or thousands":                            "t_ms;op;instrument\n1,997;order;BTC-USDT",
	"name says otherwise":                              "time_s,op,instrument\n" + good,
	"too far in the future":                            head + "9999999999999,order,BTC-USDT",
	`unknown op "buy"`:                                 head + at + ",buy,BTC-USDT",
	"could be POST /api/v5/trade/order or GET":         head + at + ",/api/v5/trade/order?ordId=1,BTC-USDT",
	"are different calls":                              "time,op,path,instrument\n" + at + ",cancel,trade/order,BTC-USDT",
	"the row has no instrument":                        head + at + ",order",
	`orders is "0"`:                                    "time,op,instrument,orders\n" + at + ",order,BTC-USDT,0",
	"21 orders, and its call takes 20":                 "time,op,instrument,orders\n" + at + ",order,BTC-USDT,21",
	`unknown via "fix"`:                                "time,op,instrument,via\n" + at + ",order,BTC-USDT,fix",
	`elp_taker is "maybe"`:                             "time,op,instrument,elp_taker\n" + at + ",order,BTC-USDT,maybe",
	`unknown outcome "filled"`:                         "time,op,instrument,outcome\n" + at + ",order,BTC-USDT,filled",
	"is neither UTF-8":                                 "time,op,instrument,account\n" + at + ",order,BTC-USDT,d\xe9sk",
	"they are 5s apart":                                "request," + head + "1," + good + "1,1797768005123,order,BTC-USDT",
	"the same client id":                               "request,clOrdId," + head + "1,a," + good + "1,a," + good,
	"2 orders, and the call takes 1":                   "request," + head + strings.Repeat("1,"+at+",trade/order,BTC-USDT\n", 2),
	"a.log:2: the line is not one valid JSON":          `{"time":` + at + `,"op":"read"}` + "\n" + `{"time":`,
	"a.log:1: nothing here gives the op":               `{"time":` + at + `,"msg":"started"}`,
	"holds a list or an object":                        `{"time":` + at + `,"op":"order","orders":[1]}`,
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
		_, err := Read(t.Context(), []string{paths[0], other}, okx())
		assert.ErrorContains(t, err, want)
	}
}

func TestStatedLimits(t *testing.T) {
	for want, text := range map[string]string{
		"a.log:2: the line is longer than 1 MiB": gzipped(head + strings.Repeat("x", 4<<20)),
		"a.log:2: a quote is opened":             head + `"` + strings.Repeat("x\n", 1<<20) + `"`,
		"more than 1000 values":                  head + strings.Repeat("x,", 2000),
		"more than 1000 keys":                    "{" + strings.Repeat(`"a":1,`, 2000) + `"a":1}`,
		"not one valid JSON":                     `{"a":` + strings.Repeat("[", 500_000),
		"instrument is longer than 128 bytes":    head + at + ",order," + strings.Repeat("A", 200),
	} {
		_, err := read(t, text)
		assert.ErrorContains(t, err, want)
	}
	few, _ := newLines(strings.NewReader("a\nb\nc\n"), 2)
	for _, ok := few.next(); ok; _, ok = few.next() {
	}
	assert.ErrorContains(t, few.err, "more than 50 million lines")
}

func TestSave(t *testing.T) {
	l, records := mustRead(t, head+good+good)
	dir := filepath.Join(t.TempDir(), "run")
	stopped, stop := context.WithCancel(t.Context())
	stop()
	require.ErrorIs(t, l.Save(stopped, dir), context.Canceled)
	assert.NoDirExists(t, dir)

	require.NoError(t, l.Save(t.Context(), dir))
	assert.ErrorContains(t, l.Save(t.Context(), dir), "not empty")
	h, err := history.Open(dir)
	require.NoError(t, err)
	assert.Equal(t, history.KindLog, h.Header.Kind)
	scanner := h.Scan()
	assert.Equal(t, &records[0], scanner.Next())
	assert.Equal(t, &records[1], scanner.Next())
	assert.Nil(t, scanner.Next())
	assert.NoError(t, scanner.Close())
}
