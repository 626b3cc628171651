// Package calls finds a profile's calls by route, socket op or name, and a venue by its host.
package calls

import (
	"cmp"
	"net"
	"slices"
	"strings"
	"sync"

	"github.com/ratebench/ratebench/limits"
)

// Table is a profile's description of its venue's traffic, ready for look-up. It is safe for concurrent use.
type Table struct {
	Calls []limits.Call
	Hosts limits.Hosts
	Reply limits.Reply

	rules     []limits.Rule
	described *limits.Profile // the profile that Calls come from
	byName    map[string]*limits.Call
	bySocket  map[string]*limits.Call
	byPath    map[string][]route // routes without wildcards
	patterns  []route            // the others, the most specific first
}

type route struct {
	method, path string
	call         *limits.Call
}

// NewTable returns the table of p. Where p lacks calls, hosts or a reply, those of its venue's
// built-in profile fill in. If p has neither a venue nor calls, that is the venue given here.
func NewTable(p *limits.Profile, venue string) *Table {
	t := &Table{
		Calls: p.Calls, Hosts: p.Hosts, Reply: p.Reply, rules: p.Rules, described: p,
		byName:   map[string]*limits.Call{},
		bySocket: map[string]*limits.Call{},
		byPath:   map[string][]route{},
	}
	if len(p.Calls) == 0 || p.Venue != "" {
		t.fillFromBuiltin(cmp.Or(p.Venue, venue))
	}
	for i := range t.Calls {
		t.add(&t.Calls[i])
	}
	slices.SortStableFunc(t.patterns, func(a, b route) int { return cmp.Compare(literalLength(b.path), literalLength(a.path)) })
	return t
}

func (t *Table) fillFromBuiltin(venue string) {
	hasCalls := len(t.Calls) > 0
	hasHosts := len(t.Hosts.Live)+len(t.Hosts.Demo) > 0
	hasReply := len(t.Reply.Code) > 0
	lacksNothing := hasCalls && hasHosts && hasReply
	if lacksNothing || !slices.Contains(limits.Builtins(), venue) {
		return
	}
	builtin := loadBuiltin(venue)
	if !hasCalls {
		t.Calls = builtin.Calls
		t.described = builtin
	}
	if !hasHosts {
		t.Hosts = builtin.Hosts
	}
	if !hasReply {
		t.Reply = builtin.Reply
	}
}

func (t *Table) add(call *limits.Call) {
	t.byName[call.Name] = call
	for _, op := range call.WS {
		t.bySocket[op] = call
	}
	for _, text := range call.Routes {
		method, path, _ := strings.Cut(text, " ")
		if strings.ContainsAny(path, "{*") {
			t.patterns = append(t.patterns, route{method, path, call})
			continue
		}
		path = strings.TrimSuffix(path, "/")
		t.byPath[path] = append(t.byPath[path], route{method, path, call})
	}
}

// Named returns the call of that name, in any letter case and with "_" for "-", or nil.
func (t *Table) Named(name string) *limits.Call {
	return t.byName[strings.ReplaceAll(strings.ToLower(name), "_", "-")]
}

// Socket returns the call that a WebSocket op asks for, or nil.
func (t *Table) Socket(op string) *limits.Call { return t.bySocket[op] }

// Instrument is [limits.Profile.Instrument], by the profile that describes the venue.
func (t *Table) Instrument(id string) (limits.Instrument, bool) { return t.described.Instrument(id) }

// NeedsInstrument reports whether a request can be charged rightly only if its instrument is known.
// One that names no call is taken for any of its op.
func (t *Table) NeedsInstrument(op limits.Op, name string) bool {
	if call := t.Named(name); call != nil {
		if call.InstrumentOptional {
			return false
		}
		op, name = call.Op, call.Name
	}
	for i := range t.rules {
		rule := &t.rules[i]
		byInstrument := rule.Key == "instrument" || rule.Key == "family"
		unnamedOrder := name == "" && op.CarriesOrders() && slices.Contains(rule.Match.Ops, op)
		if byInstrument && (unnamedOrder || Matches(&rule.Match, op, name)) {
			return true
		}
	}
	return false
}

// Matches reports whether m takes in the call of that op and name, whatever its requests carry.
func Matches(m *limits.Match, op limits.Op, name string) bool {
	isNamed := len(m.Endpoints) == 0 || slices.Contains(m.Endpoints, name)
	return isNamed && slices.Contains(m.Ops, op) && !slices.Contains(m.ExceptEndpoints, name)
}

// Route returns the call of a method and a path without its query, or nil.
// Without a method, it returns nil for a path that has several calls; see [Table.AtPath].
func (t *Table) Route(method, path string) *limits.Call {
	if method == "" {
		if found := t.AtPath(path); len(found) == 1 {
			return found[0]
		}
		return nil
	}
	path = strings.TrimSuffix(path, "/")
	for _, r := range t.byPath[path] {
		if strings.EqualFold(r.method, method) {
			return r.call
		}
	}
	for _, r := range t.patterns {
		if strings.EqualFold(r.method, method) && fitsPattern(r.path, path) {
			return r.call
		}
	}
	return nil
}

// AtPath returns the calls that a path leads to under any method, in the profile's order.
func (t *Table) AtPath(path string) []*limits.Call {
	path = strings.TrimSuffix(path, "/")
	routes := t.byPath[path]
	if len(routes) == 0 {
		routes = t.closestPatterns(path)
	}
	var found []*limits.Call
	for _, r := range routes {
		if !slices.Contains(found, r.call) {
			found = append(found, r.call)
		}
	}
	return found
}

// closestPatterns returns the routes of the most specific pattern that matches path.
func (t *Table) closestPatterns(path string) []route {
	var routes []route
	for _, r := range t.patterns {
		if fitsPattern(r.path, path) && (routes == nil || routes[0].path == r.path) {
			routes = append(routes, r)
		}
	}
	return routes
}

// fitsPattern reports whether path fits a pattern, in which "{name}" is one segment and a last "*" is anything.
func fitsPattern(pattern, path string) bool {
	for {
		want, patternRest, patternGoesOn := strings.Cut(pattern, "/")
		if prefix, isOpen := strings.CutSuffix(want, "*"); isOpen {
			return strings.HasPrefix(path, prefix)
		}
		got, pathRest, pathGoesOn := strings.Cut(path, "/")
		isPlaceholder := strings.HasPrefix(want, "{") && got != ""
		if want != got && !isPlaceholder {
			return false
		}
		if !patternGoesOn || !pathGoesOn {
			return patternGoesOn == pathGoesOn
		}
		pattern, path = patternRest, pathRest
	}
}

// literalLength is how much of a pattern is not wildcard.
func literalLength(pattern string) int {
	length := 0
	for segment := range strings.SplitSeq(pattern, "/") {
		length++
		if !strings.HasPrefix(segment, "{") {
			length += len(strings.TrimSuffix(segment, "*"))
		}
	}
	return length
}

func loadBuiltin(name string) *limits.Profile {
	p, err := limits.Load(name)
	if err != nil {
		panic(err) // it is embedded, and tested
	}
	return p
}

// VenueOfHost returns the built-in venue that has a host, which may carry a port, or "".
func VenueOfHost(host string) string { return venuesByHost()[withoutPort(host)] }

var venuesByHost = sync.OnceValue(func() map[string]string {
	venues := map[string]string{}
	for _, name := range limits.Builtins() {
		hosts := loadBuiltin(name).Hosts
		for _, host := range slices.Concat(hosts.Live, hosts.Demo) {
			venues[withoutPort(host)] = name
		}
	}
	return venues
})

func withoutPort(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.ToLower(host)
}
