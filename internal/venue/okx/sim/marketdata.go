package sim

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
)

func (d *dialect) ticker(q *query) {
	if q.needInstrument() {
		q.data = d.appendTicker(q.data, q.instrument, q.at, q.now)
	}
}

func (d *dialect) tickers(q *query) {
	for _, i := range d.selected(q, "SPOT", "SWAP", "FUTURES", "OPTION", "EVENTS") {
		q.data = d.appendTicker(q.data, i, q.at, q.now)
	}
}

func (d *dialect) appendTicker(b []byte, i *instrument, at market.Moment, now time.Time) []byte {
	last, best := d.market.Trade(i.Listing, at), d.market.Depth(i.Listing, at, 1)
	bid, ask := best.Bids[0], best.Asks[0]
	b = members(open(b), "instType", i.Type, "instId", i.ID, "last", i.Format(last.Price), "lastSz", i.FormatSize(last.Size),
		"bidPx", i.Format(bid.Price), "bidSz", i.FormatSize(bid.Size), "askPx", i.Format(ask.Price), "askSz", i.FormatSize(ask.Size))
	day := lastDay(d.market.Candle, i, d.market.Time(at))
	b = members(b, "vol24h", i.FormatSize(day.Volume), "volCcy24h", amount(i.volumeInCurrency(day)))
	return d.closeTicker(b, i, day, now)
}

// candleMaker is Market.Candle or Market.MarkCandle.
type candleMaker func(l *market.Listing, from, to, now time.Time, samples int) market.Candle

// lastDay sums up 24 hours. Its start moves by half hours, so that the samples stay the same from call to call.
func lastDay(candle candleMaker, i *instrument, now time.Time) market.Candle {
	const halfHours, halfHour = 48, 30 * time.Minute
	to := now.Truncate(halfHour).Add(halfHour)
	return candle(i.Listing, to.Add(-halfHours*halfHour), to, now, halfHours)
}

// closeTicker appends the members that a ticker shares with an index ticker.
func (d *dialect) closeTicker(b []byte, i *instrument, day market.Candle, now time.Time) []byte {
	startOfDay := func(name string) string { return d.markPrice(i, d.market.At(bars[name].start(now))) }
	return append(members(b, "open24h", i.Format(day.Open), "high24h", i.Format(day.High), "low24h", i.Format(day.Low),
		"sodUtc0", startOfDay("1Dutc"), "sodUtc8", startOfDay("1D"), "ts", millis(now)), '}')
}

// volumeInCurrency is OKX's volCcy: in the quote currency for spot, and in the base currency for the rest.
func (i *instrument) volumeInCurrency(c market.Candle) float64 {
	if i.spot() {
		return c.Volume * c.Close
	}
	return i.InBase(c.Volume, c.Close)
}

func (d *dialect) indexTickers(q *query) {
	q.present(q.has("instId") || q.has("quoteCcy"), "instId")
	q.require(!q.has("instId") || d.indexes[q.get("instId")] != nil, "51001")
	for _, name := range slices.Sorted(maps.Keys(d.indexes)) {
		_, quoteCurrency, _ := strings.Cut(name, "-")
		if q.allows("instId", name) && q.allows("quoteCcy", quoteCurrency) {
			q.data = d.appendIndexTicker(q.data, name, q.at, q.now)
		}
	}
}

func (d *dialect) appendIndexTicker(b []byte, name string, at market.Moment, now time.Time) []byte {
	i := d.indexes[name]
	b = members(open(b), "instId", name, "idxPx", d.markPrice(i, at))
	return d.closeTicker(b, i, lastDay(d.market.MarkCandle, i, d.market.Time(at)), now)
}

// indexPrice returns the price of an instrument's index.
func (d *dialect) indexPrice(i *instrument, at market.Moment) string {
	if index := d.indexes[i.underlying]; index != nil {
		i = index
	}
	return d.markPrice(i, at)
}

func (d *dialect) orderBook(q *query) {
	if q.needInstrument() {
		depth := d.market.Depth(q.instrument.Listing, q.at, q.count("sz", 1, 400))
		b := members(appendDepth(open(q.data), q.instrument, depth, withZero), "ts", q.ts())
		q.data = append(integer(b, "seqId", d.market.Sequence(q.at)), '}')
	}
}

func (d *dialect) fullOrderBook(q *query) {
	if q.needInstrument() {
		depth := d.market.Depth(q.instrument.Listing, q.at, q.count("sz", 1, 5000))
		q.data = append(members(appendDepth(open(q.data), q.instrument, depth, withoutZero), "ts", q.ts()), '}')
	}
}

// What stands between a level's size and its count of orders. The "0" is left from a feature that OKX has removed.
const (
	withZero    = `","0","`
	withoutZero = `","`
)

// appendDepth appends the members asks and bids.
func appendDepth(b []byte, i *instrument, depth market.Depth, between string) []byte {
	side := func(name string, levels []market.Level) {
		b = openArray(b, name)
		for _, level := range levels {
			b = append(separate(b), `["`+i.Format(level.Price)+`","`+i.FormatSize(level.Size)+between+strconv.Itoa(level.Orders)+`"]`...)
		}
		b = append(b, ']')
	}
	side("asks", depth.Asks)
	side("bids", depth.Bids)
	return b
}

func (d *dialect) recentTrades(q *query) { d.tradesUpTo(q, q.at, 0, q.count("limit", 100, 500)) }

// tradeHistory pages by trade id, or with type 2 by time.
func (d *dialect) tradeHistory(q *query) {
	rows := q.count("limit", 100, 100)
	if q.choice("type", "1", "2") == "2" {
		d.tradesUpTo(q, d.market.At(q.newest()), 0, rows)
		return
	}
	newest := q.at
	stepsBack := d.market.Sequence(q.at) - q.integer("after")
	if q.has("after") && stepsBack >= 0 {
		newest = d.market.Before(q.at - market.Moment(stepsBack))
	}
	d.tradesUpTo(q, newest, q.integer("before"), rows)
}

func (d *dialect) tradesUpTo(q *query, at market.Moment, aboveID int64, rows int) {
	if !q.needInstrument() {
		return
	}
	for ; rows > 0 && d.market.Sequence(at) > aboveID; rows-- {
		q.data = append(d.openTrade(q.data, q.instrument, at), '}')
		at = d.market.Before(at)
	}
}

// openTrade appends a public trade, and leaves its object open.
func (d *dialect) openTrade(b []byte, i *instrument, at market.Moment) []byte {
	trade := d.market.Trade(i.Listing, at)
	return members(open(b), "instId", i.ID, "tradeId", itoa(d.market.Sequence(at)), "px", i.Format(trade.Price),
		"sz", i.FormatSize(trade.Size), "side", sideOf(trade.Buy), "source", "0", "ts", millis(d.market.Time(at)))
}

func sideOf(buy bool) string {
	if buy {
		return "buy"
	}
	return "sell"
}
