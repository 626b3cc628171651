package sim

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/simulator/market"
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

// open starts an object.
func open(b []byte) []byte { return append(separate(b), '{') }

// openArray starts a member whose value is an array.
func openArray(b []byte, name string) []byte { return append(key(b, name), '[') }

// array appends a whole array of strings.
func array(b []byte, values ...string) []byte {
	b = append(separate(b), '[')
	for _, value := range values {
		b = quote(separate(b), value)
	}
	return append(b, ']')
}

// object appends a whole object of strings: name, value, name...
func object(b []byte, pairs ...string) []byte { return append(members(open(b), pairs...), '}') }

// members appends strings to an open object: name, value, name...
func members(b []byte, pairs ...string) []byte {
	for i := 0; i < len(pairs); i += 2 {
		b = quote(key(b, pairs[i]), pairs[i+1])
	}
	return b
}

// membersIfSet is members, but leaves out those whose value is empty.
func membersIfSet(b []byte, pairs ...string) []byte {
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			b = members(b, pairs[i], pairs[i+1])
		}
	}
	return b
}

// constants encodes the members of a row that never change, each after a comma.
// In the list, "name" is an empty string, "name=text" is a string, and "name:json" is any other value.
func constants(list string) string {
	var b []byte
	for member := range strings.FieldsSeq(list) {
		name, value, isJSON := strings.Cut(member, ":")
		if !isJSON {
			name, value, _ = strings.Cut(member, "=")
			value = `"` + value + `"`
		}
		b = append(b, `,"`+name+`":`+value...)
	}
	return string(b)
}

// integer appends a member whose value is a JSON number, as few of OKX's are.
func integer(b []byte, name string, value int64) []byte {
	return strconv.AppendInt(key(b, name), value, 10)
}

// number appends a member whose value is a number of at most two decimal places, in a string.
func number(b []byte, name string, value float64) []byte {
	return append(strconv.AppendFloat(append(key(b, name), '"'), math.Round(value*100)/100, 'f', -1, 64), '"')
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

func millis(t time.Time) string { return itoa(t.UnixMilli()) }

const amountPlaces = 8

// amount writes money, or a rate.
func amount(value float64) string {
	const exactBelow = 1e7 // above it, a float64 has fewer good places than are written
	if math.Abs(value) < exactBelow {
		return market.FormatFixed(value, amountPlaces)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// sum writes a large amount plus a small one, without losing the digits of the small one.
func sum(large, small float64) string {
	if small == 0 {
		return amount(large)
	}
	return decimal.NewFromFloat(large).Add(decimal.NewFromFloat(small)).Round(amountPlaces).String()
}
