package clientlog

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

// style is a way of writing times. Those of one file must all have the same.
type style string

const (
	zoned       style = "dates with a zone"
	local       style = "dates without a zone"
	elapsed     style = "counted from a start"
	unixSeconds style = "Unix seconds"
	unixMillis  style = "Unix milliseconds"
	unixMicros  style = "Unix microseconds"
	unixNanos   style = "Unix nanoseconds"
)

const (
	addZone  = "give every time a zone, such as Z for UTC"
	useISO   = "log it as 2026-12-20T12:00:00.123Z, or as Unix milliseconds"
	lastYear = 2200 // within the reach of int64 nanoseconds
)

// unixStyles tells units apart by the digits before the point, which holds from 2001 on.
var unixStyles = [...]struct {
	style style
	unit  time.Duration
}{10: {unixSeconds, time.Second}, 13: {unixMillis, time.Millisecond}, 16: {unixMicros, time.Microsecond}, 19: {unixNanos, time.Nanosecond}}

// stamp is one time as it was written.
type stamp struct {
	at    int64         // Unix ns
	step  time.Duration // what its last digit is worth
	style style
}

// clock reads the times of one file, and keeps track of how precise they are.
type clock struct {
	style            style
	count, coarse    int // times, and those of them with no fraction of a second
	earliest, latest int64
	firstLine        int
	firstText        string
	step             time.Duration // the finest that was written
	grid             time.Duration // the largest of 1 s, 1 ms, 1 µs and 1 ns that divides every time
	minute           minute
}

func (c *clock) read(text string, unit time.Duration, line int) (int64, *input.Error) {
	s, bad := c.parse(text, unit)
	if bad != nil {
		return 0, bad
	}
	if c.count == 0 {
		*c = clock{style: s.style, earliest: s.at, latest: s.at, firstLine: line, firstText: strings.Clone(text), step: s.step, grid: time.Second}
	}
	if s.style != c.style {
		remedy := "write every time in one way"
		if s.style == local || c.style == local {
			remedy = addZone
		}
		return 0, input.Errorf("the times change from %s (line %d) to %s, at %.40q", c.style, c.firstLine, s.style, text).Fix("%s", remedy)
	}
	c.count, c.earliest, c.latest, c.step = c.count+1, min(c.earliest, s.at), max(c.latest, s.at), min(c.step, s.step)
	if s.step >= time.Second {
		c.coarse++
	}
	for s.at%int64(c.grid) != 0 {
		c.grid /= 1000
	}
	return s.at, nil
}

// resolution distrusts digits that are zero in every row: they may be padding.
func (c *clock) resolution() time.Duration { return max(c.step, c.grid) }

// check refuses a file whose times are too coarse to judge a window by.
func (c *clock) check() *input.Error {
	switch {
	case c.count == 0:
	case c.step > time.Millisecond && strings.ContainsAny(c.firstText, "eE") && c.style != zoned && c.style != local:
		return input.Errorf("times such as %.40q have lost their last digits, as happens in a spreadsheet", c.firstText).Fix("use the original log, or import the column as text")
	case c.step >= time.Second:
		return input.Errorf("times such as %.40q are in whole seconds, which is too coarse to tell what fell in one window", c.firstText).Fix("log milliseconds or finer")
	}
	return nil
}

func (c *clock) parse(text string, unit time.Duration) (stamp, *input.Error) {
	if text == "" {
		return stamp{}, input.Errorf("the row has no time").Fix("log one with every request, and leave out rows that are not requests")
	}
	if strings.IndexByte(text, ':') >= 0 {
		return c.minute.parse(text)
	}
	whole, fraction, ok := splitNumber(text)
	switch {
	case !ok:
		return stamp{}, input.Errorf("%.40q is not a time", text).Fix("%s; leave out rows that are not requests", useISO)
	case len(whole) <= 3 && len(fraction) == 3 && strings.Contains(text, ","):
		return stamp{}, input.Errorf("the comma in the time %q could mark decimals or thousands", text).Fix("write it with a point, or without separators")
	}
	s := stamp{style: elapsed}
	if n := len(whole); n < len(unixStyles) && unixStyles[n].unit != 0 && (unit == 0 || unit == unixStyles[n].unit) {
		s.style, unit = unixStyles[n].style, unixStyles[n].unit
	} else if unit == 0 {
		return stamp{}, input.Errorf("the time %.40q is not a Unix time in s, ms, µs or ns", text).Fix("if it counts from a start, give its unit, as in --column time_ms=NAME, or name the column time_ms")
	} else if n < len(unixStyles) && unixStyles[n].unit > 0 && unixStyles[n].unit < unit {
		return stamp{}, input.Errorf("the time %.40q looks like %s, and its column's name says otherwise", text, unixStyles[n].style).Fix("rename the column, or correct the unit in --column")
	}
	count, err := strconv.ParseInt(whole, 10, 64)
	if err != nil || count >= math.MaxInt64/4*3/int64(unit) {
		return stamp{}, input.Errorf("the time %.40q is too far in the future", text).Fix(useISO)
	}
	var part time.Duration
	part, s.step = readFraction(fraction, unit)
	s.at = count*int64(unit) + int64(part)
	if mantissa := strings.IndexAny(text, "eE"); mantissa >= 0 && fraction == "" {
		s.step *= time.Duration(math.Pow10(min(max(len(whole)-(mantissa-1), 0), 9))) // the exponent's zeros are not digits
	}
	return s, nil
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

func cutDigits(text string) (digits, rest string) {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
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
