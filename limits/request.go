package limits

import "strings"

// Op is what a request asks the venue to do.
type Op string

// The operations that rules can match.
const (
	OpOrder      Op = "order"
	OpAmend      Op = "amend"
	OpCancel     Op = "cancel"
	OpAlgo       Op = "algo"
	OpCancelAlgo Op = "cancel-algo"
	OpRead       Op = "read"    // a query; Request.Endpoint says which
	OpControl    Op = "control" // connecting, logging in, cancel-all-after; Request.Endpoint says which
)

// Request is what a limit sees of one REST call or WebSocket message.
type Request struct {
	Op      Op     `json:"op"`
	Account string `json:"account,omitempty"` // empty means "default"
	// Endpoint names a read or control call as the profile does, such as "orders-pending".
	Endpoint string `json:"endpoint,omitempty"`
	// Scope is the further key of the few rules that have one: an instrument type, a tag or a connection.
	Scope string `json:"scope,omitempty"`
	// IP tells apart the addresses that requests leave from. Empty means the only one.
	IP string `json:"ip,omitempty"`
	// Connection names the WebSocket that carries the request.
	Connection string `json:"connection,omitempty"`
	// Params holds the parameters that decide the call's weight, as in a query: "limit=500&symbol=BTCUSDT".
	Params string `json:"params,omitempty"`
	// Orders lists what the request carries. More than one order in all makes it a batch,
	// whichever call is used: venues charge a batch of one as a single order.
	Orders []Order `json:"orders,omitempty"`
}

// Order stands for one order of a request, or for several alike.
type Order struct {
	Instrument string `json:"instrument,omitempty"`
	Count      int    `json:"count,omitempty"` // 0 means 1
	ELPTaker   bool   `json:"elp_taker,omitempty"`
	MMP        bool   `json:"mmp,omitempty"` // a market-maker-protection order
}

// Size is the number of orders in r. A request that lists none counts as one.
func (r *Request) Size() int {
	n := 0
	for i := range r.Orders {
		n += max(r.Orders[i].Count, 1)
	}
	return max(n, 1)
}

// Instrument is what limits need to know about an instrument.
type Instrument struct {
	ID     string `json:"id"`
	Type   string `json:"type"`             // SPOT, MARGIN, SWAP, FUTURES or OPTION
	Family string `json:"family,omitempty"` // empty for spot
}

// ParseInstrument works out the type and family from an OKX-style name: BTC-USDT,
// BTC-USDT-SWAP, BTC-USD-261225, BTC-USD_UM-261225-90000-C. Type is empty for any other shape.
func ParseInstrument(id string) Instrument {
	instrument := Instrument{ID: id}
	parts := strings.Split(id, "-")
	switch {
	case len(parts) == 2:
		instrument.Type = "SPOT"
		return instrument
	case len(parts) == 3 && parts[2] == "SWAP":
		instrument.Type = "SWAP"
	case len(parts) == 3 && isDate(parts[2]):
		instrument.Type = "FUTURES"
	case len(parts) == 5 && isDate(parts[2]) && (parts[4] == "C" || parts[4] == "P"):
		instrument.Type = "OPTION"
	default:
		return instrument
	}
	instrument.Family = parts[0] + "-" + parts[1]
	return instrument
}

func isDate(s string) bool { return len(s) >= 6 && strings.Trim(s, "0123456789") == "" }
