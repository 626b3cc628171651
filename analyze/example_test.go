package analyze_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// A client sends 20 batches of 20 orders in a second.
func ExampleJudge() {
	profile, err := limits.Load("okx")
	if err != nil {
		log.Fatal(err)
	}
	var records []history.Record
	for i := range 20 {
		at := time.Duration(i) * 50 * time.Millisecond
		records = append(records, history.Record{
			Sent: at, Due: at, Answered: at, Op: limits.OpOrder, Batch: true,
			Orders: []history.Order{{Instrument: "BTC-USDT-SWAP", Count: 20, Outcome: history.Unknown}},
		})
	}
	res, err := analyze.Judge(history.New(history.Header{Kind: history.KindLog, Venue: "okx"}, profile, records))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Verdict, res.Buckets[0].Rule, res.Buckets[0].Over, res.Findings[0].Kind)
	// Output: fail order-batch 100 batch-as-one
}
