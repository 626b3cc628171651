package wire

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Wire implements venue.Wire for OKX.
type Wire struct{}

// ReadOrder reads the parameters of one order, amend, cancel or query.
func (Wire) ReadOrder(op limits.Op, object gjson.Result) (order venue.Order) {
	var orderType, algoID, elpFlag, rpiFlag string
	object.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "instId":
			order.Instrument = value.Str
		case "instIdCode":
			order.InstrumentCode = venue.Text(value)
		case "instType":
			order.Scope = value.Str
		case "clOrdId":
			order.ClientID = value.Str
		case "algoClOrdId":
			algoID = value.Str
		case "ordType":
			orderType = value.Str
		case "isElpTakerAccess":
			elpFlag = value.String()
		case "rpiTakerAccess":
			rpiFlag = value.String()
		}
		return true
	})
	order.ClientID = cmp.Or(algoID, order.ClientID)
	if op == limits.OpOrder || op == limits.OpAmend {
		order.ELPTaker = strings.EqualFold(cmp.Or(rpiFlag, elpFlag), "true") // OKX renamed the flag, and the new name wins
		order.MMP = strings.EqualFold(orderType, "mmp") || strings.EqualFold(orderType, "mmp_and_post_only")
	}
	return order
}
