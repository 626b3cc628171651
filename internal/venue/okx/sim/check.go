package sim

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/account"
)

// order is a stored order with what only OKX has. It is its own Detail.
type order struct {
	simulator.Order
	instrument      *instrument
	size, price     float64 // price is 0 for a market order
	leverage        float64 // 0 unless it is on a contract
	tdMode, posSide string
	tgtCcy          string // what the size of a spot market order is in
	reduceOnly      bool
	attached        []params // take-profits and stop-losses, which are placed when it fills

	// These belong to a plain order.
	backing      *account.Balance
	held         float64 // of backing, while it is live
	fill         *account.Fill
	cancelSource string
	bumpedUntil  int64 // in Unix nanoseconds, like amendsDone, to keep an order small
	amendsDone   [3]int64
	triggeredBy  *order

	algo *algoRun // of an algo order
}

func (o *order) positionKey() account.Key {
	return account.Key{Listing: o.Listing, Side: account.Side(o.posSide), Isolated: o.tdMode == "isolated"}
}

// onlyReduces says whether it may do nothing but close a position.
func (o *order) onlyReduces() bool {
	if o.posSide == "net" {
		return o.reduceOnly && !o.instrument.spot()
	}
	return o.Buy == (o.posSide == "short")
}

func (o *order) resize(size float64) {
	if size != o.size {
		o.size, o.Size = size, o.Listing.FormatSize(size)
	}
}

var orderTypes = []string{"market", "limit", "post_only", "fok", "ioc", "optimal_limit_ioc", "mmp", "mmp_and_post_only", "elp", "rpi"}

func isMMP(orderType string) bool { return orderType == "mmp" || orderType == "mmp_and_post_only" }

func (o *order) atMarket() bool { return o.Type == "market" || o.Type == "optimal_limit_ioc" }

// newOrder checks what plain and algo orders have in common.
func (d *dialect) newOrder(it *item, clientID string, types []string) *order {
	it.need("tdMode", "side", "ordType")
	o := &order{instrument: it.instrument}
	o.Listing, o.Detail, it.order = it.instrument.Listing, o, o
	o.ClientID, o.Tag = it.identifier(clientID, 32), it.identifier("tag", 16)
	o.Buy, o.Type = it.choice("side", "buy", "sell") == "buy", it.choice("ordType", types...)
	o.tdMode, o.reduceOnly = it.choice("tdMode", "cash", "cross", "isolated", "spot_isolated"), it.flag("reduceOnly")
	o.posSide = cmp.Or(it.choice("posSide", "net", "long", "short"), "net")
	o.tgtCcy = it.choice("tgtCcy", "base_ccy", "quote_ccy")
	it.valid(!it.has("tradeQuoteCcy") || o.instrument.takesQuote(it.get("tradeQuoteCcy")), "tradeQuoteCcy")
	it.require(o.instrument.Live, "51022")
	d.checkModes(it, o)
	d.refuseOrder(it, o)
	return o
}

// checkModes holds an order against the account's level.
func (d *dialect) checkModes(it *item, o *order) {
	i := o.instrument
	switch {
	case o.tdMode == "spot_isolated":
		it.valid(i.spot() && slices.Contains(d.options.Enforce.LeadInstruments, i.ID), "tdMode")
	case d.level == levelSpot:
		it.require(o.tdMode == "cash" && (i.spot() || i.option() && o.Buy), "51010")
	case d.level == levelFutures:
		it.valid(o.tdMode != "cash" || i.spot(), "tdMode")
	default:
		it.valid(o.tdMode == "cross", "tdMode")
	}
	if !i.contract() {
		o.posSide = "net"
	}
}

// checkPositionMode needs the Server's lock, because an account can change its mode.
func (it *item) checkPositionMode(t *trader) {
	it.valid(!it.instrument.contract() || t.LongShort == (it.order.posSide != "net"), "posSide")
}

func (d *dialect) checkOrder(it *item) {
	o, i := d.newOrder(it, "clOrdId", orderTypes), it.instrument
	it.valid(!i.option() || o.Type != "market", "ordType")
	it.valid(i.contract() || o.Type != "optimal_limit_ioc", "ordType")
	it.valid(!isMMP(o.Type) || i.option() && d.level == levelPortfolio, "ordType")
	it.flag("banAmend")
	it.choice("pxAmendType", "0", "1")
	it.valid(it.choice("stpMode", "cancel_maker", "cancel_taker", "cancel_both") != "cancel_both" || o.Type != "fok", "stpMode")
	o.setUnit(o.Type == "market")
	it.need("sz")
	o.Size, o.size = it.sizeOf("sz", o.tgtCcy == "quote_ccy")
	switch {
	case o.atMarket():
	case i.option():
		o.Price, o.price = it.priceOf(it.oneOf("px", "pxUsd", "pxVol"))
	default:
		it.need("px")
		o.Price, o.price = it.priceOf("px")
	}
	it.checkAttached(o)
}

// setUnit settles tgtCcy, which only a spot order at the market has.
func (o *order) setUnit(market bool) {
	switch {
	case !market || !o.instrument.spot():
		o.tgtCcy = ""
	case o.tgtCcy == "" && o.Buy:
		o.tgtCcy = "quote_ccy"
	case o.tgtCcy == "":
		o.tgtCcy = "base_ccy"
	}
}

// sizeOf checks a size, if it is given. One in the quote currency has no lot.
func (it *item) sizeOf(name string, inQuote bool) (string, float64) {
	size := it.positive(name)
	if size > 0 && !inQuote {
		it.require(size >= it.instrument.minSize, "51020")
		it.require(it.instrument.lot.divides(it.get(name)), "51121")
	}
	return strings.Clone(it.get(name)), size
}

// priceOf checks a price, if it is given. An option's is rounded to the tick, and may be in dollars or a volatility.
func (it *item) priceOf(name string) (string, float64) {
	i, price := it.instrument, it.positive(name)
	switch {
	case price == 0:
		return "", 0
	case !i.option():
		it.valid(i.tick.divides(it.get(name)), name)
		return strings.Clone(it.get(name)), price
	case strings.HasSuffix(name, "Usd"):
		price /= i.dollars
	case strings.HasSuffix(name, "Vol"):
		price *= optionPrice / optionVolatility
	}
	price = i.Round(price)
	return i.Format(price), price
}

func (d *dialect) checkAmend(it *item) {
	it.checkReference("ordId", "clOrdId")
	it.identifier("reqId", 32)
	it.flag("cxlOnFail")
	it.choice("pxAmendType", "0", "1")
	it.present(it.has("newSz") || it.newPrice() != "" || it.has("attachAlgoOrds"), "newSz or newPx")
}

// newPrice returns the name under which an amend gives a price, or "".
func (it *item) newPrice() string {
	switch {
	case it.instrument.option() && (it.has("newPxUsd") || it.has("newPxVol")):
		return it.oneOf("newPx", "newPxUsd", "newPxVol")
	case it.has("newPx"):
		return "newPx"
	}
	return ""
}

func (d *dialect) checkCancel(it *item)     { it.checkReference("ordId", "clOrdId") }
func (d *dialect) checkCancelAlgo(it *item) { it.checkReference("algoId", "algoClOrdId") }

func (p *params) checkReference(id, clientID string) {
	if p.has(id) {
		p.number(id)
	} else {
		p.present(p.has(clientID), id)
		p.valid(isIdentifier(p.get(clientID), 32), clientID)
	}
}
