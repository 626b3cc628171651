package clientlog

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/limits"
)

// callText is all that a row says of its call.
type callText struct {
	method     string
	word       string // an op, or a call's name
	endpoint   string // a call's name, beside the word
	host, path string
	onlyQuery  bool // a query carries its parameters, and no body
	strict     bool // as in row
}

// call is what a callText comes to.
type call struct {
	op      limits.Op    // empty if the call is unknown
	profile *limits.Call // nil for a word such as "order", which leaves open which call it was
	// method and path are a route of it that the profile has.
	method, path string
	via          string
	batch        bool
	weighed      bool // a parameter other than the instrument decides what it costs
	exact        bool // a path named it, so a call for one order cannot have been a batch

	ignored string       // its name, if --ignore has it
	problem *input.Error // why it is unknown
	fatal   *input.Error // it is another venue's
}

type route struct {
	method, path string
	call         *limits.Call
}

func routesOf(table *calls.Table) iter.Seq[route] {
	return func(yield func(route) bool) {
		for i := range table.Calls {
			for _, text := range table.Calls[i].Routes {
				method, path, _ := strings.Cut(text, " ")
				if !yield(route{method, path, &table.Calls[i]}) {
					return
				}
			}
		}
	}
}

// cutMethod splits "GET /x HTTP/1.1" into its method and address. Other text has no method.
func cutMethod(text string) (method, rest string) {
	word, rest, _ := strings.Cut(text, " ")
	method = logtext.Method(word)
	if method == "" {
		return "", text
	}
	rest, _, _ = strings.Cut(strings.TrimSpace(rest), " HTTP/")
	return method, rest
}

// findCall remembers its answers, since a log has few calls.
func (t *venueTables) findCall(text callText) *call {
	if c := t.calls[text]; c != nil {
		return c
	}
	for _, part := range []*string{&text.method, &text.word, &text.endpoint, &text.host, &text.path} {
		*part = strings.Clone(*part)
	}
	c := t.resolve(text)
	names := []string{text.word, text.path, text.method + " " + text.path}
	if c.profile != nil {
		names = []string{c.profile.Name}
	}
	c.ignored = t.ignoredAs(names...)
	if len(t.calls) < maxRemembered && len(text.word)+len(text.endpoint)+len(text.host)+len(text.path) < 4*maxValue {
		t.calls[text] = c
	}
	return c
}

func (t *venueTables) resolve(text callText) *call {
	if bad := t.checkVenue(text.host, text.path); bad != nil {
		return &call{fatal: bad}
	}
	byWord := t.byWord(text.method, text.word)
	name := cmp.Or(text.path, text.endpoint)
	if name == "" {
		return t.orUnknown(byWord, text)
	}
	if text.method == "" && byWord != nil {
		text.onlyQuery = byWord.op == limits.OpRead
	}
	byName := t.byPath(text)
	if text.path == "" {
		byName = t.byWord(text.method, text.endpoint)
	}
	switch {
	case byName == nil && text.path == "" && byWord != nil && (!text.strict || byWord.op == limits.OpRead):
		return t.orUnknown(byWord, text)
	case byName == nil && text.path != "", byWord == nil && !text.strict, text.word == "":
		return t.orUnknown(byName, text) // in a program's own log, a word beside a path may mean anything
	case byName == nil:
		return &call{problem: unknownOp(name).Fix("if its column means something else, ignore it: --column endpoint= or --column method=")}
	case byWord == nil:
		return &call{problem: unknownOp(text.word).Fix("if its column means something else, ignore it: --column op= or --column method=")}
	case byWord.op != byName.op && text.strict:
		return &call{problem: input.Errorf("%q and %q are different calls", maskCall(text.word), maskCall(name)).
			Fix("the op, endpoint and method must agree; ignore a column that means something else, as in --column endpoint=")}
	}
	byName.batch = byName.batch || byWord.batch && byWord.op == byName.op
	return byName
}

func unknownOp(word string) *input.Error { return input.Errorf("unknown op %q", maskCall(word)) }

// orUnknown returns c if it can be charged.
func (t *venueTables) orUnknown(c *call, text callText) *call {
	isRead := c == nil && text.method == "GET" || c != nil && c.op == limits.OpRead && c.profile == nil
	switch {
	case isRead && t.chargesAnyRead(c != nil):
		return &call{op: limits.OpRead}
	case isRead && text.path == "":
		return t.unnamedRead(text)
	case c != nil:
		return c
	case text.path != "":
		return &call{method: text.method, path: text.path} // the traffic reader words it
	}
	return &call{problem: unknownOp(cmp.Or(text.endpoint, text.word)).
		Fix("use order, amend, cancel, algo or cancel-algo, or a path, socket op or call that ratebench limits lists; " +
			"leave other rows out with --where or --ignore")}
}

// chargesAnyRead reports whether a rule counts all reads alike. A path that a profile's own calls lack may still weigh more.
func (t *venueTables) chargesAnyRead(byWord bool) bool {
	countsAll := func(r limits.Rule) bool {
		return len(r.Match.Endpoints) == 0 && slices.Contains(r.Match.Ops, limits.OpRead) && r.Cost != "weight"
	}
	return (byWord || len(t.profile.Calls) == 0) && slices.ContainsFunc(t.profile.Rules, countsAll)
}

// unnamedRead is a read that names no call of the profile. It is charged as the first call that takes any path, if there is one.
func (t *venueTables) unnamedRead(text callText) *call {
	for r := range routesOf(t.table) {
		if r.method == "GET" && strings.HasSuffix(r.path, "*") {
			return callOf(r.call, "")
		}
	}
	return &call{problem: input.Errorf("a read names no call of the profile, and each has its own limit").
		Fix("log its path, or its name in an endpoint column, or leave such rows out with --ignore %s", maskCall(cmp.Or(text.word, "read")))}
}

func callOf(found *limits.Call, via string) *call {
	c := &call{op: found.Op, profile: found, via: via, batch: found.Orders != ""}
	c.weighed = len(found.Scope)+len(found.WeightParams()) > 0
	if len(found.Routes) > 0 {
		c.method, c.path, _ = strings.Cut(found.Routes[0], " ")
	}
	return c
}

// byPath finds a call by its whole path, by that behind a gateway's prefix, or in a table of requests by its end.
func (t *venueTables) byPath(text callText) *call {
	var found []*limits.Call
	if text.method == "" {
		found = t.table.AtPath(text.path)
	} else if routed := t.table.Route(text.method, text.path); routed != nil {
		found = []*limits.Call{routed}
	}
	if len(found) == 0 && text.path != "" {
		path := "/" + strings.ToLower(strings.Trim(text.path, "/"))
		found = t.callsWhere(text.method, func(own string) bool {
			return strings.HasSuffix(path, own) && strings.Count(own, "/") > 2 || text.strict && strings.HasSuffix(own, path)
		})
	}
	chosen := chooseCall(found, text.onlyQuery)
	if chosen == nil {
		return nil
	}
	c := callOf(chosen, "rest")
	c.exact = true
	return c
}

// callsWhere returns the calls with a route of that method, or of any, whose path in lower case passes a test.
func (t *venueTables) callsWhere(method string, test func(path string) bool) (found []*limits.Call) {
	for r := range routesOf(t.table) {
		if (method == "" || method == r.method) && test(strings.ToLower(r.path)) && !slices.Contains(found, r.call) {
			found = append(found, r.call)
		}
	}
	return found
}

// chooseCall picks among the calls of one path. Where it both places and reads an order, only a read needs a query.
func chooseCall(found []*limits.Call, onlyQuery bool) *limits.Call {
	if len(found) > 1 {
		found = slices.DeleteFunc(found, func(c *limits.Call) bool { return (c.Op == limits.OpRead) != onlyQuery })
	}
	if len(found) != 1 {
		return nil
	}
	return found[0]
}

// byWord finds a call by a plan's word, a socket op, its name, the last part of its path, or a method of ccxt.
func (t *venueTables) byWord(method, word string) *call {
	squashed := squash(word)
	if op, known := opWords[squashed]; known && (method != "GET" || op == limits.OpRead) {
		return &call{op: op}
	}
	if squashed == "" {
		return nil
	}
	found := t.table.Socket(word)
	if found == nil || method != "" {
		found = t.callNamed(method, squashed)
	}
	if found == nil {
		return t.byCCXTMethod(squashed)
	}
	switch {
	case len(found.WS) == 0 && len(found.Routes) > 0:
		return callOf(found, "rest")
	case len(found.Routes) == 0, squash(found.Name) != squashed && t.table.Socket(word) == found:
		return callOf(found, "ws")
	}
	return callOf(found, "")
}

func (t *venueTables) callNamed(method, squashed string) *limits.Call {
	for i := range t.table.Calls {
		c := &t.table.Calls[i]
		isOp := slices.ContainsFunc(c.WS, func(op string) bool { return squash(op) == squashed })
		if (squash(c.Name) == squashed || isOp) && (method != "GET" || c.Op == limits.OpRead) {
			return c
		}
	}
	return chooseCall(t.callsWhere(method, func(path string) bool { return endsWithSegments(path, squashed) }), method == "GET")
}

// endsWithSegments reports whether the last few segments of a path, squashed, are a word.
func endsWithSegments(path, squashed string) bool {
	for i := range len(path) {
		if path[i] == '/' && squash(path[i:]) == squashed {
			return true
		}
	}
	return false
}

// callKind is what decides whether a request needs an instrument.
type callKind struct {
	op       limits.Op
	endpoint string
}

func (t *venueTables) needsInstrument(op limits.Op, endpoint string) bool {
	needs, met := t.needs[callKind{op, endpoint}]
	if !met {
		known := t.table.Named(endpoint)
		needs = t.profile.NeedsInstrument(&limits.Request{Op: op, Endpoint: endpoint}) && (known == nil || !known.InstrumentOptional)
		t.needs[callKind{op, endpoint}] = needs
	}
	return needs
}

// firstCall returns the profile's first call for an op that takes a batch, or that does not. It may be nil.
func (t *venueTables) firstCall(op limits.Op, batch bool) *limits.Call {
	for i := range t.table.Calls {
		if c := &t.table.Calls[i]; c.Op == op && (c.Orders != "") == batch && len(c.Routes) > 0 {
			return c
		}
	}
	return nil
}
