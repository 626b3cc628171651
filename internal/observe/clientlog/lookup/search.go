package lookup

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/limits"
)

// byPath finds a call by its whole path, by that behind a gateway's prefix, or in a table of requests by its end.
func (v *Venue) byPath(text CallText) *Call {
	var found []*limits.Call
	if text.Method == "" {
		found = v.Table.AtPath(text.Path)
	} else if routed := v.Table.Route(text.Method, text.Path); routed != nil {
		found = []*limits.Call{routed}
	}
	if len(found) == 0 && text.Path != "" {
		path := "/" + strings.ToLower(strings.Trim(text.Path, "/"))
		found = v.callsWhere(text.Method, func(own string) bool {
			behindPrefix := strings.HasSuffix(path, own) && strings.Count(own, "/") > 2 // a shorter one could match by chance
			return behindPrefix || (text.Strict && strings.HasSuffix(own, path))
		})
	}
	chosen := chooseCall(found, text.OnlyQuery)
	if chosen == nil {
		return nil
	}
	c := CallOf(chosen, "rest")
	c.Exact = true
	return c
}

// callsWhere returns the calls with a route of that method, or of any, whose path in lower case passes a test.
func (v *Venue) callsWhere(method string, test func(path string) bool) (found []*limits.Call) {
	for r := range routesOf(v.Table) {
		if (method == "" || method == r.method) && test(strings.ToLower(r.path)) && !slices.Contains(found, r.call) {
			found = append(found, r.call)
		}
	}
	return found
}

// chooseCall picks among the calls of one path. Where it both places and reads an order, only a read needs a query.
// So does a DELETE, which can then not be told from a read.
func chooseCall(found []*limits.Call, onlyQuery bool) *limits.Call {
	deletes := func(c *limits.Call) bool { return len(c.Routes) > 0 && strings.HasPrefix(c.Routes[0], "DELETE ") }
	mayBeDelete := onlyQuery && slices.ContainsFunc(found, deletes)
	if len(found) > 1 && !mayBeDelete {
		found = slices.DeleteFunc(found, func(c *limits.Call) bool { return (c.Op == limits.OpRead) != onlyQuery })
	}
	if len(found) != 1 {
		return nil
	}
	return found[0]
}

// byWord finds a call by a plan's word, a socket op, its name, the last part of its path, or a method of ccxt.
func (v *Venue) byWord(method, word string) *Call {
	squashed := logtext.Squash(word)
	if op, known := opWords[squashed]; known && (method != "GET" || op == limits.OpRead) {
		return &Call{Op: op}
	}
	if squashed == "" {
		return nil
	}
	found := v.Table.Socket(word)
	if found == nil || method != "" {
		found = v.callNamed(method, squashed)
	}
	if found == nil {
		return v.byCCXTMethod(squashed)
	}
	switch {
	case len(found.WS) == 0 && len(found.Routes) > 0:
		return CallOf(found, "rest")
	case len(found.Routes) == 0, logtext.Squash(found.Name) != squashed && v.Table.Socket(word) == found:
		return CallOf(found, "ws")
	}
	return CallOf(found, "")
}

func (v *Venue) callNamed(method, squashed string) *limits.Call {
	for i := range v.Table.Calls {
		c := &v.Table.Calls[i]
		isOp := slices.ContainsFunc(c.WS, func(op string) bool { return logtext.Squash(op) == squashed })
		if (logtext.Squash(c.Name) == squashed || isOp) && (method != "GET" || c.Op == limits.OpRead) {
			return c
		}
	}
	return chooseCall(v.callsWhere(method, func(path string) bool { return endsWithSegments(path, squashed) }), method == "GET")
}

// endsWithSegments reports whether the last few segments of a path, squashed, are a word.
func endsWithSegments(path, squashed string) bool {
	for i := range len(path) {
		if path[i] == '/' && logtext.Squash(path[i:]) == squashed {
			return true
		}
	}
	return false
}
