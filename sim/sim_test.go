package sim_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/sim"
)

func TestFaultsAreWordedAsOnTheCommandLine(t *testing.T) {
	s := sim.NewServer(sim.Options{Faults: []string{"unavailable,on=all"}})
	defer s.Close()
	response, err := http.Get(s.URL + "/api/v5/public/time")
	require.NoError(t, err)
	defer response.Body.Close()
	assert.Equal(t, http.StatusServiceUnavailable, response.StatusCode)
	assert.Zero(t, s.Throttled())
}

func TestBadOptionsPanic(t *testing.T) {
	for _, o := range []sim.Options{{Venue: "nowhere"}, {Faults: []string{"overlord"}}, {Model: "leaky"}} {
		assert.Panics(t, func() { sim.NewServer(o) }, "%+v", o)
	}
}
