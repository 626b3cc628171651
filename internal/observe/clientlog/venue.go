package clientlog

import (
	"cmp"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

// maxSniffed is how many files are opened early to look for a venue's host.
const maxSniffed = 16

// venueTables is what is known of the venue that the logs are held to.
type venueTables struct {
	venue   *registry.Venue
	named   bool // by the user, and not guessed
	profile *limits.Profile
	table   *calls.Table
	traffic *traffic.Reader

	instruments  *instruments
	calls        map[callText]*call
	needs        map[callKind]bool // an instrument
	hosts        map[string]owner
	apiPrefixes  []string // such as "/api/v5/"
	socketPrefix string
	parameters   map[string]bool // those that decide what some call costs
	ignored      []string        // names of calls, and for those that the profile lacks, paths and ops
}

// owner is whose a host is.
type owner int

const (
	anyone     owner = iota // no host, or a local one: a proxy or a simulator
	thisVenue               // or it has served one of the venue's calls
	otherVenue              // a built-in one
	stranger
)

func (im *importer) chooseVenue() error {
	name, profile := im.options.Venue, im.options.Profile
	if name == "" && profile != nil {
		name = profile.Venue
	}
	named := name != ""
	var err error
	if !named {
		name, err = im.recogniseVenue()
	}
	if err == nil && profile == nil {
		profile, err = limits.Load(name)
	}
	if err != nil {
		return err
	}
	im.venueTables = newVenueTables(registry.ForProfile(&limits.Profile{Venue: name}), profile)
	im.named = named
	im.ignore(im.options.Ignore)
	return nil
}

// recogniseVenue goes by the hosts at the start of the logs.
func (im *importer) recogniseVenue() (string, error) {
	found := map[string]bool{}
	for _, f := range im.files[:min(len(im.files), maxSniffed)] {
		if err := f.open(); err != nil {
			return "", err
		}
		for host := range hostsIn(f.text.Head()) {
			if name := registry.ByHost(host); name != "" {
				found[name] = true
			}
		}
	}
	names := slices.Sorted(maps.Keys(found))
	switch len(names) {
	case 0:
		return registry.Names()[0], nil
	case 1:
		return names[0], nil
	}
	return "", input.Errorf("the logs name the hosts of %s", strings.Join(names, " and ")).
		Fix("verify one venue at a time, as with --venue %s; requests to the others are then left out", names[0])
}

// hostsIn returns the words of text that have the form of a host name.
func hostsIn(text string) map[string]bool {
	hosts := map[string]bool{}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r != '.' && r != '-' && notAlphanumeric(r) }) {
		if strings.Contains(word, ".") && word[len(word)-1] >= 'a' {
			hosts[word] = true
		}
	}
	return hosts
}

func newVenueTables(v *registry.Venue, profile *limits.Profile) *venueTables {
	t := &venueTables{
		venue: v, profile: profile, table: calls.NewTable(profile, v.Facts.Name), traffic: v.Traffic(profile),
		calls: map[callText]*call{}, needs: map[callKind]bool{}, hosts: map[string]owner{"": anyone},
	}
	t.socketPrefix = cmp.Or(apiPrefix(v.Facts.WSPath), v.Facts.WSPath)
	t.instruments = newInstruments(v, t.table)
	t.parameters = map[string]bool{}
	for i := range t.table.Calls {
		call := &t.table.Calls[i]
		for _, name := range slices.Concat(call.WeightParams(), strings.Split(strings.Join(call.Scope, "+"), "+")) {
			t.parameters[name] = true
		}
	}
	for route := range routesOf(t.table) {
		if prefix := apiPrefix(route.path); prefix != "" && !slices.Contains(t.apiPrefixes, prefix) {
			t.apiPrefixes = append(t.apiPrefixes, prefix)
		}
	}
	return t
}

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

// ignore takes the calls of --ignore.
func (t *venueTables) ignore(texts []string) {
	for _, text := range texts {
		method, name := cutMethod(strings.TrimSpace(text))
		_, name, _ = logtext.SplitAddress(name)
		if call, known := t.traffic.Find(method, name); known {
			t.ignored = append(t.ignored, call.Name)
			continue
		}
		atPath := t.table.AtPath(name)
		if method != "" || len(atPath) == 0 {
			t.ignored = append(t.ignored, strings.TrimSpace(method+" "+name))
			continue
		}
		for _, call := range atPath {
			t.ignored = append(t.ignored, call.Name)
		}
	}
}

// ignoredAs returns the first of a call's names that --ignore has, fit for a report, or "".
func (t *venueTables) ignoredAs(names ...string) string {
	for _, name := range names {
		if name != "" && slices.Contains(t.ignored, name) {
			return maskCall(name)
		}
	}
	return ""
}

func (t *venueTables) ownerOf(host string) owner {
	if known, met := t.hosts[host]; met {
		return known
	}
	name := strings.ToLower(withoutPort(host))
	listed := slices.ContainsFunc(slices.Concat(t.table.Hosts.Live, t.table.Hosts.Demo), func(own string) bool {
		return withoutPort(own) == name
	})
	found := stranger
	switch {
	case listed:
		found = thisVenue
	case registry.ByHost(name) != "":
		found = otherVenue
	case !strings.Contains(name, ".") || net.ParseIP(name) != nil:
		found = anyone
	}
	t.setOwner(host, found)
	return found
}

func (t *venueTables) setOwner(host string, o owner) {
	if _, met := t.hosts[host]; met || len(t.hosts) < maxRemembered {
		t.hosts[strings.Clone(host)] = o
	}
}

func withoutPort(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		return name
	}
	return host
}

// namesAPI reports whether an address is that of one of the venue's calls or sockets, known to the profile or not.
func (t *venueTables) namesAPI(address string) bool {
	host, path, _ := logtext.SplitAddress(address)
	return t.isAPI(host, path) || isSocket(address) && t.ownerOf(host) == thisVenue
}

func (t *venueTables) isAPI(host, path string) bool {
	switch t.ownerOf(host) {
	case otherVenue:
		return false
	case stranger:
		return len(t.table.AtPath(path)) > 0
	}
	underPrefix := slices.ContainsFunc(t.apiPrefixes, func(prefix string) bool {
		_, rest, found := strings.Cut(path, prefix)
		return found && rest != "" && (len(prefix) > len("/v1/") || strings.HasPrefix(path, prefix))
	})
	return underPrefix || t.isSocketPath(path) || len(t.table.AtPath(path)) > 0
}

// mentionsAPI reports whether any address in a line names the venue's API. Sockets do not count: many lines name one.
func (t *venueTables) mentionsAPI(line string) bool {
	for start, end := logtext.NextAddress(line, 0); end > 0; start, end = logtext.NextAddress(line, end) {
		host, path, _ := logtext.SplitAddress(line[start:end])
		if !isSocket(line[start:end]) && !t.isSocketPath(path) && t.isAPI(host, path) {
			return true
		}
	}
	return false
}

func isSocket(address string) bool {
	return strings.HasPrefix(address, "ws://") || strings.HasPrefix(address, "wss://")
}

// isSocketPath reports whether a path is that of the order socket, or lies beside it.
func (t *venueTables) isSocketPath(path string) bool {
	return t.socketPrefix != "" && strings.HasPrefix(path, t.socketPrefix)
}

// builtinTables has the table of each built-in venue, the default first.
var builtinTables = sync.OnceValue(func() (tables []*calls.Table) {
	for _, name := range registry.AllNames() {
		tables = append(tables, calls.NewTable(&limits.Profile{}, name))
	}
	return tables
})

// checkVenue refuses a call of another venue in logs whose venue was guessed. They would be held to the wrong limits.
func (t *venueTables) checkVenue(host, path string) *input.Error {
	if t.named {
		return nil
	}
	const remedy = "add --venue %s, or name the venue that you mean"
	if t.ownerOf(host) == otherVenue {
		other := registry.ByHost(host)
		return input.Errorf("%s is a host of %s", withoutPort(host), other).Fix(remedy, other)
	}
	if t.ownerOf(host) != anyone || len(t.table.AtPath(path)) > 0 {
		return nil
	}
	for i, table := range builtinTables() {
		for route := range routesOf(table) {
			if route.path == path {
				other := registry.AllNames()[i]
				return input.Errorf("%q is a path of %s", path, other).Fix(remedy, other)
			}
		}
	}
	return nil
}
