package calls_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/limits"
)

func table(t *testing.T, profile, venue string) *calls.Table {
	p, err := limits.Parse("p", []byte(profile))
	require.NoError(t, err)
	return calls.NewTable(p, venue)
}

func nameOf(call *limits.Call) string {
	if call == nil {
		return ""
	}
	return call.Name
}

func TestRoute(t *testing.T) {
	acme := table(t, `
rules: {all: {limit: 1/s}}
calls:
  other: {route: GET /v1/*}
  one: {route: "GET /v1/orders/{id}"}
  cancel: {route: "DELETE /v1/orders/{id}"}
  open: {route: GET /v1/orders/open}
  list: {route: GET /v1/orders}
  place: {route: POST /v1/orders, ws: place_order}
`, "okx")
	for route, want := range map[string]string{
		"GET /v1/orders": "list", "post /v1/orders/": "place", "PUT /v1/orders": "",
		"GET /v1/orders/7": "one", "DELETE /v1/orders/7": "cancel", "GET /v1/orders/open": "open",
		"GET /v1/orders/7/fills": "other", "DELETE /v1/orders/": "", "GET /v2/orders": "",
		" /v1/orders/open": "open", " /v1/orders": "", " /v1/orders/7": "", " /v1/time": "other",
	} {
		method, path, _ := strings.Cut(route, " ")
		assert.Equal(t, want, nameOf(acme.Route(method, path)), route)
	}
	assert.Len(t, acme.AtPath("/v1/orders/7"), 2)
	assert.Equal(t, "place", nameOf(acme.Socket("place_order")))
	assert.Empty(t, acme.Hosts, "a profile with calls of its own borrows nothing from the default venue")
}

func TestHTXPathsFindTheirPool(t *testing.T) {
	htx := table(t, "extends: htx", "")
	for route, want := range map[string]string{
		"POST /linear-swap-api/v1/swap_cross_openorders":    "orders-pending",
		"POST /linear-swap-api/v3/swap_hisorders":           "other-private",
		"POST /linear-swap-api/v1/swap_cross_order":         "order",
		"POST /linear-swap-api/v1/swap_tpsl_cancelall":      "algo-cancel",
		"POST /linear-swap-api/v1/swap_switch_lever_rate":   "other-trade",
		"GET /linear-swap-api/v1/swap_funding_rate":         "other-public",
		"GET /linear-swap-api/v3/swap_unified_account_type": "other-private",
		"GET /linear-swap-ex/market/depth":                  "other-market",
		"GET /v5/trade/position/opens":                      "other-private",
	} {
		method, path, _ := strings.Cut(route, " ")
		assert.Equal(t, want, nameOf(htx.Route(method, path)), route)
	}
}

func TestAProfileWithoutCallsBorrowsItsVenues(t *testing.T) {
	okx := table(t, "{venue: okx, rules: {}}", "htx")
	assert.Equal(t, "candles", nameOf(okx.Route("GET", "/api/v5/market/candles")))
	assert.Equal(t, "order-details", nameOf(okx.Named("Order_Details")))
	_, possible := okx.Instrument("BTCUSDT")
	assert.False(t, possible)
	assert.Contains(t, table(t, "rules: {}", "htx").Hosts.Live, "api.hbdm.com")
}

func TestEveryHostLeadsToItsVenue(t *testing.T) {
	for _, venue := range limits.Builtins() {
		hosts := table(t, "extends: "+venue, "").Hosts
		for _, host := range slices.Concat(hosts.Live, hosts.Demo) {
			assert.Equal(t, venue, calls.VenueOfHost(host), host)
		}
	}
	assert.Equal(t, "okx", calls.VenueOfHost("WS.okx.com"))
	assert.Empty(t, calls.VenueOfHost("okx.com.example.test"))
}

func TestNeedsInstrument(t *testing.T) {
	tableOf := func(venue string) *calls.Table {
		p, err := limits.Load(venue)
		require.NoError(t, err)
		return calls.NewTable(p, venue)
	}
	okx := tableOf("okx")
	assert.True(t, okx.NeedsInstrument(limits.OpOrder, ""))
	assert.True(t, okx.NeedsInstrument(limits.OpRead, "funding-rate"))
	assert.False(t, okx.NeedsInstrument(limits.OpRead, "mark-price"), "it may ask for a whole type")
	assert.False(t, okx.NeedsInstrument(limits.OpRead, "ticker"))
	assert.False(t, tableOf("sunx").NeedsInstrument(limits.OpOrder, ""))
}
