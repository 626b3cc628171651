package clientlog

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

var (
	// toTheMinute is a date, an hour and a minute: the year first, last, or run together as in FIX.
	toTheMinute = regexp.MustCompile(`^(?:(\d{1,4})([-/.])(\d{1,2})[-/.](\d{1,4})|(\d{4})(\d\d)(\d\d))(?:[Tt_-]|,? +)(\d{1,2}):(\d\d)$`)
	// afterTheSecond is AM or PM, then a zone.
	afterTheSecond = regexp.MustCompile(`^[ \x{202f}]*([AP]M)? *(?:(Z|UTC|GMT)|(?:UTC|GMT)?([-+])(\d\d?)(?::?([0-5]\d))?(?: [A-Z]{3,5})?)?$`)
	withoutDate    = regexp.MustCompile(`^\d{1,2}:\d\d([:.,]|$)`)
)

// minute parses dates. Neighbouring rows differ only in their seconds, so it remembers the rest.
type minute struct {
	before, after string // the text on either side of the seconds
	start         stamp
}

func (m *minute) parse(text string) (stamp, *input.Error) {
	end := min(strings.IndexByte(text, ':')+3, len(text))
	before, after := text[:end], text[end:]
	var seconds time.Duration
	step := time.Minute
	if len(after) >= 3 && after[0] == ':' && after[1]-'0' <= 5 && after[2]-'0' <= 9 {
		seconds, step, after = time.Duration((after[1]-'0')*10+after[2]-'0')*time.Second, time.Second, after[3:]
		if len(after) > 1 && (after[0] == '.' || after[0] == ',') {
			var digits string
			var part time.Duration
			digits, after = cutDigits(after[1:])
			part, step = readFraction(digits, time.Second)
			seconds += part
		}
	}
	if before != m.before || after != m.after {
		start, bad := parseMinute(text, before, after)
		if bad != nil {
			return stamp{}, bad
		}
		*m = minute{before, after, start}
	}
	return stamp{m.start.at + int64(seconds), step, m.start.style}, nil
}

func parseMinute(text, before, after string) (stamp, *input.Error) {
	date, zone := toTheMinute.FindStringSubmatch(before), afterTheSecond.FindStringSubmatch(strings.ToUpper(after))
	switch {
	case withoutDate.MatchString(text):
		return stamp{}, input.Errorf("the time %.40q has no date", text).Fix(useISO)
	case date == nil:
		return stamp{}, input.Errorf("%.40q is not a time that ratebench can read", text).Fix(useISO)
	case zone == nil:
		return stamp{}, input.Errorf("the time %.40q ends in %.20q, which is not a zone that ratebench can read", text, after).Fix("use Z, or an offset such as +08:00")
	}
	year, month, day, bad := readDate(text, date)
	if bad != nil {
		return stamp{}, bad
	}
	hour, mins := number(date[8]), number(date[9])
	if zone[1] != "" && hour <= 12 {
		if hour %= 12; zone[1] == "PM" {
			hour += 12
		}
	}
	t := time.Date(year, time.Month(month), day, hour, mins, 0, 0, time.UTC)
	if year < 1970 || year > lastYear || int(t.Month()) != month || t.Day() != day || mins > 59 || number(zone[4]) > 14 {
		return stamp{}, input.Errorf("%.40q is not a possible time", text).Fix(useISO)
	}
	offset := time.Duration(number(zone[4]))*time.Hour + time.Duration(number(zone[5]))*time.Minute
	if zone[3] == "-" {
		offset = -offset
	}
	s := stamp{at: t.Add(-offset).UnixNano(), style: zoned}
	if zone[2] == "" && zone[3] == "" {
		s.style = local
	}
	return s, nil
}

// readDate takes a match of toTheMinute. With the year last, the numbers must show which is the day.
func readDate(text string, m []string) (year, month, day int, bad *input.Error) {
	a, b, c := number(m[1]), number(m[3]), number(m[4])
	switch {
	case m[5] != "":
		return number(m[5]), number(m[6]), number(m[7]), nil
	case len(m[1]) == 4:
		return a, b, c, nil
	case len(m[4]) != 4:
	case m[2] == "." || a > 12 || a == b:
		return c, b, a, nil
	case b > 12:
		return c, a, b, nil
	}
	return 0, 0, 0, input.Errorf("the date in %.40q does not show which number is the day", text).Fix("put the year first, as in 2026-12-20")
}

// number reads digits that a pattern has matched, or 0 if it matched none.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
