package guard_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/venue"
)

func TestLiveNeedsAPositiveBound(t *testing.T) {
	for _, bound := range []float64{0, -1, math.NaN()} {
		assert.ErrorContains(t, (&guard.Allowed{MaxNotional: bound}).CheckLive(), "needs --max-notional")
	}
	assert.NoError(t, (&guard.Allowed{MaxNotional: 0.01}).CheckLive())
}

func TestVet(t *testing.T) {
	far, taking, unpriced := venue.Template{Notional: 1}, venue.Template{Notional: 1, Takes: true}, venue.Template{Notional: math.NaN()}
	for name, c := range map[string]struct {
		order   venue.Template
		stream  string
		live    bool
		bound   float64
		refusal string
	}{
		"far from the market":          {far, "other", true, 5, ""},
		"the run's own, far":           {far, "", true, 5, ""},
		"taking where allowed":         {taking, "taker", true, 5, ""},
		"taking elsewhere":             {taking, "other", true, 5, "--allow-taking other"},
		"the run's own may never take": {taking, "", true, 5, "no price far enough"},
		"taking on demo":               {taking, "other", false, 5, ""},
		"unknown worth under a bound":  {unpriced, "taker", false, 0.5, "dollars is not known"},
		"unknown worth without one":    {unpriced, "taker", false, 0, ""},
	} {
		t.Run(name, func(t *testing.T) {
			allowed := guard.Allowed{MaxNotional: c.bound, AllowTaking: []string{"taker", ""}}
			err := allowed.Vet(&c.order, c.stream, c.live)
			if c.refusal == "" {
				assert.NoError(t, err)
				return
			}
			assert.ErrorContains(t, err, c.refusal)
			assert.ErrorAs(t, err, new(*input.Error))
		})
	}
}
