// Package wire reads OKX v5 requests and replies, whoever sent them. It holds no state and no secret.
package wire

import (
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const api = "/api/v5/"

// Facts describes OKX.
var Facts = &venue.Facts{
	Name:    "okx",
	WSPath:  "/ws/v5/private",
	ELP:     true,
	Clock:   "time",
	Wire:    Wire{},
	Pending: venue.PendingCaps{PerInstrument: 500, PerAccount: 4000, AlgosPerInstrument: 100},
	Calls: []venue.Call{
		post("trade/order", limits.OpOrder),
		postBatch("trade/batch-orders", limits.OpOrder),
		post("trade/amend-order", limits.OpAmend),
		postBatch("trade/amend-batch-orders", limits.OpAmend),
		post("trade/cancel-order", limits.OpCancel),
		postBatch("trade/cancel-batch-orders", limits.OpCancel),
		post("trade/order-algo", limits.OpAlgo),
		postBatch("trade/cancel-algos", limits.OpCancelAlgo),
		control("trade/cancel-all-after", "cancel-all-after"),

		get("trade/order", venue.EndpointOrder),
		get("trade/orders-pending", venue.EndpointOpenOrders),
		get("trade/orders-algo-pending", "algo-pending"),
		get("trade/account-rate-limit", "account-rate-limit"),
		get("account/config", "account-config"),
		get("account/balance", "balance"),
		get("account/instruments", "account-instruments"),
		get("asset/currencies", "currencies"),
		public("public/instruments", "instruments"),
		public("public/time", "time"),
		public("public/price-limit", "price-limit"),
		public("public/mark-price", "mark-price"),
		public("market/ticker", "ticker"),

		{Via: "ws", Name: "order", Op: limits.OpOrder},
		{Via: "ws", Name: "batch-orders", Op: limits.OpOrder, Batch: true},
		{Via: "ws", Name: "amend-order", Op: limits.OpAmend},
		{Via: "ws", Name: "batch-amend-orders", Op: limits.OpAmend, Batch: true},
		{Via: "ws", Name: "cancel-order", Op: limits.OpCancel},
		{Via: "ws", Name: "batch-cancel-orders", Op: limits.OpCancel, Batch: true},
		{Via: "ws", Name: "login", Op: limits.OpControl, Endpoint: "session"},
		{Via: "ws", Name: "subscribe", Op: limits.OpControl, Endpoint: "session"},
		{Via: "ws", Name: "unsubscribe", Op: limits.OpControl, Endpoint: "session"},
	},
	Codes:     Codes.Meanings,
	Expired:   []string{"50102", "60006"},
	Throttles: Codes.Throttles,
	KeyVar:    "OKX_API_KEY", SecretVar: "OKX_API_SECRET", PassphraseVar: "OKX_API_PASSPHRASE",
}

// Precheck is the call that tries an order without placing it.
var Precheck = control("trade/order-precheck", "order-precheck")

// Leverage is the call that tells the account's leverage on an instrument.
var Leverage = get("account/leverage-info", "leverage-info")

func post(path string, op limits.Op) venue.Call {
	return venue.Call{Via: "rest", Method: "POST", Name: api + path, Op: op}
}

func postBatch(path string, op limits.Op) venue.Call {
	call := post(path, op)
	call.Batch = true
	return call
}

func control(path, endpoint string) venue.Call {
	return venue.Call{Via: "rest", Method: "POST", Name: api + path, Op: limits.OpControl, Endpoint: endpoint}
}

func get(path, endpoint string) venue.Call {
	return venue.Call{Via: "rest", Method: "GET", Name: api + path, Op: limits.OpRead, Endpoint: endpoint}
}

func public(path, endpoint string) venue.Call {
	call := get(path, endpoint)
	call.Public = true
	return call
}
