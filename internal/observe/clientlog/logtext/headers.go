package logtext

import (
	"strings"
)

// IsHeaders reports whether the literal holds HTTP headers, by its label or by its first key.
func (l Literal) IsHeaders() bool {
	if strings.Contains(l.Label, "eader") {
		return true
	}
	key := strings.TrimLeft(l.Text, "{ \t\n\"'")
	if end := strings.IndexAny(key, `"':=}`); end >= 0 {
		key = key[:end]
	}
	return l.Text[0] == '{' && (strings.Contains(key, "-") || isAmong(key, headersOfOneWord))
}

var headersOfOneWord = []string{"date", "server", "connection", "accept", "host", "authorization", "vary", "cookie"}

// Header returns the value of a header, from headers printed as an object or one to a line, or "".
func Header(headers, name string) string {
	for at := 0; at+len(name) < len(headers); at++ {
		if lower(headers[at]) != lower(name[0]) || !strings.EqualFold(headers[at:at+len(name)], name) {
			continue
		}
		value, isKey := strings.CutPrefix(strings.TrimLeft(headers[at+len(name):], `"'`), ":")
		endsLongerName := at > 0 && (isLetter(headers[at-1]) || headers[at-1] == '-')
		if !isKey || endsLongerName {
			continue
		}
		value = strings.TrimLeft(value, " [")
		if value != "" && (value[0] == '"' || value[0] == '\'') {
			return unquote(value[:quotedLength(value)])
		}
		if end := strings.IndexAny(value, "\n]}"); end >= 0 {
			value = value[:end]
		}
		return strings.TrimSpace(value)
	}
	return ""
}

// SigningTime returns the value of the first header or parameter whose name ends in "timestamp", or "".
func SigningTime(text string) string {
	for _, name := range [...]string{"TIMESTAMP", "imestamp"} {
		_, rest, found := strings.Cut(text, name)
		if !found {
			continue
		}
		value := strings.TrimLeft(rest, "\"':= ")
		if end := strings.IndexAny(value, "\"'&,} \n\\"); end >= 0 {
			value = value[:end]
		}
		value = strings.ReplaceAll(value, "%3A", ":")
		if strings.Contains(value, ":") && !strings.HasSuffix(value, "Z") {
			return value + "Z" // venues take it as UTC
		}
		return value
	}
	return ""
}

// APIKey returns the value of the header that names an API key, as OK-ACCESS-KEY and X-MBX-APIKEY do, or "".
func APIKey(headers string) string {
	for _, ending := range [...]string{"-KEY", "-APIKEY", "-Key", "-Apikey", "-key", "-apikey"} {
		name, rest, found := strings.Cut(headers, ending)
		if !found || strings.HasSuffix(name, "ocket") { // Sec-WebSocket-Key
			continue
		}
		value := strings.TrimLeft(rest, "\\\"':=[ ")
		if end := strings.IndexAny(value, "\\\"',]} \n"); end >= 0 {
			value = value[:end]
		}
		return value
	}
	return ""
}
