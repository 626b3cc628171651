package input

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// MaxDuration bounds every duration that a user writes.
const MaxDuration = 31 * 24 * time.Hour

// maxExactNumber is the end of the whole numbers that a float64 holds exactly.
const maxExactNumber = 1 << 53

var (
	plainNumber   = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)$`)
	groupedNumber = regexp.MustCompile(`^[1-9]\d{0,2}([,_ '\x{a0}\x{202f}]\d{3})+(\.\d+)?$`)
	dottedNumber  = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)
	numberAndUnit = regexp.MustCompile(`^(.*?)\s*([a-zµμ]+)$`)
	rateParts     = regexp.MustCompile(`^(.+?)\s*(?:orders?|requests?|reqs?)?\s*(?:/|\bper\b|\bevery\b)\s*(.+)$`)

	units = map[string]time.Duration{
		"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond, "microsecond": time.Microsecond,
		"ms": time.Millisecond, "msec": time.Millisecond, "millisecond": time.Millisecond,
		"s": time.Second, "sec": time.Second, "second": time.Second,
		"m": time.Minute, "min": time.Minute, "minute": time.Minute,
		"h": time.Hour, "hr": time.Hour, "hour": time.Hour, "d": 24 * time.Hour, "day": 24 * time.Hour,
	}
)

// Number reads a number that is not negative, with or without thousands separators.
// It refuses 1.000 and 1,5, which mean different things in different countries.
func Number(text string) (float64, *Error) {
	text = strings.TrimSpace(text)
	digits := text
	switch {
	case dottedNumber.MatchString(text):
		return 0, Errorf("%q is ambiguous", text).Fix("write %s, or %s0 for a fraction", strings.ReplaceAll(text, ".", ""), text)
	case groupedNumber.MatchString(text):
		digits = strings.Map(func(r rune) rune {
			if r == '.' || '0' <= r && r <= '9' {
				return r
			}
			return -1
		}, text)
	case strings.HasPrefix(text, "-"):
		return 0, Errorf("%.40q is negative", text).Fix("use zero or more")
	case !plainNumber.MatchString(text):
		return 0, Errorf("%.40q is not a number", text).Fix("write it as 1500 or 2.5")
	}
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil || value > maxExactNumber {
		return 0, Errorf("%.40q is too large", text)
	}
	return value, nil
}

// Duration reads 2s, 1m30s, "2 seconds" and the like. A bare number other than 0 is refused.
func Duration(text string) (time.Duration, *Error) {
	lower := normalised(text)
	if lower == "0" {
		return 0, nil
	}
	if plainNumber.MatchString(lower) {
		return 0, Errorf("%.40q has no unit", text).Fix("write %.40[1]ss for seconds or %.40[1]sms for milliseconds", lower)
	}
	nanos, ok := nanoseconds(lower)
	if !ok || nanos < 0 {
		return 0, Errorf("%.40q is not a duration", text).Fix("write it as 500ms, 10s or 1m30s")
	}
	if nanos > float64(MaxDuration) {
		return 0, Errorf("%.40q is longer than 31 days", text).Fix("use a shorter time")
	}
	return time.Duration(nanos), nil
}

// nanoseconds reads a duration as Go writes it, or as a number and the name of a unit.
func nanoseconds(text string) (float64, bool) {
	if d, err := time.ParseDuration(spaceAfterUnit.ReplaceAllString(text, "$1")); err == nil {
		return float64(d), true
	}
	m := numberAndUnit.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	count, err := Number(m[1])
	size := unit(m[2])
	return math.Round(count * float64(size)), err == nil && size > 0
}

// spaceAfterUnit matches the space of "1m 30s", and not that of "1 5s".
var spaceAfterUnit = regexp.MustCompile(`([hms]) `)

// normalised returns text in lower case, with one plain space between its words.
func normalised(text string) string { return strings.Join(strings.Fields(strings.ToLower(text)), " ") }

// unit returns the length of a unit of time, or 0 if word is none.
func unit(word string) time.Duration {
	if d, ok := units[word]; ok {
		return d
	}
	return units[strings.TrimSuffix(word, "s")]
}

// Rate reads 60/2s, 27/s, "60 per 2 seconds" and the like. Both results are positive.
func Rate(text string) (count float64, per time.Duration, err *Error) {
	m := rateParts.FindStringSubmatch(normalised(text))
	if m == nil {
		if _, err := Number(text); err == nil {
			return 0, 0, Errorf("%.40q has no time unit", text).Fix("write %.40[1]s/s or %.40[1]s/2s", strings.TrimSpace(text))
		}
		return 0, 0, Errorf("%.40q is not a rate", text).Fix("write it as 60/2s or 30/s")
	}
	count, err = Number(m[1])
	if err != nil {
		return 0, 0, err
	}
	per = unit(m[2])
	if per == 0 {
		per, err = Duration(m[2])
		if err != nil {
			return 0, 0, err
		}
	}
	if count == 0 || per == 0 {
		return 0, 0, Errorf("%.40q has a zero in it", text).Fix("both the count and the time must be above zero")
	}
	return count, per, nil
}
