package lookup

import (
	"sync"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// builtinTables has the table of each built-in venue, the default first.
var builtinTables = sync.OnceValue(func() (tables []*calls.Table) {
	for _, name := range registry.AllNames() {
		tables = append(tables, calls.NewTable(&limits.Profile{}, name))
	}
	return tables
})

// checkVenue refuses a call of another venue in logs whose venue was guessed. They would be held to the wrong limits.
func (v *Venue) checkVenue(host, path string) *input.Error {
	if v.Named {
		return nil
	}
	const remedy = "add --venue %s, or name the venue that you mean"
	if v.OwnerOf(host) == OtherVenue {
		other := registry.ByHost(host)
		return input.Errorf("%s is a host of %s, and the log was taken for one of %s", withoutPort(host), other, v.Facts.Name).Fix(remedy, other)
	}
	if v.OwnerOf(host) != LocalOrNone || len(v.Table.AtPath(path)) > 0 {
		return nil
	}
	if others := venuesWithPath(path); len(others) > 0 {
		return input.Errorf("%q is a path of %s", path, others[0]).Fix(remedy, others[0])
	}
	return nil
}

// venuesWithPath returns the built-in venues that have a route with exactly that path.
func venuesWithPath(path string) (names []string) {
	for i, table := range builtinTables() {
		for route := range routesOf(table) {
			if route.path == path {
				names = append(names, registry.AllNames()[i])
				break
			}
		}
	}
	return names
}

// VenueOfPaths returns the built-in venue to which the first known path in text belongs, or "" if it is none's or several's.
func VenueOfPaths(text string) string {
	const mostTried = 100
	start, end := logtext.NextAddress(text, 0)
	for tried := 0; end > 0 && tried < mostTried; tried++ {
		host, path, _ := logtext.SplitAddress(text[start:end])
		names := venuesWithPath(path)
		if len(names) == 1 && isLocal(withoutPort(host)) {
			return names[0]
		}
		if len(names) > 1 {
			return ""
		}
		start, end = logtext.NextAddress(text, end)
	}
	return ""
}
