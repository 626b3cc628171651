package sim

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/account"
	"github.com/ratebench/ratebench/internal/simulator/market"
)

var positionRest = constants(`adl=1 liqPenalty=0 closeOrderAlgo:[] liqPx hedgedPos baseBorrowed baseInterest quoteBorrowed quoteInterest
	liab liabCcy interest pendingCloseOrdLiabVal deltaBS deltaPA gammaBS gammaPA thetaBS thetaPA vegaBS vegaPA spotInUseAmt spotInUseCcy
	clSpotInUseAmt maxSpotInUseAmt bizRefId bizRefType`)

// valuation is a position at the mark price, in the currency in which it settles.
type valuation struct {
	unrealised, worth, maintenance float64
	dollars                        float64 // its worth
}

func (d *dialect) valueOf(p *account.Position, now time.Time) valuation {
	at := d.market.At(now)
	mark := d.market.Mark(p.Listing, at)
	worth := account.Worth(p.Listing, math.Abs(p.Size), mark)
	return valuation{p.Unrealised(mark), worth, worth * maintenanceMargin, worth * d.market.Dollars(p.Listing.Settle, at)}
}

func marginMode(isolated bool) string {
	if isolated {
		return "isolated"
	}
	return "cross"
}

// sizeOf returns a position's size as OKX shows it: only a net position has a sign.
func sizeOf(p *account.Position) float64 {
	if p.Side == account.Net {
		return p.Size
	}
	return math.Abs(p.Size)
}

// openPosition appends the members that every form of a position has, and leaves its object open.
func openPosition(b []byte, p *account.Position) []byte {
	l := p.Listing
	return members(open(b), "posId", itoa(p.ID), "tradeId", itoa(p.LastTrade), "instId", l.ID, "instType", l.Type,
		"mgnMode", marginMode(p.Isolated), "posSide", string(p.Side), "pos", l.FormatSize(sizeOf(p)), "avgPx", l.FormatAverage(p.Entry),
		"ccy", l.Settle, "uTime", millis(p.Updated), "posCcy", "", "baseBal", "", "quoteBal", "", "nonSettleAvgPx", "", "settledPnl", "")
}

func (d *dialect) openFullPosition(b []byte, t *trader, p *account.Position, now time.Time) []byte {
	i, at, v := d.byID[p.Listing.ID], d.market.At(now), d.valueOf(p, now)
	balance := t.Balance(i.Settle)
	crossMargin, isolatedMargin, collateral := amount(p.Margin), "", balance.Opening+balance.Change
	if p.Isolated {
		crossMargin, isolatedMargin, collateral = "", amount(p.Margin), p.Margin
	}
	var optionValue string
	if i.option() {
		optionValue = amount(math.Copysign(v.worth, p.Size))
	}
	unrealised, unrealisedShare := amount(v.unrealised), ratio(v.unrealised, p.Margin)
	b = members(openPosition(b, p), "cTime", millis(p.Created), "availPos", i.FormatSize(math.Abs(p.Size)),
		"lever", amount(t.Leverage(p.Listing, p.Isolated)), "imr", crossMargin, "margin", isolatedMargin, "mmr", amount(v.maintenance),
		"mgnRatio", ratio(collateral+v.unrealised, v.maintenance), "notionalUsd", amount(v.dollars), "optVal", optionValue,
		"markPx", d.markPrice(i, at), "idxPx", d.indexPrice(i, at), "last", i.Format(d.market.Trade(i.Listing, at).Price),
		"usdPx", amount(d.market.Dollars(i.Settle, at)), "bePx", i.FormatAverage(p.Entry),
		"upl", unrealised, "uplRatio", unrealisedShare, "uplLastPx", unrealised, "uplRatioLastPx", unrealisedShare,
		"pnl", amount(p.Profit), "fee", amount(p.Fees), "fundingFee", amount(p.Funding), "realizedPnl", amount(p.Profit+p.Fees+p.Funding))
	return append(b, positionRest...)
}

func (d *dialect) appendPushedPosition(b []byte, t *trader, p *account.Position, now time.Time) []byte {
	return append(members(d.openFullPosition(b, t, p, now), "pTime", millis(now)), '}')
}

func (d *dialect) positions(q *query) {
	q.choice("instType", "MARGIN", "SWAP", "FUTURES", "OPTION", "EVENTS")
	t := d.trader(q.account)
	for _, p := range slices.Backward(t.Positions()) {
		if q.allowsInstrument(d.byID[p.Listing.ID], p.Listing.Type) && q.allows("posId", itoa(p.ID)) {
			q.data = append(d.openFullPosition(q.data, t, p, q.now), '}')
		}
	}
}

func (d *dialect) setPositionMode(q *query) {
	q.need("posMode")
	mode := q.choice("posMode", "long_short_mode", "net_mode")
	t, longShort := d.trader(q.account), mode == "long_short_mode"
	onContract := func(o *simulator.Order) bool { return o.Detail.(*order).instrument.contract() }
	hasContractOrders := slices.ContainsFunc(t.book.Open(), onContract)
	q.require(!longShort || d.hasLongShortMode(), "51010")
	q.require(longShort == t.LongShort || len(t.Positions()) == 0 && !hasContractOrders, "59000")
	if q.ok() {
		t.LongShort = longShort
		q.data = object(q.data, "posMode", mode)
	}
}

func (d *dialect) hasLongShortMode() bool {
	return d.level == levelFutures || d.level == levelMultiCurrency
}

// setLeverage sets it for both sides of a contract. For a currency it is taken and changes nothing, as nothing is borrowed.
func (d *dialect) setLeverage(q *query) {
	q.present(q.has("instId") || q.has("ccy"), "instId")
	q.need("lever", "mgnMode")
	mode, leverage := q.choice("mgnMode", "cross", "isolated"), q.number("lever")
	side := q.choice("posSide", "net", "long", "short")
	q.valid(leverage >= 0.01, "lever")
	q.require(q.instrument == nil || leverage <= q.instrument.maxLeverage, "59102")
	if !q.ok() {
		return
	}
	if q.instrument != nil {
		d.trader(q.account).SetLeverage(q.instrument.Listing, mode == "isolated", leverage)
	}
	q.data = object(q.data, "instId", q.get("instId"), "lever", amount(leverage), "mgnMode", mode, "posSide", side)
}

func (d *dialect) leverageInfo(q *query) {
	const mostInstruments = 20
	q.present(q.has("instId") || q.has("ccy"), "instId")
	q.need("mgnMode")
	t, mode := d.trader(q.account), q.choice("mgnMode", "cross", "isolated")
	q.valid(len(q.list("instId")) <= mostInstruments, "instId")
	if !q.has("instId") {
		for _, name := range d.currenciesAsked(q) {
			q.data = object(q.data, "instId", "", "ccy", name, "mgnMode", mode, "posSide", "", "lever", itoa(account.DefaultLeverage))
		}
	}
	for _, id := range q.list("instId") {
		i := d.byID[id]
		q.require(i != nil, "51001")
		if !q.ok() {
			return
		}
		sides := []string{"net"}
		if t.LongShort && i.contract() {
			sides = []string{"long", "short"}
		}
		leverage := amount(t.Leverage(i.Listing, mode == "isolated"))
		for _, side := range sides {
			q.data = object(q.data, "instId", id, "ccy", "", "mgnMode", mode, "posSide", side, "lever", leverage)
		}
	}
}

// closePosition sends a market order for all of a position.
func (d *dialect) closePosition(q *query) {
	q.need("mgnMode")
	o := &order{instrument: q.instrument, tdMode: q.choice("mgnMode", "cross", "isolated"), reduceOnly: true}
	o.posSide = cmp.Or(q.choice("posSide", "net", "long", "short"), "net")
	o.Type, o.ClientID, o.Tag = "market", q.identifier("clOrdId", 32), q.identifier("tag", 16)
	if !q.needInstrument() {
		return
	}
	o.Listing, o.Detail = q.instrument.Listing, o
	t := d.trader(q.account)
	p := t.Position(o.positionKey())
	if p == nil {
		q.require(false, "51023")
		return
	}
	o.Buy = p.Size < 0
	o.resize(math.Abs(p.Size))
	q.adopt(d.submit(t, o, q.now))
	q.data = object(q.data, "instId", o.instrument.ID, "posSide", o.posSide, "clOrdId", o.ClientID, "tag", o.Tag)
}

// awaitFunding has an account's swaps pay at each funding time, for as long as it has positions.
func (d *dialect) awaitFunding(t *trader, now time.Time) {
	if t.awaitingFunding || len(t.Positions()) == 0 {
		return
	}
	t.awaitingFunding = true
	due := market.NextFunding(now)
	d.host.After(due.Sub(now), func() {
		for _, p := range t.Positions() {
			if l := p.Listing; l.Type == "SWAP" {
				t.PayFunding(p, d.market.FundingRate(l, due), d.market.Mark(l, d.market.At(due)), due)
				d.pushSettlement(t, nil, p, due)
			}
		}
		t.awaitingFunding = false
		d.awaitFunding(t, due)
	})
}
