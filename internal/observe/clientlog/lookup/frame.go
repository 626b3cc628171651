package lookup

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// IsFrame reports whether a body is a WebSocket message to the venue.
func (v *Venue) IsFrame(body string) bool {
	if body == "" || body[0] != '{' {
		return false
	}
	op := OpOf(body)
	if op == "" {
		first, _, _ := strings.Cut(strings.TrimLeft(body, `{ "`), `"`)
		return v.Table.Socket(first) != nil && logtext.Header(body, "id") != "" // as in {"sub": "a.topic", "id": "1"}
	}
	if v.Table.Socket(op) != nil {
		return true
	}
	return logtext.Method(op) == "" && (gjson.Get(body, "args").IsArray() || gjson.Get(body, "params").Exists())
}

// IsFrameList reports whether a body is a JSON list that starts with a WebSocket message to the venue.
func (v *Venue) IsFrameList(body string) bool {
	return strings.HasPrefix(body, "[") && v.IsFrame(gjson.Get(body, "0").Raw)
}

// OpOf returns the op of a frame, or "".
func OpOf(frame string) string {
	return cmp.Or(gjson.Get(frame, "op").Str, gjson.Get(frame, "method").Str)
}
