package registry

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

func TestCodesAreSortedByWhatTheyMeanForAnOrder(t *testing.T) {
	for _, c := range []struct {
		venue, code string
		status      int
		want        venue.Class
	}{
		{"okx", "50061", 200, venue.Throttled}, {"okx", "59999", 429, venue.Throttled}, {"okx", "50013", 429, venue.TryLater},
		{"okx", "51054", 500, venue.MayBePlaced}, {"okx", "51412", 200, venue.MayBePlaced}, {"okx", "50026", 0, venue.MayBePlaced},
		{"okx", "59999", 502, venue.MayBePlaced}, {"okx", "51008", 500, venue.MayBePlaced}, {"okx", "50001", 503, venue.TryLater},
		{"okx", "59999", 200, venue.Rejected}, {"okx", "51008_1000", 200, venue.NoFunds}, {"okx", "54092", 200, venue.NeverAllowed},
		{"okx", "50119", 401, venue.Fatal}, {"okx", "50199", 200, venue.Fatal}, {"okx", "50122", 200, venue.NeverAllowed},
		{"htx", "1032", 200, venue.Throttled}, {"htx", "1046", 200, venue.MayBePlaced}, {"htx", "9999", 504, venue.MayBePlaced},
		{"htx", "1084", 200, venue.Fatal}, {"htx", "1499", 200, venue.NeverAllowed}, {"htx", "1071", 200, venue.OrderGone},
	} {
		result := named(c.venue).Facts.Wire.Classify(c.code, c.status)
		assert.Equal(t, c.want, venue.Class{Outcome: result.Outcome, Cause: result.Cause}, "%+v", c)
		assert.Equal(t, c.code, result.Code)
	}
}

type retryAfter string

func (r retryAfter) Header(name string) []byte {
	if name != "Retry-After" {
		return nil
	}
	return []byte(r)
}

func TestAGatewaysPageIsNotTakenForTheVenuesAnswer(t *testing.T) {
	for _, v := range venues {
		var reply venue.Reply
		page := &venue.Response{Status: 403, Header: retryAfter("30"), Body: "<html><title>Access &amp; region denied</title>"}
		v.Facts.Wire.ReadReply(&reply, venue.Sent{Op: limits.OpOrder, Orders: 1}, page)
		want := venue.Result{
			Outcome: history.Rejected, Code: "http-403", Message: "Access & region denied", Cause: venue.Gateway,
			RetryAfter: 30 * time.Second,
		}
		assert.Equal(t, []venue.Result{want}, reply.Results)
	}
}

func TestAVenueWithOnlyAProfileIsNotDriven(t *testing.T) {
	name := ByHost("api.bybit.com")
	require.Contains(t, AllNames(), name)
	assert.NotContains(t, Names(), name)
	_, err := Driven(name, "probe")
	assert.ErrorContains(t, err, "probe does not drive bybit")
	_, err = ForProfile(&limits.Profile{Venue: "acme"}).Simulate(simulator.Options{})
	assert.ErrorContains(t, err, "does not drive acme")
}
