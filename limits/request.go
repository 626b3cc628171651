package limits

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
	OpControl    Op = "control" // connecting, logging in, changing a setting; Request.Endpoint says which
)

var ops = []Op{OpOrder, OpAmend, OpCancel, OpAlgo, OpCancelAlgo, OpRead, OpControl}

// CarriesOrders reports whether o places, amends or cancels orders.
func (o Op) CarriesOrders() bool { return o != OpRead && o != OpControl }

// Request is what a limit sees of one REST call or WebSocket message.
type Request struct {
	Op      Op     `json:"op"`
	Account string `json:"account,omitempty"` // empty means "default"
	// Endpoint names the call as the profile does, such as "orders-pending". A request that
	// carries orders may leave it empty, and is then taken for the profile's first call of its Op.
	// One that names a call may leave Op empty.
	Endpoint string `json:"endpoint,omitempty"`
	// Scope is the further key of the few rules that have one: an instrument type, a currency or a tag.
	Scope string `json:"scope,omitempty"`
	// IP tells apart the addresses that requests leave from. Empty means the only one.
	IP string `json:"ip,omitempty"`
	// Connection names the WebSocket that carries the request.
	Connection string `json:"connection,omitempty"`
	// Params holds the parameters that decide the call's weight, as in a query: "limit=500&symbol=BTCUSDT".
	Params string `json:"params,omitempty"`
	// Orders lists what the request carries. A read names its instrument here too.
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
