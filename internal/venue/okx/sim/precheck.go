package sim

var precheckRest = constants(`adjEqChg=0 mmr=0 mmrChg=0 mgnRatioChg=0 mgnRatio liqPx liqPxDiff liqPxDiffRatio posBal posBalChg
	liab liabChg liabChgCcy type`)

// precheck says what an order would do to the account, and places nothing.
func (d *dialect) precheck(q *query) {
	q.require(d.level >= levelMultiCurrency, "51010")
	if !q.needInstrument() {
		return
	}
	t, it := d.trader(q.account), &item{params: q.params, instrument: q.instrument}
	d.checkOrder(it)
	it.checkPositionMode(t)
	d.checkRoom(t, it, q.now)
	q.adopt(it.problem)
	if !q.ok() {
		return
	}
	balance, held := it.order.backing, it.order.held
	price, frozen := d.market.Dollars(balance.Currency, q.at), balance.InOrders+balance.InPositions
	b := members(open(q.data), "adjEq", amount(t.Funds), "imr", amount(frozen*price), "imrChg", amount(held*price),
		"availBal", sum(balance.Opening, balance.Change-frozen), "availBalChg", amount(-held))
	q.data = append(append(b, precheckRest...), '}')
}
