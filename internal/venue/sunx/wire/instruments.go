package wire

import (
	"encoding/json"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Contract is one entry of the reply to the instruments call.
type Contract struct {
	Code     string       `json:"contract_code"`
	Size     venue.Number `json:"contract_size"`
	Tick     venue.Number `json:"price_tick"`
	Status   venue.Number `json:"contract_status"`
	Delivery venue.Number `json:"delivery_time"`
}

// Instrument returns c as a perpetual, or as a future if its code has a date. ok is false if it lacks what an order needs.
func (c *Contract) Instrument() (i venue.Instrument, ok bool) {
	parts := strings.Split(c.Code, "-")
	if len(parts) < 2 || !c.Size.IsPositive() || !c.Tick.IsPositive() {
		return i, false
	}
	one := decimal.NewFromInt(1)
	i = venue.Instrument{
		Instrument: limits.Instrument{ID: c.Code, Type: "SWAP", Family: parts[0] + "-" + parts[1]},
		Tick:       c.Tick.Decimal, Lot: one, MinSize: one, Value: c.Size.Decimal,
		Base: parts[0], Quote: parts[1], Settle: parts[1],
		Live: c.Status.Equal(one), State: "contract_status " + c.Status.String(),
	}
	if len(parts) > 2 {
		i.Type, i.Expiry = "FUTURES", c.Delivery.IntPart()
	}
	return i, true
}

// ReadInstruments reads a list of contracts, and leaves out those that cannot take an order.
func (Wire) ReadInstruments(body []byte) (instruments []venue.Instrument, ok bool) {
	var reply struct{ Data []Contract }
	if json.Unmarshal(body, &reply) != nil {
		return nil, false
	}
	for _, contract := range reply.Data {
		if i, complete := contract.Instrument(); complete {
			instruments = append(instruments, i)
		}
	}
	return instruments, len(instruments) > 0
}
