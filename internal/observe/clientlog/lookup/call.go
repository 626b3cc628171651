package lookup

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

// CallText is all that a row says of its call.
type CallText struct {
	Method     string
	Word       string // an op, or a call's name
	Endpoint   string // a call's name, beside the word
	Host, Path string
	OnlyQuery  bool // a query carries its parameters, and no body
	// Strict says that the row is from a table of requests, and so each of its words must name a call.
	Strict bool
}

// Call is what a CallText comes to.
type Call struct {
	Op      limits.Op    // empty if the call is unknown
	Profile *limits.Call // nil for a word such as "order", which leaves open which call it was
	// Method and Path are a route of it that the profile has.
	Method, Path string
	Via          string
	Batch        bool
	Weighed      bool // a parameter other than the instrument decides what it costs
	Watches      bool // it is one of ccxt's methods that subscribe the first time, and then only wait
	Exact        bool // a path named it, so a call for one order cannot have been a batch

	Ignored string       // its name, if --ignore has it
	Problem *input.Error // why it is unknown
	Fatal   *input.Error // it is another venue's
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

// FindCall returns the call that a row names. It remembers its answers, since a log has few calls.
func (v *Venue) FindCall(text CallText) *Call {
	if c := v.calls[text]; c != nil {
		return c
	}
	for _, part := range []*string{&text.Method, &text.Word, &text.Endpoint, &text.Host, &text.Path} {
		*part = strings.Clone(*part)
	}
	c := v.resolve(text)
	names := []string{text.Word, text.Path, text.Method + " " + text.Path}
	if c.Profile != nil {
		names = []string{c.Profile.Name}
	}
	c.Ignored = v.IgnoredAs(names...)
	if len(v.calls) < maxRemembered && len(text.Word)+len(text.Endpoint)+len(text.Host)+len(text.Path) < maxCallText {
		v.calls[text] = c
	}
	return c
}

func (v *Venue) resolve(text CallText) *Call {
	if bad := v.checkVenue(text.Host, text.Path); bad != nil {
		return &Call{Fatal: bad}
	}
	const ignoreColumn = "if its column means something else, ignore it: --column %s= or --column method="
	byWord := v.byWord(text.Method, text.Word)
	name := cmp.Or(text.Path, text.Endpoint)
	if name == "" {
		return v.orUnknown(byWord, text)
	}
	if text.Method == "" && byWord != nil {
		text.OnlyQuery = byWord.Op == limits.OpRead
	}
	byName := v.byPath(text)
	if text.Path == "" {
		byName = v.byWord(text.Method, text.Endpoint)
	}
	switch {
	case byName == nil && text.Path == "" && byWord != nil && (!text.Strict || byWord.Op == limits.OpRead):
		return v.orUnknown(byWord, text)
	case byName == nil && text.Path != "", byWord == nil && !text.Strict, text.Word == "":
		return v.orUnknown(byName, text) // in a program's own log, a word beside a path may mean anything
	case byName == nil:
		return &Call{Problem: unknownOp(name).Fix(ignoreColumn, "endpoint")}
	case byWord == nil:
		return &Call{Problem: unknownOp(text.Word).Fix(ignoreColumn, "op")}
	case byWord.Op != byName.Op && text.Strict:
		return &Call{Problem: input.Errorf("%q and %q are different calls", logtext.MaskCall(text.Word), logtext.MaskCall(name)).
			Fix("the op, endpoint and method must agree; ignore a column that means something else, as in --column endpoint=")}
	}
	byName.Batch = byName.Batch || byWord.Batch && byWord.Op == byName.Op
	return byName
}

func unknownOp(word string) *input.Error {
	return input.Errorf("unknown op %q", logtext.MaskCall(word))
}

// orUnknown returns c if it can be charged.
func (v *Venue) orUnknown(c *Call, text CallText) *Call {
	isRead := (c == nil && text.Method == "GET") || (c != nil && c.Op == limits.OpRead && c.Profile == nil)
	switch {
	case isRead && v.chargesAnyRead(c != nil):
		return &Call{Op: limits.OpRead}
	case isRead && text.Path == "":
		return v.unnamedRead(text)
	case c != nil:
		return c
	case text.Method == "" && len(v.Table.AtPath(text.Path)) > 1:
		return &Call{Problem: input.Errorf("several calls have the path %s, and the line has no method", logtext.MaskPath(text.Path)).
			Fix("log the method, or give it as in --set method=POST")}
	case text.Path != "":
		return &Call{Method: text.Method, Path: text.Path} // the traffic reader words it
	}
	return &Call{Problem: unknownOp(cmp.Or(text.Endpoint, text.Word)).
		Fix("use order, amend, cancel, algo or cancel-algo, or a path, socket op or call that ratebench limits lists; " +
			"leave other rows out with --where or --ignore")}
}

// chargesAnyRead reports whether a rule counts all reads alike. A path that a profile's own calls lack may still weigh more.
func (v *Venue) chargesAnyRead(byWord bool) bool {
	countsAll := func(r limits.Rule) bool {
		return len(r.Match.Endpoints) == 0 && slices.Contains(r.Match.Ops, limits.OpRead) && r.Cost != "weight"
	}
	return (byWord || len(v.Profile.Calls) == 0) && slices.ContainsFunc(v.Profile.Rules, countsAll)
}

// unnamedRead is a read that names no call of the profile. It is charged as the first call that takes any path, if there is one.
func (v *Venue) unnamedRead(text CallText) *Call {
	for r := range routesOf(v.Table) {
		if r.method == "GET" && strings.HasSuffix(r.path, "*") {
			return CallOf(r.call, "")
		}
	}
	return &Call{Problem: input.Errorf("a read names no call of the profile, and each has its own limit").
		Fix("log its path, or its name in an endpoint column, or leave such rows out with --ignore %s",
			logtext.MaskCall(cmp.Or(text.Word, "read")))}
}

// CallOf returns a call of the profile, by its first route.
func CallOf(found *limits.Call, via string) *Call {
	c := &Call{Op: found.Op, Profile: found, Via: via, Batch: found.Orders != ""}
	c.Weighed = len(found.Scope)+len(found.WeightParams()) > 0
	if len(found.Routes) > 0 {
		c.Method, c.Path, _ = strings.Cut(found.Routes[0], " ")
	}
	return c
}

// callKind is what decides whether a request needs an instrument.
type callKind struct {
	op       limits.Op
	endpoint string
}

// NeedsInstrument reports whether a limit on the call depends on its instrument.
func (v *Venue) NeedsInstrument(op limits.Op, endpoint string) bool {
	needs, met := v.needs[callKind{op, endpoint}]
	if !met {
		needs = v.Table.NeedsInstrument(op, endpoint)
		v.needs[callKind{op, endpoint}] = needs
	}
	return needs
}

// FirstCall returns the profile's first call for an op that takes a batch, or that does not. It may be nil.
func (v *Venue) FirstCall(op limits.Op, batch bool) *limits.Call {
	for i := range v.Table.Calls {
		if c := &v.Table.Calls[i]; c.Op == op && (c.Orders != "") == batch && len(c.Routes) > 0 {
			return c
		}
	}
	return nil
}

// MostOrders is the size of a full batch.
func (v *Venue) MostOrders(op limits.Op) int { return cmp.Or(v.Profile.MaxBatch[op], maxOrders) }
