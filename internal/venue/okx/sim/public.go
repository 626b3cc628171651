package sim

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
)

func (d *dialect) serverTime(q *query) { q.data = object(q.data, "ts", q.ts()) }

// selected returns the instruments of the type, family and name that q asks for.
func (d *dialect) selected(q *query, types ...string) []*instrument {
	q.need("instType")
	wanted := q.choice("instType", types...)
	var found []*instrument
	for _, i := range d.instruments {
		isOfType := i.Type == wanted || wanted == "MARGIN" && i.spot()
		if isOfType && q.allowsInstrument(i, wanted) {
			found = append(found, i)
		}
	}
	return found
}

// instrumentsAsked returns the instruments that a listing call asks for.
func (d *dialect) instrumentsAsked(q *query) []*instrument {
	q.present(q.get("instType") != "OPTION" || q.has("instFamily") || q.has("uly"), "instFamily")
	return d.selected(q, append([]string{"EVENTS"}, instrumentTypes...)...)
}

func (d *dialect) instrumentList(q *query) {
	for _, i := range d.instrumentsAsked(q) {
		q.data = append(separate(q.data), i.encodedRow(q.get("instType"))...)
	}
}

func (d *dialect) underlyings(q *query) {
	var names []string
	q.data = append(q.data, '[')
	for _, i := range d.selected(q, "SWAP", "FUTURES", "OPTION") {
		if !slices.Contains(names, i.underlying) {
			names = append(names, i.underlying)
			q.data = quote(separate(q.data), i.underlying)
		}
	}
	q.data = append(q.data, ']')
}

func (d *dialect) markPrices(q *query) {
	if !q.has("instType") && q.instrument != nil {
		q.data = d.appendMarkPrice(q.data, q.instrument, q.at, q.now)
		return
	}
	for _, i := range d.selected(q, "MARGIN", "SWAP", "FUTURES", "OPTION") {
		q.data = d.appendMarkPrice(q.data, i, q.at, q.now)
	}
}

func (d *dialect) appendMarkPrice(b []byte, i *instrument, at market.Moment, now time.Time) []byte {
	instType := i.Type
	if i.spot() {
		instType = "MARGIN"
	}
	return object(b, "instType", instType, "instId", i.ID, "markPx", d.markPrice(i, at), "ts", millis(now))
}

func (d *dialect) markPrice(i *instrument, at market.Moment) string {
	return i.Format(d.market.Mark(i.Listing, at))
}

func (d *dialect) priceLimit(q *query) {
	if q.needInstrument() {
		q.data = d.appendPriceLimit(q.data, q.instrument, q.at, q.now)
	}
}

func (d *dialect) appendPriceLimit(b []byte, i *instrument, _ market.Moment, now time.Time) []byte {
	buy, sell := d.band(i, now)
	b = members(open(b), "instType", i.Type, "instId", i.ID, "buyLmt", i.Format(buy), "sellLmt", i.Format(sell), "ts", millis(now))
	return append(b, `,"enabled":true}`...)
}

func (d *dialect) openInterest(q *query) {
	for _, i := range d.selected(q, "SWAP", "FUTURES", "OPTION") {
		q.data = d.appendOpenInterest(q.data, i, q.at, q.now)
	}
}

func (d *dialect) appendOpenInterest(b []byte, i *instrument, at market.Moment, now time.Time) []byte {
	const contracts = 1_000_000
	coins := i.InBase(contracts, d.market.Mark(i.Listing, at))
	return object(b, "instType", i.Type, "instId", i.ID, "oi", itoa(contracts), "oiCcy", amount(coins),
		"oiUsd", amount(coins*d.market.Dollars(i.Base, at)), "ts", millis(now))
}

func (d *dialect) fundingRates(q *query) {
	if q.get("instId") == "ANY" {
		for _, i := range d.instruments {
			if i.swap() {
				q.data = d.appendFundingRate(q.data, i, q.at, q.now)
			}
		}
	} else if q.needSwap() {
		q.data = d.appendFundingRate(q.data, q.instrument, q.at, q.now)
	}
}

func (q *query) needSwap() bool {
	if q.needInstrument() {
		q.valid(q.instrument.swap(), "instId")
	}
	return q.ok()
}

func (d *dialect) fundingRate(i *instrument, due time.Time) string {
	return amount(d.market.FundingRate(i.Listing, due))
}

func (d *dialect) appendFundingRate(b []byte, i *instrument, _ market.Moment, now time.Time) []byte {
	due := market.NextFunding(now)
	return object(b, "instType", i.Type, "instId", i.ID, "method", "current_period", "formulaType", "withRate",
		"fundingRate", d.fundingRate(i, due), "fundingTime", millis(due),
		"nextFundingRate", "", "nextFundingTime", millis(due.Add(market.FundingInterval)),
		"minFundingRate", "-0.00375", "maxFundingRate", "0.00375", "interestRate", "0.0001", "impactValue", "20000",
		"settState", "settled", "settFundingRate", d.fundingRate(i, due.Add(-market.FundingInterval)), "premium", "0", "ts", millis(now))
}

func (d *dialect) fundingHistory(q *query) {
	const kept, most = 90 * 24 * time.Hour, 400
	if !q.needSwap() {
		return
	}
	i, rows := q.instrument, q.count("limit", most, most)
	oldest := max(q.integer("before"), q.now.Add(-kept).UnixMilli())
	due := q.newest().Truncate(market.FundingInterval)
	for ; rows > 0 && due.UnixMilli() > oldest; rows-- {
		rate := d.fundingRate(i, due)
		q.data = object(q.data, "instType", i.Type, "instId", i.ID, "method", "current_period", "formulaType", "withRate",
			"fundingRate", rate, "realizedRate", rate, "fundingTime", millis(due))
		due = due.Add(-market.FundingInterval)
	}
}

// newest returns the latest time that a page by time may hold: now, or just short of the parameter after.
func (q *query) newest() time.Time {
	if after := q.integer("after"); after > 0 && after <= q.now.UnixMilli() {
		return time.UnixMilli(after - 1)
	}
	return q.now
}

// maintenanceMargin is the share of a position's worth below which OKX would liquidate it. Here nothing is liquidated.
const maintenanceMargin = 0.004

// positionTiers gives each family, or each margin pair, a single tier.
func (d *dialect) positionTiers(q *query) {
	q.need("tdMode")
	var done []string
	for _, i := range d.selected(q, "MARGIN", "SWAP", "FUTURES", "OPTION") {
		var pair, maxLoan string
		if i.spot() {
			pair, maxLoan = i.ID, maxOrderSize
		}
		if slices.Contains(done, i.Family+pair) {
			continue
		}
		done = append(done, i.Family+pair)
		q.data = object(q.data, "uly", i.underlying, "instFamily", i.Family, "instId", pair, "tier", "1", "minSz", "0",
			"maxSz", maxOrderSize, "mmr", amount(maintenanceMargin), "imr", amount(1/i.maxLeverage), "maxLever", amount(i.maxLeverage),
			"optMgnFactor", "0", "baseMaxLoan", maxLoan, "quoteMaxLoan", maxLoan)
	}
}

// spreads lists one spread, which cannot be traded. Some clients do not start without one.
func (d *dialect) spreads(q *query) {
	const spot, swap = "BTC-USDT", "BTC-USDT-SWAP"
	const id = spot + "_" + swap
	if !q.allows("sprdId", id) || !q.allows("baseCcy", "BTC") || !q.allows("state", "live") {
		return
	}
	b := members(open(q.data), "sprdId", id, "sprdType", "linear", "state", "live", "baseCcy", "BTC", "szCcy", "BTC", "quoteCcy", "USDT",
		"tickSz", "0.1", "minSz", "0.001", "lotSz", "0.001", "listTime", millis(listTime), "expTime", "", "uTime", millis(listTime))
	b = object(openArray(b, "legs"), "instId", spot, "side", "sell")
	q.data = append(object(b, "instId", swap, "side", "buy"), "]}"...)
}
