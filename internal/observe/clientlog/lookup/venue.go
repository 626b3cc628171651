// Package lookup says what the names in a log mean at a venue: hosts, paths, ops, ccxt's methods and instruments.
package lookup

import (
	"cmp"
	"net"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

const (
	// maxRemembered bounds each table of things that were worked out once.
	maxRemembered = 20_000
	maxCallText   = 512  // bytes, for one that is remembered
	maxOrders     = 1000 // in a request, where the profile sets no bound
)

// Venue is what is known of the venue that logs are held to. It is not safe for concurrent use.
type Venue struct {
	Facts       *venue.Facts
	Profile     *limits.Profile
	Table       *calls.Table
	Traffic     *traffic.Reader
	Instruments *Instruments
	Parameters  map[string]bool // those that decide what some call costs
	// Named says that the user chose the venue. If it was guessed, a call of another is an error.
	Named bool

	calls        map[CallText]*Call
	needs        map[callKind]bool // an instrument
	hosts        map[string]Owner
	apiPrefixes  []string // such as "/api/v5/"
	socketPrefix string
	ignored      []string // names of calls, and for those that the profile lacks, paths and ops
}

// New returns the venue of that name, which need not be built in, as a profile describes it.
func New(name string, profile *limits.Profile) *Venue {
	known := registry.ForProfile(&limits.Profile{Venue: name})
	table, socket := calls.NewTable(profile, name), known.Facts.WSPath
	v := &Venue{
		Facts: known.Facts, Profile: profile, Table: table, Traffic: known.Traffic(profile),
		Instruments: newInstruments(known, table), Parameters: map[string]bool{},
		calls: map[CallText]*Call{}, needs: map[callKind]bool{}, hosts: map[string]Owner{"": LocalOrNone},
		socketPrefix: cmp.Or(apiPrefix(socket), socket),
	}
	for i := range table.Calls {
		scopes := strings.Split(strings.Join(table.Calls[i].Scope, "+"), "+")
		for _, parameter := range slices.Concat(table.Calls[i].WeightParams(), scopes) {
			v.Parameters[parameter] = true
		}
	}
	for route := range routesOf(table) {
		if prefix := apiPrefix(route.path); prefix != "" && !slices.Contains(v.apiPrefixes, prefix) {
			v.apiPrefixes = append(v.apiPrefixes, prefix)
		}
	}
	return v
}

// Owner is whose a host is.
type Owner int

// The owners.
const (
	LocalOrNone Owner = iota // no host, or a local one: a proxy or a simulator
	ThisVenue                // or it has served one of the venue's calls
	OtherVenue               // a built-in one
	OtherService
)

// IsForeign reports whether the host is known to be neither this venue's nor a local one.
func (o Owner) IsForeign() bool { return o == OtherVenue || o == OtherService }

// apiPrefix returns a path up to its version, as "/api/v5/" or "/v5/", or else up to its second slash.
func apiPrefix(path string) string {
	segments := strings.SplitAfter(path, "/")
	isVersion := func(s string) bool { return len(s) > 2 && s[0] == 'v' && s[1]-'0' <= 9 && strings.HasSuffix(s, "/") }
	if at := slices.IndexFunc(segments, isVersion); at >= 0 {
		return strings.Join(segments[:at+1], "")
	}
	if len(segments) > 2 {
		return segments[0] + segments[1]
	}
	return ""
}

// Ignore takes the calls of --ignore.
func (v *Venue) Ignore(texts []string) {
	for _, text := range texts {
		method, name := logtext.CutMethod(strings.TrimSpace(text))
		_, name, _ = logtext.SplitAddress(name)
		if call, known := v.Traffic.Find(method, name); known {
			v.ignored = append(v.ignored, call.Name)
			continue
		}
		atPath := v.Table.AtPath(name)
		if method != "" || len(atPath) == 0 {
			v.ignored = append(v.ignored, strings.TrimSpace(method+" "+name))
			continue
		}
		for _, call := range atPath {
			v.ignored = append(v.ignored, call.Name)
		}
	}
}

// Ignores reports whether --ignore names any call.
func (v *Venue) Ignores() bool { return len(v.ignored) > 0 }

// IgnoredAs returns the first of a call's names that --ignore has, fit for a report, or "".
func (v *Venue) IgnoredAs(names ...string) string {
	for _, name := range names {
		if name != "" && slices.Contains(v.ignored, name) {
			return logtext.MaskCall(name)
		}
	}
	return ""
}

// OwnerOf takes a host with or without its port.
func (v *Venue) OwnerOf(host string) Owner {
	if known, met := v.hosts[host]; met {
		return known
	}
	name := strings.ToLower(withoutPort(host))
	listed := slices.ContainsFunc(slices.Concat(v.Table.Hosts.Live, v.Table.Hosts.Demo), func(own string) bool {
		return withoutPort(own) == name
	})
	found := OtherService
	switch {
	case listed:
		found = ThisVenue
	case registry.ByHost(name) != "":
		found = OtherVenue
	case isLocal(name):
		found = LocalOrNone
	}
	v.SetOwner(host, found)
	return found
}

// SharesDomain reports whether a host is the exchange's, though the profile does not have it.
func (v *Venue) SharesDomain(host string) bool {
	_, domain, _ := strings.Cut(withoutPort(host), ".")
	return strings.Contains(domain, ".") && slices.ContainsFunc(v.Table.Hosts.Live, func(own string) bool {
		return strings.HasSuffix(withoutPort(own), "."+domain)
	})
}

// SetOwner overrules what the profile says of a host.
func (v *Venue) SetOwner(host string, o Owner) {
	if _, met := v.hosts[host]; met || len(v.hosts) < maxRemembered {
		v.hosts[strings.Clone(host)] = o
	}
}

func isLocal(host string) bool { return !strings.Contains(host, ".") || net.ParseIP(host) != nil }

func withoutPort(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		return name
	}
	return host
}

// NamesAPI reports whether an address is that of one of the venue's calls or sockets, known to the profile or not.
func (v *Venue) NamesAPI(address string) bool {
	host, path, _ := logtext.SplitAddress(address)
	return v.IsAPI(host, path) || logtext.IsSocket(address) && v.OwnerOf(host) == ThisVenue
}

// IsAPI is NamesAPI for the parts of an HTTP address.
func (v *Venue) IsAPI(host, path string) bool {
	if !strings.HasPrefix(path, "/") {
		path = "/" + path
	}
	switch v.OwnerOf(host) {
	case OtherVenue:
		return false
	case OtherService:
		return len(v.Table.AtPath(path)) > 0
	}
	underPrefix := slices.ContainsFunc(v.apiPrefixes, func(prefix string) bool {
		_, rest, found := strings.Cut(path, prefix)
		isFile := strings.Contains(rest, ".") // as in a stack trace
		return found && rest != "" && !isFile && (len(prefix) > len("/v1/") || strings.HasPrefix(path, prefix))
	})
	return underPrefix || v.IsSocketPath(path) || len(v.Table.AtPath(path)) > 0
}

// MentionsAPI reports whether any address in a line names the venue's API. Sockets do not count: many lines name one.
func (v *Venue) MentionsAPI(line string) bool {
	for start, end := logtext.NextAddress(line, 0); end > 0; start, end = logtext.NextAddress(line, end) {
		host, path, _ := logtext.SplitAddress(line[start:end])
		if !logtext.IsSocket(line[start:end]) && !v.IsSocketPath(path) && v.IsAPI(host, path) {
			return true
		}
	}
	return false
}

// IsSocketPath reports whether a path is that of the order socket, or lies beside it.
func (v *Venue) IsSocketPath(path string) bool {
	return v.socketPrefix != "" && strings.HasPrefix(path, v.socketPrefix)
}
