package wire

import (
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Wire implements venue.Wire for SunX and HTX.
type Wire struct{}

// ReadOrder reads the parameters of one order, cancel or query.
func (Wire) ReadOrder(_ limits.Op, object gjson.Result) (order venue.Order) {
	object.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "contract_code":
			order.Instrument = value.Str
		case "client_order_id":
			order.ClientID = venue.Text(value)
		}
		return true
	})
	return order
}
