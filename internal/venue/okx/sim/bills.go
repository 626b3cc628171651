package sim

import (
	"github.com/ratebench/ratebench/internal/simulator/account"
)

var (
	optionFillRest = constants(`fillPxVol fillPxUsd fillMarkVol fillFwdPx`)
	billRest       = constants(`posBalChg=0 posBal=0 interest=0 earnAmt earnApr from to notes`)
)

// billTypes returns OKX's type and subType for a bill.
func billTypes(bill *account.Bill) (kind, subKind string) {
	const trade, funding = "2", "8"
	switch {
	case bill.Fill == nil && bill.Change < 0:
		return funding, "173"
	case bill.Fill == nil:
		return funding, "174"
	case bill.Listing.Type == "SPOT" && bill.Change < 0:
		return trade, "2" // the currency that was sold
	case bill.Listing.Type == "SPOT":
		return trade, "1"
	}
	return trade, fillSubType(bill.Fill)
}

func fillSubType(f *account.Fill) string {
	buy, sell := "1", "2"
	switch f.Side {
	case account.Long:
		buy, sell = "3", "5" // open long, close long
	case account.Short:
		buy, sell = "6", "4" // close short, open short
	}
	if f.Buy {
		return buy
	}
	return sell
}

func execType(f *account.Fill) string {
	if f.Maker {
		return "M"
	}
	return "T"
}

// billPage returns the page that q asks for, of the bills that pass its common filters and are wanted.
func (d *dialect) billPage(q *query, wanted func(*account.Bill) bool) []*account.Bill {
	var rows []*account.Bill
	bills := d.trader(q.account).Bills()
	for n := range bills {
		bill := &bills[n]
		if wanted(bill) && q.allowsInstrument(d.byID[bill.Listing.ID], bill.Listing.Type) && q.allowsTime(bill.Time) {
			rows = append(rows, bill)
		}
	}
	return page(q, rows, func(bill *account.Bill) int64 { return bill.ID })
}

func (d *dialect) fills(q *query) {
	wanted := func(bill *account.Bill) bool {
		f := bill.Fill
		return f != nil && f.BillID == bill.ID && q.allows("ordId", itoa(f.OrderID)) && q.allows("subType", fillSubType(f))
	}
	for _, bill := range d.billPage(q, wanted) {
		f, i := bill.Fill, d.byID[bill.Listing.ID]
		b := members(d.openBill(q.data, bill), "subType", fillSubType(f), "side", sideOf(f.Buy), "posSide", string(f.Side),
			"fillPx", i.Format(f.Price), "fillSz", i.FormatSize(f.Size), "fillPnl", amount(f.Profit),
			"feeCcy", f.FeeCurrency, "feeRate", amount(-f.FeeRate), "tradeQuoteCcy", i.tradeQuote())
		q.data = append(b, '}')
	}
}

func (d *dialect) bills(q *query) {
	wanted := func(bill *account.Bill) bool {
		kind, subKind := billTypes(bill)
		ofType := q.allows("type", kind) && q.allows("subType", subKind)
		return ofType && q.allows("ccy", bill.Currency) && q.allows("mgnMode", billMode(bill))
	}
	for _, bill := range d.billPage(q, wanted) {
		kind, subKind := billTypes(bill)
		b := members(d.openBill(q.data, bill), "type", kind, "subType", subKind, "ccy", bill.Currency, "mgnMode", billMode(bill),
			"balChg", amount(bill.Change), "bal", sum(bill.Opening, bill.Traded), "pnl", amount(bill.Profit),
			"sz", amount(bill.Size), "px", bill.Listing.Format(bill.Price))
		q.data = append(append(b, billRest...), '}')
	}
}

func billMode(bill *account.Bill) string {
	if bill.Listing.Type == "SPOT" {
		return "cash"
	}
	return marginMode(bill.Isolated)
}

// openBill appends the members that a bill shares with a fill, and leaves its object open.
func (d *dialect) openBill(b []byte, bill *account.Bill) []byte {
	i := d.byID[bill.Listing.ID]
	b = members(open(b), "billId", itoa(bill.ID), "instType", i.Type, "instId", i.ID, "fee", amount(bill.Fee),
		"ts", millis(bill.Time), "fillTime", millis(bill.Time))
	b = d.appendPricesAtFill(b, i, bill.Time)
	if f := bill.Fill; f != nil {
		return members(b, "ordId", itoa(f.OrderID), "clOrdId", f.ClientID, "tag", f.Tag, "tradeId", itoa(f.TradeID),
			"execType", execType(f))
	}
	return members(b, "ordId", "", "clOrdId", "", "tag", "", "tradeId", "0", "execType", "")
}
