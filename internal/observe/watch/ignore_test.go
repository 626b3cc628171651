//go:build unix

package watch

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestIgnoreCoversOnlyWhatItNames(t *testing.T) {
	o := &Options{Ignore: []string{"GET /api/v5/trade/order", "Balance", "/api/v5/public/time", "GET /mine", "new-op"}}
	o.Venue, o.Profile = okx(t)
	label := ignoreFunc(o)

	assert.Equal(t, "GET /api/v5/trade/order", label("order-details", "/api/v5/trade/order"))
	assert.Empty(t, label("order", "/api/v5/trade/order"), "placing an order has the same path")
	assert.Equal(t, "Balance", label("balance", "/api/v5/account/balance"))
	assert.Equal(t, "/api/v5/public/time", label("time", "/api/v5/public/time"))
	assert.Equal(t, "GET /mine", label("", "/mine"))
	assert.Equal(t, "new-op", label("", "new-op"))
	assert.Empty(t, label("", "/other"))
}
