// Package wire reads the requests and replies of SunX perpetuals and of HTX's USDT-margined v5 API,
// which share one dialect. It holds no state and no secret.
package wire

import (
	"slices"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// SunX takes orders over REST only, and has no call for the time.
var SunX = complete(venue.Facts{
	Name: "sunx", Clock: "instruments", KeyVar: "SUNX_ACCESS_KEY", SecretVar: "SUNX_SECRET_KEY",
	Calls: append(private("/sapi/v1"),
		public("/sapi/v1/public/contract_info", "instruments"),
		public("/sapi/v1/market/detail/merged", "ticker"),
	),
})

// HTX has the same private calls under /v5, and takes orders over WebSocket too.
var HTX = complete(venue.Facts{
	Name: "htx", Clock: "time", KeyVar: "HTX_ACCESS_KEY", SecretVar: "HTX_SECRET_KEY", WSPath: "/linear-swap-trade",
	Calls: slices.Concat(private("/v5"), []venue.Call{
		public("/linear-swap-api/v1/swap_contract_info", "instruments"),
		public("/linear-swap-ex/market/detail/merged", "ticker"),
		public("/api/v1/timestamp", "time"),

		{Via: "ws", Name: "place_order", Op: limits.OpOrder},
		{Via: "ws", Name: "place_batch_orders", Op: limits.OpOrder, Batch: true},
		{Via: "ws", Name: "cancel_order", Op: limits.OpCancel},
		{Via: "ws", Name: "cancel_batch_orders", Op: limits.OpCancel, Batch: true, OneInstrument: true},
		{Via: "ws", Name: "cancel_all_orders", Op: limits.OpCancel, Endpoint: CancelAll},
		{Via: "ws", Name: "auth", Op: limits.OpControl, Endpoint: "session"},
	}),
})

// CancelAll is the endpoint of the call that cancels an account's orders, whoever placed
// them. It is simulated and charged in logs, and ratebench never makes it.
const CancelAll = "cancel-all"

// complete adds what the two venues have in common.
func complete(f venue.Facts) *venue.Facts {
	f.Wire = Wire{}
	f.Codes = Codes.Meanings
	f.Throttles = Codes.Throttles
	f.Expired = []string{"12001"}
	f.Pending = venue.PendingCaps{PerInstrument: 500, PerAccount: 4000, AlgosPerInstrument: 100} // presumed: neither states its caps
	return &f
}

func private(prefix string) []venue.Call {
	get := func(path, endpoint string) venue.Call {
		return venue.Call{Via: "rest", Method: "GET", Name: prefix + path, Op: limits.OpRead, Endpoint: endpoint}
	}
	return []venue.Call{
		{Via: "rest", Method: "POST", Name: prefix + "/trade/order", Op: limits.OpOrder},
		{Via: "rest", Method: "POST", Name: prefix + "/trade/batch_orders", Op: limits.OpOrder, Batch: true},
		{Via: "rest", Method: "POST", Name: prefix + "/trade/cancel_order", Op: limits.OpCancel},
		{Via: "rest", Method: "POST", Name: prefix + "/trade/cancel_batch_orders", Op: limits.OpCancel, Batch: true, OneInstrument: true},
		{Via: "rest", Method: "POST", Name: prefix + "/trade/cancel_all_orders", Op: limits.OpCancel, Endpoint: CancelAll},
		get("/trade/order/opens", venue.EndpointOpenOrders),
		get("/trade/order", venue.EndpointOrder),
		get("/account/balance", "balance"),
		get("/position/mode", "position-mode"),
	}
}

func public(path, endpoint string) venue.Call {
	return venue.Call{Via: "rest", Method: "GET", Name: path, Op: limits.OpRead, Endpoint: endpoint, Public: true}
}
