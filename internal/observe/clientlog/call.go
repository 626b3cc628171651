package clientlog

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// call is what a row's op comes to.
type call struct {
	op            limits.Op
	endpoint, via string
	batch, single bool   // it names a call for a list of orders, or a path for just one
	unknownRead   string // the text of a read that the venue's facts do not list
}

var (
	methods = []string{"GET", "POST", "PUT", "DELETE", "PATCH"}
	// opWords holds a plan's words and their usual synonyms, squashed.
	opWords = map[string]limits.Op{
		"order": limits.OpOrder, "place": limits.OpOrder, "placeorder": limits.OpOrder, "createorder": limits.OpOrder, "neworder": limits.OpOrder,
		"amend": limits.OpAmend, "editorder": limits.OpAmend, "cancel": limits.OpCancel,
		"algo": limits.OpAlgo, "cancelalgo": limits.OpCancelAlgo, "read": limits.OpRead,
	}
)

// findCall works out the call from a row's method, op and endpoint, any of which may be empty.
func findCall(facts *venue.Facts, method, op, endpoint string) (call, *input.Error) {
	verb := ""
	var names []string
	for _, text := range []string{method, op, endpoint} {
		words := strings.Fields(text)
		if len(words) > 0 && slices.Contains(methods, strings.ToUpper(words[0])) {
			verb, words = strings.ToUpper(words[0]), words[1:]
		}
		if words = slices.DeleteFunc(words, func(word string) bool { return strings.HasPrefix(word, "HTTP/") }); len(words) > 0 {
			names = append(names, strings.Join(words, " "))
		}
	}
	if len(names) == 0 {
		return call{}, input.Errorf("the row has no op").Fix("log one with every request, or say where it is with --column op=NAME")
	}
	c, bad := resolve(facts, verb, names[0])
	if bad != nil && verb == "" && method != "" && len(names) > 1 {
		return c, bad.Fix("the method is GET, POST or a call; if the column means something else, ignore it with --column method=")
	} else if bad != nil {
		return c, bad
	}
	for _, name := range names[1:] {
		if facts.WSPath != "" && strings.HasSuffix(strings.TrimSuffix(name, "?"), facts.WSPath) {
			c.via = "ws"
			continue
		}
		if verb == "" && c.op == limits.OpRead {
			verb = "GET"
		} else if verb == "" {
			name = strings.TrimSuffix(name, "?") // the op has said that it is no read
		}
		earlier := c
		if c, bad = resolve(facts, verb, name); bad == nil && c.op != earlier.op {
			bad = input.Errorf("%q and %q are different calls", withoutHost(names[0]), withoutHost(name))
		}
		if bad != nil {
			return c, bad.Fix("the op, endpoint and method must agree; ignore a column that means something else, as in --column endpoint=")
		}
		c.batch = c.batch || earlier.batch
	}
	return c, nil
}

// checkVenue refuses the whole path of another venue's call. It could pass for the end of one of this
// venue's, and the log would then be held to the wrong limits.
func checkVenue(others []*venue.Facts, texts ...string) *input.Error {
	for word := range strings.FieldsSeq(strings.Join(texts, " ")) {
		path := strings.TrimRight(withoutHost(word), "/?")
		for _, other := range others {
			if len(callsWhere(other, func(c *venue.Call) bool { return c.Via == "rest" && strings.EqualFold(c.Name, path) })) > 0 {
				return input.Errorf("%q is a path of %s", path, other.Name).Fix("add --venue %s, or name the venue that you mean", other.Name)
			}
		}
	}
	return nil
}

// resolve reads one name: a plan's word, a profile's endpoint, a WebSocket op, or a REST path or the end of one.
func resolve(facts *venue.Facts, verb, name string) (call, *input.Error) {
	path, hasQuery := strings.CutSuffix(strings.ToLower(name), "?")
	path = strings.TrimSuffix(path, "/")
	word, isPath := squash(path), strings.Contains(path, "/")
	if op, known := opWords[word]; known && !isPath && (verb != "GET" || op == limits.OpRead) {
		if op == limits.OpRead {
			return call{op: op, unknownRead: name}, nil
		}
		return call{op: op}, nil
	}
	matches := callsWhere(facts, func(c *venue.Call) bool { return !isPath && c.Endpoint != "" && squash(c.Endpoint) == word })
	if len(matches) == 0 {
		matches = callsWhere(facts, func(c *venue.Call) bool { return (verb == "" || verb == c.Method) && answersTo(c, path, word, isPath) })
	}
	// Where one path both places and reads an order, only a read needs a query.
	if placing := slices.DeleteFunc(slices.Clone(matches), func(c *venue.Call) bool { return c.Method == "GET" }); len(placing) > 0 && !hasQuery {
		matches = placing
	}
	if len(matches) == 0 {
		if verb == "GET" {
			return call{op: limits.OpRead, via: "rest", unknownRead: withoutHost(strings.TrimSuffix(name, "?"))}, nil
		}
		return call{}, input.Errorf("unknown op %q", withoutHost(name)).
			Fix("use order, amend, cancel, algo, cancel-algo or read, or a REST path or WebSocket op of %s; mark other reads with GET, and leave out rows that are not requests", facts.Name)
	}
	first := matches[0]
	c := call{op: first.Op, endpoint: first.Endpoint, via: first.Via, batch: first.Batch, single: isPath && !first.Batch}
	for _, other := range matches[1:] {
		if other.Op != c.op || other.Endpoint != c.endpoint {
			return call{}, input.Errorf("%q could be %s or %s", withoutHost(name), describe(first), describe(other)).Fix("log the method and the whole path")
		}
		if other.Via != c.via {
			c.via = ""
		}
	}
	return c, nil
}

func callsWhere(facts *venue.Facts, test func(*venue.Call) bool) []*venue.Call {
	var found []*venue.Call
	for i := range facts.Calls {
		if test(&facts.Calls[i]) {
			found = append(found, &facts.Calls[i])
		}
	}
	return found
}

func answersTo(c *venue.Call, path, word string, isPath bool) bool {
	name := strings.ToLower(c.Name)
	if !isPath {
		return squash(name[strings.LastIndexByte(name, '/')+1:]) == word
	}
	return c.Via == "rest" && (strings.HasSuffix(path, name) || strings.HasSuffix(name, "/"+strings.TrimPrefix(path, "/")))
}

func describe(c *venue.Call) string { return cmp.Or(c.Method, "WebSocket") + " " + c.Name }

// withoutHost keeps a password in a URL out of messages.
func withoutHost(name string) string {
	if _, rest, isURL := strings.Cut(name, "://"); isURL {
		_, path, _ := strings.Cut(rest, "/")
		return "/" + path
	}
	return name
}
