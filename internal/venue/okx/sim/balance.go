package sim

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/account"
)

var (
	balanceRest = constants(`isoEq=0 borrowFroz=0 notionalUsdForBorrow=0 delta=0 deltaLever=0 deltaNeutralStatus=0`)
	detailRest  = constants(`isoEq=0 fixedBal=0 liab=0 uplLiab=0 crossLiab=0 isoLiab=0 rewardBal=0 interest=0 twap=0 frpType=0 maxLoan=0
		borrowFroz=0 stgyEq=0 isoUpl=0 spotIsoBal=0 smtSyncEq=0 spotCopyTradingEq=0 colRes=0 colBorrAutoConversion=0 autoLendStatus=off
		autoLendMtAmt=0 collateralRestrict:false collateralEnabled:false mgnRatio notionalLever spotInUseAmt clSpotInUseAmt maxSpotInUse
		maxSpotInUseAmt spotBal openAvgPx accAvgPx spotUpl spotUplRatio totalPnl totalPnlRatio`)
	currencyRest = constants(`canDep:false canWd:false canInternal:false mainNet:true needTag:false fee=0 minFee=0 maxFee=0 minDep=0 minWd=0
		minInternal=0 maxWd=0 wdTickSz=8 wdQuota=0 usedWdQuota=0 minDepArrivalConfirm=1 minWdUnlockConfirm=2 logoLink ctAddr depEstOpenTime
		wdEstOpenTime minFeeForCtAddr maxFeeForCtAddr burningFeeRate depQuotaFixed usedDepQuotaFixed depQuoteDailyLayer2`)
)

// currenciesAsked returns the currencies of the listed instruments that q asks for.
func (d *dialect) currenciesAsked(q *query) []string {
	return slices.DeleteFunc(slices.Clone(d.currencies), func(name string) bool { return !q.allows("ccy", name) })
}

func (d *dialect) balance(q *query) {
	q.data = d.appendBalance(q.data, d.trader(q.account), d.currenciesAsked(q), q.now)
}

// exposure sums up open positions.
type exposure struct {
	unrealised, maintenance map[string]float64 // by currency
	dollars                 map[string]float64 // their worth, by instrument type
}

func (d *dialect) exposureOf(t *trader, now time.Time) exposure {
	e := exposure{map[string]float64{}, map[string]float64{}, map[string]float64{}}
	for _, p := range t.Positions() {
		v := d.valueOf(p, now)
		e.unrealised[p.Listing.Settle] += v.unrealised
		e.maintenance[p.Listing.Settle] += v.maintenance
		e.dollars[p.Listing.Type] += v.dollars
	}
	return e
}

// appendBalance appends an account's totals, and the details of some currencies.
// Every currency starts with all of the account's funds, so the totals count those once, and add what has changed.
func (d *dialect) appendBalance(b []byte, t *trader, currencies []string, now time.Time) []byte {
	at, e := d.market.At(now), d.exposureOf(t, now)
	var gained, unrealised, inOrders, inPositions, maintenance float64
	for _, name := range d.currencies {
		balance := t.Balance(name)
		if balance.Change == 0 && balance.InOrders == 0 {
			continue
		}
		price := d.market.Dollars(name, at)
		gained += price * (balance.Change + e.unrealised[name])
		unrealised += price * e.unrealised[name]
		inOrders += price * balance.InOrders
		inPositions += price * balance.InPositions
		maintenance += price * e.maintenance[name]
	}
	equity, swaps, futures, options := sum(t.Funds, gained), e.dollars["SWAP"], e.dollars["FUTURES"], e.dollars["OPTION"]
	b = members(open(b), "uTime", millis(now), "totalEq", equity, "adjEq", equity,
		"availEq", sum(t.Funds, gained-inOrders-inPositions), "upl", amount(unrealised), "ordFroz", amount(inOrders),
		"imr", amount(inOrders+inPositions), "mmr", amount(maintenance), "mgnRatio", ratio(t.Funds+gained, maintenance),
		"notionalUsd", amount(swaps+futures+options), "notionalUsdForSwap", amount(swaps),
		"notionalUsdForFutures", amount(futures), "notionalUsdForOption", amount(options))
	b = openArray(append(b, balanceRest...), "details")
	for _, name := range currencies {
		if d.showsBalance(t, name) {
			b = d.appendDetail(b, t.Balance(name), e, d.market.Dollars(name, at))
		}
	}
	return append(b, "]}"...)
}

// showsBalance says whether a currency is listed. OKX leaves out those that an account does not hold.
func (d *dialect) showsBalance(t *trader, currency string) bool {
	return t.Funds > 0 && d.holds(currency)
}

func (d *dialect) appendDetail(b []byte, balance *account.Balance, e exposure, price float64) []byte {
	cashPlus := func(change float64) string { return sum(balance.Opening, balance.Change+change) }
	frozen, unrealised := balance.InOrders+balance.InPositions, e.unrealised[balance.Currency]
	dollars := amount((balance.Opening + balance.Change + unrealised) * price)
	b = members(open(b), "ccy", balance.Currency, "uTime", d.updated(balance), "cashBal", cashPlus(0), "eq", cashPlus(unrealised),
		"availBal", cashPlus(-frozen), "availEq", cashPlus(unrealised-frozen), "frozenBal", amount(frozen),
		"ordFrozen", amount(balance.InOrders), "upl", amount(unrealised), "imr", amount(balance.InPositions),
		"mmr", amount(e.maintenance[balance.Currency]), "eqUsd", dollars, "disEq", dollars, "coinUsdPrice", amount(price))
	return append(append(b, detailRest...), '}')
}

func (d *dialect) updated(balance *account.Balance) string {
	if balance.Updated.IsZero() {
		return millis(d.host.Clock(0))
	}
	return millis(balance.Updated)
}

// ratio writes a quotient, or nothing if there is none.
func ratio(dividend, divisor float64) string {
	if divisor == 0 {
		return ""
	}
	return amount(dividend / divisor)
}

func (d *dialect) currencyList(q *query) {
	for _, name := range d.currenciesAsked(q) {
		b := members(open(q.data), "ccy", name, "name", name, "chain", name+"-"+name)
		q.data = append(append(b, currencyRest...), '}')
	}
}

// fundingBalances shows an empty funding account: all funds are in the trading account.
func (d *dialect) fundingBalances(q *query) {
	for _, name := range d.currenciesAsked(q) {
		if q.has("ccy") || name == "USDT" {
			q.data = object(q.data, "ccy", name, "bal", "0", "frozenBal", "0", "availBal", "0")
		}
	}
}

func (d *dialect) tradeFee(q *query) {
	q.need("instType")
	instType := q.choice("instType", instrumentTypes...)
	maker, taker := amount(-account.ContractMakerFee), amount(-account.ContractTakerFee)
	var makerU, takerU, delivery, exercise string
	switch instType {
	case "SPOT", "MARGIN":
		maker, taker = amount(-account.SpotMakerFee), amount(-account.SpotTakerFee)
	case "OPTION":
		exercise = "0"
	default:
		makerU, takerU, delivery = maker, taker, "0"
	}
	b := members(open(q.data), "level", "Lv1", "instType", instType, "maker", maker, "taker", taker, "makerU", makerU, "takerU", takerU,
		"makerUSDC", maker, "takerUSDC", taker, "delivery", delivery, "exercise", exercise, "settle", "",
		"ruleType", "normal", "category", "1", "ts", q.ts())
	b = object(openArray(b, "feeGroup"), "groupId", "1", "maker", maker, "taker", taker, "elpMaker", maker)
	q.data = append(b, `],"fiat":[]}`...)
}

func (d *dialect) accountRateLimit(q *query) {
	profile := d.options.Enforce
	limit, next, fillRatio := "1000", "", ""
	if rule := profile.Rule("sub-account"); rule != nil {
		limit = itoa(int64(profile.LimitOf(rule)))
	}
	if profile.FillRatio > 0 {
		next, fillRatio = limit, amount(profile.FillRatio)
	}
	q.data = object(q.data, "accRateLimit", limit, "nextAccRateLimit", next, "fillRatio", fillRatio, "mainFillRatio", fillRatio,
		"ts", q.ts())
}
