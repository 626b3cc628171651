package watch

import (
	"cmp"
	"strings"
)

// ignoreFunc returns a function that gives the entry of o.Ignore that covers a request, or "". It takes
// the profile's name for the request's call, which is "" if it has none, and its path or its socket's op.
func ignoreFunc(o *Options) func(call, path string) string {
	byCall, byPath, byUnknownPath := map[string]string{}, map[string]string{}, map[string]string{}
	reader := o.Venue.Traffic(o.Profile)
	for _, entry := range o.Ignore {
		method, name, hasMethod := strings.Cut(entry, " ")
		if !hasMethod {
			method, name = "", entry
		}
		call, known := reader.Find(method, name)
		switch {
		case !hasMethod && strings.HasPrefix(name, "/"):
			byPath[name] = entry
		case known:
			byCall[call.Name] = entry
		default:
			byUnknownPath[name] = entry
		}
	}
	return func(call, path string) string {
		if call == "" {
			return cmp.Or(byPath[path], byUnknownPath[path])
		}
		return cmp.Or(byPath[path], byCall[call])
	}
}
