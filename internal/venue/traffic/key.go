package traffic

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/tidwall/gjson"
)

// Key returns the API key that a request carries, in a header, its query or a login message, or "".
// It tells accounts apart, and must not be stored. header may be nil.
func Key(header http.Header, request Request) string {
	for name, values := range header {
		if isKeyName(name) && len(values) > 0 {
			return values[0]
		}
	}
	_, query := splitAddress(request.Address)
	p := parameters{query: query}
	if !request.isMessage() {
		p.setBody(request.Body)
		return strings.Clone(p.find(isKeyName))
	}
	m := parseMessage(request.Body)
	first := m.payload
	if first.IsArray() {
		first = first.Get("0")
	}
	if first.Type == gjson.String && (m.op == "auth" || m.op == "login") { // key, expiry, signature
		return strings.Clone(first.Str)
	}
	inner, outer := parameters{object: first}, parameters{object: m.root}
	return strings.Clone(cmp.Or(inner.find(isKeyName), outer.find(isKeyName)))
}

func isKeyName(name string) bool {
	name = separators.Replace(strings.ToLower(name))
	return strings.HasSuffix(name, "apikey") || strings.HasSuffix(name, "accesskey") || name == "accesskeyid"
}

var separators = strings.NewReplacer("-", "", "_", "")
