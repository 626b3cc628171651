package client

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
)

func TestAParameterThatAGuardReadsMustBeInItsOwnCase(t *testing.T) {
	for _, key := range []string{"SZ", "Px", "ordtype", "Side", "tgtccy", "newpx"} {
		_, err := testClient(false).Template(&venue.Spec{Call: wire.Facts.Call("rest", limits.OpOrder, "", false), Instrument: swap,
			Quote: market, Params: map[string]any{key: "1"}})
		assert.ErrorContains(t, err, "letter case", key)
	}
}

func TestAFarPriceDoesNotVouchForAnotherKindOfPrice(t *testing.T) {
	assert.True(t, template(t, "rest", limits.OpOrder, `{"px":50000,"pxVol":9}`, nil).Takes)
}

func TestATriggerInsideAWideSpreadCouldFire(t *testing.T) {
	wide := func(s *venue.Spec) { s.Quote = venue.Quote{Bid: dec("90"), Ask: dec("110")} }
	for _, params := range []string{`{"ordType":"trigger","triggerPx":100}`, `{"tpTriggerPx":100}`, `{"slTriggerPx":100}`,
		`{"ordType":"move_order_stop","activePx":100}`} {
		assert.True(t, template(t, "rest", limits.OpAlgo, params, wide).Takes, params)
	}
	assert.False(t, template(t, "rest", limits.OpAlgo, `{"ordType":"oco"}`, wide).Takes)
}

func TestASizeInTheQuoteCurrencyIsValuedAsSuch(t *testing.T) {
	cheap := func(s *venue.Spec) {
		s.Instrument = &venue.Instrument{Instrument: limits.ParseInstrument("PEPE-USDT"), Tick: dec("0.000001"),
			MinSize: dec("5000"), Value: dec("1"), Quote: "USDT"}
		s.Quote = venue.Quote{Bid: dec("0.001"), Ask: dec("0.001")}
	}
	for _, c := range []struct {
		op      limits.Op
		params  string
		dollars float64
	}{
		{limits.OpOrder, `{"ordType":"market"}`, 5},
		{limits.OpOrder, `{"ordType":"market","sz":5000}`, 5000},
		{limits.OpOrder, `{"ordType":"market","sz":5000,"side":"sell"}`, 5},
		{limits.OpOrder, `{"ordType":"market","sz":5000,"tgtCcy":"QUOTE_CCY"}`, 5000},
		{limits.OpOrder, `{"ordType":"market","sz":5000,"tgtCcy":""}`, 5000},
		{limits.OpOrder, `{"ordType":"market","tdMode":"cross"}`, 5000}, // a margin buy ignores tgtCcy
		{limits.OpAlgo, `{}`, 5},
		{limits.OpAlgo, `{"sz":5000,"slOrdPx":-1}`, 5000},
		{limits.OpAlgo, `{"sz":5000,"ordType":"trigger","orderPx":-1}`, 5000},
	} {
		assert.InDelta(t, c.dollars, template(t, "rest", c.op, c.params, cheap).Notional, 0.01, c.params)
	}
}

func TestATakerDoesNotCancelTheAccountsOtherOrders(t *testing.T) {
	assert.Contains(t, string(template(t, "rest", limits.OpOrder, `{"ordType":"market"}`, nil).Head), `"stpMode":"cancel_taker"`)
	assert.Contains(t, string(template(t, "rest", limits.OpOrder, `{"ordType":"market","stpMode":"cancel_both"}`, nil).Head),
		`"stpMode":"cancel_both"`)
}

func TestAnOptionIsBoughtOnIsolatedMarginInFuturesMode(t *testing.T) {
	option := func(s *venue.Spec) {
		s.Instrument = &venue.Instrument{Instrument: limits.ParseInstrument("BTC-USD-261225-90000-C"), Tick: dec("0.0001"),
			MinSize: dec("1")}
	}
	assert.Contains(t, string(template(t, "rest", limits.OpOrder, `{}`, option).Head), `"tdMode":"isolated"`)
	assert.Contains(t, string(template(t, "rest", limits.OpOrder, `{"side":"sell"}`, option).Head), `"tdMode":"cross"`)
}

func listed(body string) venue.Caller {
	return func(context.Context, *venue.Call, *venue.Template) ([]byte, error) { return []byte(body), nil }
}

func TestAReplyWithoutAListDoesNotMeanThatNothingIsOpen(t *testing.T) {
	_, err := testClient(false).OpenOrders(t.Context(), listed(`{"code":"0"}`), false)
	assert.Error(t, err)
}

func TestWhatATriggeredAlgoOrderPlacedIsOursToCancel(t *testing.T) {
	open, err := testClient(false).OpenOrders(t.Context(), listed(`{"code":"0","data":[
		{"instId":"BTC-USDT-SWAP","ordId":"77","clOrdId":"O123","algoClOrdId":"rb0000000005","tag":"rb"},
		{"instId":"BTC-USDT-SWAP","ordId":"78","clOrdId":"O124","algoClOrdId":"theirs","tag":""}]}`), false)
	require.NoError(t, err)
	require.Len(t, open, 1)
	cancel := template(t, "rest", limits.OpCancel, `{}`, func(s *venue.Spec) { s.VenueID = open[0].VenueID })
	assert.JSONEq(t, `{"instId":"BTC-USDT-SWAP","ordId":"77"}`,
		string(testClient(false).appendItem(nil, venue.Item{Template: cancel, Order: 5})))
}
