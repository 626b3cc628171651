package reports_test

import (
	"log"
	"os"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/reports"
)

func ExampleWrite() {
	header := history.Header{Kind: history.KindRun, Name: "one-order", Start: time.Date(2026, 3, 2, 9, 30, 0, 0, time.UTC)}
	run := history.New(header, &limits.Profile{}, []history.Record{{
		Answered: 4 * time.Millisecond, Stream: "singles", Via: "rest", Op: limits.OpOrder,
		Orders: []history.Order{{Instrument: "BTC-USDT", Count: 1, Outcome: history.Accepted}},
	}})
	result, err := analyze.Judge(run)
	if err != nil {
		log.Fatal(err)
	}
	if err := reports.Write(os.Stdout, "csv", result); err != nil {
		log.Fatal(err)
	}
	// Output:
	// time,stream,role,via,op,account,instruments,orders,accepted,throttled,rejected,unknown,unsent,codes,due_ms,sent_ms,response_us,service_us,lag_us,limiter_us,venue_us,id,source,line
	// 2026-03-02T09:30:00.000000Z,singles,,rest,order,,BTC-USDT,1,1,0,0,0,0,,0.000,0.000,4000.000,4000.000,0.000,0.000,,,,
}
