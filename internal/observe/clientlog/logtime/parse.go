// Package logtime finds and reads the times in a log, and puts them on one line of time.
package logtime

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

// Kind says how much a written time leaves open. Times of different kinds cannot be compared.
type Kind string

// The kinds, as messages name them.
const (
	Absolute  Kind = "Unix times or dates with a zone"
	Local     Kind = "dates without a zone"
	TimeOfDay Kind = "times of day without a date"
	Elapsed   Kind = "counted from a start"
)

const (
	useISO      = "log it as 2026-12-20T12:00:00.123Z, or as Unix milliseconds"
	latestNanos = math.MaxInt64 / 4 * 3 // leaves room to add to a time
	lastYear    = 2200                  // within the reach of int64 nanoseconds
)

// unixUnits tells units apart by the digits before the point, which holds from 2001 on.
var unixUnits = [...]time.Duration{10: time.Second, 13: time.Millisecond, 16: time.Microsecond, 19: time.Nanosecond}

// stamp is one time as it was written.
type stamp struct {
	at    int64         // Unix ns, as if in UTC where no zone is given; a time of day is on 1 January 1970
	step  time.Duration // what its last digit is worth
	kind  Kind
	zoned bool
}

// Valid reports whether text is a time. unit is that of a number, or 0 to go by its size.
func Valid(text string, unit time.Duration) bool {
	_, bad := new(parser).parse(text, unit)
	return bad == nil
}

func (p *parser) parse(text string, unit time.Duration) (stamp, *input.Error) {
	switch {
	case text == "":
		return stamp{}, input.Errorf("there is no time").Fix("log one with every request, or say where it is with --column time=NAME")
	case strings.IndexByte(text, ':') >= 0:
		return p.parseClockTime(text)
	}
	return parseNumber(text, unit)
}

func parseNumber(text string, unit time.Duration) (stamp, *input.Error) {
	whole, fraction, ok := splitNumber(text)
	if !ok {
		return stamp{}, input.Errorf("the time is neither a date nor a number").Fix("%s; leave out rows that are not requests", useISO)
	}
	if len(whole) <= 3 && len(fraction) == 3 && strings.Contains(text, ",") {
		return stamp{}, input.Errorf("the comma in the time %q could mark decimals or thousands", text).
			Fix("write it with a point, or without separators")
	}
	var unixUnit time.Duration
	if len(whole) < len(unixUnits) {
		unixUnit = unixUnits[len(whole)]
	}
	s := stamp{kind: Elapsed}
	switch {
	case unixUnit != 0 && (unit == 0 || unit == unixUnit):
		s = stamp{kind: Absolute, zoned: true}
		unit = unixUnit
	case unit == 0:
		return stamp{}, input.Errorf("the time %.40q is not a Unix time in s, ms, µs or ns", text).
			Fix("if it counts from a start, give its unit, as in --column time_ms=NAME, or name the column time_ms")
	case unixUnit != 0 && unixUnit < unit:
		return stamp{}, input.Errorf("the time %.40q looks like a Unix time in units of %s, and its column's name says otherwise",
			text, unixUnit).
			Fix("rename the column, or correct the unit in --column")
	}
	count, err := strconv.ParseInt(whole, 10, 64)
	if err != nil || count >= latestNanos/int64(unit) {
		return stamp{}, input.Errorf("the time %.40q is too far in the future", text).Fix(useISO)
	}
	part, step := readFraction(fraction, unit)
	s.at = count*int64(unit) + int64(part)
	s.step = step
	if fraction == "" && len(text) != len(whole) {
		s.step *= paddingOf(text, whole)
	}
	return s, nil
}

// paddingOf returns ten to the number of zeros that an exponent added to whole. They are not digits that were measured.
func paddingOf(text, whole string) time.Duration {
	exponent := strings.IndexAny(text, "eE")
	if exponent < 0 {
		return 1
	}
	zeros := len(whole) - (exponent - 1)
	return time.Duration(math.Pow10(min(max(zeros, 0), 9)))
}

// splitNumber returns the digits before and after the point or comma, with any exponent applied.
func splitNumber(text string) (whole, fraction string, ok bool) {
	whole, rest := cutDigits(text)
	if rest != "" && (rest[0] == '.' || rest[0] == ',') {
		fraction, rest = cutDigits(rest[1:])
	}
	if rest == "" || whole == "" {
		return whole, fraction, whole != ""
	}
	shift, err := strconv.Atoi(rest[1:])
	if rest[0] != 'e' && rest[0] != 'E' || err != nil || shift < 0 || shift > 18 {
		return "", "", false
	}
	fraction += strings.Repeat("0", max(shift-len(fraction), 0))
	return whole + fraction[:shift], fraction[shift:], true
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func cutDigits(text string) (digits, rest string) {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

// readFraction returns what the digits after a point come to, and what the last of them is worth.
func readFraction(digits string, unit time.Duration) (part, step time.Duration) {
	step = unit
	for i := 0; i < len(digits) && step > 1; i++ {
		step /= 10
		part += time.Duration(digits[i]-'0') * step
	}
	return part, step
}
