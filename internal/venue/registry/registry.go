// Package registry lists the exchanges. It is the only place, outside an
// exchange's own package, that knows one by name.
package registry

import (
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	okx "github.com/ratebench/ratebench/internal/venue/okx/client"
	okxsim "github.com/ratebench/ratebench/internal/venue/okx/sim"
	sunx "github.com/ratebench/ratebench/internal/venue/sunx/client"
	sunxsim "github.com/ratebench/ratebench/internal/venue/sunx/sim"
)

// Venue is everything that ratebench has for one exchange.
type Venue struct {
	Facts   *venue.Facts
	Dialect venue.Dialect
	// Catalog returns the instruments that its simulator lists on a given day.
	Catalog func(now time.Time) []venue.Instrument
	// Simulated makes its side of a simulator, and Refusals lists the values that it takes for Options.Refusal.
	Simulated simulator.NewDialect
	Refusals  []string
}

// venues starts with the default venue.
var venues = []*Venue{
	{Facts: okx.Facts, Dialect: okx.Dialect{}, Catalog: okxsim.Catalog, Simulated: okxsim.New, Refusals: okxsim.Refusals},
	{Facts: sunx.SunX.Facts, Dialect: sunx.SunX, Catalog: sunxsim.Catalog, Simulated: sunxsim.New(sunx.SunX.Facts), Refusals: sunxsim.Refusals},
	{Facts: sunx.HTX.Facts, Dialect: sunx.HTX, Catalog: sunxsim.Catalog, Simulated: sunxsim.New(sunx.HTX.Facts), Refusals: sunxsim.Refusals},
}

// Names returns the venues' names, the default first.
func Names() []string {
	names := make([]string, len(venues))
	for i, v := range venues {
		names[i] = v.Facts.Name
	}
	return names
}

// Lookup returns the venue of that name, or the default one for "".
func Lookup(name string) (*Venue, error) {
	if name == "" {
		return venues[0], nil
	}
	chosen, err := input.Choose("venue", name, Names()...)
	for _, v := range venues {
		if v.Facts.Name == chosen {
			return v, nil
		}
	}
	return nil, err
}

// Others returns the facts of every other venue.
func (v *Venue) Others() (facts []*venue.Facts) {
	for _, other := range venues {
		if other != v {
			facts = append(facts, other.Facts)
		}
	}
	return facts
}

// Simulate starts a simulator of v.
func (v *Venue) Simulate(o simulator.Options) (*simulator.Server, error) {
	return simulator.Serve(v.Facts, v.Simulated, o)
}

// Record starts a simulator of v that records into a run folder. See [simulator.Record].
func (v *Venue) Record(o simulator.Options, dir string, header history.Header, watch simulator.Watch) (*simulator.Recording, error) {
	return simulator.Record(v.Facts, v.Simulated, o, dir, header, watch)
}
