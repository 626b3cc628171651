// Package registry lists the exchanges. It is the only place, outside an
// exchange's own package, that knows one by name.
package registry

import (
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	okx "github.com/ratebench/ratebench/internal/venue/okx/client"
	okxsim "github.com/ratebench/ratebench/internal/venue/okx/sim"
	okxwire "github.com/ratebench/ratebench/internal/venue/okx/wire"
	sunx "github.com/ratebench/ratebench/internal/venue/sunx/client"
	sunxsim "github.com/ratebench/ratebench/internal/venue/sunx/sim"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

// Venue is everything that ratebench has for one exchange. One that is not Driven has only Facts.Name and an empty Catalog.
type Venue struct {
	Facts   *venue.Facts
	Dialect venue.Dialect
	// Catalog returns the instruments that its simulator lists on a given day.
	Catalog func(now time.Time) []venue.Instrument
	// Simulated makes its side of a simulator, and Refusals lists the values that it takes for Options.Refusal.
	Simulated simulator.NewDialect
	Refusals  []string
}

// venues are those that ratebench can drive, the default first.
var venues = []*Venue{
	{Facts: okxwire.Facts, Dialect: okx.Dialect{}, Catalog: okxsim.Catalog, Simulated: okxsim.New, Refusals: okxsim.Refusals},
	sunxVenue(sunx.SunX),
	sunxVenue(sunx.HTX),
}

func sunxVenue(d *sunx.Dialect) *Venue {
	return &Venue{Facts: d.Facts, Dialect: d, Catalog: sunxsim.Catalog, Simulated: sunxsim.New(d.Facts), Refusals: sunxsim.Refusals}
}

// Names returns the names of the venues that ratebench can drive, the default first.
func Names() []string {
	names := make([]string, len(venues))
	for i, v := range venues {
		names[i] = v.Facts.Name
	}
	return names
}

// AllNames returns Names, and then the built-in venues that have only a profile.
func AllNames() []string {
	names := Names()
	for _, name := range limits.Builtins() {
		if !slices.Contains(names, name) && name != "none" {
			names = append(names, name)
		}
	}
	return names
}

// Lookup returns the built-in venue of that name, or the default one for "".
func Lookup(name string) (*Venue, error) {
	if name == "" {
		return venues[0], nil
	}
	chosen, err := input.Choose("venue", name, AllNames()...)
	if err != nil {
		return nil, err
	}
	return named(chosen), nil
}

// Driven is Lookup for a command that sends orders or simulates the venue.
func Driven(name, command string) (*Venue, error) {
	v, err := Lookup(name)
	if err != nil {
		return nil, err
	}
	if err := v.CheckDriven(command); err != nil {
		return nil, err
	}
	return v, nil
}

// ForProfile returns a profile's venue, built in or not. A profile that suits any venue gets the default one.
func ForProfile(profile *limits.Profile) *Venue {
	if profile.Venue == "" {
		return venues[0]
	}
	return named(profile.Venue)
}

func named(name string) *Venue {
	if at := slices.Index(Names(), name); at >= 0 {
		return venues[at]
	}
	return &Venue{Facts: &venue.Facts{Name: name}, Catalog: func(time.Time) []venue.Instrument { return nil }}
}

// ByHost returns the name of the built-in venue that has a host, or "".
func ByHost(host string) string { return calls.VenueOfHost(host) }

// Driven says whether ratebench can send orders to v and simulate it. If not, it can only verify its clients.
func (v *Venue) Driven() bool { return v.Dialect != nil }

// CheckDriven returns the error of a command that needs a driven venue, or nil.
func (v *Venue) CheckDriven(command string) error {
	if v.Driven() {
		return nil
	}
	const cause = "%s does not drive %.40s: ratebench knows its limits, and can neither place orders there nor simulate it"
	return input.Errorf(cause, command, v.Facts.Name).
		Fix("check a client's log or relayed traffic with ratebench verify; %s works with %s", command, strings.Join(Names(), ", "))
}

// Traffic returns a reader of v's requests and replies, as a profile describes them.
func (v *Venue) Traffic(profile *limits.Profile) *traffic.Reader {
	return traffic.New(profile, v.Facts)
}

// Simulate starts a simulator of v.
func (v *Venue) Simulate(o simulator.Options) (*simulator.Server, error) {
	if err := v.CheckDriven("the simulator"); err != nil {
		return nil, err
	}
	return simulator.Serve(v.Facts, v.Simulated, o)
}

// Record starts a simulator of v that records into a run folder. See [simulator.Record].
func (v *Venue) Record(o simulator.Options, dir string, header history.Header, watch simulator.Watch) (*simulator.Recording, error) {
	if err := v.CheckDriven("the simulator"); err != nil {
		return nil, err
	}
	return simulator.Record(v.Facts, v.Simulated, o, dir, header, watch)
}
