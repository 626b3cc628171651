package sim

import (
	"encoding/json"
	"strconv"
)

// Replies are appended by hand because they are written under the Server's lock,
// and nearly all of OKX's values are strings.

// separate appends a comma, unless an object or array has only just begun.
func separate(b []byte) []byte {
	if n := len(b); n > 0 && b[n-1] != '{' && b[n-1] != '[' {
		return append(b, ',')
	}
	return b
}

// object appends a whole object of strings: name, value, name...
func object(b []byte, pairs ...string) []byte {
	return append(members(append(separate(b), '{'), pairs...), '}')
}

// members appends strings to an open object: name, value, name...
func members(b []byte, pairs ...string) []byte {
	for i := 0; i < len(pairs); i += 2 {
		b = quote(key(b, pairs[i]), pairs[i+1])
	}
	return b
}

// digits appends a member whose value is a number in a string.
func digits(b []byte, name string, value int64) []byte {
	return append(strconv.AppendInt(append(key(b, name), '"'), value, 10), '"')
}

func key(b []byte, name string) []byte {
	return append(append(append(separate(b), '"'), name...), `":`...)
}

func quote(b []byte, text string) []byte {
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			escaped, _ := json.Marshal(string([]byte(text))) // a string cannot fail; the copy keeps text off the heap
			return append(b, escaped...)
		}
	}
	return append(append(append(b, '"'), text...), '"')
}

func itoa(n int64) string { return strconv.FormatInt(n, 10) }
