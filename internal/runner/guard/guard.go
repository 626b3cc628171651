// Package guard decides what a run may send and when it must stop. It does no I/O and reads no clock.
package guard

import (
	"math"
	"slices"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Allowed is what the user has allowed on a live exchange.
type Allowed struct {
	// MaxNotional bounds, in US dollars, what the run's orders may be worth at once: those in flight,
	// those resting, and all so far that could take liquidity. Zero is no bound, which live refuses.
	MaxNotional float64
	// AllowTaking names the streams whose orders may take liquidity.
	AllowTaking []string
	// Confirm shows the user what is about to be sent, and returns an error unless they agree.
	Confirm func(summary string) error
}

// CheckLive says what is missing for a live exchange.
func (a *Allowed) CheckLive() error {
	if a.MaxNotional > 0 {
		return nil
	}
	return input.Errorf("--target live needs --max-notional").
		Fix("give the most, in US dollars, that the run's orders may be worth at once")
}

// Vet refuses a template that is not allowed. stream is empty for an order that the run places for itself.
func (a *Allowed) Vet(t *venue.Template, stream string, live bool) error {
	switch {
	case a.MaxNotional > 0 && math.IsNaN(t.Notional):
		return input.Errorf("the worth of an order on %s in US dollars is not known, so --max-notional cannot bound it", t.Instrument).
			Fix("use an instrument quoted in dollars, and a positive size")
	case !live || !t.Takes:
		return nil
	case stream == "":
		return input.Errorf("%s has no price far enough from the market to rest an order at", t.Instrument).
			Fix("choose another instrument")
	case !slices.Contains(a.AllowTaking, stream):
		return input.Errorf("its orders on %s could take liquidity (%s)", t.Instrument, t.Summary).
			Fix("price them away from the market, or allow it with --allow-taking %s", stream)
	}
	return nil
}

// Places says whether op creates orders.
func Places(op limits.Op) bool { return op == limits.OpOrder || op == limits.OpAlgo }
