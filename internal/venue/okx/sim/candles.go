package sim

import (
	"cmp"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
)

// bar is the period of a candle: a length or a number of months, counted in a zone so far ahead of UTC.
type bar struct {
	length time.Duration
	months int
	ahead  time.Duration
}

// bars holds them by OKX's names. The long ones open by Hong Kong time, unless their name ends in "utc".
var bars = func() map[string]bar {
	const day = 24 * time.Hour
	all := map[string]bar{
		"1s": {length: time.Second}, "1m": {length: time.Minute}, "3m": {length: 3 * time.Minute}, "5m": {length: 5 * time.Minute},
		"15m": {length: 15 * time.Minute}, "30m": {length: 30 * time.Minute},
		"1H": {length: time.Hour}, "2H": {length: 2 * time.Hour}, "4H": {length: 4 * time.Hour},
	}
	long := map[string]bar{
		"6H": {length: 6 * time.Hour}, "12H": {length: 12 * time.Hour}, "1D": {length: day}, "2D": {length: 2 * day},
		"3D": {length: 3 * day}, "5D": {length: 5 * day}, "1W": {length: 7 * day}, "1M": {months: 1}, "3M": {months: 3},
	}
	for name, b := range long {
		all[name+"utc"] = b
		b.ahead = 8 * time.Hour
		all[name] = b
	}
	return all
}()

// start returns when the candle that holds t opens.
func (b bar) start(t time.Time) time.Time {
	local := t.UTC().Add(b.ahead)
	if b.months == 0 {
		return local.Truncate(b.length).Add(-b.ahead) // Truncate counts from a Monday
	}
	month := local.Month() - (local.Month()-1)%time.Month(b.months)
	return time.Date(local.Year(), month, 1, 0, 0, 0, 0, time.UTC).Add(-b.ahead)
}

func (b bar) end(start time.Time) time.Time {
	return start.Add(b.ahead).AddDate(0, b.months, 0).Add(b.length - b.ahead)
}

// candleYears is how far back candles go.
const candleYears = 5

// candleSeries is one instrument's candles of one period.
type candleSeries struct {
	instrument *instrument
	bar        bar
	ofTrades   bool // or else of the mark or index price, without volumes
}

func (d *dialect) tradeCandles(q *query) { d.candles(q, q.instrument, true) }
func (d *dialect) markCandles(q *query)  { d.candles(q, q.instrument, false) }
func (d *dialect) indexCandles(q *query) { d.candles(q, d.indexes[q.get("instId")], false) }

func (d *dialect) candles(q *query, i *instrument, ofTrades bool) {
	period, known := bars[cmp.Or(q.get("bar"), "1m")]
	q.need("instId")
	q.require(i != nil, "51001")
	q.valid(known, "bar")
	if !q.ok() {
		return
	}
	series := candleSeries{i, period, ofTrades}
	oldest := max(q.integer("before"), q.now.AddDate(-candleYears, 0, 0).UnixMilli())
	start := period.start(q.newest())
	for rows := q.count("limit", 100, 300); rows > 0 && start.UnixMilli() > oldest; rows-- {
		q.data = d.appendCandle(q.data, series, start, q.now)
		start = period.start(start.Add(-1))
	}
}

func (d *dialect) appendCandle(b []byte, series candleSeries, start, now time.Time) []byte {
	i, end := series.instrument, series.bar.end(start)
	// Nobody has seen the trades from before the market opened, so those candles can be rough.
	samples := market.FineSamples
	if end.Before(d.market.Time(0)) {
		samples = market.CoarseSamples
	}
	var candle candleMaker = d.market.MarkCandle
	if series.ofTrades {
		candle = d.market.Candle
	}
	c := candle(i.Listing, start, end, now, samples)
	values := []string{millis(start), i.Format(c.Open), i.Format(c.High), i.Format(c.Low), i.Format(c.Close)}
	if series.ofTrades {
		values = append(values, i.FormatSize(c.Volume), amount(i.volumeInCurrency(c)), amount(i.Notional(c.Volume, c.Close)))
	}
	complete := "1"
	if end.After(now) {
		complete = "0"
	}
	return array(b, append(values, complete)...)
}
