package registry

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
)

func TestEveryVenueCanBeSimulatedInEveryFormOfRefusal(t *testing.T) {
	for _, name := range Names() {
		v, err := Lookup(name)
		require.NoError(t, err)
		assert.NotEmpty(t, v.Catalog(time.Now()), name)
		require.NotEmpty(t, v.Refusals, name)
		for _, form := range v.Refusals {
			s, err := v.Simulate(simulator.Options{Listener: memnet.Listen(), Refusal: form})
			require.NoError(t, err, name)
			assert.Equal(t, v.Facts.WSPath != "", s.WSURL != "", name)
			s.Close()
		}
	}
}

func TestLookup(t *testing.T) {
	for _, name := range []string{"", "OKX"} {
		v, err := Lookup(name)
		require.NoError(t, err)
		assert.Equal(t, "okx", v.Facts.Name)
	}
	_, err := Lookup("okex")
	assert.ErrorContains(t, err, `did you mean "okx"?`)
}
