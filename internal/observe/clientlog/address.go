package clientlog

import (
	"strings"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
)

// address is where a row's request went.
type address struct {
	lookup.CallText
	query  string
	socket bool // the address is a WebSocket's
}

// addressOf reads the method, op and endpoint of a row, any of which may hold a method, a word or an address.
func (f *file) addressOf(r *row) (a address) {
	a.Host = r.values[fieldHost]
	a.query = strings.TrimPrefix(r.values[fieldQuery], "?")
	a.Strict = r.strict
	for _, field := range [...]field{fieldOp, fieldMethod, fieldEndpoint} {
		text := r.values[field]
		if text == "" {
			continue
		}
		if method, rest := logtext.CutMethod(text); method != "" {
			a.Method, text = method, rest
		}
		switch {
		case strings.IndexByte(text, '/') >= 0:
			f.setPath(&a, text)
		case text == "":
		case a.Word == "":
			a.Word = text
		default:
			a.Endpoint = text
		}
	}
	a.OnlyQuery = a.Method == "" && a.query != "" && r.values[fieldBody] == "" && !strings.Contains(a.query, "side=")
	return a
}

func (f *file) setPath(a *address, text string) {
	host, path, query := logtext.SplitAddress(text)
	if host != "" {
		a.Host = host
	}
	if query != "" {
		a.query = query
	}
	if logtext.IsSocket(text) || f.venue.IsSocketPath(path) {
		a.socket = true
	} else {
		a.Path = path
	}
}
