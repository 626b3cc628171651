package analyze_test

import (
	"testing"

	"github.com/ratebench/ratebench/history"
)

func TestOrdersWithoutAnInstrumentAreJudgedOnOneAndOnMany(t *testing.T) {
	t.Parallel()
	unnamed := func(n int) traffic {
		return every(n, 0, ms).with(func(_ int, r *history.Record) { r.Orders[0].Instrument = "" })
	}
	assertVerdicts(t, map[string]verdictCase{
		"within on one":        {logged(t, unnamed(60)), pass, ""},
		"over on one":          {logged(t, unnamed(61)), unsure, "if they were spread over many, the client is within"},
		"over with the others": {logged(t, join(unnamed(31), every(30, 0, ms))), unsure, "if all requests were on one, the client is over"},
		"the others are over":  {logged(t, join(unnamed(1), every(61, 0, ms))), fail, ""},
	})
}

func TestSeveralKeysAreJudgedAsOneAccountAndAsSeveral(t *testing.T) {
	t.Parallel()
	three := func(each int) *history.History {
		return changed(logged(t, join(every(each, 0, ms), every(each, 0, ms).of("API key 1a"), every(each, 0, ms).of("API key 2b"))), anyUse)
	}
	assertVerdicts(t, map[string]verdictCase{
		"within together": {three(20), pass, ""},
		"over together":   {three(21), unsure, "if they are of one account, the client is over"},
		"each is over":    {three(61), fail, ""},
	})
}
